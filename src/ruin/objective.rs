//! The zero or the peak of a function that is costly, and may lack a value at some points of its range.

use std::cmp::Ordering;
use std::sync::{Arc, Mutex, PoisonError};

use num_traits::{Signed, Zero};

use super::RuinError;
use super::crossing::between;
use super::lazy::{self, Memo};
use crate::algebra::Expr;
use crate::error::{ErrorKind, Result, require};
use crate::monitor::Monitor;
use crate::number::{Accuracy, Ball, Base, Decimal, Field, Magnitude, Rational, exact, precisions};

/// A scan has this many steps.
const STEPS: i64 = 16;
/// The accuracy of the search that tests the problem and finds the label.
const ROUGH_BITS: u32 = 14;
/// A search halves the way to the edge of the domain this often, and the way to zero ten times as often.
const HALVINGS: usize = 24;
/// Next to a zero, the function is at most this share of its size at the ends of the bracket.
const CONTINUITY: f64 = 0.02;
/// The share of the longer side that a step of the golden section takes.
const GOLDEN: f64 = 0.382;

type Function = dyn Fn(&Rational) -> Result<Expr> + Send + Sync;

/// A function of one real number on a range. Clones share the values that are known.
#[derive(Clone)]
pub struct Objective {
    function: Arc<Function>,
    ends: [Rational; 2],
    values: Arc<Memo<Rational, Result<Expr>>>,
    /// The weakest label of any value so far.
    weakest: Arc<Mutex<Accuracy>>,
    monitor: Monitor,
}

fn rough(point: &Rational) -> f64 {
    Ball::from_rational(point, 64).to_f64()
}

fn shown(point: &Rational) -> String {
    Decimal::from_f64(rough(point), 4).to_string()
}

/// A point and its neighbours, neither of which has a higher value. At an end of the range it is its own neighbour.
#[derive(Clone)]
struct Summit {
    before: Rational,
    top: Rational,
    after: Rational,
}

impl Objective {
    pub fn new(
        function: impl Fn(&Rational) -> Result<Expr> + Send + Sync + 'static,
        given: [Expr; 2],
        monitor: Monitor,
    ) -> Result<Objective> {
        require((&given[1] - &given[0]).is_positive()?, RuinError::EmptyRange)?;
        let fraction =
            |end: &Expr| end.rational().cloned().map_or_else(|| end.enclose(64).map(|end| end.to_rational()), Ok);
        let (ends, weakest) = ([fraction(&given[0])?, fraction(&given[1])?], Arc::new(Mutex::new(Accuracy::Certified)));
        Ok(Objective { function: Arc::new(function), ends, values: Arc::default(), weakest, monitor })
    }

    fn at(&self, point: &Rational) -> Result<Expr> {
        self.monitor.plan(1);
        let value = self.values.get(point.clone(), || Ok((self.function)(point)))?;
        let mut weakest = self.weakest.lock().unwrap_or_else(PoisonError::into_inner);
        *weakest = value.as_ref().map_or(*weakest, |value| value.accuracy().max(*weakest));
        self.monitor.advance().and(value)
    }

    /// `None` where the model is invalid, or the quantity does not exist.
    fn valid(&self, point: &Rational) -> Result<Option<Expr>> {
        match self.at(point) {
            Err(error) if error.kind() == ErrorKind::Invalid => Ok(None),
            value => value.map(Some),
        }
    }

