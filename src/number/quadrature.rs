//! Double-exponential quadrature.

use std::collections::HashMap;
use std::f64::consts::{FRAC_PI_2, LN_2};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use super::{Ball, Base, Field, Magnitude, Scalar};

/// The step is halved at most this often.
const LEVELS: i32 = 9;
/// A tail beyond the last node counts as 2 to this power times the last term. That covers `1/(y·log(y)^1.2)`.
const TAIL_BITS: i64 = 3;

/// `(y, dy/dτ)` with `y = exp(π/2·sinh τ)` at `τ = ±k/2^level` for the `k` new at that level, outward from 0.
type Nodes = Arc<[Vec<(Ball, Ball)>; 2]>;

fn nodes(level: i32, precision: u32) -> Nodes {
    static CACHE: LazyLock<Mutex<HashMap<(i32, u32), Nodes>>> = LazyLock::new(Mutex::default);
    let precision = precision.next_multiple_of(32);
    let cached = CACHE.lock().unwrap_or_else(PoisonError::into_inner).get(&(level, precision)).cloned();
    cached.unwrap_or_else(|| {
        // Far enough for an end-point singularity as strong as y^(-0.9).
        let reach = (10.0 * f64::from(precision) * LN_2 / FRAC_PI_2).asinh();
        let half_pi = Ball::pi(precision).doubled(-1);
        let side = |sign: i64| {
            let counts =
                (i64::from(sign < 0)..=(reach * f64::from(level).exp2()) as i64).filter(|k| level == 0 || k % 2 == 1);
            let node = |k: i64| {
                let growth = Ball::from_integer(sign * k, precision).doubled(-level).exp();
                let y = growth.minus(&growth.inverse()).doubled(-1).times(&half_pi).exp();
                let slope = growth.plus(&growth.inverse()).doubled(-1).times(&half_pi).times(&y);
                (y.centre(), slope.centre())
            };
            counts.map(node).collect()
        };
        let nodes = Arc::new([side(1), side(-1)]);
        CACHE.lock().unwrap_or_else(PoisonError::into_inner).insert((level, precision), nodes.clone());
        nodes
    })
}

/// `∫₀^∞` of a vector of integrands whose mass lies around 1. The radii hold an error estimate, not a bound.
pub fn half_line(integrand: &(dyn Fn(&Ball) -> Vec<Ball> + Sync), precision: u32) -> Vec<Ball> {
    outward(integrand, precision, 0.0)
}

/// As `half_line`. Neither side ends before `y` is 2 to the power `least_distance` away from 1, as a factor.
fn outward(integrand: &(dyn Fn(&Ball) -> Vec<Ball> + Sync), precision: u32, least_distance: f64) -> Vec<Ball> {
    let (mut sums, mut last): (Vec<Ball>, Vec<Ball>) = (vec![], vec![]);
    let mut peak = Magnitude::ZERO;
    // Each side ends where the coarse levels saw its terms die out.
    let mut ends = [f64::INFINITY; 2];
    // Nor does it end before the farthest term that has counted, however quiet it is on the way there.
    let mut farthest = [least_distance; 2];
    // For each output, the size of the last terms of the sides that did not die out.
    let mut unfinished: Vec<Magnitude> = vec![];
    // For each side, the nodes at which a level stopped. A finer one may find mass among them.
    let mut skipped: [Vec<(Ball, Ball)>; 2] = Default::default();
    let distance_of = |y: &Ball| y.upper().log2().abs();
    for level in 0..=LEVELS {
        unfinished.clear();
        let sides = nodes(level, precision);
        for (((side, end), farthest), skipped) in sides.iter().zip(&mut ends).zip(&mut farthest).zip(&mut skipped) {
            let mut quiet = 0;
            for (place, (y, slope)) in side.iter().enumerate() {
                let distance = distance_of(y);
                if distance > *end {
                    break;
                }
                let terms: Vec<Ball> = integrand(y).iter().map(|value| value.times(slope)).collect();
                let size = terms.iter().map(Ball::upper).fold(Magnitude::ZERO, Magnitude::max);
                // Far out, a product such as exp(-2y)·exp(y) leaves the range of the arithmetic after it has died out.
                if quiet > 0 && !size.is_finite() {
                    break;
                }
                peak = peak.max(size);
                if place + 1 == side.len() {
                    unfinished.resize(terms.len(), Magnitude::ZERO);
                    unfinished.iter_mut().zip(&terms).for_each(|(rest, term)| *rest = *rest + term.upper());
                }
                sums = if sums.is_empty() { terms } else { sums.iter().zip(&terms).map(|(a, b)| a.plus(b)).collect() };
                let negligible = size.is_finite() && size <= peak.doubled(-i64::from(precision) - 8);
                quiet = if negligible { quiet + 1 } else { 0 };
                *farthest = if negligible { *farthest } else { farthest.max(distance) };
                if quiet > level.min(2) && distance > *farthest {
                    *end = if level >= 3 { distance } else { *end };
                    skipped.extend(side[place + 1..].iter().filter(|_| level < 3).cloned());
                    break;
                }
            }
            for (y, slope) in skipped.extract_if(.., |(y, _)| distance_of(y) <= *farthest) {
                sums = sums.iter().zip(integrand(&y)).map(|(sum, value)| sum.plus(&value.times(&slope))).collect();
            }
        }
        let current: Vec<Ball> = sums.iter().map(|sum| sum.doubled(-level)).collect();
        if level >= 3 {
            let changes: Vec<Magnitude> =
                current.iter().zip(&last).map(|(a, b)| a.centre().minus(&b.centre()).upper()).collect();
            // Once the digits double with each level, a change of 2^-n leaves an error below 2^(-3n/2).
            let error = |(value, change): (&Ball, &Magnitude)| {
                let bits = value.upper().log2() - change.log2();
                if bits > 40.0 && level < LEVELS {
                    change.doubled(-(bits.min(1e6) / 2.0) as i64)
                } else {
                    change.doubled(2)
                }
            };
            let errors: Vec<Magnitude> = current.iter().zip(&changes).map(error).collect();
            let settled = |(value, error): (&Ball, &Magnitude)| {
                *error <= value.radius().max(value.upper().doubled(8 - i64::from(precision))).doubled(2)
            };
            if level == LEVELS || current.iter().zip(&errors).all(settled) {
                unfinished.resize(current.len(), Magnitude::ZERO);
                let rests = unfinished.iter().map(|last| last.doubled(TAIL_BITS));
                let errors = errors.into_iter().zip(rests).map(|(error, rest)| error + rest);
                return current.into_iter().zip(errors).map(|(value, error)| value.widened(error)).collect();
            }
        }
        last = current;
    }
    last
}

/// `∫₀¹ integrand(x) dx`, through `x = y/(1 + y)`.
pub fn tanh_sinh(integrand: &(dyn Fn(&Ball) -> Ball + Sync), precision: u32) -> Ball {
    let mapped = |y: &Ball| {
        let rest = y.plus(&y.integer(1)).inverse();
        vec![integrand(&y.times(&rest).centre()).times(&rest).times(&rest)]
    };
    // The mass may lie in a thin layer at either end.
    outward(&mapped, precision, f64::from(precision)).remove(0)
}
