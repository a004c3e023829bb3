//! The point where a decreasing function of a positive argument passes zero, if a table of its values costs little more
//! than one value, and none has more digits than a double.

use std::cmp::Ordering;
use std::sync::{Mutex, PoisonError};

use super::{NumericError, lazy};
use crate::algebra::Expr;
use crate::error::Result;
use crate::number::{Accuracy, Ball, Magnitude};

/// The function at rising points, to about this many bits.
type Table<'a> = &'a dyn Fn(&[f64], u32) -> Result<Vec<Ball>>;

/// While the bracket is wide, the values need so many bits.
const ROUGH_BITS: u32 = 11;
const MOST_BITS: u32 = 48;
/// An estimate may fall short of the bits asked for by about 4, and the bracket is twice as wide as its radius.
const SLACK: f64 = 4.0;
const MOST_ROUNDS: usize = 100;

/// Until there is a bracket, a step goes at most this factor further.
const LONGEST_STEP: f64 = 16.0;

/// The points of a round lie to both sides of the secant's zero, at these powers of 1/4 of the width.
const CLOSENESS: std::ops::RangeInclusive<i32> = 1..=7;

/// A bracket is sought within these shares of a guess.
const NEAR: [f64; 3] = [0.004, 0.025, 0.1];

/// A point and the value there.
#[derive(Clone, Copy)]
struct End {
    point: f64,
    value: f64,
}

/// The function is positive at the lower end and negative at the upper one.
#[derive(Clone, Copy)]
struct Bracket {
    low: End,
    high: End,
}

fn secant(a: End, b: End) -> f64 {
    a.point + (b.point - a.point) * a.value / (a.value - b.value)
}

/// The points with a positive value, and the first with a negative one.
fn signed(table: Table, points: &[f64], bits: u32) -> Result<(Vec<End>, Option<End>)> {
    let mut before = vec![];
    for (point, value) in points.iter().zip(table(points, bits)?) {
        let end = End { point: *point, value: value.to_f64() };
        match value.sign() {
            Some(Ordering::Greater) => before.push(end),
            Some(Ordering::Less) => return Ok((before, Some(end))),
            _ => {}
        }
    }
    Ok((before, None))
}

/// A table for a search, where each of so many values has a cost of its own. Bisection finds where the sign changes,
/// and the values that it passes over are left without a sign.
pub fn by_bisection(count: usize, value: impl Fn(usize) -> Result<Ball>) -> Result<Vec<Ball>> {
    let (mut values, mut open) = (vec![Ball::indeterminate(64); count], std::iter::once(0..count).collect::<Vec<_>>());
    while let Some(range) = open.pop() {
        if range.is_empty() {
            continue;
        }
        let middle = range.start.midpoint(range.end);
        values[middle] = value(middle)?;
        let sign = values[middle].sign();
        open.extend((sign != Some(Ordering::Greater)).then_some(range.start..middle));
        open.extend((sign != Some(Ordering::Less)).then_some(middle + 1..range.end));
    }
    Ok(values)
}

/// The zero as an estimate, for a function that is positive at zero and changes over distances like `scale`. A `guess`
/// saves the search for a bracket if it is good.
pub fn by_tables(
    table: impl Fn(&[f64], u32) -> Result<Vec<Ball>> + Send + Sync + 'static,
    guess: Option<f64>,
    scale: f64,
) -> Result<Expr> {
    let near = guess.map(|guess| Bracket::near(&table, guess)).transpose()?.flatten();
    let bracket = Mutex::new(near.map_or_else(|| Bracket::find(&table, guess.map_or(scale, |guess| guess / 2.0)), Ok)?);
    Ok(lazy::costly(Accuracy::Estimated, move |bits| {
        let mut narrowed = *bracket.lock().unwrap_or_else(PoisonError::into_inner);
        let zero = narrowed.narrow(&table, bits)?;
        *bracket.lock().unwrap_or_else(PoisonError::into_inner) = narrowed;
        Ok(zero)
    }))
}

