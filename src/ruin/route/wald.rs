//! The mean time of ruin where ruin is certain, by Wald's identity. It needs no more moments than the means.
//!
//! The claims less the premiums exceed the capital by the deficit at ruin, and grow at a known mean rate until then.

use super::method::{Answers, Method, PASS, all};
use crate::algebra::Expr;
use crate::calculus::Facts;
use crate::error::Result;
use crate::number::{Accuracy, Ball, Field, Rational};
use crate::numeric::lazy;
use crate::ruin::{Drift, Quantity, Question, Solver, Subject};

pub const METHOD: Method = Method::new("Wald's identity", answer);

fn answer(solver: &Solver, question: &Question, _: &mut Facts) -> Result<Answers> {
    let Subject::Mean { quantity: Quantity::RuinMoment(1), discount } = &question.subject else { return PASS };
    let (basis, model) = (&solver.basis, solver.model());
    let is_renewal = basis.is_markov_additive() && model.flow.independent().is_some() && model.first.is_none();
    if !is_renewal || !discount.is_zero() || !question.is_numeric() || basis.has_symbols(&[]) {
        return PASS;
    }
    let balance = basis.balance()?;
    let (Drift::Loss, Some(profit), Some(wait), Some(claim)) =
        (balance.drift, balance.profit(), &balance.means.wait, &balance.means.claim)
    else {
        return PASS;
    };
    match model.expense() {
        // The dual model is ruined between two gains, so only Poisson arrivals give it a mean rate.
        Some(expense) if model.flow.independent().is_some_and(|(wait, _)| wait.exponential_rate().is_some()) => {
            all(question.capitals.iter().map(|capital| Ok(capital * claim / (-&profit * expense))))
        }
        None if basis.has_rational_claims()? => all(question
            .capitals
            .iter()
            .map(|capital| Ok((capital + mean_deficit(solver, capital, claim)) * wait / -&profit))),
        _ => PASS,
    }
}

/// Minus the slope at zero of the deficit's transform, which is rational, from differences of the second order.
fn mean_deficit(solver: &Solver, capital: &Expr, mean_claim: &Expr) -> Expr {
    let (solver, capital, scale) = (solver.clone(), capital.clone(), mean_claim.approximate().log2().ceil() as i32);
    lazy::costly(Accuracy::Estimated, move |bits| {
        let shift = bits as i32 / 2 + 6;
        let step = |doublings: i32| Rational::from_integer(2.into()).pow(doublings - shift - scale);
        let transform =
            |doublings| solver.ruin_transform(&capital, 0, step(doublings))?.enclose(bits + shift as u32 + 8);
        let values = [transform(0)?, transform(1)?, transform(2)?];
        let slope = |first: usize| -> Ball {
            let difference = values[first].times_integer(4).minus(&values[first + 1]).minus(&values[first].integer(3));
            difference.negated().doubled(shift + scale - 1 - first as i32)
        };
        Ok(slope(0).widened(slope(0).minus(&slope(1)).upper()))
    })
}
