//! How far the surplus can fall, where only the transform of its steps is known.

use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Symbol};
use crate::calculus::coefficients;
use crate::error::{Result, require};
use crate::model::Fall;
use crate::number::{Ball, Field};
use crate::ruin::{Drift, Kernel, RuinError};

/// The precision at which a Lundberg function must differ from zero to count as one that moves.
const STILL_BITS: u32 = 1024;
/// The real axis is tried at these powers of √2, over the mean claim.
const SCANNED: std::ops::Range<i32> = -8..120;

/// Whether a rational transform keeps a pole in `x` as `t` falls, so that the shortest waits have claims of any size.
fn has_sudden_large_claims(mgf: &Expr) -> bool {
    let leading = || coefficients(&Ring::split(mgf).ok()?.1, &Symbol::Wait).ok()??.pop();
    mgf.is_rational_in(&Symbol::Claim) && leading().is_some_and(|leading| leading.has(&Symbol::Claim))
}

impl Kernel {
    /// Without a drift the surplus falls below every level, unless it never moves.
    pub(super) fn typed_fall(&self) -> Result<Fall> {
        let is_numeric = self.require_numeric().is_ok();
        Ok(match self.balance.drift {
            Drift::Balanced if self.is_still()? => {
                if self.transforms.first.is_some() {
                    Fall::FirstOnly
                } else {
                    Fall::AtMost(0.into())
                }
            }
            Drift::Balanced => Fall::Unbounded,
            _ if self.balance.fall == Fall::Unbounded || is_numeric && self.shows_losses() => Fall::Unbounded,
            _ if !is_numeric && self.transforms.step.entries().any(has_sudden_large_claims) => Fall::Unbounded,
            _ => Fall::Unknown,
        })
    }

    /// If the losses had a bound, `E[exp(s·loss)]` of a step would be a matrix of numbers that are not negative, with a
    /// spectral radius of at most 1, for every `s > 0`. So one point at which it is not proves that they have none.
    fn shows_losses(&self) -> bool {
        let step = self.transforms.step.map(|entry| self.along_walk(entry, &0.into()));
        let mean = self.balance.means.claim.as_ref().map(Expr::approximate).filter(|mean| mean.is_normal());
        SCANNED.into_iter().any(|power| {
            // The factor keeps the points off the round poles.
            let s = 1.0137 * (f64::from(power) / 2.0).exp2() / mean.unwrap_or(1.0).abs();
            let point = [(Symbol::Step, Ball::from_f64(s, STILL_BITS))];
            step.try_map(|entry| entry.enclose_at(&point, STILL_BITS)).is_ok_and(|values| {
                let is_impossible = |value: &Ball| value.is_negative() || !value.imaginary_part().contains_zero();
                let exceeds_one = |state: usize| values[(state, state)].minus(&point[0].1.integer(1)).is_positive();
                values.entries().any(is_impossible)
                    || (0..values.height()).any(exceeds_one)
                    || values.complement().determinant().is_negative()
            })
        })
    }

    /// Whether each claim takes back just the premium that was earned, so that the Lundberg function is zero.
    fn is_still(&self) -> Result<bool> {
        let step = self.transforms.step.map(|entry| self.along_walk(entry, &0.into()));
        if step.entries().any(Expr::is_symbolic) {
            return Ok(false);
        }
        let point = [(Symbol::Step, (Expr::imaginary_unit() / Expr::from(7).sqrt()).enclose(STILL_BITS)?)];
        if !step.try_map(|entry| entry.enclose_at(&point, STILL_BITS))?.complement().determinant().contains_zero() {
            return Ok(false);
        }
        let instead = "change the premium rate: here the claims take back just the premium that was earned";
        let is_proved = step.height() == 1 && Ring::simplify(&step[(0, 0)])?.is_one();
        require(
            is_proved,
            RuinError::Unsupported { what: "a typed transform whose surplus seems never to move", instead },
        )?;
        Ok(true)
    }
}
