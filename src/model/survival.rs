//! A law that is given by its tail, and the integrals of such a tail.

use std::sync::Arc;

use super::curve::{AMOUNT, KnownTail, log_tail, median};
use super::law::Survival;
use super::{Distribution, Law, ModelError};
use crate::algebra::Expr;
use crate::algebra::symbolic::Ring;
use crate::calculus::break_points;
use crate::calculus::{CalculusError, Extended, Facts, Predicate, branch_at, limit, unchecked_integral};
use crate::error::{Result, require};
use crate::monitor::Monitor;
use crate::number::{Accuracy, Analytic, Ball, Base, Field, Rational, Scalar, half_line};

/// A tail that falls like a power this close to 1/x may or may not have a finite mean.
const DOUBTFUL_INDEX: f64 = 0.03;

pub(super) const UNCLASSIFIED: ModelError = ModelError::Unsupported {
    what: "this query on a `Survival` law whose tail is of no known class",
    instead: "`eval`, `capital` and `solve --terms` need no class; a limit, as in `min(D, M)`, makes the tail light",
};

/// `∫ exp(z·x)·tail(x) dx`, by quadrature between the points where the tail is not smooth.
#[derive(Clone, Debug)]
pub struct TailIntegral {
    /// In [`AMOUNT`].
    pub tail: Expr,
    /// They rise from the lower end.
    pub points: Vec<Expr>,
    /// Whether the last point is the upper end. Otherwise that is infinity.
    pub is_bounded: bool,
    /// About the size of the values.
    pub scale: f64,
}

impl TailIntegral {
    /// The Taylor coefficients of the part from `end` over `length`, which may be negative. The nodes are dense near `end`.
    fn part(&self, end: &Expr, length: Option<&Expr>, z: &Ball, count: usize) -> Result<Vec<Ball>> {
        let (precision, working) = (z.precision(), z.precision() + 64);
        let inside = end + length.map_or_else(|| end + 1, |length| length / 2);
        let smooth = branch_at(&self.tail, &AMOUNT, &inside);
        let (end, length) = (end.enclose(working)?, length.map(|length| length.enclose(working)).transpose()?);
        let scale = Ball::from_f64(self.scale / (1.0 + self.scale * (-z.to_f64()).max(0.0)), working);
        // The distance is scale·y/(1 + y·scale/length).
        let crowding = length.as_ref().map_or(z.integer(0), |length| scale.over(&length.abs()));
        let sign = if length.as_ref().is_some_and(Ball::is_negative) { -1 } else { 1 };
        let unit = if crowding.to_f64() > 1.0 { crowding.inverse().centre() } else { z.integer(1) };
        let integrand = |y: &Ball| {
            let y = y.centre().with_precision(working).times(&unit);
            let rest = y.times(&crowding).plus(&y.integer(1)).inverse();
            let x = end.plus(&scale.times(&y).times(&rest).times_integer(sign));
            let tail = smooth.enclose_at(&[(AMOUNT, x.clone())], working).unwrap_or_else(|_| Ball::indeterminate(64));
            let weight = scale.times(&unit).times(&rest).times(&rest);
            let first = if tail.vanishes() { tail } else { z.times(&x).exp().times(&tail).times(&weight) };
            let next = |(k, last): &(i64, Ball)| Some((k + 1, last.times(&x).over_integer(k + 1)));
            std::iter::successors(Some((0, first)), next).take(count).map(|term| term.1).collect()
        };
        Ok(half_line(&integrand, precision))
    }

    /// The value at `z`, as a constant or a formula.
    pub fn at(self, z: &Expr) -> Result<Expr> {
        self.tail.at(&AMOUNT, Expr::raw(crate::algebra::Kind::Pi)).require_constant()?;
        self.points.iter().try_for_each(Expr::require_constant)?;
        Ok(Expr::special(self, z))
    }

    /// The integral of the tail times `order·x^(order - 1)`.
    pub fn moment(self, order: &Expr) -> Result<Expr> {
        TailIntegral { tail: &self.tail * order * AMOUNT.expr().pow(order - 1), ..self }.area()
    }

    /// The value at zero, in closed form if there is one.
    pub fn area(self) -> Result<Expr> {
        let last = if self.is_bounded {
            Extended::Finite(self.points[self.points.len() - 1].clone())
        } else {
            Extended::Above
        };
        let is_plain = self.points.len() == 1 + usize::from(self.is_bounded);
        let ends = [&Extended::Finite(self.points[0].clone()), &last];
        let closed = is_plain.then(|| {
            let mut facts = Facts::default().between(&AMOUNT, ends, Predicate::Positive);
            unchecked_integral(&self.tail, &AMOUNT, ends, &mut facts).ok().flatten()
        });
        let is_real = |value: &Expr| {
            !value.is_constant() || value.enclose(64).is_ok_and(|ball| ball.is_real() && ball.is_finite())
        };
        closed.flatten().filter(is_real).map_or_else(|| self.at(&0.into()), Ok)
    }
}

