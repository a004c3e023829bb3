//! A value with its first derivative: what Newton's method needs, at the least cost.

use crate::number::{Analytic, Field, Scalar, Sum};

#[derive(Clone, Debug)]
pub struct Dual<S> {
    pub value: S,
    pub slope: S,
}

impl<S: Scalar> Dual<S> {
    pub fn variable(value: S) -> Self {
        Dual { slope: value.integer(1), value }
    }

    pub fn fixed(value: S) -> Self {
        Dual { slope: value.integer(0), value }
    }

    /// The chain rule, given the outer function's value and derivative.
    fn chain(&self, value: S, derivative: &S) -> Self {
        Dual { value, slope: self.slope.times(derivative) }
    }
}

impl<S: Scalar> Field for Dual<S> {
    fn integer(&self, n: i64) -> Self {
        Dual::fixed(self.value.integer(n))
    }

    fn plus(&self, other: &Self) -> Self {
        Dual { value: self.value.plus(&other.value), slope: self.slope.plus(&other.slope) }
    }

    fn minus(&self, other: &Self) -> Self {
        Dual { value: self.value.minus(&other.value), slope: self.slope.minus(&other.slope) }
    }

    fn times(&self, other: &Self) -> Self {
        let slope = self.slope.times(&other.value).plus(&self.value.times(&other.slope));
        Dual { value: self.value.times(&other.value), slope }
    }

    fn negated(&self) -> Self {
        Dual { value: self.value.negated(), slope: self.slope.negated() }
    }

    fn inverse(&self) -> Self {
        let value = self.value.inverse();
        let derivative = value.times(&value).negated();
        self.chain(value, &derivative)
    }

    fn power(&self, exponent: i64) -> Self {
        match exponent {
            -1 => self.inverse(),
            0 => self.integer(1),
            ..0 => self.inverse().power(-exponent),
            _ => {
                let lower = self.value.power(exponent - 1);
                self.chain(lower.times(&self.value), &lower.times_integer(exponent))
            }
        }
    }

    fn vanishes(&self) -> bool {
        self.value.vanishes() && self.slope.vanishes()
    }

    fn pivot_weight(&self) -> Option<f64> {
        self.value.pivot_weight()
    }
}

impl<S: Scalar> Scalar for Dual<S> {
    type Base = S::Base;

    fn constant(value: S::Base) -> Self {
        Dual::fixed(S::constant(value))
    }

    fn precision(&self) -> u32 {
        self.value.precision()
    }

    fn shifted(&self, by: &S::Base) -> Self {
        Dual { value: self.value.shifted(by), slope: self.slope.clone() }
    }

    fn scaled(&self, by: &S::Base) -> Self {
        Dual { value: self.value.scaled(by), slope: self.slope.scaled(by) }
    }

    fn exp(&self) -> Self {
        let value = self.value.exp();
        self.chain(value.clone(), &value)
    }

    fn ln(&self) -> Self {
        self.chain(self.value.ln(), &self.value.inverse())
    }

    fn expand(&self, function: &dyn Analytic, length: usize) -> Vec<Vec<Self>> {
        let lift = |taylor: Vec<S>| {
            (0..length).map(|k| self.chain(taylor[k].clone(), &taylor[k + 1].times_integer(k as i64 + 1))).collect()
        };
        self.value.expand(function, length + 1).into_iter().map(lift).collect()
    }

    fn sum(&self, kind: Sum, constants: &[S::Base], slope: bool) -> (Self, Self) {
        if slope {
            return kind.term_by_term(self, constants, slope);
        }
        let (value, derivative) = self.value.sum(kind, constants, true);
        (self.chain(value, &derivative), self.integer(0))
    }
}
