//! The matrix-analytic method, for large full matrices, whose roots would be costly.

use super::method::{Answers, Method, PASS, all};
use crate::calculus::Facts;
use crate::error::Result;
use crate::model::Income;
use crate::ruin::{Penalty, Quantity, Question, Solver, Subject};

pub const METHOD: Method = Method::new("matrix-analytic", answer);

fn answer(solver: &Solver, question: &Question, _: &mut Facts) -> Result<Answers> {
    let Subject::Mean { quantity: Quantity::Penalty(penalty @ (Penalty::Deficit(_) | Penalty::Tail(_))), discount } =
        &question.subject
    else {
        return PASS;
    };
    let Some(gerber_shiu) = solver.by_matrices(discount, penalty)? else { return PASS };
    let capitals = &question.capitals;
    if !question.is_numeric() {
        let form = solver.penalised(discount, penalty.clone())?;
        return all(capitals.iter().map(|capital| form.at(capital)));
    }
    // With Poisson arrivals, ψ(0) = 1/(1 + loading) exactly.
    let is_classical = discount.is_zero() && penalty.is_none() && solver.model().classical().is_some();
    all(gerber_shiu.values(capitals).into_iter().zip(capitals).map(|(value, capital)| {
        if !is_classical || !capital.is_zero() || solver.basis.balance()?.is_doomed() {
            return Ok(value);
        }
        let is_given = matches!(solver.model().income, Income::Loading(_));
        let loading = if is_given { solver } else { solver.algebraic()? }.basis.loading()?;
        Ok(loading.map_or(value, |loading| (loading + 1).powi(-1)))
    }))
}
