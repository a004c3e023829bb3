//! Quantiles, and the stop-loss premium for laws of either sign.

use std::cell::Cell;
use std::cmp::Ordering;

use num_traits::Zero;

use super::above::Above;
use super::grid::sums::Functional;
use super::{Distribution, Law, ModelError};
use crate::algebra::Expr;
use crate::algebra::symbolic::Ring;
use crate::error::{Result, require};
use crate::number::{Accuracy, Ball, Field, Rational, Scalar, exact};
use crate::numeric::bracket::{by_bisection, by_tables};
use crate::numeric::crossing::crossing;
use crate::numeric::{NumericError, bisection, lazy};

/// The quantile of a sum on a lattice is sought among its points, if at most so many lie below it.
const MOST_POINTS: f64 = 2e5;
/// The search for a point below a quantile doubles its step at most so often.
const DOUBLINGS: i64 = 300;
/// The tail just before a step is taken at `2^-NEAR_BITS` of the distance to the previous step.
const NEAR_BITS: i64 = 40;
/// An estimate is first asked for so many bits, which mostly decide its sign.
const ROUGH_BITS: u32 = 12;

const UNSETTLED: NumericError = NumericError::Unsettled("the search for the quantile");

const SYMBOLIC: ModelError = ModelError::Unsupported {
    what: "a formula for this quantile",
    instead: "give the level and the law numeric values",
};

impl Distribution {
    /// The least `x` with `P(X ≤ x) ≥ level`, for a level strictly between 0 and 1.
    pub(crate) fn quantile(&self, level: &Expr) -> Result<Expr> {
        if let Some(value) = self.certain_value() {
            return Ok(value);
        }
        if let Some((shift, rest)) = self.shifted()? {
            return Ok(rest.quantile(level)? + shift);
        }
        if let Law::Parametric(law) = self.law()
            && let Some(value) = law.inverse(level)
        {
            return Ok(value);
        }
        require(level.is_constant() && !self.is_symbolic(), SYMBOLIC)?;
        if let Law::Layer(layer) = self.law() {
            let inner = layer.left_out()? + level.complement() / &layer.weight;
            if !(self.exceeds(&0.into())? - level.complement()).is_positive()? {
                return Ok(lazy::resting_on(0.into(), layer.start.accuracy()));
            }
            if let Some(width) =
                layer.width.as_ref().filter(|width| layer.until.as_ref() != Some(&(&layer.from + *width)))
            {
                let passes = layer.inner.exceeds(&(&layer.from + width))? - &inner;
                if passes.is_positive()? {
                    return Ok(lazy::resting_on(width.clone(), passes.accuracy()));
                }
            }
            return Ok(layer.inner.quantile(&inner.complement())? - &layer.from);
        }
        QuantileSearch { law: self, share: level.complement(), weakest: Cell::new(level.accuracy()) }.run()
    }

    /// The points where its tail may jump or start to be level, in any order. Those of a tabulated sum are left out.
    fn steps(&self) -> Result<Vec<Expr>> {
        let moved = |steps: Vec<Expr>, by: &Expr| steps.into_iter().map(|step| step + by).collect::<Vec<_>>();
        Ok(match self.law() {
            Law::Constant(value) => vec![value.clone()],
            Law::Count(count) => {
                count.likely()?.into_iter().map(|(k, _)| &count.unit * k as i64).chain(self.greatest()?).collect()
            }
            Law::Negated(inner) => inner.steps()?.into_iter().map(|step| -step).collect(),
            Law::Parametric(law) => law.support().low.into_iter().chain(law.support().high).collect(),
            Law::Mix(_) => self.components().iter().map(|part| part.steps()).collect::<Result<Vec<_>>>()?.concat(),
            Law::Empirical(sample) => sample.distinct(),
            Law::Layer(layer) => {
                [moved(layer.inner.steps()?, &-&layer.from), vec![0.into()], Vec::from_iter(layer.width.clone())]
                    .concat()
            }
            Law::Survival(survival) => [vec![0.into()], survival.kinks.clone()].concat(),
            Law::Sum(_) | Law::PhaseType(_) | Law::Compound(_) => match (self.shifted()?, self.atoms()) {
                (Some((shift, rest)), _) => moved(rest.steps()?, &shift),
                (_, Some(atoms)) => atoms.into_iter().map(|(value, _)| value.into()).collect(),
                _ => [0.into()].into_iter().chain(self.greatest()?).collect(),
            },
        })
    }

    /// `E[(X - x)⁺]` for a law of either sign; `None` if it is infinite.
    pub(crate) fn stop_loss(&self, x: &Expr) -> Result<Option<Expr>> {
        let Some(mean) = self.mean()? else { return Ok(None) };
        if let Some(premium) = self.integrated_tail(x)? {
            return Ok(Some(premium));
        }
        let instead = "give the point and the law numeric values";
        let unsupported = ModelError::Unsupported { what: "a formula for this stop-loss premium", instead };
        require(self.is_two_sided(), unsupported)?;
        if let Law::Negated(inner) = self.law() {
            return Ok(inner.stop_loss(&-x)?.map(|premium| premium + mean - x));
        }
        if let Some((shift, rest)) = self.shifted()? {
            return rest.stop_loss(&(x - shift));
        }
        if self.is_mixture() {
            return self.combined(&|part| part.stop_loss(x));
        }
        self.tabulated(Functional::StopLoss, Above { point: x, inclusive: false }).map(Some)
    }
}

/// The search for the least point at which a tail is at most `share`.
struct QuantileSearch<'a> {
    law: &'a Distribution,
    share: Expr,
    /// The weakest label of any tail so far.
    weakest: Cell<Accuracy>,
}

