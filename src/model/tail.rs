//! Tails of distributions: probabilities, integrated tails, and how heavy they are.

use super::transform::{Above, NO_PARTS};
use super::{Distribution, Law};
use crate::algebra::Expr;
use crate::algebra::expr::{Erfc, ExponentialIntegral};
use crate::error::Result;
use crate::number::Rational;

/// `P(Z > z)` for a standard normal `Z`.
fn normal_tail(z: &Expr) -> Expr {
    Expr::special(Erfc, &(z / Expr::from(2).sqrt())) / 2
}

impl Distribution {
    pub(super) fn tail(&self, above: Above) -> Result<Expr> {
        let a = above.point;
        if a.is_negative()? || a.is_zero() {
            return Ok(if above.inclusive || !a.is_zero() { 1.into() } else { self.atom_at_zero().complement() });
        }
        Ok(match self.law() {
            Law::Constant(value) => i64::from(above.holds(value)?).into(),
            Law::Gamma { .. } => self.mgf_above(&0.into(), above)?,
            Law::Mix(_) => self.combined(&|part| part.tail(above).map(Some))?.unwrap_or_else(|| 0.into()),
            Law::PhaseType(_) | Law::Sum(_) => match (self.phases(), self.shifted()?) {
                (Some(own), _) => Expr::sum(own.occupation(a)?),
                (_, Some((shift, rest))) => rest.tail(Above { point: &(a - shift), ..above })?,
                _ => return Err(NO_PARTS.into()),
            },
            Law::Uniform { low, high } => (high - above.clamped(low, high)?) / (high - low),
            Law::Pareto { alpha, scale } => (scale / (scale + a)).pow(alpha),
            Law::Lognormal { mu, sigma } => normal_tail(&((a.ln() - mu) / sigma)),
            Law::Weibull { shape, scale } => (-(a / scale).pow(shape)).exp(),
        })
    }

    /// `P(X > x)`.
    pub(crate) fn exceeds(&self, x: &Expr) -> Result<Expr> {
        self.tail(Above { point: x, inclusive: false })
    }

    /// `∫ₓ^∞ P(X > y) dy = E[(X - x)⁺]`; `None` if it is infinite or has no formula.
    pub(crate) fn integrated_tail(&self, x: &Expr) -> Result<Option<Expr>> {
        let Some(mean) = self.mean()? else { return Ok(None) };
        if x.is_negative()? || x.is_zero() {
            return Ok(Some(mean - x));
        }
        let above = Above { point: x, inclusive: false };
        Ok(Some(match self.law() {
            Law::Constant(value) => (value - x) * i64::from(above.holds(value)?),
            Law::Gamma { shape, rate } => {
                mean * Distribution::gamma(shape + 1, rate)?.tail(above)? - x * self.tail(above)?
            }
            Law::Mix(_) => return self.combined(&|part| part.integrated_tail(x)),
            Law::PhaseType(_) | Law::Sum(_) => match (self.phases(), self.shifted()?) {
                (Some(own), _) => Expr::dot(&own.occupation(x)?, &own.means()?),
                (_, Some((shift, rest))) => return rest.integrated_tail(&(x - shift)),
                _ => return Ok(None),
            },
            Law::Uniform { low, high } => {
                let from = above.clamped(low, high)?;
                (high - &from) * ((high + &from) / 2 - x) / (high - low)
            }
            Law::Pareto { alpha, scale } => mean * (scale / (scale + x)).pow(alpha - 1),
            Law::Lognormal { mu, sigma } => {
                mean * normal_tail(&((x.ln() - mu) / sigma - sigma)) - x * self.tail(above)?
            }
            Law::Weibull { shape, scale } => {
                x / shape * Expr::special(ExponentialIntegral(shape.powi(-1).complement()), &(x / scale).pow(shape))
            }
        }))
    }

    /// A key that is larger for a heavier tail; `None` for a light one. Laws with equal keys have proportional tails.
    pub(crate) fn heaviness(&self) -> Option<[f64; 3]> {
        match self.law() {
            Law::Pareto { alpha, .. } => Some([3.0, -alpha.approximate(), 0.0]),
            Law::Lognormal { mu, sigma } => Some([2.0, sigma.approximate(), mu.approximate()]),
            Law::Weibull { shape, scale } if shape.approximate() < 1.0 => {
                Some([1.0, -shape.approximate(), scale.approximate()])
            }
            _ => None,
        }
    }

    /// The subexponential laws in this one, with weights such that their tails add up to its tail in the limit.
    pub(crate) fn heavy_parts(&self) -> Vec<(Expr, Distribution)> {
        if self.heaviness().is_some() {
            return vec![(1.into(), self.clone())];
        }
        let inner = |(weight, part): (Expr, &Distribution)| {
            part.heavy_parts().into_iter().map(move |(own, law)| (own * &weight, law))
        };
        self.weighted().into_iter().flat_map(inner).collect()
    }

    /// About where the mgf stops being finite: zero for a heavy tail, and infinite if it never does.
    pub(crate) fn abscissa(&self) -> f64 {
        match self.law() {
            Law::Gamma { rate, .. } => rate.approximate(),
            Law::PhaseType(_) => super::density::slowest_rate(self).unwrap_or(0.0),
            _ if self.heaviness().is_some() => 0.0,
            _ => self.weighted().iter().map(|(_, part)| part.abscissa()).fold(f64::INFINITY, f64::min),
        }
    }

    /// Numbers whose sums include every atom; `None` if one of them is irrational.
    pub(crate) fn atomic_values(&self) -> Option<Vec<Rational>> {
        match self.law() {
            Law::Constant(value) => Some(vec![value.rational()?.clone()]),
            _ => Some(self.components().iter().map(|part| part.atomic_values()).collect::<Option<Vec<_>>>()?.concat()),
        }
    }

    /// Whether the density is smooth on the positive axis: no atoms and no ends.
    pub(crate) fn is_smooth(&self) -> bool {
        match self.law() {
            Law::Constant(value) => value.is_zero(),
            Law::Uniform { .. } => false,
            _ => self.components().iter().all(|part| part.is_smooth()),
        }
    }
}
