//! A condition on a formula.

use crate::algebra::Expr;

/// What a condition says of its formula.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Predicate {
    Positive,
    NotNegative,
    NotZero,
    Integer,
    /// It may have either sign.
    Real,
    /// Its real part is positive.
    RightHalf,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Condition {
    pub formula: Expr,
    pub predicate: Predicate,
}

impl Predicate {
    pub fn of(self, formula: impl Into<Expr>) -> Condition {
        Condition { formula: formula.into(), predicate: self }
    }
}
