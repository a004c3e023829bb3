//! The special functions that the distributions bring into formulas.

use super::Expr;
use crate::number::{Analytic, Ball, Field, Rational, Scalar, exact, exponential_integral};

/// The Taylor coefficients of a function that is only ever taken of constants.
fn value_only(value: Ball, length: usize) -> Vec<Vec<Ball>> {
    let mut taylor = vec![Ball::indeterminate(value.precision()); length];
    taylor[0] = value;
    vec![taylor]
}

#[derive(Debug)]
pub struct Gamma;

impl Analytic for Gamma {
    fn name(&self, _: usize) -> String {
        "Gamma".into()
    }

    fn taylor(&self, at: &Ball, length: usize) -> Vec<Vec<Ball>> {
        value_only(at.gamma(), length)
    }
}

#[derive(Debug)]
pub struct Erfc;

impl Analytic for Erfc {
    fn name(&self, _: usize) -> String {
        "erfc".into()
    }

    fn taylor(&self, at: &Ball, length: usize) -> Vec<Vec<Ball>> {
        value_only(at.erfc(), length)
    }
}

/// `E_p(w) = ∫₁^∞ exp(-w·t)·t^(-p) dt`, for a real constant `p`.
#[derive(Debug)]
pub struct ExponentialIntegral(pub Expr);

impl Analytic for ExponentialIntegral {
    fn name(&self, _: usize) -> String {
        self.0.rational().map_or_else(
            || "E_p".into(),
            |order| if order.is_integer() { format!("E_{order}") } else { format!("E_({order})") },
        )
    }

    fn delay(&self) -> Option<Rational> {
        Some(exact::integer(-1))
    }

    /// `E_p' = -E_(p-1)`.
    fn taylor(&self, at: &Ball, length: usize) -> Vec<Vec<Ball>> {
        let mut scale = at.integer(1);
        let coefficient = |k: i64| {
            let order = &self.0 - k;
            let enclose = |precision| order.enclose(precision).unwrap_or_else(|_| Ball::indeterminate(precision));
            let value = exponential_integral(&enclose, at).times(&scale);
            scale = scale.over_integer(-k - 1);
            value
        };
        vec![(0..length as i64).map(coefficient).collect()]
    }
}
