//! Truncated Laurent series, for residues at repeated roots and for derivatives of any order.

use crate::number::{Analytic, Field, Scalar};

/// `Σ terms[k]·ε^(start + k) + O(ε^order)`. Terms between the last one stored and `order` are zero.
#[derive(Clone, Debug)]
pub struct Series<S> {
    start: i64,
    /// Never empty.
    terms: Vec<S>,
    order: i64,
}

/// The order of a series that is not truncated.
const EXACT: i64 = 1 << 40;

impl<S: Field> Series<S> {
    pub fn new(terms: Vec<S>, order: usize) -> Self {
        Series { start: 0, terms, order: order as i64 }
    }

    /// `centre + ε`, to `order` terms.
    pub fn variable(centre: S, order: usize) -> Self {
        let one = centre.integer(1);
        Series::new(if order > 1 { vec![centre, one] } else { vec![centre] }, order)
    }

    pub fn fixed(value: S) -> Self {
        Series { start: 0, terms: vec![value], order: EXACT }
    }

    /// The coefficient of `ε^power`, unless truncation has lost it.
    pub fn known(&self, power: i64) -> Option<S> {
        let stored = usize::try_from(power - self.start).ok().and_then(|index| self.terms.get(index));
        (power < self.order).then(|| stored.cloned().unwrap_or_else(|| self.terms[0].integer(0)))
    }

    /// The coefficient of `ε^power`. One that truncation has lost is indeterminate, so `S` must be inexact.
    pub fn coefficient(&self, power: i64) -> S {
        self.known(power).unwrap_or_else(|| self.terms[0].integer(0).inverse())
    }

    /// The order of the pole, as far as the terms that are stored go: their values may still be zero.
    pub fn pole_order(&self) -> usize {
        if self.vanishes() { 0 } else { (-self.start).max(0) as usize }
    }

    /// The first `length` coefficients from `ε^0` on.
    pub fn taylor(&self, length: usize) -> Vec<S> {
        (0..length as i64).map(|power| self.coefficient(power)).collect()
    }

    /// The series with another first term.
    pub fn with_first(mut self, change: impl FnOnce(&S) -> S) -> Self {
        self.terms[0] = change(&self.terms[0]);
        self
    }

    /// The product with `ε^shift`.
    pub fn raised(mut self, shift: i64) -> Self {
        self.start += shift;
        self.order += shift;
        self
    }

    /// Drops the terms below `ε^valuation`, which the caller knows to be zero.
    pub fn vanishing_below(&self, valuation: i64) -> Self {
        if valuation <= self.start {
            return self.clone();
        }
        let mut terms = vec![self.coefficient(valuation)];
        terms.extend(self.terms.iter().skip((valuation - self.start) as usize + 1).cloned());
        Series { start: valuation, terms, order: self.order.max(valuation + 1) }
    }

    pub fn map(&self, change: impl Fn(&S) -> S) -> Self {
        Series { terms: self.terms.iter().map(change).collect(), ..*self }
    }

    /// How many terms a function of this series has.
    fn length(&self) -> usize {
        if self.order > EXACT / 2 { 1 } else { (self.order - self.start).max(1) as usize }
    }

    /// The solution `b` of a recurrence in which `b[k]` follows from `Σ_(j=1..k) weight(j, k)·terms[j]·b[k-j]`.
    fn recurrence(&self, first: S, weight: fn(i64, i64) -> i64, finish: impl Fn(S, usize) -> S) -> Vec<S> {
        let mut result = vec![first];
        for k in 1..self.length() {
            let sum = (1..=k.min(self.terms.len() - 1)).fold(result[0].integer(0), |sum, j| {
                let product = self.terms[j].times(&result[k - j]);
                match weight(j as i64, k as i64) {
                    1 => sum.plus(&product),
                    weight => sum.plus(&product.times_integer(weight)),
                }
            });
            result.push(finish(sum, k));
        }
        result
    }

    /// The polynomial with these coefficients at this series, which has no constant term.
    fn substituted_in(&self, coefficients: &[S]) -> Self {
        let [_, slope] = &self.terms[..] else {
            let horner = |sum: Self, term: &S| sum.times(self).plus(&Series::fixed(term.clone()));
            return coefficients.iter().rev().fold(self.integer(0), horner);
        };
        let powers = std::iter::successors(Some(slope.integer(1)), |power| Some(power.times(slope)));
        Series { terms: coefficients.iter().zip(powers).map(|(term, power)| term.times(&power)).collect(), ..*self }
    }

