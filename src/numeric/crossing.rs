//! The point where a decreasing function of a positive argument passes zero.
//!
//! The result lies between two points whose signs are proved. A value without a sign, as after an overflow, never
//! counts as one of them.

use std::cmp::Ordering;

use crate::error::Result;
use crate::number::{Ball, Base, Field};
use crate::numeric::NumericError;

/// The function at a point, to about this many bits.
pub type Function<'a> = &'a dyn Fn(&Ball, u32) -> Result<Ball>;

/// The search for a bracket takes steps of a factor of two at first, so that it is unlikely to leap over a whole
/// feature. Then its steps grow, until it gives up.
const SHORT_STEPS: u32 = 24;
const MOST_STEPS: u32 = 110;
/// While there is no bracket, the sign is all that is needed of a value.
const SIGN_BITS: u32 = 24;
/// After this many rounds inside the bracket, every other one is a bisection.
const UNGUARDED_ROUNDS: u32 = 24;

const NO_ROOT: NumericError = NumericError::Unsettled("the search for a root");

/// A point and the value there.
struct End {
    point: Ball,
    value: Ball,
}

enum Probe {
    /// The value is positive, so the crossing lies further on.
    Before(End),
    After(End),
    /// The value has no sign.
    Unsigned(Ball),
}

fn probe(function: Function, point: &Ball, first: u32, bits: u32) -> Result<Probe> {
    let value = function(point, first)?;
    let value = if value.sign().is_none() && first < bits { function(point, bits)? } else { value };
    let end = End { point: point.clone(), value: value.centre() };
    Ok(match value.sign() {
        Some(Ordering::Greater) => Probe::Before(end),
        Some(Ordering::Less) => Probe::After(end),
        _ => Probe::Unsigned(value),
    })
}

/// The crossing, to `bits` bits. It is bracketed by doubling, and closed in on by the Illinois method.
pub fn crossing(function: Function, start: Ball, bits: u32) -> Result<Ball> {
    let (mut point, mut low, mut high, mut stride) = (start, None, None, 1);
    for step in 0..MOST_STEPS {
        match probe(function, &point, bits.min(SIGN_BITS), bits)? {
            Probe::Before(end) => low = Some(end),
            Probe::After(end) => high = Some(end),
            Probe::Unsigned(value) if value.is_finite() => return around(function, &point, bits),
            // An overflow says nothing, but a smaller argument may.
            Probe::Unsigned(_) if low.is_none() => {}
            Probe::Unsigned(_) => return short_of(function, low, point, bits),
        }
        if low.is_some() && high.is_some() {
            break;
        }
        stride += i32::from(step > SHORT_STEPS);
        point = point.doubled(if low.is_some() { stride } else { -stride });
    }
    let (low, high) = low.zip(high).ok_or(NO_ROOT)?;
    narrowed(function, low, high, bits)
}

/// The crossing between two positive points, at the first of which the function is positive.
pub fn between(function: Function, low: &Ball, high: &Ball, bits: u32) -> Result<Ball> {
    let sign_bits = bits.min(SIGN_BITS);
    match (probe(function, low, sign_bits, bits)?, probe(function, high, sign_bits, bits)?) {
        (Probe::Before(low), Probe::After(high)) => narrowed(function, low, high, bits),
        (Probe::Unsigned(_), _) => around(function, low, bits),
        (_, Probe::Unsigned(_)) => around(function, high, bits),
        _ => Err(NO_ROOT.into()),
    }
}

/// The crossing, if it lies between `low` and a point where the function overflows.
fn short_of(function: Function, mut low: Option<End>, mut overflow: Ball, bits: u32) -> Result<Ball> {
    for _ in 0..SHORT_STEPS {
        let point = low.as_ref().ok_or(NO_ROOT)?.point.times(&overflow).sqrt().centre();
        match probe(function, &point, bits.min(SIGN_BITS), bits)? {
            Probe::Before(end) => low = Some(end),
            Probe::After(high) => return narrowed(function, low.ok_or(NO_ROOT)?, high, bits),
            Probe::Unsigned(_) => overflow = point,
        }
    }
    Err(NumericError::Overflow.into())
}

fn narrowed(function: Function, mut low: End, mut high: End, bits: u32) -> Result<Ball> {
    let mut moved_low = None;
    for round in 0..2 * bits + 200 {
        let width = high.point.minus(&low.point);
        if width.upper() < low.point.lower().doubled(-i64::from(bits)) {
            return Ok(low.point.plus(&width.doubled(-1)).widened(width.upper().doubled(-1)));
        }
        let step = if width.lower() > low.point.upper() {
            low.point.times(&high.point).sqrt().minus(&low.point)
        } else if round > UNGUARDED_ROUNDS && round % 2 == 0 {
            width.doubled(-1)
        } else {
            width.times(&low.value.over(&low.value.minus(&high.value)))
        };

        // A step is never so short that the bracket could not close.
        let least = low.point.doubled(-(bits as i32) - 2);
        let step = if step.upper() < least.upper() {
            least
        } else if width.minus(&step).upper() < least.upper() {
            width.minus(&least)
        } else {
            step
        };

        let point = low.point.plus(&step).centre();
        let (end, is_low) = match probe(function, &point, bits, bits)? {
            Probe::Before(end) => (end, true),
            Probe::After(end) => (end, false),
            Probe::Unsigned(_) => return around(function, &point, bits),
        };
        let (moved, stale) = if is_low { (&mut low, &mut high) } else { (&mut high, &mut low) };
        *moved = end;
        if moved_low.replace(is_low) == Some(is_low) {
            stale.value = stale.value.doubled(-1);
        }
    }
    Err(NO_ROOT.into())
}

/// The narrowest interval about `point`, where the sign is undecided, on whose two sides it is decided.
fn around(function: Function, point: &Ball, bits: u32) -> Result<Ball> {
    for closeness in (2..=bits as i32).rev().step_by(3) {
        let offset = point.doubled(-closeness);
        if function(&point.minus(&offset).centre(), bits)?.is_positive()
            && function(&point.plus(&offset).centre(), bits)?.is_negative()
        {
            return Ok(point.clone().widened(offset.upper().doubled(1)));
        }
    }
    Err(NO_ROOT.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_zero_is_enclosed_from_a_start_far_off_on_either_side() {
        let falling = |x: &Ball, bits: u32| Ok(x.integer(2).minus(&x.with_precision(2 * bits).power(2)));
        for start in [1e-30, 1.0, 1e30] {
            let zero = crossing(&falling, Ball::from_f64(start, 200), 150).unwrap();
            assert!(zero.overlaps(&Ball::from_f64(2.0, 400).sqrt()) && zero.accuracy() > 140.0);
        }
    }

    #[test]
    fn a_function_that_never_passes_zero_has_no_crossing() {
        assert!(crossing(&|x, _| Ok(x.inverse()), Ball::from_f64(1.0, 64), 30).is_err());
    }
}