impl Analytic for TailIntegral {
    fn name(&self, _: usize) -> String {
        "tail_transform".into()
    }

    fn taylor(&self, at: &Ball, length: usize) -> Vec<Vec<Ball>> {
        let z = at.with_precision(at.precision().max(64));
        let halves = self.points.windows(2).flat_map(|pair| {
            [(&pair[0], Some((&pair[1] - &pair[0]) / 2)), (&pair[1], Some((&pair[0] - &pair[1]) / 2))]
        });
        let mut sums = vec![z.integer(0); length];
        for (end, reach) in halves.chain(self.points.last().filter(|_| !self.is_bounded).map(|last| (last, None))) {
            let part = z.is_finite().then(|| self.part(end, reach.as_ref(), &z, length).ok()).flatten();
            let part = part.unwrap_or_else(|| vec![Ball::indeterminate(z.precision()); length]);
            sums.iter_mut().zip(part).for_each(|(sum, value)| *sum = sum.plus(&value));
        }
        vec![sums]
    }

    fn accuracy(&self) -> Accuracy {
        Accuracy::Estimated
    }
}

/// The positive points where a formula has a kink, in rising order.
fn kinks_of(tail: &Expr) -> Result<Vec<Expr>> {
    let rough = || ModelError::Unsupported {
        what: "a tail with such kinks or steps",
        instead: "use a few conditions such as `x < 2`, and write atoms with `Mix`, `min` or `max`",
    };
    Ok(break_points(tail, &AMOUNT, &Facts::default()).ok_or_else(rough)?)
}

impl Distribution {
    /// The law with this tail, a formula in [`AMOUNT`] that falls from at most 1 to 0 without a jump.
    pub(crate) fn survival(tail: Expr) -> Result<Self> {
        tail.at(&AMOUNT, Expr::raw(crate::algebra::Kind::Pi)).require_constant()?;
        let (mut kinks, zero) = (kinks_of(&tail)?, Extended::Finite(0.into()));
        let start = Some(tail.at(&AMOUNT, 0)).filter(|value| value.enclose(64).is_ok_and(|ball| ball.is_finite()));
        let start = start.or_else(|| {
            let mut facts = Facts::default().between(&AMOUNT, [&zero, &Extended::Above], Predicate::Positive);
            limit(&tail, &AMOUNT, &zero, &mut facts).ok()?.finite().cloned()
        });
        let start = Ring::simplify(&start.ok_or(ModelError::NoTail("has no finite value", 0.0))?)?;
        require(!start.complement().is_negative()?, ModelError::NoTail("is above 1", 0.0))?;
        require(start.is_positive()?, ModelError::NoTail("is not positive", 0.0))?;

        let (scale, places): (_, Vec<f64>) =
            (median(&tail, start.approximate())?, kinks.iter().map(Expr::approximate).collect());
        let is_over = |x: f64| {
            [1.0 + 1e-9, 1.5, 1e3].iter().all(|far| {
                let value = tail.enclose_at(&[(AMOUNT, Ball::from_f64(x * far, 256))], 256);
                value.is_ok_and(|value| value.contains_zero() && value.upper().log2() < -200.0)
            })
        };
        let last = places.iter().position(|place| is_over(*place));
        kinks.truncate(last.map_or(usize::MAX, |last| last + 1));
        for &place in &places[..kinks.len()] {
            let step = log_tail(&tail, place * (1.0 - 1e-15))?.exp() - log_tail(&tail, place * (1.0 + 1e-15))?.exp();
            require(step.abs() < 1e-7, ModelError::NoTail("jumps", place))?;
        }
        let first = log_tail(&tail, 1e-200 * scale).unwrap_or(f64::NAN).exp();
        require((first - start.approximate()).abs() < 1e-3 || first.is_nan(), ModelError::NoTail("jumps", 0.0))?;

        let end = last.map_or(f64::INFINITY, |last| places[last]);
        let monitor = &Monitor::default();
        let curve =
            KnownTail { formula: &tail, start: start.approximate(), scale, kinks: &places, end, monitor }.traced()?;
        let has_fallen = last.is_some() || curve.at(curve.end()) < 0.99 * curve.at(curve.end() / 1024.0);
        require(has_fallen, ModelError::NoTail("does not fall to zero", curve.end()))?;
        // Once the tail has reached zero it must stay there.
        let later =
            places.windows(2).map(|pair| pair[0].midpoint(pair[1])).chain([1.5, 40.0].map(|far| far * curve.end()));
        for x in later.filter(|x| *x > curve.end()) {
            let floor = last.map_or(curve.at(curve.end() * 0.999), |_| 0.0) + 1e-200;
            match log_tail(&tail, x) {
                Err(error) if error.is(&ModelError::NoTail("is negative", x)) => return Err(error),
                log => require(!log.is_ok_and(|log| log.exp() > floor), ModelError::NoTail("rises", x))?,
            }
        }
        let end = last.map(|last| kinks[last].clone());
        Self::of(Law::Survival(Survival { tail, start, kinks, end, scale, curve: Arc::new(curve) }))
    }
}

