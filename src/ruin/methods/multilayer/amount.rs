//! The number types in which the layers are solved: balls, Taylor series in the barrier, and formulas.

use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Series};
use crate::error::Result;
use crate::number::{Ball, Field, Scalar};

pub trait Amount: Field {
    /// The value of a formula, at the precision of `self`.
    fn lift(&self, value: &Expr) -> Result<Self>;

    fn exponential(&self) -> Self;

    /// Whether the real part is positive. Of a formula in symbols, that is left to the assumptions.
    fn is_right(&self) -> bool;

    fn may_vanish(&self) -> bool {
        self.pivot_weight().is_none()
    }

    /// Whether a value that should be zero is proved not to be.
    fn is_violation(&self) -> bool {
        !self.may_vanish()
    }
}

impl Amount for Ball {
    fn lift(&self, value: &Expr) -> Result<Ball> {
        value.enclose(self.precision())
    }

    fn exponential(&self) -> Ball {
        self.exp()
    }

    fn is_right(&self) -> bool {
        self.is_positive()
    }
}

impl Amount for Series<Ball> {
    fn lift(&self, value: &Expr) -> Result<Self> {
        value.enclose(self.precision()).map(Series::fixed)
    }

    fn exponential(&self) -> Self {
        self.exp()
    }

    fn is_right(&self) -> bool {
        self.coefficient(0).is_positive()
    }
}

/// A formula whose symbols have general values: it may be divided by unless its normal form is zero.
#[derive(Clone)]
pub struct General(pub Expr);

impl Field for General {
    fn integer(&self, n: i64) -> Self {
        General(n.into())
    }

    fn plus(&self, other: &Self) -> Self {
        General(&self.0 + &other.0)
    }

    fn times(&self, other: &Self) -> Self {
        General(&self.0 * &other.0)
    }

    fn negated(&self) -> Self {
        General(-&self.0)
    }

    fn inverse(&self) -> Self {
        General(self.0.powi(-1))
    }

    fn vanishes(&self) -> bool {
        self.0.is_zero()
    }

    fn pivot_weight(&self) -> Option<f64> {
        Ring::simplify(&self.0).ok().filter(|normal| !normal.is_zero()).map(|_| -(self.0.size() as f64))
    }
}

impl Amount for General {
    fn lift(&self, value: &Expr) -> Result<Self> {
        Ok(General(value.clone()))
    }

    fn exponential(&self) -> Self {
        General(self.0.exp())
    }

    fn is_right(&self) -> bool {
        !self.0.is_constant() || self.0.enclose(256).is_ok_and(|value| value.is_positive())
    }

    /// A normal form other than zero is no proof, since it does not know every identity.
    fn is_violation(&self) -> bool {
        self.0.is_constant() && self.0.enclose(256).is_ok_and(|value| !value.contains_zero())
    }
}

/// `Σ a·b`, which is `zero` without any term.
pub fn dot<'a, F: Field + 'a>(zero: &F, pairs: impl IntoIterator<Item = (&'a F, &'a F)>) -> F {
    let products = pairs.into_iter().filter(|(a, b)| !a.vanishes() && !b.vanishes()).map(|(a, b)| a.times(b));
    products.reduce(|sum, next| sum.plus(&next)).unwrap_or_else(|| zero.clone())
}

/// Adds `factor` times `terms` to `sums`.
pub fn add_scaled<F: Field>(sums: &mut [F], factor: &F, terms: &[F]) {
    for (sum, term) in sums.iter_mut().zip(terms).filter(|(_, term)| !factor.vanishes() && !term.vanishes()) {
        *sum = sum.plus(&term.times(factor));
    }
}

pub fn scaled<F: Field>(vector: &[F], factor: &F) -> Vec<F> {
    vector.iter().map(|entry| entry.times(factor)).collect()
}

/// The first `length` Taylor coefficients of a polynomial at a point. Its own come lowest first.
pub fn taylor<F: Field>(polynomial: &[F], point: &F, length: usize) -> Vec<F> {
    let mut rest = polynomial.to_vec();
    let next = |_| {
        for k in (1..rest.len()).rev() {
            rest[k - 1] = rest[k - 1].plus(&rest[k].times(point));
        }
        if rest.is_empty() { point.integer(0) } else { rest.remove(0) }
    };
    (0..length).map(next).collect()
}
