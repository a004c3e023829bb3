//! The order of subexponential tails.

use std::cmp::Ordering;

use crate::algebra::Expr;
use crate::algebra::symbolic::Ring;
use crate::error::Result;

/// The families of subexponential tails, from the lightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TailClass {
    StretchedExponential,
    Lognormal,
    Power,
}

/// A key that is larger for a heavier tail. Laws with equal keys have proportional tails.
#[derive(Clone, Debug)]
pub struct Heaviness {
    pub class: TailClass,
    /// Of two tails in one class, the heavier has the greater first parameter that differs.
    pub parameters: Vec<Expr>,
}

impl Heaviness {
    /// `None` if the order depends on free symbols.
    pub fn compare(&self, other: &Heaviness) -> Result<Option<Ordering>> {
        if self.class != other.class {
            return Ok(Some(self.class.cmp(&other.class)));
        }
        for (mine, theirs) in self.parameters.iter().zip(&other.parameters) {
            match Ring::simplify(&(mine - theirs))?.sign()? {
                Some(Ordering::Equal) => {}
                order => return Ok(order),
            }
        }
        Ok(Some(Ordering::Equal))
    }

    /// `α`, if the tail falls like `x^(-α)`.
    pub fn index(&self) -> Option<Expr> {
        self.parameters.first().filter(|_| self.class == TailClass::Power).map(|parameter| -parameter)
    }
}
