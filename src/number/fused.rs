//! The three loops that take time in a model with many phases: a polynomial, a sum of simple poles, and a product
//! of distances. Each is run once for each root, so their cost is quadratic.
//!
//! Ball arithmetic allocates and updates a bound at every step. Here the centre is computed in [`Compact`]
//! numbers, and the radius once, by the classical analysis of rounding errors: a term that has passed through `k`
//! operations is off by a factor within `1 ± 2·k·u`. A function returns `None` where that does not apply, and the
//! caller then falls back on plain balls.

use super::compact::{Compact, Real, Words, read, write};
use super::{Ball, Field, Magnitude, Scalar};

/// Shorter loops are not worth the conversions.
pub const SHORTEST: usize = 8;

/// Calls `$body` with the smallest compact type that has `$precision` bits, and with its unit of error.
macro_rules! with_compact {
    ($precision:expr, $real:expr, $body:ident $arguments:tt) => {
        with_compact!(@ ($precision + 12).div_ceil(64), $real, $body $arguments, 2 3 4 5 6)
    };
    (@ $words:expr, $real:expr, $body:ident $arguments:tt, $($n:literal)*) => {
        match ($words.max(2), $real) {
            $(($n, true) => $body::<Real<$n>>(Magnitude::from_f64(1.0).doubled(8 - 64 * $n), $arguments),
              ($n, false) => $body::<Words<$n>>(Magnitude::from_f64(1.0).doubled(8 - 64 * $n), $arguments),)*
            _ => None,
        }
    };
}

/// A bound on sums and products of doubles that are not negative, of which there are fewer than a million.
fn bound(value: f64) -> Magnitude {
    Magnitude::from_f64(value * (1.0 + 1e-8))
}

/// The value of a bound as a double, if sums, products and quotients of a few such doubles stay in range.
fn moderate(magnitude: Magnitude) -> Option<f64> {
    (magnitude.is_zero() || magnitude.exponent().abs() < 200).then(|| magnitude.to_f64())
}

/// A radius in units of `unit`, which is a power of two.
fn in_units(radius: Magnitude, unit: Magnitude) -> f64 {
    radius.doubled(1 - unit.exponent()).to_f64() + 1e-300
}

/// The value, and the slope if it is wanted, of the polynomial with these coefficients, lowest first.
pub fn polynomial(z: &Ball, coefficients: &[Ball], slope: bool) -> Option<(Ball, Ball)> {
    let real = z.is_real() && coefficients.iter().all(Ball::is_real);
    let (value, slope) = with_compact!(z.precision(), real, horner(z, coefficients, slope))?;
    Some((value.with_precision(z.precision()), slope.with_precision(z.precision())))
}

fn horner<C: Compact>(unit: Magnitude, (z, coefficients, wants_slope): (&Ball, &[Ball], bool)) -> Option<(Ball, Ball)> {
    let (point, reach) = (read::<C>(z), moderate(z.upper())?);
    let (mut value, mut slope) = (C::ZERO, C::ZERO);
    // The polynomial of the moduli with two derivatives, and that of the radii with one.
    let (mut sizes, mut radii) = ([0.0; 3], [0.0; 2]);
    for coefficient in coefficients.iter().rev() {
        if wants_slope {
            slope = slope.mul(point).add(value);
        }
        value = value.mul(point).add(read(coefficient));
        // The tiny constant makes up for any underflow.
        sizes = [
            sizes[0] * reach + moderate(coefficient.size)? + 1e-300,
            sizes[1] * reach + sizes[0],
            sizes[2] * reach + 2.0 * sizes[1],
        ];
        radii = [radii[0] * reach + in_units(coefficient.radius, unit), radii[1] * reach + radii[0]];
    }
    let roundings = 8.0 * coefficients.len() as f64;
    let radius = |k: usize| unit * bound(roundings * sizes[k] + radii[k]) + z.radius * bound(sizes[k + 1]);
    (sizes[0] > 1e-200 && radius(1).is_finite() && radius(0).is_finite()).then_some(())?;
    Some((write(value, radius(0))?, write(slope, radius(1))?))
}

