//! Numbers without an error bound, for iterations that measure their own error.

use std::cmp::Ordering;

use num_complex::Complex64;

use super::compact::{Compact, Words};
use super::{Ball, Base, Field, Magnitude, Wide};

/// A complex number that stands for the centre of a ball.
pub trait Centre: Field {
    /// The highest precision that the type can serve.
    const MOST_BITS: u32;

    fn of_ball(ball: &Ball) -> Self;
    fn of_wide(wide: Wide, precision: u32) -> Self;
    /// The ball around it with no radius but that of the rounding to `precision`.
    fn to_ball(&self, precision: u32) -> Ball;
    fn to_wide(&self) -> Wide;
}

impl Centre for Ball {
    const MOST_BITS: u32 = u32::MAX;

    fn of_ball(ball: &Ball) -> Ball {
        ball.centre()
    }

    fn of_wide(wide: Wide, precision: u32) -> Ball {
        Ball::from_wide(wide, precision)
    }

    fn to_ball(&self, _: u32) -> Ball {
        self.centre()
    }

    fn to_wide(&self) -> Wide {
        self.wide()
    }
}

impl<const N: usize> Centre for Words<N> {
    const MOST_BITS: u32 = 64 * N as u32 - 8;

    fn of_ball(ball: &Ball) -> Self {
        Self::read(&ball.re, ball.im.as_ref())
    }

    fn of_wide(wide: Wide, _: u32) -> Self {
        Self::from_doubles([wide.mantissa.re, wide.mantissa.im], wide.exponent)
    }

    fn to_ball(&self, precision: u32) -> Ball {
        let Some((re, im)) = self.write() else { return Ball::indeterminate(precision) };
        let exact = |part| (part, Ordering::Equal);
        Ball::assemble(exact(re), im.map(exact), Magnitude::ZERO).with_precision(precision)
    }

    fn to_wide(&self) -> Wide {
        let ([re, im], exponent) = self.in_doubles();
        Wide::settled(Complex64::new(re, im), exponent)
    }
}

impl<const N: usize> Field for Words<N> {
    fn integer(&self, n: i64) -> Self {
        if n == 0 { Self::ZERO } else { Self::of_ball(&Ball::from_integer(n, 64)) }
    }

    fn plus(&self, other: &Self) -> Self {
        self.add(*other)
    }

    fn times(&self, other: &Self) -> Self {
        self.mul(*other)
    }

    fn negated(&self) -> Self {
        self.neg()
    }

    fn inverse(&self) -> Self {
        Self::of_ball(&self.to_ball(64 * N as u32).inverse())
    }

    fn vanishes(&self) -> bool {
        self.is_zero()
    }

    fn pivot_weight(&self) -> Option<f64> {
        self.to_wide().pivot_weight()
    }
}
