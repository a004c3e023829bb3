//! A tax on the income at the highest surplus so far (Albrecher and Hipp, 2007; Kyprianou and Zhou, 2009).
//!
//! The surplus starts afresh at each record. With the rate `g`, records rise more slowly by the factor `1 - g`.

use std::sync::Arc;

use super::identities::{COMBINED, Surplus, integrated};
use super::scale::{Basic, Combination, Growth, Scale};
use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::model::Ruin;
use crate::ruin::RuinError;

impl Surplus {
    /// The probability of ruin, given that without the tax.
    pub(super) fn taxed_ruin(&self, untaxed: Expr) -> Expr {
        self.rules
            .tax
            .as_ref()
            .map_or_else(|| untaxed.clone(), |tax| untaxed.complement().pow(tax.complement().powi(-1)).complement())
    }

    /// The integral over all levels above the capital of the discounted chance to reach each, times a weight.
    fn over_levels(
        &self,
        scale: &Arc<Scale>,
        tax: &Expr,
        capital: &Expr,
        weight: impl Fn(&Scale, &Expr, &Expr) -> Result<Expr> + Send + Sync + 'static,
    ) -> Result<Expr> {
        let (phi, power, rising) = (scale.phi()?, tax.complement().powi(-1), self.rising(&scale.discount)?);
        require(!phi.is_zero(), RuinError::Needs("a positive discount"))?;
        [capital, tax, phi].into_iter().try_for_each(Expr::require_constant)?;
        let start = scale.at(&rising, Growth::Free, capital)?;
        if start.is_zero() {
            return Ok(start);
        }
        // The chance falls like exp(-Φ·power·rise), which is the variable of the integral.
        let length = (phi * &power).powi(-1);
        let (scale, capital, factor) = (scale.clone(), capital.clone(), length.clone());
        let integrand = move |share: Expr| {
            let level = &capital - &length * share.ln();
            let there = scale.at(&rising, Growth::Free, &level)?;
            Ok((&start / &there).pow(&power) * weight(&scale, &level, &there)? / share)
        };
        Ok(factor * integrated(integrand, self.monitor.clone()))
    }

    /// The mean of a penalty, given that without the tax as `m`. With `p = 1/(1 - g)` and the function `f` whose ratios
    /// are the chances to reach levels, it is `p·m(u) - p·(p - 1)·∫ (f(u)/f(x))^p·m(x)·f'(x)/f(x) dx`.
    pub(super) fn taxed_penalty(
        &self,
        scale: &Arc<Scale>,
        falling: &Combination,
        tax: &Expr,
        capital: &Expr,
    ) -> Result<Expr> {
        require(self.exponent.smooth_stages().is_some(), RuinError::Needs("claims with a smooth density"))?;
        let (rising, power) = (self.rising(&scale.discount)?, tax.complement().powi(-1));
        let untaxed = scale.at(falling, Growth::Bounded, capital)?;
        if scale.at(&rising, Growth::Free, capital)?.is_zero() {
            return Ok(untaxed);
        }
        let (slope, falling) = (scale.derivative(&rising)?, falling.clone());
        let weight = move |scale: &Scale, level: &Expr, there: &Expr| {
            Ok(scale.at(&falling, Growth::Bounded, level)? * scale.at(&slope, Growth::Free, level)? / there)
        };
        Ok(&power * (untaxed - (&power - 1) * self.over_levels(scale, tax, capital, weight)?))
    }

    /// The mean of the discounted tax until ruin: `g/(1 - g)` times the integral of the chances to reach the levels.
    pub fn mean_tax(&self, capital: &Expr, discount: &Expr) -> Result<Expr> {
        let Some(tax) = &self.rules.tax else { return Ok(0.into()) };
        require(self.dividends.is_none() && !self.is_dual, COMBINED)?;
        let scale = self.scale(discount)?;
        if let Ruin::Drawdown(depth) = &self.rules.ruin {
            return Ok(tax * scale.of(Basic::W, depth)? / scale.of(Basic::Slope, depth)?);
        }
        let levels = match self.kinked()? {
            Some(kinked) if matches!(self.rules.ruin, Ruin::Classical) => {
                kinked.over_levels(&tax.complement().powi(-1), discount, capital)?
            }
            _ => {
                require(self.exponent.smooth_stages().is_some(), RuinError::Needs("claims with a smooth density"))?;
                self.over_levels(&scale, tax, capital, |_, _, _| Ok(1.into()))?
            }
        };
        Ok(tax / tax.complement() * levels)
    }
}
