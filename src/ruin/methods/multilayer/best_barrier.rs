//! The barrier with the highest mean dividends, by branch and bound.
//!
//! No barrier beyond some level can earn more than a surplus that gets that far could ever pay. Below that level,
//! Taylor models discard each interval that holds no local maximum or only a low one. So the optimum is global.

use std::sync::Arc;

use super::IMPRECISE;
use super::amount::Amount;
use super::model::{AtDiscount, MultiLayerModel};
use super::modes::{Modes, Root};
use super::quantity::{Far, Given, Medium, Piece, Regime, Setting, Span, Unknown};
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Series, Term};
use crate::error::{Result, require};
use crate::number::{Ball, Base, Field, Magnitude, Scalar};
use crate::numeric::NumericError;
use crate::numeric::lazy;

/// The degree of the Taylor models.
const DEGREE: usize = 5;
const SEARCH_BITS: u32 = 128;
const MOST_INTERVALS: usize = 20_000;
/// An interval is halved at most this often.
const DEEPEST: u32 = 48;
const MOST_DOUBLINGS: usize = 200;

const UNDECIDED: NumericError = NumericError::Unsettled("the search for the best barrier");

/// The mean dividends as a function of the barrier, or something with the same order.
enum Objective {
    /// For Poisson arrivals, the scale function. The objective is one over its slope.
    Scale { function: Piece<Series<Ball>>, growth: Ball },
    /// `rest` bounds the dividends after the surplus has reached a level, its overshoot aside.
    Layer { modes: Arc<Modes<Series<Ball>>>, is_dual: bool, rest: Ball },
}

impl Medium<Series<Ball>> for Arc<Modes<Series<Ball>>> {
    fn modes(&self, _: Regime, _: usize) -> Result<Self> {
        Ok(self.clone())
    }
}

fn one_span<'a, F>(medium: &'a dyn Medium<F>, length: F, is_dual: bool) -> Setting<'a, F> {
    Setting { medium, spans: vec![Span { regime: Regime::LOWEST, length: Some(length) }], is_dual }
}

impl Objective {
    fn new(problem: &BestBarrier, precision: u32) -> Result<Objective> {
        let (layered, zero) = (&*problem.layered, Ball::from_integer(0, precision));
        let medium = AtDiscount { layered, discount: &problem.discount, precision };
        let modes = medium.modes(Regime::LOWEST, 1)?;
        if problem.has_scale_function() {
            let scale = one_span(&medium, zero, false).pieces(&Unknown::ScaleW)?.remove(0);
            let fixed = |term: &Term<Ball>| Term {
                coefficient: Series::fixed(term.coefficient.clone()),
                rate: Series::fixed(term.rate.clone()),
                power: term.power,
                paired: false,
            };
            let function = Piece { near: scale.near.iter().chain(&scale.far).map(fixed).collect(), far: vec![] };
            return Ok(Objective::Scale { function, growth: modes.rising[0].rate.negated() });
        }
        let pattern = Series::fixed(zero);
        let fixed = |root: &Root<Ball>| Root {
            rate: Series::fixed(root.rate.clone()),
            order: root.order,
            falling: root.falling,
        };
        let (premium, discount) = (pattern.lift(layered.premium(Regime::LOWEST))?, pattern.lift(&problem.discount)?);
        let modes =
            Modes::new(layered.fluid.lifted(&pattern)?, premium, discount, modes.roots.iter().map(fixed).collect())?;
        Ok(Objective::Layer {
            modes: Arc::new(modes),
            is_dual: layered.is_dual,
            rest: problem.rest.enclose(precision)?,
        })
    }

