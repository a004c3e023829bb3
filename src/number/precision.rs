//! Digits asked for, and the budget under which precision is raised to deliver them.

use std::f64::consts::LOG2_10;

use miette::Diagnostic;
use thiserror::Error;

use crate::error::{ErrorKind, Fault, Result, require};
use crate::limits;

/// A number of significant decimal digits, from 1 to 20,000. The default is 10.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Digits(u32);

impl Digits {
    /// Fails for zero and past the limit.
    pub fn new(count: usize) -> Result<Self> {
        limits::DIGITS.admit(count)?;
        require(count > 0, NumberError::NoDigits)?;
        Ok(Digits(count as u32))
    }

    /// The number of digits.
    pub fn count(self) -> usize {
        self.0 as usize
    }

    /// The accuracy in bits that settles these digits, with a margin that makes a misrounded last digit rare.
    pub(crate) fn bits(self) -> u32 {
        (f64::from(self.0) * LOG2_10).ceil() as u32 + 6
    }

    pub(crate) fn plus(self, more: u32) -> Self {
        Digits(self.0 + more)
    }
}

impl Default for Digits {
    fn default() -> Self {
        Digits(10)
    }
}

/// Working precisions to try for a result of `bits` bits. The spare bits grow until the budget is spent.
pub fn precisions(bits: u32) -> impl Iterator<Item = u32> {
    [24, 88, 216, 472, 984, 2008, 4056, 8152, 16_344].into_iter().map(move |spare| (bits + spare).max(64))
}

#[derive(Debug, PartialEq, Error, Diagnostic)]
pub enum NumberError {
    #[error("division by zero")]
    #[diagnostic(help("check the values that the denominator is made of"))]
    DivisionByZero,
    #[error("the number of digits must be at least 1")]
    NoDigits,
    #[error("no digit of the result could be established within the precision budget")]
    #[diagnostic(help(
        "the value may be exactly zero, infinite or undefined; or it is beyond a method that estimates"
    ))]
    Exhausted,
}

impl Fault for NumberError {
    fn kind(&self) -> ErrorKind {
        if *self == NumberError::Exhausted { ErrorKind::Budget } else { ErrorKind::Invalid }
    }
}
