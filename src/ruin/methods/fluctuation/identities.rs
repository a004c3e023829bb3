//! The identities in scale functions, for each rule of ruin, with a tax or a barrier.
//!
//! They are those of Kyprianou (2014) for classical ruin, Albrecher, Ivanovs and Zhou (2016) for Poisson inspections,
//! Mijatović and Pistorius (2012) for a drawdown, and Avram, Palmowski and Pistorius (2007) for injections. Each states
//! the combinations of rules that it holds for, and declines the others.

use std::sync::Arc;

use super::kinked::Kinked;
use super::scale::{Basic, Combination, Growth, Scale};
use crate::algebra::{Expr, Symbol};
use crate::calculus::{Condition, Facts, Predicate, SpecialFunction};
use crate::error::{Result, require};
use crate::model::{Dividends, Model, Ruin, Rules};
use crate::monitor::Monitor;
use crate::number::{Accuracy, Ball, tanh_sinh};
use crate::numeric::lazy;
use crate::numeric::memo::{Memo, remember};
use crate::ruin::RuinError;
use crate::ruin::views::exponent::Exponent;
use std::sync::OnceLock;

/// The highest moment of the time of ruin, whose transform has that many powers of the exponent.
const HIGHEST_MOMENT: usize = 6;

pub(super) const COMBINED: RuinError =
    RuinError::Needs("another combination of this query, the rule of ruin, the tax and the dividends");

/// A Lévy process with all that acts on it.
pub struct Surplus {
    pub exponent: Arc<Exponent>,
    pub(super) rules: Rules,
    pub(super) dividends: Option<Dividends>,
    /// Whether the surplus is minus the process.
    pub(super) is_dual: bool,
    pub(super) monitor: Monitor,
    /// The conditions on its free symbols.
    conditions: Vec<Condition>,
    kinked: OnceLock<Option<Arc<Kinked>>>,
    scales: Memo<Expr, Arc<Scale>>,
}

/// Whether a point lies above a level. With free symbols, it is taken not to unless that is known.
pub(super) fn is_above(point: &Expr, level: &Expr, facts: &mut Facts) -> Result<bool> {
    if facts.proves(&Predicate::Positive.of(point - level)) {
        return Ok(true);
    }
    facts.require(Predicate::NotNegative.of(level - point)).map(|()| false)
}

/// `∫₀¹ integrand`, as an estimate. The integrand is asked at exact points.
pub(super) fn integrated(integrand: impl Fn(Expr) -> Result<Expr> + Send + Sync + 'static, monitor: Monitor) -> Expr {
    lazy::costly(Accuracy::Estimated, move |bits| {
        let value = |share: &Ball| {
            let value = monitor.proceed().and_then(|()| integrand(share.to_rational().into())?.enclose(bits + 8));
            value.map_or_else(|_| Ball::indeterminate(bits), |value| value.real_part())
        };
        let integral = tanh_sinh(&value, bits + 8);
        monitor.proceed().map(|()| integral)
    })
}

impl Surplus {
    pub fn of(model: &Model, monitor: Monitor) -> Result<Surplus> {
        let (exponent, is_dual) = (Arc::new(Exponent::of(model)?), model.expense().is_some());
        let (rules, dividends) = (model.rules.clone(), model.dividends.clone());
        let dividends = dividends.filter(|dividends| !dividends.rate().is_some_and(Expr::is_zero));
        let conditions = model.conditions();
        Ok(Surplus {
            exponent,
            rules,
            dividends,
            is_dual,
            monitor,
            conditions,
            kinked: OnceLock::new(),
            scales: Memo::default(),
        })
    }

    pub(super) fn kinked(&self) -> Result<Option<Arc<Kinked>>> {
        remember(&self.kinked, || Ok(Kinked::of(&self.exponent, &self.monitor).map(Arc::new))).cloned()
    }

    /// For claims with atoms or kinks, the surplus that solves for all these capitals at once.
    pub fn for_table(&self, capitals: &[Expr]) -> Result<Option<Surplus>> {
        Ok(self.kinked()?.map(|kinked| Surplus {
            exponent: self.exponent.clone(),
            rules: self.rules.clone(),
            dividends: self.dividends.clone(),
            is_dual: self.is_dual,
            monitor: self.monitor.clone(),
            conditions: self.conditions.clone(),
            kinked: OnceLock::from(Some(Arc::new(kinked.with_capitals(capitals)))),
            scales: Memo::default(),
        }))
    }

    pub fn scale(&self, discount: &Expr) -> Result<Arc<Scale>> {
        self.scales.get_large(discount.clone(), || {
            Ok(Arc::new(Scale::new(
                self.exponent.clone(),
                discount.clone(),
                self.kinked()?,
                &self.conditions,
                self.monitor.clone(),
            )))
        })
    }

