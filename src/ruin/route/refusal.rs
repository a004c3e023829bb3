//! A refusal, put together from the reasons of the methods.

use crate::error::{Error, ErrorKind};
use crate::ruin::{Measure, Penalty, Quantity, Question, RuinError, Sampling, Solver, Subject};

/// So many paths are drawn to learn whether simulation works, before it is advised.
const TRIAL_PATHS: usize = 16;

/// How a refusal names what was asked.
fn name(subject: &Subject) -> &'static str {
    match subject {
        Subject::TimeOfRuin(horizon) if horizon.measure == Measure::Density => "the density of the time of ruin",
        Subject::TimeOfRuin(_) => "the probability of ruin by a horizon",
        Subject::Mean { quantity, discount } => match quantity {
            Quantity::Penalty(penalty) if penalty.is_none() && discount.is_zero() => "the probability of ruin",
            Quantity::Penalty(penalty) if penalty.is_none() => "the transform of the time of ruin",
            Quantity::Penalty(Penalty::Deficit(_) | Penalty::Tail(_)) => "the law of the deficit",
            Quantity::Penalty(Penalty::Branch(_)) => "ruin by a kind of claim",
            Quantity::Penalty(Penalty::Oscillation) => "ruin by oscillation",
            Quantity::Penalty(Penalty::Formula(_)) => "the mean of this penalty",
            Quantity::RuinMoment(_) => "the moments of the time of ruin",
            Quantity::DividendMoment(_) => "the moments of the dividends",
            Quantity::Reach(_) => "the chance to reach a level",
            Quantity::ScaleW | Quantity::ScaleZ(_) => "the scale functions",
            Quantity::Tax => "the mean tax",
            Quantity::Injections => "the mean injections",
        },
    }
}

/// How a user has this simulated, if there is a way to ask for it.
fn advice(subject: &Subject) -> Option<&'static str> {
    match subject {
        Subject::TimeOfRuin(_) => Some("`lundberg simulate --horizon` estimates it"),
        Subject::Mean { quantity, discount } => match quantity {
            Quantity::Penalty(penalty) if penalty.is_none() && discount.is_zero() => {
                Some("`lundberg simulate` estimates it")
            }
            Quantity::Penalty(penalty) if penalty.is_none() => Some("`lundberg simulate --discount` estimates it"),
            Quantity::Penalty(Penalty::Tail(_)) => Some(
                "`lundberg simulate --penalty '(x, y) -> if y > LEVEL then 1 else 0'` estimates it, with any `--discount`",
            ),
            Quantity::Penalty(Penalty::Oscillation) => None,
            Quantity::Penalty(_) => Some(
                "`lundberg simulate --penalty` estimates it, for a function of the surplus and the deficit and with any `--discount`",
            ),
            Quantity::DividendMoment(_) => Some("`lundberg simulate --dividends` estimates it"),
            Quantity::RuinMoment(_)
            | Quantity::Reach(_)
            | Quantity::ScaleW
            | Quantity::ScaleZ(_)
            | Quantity::Tax
            | Quantity::Injections => None,
        },
    }
}

impl Solver {
    /// The error of the first method that took the question and failed, or else what each method needs.
    pub(super) fn refusal(&self, question: &Question, reasons: Vec<(&'static str, Error)>) -> Error {
        let need = |(method, error): (&'static str, Error)| match error.fault() {
            Some(RuinError::Needs(need)) => Ok((method, *need)),
            _ => Err(error),
        };
        let error = match reasons.into_iter().map(need).collect() {
            Ok(needs) => RuinError::NoMethod { subject: name(&question.subject), needs }.into(),
            Err(error) => error,
        };
        let can_simulate =
            || self.estimate(question, &Sampling { paths: Some(TRIAL_PATHS), ..Sampling::default() }).is_ok();
        match advice(&question.subject) {
            Some(advice) if error.kind() != ErrorKind::Invalid && can_simulate() => error.advising(advice),
            _ => error,
        }
    }
}
