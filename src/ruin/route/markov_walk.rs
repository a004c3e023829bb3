//! First passage matrices, for a model on a lattice that is given by its transform or has several states.

use std::sync::Arc;

use super::method::{Answers, Method, PASS, all};
use crate::algebra::Expr;
use crate::calculus::Facts;
use crate::error::Result;
use crate::number::Accuracy;
use crate::numeric::lazy;
use crate::ruin::methods::markov_walk::MarkovWalk;
use crate::ruin::probability::as_probability;
use crate::ruin::{Penalty, Quantity, Question, RuinError, Solver, Subject};

pub const METHOD: Method = Method::new("first passage matrix", answer);

fn answer(solver: &Solver, question: &Question, _: &mut Facts) -> Result<Answers> {
    let Subject::Mean { quantity: Quantity::Penalty(penalty @ (Penalty::Deficit(_) | Penalty::Tail(_))), discount } =
        &question.subject
    else {
        return PASS;
    };
    let basis = &solver.basis;
    if !basis.is_markov_additive() || !question.is_numeric() || basis.has_symbols(&[]) || basis.has_rational_claims()? {
        return PASS;
    }
    let (discount, shift) = basis.insurance_discount(discount)?;
    let walk = MarkovWalk::of(basis.kernel()?, &discount, solver.monitor().clone())?;
    let walk = Arc::new(walk.ok_or(RuinError::Needs("finitely many steps of the surplus, on one lattice"))?);
    let count = |deficit: Expr| match penalty {
        Penalty::Tail(level) => Ok(i64::from((deficit - level).is_positive()?).into()),
        Penalty::Deficit(rate) => Ok((-rate * deficit).exp()),
        _ => Err(RuinError::Needs("a penalty in the deficit").into()),
    };
    all(question.capitals.iter().map(|capital| {
        let (walk, level) = (walk.clone(), walk.level(capital)?);
        let payoff = walk.deficits(capital)?.into_iter().map(count).collect::<Result<Vec<Expr>>>()?;
        let mean = lazy::costly(Accuracy::Estimated, move |bits| walk.mean(level, &payoff, bits));
        Ok(as_probability(mean, Accuracy::Estimated) * (-&shift * capital).exp())
    }))
}