    /// The scale functions of the process with less premium.
    pub(super) fn scale_with_less(&self, rate: &Expr, discount: &Expr) -> Scale {
        Scale::new(Arc::new(self.exponent.less(rate)), discount.clone(), None, &self.conditions, self.monitor.clone())
    }

    /// The rate of the inspections, or of the delays, if those are exponential. The two have the same identities.
    pub(super) fn inspection_rate(&self) -> Option<&Expr> {
        let (Ruin::Parisian(law) | Ruin::Inspected(law)) = &self.rules.ruin else { return None };
        law.exponential_rate()
    }

    /// `Z(x, Φ(p + q))` for inspections at the rate `p`.
    fn inspected(&self, rate: &Expr, discount: &Expr) -> Result<Basic> {
        Ok(Basic::Z(self.scale(&(rate + discount))?.phi()?.clone(), rate + discount))
    }

    /// The function whose ratio at two levels is the discounted chance to reach the one from the other.
    pub(super) fn rising(&self, discount: &Expr) -> Result<Combination> {
        Ok(match (&self.rules.ruin, self.inspection_rate()) {
            (Ruin::Classical, _) => Basic::W,
            (Ruin::Injections(_), _) => Basic::z(),
            (_, Some(rate)) => self.inspected(rate, discount)?,
            _ => {
                return Err(RuinError::Needs(
                    "delays or gaps between inspections that are exponential, for this query",
                )
                .into());
            }
        }
        .alone())
    }

    /// `E[exp(-q·τ - tilt·deficit); τ < ∞]` without a tax or dividends.
    pub(super) fn falling(&self, scale: &Scale, tilt: &Expr) -> Result<Combination> {
        let (phi, value) = (scale.phi()?, self.exponent.at(tilt));
        let quotient = scale.quotient(tilt, &value)?;
        let z = scale.z_with(tilt);
        match (self.rising(&scale.discount)?.remove(0).1, self.inspection_rate()) {
            (Basic::Z(root, raised), Some(rate)) => {
                require(
                    raised != value && root != *tilt,
                    RuinError::Needs("a rate of the deficit other than Φ(p + q), where its formula is 0/0"),
                )?;
                let weight = rate / (&raised - value);
                Ok(vec![(weight.clone(), z), (-weight * quotient * (&root - phi) / rate, Basic::Z(root, raised))])
            }
            (rising, _) => Ok(vec![(1.into(), z), (-quotient, rising)]),
        }
    }

    /// Whether deficits are made up, or the surplus cannot fall. That of a dual model always can.
    pub(super) fn is_never_ruined(&self) -> Result<bool> {
        Ok(!self.is_dual && (matches!(self.rules.ruin, Ruin::Injections(_)) || !self.exponent.can_fall()?))
    }

    /// Whether the surplus can fall, and nothing keeps it from ruin in the long run.
    pub fn is_ruin_certain(&self) -> Result<bool> {
        let is_capped = match (&self.rules.ruin, &self.dividends) {
            (Ruin::Injections(_), _) => return Ok(false),
            (Ruin::Drawdown(_), _) | (_, Some(Dividends::Barrier(_))) => true,
            (_, Some(Dividends::Threshold { rate, .. })) => !self.exponent.less(rate).has_profit()?,
            (_, None) => !self.exponent.has_profit()?,
        };
        Ok(is_capped && self.exponent.can_fall()?)
    }

    /// `E[exp(-discount·τ - tilt·deficit); τ < ∞]`.
    pub fn ruin_transform(&self, capital: &Expr, discount: &Expr, tilt: &Expr, facts: &mut Facts) -> Result<Expr> {
        if self.is_dual {
            return self.dual_ruin(capital, discount, facts);
        }
        if self.is_never_ruined()? {
            return Ok(0.into());
        }
        let is_plain = discount.is_zero() && tilt.is_zero();
        if is_plain && self.is_ruin_certain()? {
            return Ok(lazy::resting_on(1.into(), self.exponent.mean.as_ref().map_or(Accuracy::Exact, Expr::accuracy)));
        }
        let scale = self.scale(discount)?;
        match (&self.rules.ruin, &self.dividends) {
            // A tax lowers the surplus and its highest value alike, and so leaves the drawdown as it is.
            (Ruin::Drawdown(depth), None) if tilt.is_zero() => {
                let (w, slope) = (scale.of(Basic::W, depth)?, scale.of(Basic::Slope, depth)?);
                Ok(scale.of(Basic::z(), depth)? - discount * w.powi(2) / slope)
            }
            (Ruin::Drawdown(_), _) => Err(COMBINED.into()),
            (Ruin::Parisian(delay), None) if is_plain && self.inspection_rate().is_none() => {
                Ok(self.taxed_ruin(self.parisian(capital, delay)?))
            }
            (Ruin::Inspected(gap), None) if self.inspection_rate().is_none() && self.rules.tax.is_none() => {
                self.penalised(&scale, &self.at_inspections(&scale, gap, tilt)?.alone(), capital, facts)
            }
            (Ruin::Classical, Some(Dividends::Threshold { level, rate }))
                if tilt.is_zero() && self.rules.tax.is_none() =>
            {
                self.refracted(&scale, level, rate)?.ruin_transform(capital, facts)
            }
            (_, None) if is_plain => {
                Ok(self.taxed_ruin(scale.at(&self.falling(&scale, tilt)?, Growth::Vanishing, capital)?))
            }
            _ => self.penalised(&scale, &self.falling(&scale, tilt)?, capital, facts),
        }
    }

