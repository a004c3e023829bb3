//! Tails of distributions: probabilities, integrated tails, and how heavy they are.

use std::cmp::Ordering;

use super::curve::AMOUNT;
use super::survival::UNCLASSIFIED;
use super::transform::{Above, NO_PARTS};
use super::{Distribution, Law, density};
use crate::algebra::expr::ExponentialIntegral;
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Kind};
use crate::calculus::SpecialFunction;
use crate::error::{Result, require};
use crate::number::Rational;

/// `P(Z > z)` for a standard normal `Z`.
fn normal_tail(z: &Expr) -> Expr {
    (z / Expr::from(2).sqrt()).erfc() / 2
}

/// The families of subexponential tails, from the lightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum TailClass {
    StretchedExponential,
    Lognormal,
    Power,
}

/// A key that is larger for a heavier tail. Laws with equal keys have proportional tails.
#[derive(Clone, Debug)]
pub struct Heaviness {
    class: TailClass,
    parameters: Vec<Expr>,
}

impl Heaviness {
    /// `None` if the order depends on free symbols.
    pub fn compare(&self, other: &Heaviness) -> Result<Option<Ordering>> {
        if self.class != other.class {
            return Ok(Some(self.class.cmp(&other.class)));
        }
        for (mine, theirs) in self.parameters.iter().zip(&other.parameters) {
            match Ring::simplify(&(mine - theirs))?.sign()? {
                Some(Ordering::Equal) => {}
                order => return Ok(order),
            }
        }
        Ok(Some(Ordering::Equal))
    }
}

/// A subexponential law inside another, and the weight of its tail there.
pub struct HeavyPart {
    pub weight: Expr,
    pub law: Distribution,
    pub heaviness: Heaviness,
}

impl Distribution {
    /// As `tail`, at a point of either sign.
    fn tail_anywhere(&self, above: Above) -> Result<Expr> {
        if self.is_two_sided() {
            self.tail(above)
        } else {
            above.choose(&0.into(), || Ok(1.into()), || self.tail(above))
        }
    }

    /// The probability of the part above a point. Unless the law is two-sided, a point with free symbols must not be
    /// negative. The formula has a choice at each other place where it changes.
    pub(super) fn tail(&self, above: Above) -> Result<Expr> {
        let a = above.point;
        if !self.is_two_sided() && (a.is_negative()? || a.is_zero()) {
            return Ok(if above.inclusive || !a.is_zero() { 1.into() } else { self.atom_at_zero().complement() });
        }
        Ok(match self.law() {
            Law::Constant(value) => above.indicator(value)?,
            Law::Count(count) => {
                Expr::sum(Self::counts_below(count, above)?.into_iter().map(|(_, chance)| chance)).complement()
            }
            Law::Negated(inner) => inner.tail_anywhere(Above { point: &-a, inclusive: !above.inclusive })?.complement(),
            Law::Normal { mu, sigma } => normal_tail(&((a - mu) / sigma)),
            Law::Gamma { shape, rate } if !shape.is_constant() => {
                SpecialFunction::UpperGamma.of([shape, &(rate * a)]) / shape.gamma()
            }
            Law::Gamma { .. } => self.mgf_above(&0.into(), above)?,
            Law::Mix(_) => {
                let tail = if self.is_two_sided() { Self::tail_anywhere } else { Self::tail };
                self.combined(&|part| tail(part, above).map(Some))?.unwrap_or_else(|| 0.into())
            }
            Law::PhaseType(_) | Law::Sum(_) => match (self.phases(), self.shifted()?) {
                (Some(phases), _) => Expr::sum(phases.occupation(a)?),
                (_, Some((shift, rest))) => rest.tail_anywhere(Above { point: &(a - shift), ..above })?,
                _ => {
                    let atoms = self.atoms().ok_or(NO_PARTS)?.into_iter();
                    let counted = atoms.map(|(value, chance)| Ok(chance * above.indicator(&value.into())?));
                    Expr::sum(counted.collect::<Result<Vec<_>>>()?)
                }
            },
            Law::Uniform { low, high } => {
                let falling = || above.choose(high, || Ok((high - a) / (high - low)), || Ok(0.into()));
                if low.is_zero() { falling()? } else { above.choose(low, || Ok(1.into()), falling)? }
            }
            Law::Pareto { alpha, scale } => (scale / (scale + a)).pow(alpha),
            Law::Lognormal { mu, sigma } => normal_tail(&((a.ln() - mu) / sigma)),
            Law::Weibull { shape, scale } => (-(a / scale).pow(shape)).exp(),
            Law::Empirical(sample) => sample.tail(above)?,
            Law::Layer(layer) => layer.tail(above)?,
            Law::Survival(survival) => survival.tail.at(&AMOUNT, a),
        })
    }