    /// The same series written from `ε^0`, for a function that is taken of its constant term.
    fn regular(&self) -> Self {
        let end = (self.start + self.terms.len() as i64).max(1);
        let mut terms: Vec<S> = (0..end).map(|power| self.coefficient(power)).collect();
        if self.start < 0 {
            terms[0] = terms[0].integer(0).inverse();
        }
        Series { start: 0, terms, order: self.order }
    }
}

impl<S: Field> Field for Series<S> {
    fn integer(&self, n: i64) -> Self {
        Series::fixed(self.terms[0].integer(n))
    }

    fn plus(&self, other: &Self) -> Self {
        let (start, order) = (self.start.min(other.start), self.order.min(other.order));
        let end = [self, other].map(|part| part.start + part.terms.len() as i64).into_iter().max().unwrap_or(0);
        let terms = (start..end.min(order).max(start + 1)).map(|k| self.coefficient(k).plus(&other.coefficient(k)));
        Series { start, terms: terms.collect(), order }
    }

    fn times(&self, other: &Self) -> Self {
        let start = self.start + other.start;
        let order = (self.order + other.start).min(other.order + self.start);
        let length = (self.terms.len() + other.terms.len() - 1).min((order - start).max(1) as usize);
        let mut terms = vec![self.terms[0].integer(0); length];
        for (i, a) in self.terms.iter().enumerate().take(length).filter(|(_, a)| !a.vanishes()) {
            for (slot, b) in terms[i..].iter_mut().zip(&other.terms).filter(|(_, b)| !b.vanishes()) {
                *slot = slot.plus(&a.times(b));
            }
        }
        Series { start, terms, order }
    }

    fn negated(&self) -> Self {
        self.map(S::negated)
    }

    fn inverse(&self) -> Self {
        let first = self.terms[0].inverse();
        let factor = first.negated();
        let terms = self.recurrence(first, |_, _| 1, |sum, _| sum.times(&factor));
        Series { start: -self.start, terms, order: self.order - 2 * self.start }
    }

    fn vanishes(&self) -> bool {
        self.order > EXACT / 2 && self.terms.iter().all(S::vanishes)
    }

    fn pivot_weight(&self) -> Option<f64> {
        self.terms[0].pivot_weight()
    }
}

impl<S: Scalar> Scalar for Series<S> {
    type Base = S::Base;

    fn constant(value: S::Base) -> Self {
        Series::fixed(S::constant(value))
    }

    fn precision(&self) -> u32 {
        self.terms[0].precision()
    }

    fn shifted(&self, by: &S::Base) -> Self {
        self.plus(&Self::constant(by.clone()))
    }

    fn scaled(&self, by: &S::Base) -> Self {
        self.map(|term| term.scaled(by))
    }

    fn exp(&self) -> Self {
        let series = self.regular();
        Series {
            terms: series.recurrence(series.terms[0].exp(), |j, _| j, |sum, k| sum.over_integer(k as i64)),
            ..series
        }
    }

    fn ln(&self) -> Self {
        let series = self.regular();
        let inverse = series.terms[0].inverse();
        let finish = |sum: S, k: usize| series.coefficient(k as i64).plus(&sum.over_integer(k as i64)).times(&inverse);
        Series { terms: series.recurrence(series.terms[0].ln(), |j, k| j - k, finish), ..series }
    }

    fn expand(&self, function: &dyn Analytic, length: usize) -> Vec<Vec<Self>> {
        let mut offset = self.regular();
        let zero = offset.terms[0].integer(0);
        let centre = std::mem::replace(&mut offset.terms[0], zero);
        let depth = offset.length();
        let compose = |mut taylor: Vec<S>| {
            let mut expansions = vec![];
            for k in 1..=length as i64 {
                expansions.push(offset.substituted_in(&taylor[..depth]));
                // The next Taylor coefficient is the derivative of this one, over k.
                taylor = (1..taylor.len()).map(|j| taylor[j].times_integer(j as i64).over_integer(k)).collect();
            }
            expansions
        };
        centre.expand(function, length + depth - 1).into_iter().map(compose).collect()
    }
}