    /// The mean of a penalty, given that without a tax or dividends.
    pub(super) fn penalised(
        &self,
        scale: &Arc<Scale>,
        falling: &Combination,
        capital: &Expr,
        facts: &mut Facts,
    ) -> Result<Expr> {
        match (&self.dividends, &self.rules.tax) {
            (None, None) => {
                let vanishes = !scale.discount.is_zero() || self.exponent.has_profit()?;
                scale.at(falling, if vanishes { Growth::Vanishing } else { Growth::Bounded }, capital)
            }
            (None, Some(tax)) => self.taxed_penalty(scale, falling, tax, capital),
            (Some(Dividends::Barrier(barrier)), None) => {
                let rising = self.rising(&scale.discount)?;
                let capital = if is_above(capital, barrier, facts)? { barrier } else { capital };
                let slope = |combination, growth| scale.at(&scale.derivative(combination)?, growth, barrier);
                Ok(scale.at(falling, Growth::Bounded, capital)?
                    - scale.at(&rising, Growth::Free, capital)? * slope(falling, Growth::Bounded)?
                        / slope(&rising, Growth::Free)?)
            }
            (Some(_), _) => Err(COMBINED.into()),
        }
    }

    /// Fails unless ruin is classical, and nothing is paid.
    pub(super) fn require_plain(&self) -> Result<()> {
        require(self.rules.are_classical() && self.dividends.is_none() && !self.is_dual, COMBINED)
    }

    /// The discounted probability of ruin by the Brownian part.
    pub fn by_oscillation(&self, capital: &Expr, discount: &Expr) -> Result<Expr> {
        self.require_plain()?;
        let (scale, half) = (self.scale(discount)?, self.exponent.variance()? / 2);
        let combination = vec![(half.clone(), Basic::Slope), (-half * scale.phi()?, Basic::W)];
        scale.at(&combination, Growth::Bounded, capital)
    }

    /// `E[τ^order·exp(-discount·τ); τ < ∞]`, from the Taylor series in `q` of `(L(s)/s - q/Φ(q))/(L(s) - q)`.
    pub fn ruin_moment(&self, order: usize, capital: &Expr, discount: &Expr) -> Result<Expr> {
        if self.is_never_ruined()? {
            return Ok(0.into());
        }
        self.require_plain()?;
        require(order <= HIGHEST_MOMENT, RuinError::Needs("an order of at most 6"))?;
        let (scale, s) = (self.scale(discount)?, Symbol::Step.expr());
        let (phi, exponent) = (scale.phi()?, &self.exponent.formula);
        let why = "without a loading or a discount, the time of ruin has an infinite mean";
        require(!phi.is_zero() || self.exponent.has_profit()?, RuinError::DoesNotExist { what: "such moment", why })?;
        // Near Φ, q/Φ(q) is L(θ)/θ, and a derivative in q is one in θ over L'(θ).
        let near = if phi.is_zero() { self.exponent.at_origin(order + 1)? } else { exponent.clone() };
        let mut quotient =
            if phi.is_zero() { crate::algebra::symbolic::Ring::simplify(&(&near / &s))? } else { &near / &s };
        let mut coefficients = vec![];
        for k in 0..=order as i64 {
            coefficients.push(quotient.at(&Symbol::Step, phi));
            quotient = quotient.derivative(&Symbol::Step) / near.derivative(&Symbol::Step) / (k + 1);
        }
        let factor = Expr::from(order as i64 + 1).gamma() * Expr::from(-1).powi(order as i64);
        if capital.is_zero() {
            return Ok(-factor * &coefficients[order] * self.exponent.scale_at_zero()?);
        }
        let w = (exponent - discount).powi(-1);
        let terms =
            coefficients.iter().enumerate().map(|(k, coefficient)| coefficient * w.powi((order - k) as i64 + 1));
        scale.inverted(&((exponent / &s * w.powi(order as i64 + 1) - Expr::sum(terms)) * factor), &0.into(), capital)
    }

