//! Floating-point numbers of a few words, held on the stack, for the inner loops of [`super::fused`].
//!
//! They truncate and carry no error bound. With `u = 2^(8 - 64·N)`, a conversion or a product has a relative error
//! below `u`, and a sum an error below `u·(|a| + |b|)`, for real and for complex values.

use std::cmp::Ordering;

use rug::integer::Order;
use rug::{Float, Integer};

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

impl<const N: usize> Real<N> {
    fn is_zero(&self) -> bool {
        self.words[0] == 0
    }

    #[inline(always)]
    fn shifted_right(words: &[u64; N], count: usize) -> [u64; N] {
        let (whole, bits) = (count / 64, count % 64);
        let word = |k: usize| if k < whole { 0 } else { words[k - whole] };
        std::array::from_fn(|k| {
            ((u128::from(if k == 0 { 0 } else { word(k - 1) }) << 64 | u128::from(word(k))) >> bits) as u64
        })
    }

    #[inline(always)]
    fn normalised(mut self) -> Self {
        while self.words[0] == 0 {
            if self.words == [0; N] {
                return Self::ZERO;
            }
            self.words.rotate_left(1);
            self.exponent -= 64;
        }
        let bits = self.words[0].leading_zeros();
        let word = |k: usize| {
            (u128::from(self.words[k]) << 64 | u128::from(if k + 1 < N { self.words[k + 1] } else { 0 })) << bits
        };
        Real {
            words: std::array::from_fn(|k| (word(k) >> 64) as u64),
            exponent: self.exponent - i64::from(bits),
            ..self
        }
    }

    fn to_f64(self) -> f64 {
        self.words[0] as f64 * super::magnitude::two_to(self.exponent - 64)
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
            i32::try_from(self.exponent - 64 * N as i64).ok().filter(|bits| bits.abs() < 1 << 28)?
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
        Real { words, exponent: self.exponent + other.exponent, negative: self.negative != other.negative }.normalised()
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let order = self.exponent.cmp(&other.exponent).then_with(|| self.words.cmp(&other.words));
        let (large, small) = if order == Ordering::Less { (other, self) } else { (self, other) };
        let gap = large.exponent - small.exponent;
        if small.is_zero() || gap >= 64 * N as i64 - 1 {
            return large;
        }
        // One bit of room for the carry.
        let (mut words, moved) =
            (Self::shifted_right(&large.words, 1), Self::shifted_right(&small.words, gap as usize + 1));
        let flip = if large.negative == small.negative { 0 } else { u64::MAX };
        let mut carry = u128::from(flip & 1);
        for k in (0..N).rev() {
            let sum = u128::from(words[k]) + u128::from(moved[k] ^ flip) + carry;
            (words[k], carry) = (sum as u64, sum >> 64);
        }
        Real { words, exponent: large.exponent + 1, ..large }.normalised()
    }

    #[inline(always)]
    fn neg(self) -> Self {
        Real { negative: !self.negative, ..self }
    }

    fn modulus(self) -> f64 {
        self.to_f64()
    }
}

#[derive(Clone, Copy)]
pub struct Complex<const N: usize>(Real<N>, Real<N>);

impl<const N: usize> Compact for Complex<N> {
    const ZERO: Self = Complex(Real::ZERO, Real::ZERO);

    #[inline(always)]
    fn read(re: &Float, im: Option<&Float>) -> Self {
        Complex(Real::read(re, None), im.map_or(Real::ZERO, |im| Real::read(im, None)))
    }

    fn write(self) -> Option<(Float, Option<Float>)> {
        Some((self.0.write()?.0, Some(self.1.write()?.0)))
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Complex(self.0.mul(other.0).add(self.1.mul(other.1).neg()), self.0.mul(other.1).add(self.1.mul(other.0)))
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Complex(self.0.add(other.0), self.1.add(other.1))
    }

    #[inline(always)]
    fn neg(self) -> Self {
        Complex(self.0.neg(), self.1.neg())
    }

    fn modulus(self) -> f64 {
        (self.0.to_f64().powi(2) + self.1.to_f64().powi(2)).sqrt()
    }
}
