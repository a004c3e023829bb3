//! The roots of `L(s) = q` next to the imaginary axis.

use std::f64::consts::FRAC_PI_2;

use crate::algebra::{Dual, Expr, Series, Symbol, Tape};
use crate::error::{Result, require};
use crate::number::{Accuracy, Ball, Base, Field, Scalar};
use crate::numeric::crossing::crossing;
use crate::numeric::{NumericError, lazy};
use crate::ruin::RuinError;
use crate::ruin::views::exponent::Exponent;

/// A root is followed from the real axis in so many turns for a right angle.
const TURNS: f64 = 6.0;
/// The most steps of Newton's method for one root.
const NEWTON_STEPS: usize = 40;
/// The search for the adjustment coefficient starts here. It is no power of two, so that it steps on no round pole.
const LEAST_DECAY: f64 = 1.3e-15;

pub(super) fn tape(exponent: &Exponent) -> Result<Tape> {
    exponent.require_numeric()?;
    Tape::new([&exponent.formula], &[Symbol::Step])
}

/// The point with enough bits for an exponent that cancels near zero.
fn sharpened(point: &Ball, bits: u32) -> Ball {
    point.with_precision(bits + 64 + 2 * (-point.upper().log2()).max(0.0) as u32)
}

/// `Φ(q)`, the largest root on the real axis.
pub fn right_inverse(exponent: &Exponent, discount: &Expr) -> Result<Expr> {
    if discount.is_zero() && exponent.drift()?.is_ge() {
        return Ok(0.into());
    }
    discount.require_constant()?;
    let (tape, discount) = (tape(exponent)?, discount.clone());
    Ok(lazy::costly(exponent.formula.accuracy().max(discount.accuracy()), move |bits| {
        let function = |point: &Ball, wanted: u32| {
            let point = sharpened(point, wanted);
            Ok(discount
                .enclose(point.precision())?
                .minus(&tape.run(std::slice::from_ref(&point))[0])
                .real_part()
                .over(&point))
        };
        crossing(&function, Ball::from_f64(1.0, bits.max(48) + 16), bits)
    }))
}

/// Newton's method for `L(s) = target`, until a step is below this many bits of the root.
fn polished(tape: &Tape, target: &Ball, mut root: Ball, bits: u32) -> Result<Ball> {
    for _ in 0..NEWTON_STEPS {
        let value = tape.run(&[Dual::variable(root.with_precision(bits + 32))]).remove(0);
        let step = value.value.minus(target).over(&value.slope);
        root = root.with_precision(bits + 32).minus(&step.centre()).centre();
        if step.upper() <= root.upper().doubled(-i64::from(bits)) {
            return Ok(root.widened(step.upper().doubled(1)));
        }
    }
    Err(NumericError::Unsettled("the search for a root").into())
}

/// `Φ(q)` for a `q` with a positive real part. It is the only root with a positive real part.
pub(super) fn complex_inverse(exponent: &Exponent, tape: &Tape, discount: &Ball) -> Result<Ball> {
    let rough = discount.wide().complex();
    let modulus = Ball::from_f64(rough.norm(), 64);
    let mut root = right_inverse(exponent, &modulus.to_rational().into())?.enclose(24)?.centre();
    let turns = (TURNS * rough.arg().abs() / FRAC_PI_2).ceil();
    for turn in 1..=turns as i32 {
        let angle = Ball::complex(&modulus.integer(0), &Ball::from_f64(rough.arg() * f64::from(turn) / turns, 64));
        root = polished(tape, &modulus.times(&angle.exp()).centre(), root, 16)?.centre();
    }
    let root = polished(tape, discount, root, discount.precision() - 16)?;
    require(root.real_part().is_positive(), NumericError::Unsettled("the search for a root")).map(|()| root)
}

/// `R > 0` with `L(-R) = 0`, for a process with a profit.
pub fn decay_rate(exponent: &Exponent) -> Result<Expr> {
    let tape = tape(exponent)?;
    // Positive up to the root. Where the exponent is not real, convex and concave in its slope, it has ended.
    let margin = move |rate: &Ball, wanted: u32| {
        let terms = tape.run(&[Series::variable(sharpened(rate, wanted).negated(), 4)]).remove(0).taylor(4);
        let has_ended = !terms[0].imaginary_part().contains_zero() || terms[2].is_negative() || terms[3].is_positive();
        Ok(if has_ended { rate.integer(-1) } else { terms[0].real_part().negated().over(rate) })
    };
    let none = || RuinError::Unsupported {
        what: "the adjustment coefficient of this process",
        instead: "no root of L(-R) = 0 from 1e-15 to 1e18 could be told from the end of the exponent; with a heavy tail there is none",
    };
    let start = Ball::from_f64(LEAST_DECAY, 160);
    require(margin(&start, 160)?.is_positive(), none())?;
    // Small strides keep the search from passing both the root and a pole.
    let stride = Ball::from_f64(1.1, 160);
    let mut points = std::iter::successors(Some(start), |point| Some(point.times(&stride).centre())).take(800);
    let past = points.find(|point| !margin(point, 160).is_ok_and(|margin: Ball| margin.is_positive()));
    let high = past.ok_or_else(none)?;
    let low = high.over(&stride).centre();
    let end = crate::numeric::crossing::between(&margin, &low, &high, 96)?.centre();
    let before = margin(&end.minus(&end.doubled(-90)), 96)?;
    let scale = margin(&end.doubled(-1), 96)?;
    require(before.lower() < scale.upper().doubled(-24), none())?;
    Ok(lazy::costly(Accuracy::Estimated, move |bits| crate::numeric::crossing::between(&margin, &low, &high, bits)))
}
