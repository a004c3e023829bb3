//! The part of a law above a point.

use std::cmp::Ordering::{Equal, Greater};

use super::ModelError;
use super::parametric::Support;
use crate::algebra::Expr;
use crate::calculus::{Choice, Signs};
use crate::error::Result;

/// The part of a law from a point on.
#[derive(Clone, Copy)]
pub struct Above<'a> {
    pub point: &'a Expr,
    /// Whether an atom at the point belongs to the part.
    pub inclusive: bool,
}

/// Where a point lies against an interval.
pub enum Place {
    Below,
    Inside,
    Above,
}

pub(super) const UNORDERED: ModelError = ModelError::Unsupported {
    what: "a symbolic threshold or point on a discrete or uniform law",
    instead: "give the point and the law numeric values, or use an exponential or Erlang law",
};

impl Above<'_> {
    pub(super) fn holds(&self, value: &Expr) -> Result<bool> {
        let sign = (value - self.point).sign()?.ok_or(UNORDERED)?;
        Ok(sign == Greater || sign == Equal && self.inclusive)
    }

    /// `inside` if the value lies in this part, and else `outside`. Free symbols may leave the choice open.
    pub(super) fn choose(
        &self,
        value: &Expr,
        inside: impl FnOnce() -> Result<Expr>,
        outside: impl FnOnce() -> Result<Expr>,
    ) -> Result<Expr> {
        let gap = value - self.point;
        match gap.is_constant() {
            true if self.holds(value)? => inside(),
            true => outside(),
            false => Ok(Choice::of(Signs { zero: self.inclusive, ..Signs::POSITIVE }, gap, inside()?, outside()?)),
        }
    }

    /// 1 if the value lies in this part, and else 0.
    pub(super) fn indicator(&self, value: &Expr) -> Result<Expr> {
        self.choose(value, || Ok(1.into()), || Ok(0.into()))
    }

    /// Where the point lies. In a support without ends it lies inside, whatever its symbols are.
    pub(super) fn within(&self, support: &Support) -> Result<Place> {
        Ok(if support.gap().map_or(Ok(false), |low| self.holds(low))? {
            Place::Below
        } else if support.high.as_ref().map_or(Ok(true), |high| Above { inclusive: false, ..*self }.holds(high))? {
            Place::Inside
        } else {
            Place::Above
        })
    }
}
