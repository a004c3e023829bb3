//! A probability of a walk as a sum of powers: its values, and its formula.

use std::sync::Arc;

use super::Walk;
use super::equation::Root;
use super::split::{self, Numerator, Pole};
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Function, Kind, Polynomial, Term};
use crate::error::{Result, require};
use crate::limits;
use crate::model::Divisor;
use crate::number::{Ball, Base, Field, Rational, Scalar};
use crate::numeric::NumericError;
use crate::numeric::lazy;
use crate::numeric::memo::Memo;
use crate::ruin::RuinError;
use crate::ruin::probability::probability;

/// The precision at which the terms of a formula are told apart.
const SHAPE_BITS: u32 = 128;
/// A value is given as a fraction if that has about this many bits at most.
const LONGEST_FRACTION: usize = 1200;

/// The discounted probability of a ruin that overshoots by more than `excess` points, as a function of `n`.
#[derive(Clone)]
pub struct Powers {
    pub walk: Arc<Walk>,
    excess: usize,
    enclosed: Arc<Memo<u32, Arc<Vec<Term<Ball>>>>>,
}

/// Each root as often as it counts.
fn repeated<F>(roots: &[Root<F>]) -> Vec<&F> {
    roots.iter().flat_map(|root| std::iter::repeat_n(&root.value, root.order)).collect()
}

/// `base^n`, where `0^0` is 1.
fn raised(base: &Ball, n: &Expr) -> Result<Ball> {
    let whole = n.whole().ok_or(limits::EXPONENT)?;
    Ok(base.power(whole))
}

/// A product without the factors that it also divides by.
fn cancelled(product: &Expr) -> Expr {
    let Kind::Product(factors) = product.kind() else { return product.clone() };
    let mut kept: Vec<Expr> = vec![];
    for factor in factors {
        match kept.iter().position(|known| *known == factor.powi(-1)) {
            Some(place) => drop(kept.remove(place)),
            None => kept.push(factor.clone()),
        }
    }
    Expr::product(kept)
}

impl Powers {
    pub fn new(walk: Arc<Walk>, excess: usize) -> Result<Powers> {
        limits::LATTICE_WORK.admit(excess.saturating_mul(1000 * (1 + walk.poles.len())))?;
        Ok(Powers { walk, excess, enclosed: Arc::default() })
    }

    fn terms<F: Field>(
        &self,
        roots: &[Root<F>],
        count: usize,
        lift: impl Fn(&Expr) -> Result<F>,
        distances: fn(&F, &[&F]) -> F,
    ) -> Result<Vec<Term<F>>> {
        let instead = "change a probability slightly";
        let is_regular = roots.iter().all(|root| root.order == 1 || !root.value.vanishes());
        require(is_regular, RuinError::Unsupported { what: "a walk with a repeated root at zero", instead })?;

        let numerator = if self.excess == 0 && !self.walk.is_doomed {
            let pole = |part: &Divisor| Ok(Pole { ratio: lift(&part.ratio)?, stride: part.stride, order: part.order });
            Numerator::of_ruin(&repeated(roots), self.walk.poles.iter().map(pole).collect::<Result<_>>()?)
        } else {
            let poles = Divisor::expanded(&self.walk.poles)?.iter().map(lift).collect::<Result<Vec<F>>>()?;
            Numerator::Listed(split::of_overshoot(&split::expanded(&repeated(roots)), &poles, self.excess))
        };
        Ok(split::terms(roots, count, &numerator, distances))
    }

    /// The terms, with one member of each pair. Their rates are the bases.
    pub fn enclosed(&self, precision: u32) -> Result<Arc<Vec<Term<Ball>>>> {
        // Expanding the roots loses up to a bit for each.
        let spare = if self.excess == 0 { self.walk.count.ilog2() * 2 } else { self.walk.count as u32 };
        let precision = (precision + spare).next_multiple_of(32);
        self.enclosed.get(precision, || {
            let upper = self.walk.enclosed(precision)?;
            let lower =
                upper.iter().filter(|root| root.paired).map(|root| Root { value: root.value.conjugate(), ..*root });
            let roots: Vec<Root<Ball>> = upper.iter().cloned().chain(lower).collect();
            let mut terms =
                self.terms(&roots, upper.len(), |value| value.enclose(precision), Ball::distance_product)?;
            terms
                .iter_mut()
                .filter(|term| !term.paired)
                .for_each(|term| term.coefficient = term.coefficient.real_part());
            self.check(&terms, precision)?;
            Ok(Arc::new(terms))
        })
    }

    /// The value of some terms at a whole number, of either sign.
    fn sum(terms: &[Term<Ball>], n: &Expr, precision: u32) -> Result<Ball> {
        let mut sum = Ball::from_integer(0, precision);
        for term in terms {
            let value =
                raised(&term.rate, n)?.times(&term.coefficient).times(&n.enclose(precision)?.power(term.power as i64));
            sum = sum.plus(&value.real_part().doubled(term.paired.into()));
        }
        Ok(sum)
    }

    /// If claims are bounded, the next one can reach the first points below zero, so there the sum must be 1.
    fn check(&self, terms: &[Term<Ball>], precision: u32) -> Result<()> {
        if self.excess > 0 || !self.walk.poles.is_empty() || terms.iter().any(|term| term.rate.contains_zero()) {
            return Ok(());
        }
        let is_one = |n: i64| {
            Ok::<_, crate::Error>(Self::sum(terms, &n.into(), precision)?.overlaps(&Ball::from_integer(1, precision)))
        };
        require(is_one(-1)? && is_one(-(self.walk.count as i64))?, RuinError::Check("the next claim"))
    }

