//! The capital that keeps the probability of ruin at a target.

use num_traits::{Signed, Zero};

use super::crossing::crossing;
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
