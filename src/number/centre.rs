//! Numbers without an error bound, for iterations that measure their own error.

use num_complex::Complex64;

use super::compact::{Compact, Words, read, write};
use super::{Ball, Base, Field, Magnitude, Wide};

/// A complex number that stands for the centre of a ball.
pub trait Centre: Field {
    fn of_ball(ball: &Ball) -> Self;
    fn of_wide(wide: Wide, precision: u32) -> Self;
    /// The ball around it with no radius but that of the rounding to `precision`.
    fn to_ball(&self, precision: u32) -> Ball;
    fn to_wide(&self) -> Wide;
}

impl Centre for Ball {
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
    fn of_ball(ball: &Ball) -> Self {
        read(ball)
    }

    fn of_wide(wide: Wide, _: u32) -> Self {
        Self::from_doubles([wide.mantissa.re, wide.mantissa.im], wide.exponent)
    }

    fn to_ball(&self, precision: u32) -> Ball {
        write(*self, Magnitude::ZERO)
            .map_or_else(|| Ball::indeterminate(precision), |ball| ball.with_precision(precision))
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
