//! Non-negative bounds with a double's mantissa and an exponent that does not overflow.

use std::cmp::Ordering;
use std::ops::{Add, Mul};

use rug::Float;

/// `mantissa · 2^exponent`, with the mantissa in `[1/2, 1)`, zero or infinite. `+` and `*` round upward.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Magnitude {
    mantissa: f64,
    exponent: i64,
}

/// These factors outweigh the rounding of the few double operations that come before them.
const UP: f64 = 1.0 + 8.0 * f64::EPSILON;
const DOWN: f64 = 1.0 - 8.0 * f64::EPSILON;
const EXTREME: i64 = 1 << 60;

/// Splits a finite double that is not zero or subnormal into a mantissa in `±[1/2, 1)` and an exponent.
pub(super) fn split(x: f64) -> (f64, i64) {
    let bits = x.to_bits();
    (f64::from_bits(bits & !(0x7ff << 52) | (1022 << 52)), ((bits >> 52) & 0x7ff) as i64 - 1022)
}

/// `2^n`, flushed to zero or infinity outside the normal range.
pub(super) fn two_to(n: i64) -> f64 {
    f64::from_bits(((n.clamp(-1023, 1024) + 1023) as u64) << 52)
}

/// The modulus as a mantissa in `[1/2, 1]`, good to one unit in a double's last place, and an exponent. Reading the
/// top words is several times faster than MPFR's own rounding.
#[inline]
fn leading(x: &Float) -> (f64, i32) {
    let (Some(significand), Some(exponent)) = (x.get_significand(), x.get_exp()) else { return (x.to_f64().abs(), 0) };
    let limb_bits = gmp_mpfr_sys::gmp::limb_t::BITS as usize;
    let top = significand.as_limbs().iter().rev().take(64 / limb_bits).zip(1..);
    (top.map(|(limb, place)| *limb as f64 * two_to(-place * limb_bits as i64)).sum(), exponent)
}

impl Magnitude {
    pub const ZERO: Self = Magnitude { mantissa: 0.0, exponent: -2 * EXTREME };
    pub const INFINITE: Self = Magnitude { mantissa: f64::INFINITY, exponent: 2 * EXTREME };

    #[inline]
    fn new(mantissa: f64, exponent: i64) -> Self {
        if mantissa == 0.0 {
            return Self::ZERO;
        }
        if !mantissa.is_finite() || exponent > EXTREME {
            return Self::INFINITE;
        }
        let (mantissa, shift) = split(mantissa);
        Magnitude { mantissa, exponent: (exponent + shift).max(-EXTREME) }
    }

    pub fn from_f64(x: f64) -> Self {
        if x.is_subnormal() { Self::new(x.abs() * two_to(100), -100) } else { Self::new(x.abs(), 0) }
    }

    /// At least `2^x`.
    pub fn exp2(x: f64) -> Self {
        if x.is_nan() {
            return Self::INFINITE;
        }
        let x = x.clamp(-(EXTREME as f64), 1.5 * EXTREME as f64);
        let x = x + x.abs() * 8.0 * f64::EPSILON;
        Self::new((x - x.floor()).exp2() * UP, x.floor() as i64)
    }

    #[inline]
    fn modulus(re: &Float, im: Option<&Float>, rounding: f64) -> Self {
        let (a, a_exponent) = leading(re);
        let Some(im) = im.filter(|im| !im.is_zero()) else {
            return Self::new(a * rounding, a_exponent.into());
        };
        let (b, b_exponent) = leading(im);
        let top = i64::from(if a == 0.0 { b_exponent } else { a_exponent.max(b_exponent) });
        let (a, b) = (a * two_to((i64::from(a_exponent) - top).min(0)), b * two_to(i64::from(b_exponent) - top));
        Self::new((a * a + b * b).sqrt() * rounding, top)
    }

    /// At least `|re + i·im|`.
    #[inline]
    pub fn above(re: &Float, im: Option<&Float>) -> Self {
        Self::modulus(re, im, UP)
    }

    /// At most `|re + i·im|`.
    pub fn below(re: &Float, im: Option<&Float>) -> Self {
        Self::modulus(re, im, DOWN)
    }

    pub fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    pub fn is_finite(self) -> bool {
        self.mantissa.is_finite()
    }

    pub fn exponent(self) -> i64 {
        self.exponent
    }

    /// The exact product with `2^shift`.
    #[inline]
    pub fn doubled(self, shift: i64) -> Self {
        if self.is_zero() || !self.is_finite() { self } else { Magnitude { exponent: self.exponent + shift, ..self } }
    }

    /// At least `self / divisor`.
    pub fn over(self, divisor: Self) -> Self {
        if divisor.is_zero() || !divisor.is_finite() {
            return Self::INFINITE;
        }
        Self::new(self.mantissa / divisor.mantissa * UP, self.exponent - divisor.exponent)
    }

    /// At most `self - other`, and not below zero.
    pub fn less(self, other: Self) -> Self {
        if other >= self {
            return Self::ZERO;
        }
        let rest = self.mantissa - other.mantissa * two_to(other.exponent - self.exponent);
        Self::new(rest * DOWN, self.exponent)
    }

    pub fn max(self, other: Self) -> Self {
        if self < other { other } else { self }
    }

    pub fn min(self, other: Self) -> Self {
        if self < other { self } else { other }
    }

    pub fn log2(self) -> f64 {
        self.mantissa.log2() + self.exponent as f64
    }

    /// The nearest double, for decisions that need no guarantee.
    pub fn to_f64(self) -> f64 {
        self.mantissa * two_to(self.exponent)
    }

    /// A float that is at least this bound, and equal to it within MPFR's exponent range.
    pub fn to_float(self) -> Float {
        Float::with_val(53, self.mantissa) << self.exponent.clamp(-(1 << 30) + 64, 1 << 30) as i32
    }
}

impl Add for Magnitude {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (large, small) = if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        if small.is_zero() {
            return large;
        }
        Self::new((large.mantissa + small.mantissa * two_to(small.exponent - large.exponent)) * UP, large.exponent)
    }
}

impl Mul for Magnitude {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa * UP, self.exponent + other.exponent)
    }
}

impl PartialOrd for Magnitude {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (self.exponent, self.mantissa).partial_cmp(&(other.exponent, other.mantissa))
    }
}
