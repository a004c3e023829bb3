//! The Gerber–Shiu function for any penalty, by quadrature over the surplus before ruin and the deficit.
//!
//! The discounted rate of claims that meet the surplus `x` is the solution for a point source at `x`. The integrals
//! are split wherever the penalty has a kink or a jump, so that each part is smooth inside.

use std::sync::{Arc, Mutex, PoisonError};

use super::amount::scaled;
use super::model::{AtDiscount, MultiLayerModel};
use super::quantity::{Far, Given, Medium, Regime, Setting, Span};
use super::wave::Wave;
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Symbol};
use crate::calculus::{Facts, Monomial, kinks, linear, solutions};
use crate::error::{Error, Result, require};
use crate::model::Dividends;
use crate::number::{Accuracy, Ball, Base, Field, Magnitude, Scalar, half_line, tanh_sinh};
use crate::numeric::lazy;
use crate::ruin::DEFICIT;
use crate::ruin::RuinError;
use crate::ruin::SURPLUS;

/// An integral with fewer bits than this is taken to diverge.
const FEWEST_BITS: f64 = 12.0;
/// An error below 2 to this power comes from the end of the range of the arithmetic.
const UNDERFLOW_BITS: f64 = -1e8;
/// Nested quadrature is too slow for more bits than this.
const MOST_BITS: u32 = 110;

const ROUGH: RuinError = RuinError::Unsupported {
    what: "a penalty with such jumps or kinks",
    instead: "quadrature needs a few conditions, each linear in the deficit or free of the surplus",
};

/// The positive real solutions of `formula = 0`, in which only `variable` is free.
fn positive_zeros(formula: &Expr, variable: &Symbol) -> Result<Vec<Expr>> {
    if !formula.has(variable) {
        return Ok(vec![]);
    }
    let zeros = solutions(formula, variable, &mut Facts::default()).map_err(|_| ROUGH)?;
    Ok(zeros.into_iter().filter(|zero| zero.is_positive().unwrap_or(false)).collect())
}

/// Where a penalty is not smooth.
struct Breaks {
    surplus: Vec<Expr>,
    /// Each is a formula in the surplus.
    deficit: Vec<Expr>,
}

impl Breaks {
    fn of(penalty: &Expr) -> Result<Breaks> {
        let (mut of_surplus, mut deficit) = (vec![], vec![]);
        for kink in kinks(penalty, &[SURPLUS, DEFICIT]).ok_or(ROUGH)? {
            let (kink, _) = Ring::split(&kink)?;
            match (kink.has(&SURPLUS), kink.has(&DEFICIT)) {
                (_, false) => of_surplus.push(kink),
                (false, true) => deficit.extend(positive_zeros(&kink, &DEFICIT)?),
                (true, true) => {
                    let [constant, slope] = linear(&kink, &DEFICIT)?.ok_or(ROUGH)?;
                    deficit.push(-&constant / &slope);
                    of_surplus.extend([constant, slope]);
                }
            }
        }
        for (index, curve) in deficit.iter().enumerate() {
            let gaps = deficit[..index].iter().map(|other| Ok(Ring::split(&(curve - other))?.0));
            of_surplus.extend(gaps.collect::<Result<Vec<_>>>()?);
        }
        let surplus = of_surplus.iter().map(|formula| positive_zeros(formula, &SURPLUS)).collect::<Result<Vec<_>>>()?;
        Ok(Breaks { surplus: surplus.concat(), deficit })
    }
}

pub struct Quadrature {
    layered: Arc<MultiLayerModel>,
    discount: Expr,
    /// At most a barrier.
    capital: Expr,
    penalty: Expr,
    breaks: Breaks,
    /// About the size of a claim.
    scale: f64,
}

/// One run, at one precision.
struct Run<'a> {
    problem: &'a Quadrature,
    medium: AtDiscount<'a>,
    bits: u32,
    density: Vec<Wave<Ball>>,
    tail: Vec<Wave<Ball>>,
}

fn sum_at(waves: &[Wave<Ball>], point: &Ball) -> Ball {
    waves.iter().fold(point.integer(0), |sum, wave| sum.plus(&wave.moved(point).parts[0][0])).real_part()
}

