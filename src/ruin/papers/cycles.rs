//! The queries on the regeneration cycles of a gap model.

use crate::algebra::{Expr, Symbol};
use crate::error::{Result, require};
use crate::model::{Distribution, Flow, Gap, Gaps, Range};
use crate::ruin::RuinError;
use crate::ruin::Solver;

impl Solver {
    fn gaps(&self, what: &'static str) -> Result<(&Distribution, &Gaps)> {
        match &self.model().flow {
            Flow::Gaps { wait, gaps } => Ok((wait, gaps)),
            _ => Err(RuinError::Unsupported {
                what,
                instead: "it belongs to the gap models: `claim ~ LongGaps(…)` or `ShortGaps(…)`",
            }
            .into()),
        }
    }

    /// The mean length of a regeneration cycle of a gap model.
    pub(crate) fn cycle_mean(&self) -> Result<Expr> {
        let (wait, gaps) = self.gaps("`cycle_mean` in this model")?;
        let mean = wait
            .mean()?
            .ok_or(RuinError::DoesNotExist { what: "mean cycle", why: "the waits have an infinite mean" })?;
        Ok(mean * gaps.cycle_claims(wait)?)
    }

    /// `E[exp(α·(claims - premiums) + β·length)]` over one cycle.
    pub(crate) fn cycle_transform(&self, alpha: &Expr, beta: &Expr) -> Result<Expr> {
        let (wait, gaps) = self.gaps("`cycle_transform` in this model")?;
        let (above, below) = gaps.cycle(wait)?;
        let t = beta - &self.basis.balance()?.premium * alpha;
        Ok((above / below).substitute(&[(Symbol::Wait, t), (Symbol::Claim, alpha.clone())]))
    }

    /// The function `h` of the gap paper's Section 6: `E[exp(θ·S - κ(θ)·length)]` until the cycle ends, from a
    /// run of `run` gaps, `age` after the last claim. It is 1 at the start of a cycle.
    pub(crate) fn harmonic(&self, theta: Expr, run: usize, age: Expr) -> Result<Expr> {
        let (wait, gaps) = self.gaps("`harmonic` in this model")?;
        require(run < gaps.run, RuinError::Index { what: "run length", index: run as i64, count: gaps.run - 1 })?;
        let instead = "an age other than 0 needs Poisson arrivals";
        let age = Range::NotNegative.check("the age", age)?;
        require(
            age.is_zero() || wait.exponential_rate().is_some(),
            RuinError::Unsupported { what: "`harmonic` at this age", instead },
        )?;
        let point = [
            (Symbol::Wait, -&self.basis.balance()?.premium * &theta - self.cumulant(theta.clone())?),
            (Symbol::Claim, theta),
        ];
        let step = |gaps: &Gaps| {
            gaps.branches(wait).map(|[usual, severe]| usual.plus(&severe).map(|entry| entry.substitute(&point)))
        };
        // h = M·h with h(0) = 1, solved from the longest run down.
        let (matrix, mut h) = (step(gaps)?, vec![Expr::from(1); gaps.run]);
        for i in (1..gaps.run).rev() {
            let onward = Expr::sum((0..gaps.run).filter(|&j| j != i).map(|j| &matrix[(i, j)] * &h[j]));
            h[i] = if gaps.gap == Gap::Short { onward / matrix[(i, i)].complement() } else { onward };
        }
        // Without memory, an age only brings the threshold nearer.
        let left = &gaps.threshold - &age;
        let threshold = if left.is_negative()? { 0.into() } else { left };
        Ok(if age.is_zero() {
            h.swap_remove(run)
        } else {
            Expr::dot(&step(&Gaps { threshold, ..gaps.clone() })?.rows()[run], &h)
        })
    }
}
