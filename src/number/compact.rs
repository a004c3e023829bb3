//! Floating-point numbers of a few words, held on the stack, for inner loops such as those of [`super::fused`].
//!
//! They truncate and carry no error bound. With `u = 2^(8 - 64·N)`, a conversion or a product has a relative error
//! below `u`, and a sum an error below `u·(|a| + |b|)`, for real and for complex values.

use std::cmp::Ordering;

use rug::integer::Order;
use rug::{Float, Integer};

use super::magnitude::{split, two_to};
use super::{Ball, Magnitude};

/// `±0.words·2^exponent`, most significant word first. The top bit is set unless the value is zero.
#[derive(Clone, Copy)]
pub struct Real<const N: usize> {
    words: [u64; N],
    exponent: i64,
    negative: bool,
}

/// The arithmetic that the fused loops need.
pub trait Compact: Copy {
    const ZERO: Self;

    /// A real type ignores `im`.
    fn read(re: &Float, im: Option<&Float>) -> Self;
    /// The exact parts; `None` if they leave MPFR's range.
    fn write(self) -> Option<(Float, Option<Float>)>;
    fn mul(self, other: Self) -> Self;
    fn add(self, other: Self) -> Self;
    fn neg(self) -> Self;
    /// The modulus to 50 bits, if it is far inside the range of a double; else zero or infinite.
    fn modulus(self) -> f64;
}

/// Adds or subtracts, modulo the range of the words.
#[inline(always)]
fn add_words<const N: usize>(sum: &mut [u64; N], other: [u64; N], subtracts: bool) {
    let (flip, mut carry) = (0u64.wrapping_sub(subtracts.into()), u128::from(subtracts));
    for k in (0..N).rev() {
        let total = u128::from(sum[k]) + u128::from(other[k] ^ flip) + carry;
        (sum[k], carry) = (total as u64, total >> 64);
    }
}

impl<const N: usize> Real<N> {
    fn is_zero(&self) -> bool {
        self.words[0] == 0
    }

    #[inline(always)]
    fn shifted_right(mut words: [u64; N], mut count: u32) -> [u64; N] {
        while count >= 64 {
            (words, count) = (std::array::from_fn(|k| if k == 0 { 0 } else { words[k - 1] }), count - 64);
        }
        let pair = |k: usize| u128::from(if k == 0 { 0 } else { words[k - 1] }) << 64 | u128::from(words[k]);
        std::array::from_fn(|k| (pair(k) >> count) as u64)
    }

    /// The same value with its words moved up by fewer than 64 bits, which are zero at their top.
    #[inline(always)]
    fn shifted_left(self, count: u32) -> Self {
        let pair = |k: usize| u128::from(self.words[k]) << 64 | u128::from(self.words.get(k + 1).copied().unwrap_or(0));
        let words = std::array::from_fn(|k| ((pair(k) << (count % 64)) >> 64) as u64);
        Real { words, exponent: self.exponent - i64::from(count), ..self }
    }

    #[inline(always)]
    fn normalised(mut self) -> Self {
        while self.words[0] == 0 {
            if self.words == [0; N] {
                return Self::ZERO;
            }
            self.words = std::array::from_fn(|k| self.words.get(k + 1).copied().unwrap_or(0));
            self.exponent -= 64;
        }
        self.shifted_left(self.words[0].leading_zeros())
    }

    /// `value·2^exponent`, where a subnormal value counts as zero.
    fn from_f64(value: f64, exponent: i64) -> Self {
        if !value.is_normal() {
            return Self::ZERO;
        }
        let ((mantissa, shift), mut words) = (split(value.abs()), [0; N]);
        words[0] = (mantissa * two_to(64)) as u64;
        Real { words, exponent: exponent + shift, negative: value < 0.0 }
    }

    /// The value over `2^exponent`.
    fn to_f64(self, exponent: i64) -> f64 {
        let modulus = self.words[0] as f64 * two_to(self.exponent - exponent - 64);
        if self.negative { -modulus } else { modulus }
    }
}

impl<const N: usize> Compact for Real<N> {
    const ZERO: Self = Real { words: [0; N], exponent: i64::MIN / 4, negative: false };

    #[inline(always)]
    fn read(re: &Float, _: Option<&Float>) -> Self {
        let (Some(significand), Some(exponent)) = (re.get_significand(), re.get_exp()) else { return Self::ZERO };
        let mut words = [0; N];
        let per_word = 8 / size_of::<gmp_mpfr_sys::gmp::limb_t>();
        for (k, limb) in significand.as_limbs().iter().rev().take(N * per_word).enumerate() {
            words[k / per_word] |= (u128::from(*limb) << (32 * (per_word - 1 - k % per_word))) as u64;
        }
        Real { words, exponent: exponent.into(), negative: re.is_sign_negative() }
    }

