//! The modified Bessel function of the first kind.

use std::f64::consts::LOG2_E;

use super::{Ball, Field, Magnitude, Scalar, exact};

/// The most terms of the series of a Bessel function.
const MOST_TERMS: f64 = 100_000.0;

/// Hankel's expansion, for a real order and a positive argument that is large beside it and beside the precision.
/// The rest is below a small multiple of the first term left out (DLMF 10.40), and the second exponential below that.
fn far_out(order: &Ball, x: &Ball) -> Option<Ball> {
    let least = f64::from(x.precision()) + 10.0 * order.upper().to_f64().powi(2) + 20.0;
    (order.is_real() && x.is_real() && x.is_positive() && x.lower().to_f64() > least).then_some(())?;

    let (square, floor) = (order.times(order).doubled(2), Magnitude::exp2(-f64::from(x.precision())));
    let (mut sum, mut term, mut k) = (x.integer(0), x.integer(1), 0);
    while term.upper() > floor && k < i64::from(x.precision()) {
        (sum, k) = (sum.plus(&term), k + 1);
        term = term.times(&x.integer((2 * k - 1).pow(2)).minus(&square)).over(&x.times_integer(8 * k));
    }
    let rest = term.times_integer(4 * (k + 2)).upper() + floor;
    Some(sum.widened(rest).times(&x.exp()).over(&Ball::pi(x.precision()).times(x).doubled(1).sqrt()))
}

/// `Σ (x/2)^(2k + order)/(k!·Γ(k + order + 1))`. Once the terms halve, the rest is below the last.
fn series(order: &Ball, x: &Ball) -> Ball {
    let (half, size) = (x.doubled(-1), x.upper().to_f64() + order.upper().to_f64());
    if size.is_nan() || size > MOST_TERMS {
        return Ball::indeterminate(x.precision());
    }
    let lead = order.simple_rational().as_ref().and_then(exact::to_i64).filter(|_| order.radius().is_zero());
    let mut term =
        lead.map_or_else(|| half.pow(order), |whole| half.power(whole)).over(&order.plus(&x.integer(1)).gamma());
    let mut sum = term.clone();
    for k in 1..(2.0 * size * LOG2_E) as i64 + i64::from(x.precision()) {
        term = term.times(&half).times(&half).over_integer(k).over(&order.plus(&x.integer(k)));
        sum = sum.plus(&term);
        if k as f64 > size && term.upper() <= sum.upper().doubled(-i64::from(x.precision())) {
            break;
        }
    }
    sum.widened(term.upper())
}

/// `I_order(x)`.
pub fn bessel_i(order: &Ball, x: &Ball) -> Ball {
    far_out(order, x).unwrap_or_else(|| series(order, x))
}
