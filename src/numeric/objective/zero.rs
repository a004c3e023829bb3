//! The search for a zero.

use std::cmp::Ordering;

use num_traits::{Signed, Zero};

use super::{Objective, ROUGH_BITS, rough, shown};
use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::number::{Accuracy, Ball, Base, Field, Rational, exact};
use crate::numeric::NumericError;
use crate::numeric::crossing::between;
use crate::numeric::lazy;

/// A search halves the way to the edge of the domain this often, and the way to zero ten times as often.
const HALVINGS: usize = 24;
/// Next to a zero, the function is at most this share of its size at the ends of the bracket.
const CONTINUITY: f64 = 0.02;
/// Near a zero, the function falls at least like this power of the distance.
const LEAST_ORDER: f64 = 0.25;

impl Objective {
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
        let level = signs.windows(2).position(|pair| pair == [Some(Ordering::Equal); 2]);
        level.map_or(Ok(()), |place| Err(NumericError::Level(shown(&points[place]))))?;
        for k in 1..points.len() {
            let (before, after) = (points[k - 1].clone(), points[k].clone());
            let bracket = match (signs[k - 1], signs[k]) {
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
        Err(NumericError::NoSignChange(
            if sign.is_gt() { "positive" } else { "negative" },
            signs.iter().flatten().count(),
        )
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
        Err(NumericError::JumpOverZero("0".into()).into())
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
            let expected = zero.radius().over(near.radius()).to_f64().powf(LEAST_ORDER).clamp(1e-30, 0.5);
            let is_jump = if has_shrunk && inner > 0.0 {
                size > inner * expected
            } else {
                !is_narrow && size > CONTINUITY * outer
            };
            require(!is_jump, NumericError::JumpOverZero(shown(&zero.to_rational())))?;
            require(self.accuracy() <= accuracy, NumericError::Unsettled("the search at the border of two methods"))?;
            Ok(vec![zero])
        };
        Ok(if accuracy >= Accuracy::Estimated { lazy::batch(1, accuracy, enclose) } else { lazy::slow(1, enclose) }
            .remove(0))
    }
}