    fn write(self) -> Option<(Float, Option<Float>)> {
        let shift = if self.is_zero() {
            0
        } else {
            i32::try_from(self.exponent - 64 * N as i64).ok().filter(|bits| bits.unsigned_abs() < 1 << 28)?
        };
        let magnitude = Float::with_val(64 * N as u32, Integer::from_digits(&self.words, Order::Msf)) << shift;
        Some((if self.negative { -magnitude } else { magnitude }, None))
    }

    /// The schoolbook product, without the partial products that lie wholly below the last word.
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return Self::ZERO;
        }
        let mut words = [0u64; N];
        for i in (0..N).rev() {
            let mut carry = (u128::from(self.words[i]) * u128::from(other.words[N - 1 - i])) >> 64;
            for j in (0..N - 1 - i).rev() {
                let sum = u128::from(self.words[i]) * u128::from(other.words[j]) + u128::from(words[i + j + 1]) + carry;
                (words[i + j + 1], carry) = (sum as u64, sum >> 64);
            }
            words[i] = carry as u64;
        }
        // Each factor is at least a half, so the product has at most one leading zero.
        let (exponent, negative) = (self.exponent + other.exponent, self.negative != other.negative);
        Real { words, exponent, negative }.shifted_left(u32::from(words[0] >> 63 == 0))
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (large, small) = if self.exponent < other.exponent { (other, self) } else { (self, other) };
        let gap = large.exponent - small.exponent;
        if gap >= 64 * N as i64 - 2 {
            return large;
        }
        // In two's complement, with one bit of room for the carry and one for the sign.
        let mut words = Self::shifted_right(large.words, 2);
        let moved = Self::shifted_right(small.words, gap as u32 + 2);
        let subtracts = large.negative != small.negative;
        add_words(&mut words, moved, subtracts);

        let has_turned = words[0] >> 63 == 1;
        if has_turned {
            let negative = std::mem::replace(&mut words, [0; N]);
            add_words(&mut words, negative, true);
        }
        Real { words, exponent: large.exponent + 2, negative: large.negative != has_turned }.normalised()
    }

    #[inline(always)]
    fn neg(self) -> Self {
        Real { negative: !self.negative, ..self }
    }

    fn modulus(self) -> f64 {
        self.to_f64(0).abs()
    }
}

/// A real and an imaginary part of `N` words each.
#[derive(Clone, Copy)]
pub struct Words<const N: usize> {
    re: Real<N>,
    im: Real<N>,
}

impl<const N: usize> Words<N> {
    /// The highest precision that so many words can serve.
    pub const MOST_BITS: u32 = 64 * N as u32 - 8;

    pub(super) fn is_zero(&self) -> bool {
        self.re.is_zero() && self.im.is_zero()
    }

    pub(super) fn from_doubles([re, im]: [f64; 2], exponent: i64) -> Self {
        Words { re: Real::from_f64(re, exponent), im: Real::from_f64(im, exponent) }
    }

    /// The parts over `2^exponent`, with the exponent that brings the larger one close to 1.
    pub(super) fn in_doubles(&self) -> ([f64; 2], i64) {
        let exponent = if self.is_zero() { 0 } else { self.re.exponent.max(self.im.exponent) };
        ([self.re, self.im].map(|part| part.to_f64(exponent)), exponent)
    }
}

impl<const N: usize> Compact for Words<N> {
    const ZERO: Self = Words { re: Real::ZERO, im: Real::ZERO };

    #[inline(always)]
    fn read(re: &Float, im: Option<&Float>) -> Self {
        Words { re: Real::read(re, None), im: im.map_or(Real::ZERO, |im| Real::read(im, None)) }
    }

    fn write(self) -> Option<(Float, Option<Float>)> {
        Some((self.re.write()?.0, Some(self.im.write()?.0)))
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Words {
            re: self.re.mul(other.re).add(self.im.mul(other.im).neg()),
            im: self.re.mul(other.im).add(self.im.mul(other.re)),
        }
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Words { re: self.re.add(other.re), im: self.im.add(other.im) }
    }

    #[inline(always)]
    fn neg(self) -> Self {
        Words { re: self.re.neg(), im: self.im.neg() }
    }

    fn modulus(self) -> f64 {
        (self.re.to_f64(0).powi(2) + self.im.to_f64(0).powi(2)).sqrt()
    }
}

#[inline(always)]
pub fn read<C: Compact>(ball: &Ball) -> C {
    C::read(&ball.re, ball.im.as_ref())
}

/// The value exactly, as a ball of this radius.
pub fn write<C: Compact>(value: C, radius: Magnitude) -> Option<Ball> {
    let (re, im) = value.write()?;
    Some(Ball::assemble((re, Ordering::Equal), im.map(|im| (im, Ordering::Equal)), radius))
}
