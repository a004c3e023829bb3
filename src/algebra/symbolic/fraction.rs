//! Ratios of multivariate polynomials, in lowest terms.

use super::multivariate::{Multivariate, Work};
use crate::error::{Result, require};
use crate::number::{NumberError, Rational, exact};

/// The numerator and the denominator are coprime, and the denominator has a positive leading coefficient.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fraction {
    pub numerator: Multivariate,
    pub denominator: Multivariate,
}

impl From<Multivariate> for Fraction {
    fn from(numerator: Multivariate) -> Self {
        Fraction { numerator, denominator: Multivariate::constant(1) }
    }
}

impl From<&Rational> for Fraction {
    fn from(value: &Rational) -> Self {
        let [numerator, denominator] = [value.numer(), value.denom()].map(|n| Multivariate::constant(exact::to_gmp(n)));
        Fraction { numerator, denominator }
    }
}

impl Fraction {
    pub fn integer(n: i64) -> Self {
        Multivariate::constant(n).into()
    }

    pub fn rational(&self) -> Option<Rational> {
        let constant = self.numerator.is_constant() && self.denominator.is_constant();
        constant.then(|| exact::quotient(self.numerator.leading(), self.denominator.leading()))
    }

    /// Henrici's sum: only the common part of the denominators can cancel.
    pub fn plus(self, other: &Self, work: &Work) -> Result<Self> {
        if self.denominator.is_one() && other.denominator.is_one() {
            work.spend(other.numerator.terms.len())?;
            return Ok(self.numerator.plus(&other.numerator).into());
        }
        let common = self.denominator.gcd(&other.denominator, work)?;
        let (self_cofactor, others) =
            (self.denominator.cofactor(&common, work)?, other.denominator.cofactor(&common, work)?);
        let numerator = self.numerator.times(&others, work)?.plus(&other.numerator.times(&self_cofactor, work)?);
        if numerator.is_zero() {
            return Ok(numerator.into());
        }
        let cancelled = numerator.gcd(&common, work)?;
        let denominator = self_cofactor.times(&other.denominator.cofactor(&cancelled, work)?, work)?;
        Ok(Fraction { numerator: numerator.cofactor(&cancelled, work)?, denominator })
    }

    pub fn times(&self, other: &Self, work: &Work) -> Result<Self> {
        if self.numerator.is_zero() || other.numerator.is_zero() {
            return Ok(Fraction::integer(0));
        }
        let cancel = |above: &Multivariate, below: &Multivariate| -> Result<_> {
            let common = above.gcd(below, work)?;
            Ok((above.cofactor(&common, work)?, below.cofactor(&common, work)?))
        };
        let ((a, d), (c, b)) =
            (cancel(&self.numerator, &other.denominator)?, cancel(&other.numerator, &self.denominator)?);
        Ok(Fraction { numerator: a.times(&c, work)?, denominator: b.times(&d, work)? })
    }

    pub fn inverse(&self) -> Result<Self> {
        require(!self.numerator.is_zero(), NumberError::DivisionByZero)?;
        Ok(if self.numerator.leading().is_negative() {
            Fraction { numerator: self.denominator.negated(), denominator: self.numerator.negated() }
        } else {
            Fraction { numerator: self.denominator.clone(), denominator: self.numerator.clone() }
        })
    }

    pub fn pow(&self, exponent: u64, work: &Work) -> Result<Self> {
        Ok(Fraction {
            numerator: self.numerator.pow(exponent, work)?,
            denominator: self.denominator.pow(exponent, work)?,
        })
    }
}