impl Survival {
    pub(super) fn scaled(&self, factor: &Expr) -> Result<Distribution> {
        Distribution::survival(self.tail.at(&AMOUNT, AMOUNT.expr() / factor))
    }

    /// The mean, which is finite. A closed form is held against the area under the traced tail.
    pub(super) fn mean(&self) -> Result<Expr> {
        let (mean, end) = (self.beyond(&0.into())?.area()?, self.curve.end());
        if mean.accuracy() >= Accuracy::Estimated {
            return Ok(mean);
        }
        // Beyond the curve, the tail falls faster than the power that `has_moment` asks for.
        let (area, rest) = (self.curve.area(0.0, end), self.curve.at(end) * end / DOUBTFUL_INDEX);
        let agrees = (area * (1.0 - 1e-6)..=(area + rest) * (1.0 + 1e-6)).contains(&mean.approximate());
        require(agrees, CalculusError::Withheld("integral")).map(|()| mean)
    }

    /// The integral from a point that is not negative.
    pub(super) fn beyond(&self, from: &Expr) -> Result<TailIntegral> {
        let mut points = vec![from.clone()];
        for kink in &self.kinks {
            from.require_constant()?;
            points.extend((kink - from).is_positive()?.then(|| kink.clone()));
        }
        let scale = self.scale.max(from.approximate() / 16.0);
        Ok(TailIntegral { tail: self.tail.clone(), points, is_bounded: self.end.is_some(), scale })
    }

    /// Whether the moment of this order is finite. It is infinite if `x^order` times the tail does not tend to zero.
    /// Where that limit has no closed form, the far tail must fall like one steady power.
    pub(super) fn has_moment(&self, order: &Expr) -> Result<bool> {
        let far = self.curve.end();
        if self.end.is_some() || self.curve.at(far) < 1e-250 {
            return Ok(true);
        }
        let vanishes = self
            .limit_of(&(&self.tail * AMOUNT.expr().pow(order)))
            .ok()
            .map(|limit| limit.finite().is_some_and(Expr::is_zero));
        let (order, index) = (order.approximate(), |x: f64| (self.curve.at(x / 2.0) / self.curve.at(x)).log2());
        let is_steady = (index(far) - index(far / 1e6)).abs() < 1e-6;
        if vanishes.map_or(is_steady && index(far) < order + 1e-9, |vanishes| !vanishes) {
            return Ok(false);
        }
        let instead = "as far out as doubles reach, the tail falls too slowly to tell whether its integral is finite; use a named law such as `Pareto` or `Lognormal`, or a limit";
        require(
            index(far) > order + DOUBTFUL_INDEX,
            ModelError::Unsupported { what: "this moment of a `Survival` law", instead },
        )
        .map(|()| true)
    }

    /// The limit of a formula in the amount, beyond the last kink.
    fn limit_of(&self, formula: &Expr) -> Result<Extended> {
        let from = Extended::Finite(self.kinks.last().cloned().unwrap_or_else(|| Rational::default().into()));
        let mut facts = Facts::default().between(&AMOUNT, [&from, &Extended::Above], Predicate::Positive);
        limit(formula, &AMOUNT, &Extended::Above, &mut facts)
    }

    /// As [`Distribution::abscissa`]. A tail of exponential order may leave the mgf finite at its end, so it has no class.
    pub(super) fn abscissa(&self) -> Result<Option<Expr>> {
        if self.end.is_some() {
            return Ok(None);
        }
        match self.limit_of(&(-self.tail.ln() / AMOUNT.expr())) {
            Ok(Extended::Above) => Ok(None),
            Ok(Extended::Finite(rate)) if rate.is_zero() => Ok(Some(rate)),
            _ => Err(UNCLASSIFIED.into()),
        }
    }
}