impl Bracket {
    /// The bracket close to a guess, if there is one.
    fn near(table: Table, guess: f64) -> Result<Option<Bracket>> {
        for share in NEAR {
            let (before, high) = signed(table, &[1.0 - share, 1.0 + share].map(|factor| factor * guess), ROUGH_BITS)?;
            if let Some((low, high)) = before.last().zip(high) {
                return Ok(Some(Bracket { low: *low, high }));
            }
        }
        Ok(None)
    }

    /// For a function that is positive at zero, and changes over distances like `scale`.
    fn find(table: Table, scale: f64) -> Result<Bracket> {
        let (mut points, mut before) = ([0.0, 1.0, 2.0, 4.0, 8.0].map(|factor| factor * scale), vec![]);
        for _ in 0..MOST_ROUNDS {
            let (more, high) = signed(table, &points, ROUGH_BITS)?;
            before.extend(more);
            let last = points[points.len() - 1];
            let guess = match (&before[..], high) {
                ([.., low], Some(high)) => return Ok(Bracket { low: *low, high }),
                ([.., earlier, low], None) => secant(*earlier, *low).abs().min(LONGEST_STEP * last).max(2.0 * last),
                _ => break,
            };
            points = [0.6, 0.8, 1.0, 1.25, 1.6].map(|factor| factor * guess);
        }
        Err(NumericError::Unsettled("the search for a root").into())
    }

    /// Closes in on the zero, until it has so many bits or the values have no sign any more.
    fn narrow(&mut self, table: Table, bits: u32) -> Result<Ball> {
        let (bits, mut is_rough, mut retries) = (bits.min(MOST_BITS), true, 0);
        for _ in 0..MOST_ROUNDS {
            let Bracket { low, high } = *self;
            let (width, least) = (high.point - low.point, low.point * (SLACK - f64::from(bits)).exp2());
            if width <= least {
                break;
            }
            let offsets = CLOSENESS.map(|power| (width / 4f64.powi(power)).max(least / 2.01));
            let near = offsets.flat_map(|offset| [-offset, offset]).map(|offset| secant(low, high) + offset);
            let mut points: Vec<f64> = near.chain([low.point + width / 2.0]).collect();
            points.retain(|point| low.point < *point && *point < high.point);
            points.sort_by(f64::total_cmp);
            points.dedup();
            is_rough &= width > 1e-2 * high.point;
            // A steep function needs fewer bits than its zero, and a flat one more.
            let steepness = (high.point * (low.value - high.value) / width).log2().clamp(-8.0, 5.0);
            let needed = ((f64::from(bits) - steepness).ceil() as u32).max(ROUGH_BITS) + retries * 3;
            let (before, after) = signed(table, &points, if is_rough { ROUGH_BITS } else { needed })?;
            *self = Bracket { low: before.last().copied().unwrap_or(low), high: after.unwrap_or(high) };
            // Where points between the ends have no sign, further rounds would gain little.
            let has_unsigned = points.iter().any(|point| self.low.point < *point && *point < self.high.point);
            if has_unsigned && !std::mem::take(&mut is_rough) {
                retries += 1;
                if retries > 1 {
                    break;
                }
            }
        }
        let (low, high) = (self.low.point, self.high.point);
        Ok(Ball::from_f64(low.midpoint(high), 64)
            .widened(Magnitude::from_f64(0.51 * (high - low) + f64::EPSILON * high)))
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    #[test]
    fn few_tables_enclose_a_zero_that_is_far_off_or_close() {
        for zero in [1e-3, 1.0, 700.0] {
            let (rounds, values) = (Cell::new(0), Cell::new(0));
            let table = |points: &[f64], _| {
                rounds.set(rounds.get() + 1);
                by_bisection(points.len(), |k| {
                    values.set(values.get() + 1);
                    Ok(Ball::from_f64(((1.0 + zero) / (1.0 + points[k])).ln(), 64).widened(Magnitude::from_f64(1e-15)))
                })
            };
            let found = Bracket::find(&table, 1.0).unwrap().narrow(&table, 30).unwrap();
            assert!(found.overlaps(&Ball::from_f64(zero, 64)) && found.accuracy() > 26.0 && rounds.get() < 12);
            assert!(values.get() <= 4 * rounds.get());
        }
    }
}
