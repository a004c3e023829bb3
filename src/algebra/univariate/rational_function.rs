//! Rational functions whose denominators stay factored, as models write them.

use super::factor::{cofactor, residues};
use super::{Polynomial, coprime_basis, gcd, modular};
use crate::error::{Result, require};
use crate::limits;
use crate::number::{Field, NumberError, Rational};

/// A numerator over a product of powers of primitive polynomials. Only `reduced` cancels.
#[derive(Clone, Debug)]
pub struct RationalFunction {
    pub numerator: Polynomial,
    pub poles: Vec<(Polynomial, usize)>,
}

/// `numerator / factor^power`, with the numerator of lower degree than the factor.
#[derive(Debug)]
pub struct PartialFraction {
    pub numerator: Polynomial,
    pub factor: Polynomial,
    pub power: usize,
}

/// Up to this many simple factors of degree 1 are multiplied in one by one.
const FEW_LINES: usize = 16;

/// `start·Π factor^exponent`, by a product tree, which keeps the operands of each multiplication balanced.
fn expand(start: &Polynomial, powers: &[(&Polynomial, usize)]) -> Result<Polynomial> {
    let is_line = |(factor, exponent): &(&Polynomial, usize)| factor.degree() == 1 && *exponent == 1;
    match powers {
        _ if powers.len() <= FEW_LINES && powers.iter().all(is_line) => {
            start.times_lines(powers.iter().map(|(line, _)| *line))
        }
        [(factor, exponent)] => start.checked_mul(&factor.checked_pow(*exponent)?),
        _ => {
            let (low, high) = powers.split_at(powers.len() / 2);
            start.checked_mul(&expand(&Polynomial::one(), low)?.checked_mul(&expand(&Polynomial::one(), high)?)?)
        }
    }
}

impl From<Polynomial> for RationalFunction {
    fn from(numerator: Polynomial) -> Self {
        RationalFunction { numerator, poles: vec![] }
    }
}

impl RationalFunction {
    pub fn constant(value: &Rational) -> Self {
        Polynomial::constant(value).into()
    }

    pub fn denominator(&self) -> Result<Polynomial> {
        RationalFunction::from(Polynomial::one()).numerator_over(&self.poles)
    }

    /// The degree of the denominator.
    pub fn order(&self) -> usize {
        self.poles.iter().map(|(factor, exponent)| factor.degree() * exponent).sum()
    }

    fn exponent_of(&self, factor: &Polynomial) -> usize {
        self.poles.iter().find(|(known, _)| known == factor).map_or(0, |(_, exponent)| *exponent)
    }

    /// The factors of both denominators, with `merge` of the two exponents.
    fn merged(&self, other: &Self, merge: fn(usize, usize) -> usize) -> Result<Vec<(Polynomial, usize)>> {
        let existing = self.poles.iter().map(|(factor, n)| (factor.clone(), merge(*n, other.exponent_of(factor))));
        let new = other.poles.iter().filter(|(factor, _)| self.exponent_of(factor) == 0).cloned();
        let poles: Vec<_> = existing.chain(new).collect();
        limits::DEGREE.admit(poles.iter().map(|(factor, n)| factor.degree() * n).sum::<usize>().div_ceil(2))?;
        Ok(poles)
    }

    /// The numerator over the larger denominator `poles`.
    fn numerator_over(&self, poles: &[(Polynomial, usize)]) -> Result<Polynomial> {
        let missing = poles.iter().map(|(factor, n)| (factor, n - self.exponent_of(factor))).filter(|(_, n)| *n > 0);
        expand(&self.numerator, &missing.collect::<Vec<_>>())
    }

    pub fn add(&self, other: &Self) -> Result<Self> {
        let poles = self.merged(other, usize::max)?;
        Ok(RationalFunction { numerator: &self.numerator_over(&poles)? + &other.numerator_over(&poles)?, poles })
    }

    pub fn sum(terms: &[Self]) -> Result<Self> {
        match terms {
            [] => Ok(Polynomial::small(&[]).into()),
            [only] => Ok(only.clone()),
            _ => Self::sum(&terms[..terms.len() / 2])?.add(&Self::sum(&terms[terms.len() / 2..])?),
        }
    }

    pub fn mul(&self, other: &Self) -> Result<Self> {
        let poles = self.merged(other, |a, b| a + b)?;
        Ok(RationalFunction { numerator: self.numerator.checked_mul(&other.numerator)?, poles })
    }

    pub fn pow(&self, exponent: i64) -> Result<Self> {
        let count = exponent.unsigned_abs() as usize;
        let base = if exponent < 0 { self.reciprocal()? } else { self.clone() };
        limits::DEGREE.admit(base.order().saturating_mul(count).div_ceil(2))?;
        let poles = base.poles.into_iter().map(|(factor, n)| (factor, n * count)).filter(|(_, n)| *n > 0).collect();
        Ok(RationalFunction { numerator: base.numerator.checked_pow(count)?, poles })
    }

    fn reciprocal(&self) -> Result<Self> {
        require(!self.numerator.is_zero(), NumberError::DivisionByZero)?;
        let factor = self.numerator.primitive();
        let numerator = self.denominator()?.scaled(&factor.leading().over(&self.numerator.leading()));
        Ok(RationalFunction { numerator, poles: if factor.degree() > 0 { vec![(factor, 1)] } else { vec![] } })
    }