    /// The first `length` Taylor coefficients, valid at each point of the ball.
    fn taylor(&self, barrier: &Ball, length: usize) -> Vec<Ball> {
        let series = match self {
            Objective::Scale { function, .. } => {
                let point = Series::variable(barrier.clone(), length + 1);
                let scale = function.at(&point, &point);
                let slope = (1..=length as i64).map(|k| scale.coefficient(k).real_part().times_integer(k));
                Some(Series::new(slope.collect(), length).inverse())
            }
            Objective::Layer { modes, is_dual, .. } => {
                let setting = one_span(modes, Series::variable(barrier.clone(), length), *is_dual);
                let solved = setting.solve(1, Given::default(), Far::Reflects(vec![modes.fluid.unit.clone()]));
                solved.ok().map(|solved| setting.at_zero(&solved))
            }
        };
        let unknown = || vec![Ball::indeterminate(barrier.precision()); length];
        series.map_or_else(unknown, |series| series.taylor(length).iter().map(Ball::real_part).collect())
    }

    /// At least the objective at every barrier from this one on.
    fn bound(&self, barrier: &Ball) -> Result<Ball> {
        let point = Series::fixed(barrier.clone());
        let bound = match self {
            // The slope of the scale function is at least its growth rate times its value.
            Objective::Scale { function, growth } => function.at(&point, &point).scaled(growth).inverse(),
            Objective::Layer { modes, is_dual, rest } => {
                let far = Far::Absorbs { value: Series::fixed(rest.clone()), counts_overshoot: true };
                let setting = one_span(modes, point, *is_dual);
                setting.at_zero(&setting.solve(1, Given::default(), far)?)
            }
        };
        Ok(bound.coefficient(0).real_part())
    }
}

#[derive(Clone, Copy)]
struct Interval {
    low: f64,
    high: f64,
}

impl Interval {
    fn middle(self) -> f64 {
        (self.low + self.high) / 2.0
    }
}

pub struct BestBarrier {
    pub layered: Arc<MultiLayerModel>,
    pub discount: Expr,
    /// At least the mean dividends from the moment at which the surplus reaches a level, its overshoot aside.
    pub rest: Expr,
    /// About the size of a claim.
    pub scale: f64,
}

impl BestBarrier {
    fn has_scale_function(&self) -> bool {
        self.layered.fluid.phases() == 1 && !self.layered.is_dual
    }

    /// Whether the objective is proved to start with a slope of zero, which no enclosure can show.
    fn starts_level(&self) -> bool {
        let fluid = &self.layered.fluid;
        if !self.has_scale_function() || fluid.variance.is_some() {
            return false;
        }
        // The claim's mgf is atom - density/s + … at infinity, and c³·W″(0) = (λ·(1 - atom) + q)² - c·λ·density.
        let (degree, rate) = (fluid.depth(), fluid.at_start(&fluid.claim_rates()));
        let relative =
            |part: &[Expr], power: usize| part.get(power).map_or(0.into(), |entry| entry / &fluid.denominator[degree]);
        let atom = relative(&fluid.numerator, degree);
        let density = &atom * relative(&fluid.denominator, degree - 1) - relative(&fluid.numerator, degree - 1);
        let curvature = (&rate * atom.complement() + &self.discount).powi(2)
            - self.layered.premium(Regime::LOWEST) * rate * density;
        Ring::simplify(&curvature).is_ok_and(|curvature| curvature.is_zero())
    }

