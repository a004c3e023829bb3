//! Dense polynomials over the rationals.

use std::ops::{Add, Mul, Neg, Sub};

use num_traits::Zero;
use rug::Integer;
use rug::integer::Order;
use rug::ops::Pow;

use crate::error::Result;
use crate::limits;
use crate::number::{Ball, Field, Rational, exact};

/// Integer coefficients, lowest first, over one positive denominator, in lowest terms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Polynomial {
    integers: Vec<Integer>,
    denominator: Integer,
}

/// From this many coefficients on, one big product beats the schoolbook's many small ones.
const KRONECKER_LENGTH: usize = 12;

impl Polynomial {
    pub fn from_integers(mut integers: Vec<Integer>, mut denominator: Integer) -> Self {
        while integers.last().is_some_and(Integer::is_zero) {
            integers.pop();
        }
        let mut common = content(&integers, denominator.clone().abs());
        if denominator.is_negative() {
            common = -common;
        }
        if common != 1 {
            integers.iter_mut().chain([&mut denominator]).for_each(|n| n.div_exact_mut(&common));
        }
        Polynomial { integers, denominator }
    }

    pub fn new(coefficients: &[Rational]) -> Self {
        let (integers, denominator) = exact::common_denominator(coefficients);
        Self::from_integers(integers, denominator)
    }

    pub fn constant(value: &Rational) -> Self {
        Self::new(std::slice::from_ref(value))
    }

    /// The polynomial with these small coefficients, lowest first.
    pub fn small(coefficients: &[i64]) -> Self {
        Self::from_integers(coefficients.iter().map(|&n| n.into()).collect(), 1.into())
    }

    pub fn one() -> Self {
        Self::small(&[1])
    }

    pub fn variable() -> Self {
        Self::small(&[0, 1])
    }

    pub fn is_zero(&self) -> bool {
        self.integers.is_empty()
    }

    /// The degree, with that of zero taken as 0.
    pub fn degree(&self) -> usize {
        self.integers.len().saturating_sub(1)
    }

    /// How often the variable divides this polynomial.
    pub fn order_at_zero(&self) -> usize {
        self.integers.iter().take_while(|n| n.is_zero()).count()
    }

    /// What is left once the variable is divided out.
    pub fn without_origin(&self) -> Self {
        Polynomial { integers: self.integers[self.order_at_zero()..].to_vec(), denominator: self.denominator.clone() }
    }

    /// The coefficients times their common denominator.
    pub fn integers(&self) -> &[Integer] {
        &self.integers
    }

    pub fn coefficient(&self, power: usize) -> Rational {
        self.integers.get(power).map_or_else(Rational::zero, |n| exact::quotient(n.clone(), self.denominator.clone()))
    }

    pub fn coefficients(&self) -> Vec<Rational> {
        (0..self.integers.len()).map(|power| self.coefficient(power)).collect()
    }

    pub fn leading(&self) -> Rational {
        self.coefficient(self.degree())
    }

    /// The coefficients as balls; there is at least one.
    pub fn balls(&self, precision: u32) -> Vec<Ball> {
        let denominator = Ball::from_big(&self.denominator, precision);
        let ball = |n: &Integer| Ball::from_big(n, precision).over(&denominator);
        if self.is_zero() { vec![denominator.integer(0)] } else { self.integers.iter().map(ball).collect() }
    }

    /// The bits of the longest integer.
    pub fn height(&self) -> usize {
        self.integers.iter().chain([&self.denominator]).map(Integer::significant_bits).max().unwrap_or(0) as usize
    }

    /// The multiple with coprime integer coefficients and a positive leading one.
    pub fn primitive(&self) -> Self {
        let Some(leading) = self.integers.last() else { return self.clone() };
        let common = content(&self.integers, leading.clone().abs()) * leading.clone().signum();
        Polynomial {
            integers: self.integers.iter().map(|n| n.clone().div_exact(&common)).collect(),
            denominator: 1.into(),
        }
    }

    pub fn scaled(&self, factor: &Rational) -> Self {
        self * &Self::constant(factor)
    }

