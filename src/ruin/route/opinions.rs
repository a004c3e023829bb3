//! The second opinion: every method that applies to a question, and a simulation.

use super::{METHODS, simulation};
use crate::calculus::Facts;
use crate::error::{ErrorKind, Result};
use crate::model::Distribution;
use crate::ruin::{Answer, Penalty, Quantity, Question, RuinError, Sampling, Solver, Subject};

/// What one method makes of a question from one capital.
#[derive(Clone)]
pub struct Opinion {
    pub method: &'static str,
    pub answer: Result<Answer>,
}

impl Solver {
    /// For each capital, the answers of all the methods that apply, in their order, and last that of a simulation.
    pub(crate) fn opinions(&self, question: &Question, sampling: &Sampling) -> Result<Vec<Vec<Opinion>>> {
        let question = self.checked(question)?;
        let mut opinions = vec![vec![]; question.capitals.len()];
        let mut add = |method, answers: Result<Vec<Option<Answer>>>| match answers {
            Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
            answers => {
                for (place, found) in opinions.iter_mut().enumerate() {
                    let answer = answers.as_ref().map(|answers| answers.get(place).cloned().flatten());
                    found.extend(answer.map_err(Clone::clone).transpose().map(|answer| Opinion { method, answer }));
                }
                Ok(())
            }
        };
        let mut exact = question.clone();
        if let Subject::TimeOfRuin(horizon) = &mut exact.subject {
            horizon.sampling = None;
        }
        for method in METHODS {
            match (method.answer)(self, &exact, &mut Facts::default()) {
                Err(error) if error.kind() == ErrorKind::Unsupported => {}
                answers => add(method.name, answers)?,
            }
        }
        let estimates =
            self.require_finite_variance(&question.subject).and_then(|()| self.estimate(&question, sampling));
        add(simulation::METHOD.name, estimates.map(|all| all.into_iter().map(Answer::Simulated).map(Some).collect()))?;
        Ok(opinions)
    }

    /// An interval for a quantity without a bound can be trusted only where no tail is heavy.
    fn require_finite_variance(&self, subject: &Subject) -> Result<()> {
        let Subject::Mean {
            quantity:
                Quantity::RuinMoment(_)
                | Quantity::Injections
                | Quantity::DividendMoment(_)
                | Quantity::Penalty(Penalty::Formula(_)),
            ..
        } = subject
        else {
            return Ok(());
        };
        let is_light = |law: &Distribution| law.heavy_parts().is_ok_and(|parts| parts.is_empty());
        let waits = self.model().flow.independent().map(|(wait, _)| wait);
        let are_light = self.model().amount_laws().into_iter().chain(waits).all(is_light);
        crate::error::require(are_light, RuinError::Needs("light tails for a quantity that has no bound"))
    }
}
