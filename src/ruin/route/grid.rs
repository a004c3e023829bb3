//! Digits from grids that grow finer, for any independent waits and claims.

use super::method::{Answers, Method, PASS, all};
use crate::calculus::Facts;
use crate::error::{Result, require};
use crate::ruin::methods::grid::Task;
use crate::ruin::{Measure, Penalty, Quantity, Question, RuinError, Solver, Subject};

pub const METHOD: Method = Method::new("extrapolated grid", answer);

fn answer(solver: &Solver, question: &Question, _: &mut Facts) -> Result<Answers> {
    let (basis, grids, capitals) = (&solver.basis, &solver.grids, question.capitals.iter());
    if !basis.is_markov_additive() {
        return PASS;
    }
    match &question.subject {
        Subject::TimeOfRuin(horizon) if horizon.measure == Measure::Probability => {
            require(
                has_horizon(solver),
                RuinError::Needs("Poisson arrivals, independent claims that are not negative, and no `variance`"),
            )?;
            all(capitals.map(|capital| match horizon.time.is_zero() {
                true => basis.require_numeric().map(|()| 0.into()),
                false => grids.value(Task::Before(horizon.time.clone()), capital),
            }))
        }
        Subject::Mean { quantity: Quantity::Penalty(penalty @ (Penalty::Deficit(_) | Penalty::Tail(_))), discount } => {
            let need = "waits and claims that are independent and given as laws";
            require(basis.independent_laws()?.is_some(), RuinError::Needs(need))?;
            match penalty {
                Penalty::Tail(level) if discount.is_zero() => {
                    all(capitals
                        .map(|capital| grids.deficit_tail(capital, level)?.map_or_else(|| solver.psi(capital), Ok)))
                }
                penalty if penalty.is_none() => all(capitals.map(|capital| grids.psi(capital, discount))),
                _ => Err(RuinError::Needs("a constant penalty, or the deficit's tail without a discount").into()),
            }
        }
        _ => PASS,
    }
}

/// Whether the grid has the probability of ruin by a horizon.
pub fn has_horizon(solver: &Solver) -> bool {
    solver.model().classical().is_some() && solver.model().variance.is_none()
}
