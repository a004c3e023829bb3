//! Why a search or an inversion gives no answer.

use miette::Diagnostic;
use thiserror::Error;

use crate::error::{ErrorKind, Fault};

#[derive(Debug, PartialEq, Error, Diagnostic)]
pub enum NumericError {
    #[error("the expression has no sign change in this range")]
    #[diagnostic(help("it is {0} at each of {1} points; widen the range, or look at it with `calc --sweep`"))]
    NoSignChange(&'static str, usize),
    #[error("the expression jumps over zero near {0}, and has no zero there")]
    #[diagnostic(help("look at it with `calc --sweep`"))]
    JumpOverZero(String),
    #[error("no single point is the answer: the expression is level near {0}, or as good at another point")]
    #[diagnostic(help("narrow the range, or look at it with `calc --sweep`"))]
    Level(String),
    #[error("the range is empty")]
    #[diagnostic(help("give the lower end first"))]
    EmptyRange,
    #[error("the root lies beyond the point where the transform overflows")]
    #[diagnostic(help(
        "the claims exceed the premiums by too little for the range of the arithmetic; `simulate` still works"
    ))]
    Overflow,
    #[error("{0} did not settle within its budget")]
    #[diagnostic(help("a smaller horizon, a smaller model or another method may succeed"))]
    Unsettled(&'static str),
}

impl Fault for NumericError {
    fn kind(&self) -> ErrorKind {
        if matches!(self, NumericError::Unsettled(_) | NumericError::Overflow) {
            ErrorKind::Budget
        } else {
            ErrorKind::Invalid
        }
    }
}
