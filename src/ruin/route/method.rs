//! What a method is to the route.

use crate::algebra::{AlgebraError, Expr};
use crate::calculus::Facts;
use crate::error::{Error, ErrorKind, Result};
use crate::number::Accuracy;
use crate::numeric::lazy::resting_on;
use crate::ruin::probability::as_probability;
use crate::ruin::{Answer, Measure, Question, Solver};

/// An answer for each capital of a question, or `None` for one that is left to the next method.
pub type Answers = Vec<Option<Answer>>;

/// What a method returns for a question or a model that is not its kind.
pub const PASS: Result<Answers> = Ok(Vec::new());

pub struct Method {
    /// As users read it.
    pub name: &'static str,
    /// Answers a question whose arguments are checked. It may take on conditions for the symbols.
    pub answer: fn(&Solver, &Question, &mut Facts) -> Result<Answers>,
    /// Whether the next method is tried after this error, which is then kept as a reason.
    pub yields: fn(&Error) -> bool,
}

impl Method {
    /// A method that yields where it lacks a formula.
    pub const fn new(name: &'static str, answer: fn(&Solver, &Question, &mut Facts) -> Result<Answers>) -> Method {
        let yields = |error: &Error| {
            error.kind() == ErrorKind::Unsupported || matches!(error.fault(), Some(AlgebraError::FreeSymbol(_)))
        };
        Method { name, answer, yields }
    }
}

/// The answers of a method that has a value for every capital.
pub fn all(values: impl IntoIterator<Item = Result<Expr>>) -> Result<Answers> {
    some(values.into_iter().map(|value| value.map(Some)))
}

/// The answers of a method that has a value for some capitals.
pub fn some(values: impl IntoIterator<Item = Result<Option<Expr>>>) -> Result<Answers> {
    values.into_iter().map(|value| Ok(value?.map(Answer::Value))).collect()
}

/// A value of the law of the time of ruin, with the label of its inputs. A probability is held against `[0, 1]`.
pub fn of_time_law(measure: Measure, value: Expr, inputs: Accuracy) -> Expr {
    match measure {
        Measure::Probability => as_probability(value, inputs),
        Measure::Density => resting_on(value, inputs),
    }
}

/// A probability, which is held against `[0, 1]` if it is a number.
pub fn probability(value: Result<Expr>) -> Result<Expr> {
    value.map(|value| if value.is_constant() { as_probability(value, Accuracy::Exact) } else { value })
}
