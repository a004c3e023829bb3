//! Dividends at a rate above a threshold, after Kyprianou and Loeffen (2010).
//!
//! A solution `f` below the threshold `b` goes on above it as `f(x) + d·∫ V(x - y)·f'(y) dy` from `b` to `x`, where `d`
//! is the rate and `V` is the scale function of `L(s) - d·s`.

use std::sync::Arc;

use super::identities::{Surplus, integrated, is_above};
use super::scale::{Basic, Combination, Growth, Scale};
use super::sum::Sum;
use crate::algebra::Expr;
use crate::calculus::Facts;
use crate::calculus::Monomial;
use crate::error::{Result, require};
use crate::ruin::RuinError;

pub(super) struct Refracted {
    below: Arc<Scale>,
    above: Arc<Scale>,
    level: Expr,
    rate: Expr,
}

impl Surplus {
    pub(super) fn refracted(&self, below: &Arc<Scale>, level: &Expr, rate: &Expr) -> Result<Refracted> {
        let above = Arc::new(self.scale_with_less(rate, &below.discount));
        let is_stuck = above.exponent.variance()?.is_zero() && above.exponent.premium().is_some_and(Expr::is_zero);
        require(!is_stuck, RuinError::Needs("dividends at less than the premium rate"))?;
        Ok(Refracted { below: below.clone(), above, level: level.clone(), rate: rate.clone() })
    }
}

impl Refracted {
    /// A combination above the threshold as a sum of exponentials in the excess, if it is one. Only the rates of `V`
    /// are left, since `V` has the transform `-1/(d·s)` at each rate `s` of the combination.
    fn as_sum(&self, combination: &Combination) -> Option<Sum> {
        let (below, above) = (self.below.as_sum(combination)?, self.above.as_sum(&Basic::W.alone())?);
        let slope = below.derivative();
        let is_simple = above.0.iter().all(|term| term.power == 0) && slope.0.iter().all(|term| !term.rate.is_zero());
        let mut sum = Sum(below.0.into_iter().filter(|term| term.rate.is_zero()).collect());
        let weighed = |term: &Monomial| Monomial {
            coefficient: &term.coefficient * slope.beyond(&-&term.rate).complex_at(&self.level),
            ..term.clone()
        };
        is_simple.then(|| sum.add(&self.rate, &Sum(above.0.iter().map(weighed).collect()))).map(|()| sum)
    }

    /// A combination of the scale functions below the threshold, at any capital.
    pub fn continued(
        &self,
        combination: &Combination,
        growth: Growth,
        capital: &Expr,
        facts: &mut Facts,
    ) -> Result<Expr> {
        let is_paying = is_above(capital, &self.level, facts)?;
        if let Some(sum) = is_paying.then(|| self.as_sum(combination)).flatten() {
            return Ok(self.above.trimmed(sum, growth).at(&(capital - &self.level)));
        }
        let unpaid = self.below.at(combination, Growth::Free, capital)?;
        if !is_paying {
            return Ok(unpaid);
        }
        require(
            self.below.exponent.smooth_stages().is_some(),
            RuinError::Needs("claims with a smooth density, above the threshold"),
        )?;
        let (excess, slope) = (capital - &self.level, self.below.derivative(combination)?);
        [&excess, &unpaid].into_iter().try_for_each(Expr::require_constant)?;
        let (below, above, level, length) =
            (self.below.clone(), self.above.clone(), self.level.clone(), excess.clone());
        let integrand = move |share: Expr| {
            Ok(above.of(Basic::W, &(share.complement() * &length))?
                * below.at(&slope, Growth::Free, &(&level + share * &length))?)
        };
        Ok(unpaid + &self.rate * excess * integrated(integrand, self.below.monitor.clone()))
    }

    /// `∫₀^∞ exp(-φ·y)·W(b + y) dy` and the same for `W'`, where `φ` is the rate at which `V` grows.
    fn beyond(&self) -> Result<[Expr; 2]> {
        let phi = self.above.phi()?;
        let of_w = self.below.of(Basic::Z(phi.clone(), &self.below.discount + &self.rate * phi), &self.level)?
            / (&self.rate * phi);
        Ok([of_w.clone(), phi * of_w - self.below.of(Basic::W, &self.level)?])
    }

    /// `E[exp(-q·τ); τ < ∞]`. Without a discount there must be a profit above the threshold.
    pub fn ruin_transform(&self, capital: &Expr, facts: &mut Facts) -> Result<Expr> {
        let weight = match &self.above.exponent.mean {
            Some(mean) if self.below.discount.is_zero() => {
                mean / (&self.rate * self.below.of(Basic::W, &self.level)?).complement()
            }
            _ => self.beyond().map(|[of_w, of_slope]| &self.below.discount * of_w / of_slope)?,
        };
        self.continued(&vec![(1.into(), Basic::z()), (-weight, Basic::W)], Growth::Vanishing, capital, facts)
    }

    /// The mean dividends at a positive discount.
    pub fn dividends(&self, capital: &Expr, facts: &mut Facts) -> Result<Expr> {
        let [_, of_slope] = self.beyond()?;
        let value = self.continued(&Basic::W.alone(), Growth::Free, capital, facts)? / (self.above.phi()? * of_slope);
        if !is_above(capital, &self.level, facts)? {
            return Ok(value);
        }
        Ok(value - &self.rate / &self.below.discount * (self.above.of(Basic::z(), &(capital - &self.level))? - 1))
    }
}