    /// `P(X > x)`.
    pub(crate) fn exceeds(&self, x: &Expr) -> Result<Expr> {
        self.tail(Above { point: x, inclusive: false })
    }

    /// `∫ₓ^∞ P(X > y) dy = E[(X - x)⁺]`; `None` if it is infinite or has no formula.
    pub(crate) fn integrated_tail(&self, x: &Expr) -> Result<Option<Expr>> {
        if let Law::Normal { mu, sigma } = self.law() {
            let z = (x - mu) / sigma;
            let density = (-z.powi(2) / 2).exp() / (Expr::raw(Kind::Pi) * 2).sqrt();
            return Ok(Some(sigma * (density - &z * normal_tail(&z))));
        }
        let Some(mean) = self.mean()?.filter(|_| !self.is_two_sided()) else { return Ok(None) };
        if x.is_negative()? || x.is_zero() {
            return Ok(Some(mean - x));
        }
        let above = Above { point: x, inclusive: false };
        Ok(Some(match self.law() {
            Law::Constant(value) => (value - x) * i64::from(above.holds(value)?),
            Law::Count(count) => {
                mean - x
                    + Expr::sum(
                        Self::counts_below(count, above)?.into_iter().map(|(value, chance)| (x - value) * chance),
                    )
            }
            Law::Negated(_) | Law::Normal { .. } => return Ok(None),
            Law::Gamma { shape, rate } => {
                mean * Distribution::gamma(shape + 1, rate)?.tail(above)? - x * self.tail(above)?
            }
            Law::Mix(_) => return self.combined(&|part| part.integrated_tail(x)),
            Law::PhaseType(_) | Law::Sum(_) => match (self.phases(), self.shifted()?) {
                (Some(phases), _) => Expr::dot(&phases.occupation(x)?, &phases.means()?),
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
            Law::Empirical(sample) => sample.integrated_tail(x)?,
            Law::Layer(layer) => return layer.integrated_tail(x),
            Law::Survival(_) if !x.is_constant() => return Ok(None),
            Law::Survival(survival) => survival.beyond(x)?.area()?,
        }))
    }

    /// How heavy the tail of a simple law is; `None` if it is light.
    pub(crate) fn heaviness(&self) -> Result<Option<Heaviness>> {
        let of = |class, parameters| Some(Heaviness { class, parameters });
        Ok(match self.law() {
            Law::Pareto { alpha, .. } => of(TailClass::Power, vec![-alpha]),
            Law::Lognormal { mu, sigma } => of(TailClass::Lognormal, vec![sigma.clone(), mu.clone()]),
            Law::Weibull { shape, scale } if shape.complement().is_positive()? => {
                of(TailClass::StretchedExponential, vec![-shape, scale.clone()])
            }
            Law::Weibull { .. } | Law::Constant(_) | Law::Gamma { .. } | Law::PhaseType(_) | Law::Uniform { .. } => {
                None
            }
            Law::Count(_) | Law::Negated(_) | Law::Normal { .. } | Law::Mix(_) | Law::Sum(_) | Law::Empirical(_) => {
                None
            }
            // A shift changes no subexponential tail in the limit.
            Law::Layer(layer) if layer.width.is_none() => layer.inner.heaviness()?,
            Law::Layer(_) => None,
            Law::Survival(survival) => require(survival.abscissa()?.is_none(), UNCLASSIFIED).map(|()| None)?,
        })
    }

    /// The subexponential laws in this one, with weights such that their tails add up to its tail in the limit.
    pub(crate) fn heavy_parts(&self) -> Result<Vec<HeavyPart>> {
        if let Some(heaviness) = self.heaviness()? {
            let (weight, law) = if let Law::Layer(layer) = self.law() {
                (layer.weight.clone(), &layer.inner)
            } else {
                (1.into(), self)
            };
            return Ok(vec![HeavyPart { weight, law: law.clone(), heaviness }]);
        }
        let mut parts = vec![];
        for (weight, part) in self.weighted() {
            parts.extend(
                part.heavy_parts()?.into_iter().map(|part| HeavyPart { weight: part.weight * &weight, ..part }),
            );
        }
        Ok(parts)
    }

    /// Where the mgf of a numeric law stops being finite: zero for a heavy tail, and `None` if it never does.
    /// If that is above zero, the mgf grows beyond all bounds on the way there.
    pub(crate) fn abscissa(&self) -> Result<Option<Expr>> {
        match self.law() {
            Law::Gamma { rate, .. } => Ok(Some(rate.clone())),
            Law::PhaseType(_) => density::first_pole(self),
            Law::Mix(_) if self.is_signed() => density::first_pole(self),
            Law::Mix(_) | Law::Sum(_) => {
                Distribution::least_abscissa(self.weighted().into_iter().map(|(_, part)| part))
            }
            Law::Pareto { .. } | Law::Lognormal { .. } | Law::Weibull { .. } => Ok(self.heaviness()?.map(|_| 0.into())),
            Law::Count(count) => Ok(count.abscissa()),
            Law::Layer(layer) if layer.width.is_none() => layer.inner.abscissa(),
            Law::Survival(survival) => survival.abscissa(),
            Law::Constant(_)
            | Law::Uniform { .. }
            | Law::Negated(_)
            | Law::Normal { .. }
            | Law::Empirical(_)
            | Law::Layer(_) => Ok(None),
        }
    }

    /// The least abscissa of several laws.
    pub(crate) fn least_abscissa<'a>(laws: impl IntoIterator<Item = &'a Distribution>) -> Result<Option<Expr>> {
        let all = laws.into_iter().map(Distribution::abscissa).collect::<Result<Vec<_>>>()?;
        Ok(Expr::least(all.into_iter().flatten().collect()))
    }

