//! Asymptotic expansions as a variable `ε` falls to zero, in terms `exp(large)·ε^power·log(1/ε)^logs`.
//!
//! An expansion carries the orders of what it leaves out, so a limit is read off only when they allow it.

mod functions;

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::collections::HashMap;

use super::{CalculusError, Facts, Predicate, Signs, Spread};
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Symbol};
use crate::error::Error;
use crate::limits;

pub const EPSILON: Symbol = Symbol::Indexed('e', 0);
/// The most products of terms in one expansion.
const MOST_PRODUCTS: usize = 40_000;

const UNKNOWN: CalculusError = CalculusError::Unsupported {
    what: "this limit or series",
    instead: "they work on powers, exponentials, logarithms, waves, and special functions at regular points",
};

pub enum Failure {
    /// The terms cancelled, so more of them are needed.
    Short,
    Failed(Error),
}

impl<E: Into<Error>> From<E> for Failure {
    fn from(error: E) -> Failure {
        Failure::Failed(error.into())
    }
}

pub type Outcome<T> = Result<T, Failure>;

#[derive(Clone, PartialEq)]
pub struct Scale {
    /// A sum of terms in `ε` that outgrow its logarithm.
    pub exponent: Expr,
    pub power: Expr,
    pub logs: i64,
}

impl Scale {
    pub fn power(power: impl Into<Expr>) -> Scale {
        Scale { exponent: 0.into(), power: power.into(), logs: 0 }
    }

    fn times(&self, other: &Scale) -> Outcome<Scale> {
        let sum = |a: &Expr, b: &Expr| Ring::simplify(&(a + b));
        Ok(Scale {
            exponent: sum(&self.exponent, &other.exponent)?,
            power: sum(&self.power, &other.power)?,
            logs: self.logs + other.logs,
        })
    }

    fn raised(&self, to: &Expr) -> Outcome<Scale> {
        let product = |a: &Expr| Ring::simplify(&(a * to));
        Ok(Scale {
            exponent: product(&self.exponent)?,
            power: product(&self.power)?,
            logs: (to * self.logs).whole().ok_or(UNKNOWN)?,
        })
    }

    pub fn written(&self, epsilon: &Expr) -> Expr {
        self.exponent.at(&EPSILON, epsilon).exp() * epsilon.pow(&self.power) * (-epsilon.ln()).powi(self.logs)
    }
}

#[derive(Clone, Default)]
pub struct Expansion {
    pub terms: Vec<(Scale, Expr)>,
    /// The orders of what is left out.
    pub errors: Vec<Scale>,
}

impl Expansion {
    fn term(scale: Scale, coefficient: Expr) -> Expansion {
        Expansion { terms: Vec::from_iter((!coefficient.is_zero()).then_some((scale, coefficient))), errors: vec![] }
    }

    fn constant(value: Expr) -> Expansion {
        Expansion::term(Scale::power(0), value)
    }

    fn scales(&self) -> impl Iterator<Item = &Scale> {
        self.terms.iter().map(|(scale, _)| scale).chain(&self.errors)
    }
}

/// How one scale grows against another.
pub enum Growth {
    Known(Ordering),
    /// It is the greater if the real part of this is positive.
    Depends(Expr),
}

pub struct Expander<'a> {
    pub facts: &'a mut Facts,
    /// How many terms of each Taylor series are taken.
    order: usize,
    products: usize,
    known: HashMap<Expr, Expansion>,
}

impl<'a> Expander<'a> {
    pub fn new(facts: &'a mut Facts, order: usize) -> Self {
        Expander { facts, order, products: 0, known: HashMap::new() }
    }

    pub fn growth(&mut self, a: &Scale, b: &Scale) -> Outcome<Growth> {
        let mut gap = if a.exponent == b.exponent {
            Expansion::default()
        } else {
            self.of(&Ring::simplify(&(&a.exponent - &b.exponent))?)?
        };
        let mut deciding = vec![];
        while !gap.terms.is_empty() {
            let place = self.dominant(&gap)?;
            deciding.push(gap.terms.remove(place).1);
        }
        for value in deciding.into_iter().chain([Ring::simplify(&(&b.power - &a.power))?]) {
            match self.facts.decide(&value) {
                Some(Equal) => {}
                sign => return Ok(sign.map_or(Growth::Depends(value), Growth::Known)),
            }
        }
        Ok(Growth::Known(a.logs.cmp(&b.logs)))
    }

    fn compared(&mut self, a: &Scale, b: &Scale) -> Outcome<Ordering> {
        match self.growth(a, b)? {
            Growth::Known(order) => Ok(order),
            Growth::Depends(value) => Err(CalculusError::NeedsSign(value).into()),
        }
    }

    /// The place of the term that outgrows all the rest.
    pub fn dominant(&mut self, expansion: &Expansion) -> Outcome<usize> {
        let mut best = 0;
        for (place, (scale, _)) in expansion.terms.iter().enumerate().skip(1) {
            if matches!(self.growth(scale, &expansion.terms[best].0)?, Growth::Known(Greater)) {
                best = place;
            }
        }
        let (top, coefficient) = expansion.terms.get(best).ok_or(Failure::Short)?;
        for (place, scale) in expansion.scales().enumerate().filter(|(place, _)| *place != best) {
            if self.compared(scale, top)? != Less {
                let growth = Ring::simplify(&(&top.exponent + super::forms::mirrored(&top.exponent)))?;
                return Err(match growth.is_zero() && top.power.is_zero() && top.logs == 0 {
                    _ if place >= expansion.terms.len() => Failure::Short,
                    true => CalculusError::NoLimit("it oscillates").into(),
                    false => UNKNOWN.into(),
                });
            }
        }
        // The normal form does not know every identity.
        if !coefficient.is_rational() {
            let point = self.facts.samples(coefficient.symbols(), Spread::Moderate).next().unwrap_or_default();
            coefficient.substitute(&point).require_nonzero()?;
        }
        Ok(best)
    }