/// `point - z`, its modulus, and a bound in units on its error relative to any value that it stands for.
#[inline(always)]
fn distance<C: Compact>(unit: Magnitude, point: &Ball, minus_z: C, z_error: f64) -> Option<(C, f64, f64)> {
    let difference = read::<C>(point).add(minus_z);
    let (modulus, error) = (difference.modulus(), 3.0 * moderate(point.size)? + in_units(point.radius, unit) + z_error);
    let relative = 1.01 * error / modulus;
    (modulus > 1e-60 && relative * unit.to_f64() < 1e-7).then_some((difference, modulus, relative))
}

fn own_error(unit: Magnitude, z: &Ball) -> Option<f64> {
    Some(3.0 * moderate(z.size)? + in_units(z.radius, unit))
}

/// `Σ weight/(pole - z)`, and its slope if that is wanted, for `[weight, pole, weight, pole, …]`.
pub fn pole_sum(z: &Ball, pairs: &[Ball], slope: bool) -> Option<(Ball, Ball)> {
    let real = z.is_real() && pairs.iter().all(Ball::is_real);
    let (value, slope) = with_compact!(z.precision(), real, over_one_denominator(z, pairs, slope))?;
    Some((value.with_precision(z.precision()), slope.with_precision(z.precision())))
}

/// `above/below + weight/divisor` as one fraction.
#[inline(always)]
fn gathered<C: Compact>((above, below): (C, C), weight: C, divisor: C) -> (C, C) {
    (above.mul(divisor).add(weight.mul(below)), below.mul(divisor))
}

/// The terms are gathered over one denominator, which leaves a single division.
fn over_one_denominator<C: Compact>(
    unit: Magnitude,
    (z, pairs, wants_slope): (&Ball, &[Ball], bool),
) -> Option<(Ball, Ball)> {
    let (minus_z, z_error, one) = (read::<C>(z).neg(), own_error(unit, z)?, read::<C>(&z.integer(1)));
    // The tiny constant makes up for any underflow.
    let (mut fractions, mut errors) = ([(C::ZERO, one); 2], [1e-300; 2]);
    let roundings = 10.0 * pairs.len() as f64;
    for pair in pairs.chunks_exact(2) {
        let (difference, modulus, relative) = distance(unit, &pair[1], minus_z, z_error)?;
        let (weight, size, radius) = (read::<C>(&pair[0]), moderate(pair[0].size)?, in_units(pair[0].radius, unit));
        fractions[0] = gathered(fractions[0], weight, difference);
        errors[0] += (size * (relative + roundings) + 1.01 * radius) / modulus;
        if wants_slope {
            fractions[1] = gathered(fractions[1], weight, difference.mul(difference));
            errors[1] += (size * (2.01 * relative + roundings) + 1.01 * radius) / (modulus * modulus);
        }
    }
    let quotient = |k: usize| {
        Some(
            write(fractions[k].0, Magnitude::ZERO)?
                .over(&write(fractions[k].1, Magnitude::ZERO)?)
                .widened(unit * bound(errors[k])),
        )
    };
    Some((quotient(0)?, quotient(1)?))
}

/// `Π (point - z)`.
pub fn distance_product(z: &Ball, points: &[&Ball]) -> Option<Ball> {
    let real = z.is_real() && points.iter().all(|point| point.is_real());
    Some(with_compact!(z.precision(), real, multiplied(z, points))?.with_precision(z.precision()))
}

fn multiplied<C: Compact>(unit: Magnitude, (z, points): (&Ball, &[&Ball])) -> Option<Ball> {
    let (minus_z, z_error) = (read::<C>(z).neg(), own_error(unit, z)?);
    let (mut product, mut relative) = (read::<C>(&z.integer(1)), 0.0);
    for point in points {
        let (difference, _, error) = distance(unit, point, minus_z, z_error)?;
        (product, relative) = (product.mul(difference), relative + error + 1.0);
    }
    let product = write(product, Magnitude::ZERO)?;
    let radius = product.size * unit * bound(1.1 * relative);
    Some(product.widened(radius))
}