impl Run<'_> {
    /// The integral from 0 to `end`, or to infinity, in parts between the breaks.
    fn integral(
        &self,
        breaks: Vec<Ball>,
        end: Option<Ball>,
        integrand: &(dyn Fn(&Ball) -> Result<Ball> + Sync),
    ) -> Result<Ball> {
        let zero = Ball::from_integer(0, self.medium.precision);
        let is_inside =
            |point: &Ball| point.is_positive() && end.as_ref().is_none_or(|end| end.minus(point).is_positive());
        let mut points: Vec<Ball> =
            breaks.into_iter().filter(is_inside).chain([zero.clone()]).chain(end.clone()).collect();
        Ball::sort(&mut points, |point| point);
        points.dedup_by(|a, b| a.overlaps(b));

        let (failure, peak) = (Mutex::new(None::<Error>), Mutex::new(Magnitude::ZERO));
        let at = |from: &Ball, width: &Ball, share: &Ball| {
            let mut failure = failure.lock().unwrap_or_else(PoisonError::into_inner);
            let point = from.plus(&width.times(&share.centre().with_precision(zero.precision())));
            let value = if failure.is_some() { Ok(zero.clone()) } else { integrand(&point) };
            value.map_err(|error| *failure = Some(error)).map_or(zero.clone(), |value| value.times(width))
        };
        let bounded = |pair: &[Ball]| tanh_sinh(&|share| at(&pair[0], &pair[1].minus(&pair[0]), share), self.bits);
        let mut parts: Vec<Ball> = points.windows(2).map(bounded).collect();
        if end.is_none() {
            let scale = Ball::from_f64(self.problem.scale, zero.precision());
            let outer = |share: &Ball| {
                let (value, mut peak) =
                    (at(&points[points.len() - 1], &scale, share), peak.lock().unwrap_or_else(PoisonError::into_inner));
                *peak = if value.is_finite() { peak.max(value.times(share).lower()) } else { *peak };
                vec![value]
            };
            parts.extend(half_line(&outer, self.bits));
        }
        failure.into_inner().unwrap_or_else(PoisonError::into_inner).map_or(Ok(()), Err)?;

        // A penalty that changes sign may have a mean far below its size.
        let peak = peak.into_inner().unwrap_or_else(PoisonError::into_inner);
        let size = parts.iter().fold(peak, |size, part| size + part.centre().upper());
        let is_settled =
            |part: &Ball| part.radius().log2() < UNDERFLOW_BITS || size.log2() - part.radius().log2() > FEWEST_BITS;
        require(end.is_some() || size.is_finite() && parts.last().is_some_and(is_settled), RuinError::RoughPenalty)?;
        Ok(parts.iter().fold(zero, |sum, part| sum.plus(part)))
    }

    /// The mean penalty of a claim that meets this surplus.
    fn mean_penalty(&self, penalty: &Expr, surplus: &Ball) -> Result<Ball> {
        self.problem.layered.monitor.proceed()?;
        let (precision, known) = (surplus.precision(), [(SURPLUS, surplus.clone())]);
        if !penalty.has(&DEFICIT) {
            return Ok(penalty.enclose_at(&known, precision)?.times(&sum_at(&self.tail, surplus)));
        }
        let breaks = self.problem.breaks.deficit.iter().filter_map(|curve| curve.enclose_at(&known, precision).ok());
        self.integral(breaks.collect(), None, &|deficit| {
            let weight = penalty.enclose_at(&[known[0].clone(), (DEFICIT, deficit.clone())], precision)?;
            Ok(if weight.vanishes() { weight } else { weight.times(&sum_at(&self.density, &surplus.plus(deficit))) })
        })
    }

    /// The value from the capital, with one more end of a layer at `surplus` if that is given.
    fn solution(&self, surplus: Option<&Ball>, far: Far<Ball>) -> Result<Ball> {
        let (layered, precision) = (&self.problem.layered, self.medium.precision);
        let (mut ends, mut given) = (vec![], Given::default());
        for (regime, end) in layered.ends.clone() {
            let end = end.map(|end| end.enclose(precision)).transpose()?;
            let is_here = |surplus: &&Ball| {
                let is_passed = regime.0 + 1 < layered.ends.len();
                given.jump.is_none() && !(is_passed && end.as_ref().is_some_and(|end| surplus.minus(end).is_positive()))
            };
            if let Some(surplus) = surplus.filter(is_here) {
                let modes = self.medium.modes(regime, 1)?;
                let speed =
                    modes.fluid.variance.as_ref().map_or(modes.premium.clone(), |variance| variance.doubled(-1));
                given.jump = Some((ends.len() + 1, scaled(&modes.fluid.claim_rates(), &speed.inverse().negated())));
                ends.push((regime, Some(surplus.clone())));
            }
            ends.push((regime, end));
        }

        let (capital, zero) = (self.problem.capital.enclose(precision)?, Ball::from_integer(0, precision));
        let start =
            |index: usize| index.checked_sub(1).and_then(|last| ends[last].1.clone()).unwrap_or_else(|| zero.clone());
        let span = |index: usize| Span {
            regime: ends[index].0,
            length: ends[index].1.as_ref().map(|end| end.minus(&start(index))),
        };
        let setting = Setting { medium: &self.medium, spans: (0..ends.len()).map(span).collect(), is_dual: false };
        let solved = setting.solve(1, given, far)?;

        let place = (1..ends.len()).filter(|&index| !capital.minus(&start(index)).is_negative()).count();
        let far_end = ends[place].1.clone().unwrap_or_else(|| zero.clone());
        Ok(setting.piece(&solved[place]).at(&capital.minus(&start(place)), &capital.minus(&far_end)).real_part())
    }

    fn value(&self) -> Result<Ball> {
        let (problem, precision) = (self.problem, self.medium.precision);
        let (dividends, enclose) = (problem.layered.dividends.as_ref(), |value: &Expr| value.enclose(precision));
        let breaks = problem.breaks.surplus.iter().chain([&problem.capital]).chain(dividends.map(Dividends::level));
        let barrier = dividends.and_then(Dividends::barrier);
        let integrand = |surplus: &Ball| {
            let mean = self.mean_penalty(&problem.penalty, surplus)?;
            Ok(if mean.vanishes() { mean } else { mean.times(&self.solution(Some(surplus), Far::Reflects(vec![]))?) })
        };
        let spread =
            self.integral(breaks.map(enclose).collect::<Result<_>>()?, barrier.map(enclose).transpose()?, &integrand)?;

        // Without a Brownian part the surplus rests at a barrier, and claims meet it there.
        let modes = self.medium.modes(Regime::LOWEST, 1)?;
        let Some(barrier) = barrier.filter(|_| modes.fluid.variance.is_none()) else { return Ok(spread) };
        let resting =
            self.solution(None, Far::Reflects(vec![scaled(&modes.fluid.claim_rates(), &modes.premium.inverse())]))?;
        Ok(spread.plus(&resting.times(&self.mean_penalty(&problem.penalty.at(&SURPLUS, barrier), &enclose(barrier)?)?)))
    }
}