    pub fn derivative(&self) -> Self {
        let integers = self.integers.iter().enumerate().skip(1).map(|(k, n)| Integer::from(n * k as u64));
        Self::from_integers(integers.collect(), self.denominator.clone())
    }

    pub fn at(&self, point: &Rational) -> Rational {
        let (top, bottom) = (exact::to_gmp(point.numer()), exact::to_gmp(point.denom()));
        let (mut sum, mut scale) = (Integer::new(), Integer::from(1));
        for n in self.integers.iter().rev() {
            scale *= &bottom;
            sum = sum * &top + n * &scale;
        }
        exact::quotient(sum, scale * &self.denominator)
    }

    /// The product, refused beforehand if it would pass the limits.
    pub fn checked_mul(&self, other: &Self) -> Result<Self> {
        admit(self.degree() + other.degree(), self.height() + other.height())?;
        Ok(self * other)
    }

    /// The product with polynomials of degree 1, each in turn and in place.
    pub(super) fn times_lines<'a>(&self, lines: impl Iterator<Item = &'a Self> + Clone) -> Result<Self> {
        let height: usize = lines.clone().map(Self::height).sum();
        admit(self.degree() + lines.clone().count(), self.height() + height)?;
        let Polynomial { mut integers, mut denominator } = self.clone();
        for line in lines {
            denominator *= &line.denominator;
            integers.push(Integer::with_capacity(self.height() + height));
            for k in (0..integers.len()).rev() {
                let (below, slot) = integers.split_at_mut(k);
                slot[0] *= &line.integers[0];
                below.last().into_iter().for_each(|lower| slot[0] += lower * &line.integers[1]);
            }
        }
        Ok(Self::from_integers(integers, denominator))
    }

    /// A power, refused beforehand if it would pass the limits.
    pub fn checked_pow(&self, exponent: usize) -> Result<Self> {
        admit(self.degree().saturating_mul(exponent), self.height().saturating_mul(exponent))?;
        Ok(self.pow(exponent))
    }

    pub fn pow(&self, exponent: usize) -> Self {
        match (exponent, &self.integers[..]) {
            (0, _) => Self::one(),
            (1, _) => self.clone(),
            (_, [a, b]) if !a.is_zero() => {
                // The binomial theorem, each term from the one before.
                let mut integers = vec![a.clone().pow(exponent as u32)];
                for k in 0..exponent {
                    let next = Integer::from(&integers[k] * b) * (exponent - k) as u64;
                    integers.push(next.div_exact(&Integer::from(a * (k as u64 + 1))));
                }
                Polynomial { integers, denominator: self.denominator.clone().pow(exponent as u32) }
            }
            _ => &self.pow(exponent / 2) * &self.pow(exponent - exponent / 2),
        }
    }

    /// The quotient, if `divisor` leaves no remainder.
    pub fn divided_by(&self, divisor: &Self) -> Option<Self> {
        if self.is_zero() {
            return Some(self.clone());
        }
        // By Gauss's lemma a primitive divisor leaves integer coefficients, so the first fraction ends the attempt.
        let primitive = divisor.primitive();
        let (leading, lower) = primitive.integers.split_last()?;
        let mut rest = self.integers.clone();
        for k in (0..=self.degree().checked_sub(lower.len())?).rev() {
            let (below, above) = rest.split_at_mut(k + lower.len());
            if !above[0].is_divisible(leading) {
                return None;
            }
            above[0].div_exact_mut(leading);
            below[k..].iter_mut().zip(lower).for_each(|(slot, n)| *slot -= n * &above[0]);
        }
        let quotient = rest.split_off(lower.len());
        let scale = primitive.leading() / divisor.leading();
        rest.iter()
            .all(Integer::is_zero)
            .then(|| Self::from_integers(quotient, self.denominator.clone()).scaled(&scale))
    }

    /// What is left once every power of `factor`, which is not constant, is divided out, and how many there were.
    pub fn without(&self, factor: &Self) -> (Self, usize) {
        let (mut rest, mut count) = (self.clone(), 0);
        while let Some(quotient) = rest.divided_by(factor).filter(|quotient| !quotient.is_zero()) {
            (rest, count) = (quotient, count + 1);
        }
        (rest, count)
    }

    /// Euclidean division by a polynomial that is not zero.
    pub fn div_rem(&self, divisor: &Self) -> (Self, Self) {
        let (mut quotient, mut rest) = (Self::small(&[]), self.clone());
        while !rest.is_zero() && rest.degree() >= divisor.degree() {
            let term = Self::variable().pow(rest.degree() - divisor.degree());
            let term = term.scaled(&rest.leading().over(&divisor.leading()));
            (quotient, rest) = (&quotient + &term, &rest - &(&term * divisor));
        }
        (quotient, rest)
    }

    /// The integer coefficients evaluated at `2^(64·limbs)`, which exceeds each of them.
    pub(super) fn packed(&self, limbs: usize) -> Integer {
        let mut sides = [vec![0u64; limbs * self.integers.len()], vec![0u64; limbs * self.integers.len()]];
        for (k, n) in self.integers.iter().enumerate() {
            n.write_digits(&mut sides[usize::from(n.is_negative())][k * limbs..(k + 1) * limbs], Order::Lsf);
        }
        Integer::from_digits(&sides[0], Order::Lsf) - Integer::from_digits(&sides[1], Order::Lsf)
    }

    /// Undoes `packed`, by reading balanced digits.
    pub(super) fn unpacked(value: &Integer, limbs: usize) -> Vec<Integer> {
        let (bits, mut carry) = (64 * limbs as u32, false);
        let (base, digits) = (Integer::from(1) << bits, value.to_digits::<u64>(Order::Lsf));
        let digit = |chunk: &[u64]| {
            let mut n = Integer::from_digits(chunk, Order::Lsf) + u32::from(carry);
            carry = n.significant_bits() >= bits;
            if carry {
                n -= &base;
            }
            if value.is_negative() { -n } else { n }
        };
        digits.chunks(limbs).chain([&[][..]]).map(digit).collect()
    }
}