    /// Intervals that hold one local maximum each. Together with 0 they hold the global one.
    fn candidates(&self, objective: &Objective, precision: u32) -> Result<Vec<Interval>> {
        let point = |barrier: f64| Ball::from_f64(barrier, precision);
        let mut best = objective.taylor(&point(0.0), 1)[0].lower();
        // An odd factor keeps the ends of the intervals away from round numbers.
        let (mut pending, mut reach) = (vec![], Interval { low: 0.0, high: 1.013_719 * self.scale });
        for doubling in 0.. {
            require(doubling < MOST_DOUBLINGS, UNDECIDED)?;
            best = best.max(objective.taylor(&point(reach.high), 1)[0].lower());
            pending.push((reach, 0));
            if objective.bound(&point(reach.high))?.upper() < best {
                break;
            }
            reach = Interval { low: reach.high, high: 2.0 * reach.high };
        }

        let mut candidates = vec![];
        for _ in 0..MOST_INTERVALS {
            self.layered.monitor.proceed()?;
            let Some((interval, depth)) = pending.pop() else { return Ok(candidates) };
            let (middle, radius) = (
                interval.middle(),
                Magnitude::from_f64(0.500_001 * (interval.high - interval.low) + 1e-15 * interval.high),
            );
            let mut model = objective.taylor(&point(middle), DEGREE);
            best = best.max(model[0].lower());
            model.push(objective.taylor(&point(middle).widened(radius), DEGREE + 1).swap_remove(DEGREE));
            let range = super::amount::taylor(&model, &point(0.0).widened(radius), 3);

            let is_low = range[0].is_finite() && range[0].upper() < best;
            if is_low || range[1].is_positive() || range[1].is_negative() || range[2].is_positive() {
                continue;
            }
            if range[2].is_negative() {
                let [before, after] =
                    [interval.low, interval.high].map(|end| objective.taylor(&point(end), 2).swap_remove(1));
                if before.is_negative() || after.is_positive() || interval.low == 0.0 && self.starts_level() {
                    continue;
                }
                require(before.is_positive() && after.is_negative(), IMPRECISE)?;
                candidates.push(interval);
                continue;
            }
            require(depth < DEEPEST, IMPRECISE)?;
            pending.extend(
                [Interval { high: middle, ..interval }, Interval { low: middle, ..interval }]
                    .map(|half| (half, depth + 1)),
            );
        }
        Err(UNDECIDED.into())
    }

    /// The one zero of the slope in an interval on which the slope falls, to `bits` bits.
    fn maximum(objective: &Objective, interval: Interval, bits: u32, precision: u32) -> Result<Ball> {
        let [mut low, mut high] = [interval.low, interval.high].map(|end| Ball::from_f64(end, precision));
        let mut point = low.plus(&high).doubled(-1).centre();
        for _ in 0..bits + 64 {
            let taylor = objective.taylor(&point, 3);
            let step = taylor[1].over(&taylor[2]).doubled(-1);
            if step.upper() < point.upper().doubled(-i64::from(bits) - 2) {
                let offset = point.doubled(-(bits as i32));
                let slope = |end: Ball| objective.taylor(&end, 2).swap_remove(1);
                require(
                    slope(point.minus(&offset)).is_positive() && slope(point.plus(&offset)).is_negative(),
                    IMPRECISE,
                )?;
                return Ok(point.widened(offset.upper()));
            }
            *(if taylor[1].sign().ok_or(IMPRECISE)?.is_gt() { &mut low } else { &mut high }) = point.clone();
            let next = point.minus(&step).centre();
            let is_inside = next.minus(&low).is_positive() && high.minus(&next).is_positive();
            point = if is_inside { next } else { low.plus(&high).doubled(-1).centre() };
        }
        Err(IMPRECISE.into())
    }

    /// The interval with the global maximum; `None` if that is at 0.
    fn winner(&self, precision: u32) -> Result<Option<Interval>> {
        let objective = Objective::new(self, precision)?;
        let mut values = vec![(None, objective.taylor(&Ball::from_integer(0, precision), 1).remove(0))];
        for interval in self.candidates(&objective, precision)? {
            let barrier = Self::maximum(&objective, interval, precision / 4, precision)?;
            values.push((Some(interval), objective.taylor(&barrier, 1).remove(0)));
        }
        let beats = |value: &Ball| values.iter().filter(|(_, other)| value.minus(other).is_positive()).count();
        Ok(values.iter().find(|(_, value)| beats(value) + 1 == values.len()).ok_or(IMPRECISE)?.0)
    }

    pub fn find(self) -> Result<Expr> {
        let accuracy = self.layered.accuracy.max(self.discount.accuracy());
        let Some(interval) = self.layered.escalate(SEARCH_BITS, |precision| self.winner(precision))? else {
            return Ok(lazy::resting_on(0.into(), accuracy));
        };
        Ok(lazy::costly(accuracy, move |bits| {
            let refine = |precision| Self::maximum(&Objective::new(&self, precision)?, interval, bits, precision);
            self.layered.escalate(bits + 32, refine)
        }))
    }
}