    /// `outer(self)`. Halving the coefficients keeps the products balanced.
    pub fn substituted_in(&self, outer: &Polynomial) -> Result<Self> {
        fn compose(coefficients: &[Rational], inner: &RationalFunction) -> Result<RationalFunction> {
            if coefficients.len() < 2 {
                return Ok(Polynomial::new(coefficients).into());
            }
            let (low, high) = coefficients.split_at(coefficients.len() / 2);
            compose(low, inner)?.add(&compose(high, inner)?.mul(&inner.pow(low.len() as i64)?)?)
        }
        let is_variable = self.poles.is_empty() && self.numerator == Polynomial::variable();
        if is_variable { Ok(outer.clone().into()) } else { compose(&outer.coefficients(), self) }
    }

    /// The same function in lowest terms, with square-free, pairwise coprime factors below.
    pub fn reduced(&self) -> Self {
        if self.numerator.is_zero() {
            return self.numerator.clone().into();
        }
        let (mut numerator, mut poles) = (self.numerator.clone(), vec![]);
        let mut pending = coprime_basis(&self.poles);
        let image = residues(&numerator);
        while let Some((factor, exponent)) = pending.pop() {
            let coprime = modular::proves_coprime(&image, &residues(&factor));
            let common = if coprime { Polynomial::one() } else { gcd(&numerator, &factor) };
            if common.degree() == 0 {
                poles.push((factor, exponent));
                continue;
            }
            numerator = cofactor(&numerator, &common);
            let parts = [(cofactor(&factor, &common), exponent), (common, exponent - 1)];
            pending.extend(parts.into_iter().filter(|(part, exponent)| part.degree() > 0 && *exponent > 0));
        }
        poles.reverse();
        RationalFunction { numerator, poles }
    }

    /// The order of the zero at each root of `factor`, negative for a pole. It must be the same at all of them.
    pub fn valuation(&self, factor: &Polynomial) -> i64 {
        self.numerator.without(factor).1 as i64 - self.pole_order(factor) as i64
    }

    /// How often the primitive polynomial `factor` divides the denominator.
    pub fn pole_order(&self, factor: &Polynomial) -> usize {
        let count = |pole: &Polynomial| {
            if pole.degree() > factor.degree() { pole.without(factor).1 } else { (pole == factor).into() }
        };
        self.poles.iter().map(|(pole, exponent)| count(pole) * exponent).sum()
    }

    /// The polynomial part and the partial fractions over the square-free factors of the denominator.
    pub fn partial_fractions(&self) -> Result<(Polynomial, Vec<PartialFraction>)> {
        let reduced = self.reduced();
        let denominator = reduced.denominator()?;
        let (whole, rest) = reduced.numerator.div_rem(&denominator);
        let mut fractions = vec![];
        for (factor, exponent) in reduced.poles {
            let modulus = factor.pow(exponent);
            let mut part = (&rest * &inverse_modulo(&cofactor(&denominator, &modulus), &modulus)).div_rem(&modulus).1;
            for power in (1..=exponent).rev() {
                let (quotient, numerator) = part.div_rem(&factor);
                part = quotient;
                if !numerator.is_zero() {
                    fractions.push(PartialFraction { numerator, factor: factor.clone(), power });
                }
            }
        }
        Ok((whole, fractions))
    }

    /// The determinant of a square matrix, by Bareiss's elimination on rows cleared of their denominators.
    pub fn determinant(rows: &[Vec<Self>]) -> Result<Self> {
        let (mut scale, mut cleared) = (Self::from(Polynomial::one()), vec![]);
        for row in rows {
            let mut common = Self::from(Polynomial::one());
            for entry in row {
                common.poles = common.merged(entry, usize::max)?;
            }
            cleared.push(row.iter().map(|entry| entry.numerator_over(&common.poles)).collect::<Result<Vec<_>>>()?);
            scale = scale.mul(&common)?;
        }
        let mut previous = Polynomial::one();
        while !cleared.is_empty() {
            let Some(index) = cleared.iter().position(|row| !row[0].is_zero()) else { return Self::sum(&[]) };
            let pivot = cleared.remove(index);
            if index % 2 == 1 {
                scale.numerator = -&scale.numerator;
            }
            for row in &mut cleared {
                let entry = |(current, above): (&Polynomial, &Polynomial)| -> Result<Polynomial> {
                    Ok(cofactor(&(&current.checked_mul(&pivot[0])? - &(above * &row[0])), &previous))
                };
                *row = row.iter().zip(&pivot).skip(1).map(entry).collect::<Result<_>>()?;
            }
            previous = pivot[0].clone();
        }
        scale.mul(&previous.into())
    }
}

/// The inverse of `a` modulo a polynomial coprime to it, by the extended Euclidean algorithm.
fn inverse_modulo(a: &Polynomial, modulus: &Polynomial) -> Polynomial {
    let (mut older, mut newer) = ((modulus.clone(), Polynomial::small(&[])), (a.div_rem(modulus).1, Polynomial::one()));
    while newer.0.degree() > 0 {
        let (quotient, rest) = older.0.div_rem(&newer.0);
        let multiplier = &older.1 - &(&quotient * &newer.1);
        older = std::mem::replace(&mut newer, (rest, multiplier));
    }
    newer.1.scaled(&newer.0.leading().inverse())
}