impl QuantileSearch<'_> {
    /// The sign of the tail less the share.
    fn compare(&self, above: Above) -> Result<Option<Ordering>> {
        let excess = self.law.tail(above)? - &self.share;
        self.weakest.set(self.weakest.get().max(excess.accuracy()));
        let rough = (excess.accuracy() >= Accuracy::Estimated).then(|| excess.enclose(ROUGH_BITS)).transpose()?;
        rough.and_then(|ball| ball.sign()).map_or_else(|| Ring::simplify(&excess)?.sign(), |sign| Ok(Some(sign)))
    }

    /// Whether the quantile is at most this point.
    fn is_past(&self, point: &Expr) -> Result<bool> {
        Ok(self.compare(Above { point, inclusive: false })? != Some(Ordering::Greater))
    }

    /// The quantile of a sum on a lattice, if it lies within few enough points.
    fn on_lattice(&self, guess: f64) -> Result<Option<Expr>> {
        let law = self.law;
        let Some(values) = law.atomic_values().filter(|_| law.is_discrete() && !law.is_two_sided()) else {
            return Ok(None);
        };
        let span = Expr::from(values.iter().fold(Rational::zero(), |span, value| exact::common_step(&span, value)));
        let (spans, point) = (guess / span.approximate(), |k: usize| &span * k as i64);
        if spans.is_nan() || spans >= MOST_POINTS {
            return Ok(None);
        }
        let mut top = (1.05 * spans) as usize + 1;
        while !self.is_past(&point(top))? {
            require(top < 1 << 50, UNSETTLED)?;
            top *= 2;
        }
        bisection::first(0..top, |k| self.is_past(&point(k))).map(|least| Some(point(least)))
    }

    /// Whether the first step that is past the quantile is the quantile itself.
    fn is_at(&self, point: &Expr, before: Option<&Expr>) -> Result<bool> {
        if !self.law.is_two_sided() && point.is_zero() {
            return Ok(true);
        }
        let near = point - before.map_or_else(|| 1.into(), |before| point - before) / Expr::from(2).powi(NEAR_BITS);
        Ok(match self.compare(Above { point, inclusive: true })? {
            // If the tail only reaches the share there, it must be seen to fall until then.
            Some(Ordering::Equal) => self.is_past(&near).is_ok_and(|is_past| !is_past),
            sign => sign == Some(Ordering::Greater),
        })
    }

    /// A point below the quantile and below `top`.
    fn point_below(&self, top: &Expr, scale: f64) -> Result<Expr> {
        for doublings in 0..DOUBLINGS {
            let point = top - Expr::from(2).powi(doublings) * Rational::from_float(scale).unwrap_or_default();
            if !self.is_past(&point)? {
                return Ok(point);
            }
        }
        Err(UNSETTLED.into())
    }

    /// The distance from a point below the quantile to where the tail passes the share.
    fn distance(&self, origin: &Expr, guess: Option<f64>, scale: f64, is_estimate: bool) -> Result<Expr> {
        let (law, origin, share) = (self.law.clone(), origin.clone(), self.share.clone());
        let excess = move |distance: Rational, bits: u32| {
            let ratio = (law.exceeds(&(&origin + distance))? / &share).enclose(bits)?;
            Ok(if ratio.is_positive() { ratio.ln() } else { ratio.minus(&ratio.integer(1)) })
        };
        if is_estimate {
            let table = move |points: &[f64], bits: u32| {
                by_bisection(points.len(), |k| excess(Rational::from_float(points[k]).unwrap_or_default(), bits))
            };
            return by_tables(table, guess, scale);
        }
        Ok(lazy::costly(Accuracy::Certified, move |bits: u32| {
            let start = Ball::from_f64(scale, bits.max(48) + 16);
            crossing(&|distance: &Ball, bits| excess(distance.to_rational(), 2 * bits + 64), start, bits)
        }))
    }

    fn run(&self) -> Result<Expr> {
        let (law, mut guess) = (self.law, None);
        if law.is_tabulated() {
            guess = law.rough_quantile(self.share.approximate())?;
            if let Some(point) = self.on_lattice(guess.unwrap_or(0.0))? {
                return Ok(lazy::resting_on(point, self.weakest.get()));
            }
        }
        let mut steps: Vec<(f64, Expr)> = law.steps()?.into_iter().map(|step| (step.approximate(), step)).collect();
        let exactly = |a: &Expr, b: &Expr| (a - b).rational().map_or(Ordering::Equal, |gap| gap.cmp(&Rational::zero()));
        steps.sort_by(|a, b| a.0.total_cmp(&b.0).then_with(|| exactly(&a.1, &b.1)));
        let first = bisection::first(0..steps.len(), |k| self.is_past(&steps[k].1))?;
        let [before, after] = [first.checked_sub(1), Some(first)].map(|place| Some(&steps.get(place?)?.1));
        if let Some(point) = after
            && self.is_at(point, before)?
        {
            return Ok(lazy::resting_on(point.clone(), self.weakest.get()));
        }
        let scale = Some(law.least_mean()).filter(|scale| scale.is_normal()).unwrap_or(1.0);
        let origin = before.cloned().map_or_else(|| self.point_below(after.unwrap_or(&0.into()), scale), Ok)?;
        let inside = after.map_or_else(|| &origin + 1, |after| (&origin + after) / 2);
        let is_estimate =
            law.has_tabulated_part() || law.exceeds(&inside)?.accuracy().max(self.weakest.get()) >= Accuracy::Estimated;
        let guess = guess.map(|guess| guess - origin.approximate()).filter(|guess| *guess > 0.0);
        Ok(self.distance(&origin, guess, scale, is_estimate)? + origin)
    }
}
