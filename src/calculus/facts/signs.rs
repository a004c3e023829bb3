//! Sets of signs, and their arithmetic.

use std::cmp::Ordering;

use super::{Condition, Predicate};
use crate::algebra::Expr;

/// The signs that a value may have. With all three it need not even be real.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Signs {
    pub negative: bool,
    pub zero: bool,
    pub positive: bool,
}

impl Signs {
    pub const ANY: Signs = Signs { negative: true, zero: true, positive: true };
    pub const POSITIVE: Signs = Signs { negative: false, zero: false, positive: true };
    pub const NEGATIVE: Signs = Signs { negative: true, zero: false, positive: false };
    pub const ZERO: Signs = Signs { negative: false, zero: true, positive: false };
    pub const NOT_NEGATIVE: Signs = Signs { negative: false, zero: true, positive: true };

    pub(super) fn of_constant(value: &Expr) -> Signs {
        match value.sign() {
            Ok(Some(Ordering::Greater)) => Signs::POSITIVE,
            Ok(Some(Ordering::Less)) => Signs::NEGATIVE,
            Ok(Some(Ordering::Equal)) => Signs::ZERO,
            _ => Signs::ANY,
        }
    }

    /// The sign, if it is known and not zero.
    pub fn strict(self) -> Option<Ordering> {
        (!self.zero && self.negative != self.positive).then_some(if self.positive {
            Ordering::Greater
        } else {
            Ordering::Less
        })
    }

    pub fn members(self) -> impl Iterator<Item = Ordering> {
        let all = [(self.negative, Ordering::Less), (self.zero, Ordering::Equal), (self.positive, Ordering::Greater)];
        all.into_iter().filter(|(is_in, _)| *is_in).map(|(_, sign)| sign)
    }

    pub fn meet(self, other: Signs) -> Signs {
        Signs {
            negative: self.negative && other.negative,
            zero: self.zero && other.zero,
            positive: self.positive && other.positive,
        }
    }

    pub fn union(self, other: Signs) -> Signs {
        Signs {
            negative: self.negative || other.negative,
            zero: self.zero || other.zero,
            positive: self.positive || other.positive,
        }
    }

    /// The signs that pass a test.
    pub fn such_that(holds: impl Fn(Ordering) -> bool) -> Signs {
        Signs { negative: holds(Ordering::Less), zero: holds(Ordering::Equal), positive: holds(Ordering::Greater) }
    }

    /// The other signs.
    pub fn complement(self) -> Signs {
        Signs { negative: !self.negative, zero: !self.zero, positive: !self.positive }
    }

    /// The condition that a formula has one of these signs, unless that says nothing or is an equation.
    pub fn condition(self, formula: &Expr) -> Option<Condition> {
        let predicate = if self.zero { Predicate::NotNegative } else { Predicate::Positive };
        match (self.negative, self.positive) {
            (false, true) => Some(predicate.of(formula)),
            (true, false) => Some(predicate.of(-formula)),
            (true, true) => (!self.zero).then(|| Predicate::NotZero.of(formula)),
            (false, false) => None,
        }
    }

    pub fn or_zero(self) -> Signs {
        Signs { zero: true, ..self }
    }

    pub fn plus(self, other: Signs) -> Signs {
        let (negative, positive) = (self.negative || other.negative, self.positive || other.positive);
        Signs { negative, zero: self.zero && other.zero || negative && positive, positive }
    }

    pub fn times(self, other: Signs) -> Signs {
        Signs {
            negative: self.negative && other.positive || self.positive && other.negative,
            zero: self.zero || other.zero,
            positive: self.positive && other.positive || self.negative && other.negative,
        }
    }

    /// The signs of a whole power. `is_real` is asked only if it matters.
    pub(super) fn power(self, exponent: i64, is_real: impl FnOnce() -> bool) -> Signs {
        let signs = match exponent % 2 {
            0 if self != Signs::ANY || is_real() => Signs { negative: false, positive: self != Signs::ZERO, ..self },
            _ => self,
        };
        Signs { zero: signs.zero && (exponent > 0 || signs.negative == signs.positive), ..signs }
    }
}

impl From<Ordering> for Signs {
    fn from(sign: Ordering) -> Signs {
        Signs::such_that(|other| other == sign)
    }
}
