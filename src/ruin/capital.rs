//! The capital that keeps the probability of ruin at a target.

use std::cmp::Ordering;

use num_traits::{Signed, Zero};

use super::{RuinError, Solver, lazy};
use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::number::{Accuracy, Ball, Base, Field, Rational, Scalar, precisions};

impl Solver {
    /// The least capital `u` with `ψ(u) ≤ target`, or with `ψ(u, T) ≤ target` if there is a horizon.
    pub fn required_capital(&self, target: impl Into<Expr>, horizon: Option<Expr>) -> Result<Expr> {
        let target = target.into();
        target.require_constant()?;
        require(target.is_positive()? && target.complement().is_positive()?, RuinError::Target)?;
        if horizon.is_none() {
            self.require_profit("capital that is enough")?;
        }
        let solver = self.clone();
        let psi = move |capital: Rational| match &horizon {
            Some(horizon) => solver.psi_before(capital, horizon),
            None => Ok(solver.table(&[capital.into()], &0.into())?.remove(0)),
        };
        // The dual model is ruined for certain from zero.
        if self.model().expense().is_none() && !(psi(Rational::zero())? - &target).is_positive()? {
            return Ok(0.into());
        }
        let scale = self.kernel().ok().and_then(|kernel| kernel.means.claim.as_ref().map(Expr::approximate));
        let scale = scale
            .and_then(Rational::from_float)
            .filter(Signed::is_positive)
            .unwrap_or_else(|| Rational::from_integer(1.into()));
        let accuracy = psi(scale.clone())?.accuracy().max(target.accuracy());
        let monitor = self.monitor().clone();
        Ok(lazy::costly(accuracy, move |bits| {
            // log(ψ/target), which is nearly linear in a light tail.
            let excess = |capital: &Ball, wanted: u32| -> Result<Ball> {
                monitor.proceed()?;
                let value = psi(capital.to_rational())?;
                let (mut ratio, mut rounds) = (value.enclose(wanted + 8)?, precisions(wanted).skip(1).take(5));
                while let Some(working) =
                    rounds.next().filter(|_| accuracy < Accuracy::Estimated && ratio.accuracy() < f64::from(wanted))
                {
                    ratio = value.enclose(working)?;
                }
                let ratio = ratio.over(&target.enclose(wanted + 8)?);
                Ok(if ratio.is_positive() { ratio.ln() } else { ratio.minus(&ratio.integer(1)) })
            };
            crossing(&excess, Ball::from_rational(&scale, 64).with_precision(bits.max(48) + 16).centre(), bits)
        }))
    }
}

/// The point where a decreasing function of a positive argument passes zero, between two points whose signs are
/// known. It is bracketed by doubling, and closed in on by the Illinois method with bisection as a safeguard.
pub(super) fn crossing(function: &dyn Fn(&Ball, u32) -> Result<Ball>, start: Ball, bits: u32) -> Result<Ball> {
    let mut ends: [Option<(Ball, Ball)>; 2] = [None, None];
    let (mut point, mut last_side, mut stride) = (start, 2, 1);
    for round in 0..2 * bits + 200 {
        let value = function(&point, if ends.iter().all(Option::is_some) { bits } else { bits.min(24) })?;
        let value = if value.sign().is_none() { function(&point, bits)? } else { value };
        let Some(side) = value.sign().filter(|sign| sign.is_ne()).map(|sign| usize::from(sign == Ordering::Less))
        else {
            return around(function, &point, bits);
        };
        ends[side] = Some((point.clone(), value.centre()));
        point = match &mut ends {
            [Some(low), Some(high)] => {
                let width = high.0.minus(&low.0);
                if width.upper() < low.0.lower().doubled(-i64::from(bits)) {
                    return Ok(low.0.plus(&width.doubled(-1)).widened(width.upper().doubled(-1)));
                }
                if side == last_side {
                    let stale = if side == 0 { &mut high.1 } else { &mut low.1 };
                    *stale = stale.doubled(-1);
                }
                let share = if round > 24 && round % 2 == 0 {
                    width.integer(1).doubled(-1)
                } else {
                    low.1.over(&low.1.minus(&high.1))
                };
                // A step is never so short that the bracket could not close.
                let (step, least) = (width.times(&share), low.0.doubled(-(bits as i32) - 2));
                let step = if step.upper() < least.upper() {
                    least
                } else if width.minus(&step).upper() < least.upper() {
                    width.minus(&least)
                } else {
                    step
                };
                low.0.plus(&step).centre()
            }
            _ if round > 100 => break,
            _ => {
                stride += i32::from(round > 12);
                point.doubled(if side == 0 { stride } else { -stride })
            }
        };
        last_side = side;
    }
    Err(RuinError::Unsettled("the search for a root").into())
}

/// The narrowest interval about `point`, where the sign is undecided, on whose two sides it is decided.
fn around(function: &dyn Fn(&Ball, u32) -> Result<Ball>, point: &Ball, bits: u32) -> Result<Ball> {
    for closeness in (2..=bits as i32).rev().step_by(3) {
        let offset = point.doubled(-closeness);
        if function(&point.minus(&offset).centre(), bits)?.is_positive()
            && function(&point.plus(&offset).centre(), bits)?.is_negative()
        {
            return Ok(point.clone().widened(offset.upper().doubled(1)));
        }
    }
    Err(RuinError::Unsettled("the search for a root").into())
}