    /// The terms in exact numbers or in symbols, with both members of each pair.
    pub fn exact(&self) -> Result<Option<Vec<Term<Expr>>>> {
        let Some(roots) = self.walk.exact()?.roots.as_ref().filter(|_| self.excess < LONGEST_FRACTION / 20) else {
            return Ok(None);
        };
        let distances = |z: &Expr, points: &[&Expr]| Expr::product(points.iter().map(|point| *point - z));
        let tidy = |term: Term<Expr>| {
            let is_short = term.coefficient.is_constant() || self.walk.degree() < 3;
            Ok(Term {
                coefficient: if is_short { Ring::simplify(&term.coefficient)? } else { cancelled(&term.coefficient) },
                ..term
            })
        };
        self.terms(roots, roots.len(), |value| Ok(value.clone()), distances)?
            .into_iter()
            .map(tidy)
            .collect::<Result<_>>()
            .map(Some)
    }

    /// The value as a fraction, by the series of its generating function.
    fn fraction(&self, polynomial: &Polynomial, n: usize) -> Result<Option<Rational>> {
        let poles = crate::model::rational_polynomial(&Divisor::expanded(&self.walk.poles)?);
        let is_short = (n + self.excess + 1).saturating_mul(polynomial.primitive().height().max(2)) <= LONGEST_FRACTION;
        let Some(poles) = poles.filter(|_| is_short) else { return Ok(None) };
        let roots: Vec<Rational> =
            polynomial.coefficients().iter().rev().map(|value| value / polynomial.leading()).collect();
        let numerator = split::of_overshoot(&roots, &poles.coefficients(), self.excess);
        Ok(split::quotient(&numerator, &roots, n + 1).pop())
    }

    /// The value at a whole number that is not negative. It is exact where that is short.
    pub fn value(&self, n: &Expr) -> Result<Expr> {
        let (powers, index, small) =
            (self.clone(), n.clone(), n.whole().map(|n| n as usize).filter(|n| *n <= LONGEST_FRACTION));
        let spare = n.rational().map_or(0, crate::number::exact::bits) as u32;
        let enclosed = lazy::value(self.walk.accuracy, move |precision| {
            probability(Self::sum(&powers.enclosed(precision + spare)?, &index, precision + spare)?)
        });
        let exact = match (small, &self.walk.exact()?.polynomial) {
            (Some(n), Some(polynomial)) => self.fraction(polynomial, n)?.map(Expr::from),
            (Some(small), None) if small < LONGEST_FRACTION / 50 => {
                self.exact()?.map(|terms| Ring::simplify(&Self::formula_of(&terms, n))).transpose()?
            }
            _ => None,
        };
        let Some(exact) = exact else { return Ok(enclosed) };
        let is_confirmed = self.walk.count > crate::roots::recognise::SMALL_DEGREE
            || exact.enclose(64)?.overlaps(&enclosed.enclose(64)?);
        require(is_confirmed, RuinError::Check("its exact formula")).map(|()| exact)
    }

    pub fn formula_of(terms: &[Term<Expr>], n: &Expr) -> Expr {
        Expr::sum(terms.iter().map(|term| &term.coefficient * n.powi(term.power as i64) * term.rate.pow(n)))
    }

    /// A part of the term with this base and power, as a constant.
    pub fn part_of(&self, term: &Term<Ball>, pick: fn(&Term<Ball>) -> Ball) -> Expr {
        let (powers, base, power) = (self.clone(), term.rate.clone(), term.power);
        lazy::value(self.walk.accuracy, move |precision| {
            let terms = powers.enclosed(precision)?;
            match terms.iter().filter(|term| term.power == power && term.rate.overlaps(&base)).collect::<Vec<_>>()[..] {
                [term] => Ok(pick(term)),
                _ => Err(NumericError::Unsettled("the arrangement of roots that nearly coincide").into()),
            }
        })
    }

    /// The terms at a precision that tells them apart.
    pub fn arrangement(&self) -> Result<Arc<Vec<Term<Ball>>>> {
        self.enclosed(SHAPE_BITS)
    }

    /// The formula at `n`, which stands for a whole number that is not negative.
    pub fn formula(&self, n: &Expr) -> Result<Expr> {
        if let Some(terms) = self.exact()? {
            return Ok(Self::formula_of(&terms, n));
        }
        self.walk.coefficients.iter().try_for_each(Expr::require_constant)?;
        let real_form = |term: &Term<Ball>| {
            let part = |pick| self.part_of(term, pick);
            let wave = if term.paired {
                let angle = part(|term| term.rate.ln().imaginary_part()) * n;
                let cosine =
                    part(|term| term.coefficient.real_part().doubled(1)) * Expr::call(Function::Cos, angle.clone());
                let sine = part(|term| term.coefficient.imaginary_part().doubled(1)) * Expr::call(Function::Sin, angle);
                part(|term| term.rate.abs()).pow(n) * (cosine - sine)
            } else {
                part(|term| term.coefficient.clone()) * part(|term| term.rate.clone()).pow(n)
            };
            wave * n.powi(term.power as i64)
        };
        Ok(Expr::sum(self.arrangement()?.iter().map(real_form)))
    }
}
