//! The search for the highest peak.

use std::cmp::Ordering;

use num_traits::Zero;

use super::{Objective, ROUGH_BITS, STEPS, inward, rough, shown};
use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::number::{Accuracy, Ball, Field, Magnitude, Rational, exact};
use crate::numeric::NumericError;
use crate::numeric::lazy;

/// The share of the longer side that a step of the golden section takes.
const GOLDEN: f64 = 0.382;
/// A peak beside zero is sought at so many distances, each this many times shorter than the one before.
const PROBES: usize = 60;
const PROBE_RATIO: i64 = 16;

/// A point and its neighbours, neither of which has a higher value. At an end of the range it is its own neighbour.
#[derive(Clone)]
struct Summit {
    before: Rational,
    top: Rational,
    after: Rational,
}

impl Objective {
    /// How the value at one point compares with that at another, if `bits` tell them apart. No value is less than any.
    fn compare(&self, point: &Rational, other: &Rational, bits: u32) -> Result<Option<Ordering>> {
        let (value, other) = match (self.valid(point)?, self.valid(other)?) {
            (Some(value), Some(other)) => (value, other),
            (value, other) => return Ok(Some(value.is_some().cmp(&other.is_some()))),
        };
        let order = |bits: u32| {
            Ok::<_, crate::Error>(
                Self::enclosed(&value, bits)?.minus(&Self::enclosed(&other, bits)?).sign().filter(|sign| sign.is_ne()),
            )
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

    /// The summit, unless it lies at zero and a point beside it is higher. Zero has no scale, so each one is tried.
    fn off_zero(&self, summit: Summit) -> Result<Summit> {
        for mut outer in
            [&summit.before, &summit.after].map(Rational::clone).into_iter().filter(|_| summit.top.is_zero())
        {
            for _ in 0..PROBES {
                let top = &outer / exact::integer(PROBE_RATIO);
                match self.compare(&top, &summit.top, 4 * ROUGH_BITS)? {
                    Some(Ordering::Greater) => {
                        let (before, after) = (outer.clone().min(Rational::zero()), outer.max(Rational::zero()));
                        return Ok(Summit { before, top, after });
                    }
                    Some(_) => outer = top,
                    None => break,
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
        let Some(mut best) = summits.pop() else {
            let middle = &points[points.len() / 2];
            return self.at(middle).and(Err(NumericError::Level(shown(middle)).into()));
        };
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
        require(!is_tied && !is_wide, NumericError::Level(shown(&best.top)))?;
        let best = self.off_zero(best)?;

        Ok(lazy::costly(Accuracy::Estimated, move |bits| {
            let ends = inward(&self.given, bits + 64)?;
            let sharper = |point: &Rational| {
                self.ends.iter().position(|end| end == point).map_or(point, |side| &ends[side]).clone()
            };
            let start = Summit { before: sharper(&best.before), top: sharper(&best.top), after: sharper(&best.after) };
            let Summit { before, top, after } = self.climbed(start, bits)?;
            let mut reach = Magnitude::from_f64(rough(&(&top - &before).max(&after - &top)) * 1.001);
            for (end, given) in ends.iter().zip(&self.given).filter(|(end, _)| [&before, &after].contains(end)) {
                reach = reach + (given - end.clone()).enclose(bits + 64)?.upper();
            }
            // A peak at zero has no relative accuracy, so it counts as there once it is that close on the scale of the range.
            let is_sharp = reach.to_f64() <= rough(&(&self.ends[1] - &self.ends[0])) * (-f64::from(bits)).exp2();
            let is_zero = top.is_zero() && (is_sharp || self.ends.contains(&top));
            Ok(Ball::from_rational(&top, bits + 16).widened(if is_zero { Magnitude::ZERO } else { reach }))
        }))
    }
}