    /// False only if the law is known to have no atom.
    pub(crate) fn may_have_atoms(&self) -> bool {
        self.atomic_values().is_none_or(|values| !values.is_empty())
    }

    /// Numbers whose sums include every atom; `None` if one of them is irrational.
    pub(crate) fn atomic_values(&self) -> Option<Vec<Rational>> {
        match self.law() {
            Law::Constant(value) => Some(vec![value.rational()?.clone()]),
            Law::Count(count) => Some(vec![count.unit.rational()?.clone()]),
            Law::Negated(inner) => inner.atomic_values(),
            Law::Empirical(sample) => sample.generators().iter().map(|value| value.rational().cloned()).collect(),
            Law::Layer(layer) => layer.generators().iter().map(|value| value.rational().cloned()).collect(),
            Law::Normal { .. }
            | Law::Survival(_)
            | Law::Gamma { .. }
            | Law::PhaseType(_)
            | Law::Uniform { .. }
            | Law::Pareto { .. }
            | Law::Lognormal { .. }
            | Law::Weibull { .. } => Some(vec![]),
            Law::Mix(_) | Law::Sum(_) => {
                Some(self.components().iter().map(|part| part.atomic_values()).collect::<Option<Vec<_>>>()?.concat())
            }
        }
    }

    /// Whether all its mass is in atoms.
    pub(crate) fn is_discrete(&self) -> bool {
        match self.law() {
            Law::Mix(_) | Law::Sum(_) => self.weighted().iter().all(|(_, part)| part.is_discrete()),
            Law::Constant(_) | Law::Count(_) | Law::Empirical(_) => true,
            Law::Negated(inner) => inner.is_discrete(),
            Law::Layer(layer) => layer.inner.is_discrete(),
            Law::PhaseType(phases) => phases.atom().is_one(),
            Law::Normal { .. }
            | Law::Survival(_)
            | Law::Gamma { .. }
            | Law::Uniform { .. }
            | Law::Pareto { .. }
            | Law::Lognormal { .. }
            | Law::Weibull { .. } => false,
        }
    }

    /// Whether the density is smooth on the positive axis: no atoms and no ends.
    pub(crate) fn is_smooth(&self) -> bool {
        match self.law() {
            Law::Constant(value) => value.is_zero(),
            Law::Uniform { .. } | Law::Count(_) | Law::Empirical(_) => false,
            Law::Layer(layer) => layer.width.is_none() && layer.inner.is_smooth(),
            Law::Survival(survival) => survival.kinks.is_empty(),
            Law::Negated(inner) => inner.is_smooth(),
            Law::Normal { .. }
            | Law::Gamma { .. }
            | Law::PhaseType(_)
            | Law::Pareto { .. }
            | Law::Lognormal { .. }
            | Law::Weibull { .. } => true,
            Law::Mix(_) | Law::Sum(_) => self.components().iter().all(|part| part.is_smooth()),
        }
    }
}
