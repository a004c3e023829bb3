//! Claims that are severe after a run of long, or of short, gaps between them.

use super::above::Above;
use super::{Distribution, ModelError, Range};
use crate::algebra::{Expr, Matrix, Polynomial, Symbol};
use crate::error::{Result, require};
use crate::limits;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gap {
    /// The claim that ends the k-th long wait in a row is severe, and the count starts again.
    Long,
    /// A claim is severe whenever the last k waits were all short.
    Short,
}

/// The state is the length of the current run, below `run`.
#[derive(Clone, Debug)]
pub struct Gaps {
    pub gap: Gap,
    pub run: usize,
    /// A wait is long if it is above this.
    pub threshold: Expr,
    pub usual: Distribution,
    pub severe: Distribution,
}

/// The transforms of one step, by what it does to the run.
struct Steps {
    breaks: Expr,
    extends: Expr,
    completes: Expr,
}

impl Gaps {
    pub fn new(gap: Gap, run: Expr, threshold: Expr, usual: Distribution, severe: Distribution) -> Result<Self> {
        run.require_constant()?;
        let run = Range::Count.check("the run length", run)?.whole().map_or(usize::MAX, |run| run as usize);
        limits::STATES.admit(run)?;
        Ok(Gaps { gap, run, threshold: Range::NotNegative.check("the threshold", threshold)?, usual, severe })
    }

    /// The probability and the mgf of a wait that breaks the run, and of one that is part of it.
    pub(super) fn waits(&self, wait: &Distribution) -> Result<Vec<(Expr, Expr)>> {
        let mut parts = wait.stretches(&Symbol::Wait.expr(), &[Above { point: &self.threshold, inclusive: false }])?;
        if self.gap == Gap::Short {
            parts.reverse();
        }
        Ok(parts)
    }

    fn steps(&self, wait: &Distribution) -> Result<Steps> {
        let (waits, x) = (self.waits(wait)?, Symbol::Claim.expr());
        let usual = self.usual.mgf(&x)?;
        Ok(Steps {
            breaks: &waits[0].1 * &usual,
            extends: &waits[1].1 * &usual,
            completes: &waits[1].1 * self.severe.mgf(&x)?,
        })
    }

    /// The state after a severe claim.
    pub fn after_severe(&self) -> usize {
        if self.gap == Gap::Long { 0 } else { self.run - 1 }
    }

    /// The matrix transform, split into the moves with a usual and with a severe claim.
    pub fn branches(&self, wait: &Distribution) -> Result<[Matrix<Expr>; 2]> {
        let (steps, zero) = (self.steps(wait)?, Expr::from(0));
        let pick = |condition: bool, step: &Expr| if condition { step.clone() } else { zero.clone() };
        let usual = Matrix::from_fn(self.run, self.run, |i, j| {
            if j == 0 { steps.breaks.clone() } else { pick(j == i + 1, &steps.extends) }
        });
        Ok([
            usual,
            Matrix::from_fn(self.run, self.run, |i, j| {
                pick(i + 1 == self.run && j == self.after_severe(), &steps.completes)
            }),
        ])
    }

    /// `a` and `b` such that `a/b` is the transform of one regeneration cycle and `b - a` is `det(I - M)`.
    ///
    /// A cycle ends with a severe claim for long gaps, and with the first long wait after one for short gaps.
    pub fn cycle(&self, wait: &Distribution) -> Result<(Expr, Expr)> {
        let Steps { breaks, extends, completes } = self.steps(wait)?;
        let powers = Expr::polynomial(Polynomial::small(&vec![1; self.run]), extends.clone());
        let (run, retries) = (extends.powi(self.run as i64 - 1) * &completes, (&breaks * powers).complement());
        Ok(if self.gap == Gap::Long { (run, retries) } else { (run * breaks, retries * completes.complement()) })
    }

    /// The long-run share of severe claims.
    pub fn severe_share(&self, wait: &Distribution) -> Result<Expr> {
        let p = self.waits(wait)?.remove(1).0;
        let all = p.powi(self.run as i64);
        Ok(if self.gap == Gap::Long { all / Expr::sum((0..self.run as i64).map(|j| p.powi(j))) } else { all })
    }

    /// The expected number of claims in a cycle.
    pub fn cycle_claims(&self, wait: &Distribution) -> Result<Expr> {
        let closing = if self.gap == Gap::Long { 1.into() } else { self.waits(wait)?.remove(0).0 };
        let rate = self.severe_share(wait)? * closing;
        let endless = ModelError::Unsupported {
            what: "a cycle that never ends",
            instead: "move the threshold to where waits fall on both sides of it",
        };
        require(!rate.is_zero(), endless)?;
        Ok(rate.powi(-1))
    }

    /// The laws that a claim has, with their long-run shares.
    pub fn claims(&self, wait: &Distribution) -> Result<Vec<(Expr, Distribution)>> {
        let share = self.severe_share(wait)?;
        Ok(vec![(share.complement(), self.usual.clone()), (share, self.severe.clone())])
    }
}
