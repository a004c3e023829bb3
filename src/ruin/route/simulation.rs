//! Simulation, as the last resort for a horizon in an order-statistic model, and as a check on any other method.

use super::method::{Answers, Method, PASS};
use crate::calculus::Facts;
use crate::error::Result;
use crate::ruin::{Answer, Estimate, Horizon, Measure, Quantity, Question, RuinError, Sampling, Solver, Subject};

pub const METHOD: Method = Method::new("simulation", answer);

fn answer(solver: &Solver, question: &Question, _: &mut Facts) -> Result<Answers> {
    match &question.subject {
        Subject::TimeOfRuin(Horizon { sampling: Some(sampling), measure: Measure::Probability, .. })
            if solver.model().ordered().is_some() =>
        {
            Ok(solver.estimate(question, sampling)?.into_iter().map(Answer::Simulated).map(Some).collect())
        }
        _ => PASS,
    }
}

impl Solver {
    /// The answer from each capital, by simulation.
    pub(super) fn estimate(&self, question: &Question, sampling: &Sampling) -> Result<Vec<Estimate>> {
        let capitals = &question.capitals;
        match &question.subject {
            Subject::TimeOfRuin(Horizon { measure: Measure::Density, .. }) => {
                Err(RuinError::Needs("a probability or a mean, and not a density").into())
            }
            Subject::TimeOfRuin(horizon) => self.simulate(capitals, Some(&horizon.time), sampling, true),
            Subject::Mean { quantity: Quantity::Penalty(penalty), discount }
                if penalty.is_none() && discount.is_zero() =>
            {
                self.simulate(capitals, None, sampling, false)
            }
            Subject::Mean { quantity, discount } => self.follow(capitals, None, quantity, discount, sampling),
        }
    }
}
