//! Each probability is held against `[0, 1]` before it is used.

use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::number::{Accuracy, Ball, Field};
use crate::numeric::lazy::{resting_on, wrapped};
use crate::ruin::RuinError;

/// The enclosure, unless it lies outside.
pub fn probability(value: Ball) -> Result<Ball> {
    let is_outside = value.is_negative() || value.minus(&value.integer(1)).is_positive();
    require(!is_outside, RuinError::Check("the range of a probability")).map(|()| value)
}

/// As [`resting_on`]. A value without a formula is checked whenever it is enclosed.
pub fn as_probability(value: Expr, inputs: Accuracy) -> Expr {
    if value.is_opaque() { wrapped(value, inputs, probability) } else { resting_on(value, inputs) }
}
