//! How a penalty at ruin enters the split.

use crate::algebra::{Expr, Symbol};
use crate::error::Result;
use crate::ruin::{Penalty, RuinError};

impl Penalty {
    /// `w(x) = ∫ exp(-x·y)·penalty(y) dy`, where `y` is the deficit that a claim leaves.
    pub(super) fn transform(&self) -> Result<Expr> {
        let x = Symbol::Claim.expr();
        Ok(match self {
            Penalty::Deficit(rate) => (x + rate).powi(-1),
            Penalty::Tail(level) => (-level * &x).exp() / x,
            Penalty::Branch(_) => x.powi(-1),
            Penalty::Oscillation | Penalty::Formula(_) => {
                return Err(RuinError::Needs("an exponential or a step in the deficit as the penalty").into());
            }
        })
    }

    /// The penalty at ruin by the Brownian part, which leaves no deficit and is no claim.
    pub(super) fn by_oscillation(&self) -> i64 {
        matches!(self, Penalty::Deficit(_)).into()
    }
}