    /// `E[exp(-discount·time); the surplus reaches the level before ruin]`, from below the level.
    pub fn reach(&self, capital: &Expr, level: &Expr, discount: &Expr, facts: &mut Facts) -> Result<Expr> {
        let scale = self.scale(discount)?;
        require(self.rules.tax.is_none() || self.dividends.is_none(), COMBINED)?;
        match &self.dividends {
            Some(Dividends::Barrier(barrier)) if is_above(level, barrier, facts)? => return Ok(0.into()),
            Some(Dividends::Threshold { level: threshold, rate }) if is_above(level, threshold, facts)? => {
                require(self.rules.are_classical() && !self.is_dual, COMBINED)?;
                let (refracted, w) = (self.refracted(&scale, threshold, rate)?, Basic::W.alone());
                return Ok(refracted.continued(&w, Growth::Free, capital, facts)?
                    / refracted.continued(&w, Growth::Free, level, facts)?);
            }
            _ => {}
        }
        if self.is_dual {
            return self.dual_reach(&scale, capital, level);
        }
        let untaxed = if let Ruin::Drawdown(depth) = &self.rules.ruin {
            ((capital - level) * scale.of(Basic::Slope, depth)? / scale.of(Basic::W, depth)?).exp()
        } else {
            let rising = self.rising(discount)?;
            scale.at(&rising, Growth::Free, capital)? / scale.at(&rising, Growth::Free, level)?
        };
        Ok(self.rules.tax.as_ref().map_or_else(|| untaxed.clone(), |tax| untaxed.pow(tax.complement().powi(-1))))
    }

    /// The moment of this order, which is not zero, of the dividends until ruin.
    pub fn dividend_moment(&self, order: usize, capital: &Expr, discount: &Expr, facts: &mut Facts) -> Result<Expr> {
        require(self.rules.tax.is_none(), COMBINED)?;
        if self.is_dual && self.dividends.is_some() {
            return require(order == 1, COMBINED).and_then(|()| self.dual_dividends(capital, discount, facts));
        }
        let barrier =
            match self.dividends.as_ref().ok_or(RuinError::Needs("a `dividends` block with a rate above zero"))? {
                Dividends::Barrier(barrier) => barrier,
                Dividends::Threshold { level, rate } => {
                    require(order == 1 && self.rules.are_classical() && !discount.is_zero(), COMBINED)?;
                    return self.refracted(&self.scale(discount)?, level, rate)?.dividends(capital, facts);
                }
            };
        let is_endless = self.is_never_ruined()?;
        let why = "without ruin or a discount the dividends have no end";
        require(!is_endless || !discount.is_zero(), RuinError::DoesNotExist { what: "such moment", why })?;
        let (retained, excess) =
            if is_above(capital, barrier, facts)? { (barrier, capital - barrier) } else { (capital, 0.into()) };
        // From the barrier, the moment of the order k is k!·Π f(b)/f'(b) over the discounts q, 2q, …, kq.
        let (mut from_barrier, mut moment) = (Expr::from(1), excess.powi(order as i64));
        for k in 1..=order as i64 {
            let (scale, rising) = (self.scale(&(discount * k))?, self.rising(&(discount * k))?);
            let per_slope = from_barrier * k / scale.at(&scale.derivative(&rising)?, Growth::Free, barrier)?;
            from_barrier = &per_slope * scale.at(&rising, Growth::Free, barrier)?;
            moment = match order as i64 - k {
                0 => moment + per_slope * scale.at(&rising, Growth::Free, retained)?,
                rest => {
                    moment
                        + SpecialFunction::Binomial.of([&(order as i64).into(), &k.into()])
                            * excess.powi(rest)
                            * &from_barrier
                }
            };
        }
        Ok(moment)
    }

    /// The mean of the discounted injections.
    pub fn mean_injections(&self, capital: &Expr, discount: &Expr, facts: &mut Facts) -> Result<Expr> {
        require(self.rules.tax.is_none() && !self.is_dual, COMBINED)?;
        require(!discount.is_zero(), RuinError::Needs("a positive discount"))?;
        let scale = self.scale(discount)?;
        let unpaid = vec![(scale.phi()?.powi(-1), Basic::z()), ((-1).into(), Basic::IntegratedZ)];
        match &self.dividends {
            None => scale.at(&unpaid, Growth::Vanishing, capital),
            Some(Dividends::Barrier(barrier)) => {
                let capital = if is_above(capital, barrier, facts)? { barrier } else { capital };
                let slope = scale.at(&scale.derivative(&unpaid)?, Growth::Vanishing, barrier)?;
                Ok(scale.at(&unpaid, Growth::Vanishing, capital)?
                    - scale.of(Basic::z(), capital)? * slope / (discount * scale.of(Basic::W, barrier)?))
            }
            Some(Dividends::Threshold { .. }) => Err(COMBINED.into()),
        }
    }
}
