//! Many values of one costly function, from a Chebyshev series of its logarithm in the logarithm of its argument.

use std::f64::consts::PI;
use std::sync::Arc;

use rayon::prelude::*;

use super::lazy;
use super::memo::Memo;
use crate::algebra::Expr;
use crate::error::{ErrorKind, Result};
use crate::number::{Accuracy, Ball, Base, Magnitude, Rational, Scalar};

/// The degrees that are tried. The nodes of each are among those of the next.
const DEGREES: [usize; 4] = [16, 32, 64, 128];

/// Doubles serve up to so many bits.
const MOST_BITS: u32 = 44;

/// The error is taken to be this many times the last coefficients, and the errors of the nodes count as much.
const SAFETY: f64 = 4.0;

type Function = dyn Fn(&Expr) -> Result<Expr> + Send + Sync;

struct Series {
    coefficients: Vec<f64>,
    error: f64,
}

/// The series between these logarithms; `None` if it does not settle, or a value is not positive.
fn fitted(function: &Function, [low, high]: [f64; 2], bits: u32) -> Result<Option<Series>> {
    let mut logs: Vec<[f64; 2]> = vec![];
    for degree in DEGREES {
        let angle = |k: usize| PI * k as f64 / degree as f64;
        let node = |k: usize| {
            if let Some(known) = logs.get(k / 2).filter(|_| k.is_multiple_of(2)) {
                return Ok(*known);
            }
            let point = (low + (high - low) * (angle(k) / 2.0).cos().powi(2)).exp();
            match function(&Rational::from_float(point).unwrap_or_default().into())
                .and_then(|value| value.enclose(bits + 4))
            {
                Ok(value) if value.is_positive() => {
                    Ok([value.real_part().centre().ln().to_f64(), (-value.accuracy()).exp2()])
                }
                Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
                _ => Ok([f64::NAN; 2]),
            }
        };
        logs = (0..=degree).into_par_iter().map(node).collect::<Result<_>>()?;
        if logs.iter().any(|[log, _]| log.is_nan()) {
            break;
        }
        let halved = |k: usize| if k == 0 || k == degree { 0.5 } else { 1.0 };
        let coefficient = |j: usize| {
            let terms =
                logs.iter().enumerate().map(|(k, [log, _])| halved(k) * log * angle(j * k % (2 * degree)).cos());
            2.0 * halved(j) * terms.sum::<f64>() / degree as f64
        };
        let coefficients: Vec<f64> = (0..=degree).map(coefficient).collect();
        let last = coefficients[degree - degree / 4..].iter().fold(0.0, |most: f64, next| most.max(next.abs()));
        let size = logs.iter().fold(1.0, |most: f64, [log, _]| most.max(log.abs())) * (4.0 + low.abs().max(high.abs()));
        let noise = logs.iter().fold(size * f64::EPSILON, |most, [_, error]| most.max(*error));
        if last <= noise.max((-f64::from(bits)).exp2()) {
            return Ok(Some(Series { coefficients, error: SAFETY * (last + noise) }));
        }
    }
    Ok(None)
}

/// The estimates of a smooth, positive function at positive numbers. Where the series lacks the bits that are asked
/// for, each is computed by itself.
pub fn interpolated(function: impl Fn(&Expr) -> Result<Expr> + Send + Sync + 'static, points: &[Expr]) -> Vec<Expr> {
    let logs: Vec<f64> = points.iter().map(|point| point.approximate().ln()).collect();
    let range =
        [logs.iter().copied().fold(f64::INFINITY, f64::min), logs.iter().copied().fold(f64::NEG_INFINITY, f64::max)];
    let shared = Arc::new((function, Memo::<u32, Arc<Option<Series>>>::default()));
    let value = |(point, log): (&Expr, f64)| {
        let (shared, point) = (shared.clone(), point.clone());
        let place = (2.0 * (log - range[0]) / (range[1] - range[0]) - 1.0).clamp(-1.0, 1.0);
        lazy::value(Accuracy::Estimated, move |bits| {
            let (function, known) = &*shared;
            let series = known.get(bits, || {
                Ok(Arc::new(if bits <= MOST_BITS && !place.is_nan() { fitted(function, range, bits)? } else { None }))
            })?;
            let Some(Series { coefficients, error }) = &*series else { return function(&point)?.enclose(bits) };
            let clenshaw = |(near, far): (f64, f64), coefficient: &f64| (coefficient - far + 2.0 * place * near, near);
            let (near, far) = coefficients[1..].iter().rev().fold((0.0, 0.0), clenshaw);
            Ok(Ball::from_f64(coefficients[0] - far + place * near, 64).widened(Magnitude::from_f64(*error)).exp())
        })
    };
    points.iter().zip(logs).map(value).collect()
}