    fn accuracy(&self) -> Accuracy {
        *self.weakest.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn scan(&self) -> Vec<Rational> {
        let [from, to] = &self.ends;
        (0..=STEPS).map(|step| from + (to - from) * exact::ratio(step, STEPS)).collect()
    }

    /// The value to about this many bits below its own size, if it is certified, and else as far as it is known.
    fn enclosed(value: &Expr, bits: u32) -> Result<Ball> {
        let mut ball = value.enclose(bits + 8)?;
        for working in precisions(bits).take(if value.accuracy() < Accuracy::Estimated { 3 } else { 0 }) {
            if ball.accuracy() > 8.0 {
                break;
            }
            ball = value.enclose(working + bits)?;
        }
        require(ball.imaginary_part().contains_zero(), crate::algebra::AlgebraError::NotReal).map(|()| ball.real_part())
    }

    /// `None` where there is no value. A value that cannot be told from zero counts as zero.
    fn sign(&self, point: &Rational) -> Result<Option<Ordering>> {
        let sign = |value: Expr| {
            let first = Self::enclosed(&value, ROUGH_BITS)?.sign();
            Ok(first
                .map_or_else(|| Self::enclosed(&value, 3 * ROUGH_BITS).map(|ball| ball.sign()), |_| Ok(first))?
                .unwrap_or(Ordering::Equal))
        };
        self.valid(point)?.map(sign).transpose()
    }

    /// From a point with a sign towards one without a value: a point of another sign, and the last before it.
    fn towards_edge(&self, mut inside: Rational, mut outside: Rational) -> Result<Option<[Rational; 2]>> {
        let sign = self.sign(&inside)?;
        for _ in 0..HALVINGS {
            let middle = (&inside + &outside) / exact::integer(2);
            match self.sign(&middle)? {
                None => outside = middle,
                same if same == sign => inside = middle,
                _ => return Ok(Some([inside, middle])),
            }
        }
        Ok(None)
    }

    /// Two points with values of different signs. One of them may be zero.
    fn bracket(&self) -> Result<[Rational; 2]> {
        let signs = [self.sign(&self.ends[0])?, self.sign(&self.ends[1])?];
        if signs[0].is_some_and(Ordering::is_ne) && signs[0].map(Ordering::reverse) == signs[1] {
            return Ok(self.ends.clone());
        }
        let points = self.scan();
        let signs = points.iter().map(|point| self.sign(point)).collect::<Result<Vec<_>>>()?;
        for k in 1..points.len() {
            let (before, after) = (points[k - 1].clone(), points[k].clone());
            let bracket = match (signs[k - 1], signs[k]) {
                (Some(Ordering::Equal), Some(Ordering::Equal)) => return Err(RuinError::Level(shown(&after)).into()),
                (Some(first), Some(second)) => (first != second).then_some([before, after]),
                (Some(_), None) => self.towards_edge(before, after)?,
                (None, Some(_)) => self.towards_edge(after, before)?,
                (None, None) => None,
            };
            if let Some(bracket) = bracket {
                return Ok(bracket);
            }
        }
        let Some(sign) = signs.iter().flatten().next() else {
            return self.at(&points[points.len() / 2]).map(|_| self.ends.clone());
        };
        Err(RuinError::NoSignChange(if sign.is_gt() { "positive" } else { "negative" }, signs.iter().flatten().count())
            .into())
    }

    /// The bracket, narrowed until it lies on one side of zero or has a zero of the function at an end. The end that
    /// is nearer to zero comes first.
    fn one_sided(&self, mut ends: [Rational; 2]) -> Result<[Rational; 2]> {
        for round in 0..10 * HALVINGS {
            ends.sort_by_key(Signed::abs);
            let product = &ends[0] * &ends[1];
            if product.is_positive() || self.at(&ends[0])?.vanishes() {
                return Ok(ends);
            }
            let is_first = round == 0 && product.is_negative() && self.valid(&Rational::zero())?.is_some();
            let middle = if is_first { Rational::zero() } else { (&ends[0] + &ends[1]) / exact::integer(2) };
            let place = usize::from(self.sign(&middle)? == self.sign(&ends[1])?);
            ends[place] = middle;
        }
        Err(RuinError::JumpOverZero("0".into()).into())
    }

    /// A point of the range at which the function is zero.
    pub fn zero(self) -> Result<Expr> {
        let ends = self.one_sided(self.bracket()?)?;
        for end in &ends {
            if self.at(end)?.vanishes() {
                return Ok(end.clone().into());
            }
        }
        // The search wants a positive argument and a falling function.
        let side = if ends[0].is_negative() { -1 } else { 1 };
        let slope = if self.sign(&ends[0])? < self.sign(&ends[1])? { -1 } else { 1 };
        let search = move |objective: &Objective, [low, high]: &[Rational; 2], bits: u32| {
            let function = |point: &Ball, bits: u32| {
                Ok(Self::enclosed(&objective.at(&point.times_integer(side).to_rational())?, bits)?.times_integer(slope))
            };
            let [low, high] = [low, high].map(|end| Ball::from_rational(&end.abs(), bits.max(48) + 16).centre());
            between(&function, &low, &high, bits).map(|zero| zero.times_integer(side))
        };

        let near = search(&self, &ends, ROUGH_BITS)?;
        let step = Ball::from_f64(near.radius().to_f64() * side as f64, 64).to_rational();
        let around = [near.to_rational() - &step, near.to_rational() + &step];
        let size = |points: &[Rational; 2]| {
            let sizes = points.iter().map(|point| Ok(Self::enclosed(&self.at(point)?, ROUGH_BITS)?.lower().to_f64()));
            sizes.sum::<Result<f64>>()
        };
        let (outer, inner) = (size(&ends)?, size(&around).unwrap_or(0.0));
        let is_narrow = rough(&(&ends[1] - &ends[0])).abs() * CONTINUITY < 8.0 * near.radius().to_f64();

        let (accuracy, around) = (self.accuracy(), if inner > 0.0 { around } else { ends });
        let enclose = move |bits: u32| {
            let zero = search(&self, &around, bits.max(2 * ROUGH_BITS))?;
            // At a jump the values stay as large while the bracket shrinks.
            let beside =
                |sign: f64| Ball::from_f64(sign * zero.radius().to_f64(), 64).to_rational() + zero.to_rational();
            let sizes =
                [-1.0, 1.0].map(|sign| self.at(&beside(sign)).and_then(|value| Self::enclosed(&value, ROUGH_BITS)));
            let size: f64 = sizes.iter().flatten().map(|size| size.lower().to_f64()).sum();
            let has_shrunk = zero.radius() < near.radius().doubled(-8);
            let is_jump =
                if has_shrunk && inner > 0.0 { size > inner / 2.0 } else { !is_narrow && size > CONTINUITY * outer };
            require(!is_jump, RuinError::JumpOverZero(shown(&zero.to_rational())))?;
            require(self.accuracy() <= accuracy, RuinError::Unsettled("the search at the border of two methods"))?;
            Ok(vec![zero])
        };
        Ok(if accuracy >= Accuracy::Estimated { lazy::batch(1, accuracy, enclose) } else { lazy::slow(1, enclose) }
            .remove(0))
    }

    /// How the value at one point compares with that at another, if `bits` tell. No value is less than any.
    fn compare(&self, point: &Rational, other: &Rational, bits: u32) -> Result<Option<Ordering>> {
        let (value, other) = match (self.valid(point)?, self.valid(other)?) {
            (Some(value), Some(other)) => (value, other),
            (value, other) => return Ok(Some(value.is_some().cmp(&other.is_some()))),
        };
        let order = |bits: u32| {
            Ok::<_, crate::Error>(Self::enclosed(&value, bits)?.minus(&Self::enclosed(&other, bits)?).sign())
        };
        order(ROUGH_BITS.min(bits))?.map_or_else(|| order(bits), |order| Ok(Some(order)))
    }

    /// The vertex of the parabola through the three points, as an offset from the top.
    fn vertex(&self, summit: &Summit, bits: u32) -> Result<Option<Ball>> {
        let value = |point| self.valid(point)?.map(|value| Self::enclosed(&value, bits)).transpose();
        let (Some(before), Some(top), Some(after)) =
            (value(&summit.before)?, value(&summit.top)?, value(&summit.after)?)
        else {
            return Ok(None);
        };
        let [left, right] =
            [&summit.before, &summit.after].map(|end| Ball::from_rational(&(end - &summit.top), bits.max(64)));
        let (p, q) = (left.times(&top.minus(&after)), right.times(&top.minus(&before)));
        Ok(Some(p.times(&left).minus(&q.times(&right)).over(&p.minus(&q)).doubled(-1)).filter(Ball::is_finite))
    }

    /// Closes in on a peak until it is known to `bits` bits, or the values can be told apart no further.
    fn climbed(&self, mut summit: Summit, bits: u32) -> Result<Summit> {
        let mut working = 2 * bits + 8;
        if let Some(value) = self.valid(&summit.top)?.filter(|value| value.accuracy() >= Accuracy::Estimated) {
            working = working.min((value.enclose(working)?.accuracy().max(0.0) as u32).saturating_sub(10));
        }
        let scale = |summit: &Summit| {
            if summit.top.is_zero() { rough(&(&self.ends[1] - &self.ends[0])) } else { rough(&summit.top).abs() }
        };
        let (mut blur, mut last_width) = (0.0, [f64::INFINITY; 2]);
        for round in 0..8 * bits as usize + 100 {
            let [left, right] = [&summit.top - &summit.before, &summit.after - &summit.top].map(|side| rough(&side));
            let least = (scale(&summit) * (-f64::from(bits) - 2.0).exp2()).max(blur);
            if left.max(right) <= 2.0 * least {
                break;
            }
            let longer = if left > right { -left } else { right };
            let is_quick = left + right < last_width[round % 2] / 2.0;
            last_width[round % 2] = left + right;
            let vertex = if is_quick { self.vertex(&summit, working)?.map(|vertex| vertex.to_f64()) } else { None };
            let step =
                match vertex.filter(|vertex| (least - left..right - least).contains(vertex) || vertex.abs() < least) {
                    _ if left.min(right) == 0.0 && round > 0 => least.copysign(longer),
                    Some(vertex) if vertex.abs() < least => least.copysign(longer),
                    Some(vertex) => vertex,
                    None => (GOLDEN * longer.abs()).max(least).copysign(longer),
                };
            let point = &summit.top + Ball::from_f64(step, 64).to_rational();
            match (self.compare(&point, &summit.top, working)?, step < 0.0) {
                (Some(Ordering::Greater), true) => summit = Summit { after: summit.top, top: point, ..summit },
                (Some(Ordering::Greater), false) => summit = Summit { before: summit.top, top: point, ..summit },
                (Some(_), true) => summit.before = point,
                (Some(_), false) => summit.after = point,
                // Two points on either side of the peak may have the same height.
                (None, _) => {
                    let middle = (&point + &summit.top) / exact::integer(2);
                    if step.abs() > 2.0 * least
                        && self.compare(&middle, &summit.top, working)? == Some(Ordering::Greater)
                    {
                        let (before, after) = if step < 0.0 { (point, summit.top) } else { (summit.top, point) };
                        summit = Summit { before, top: middle, after };
                    } else {
                        blur = 2.0 * step.abs();
                    }
                }
            }
        }
        Ok(summit)
    }

    /// The point of the range at which the function is largest. A scan chooses the peak, so it is an estimate.
    pub fn peak(self) -> Result<Expr> {
        let (points, bits) = (self.scan(), 2 * ROUGH_BITS);
        let orders =
            points.windows(2).map(|pair| self.compare(&pair[1], &pair[0], bits)).collect::<Result<Vec<_>>>()?;
        let (mut summits, mut start) = (vec![], 0_usize);
        for k in 0..points.len() {
            let (rises_to, next) = (start == 0 || orders[start - 1] == Some(Ordering::Greater), orders.get(k));
            if next == Some(&None) {
                continue;
            }
            if rises_to && next.is_none_or(|next| *next == Some(Ordering::Less)) && self.valid(&points[k])?.is_some() {
                let (before, after) =
                    (points[start.saturating_sub(1)].clone(), points[(k + 1).min(points.len() - 1)].clone());
                summits.push(self.climbed(Summit { before, top: points[start].clone(), after }, ROUGH_BITS / 2)?);
            }
            start = k + 1;
        }
        let Some(mut best) = summits.pop() else { return self.at(&points[points.len() / 2]) };
        let mut is_tied = false;
        for summit in summits {
            let [summit, rival] = [summit, best].map(|summit| self.climbed(summit, bits));
            let (summit, rival) = (summit?, rival?);
            let order = self.compare(&summit.top, &rival.top, ROUGH_BITS + 6)?;
            let [value, other] = [&summit.top, &rival.top].map(|top| self.at(top).map(|value| value.approximate()));
            let order =
                order.filter(|_| value.ok().zip(other.ok()).is_none_or(|(a, b)| (a - b).abs() > 1e-12 * a.abs()));
            is_tied = order.is_none() || is_tied && order == Some(Ordering::Less);
            best = if order == Some(Ordering::Greater) { summit } else { rival };
        }
        let is_wide =
            rough(&(&best.after - &best.before)) * STEPS as f64 > rough(&(&self.ends[1] - &self.ends[0])) / 2.0;
        require(!is_tied && !is_wide, RuinError::Level(shown(&best.top)))?;

        Ok(lazy::costly(Accuracy::Estimated, move |bits| {
            let Summit { before, top, after } = self.climbed(best.clone(), bits)?;
            let reach = Magnitude::from_f64(rough(&(&top - &before).max(&after - &top)) * 1.001);
            // A peak at zero has no relative accuracy, so it counts as there once it is that close on the scale of the range.
            let is_sharp = reach.to_f64() <= rough(&(&self.ends[1] - &self.ends[0])) * (-f64::from(bits)).exp2();
            let is_zero = top.is_zero() && (is_sharp || self.ends.contains(&top));
            Ok(Ball::from_rational(&top, bits + 16).widened(if is_zero { Magnitude::ZERO } else { reach }))
        }))
    }
}
