//! The chance to reach a level as a ratio of survival probabilities.
//!
//! With Poisson arrivals the surplus starts afresh at the level, which it must pass in order to survive.

use super::method::{Answers, Method, PASS, some};
use super::short_cuts::starts_at_level;
use crate::calculus::Facts;
use crate::error::{Result, require};
use crate::ruin::{Drift, Quantity, Question, RuinError, Solver, Subject};

pub const METHOD: Method = Method::new("ratio of survival probabilities", answer);

fn answer(solver: &Solver, question: &Question, facts: &mut Facts) -> Result<Answers> {
    let Subject::Mean { quantity: Quantity::Reach(level), discount } = &question.subject else { return PASS };
    if !solver.model().has_kernel() {
        return PASS;
    }
    let is_classical = solver.basis.is_markov_additive() && solver.model().classical().is_some();
    require(
        is_classical && discount.is_zero() && solver.basis.balance()?.drift == Drift::Profit,
        RuinError::Needs("Poisson arrivals and a profit, without a discount, dividends or negative claims"),
    )?;
    let survival = solver.psi(level)?.complement();
    some(question.capitals.iter().map(|capital| match starts_at_level(solver, capital, level, facts)? {
        true => Ok(None),
        false => Ok(Some(solver.psi(capital)?.complement() / &survival)),
    }))
}
