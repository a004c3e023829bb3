//! The penalties at ruin that the split can count.

use crate::algebra::{Expr, Symbol};
use crate::number::Accuracy;

/// What is counted at ruin.
#[derive(Clone)]
pub enum Penalty {
    /// `exp(-b·deficit)`.
    Deficit(Expr),
    /// Whether the deficit exceeds this.
    Tail(Expr),
    /// Whether the claim is of the branch that the Lundberg function was made for.
    Branch,
}

impl Penalty {
    pub fn none() -> Penalty {
        Penalty::Deficit(0.into())
    }

    pub fn is_none(&self) -> bool {
        matches!(self, Penalty::Deficit(rate) if rate.is_zero())
    }

    /// `w(x) = ∫ exp(-x·y)·penalty(y) dy`.
    pub(super) fn transform(&self) -> Expr {
        let x = Symbol::Claim.expr();
        match self {
            Penalty::Deficit(rate) => (x + rate).powi(-1),
            Penalty::Tail(level) => (-level * &x).exp() / x,
            Penalty::Branch => x.powi(-1),
        }
    }

    /// The penalty at ruin by the Brownian part, which leaves no deficit and is no claim.
    pub fn by_oscillation(&self) -> i64 {
        matches!(self, Penalty::Deficit(_)).into()
    }

    pub fn accuracy(&self) -> Accuracy {
        match self {
            Penalty::Deficit(parameter) | Penalty::Tail(parameter) => parameter.accuracy(),
            Penalty::Branch => Accuracy::Exact,
        }
    }
}