impl Quadrature {
    /// The expected discounted penalty at ruin by a claim. `scale` is about the size of a claim.
    pub fn value(
        layered: Arc<MultiLayerModel>,
        capital: Expr,
        discount: Expr,
        penalty: Expr,
        scale: f64,
    ) -> Result<Expr> {
        layered.require_numeric()?;
        [
            &capital,
            &discount,
            &penalty.substitute(&[(SURPLUS, Expr::raw(crate::algebra::Kind::Pi)), (DEFICIT, 1.into())]),
        ]
        .into_iter()
        .try_for_each(Expr::require_constant)?;
        let instead = "give a penalty that is a polynomial times exponentials";
        let is_moving = layered.fluid.variance.is_some() || !layered.premium(Regime::PAYING).is_zero();
        require(
            is_moving,
            RuinError::Unsupported { what: "this penalty where dividends take the whole premium", instead },
        )?;

        let problem = Quadrature { breaks: Breaks::of(&penalty)?, layered, discount, capital, penalty, scale };
        Ok(lazy::costly(Accuracy::Estimated, move |bits| {
            let (layered, bits) = (&*problem.layered, bits.min(MOST_BITS) + 10);
            // Twice the bits keep a node apart from the end of its interval.
            layered.escalate(2 * bits, |precision| {
                let medium = AtDiscount { layered, discount: &problem.discount, precision };
                let (fluid, poles) = (layered.fluid.lifted(&Ball::from_integer(0, precision))?, medium.poles()?);
                let density: Vec<_> = poles.iter().map(|pole| pole.density(&fluid)).collect();
                let one = Monomial { coefficient: 1.into(), power: 0, rate: 0.into() };
                let tail = poles
                    .iter()
                    .zip(&density)
                    .map(|(pole, part)| pole.mean_penalty(part, &one))
                    .collect::<Result<_>>()?;
                Run { problem: &problem, medium, bits, density, tail }.value()
            })
        }))
    }
}