    /// The signs that a real formula may have once `ε` is small.
    fn signs(&mut self, formula: &Expr) -> Outcome<Signs> {
        let expansion = self.of(formula)?;
        if expansion.scales().next().is_none() {
            return Ok(Signs::ZERO);
        }
        let (scale, leading) = &expansion.terms[self.dominant(&expansion)?];
        let is_real =
            [leading, &scale.power, &scale.exponent.at(&EPSILON, 1)].iter().all(|part| self.facts.is_real(part));
        Ok(self.facts.decide(leading).filter(|_| is_real).map_or(Signs::ANY, Signs::from))
    }

    /// Whether `a` is plainly of the order of `b` or less.
    fn is_within(&self, a: &Scale, b: &Scale) -> bool {
        let gap = || Ring::simplify(&(&a.power - &b.power)).ok()?.rational().map(|gap| gap.cmp(&Default::default()));
        a.exponent == b.exponent && gap().is_some_and(|sign| sign.then(b.logs.cmp(&a.logs)) != Less)
    }

    /// Gathers like terms, and drops those that the errors hide.
    fn gathered(&self, parts: impl IntoIterator<Item = Expansion>) -> Outcome<Expansion> {
        let (mut terms, mut errors) = (Vec::<(Scale, Vec<Expr>)>::new(), Vec::<Scale>::new());
        let is_equal = |a: &Expr, b: &Expr| {
            a == b || (a - b).rational().is_none() && Ring::simplify(&(a - b)).is_ok_and(|gap| gap.is_zero())
        };
        for part in parts {
            for error in part.errors {
                if !errors.iter().any(|known| self.is_within(&error, known)) {
                    errors.retain(|known| !self.is_within(known, &error));
                    errors.push(error);
                }
            }
            for (scale, coefficient) in part.terms {
                let is_same = |known: &Scale| {
                    known.logs == scale.logs
                        && is_equal(&known.power, &scale.power)
                        && is_equal(&known.exponent, &scale.exponent)
                };
                match terms.iter_mut().find(|(known, _)| is_same(known)) {
                    Some((_, coefficients)) => coefficients.push(coefficient),
                    None => terms.push((scale, vec![coefficient])),
                }
            }
        }

        terms.retain(|(scale, _)| !errors.iter().any(|error| self.is_within(scale, error)));
        let summed = terms.into_iter().map(|(scale, parts)| Ok((scale, self.facts.normal(&Expr::sum(parts))?)));
        let mut terms = summed.collect::<Outcome<Vec<_>>>()?;
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        Ok(Expansion { terms, errors })
    }

    fn times(&mut self, a: &Expansion, b: &Expansion) -> Outcome<Expansion> {
        self.products += a.scales().count() * b.scales().count();
        limits::SYMBOLIC_WORK.admit(self.products * (limits::SYMBOLIC_WORK.most / MOST_PRODUCTS))?;
        let mut product = Expansion::default();
        for (scale, coefficient) in &a.terms {
            for (other, factor) in &b.terms {
                product.terms.push((scale.times(other)?, coefficient * factor));
            }
        }
        for (one, other) in [(a, b), (b, a)] {
            for error in &one.errors {
                product.errors.extend(other.scales().map(|scale| error.times(scale)).collect::<Outcome<Vec<_>>>()?);
            }
        }
        self.gathered([product])
    }

    /// `Σ coefficient(k)·small^k`, cut off at the order.
    fn composed(
        &mut self,
        small: &Expansion,
        mut coefficient: impl FnMut(usize) -> Outcome<Expr>,
    ) -> Outcome<Expansion> {
        let order = Expr::from(self.order as i64);
        let errors = small.scales().map(|scale| scale.raised(&order)).collect::<Outcome<Vec<_>>>()?;
        let cut = Expansion { terms: vec![], errors };
        let (mut parts, mut power) = (vec![cut.clone()], Expansion::constant(1.into()));
        for k in 0..self.order {
            parts.push(self.times(&power, &Expansion::constant(coefficient(k)?))?);
            let next = self.times(&power, small)?;
            if next.terms.is_empty() && next.errors.is_empty() {
                break;
            }
            power = self.gathered([next, cut.clone()])?;
        }
        self.gathered(parts)
    }

    /// The dominant term, and the rest relative to it.
    fn factored(&mut self, expansion: &Expansion) -> Outcome<(Scale, Expr, Expansion)> {
        let mut rest = expansion.clone();
        let place = self.dominant(expansion).map_err(|failure| match failure {
            Failure::Failed(error) if matches!(error.fault(), Some(CalculusError::NoLimit(_))) => UNKNOWN.into(),
            failure => failure,
        });
        let (scale, coefficient) = rest.terms.remove(place?);
        if coefficient.is_symbolic() && self.facts.decide(&coefficient).is_none() {
            // Inside an integral nothing can be assumed of its variable, and there one point does not matter.
            self.facts.require(Predicate::NotZero.of(&coefficient)).ok();
        }
        let small = self.times(&rest, &Expansion::term(scale.raised(&(-1).into())?, coefficient.powi(-1)))?;
        Ok((scale, coefficient, small))
    }
}