fn admit(degree: usize, height: usize) -> Result<()> {
    // An equation holds the phases of both the wait and the claim.
    limits::DEGREE.admit(degree.div_ceil(2))?;
    limits::POLYNOMIAL_BITS.admit(height.saturating_mul(degree + 1))
}

/// The gcd of `start` and all of `integers`.
fn content(integers: &[Integer], mut start: Integer) -> Integer {
    for n in integers.first().into_iter().chain(integers.iter().rev()) {
        if start == 1 {
            break;
        }
        start.gcd_mut(n);
    }
    start
}

impl Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: Self) -> Polynomial {
        let common = self.denominator.clone().lcm(&other.denominator);
        let mut integers = vec![Integer::new(); self.integers.len().max(other.integers.len())];
        for part in [self, other] {
            let scale = common.clone().div_exact(&part.denominator);
            integers.iter_mut().zip(&part.integers).for_each(|(slot, n)| *slot += n * &scale);
        }
        Polynomial::from_integers(integers, common)
    }
}

impl Neg for &Polynomial {
    type Output = Polynomial;

    fn neg(self) -> Polynomial {
        Polynomial {
            integers: self.integers.iter().map(|n| -n.clone()).collect(),
            denominator: self.denominator.clone(),
        }
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;

    fn sub(self, other: Self) -> Polynomial {
        self + &-other
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;

    fn mul(self, other: Self) -> Polynomial {
        let integers = if self.integers.len().min(other.integers.len()) >= KRONECKER_LENGTH {
            let limbs = (self.height() + other.height() + 16).div_ceil(64);
            Polynomial::unpacked(&(self.packed(limbs) * other.packed(limbs)), limbs)
        } else {
            let mut integers = vec![Integer::new(); self.integers.len() + other.integers.len()];
            for (i, a) in self.integers.iter().enumerate() {
                integers[i..].iter_mut().zip(&other.integers).for_each(|(slot, b)| *slot += a * b);
            }
            integers
        };
        Polynomial::from_integers(integers, Integer::from(&self.denominator * &other.denominator))
    }
}
