//! Asymptotic expansions as a variable `ε` falls to zero, in terms `exp(large)·ε^power·log(1/ε)^logs`.
//!
//! An expansion carries the orders of what it leaves out, so a limit is read off only when they allow it.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::collections::HashMap;

use super::forms::has_imaginary_unit;
use super::{CalculusError, Choice, Facts, Point, Predicate, Signs, SpecialFunction, Spread, imaginary_part};
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Function, Kind, Symbol};
use crate::error::{Error, require};
use crate::limits;
use crate::number::exact;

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

    fn raised(&mut self, base: &Expansion, power: &Expr) -> Outcome<Expansion> {
        if let Some(count) = power.whole().filter(|count| (0..=12).contains(count)) {
            return (0..count).try_fold(Expansion::constant(1.into()), |product, _| self.times(&product, base));
        }
        let (scale, coefficient, small) = self.factored(base)?;
        let series = self.composed(&small, |k| Ok(SpecialFunction::Binomial.of([power, &(k as i64).into()])))?;
        self.times(&series, &Expansion::term(scale.raised(power)?, coefficient.pow(power)))
    }

    /// By how much the principal logarithm of a formula differs from the one that continues that of its dominant
    /// term: by `-2πi` if it comes up to the negative axis from below, and else not at all.
    fn jump_at_cut(&mut self, formula: &Expr) -> Outcome<Expr> {
        let mut near = self.facts.clone();
        near.imply(Predicate::Positive.of(EPSILON.expr()));
        let is_complex = |point: Point| {
            let value = formula.at(&EPSILON, Expr::ratio(1, 1 << 30)).substitute(&point).enclose(128);
            value.is_ok_and(|value| value.is_finite() && !value.is_real())
        };
        if near.is_real(formula)
            || !has_imaginary_unit(formula)
                && !near.samples(formula.symbols(), Spread::Moderate).take(4).any(is_complex)
        {
            return Ok(0.into());
        }
        let expansion = self.of(formula)?;
        let (scale, leading, _) = self.factored(&expansion)?;
        // A dominant term that turns crosses the cut again and again.
        require(self.facts.is_real(&scale.power) && self.facts.is_real(&scale.exponent.at(&EPSILON, 1)), UNKNOWN)?;
        let height = self.facts.decide(&(&leading * Expr::imaginary_unit()));
        if self.facts.decide(&leading) == Some(Greater) || height.is_some_and(Ordering::is_ne) {
            return Ok(0.into());
        }
        let signs = self.signs(&imaginary_part(formula, &near)?)?;
        if !signs.negative && height == Some(Equal) {
            return Ok(0.into());
        }
        require(
            signs == Signs::NEGATIVE && height == Some(Equal) && self.facts.decide(&leading) == Some(Less),
            UNKNOWN,
        )?;
        Ok(Expr::raw(Kind::Pi) * Expr::imaginary_unit() * -2)
    }

    fn logarithm(&mut self, inner: &Expansion) -> Outcome<Expansion> {
        let (scale, coefficient, small) = self.factored(inner)?;
        if scale.logs != 0 || !self.facts.is_real(&scale.exponent.at(&EPSILON, 1)) {
            return Err(UNKNOWN.into());
        }
        let series = self.composed(&small, |k| {
            Ok(if k == 0 { coefficient.ln() } else { Expr::ratio(2 * (k as i64 % 2) - 1, k as i64) })
        })?;
        let (large, logs) =
            (self.of(&scale.exponent)?, Expansion::term(Scale { logs: 1, ..Scale::power(0) }, -scale.power));
        self.gathered([series, large, logs])
    }

    /// The terms that do not vanish, and the rest.
    fn large_and_small(&mut self, expansion: &Expansion) -> Outcome<(Vec<(Scale, Expr)>, Expansion)> {
        let (one, mut large) = (Scale::power(0), vec![]);
        let mut small = Expansion { terms: vec![], errors: expansion.errors.clone() };
        for error in &expansion.errors {
            if self.compared(error, &one)? != Less {
                return Err(Failure::Short);
            }
        }
        for term in &expansion.terms {
            match self.compared(&term.0, &one)? {
                Less => small.terms.push(term.clone()),
                Equal if term.0 != one => return Err(UNKNOWN.into()),
                Equal | Greater => large.push(term.clone()),
            }
        }
        Ok((large, small))
    }

    fn exponential(&mut self, inner: &Expansion) -> Outcome<Expansion> {
        let ((large, small), mut scale, mut factor) = (self.large_and_small(inner)?, Scale::power(0), Expr::from(1));
        for (part, coefficient) in large {
            match (part.exponent.is_zero() && part.power.is_zero(), part.logs) {
                (true, 0) => factor = coefficient.exp(),
                (true, 1) => scale.power = -coefficient,
                _ => scale.exponent = &scale.exponent + coefficient * part.written(&EPSILON.expr()),
            }
        }
        let series = self.composed(&small, |k| Ok(exact::factorial(k as u32).recip().into()))?;
        self.times(&series, &Expansion::term(scale, factor))
    }

    /// A special function whose last argument alone varies.
    fn special(&mut self, node: &Expr) -> Outcome<Expansion> {
        let arguments = node.children();
        let (order, z) = (arguments[0], arguments[arguments.len() - 1]);
        let inner = self.of(z)?;
        let (large, small) = self.large_and_small(&inner)?;
        let (pi, count) = (Expr::raw(Kind::Pi), self.order as i64);

        if large.iter().any(|(scale, _)| *scale != Scale::power(0)) {
            let leading = inner.terms[self.dominant(&inner)?].1.clone();
            let sign = self
                .facts
                .decide(&leading)
                .filter(|_| self.facts.is_real(&leading))
                .ok_or(CalculusError::NeedsSign(leading))? as i64;
            return match node.operator::<SpecialFunction>() {
                Some((SpecialFunction::Atan, _)) => self.of(&(pi * sign / 2 - SpecialFunction::Atan.of([&z.powi(-1)]))),
                Some((SpecialFunction::UpperGamma, _)) if sign > 0 => self.upper_tail(order, z),
                None if *node == z.erfc() => {
                    let tail = self.upper_tail(&Expr::ratio(1, 2), &z.powi(2))?;
                    let scaled = self.times(&tail, &Expansion::constant(pi.sqrt().powi(-1) * sign))?;
                    self.gathered([scaled, Expansion::constant((1 - sign).into())])
                }
                _ => Err(UNKNOWN.into()),
            };
        }

        let point = Expr::sum(large.into_iter().map(|(_, coefficient)| coefficient));
        if point.is_zero() && SpecialFunction::UpperGamma.arguments(node).is_some() {
            if order.is_zero() {
                return Ok(Expansion { errors: vec![Scale::power(0)], ..self.of(&-z.ln())? });
            }
            let series = self.composed(&small, |k| {
                Ok(Expr::from(-1).powi(k as i64 + 1) / exact::factorial(k as u32) / (order + k as i64))
            })?;
            let power = self.raised(&small, order)?;
            let lower = self.times(&series, &power)?;
            return self.gathered([lower, Expansion::constant(order.gamma())]);
        }
        if *node == z.gamma() && point.whole().is_some_and(|whole| whole <= 0 && whole > -count - 50) {
            return self.of(&((z + 1).gamma() / z));
        }
        let y = Symbol::Indexed('y', 0);
        let others = arguments[..arguments.len() - 1].iter().map(|argument| (*argument).clone());
        self.by_derivatives(node.with_children(others.chain([y.expr()]).collect()), &y, &point, &small)
    }

    /// `Γ(order, z)` for a large `z`.
    fn upper_tail(&mut self, order: &Expr, z: &Expr) -> Outcome<Expansion> {
        let (small, lead) = (self.of(&z.powi(-1))?, self.of(&(z.pow(order - 1) * (-z).exp()))?);
        let series = self.composed(&small, |k| Ok(Expr::product((1..=k as i64).map(|j| order - j))))?;
        self.times(&lead, &series)
    }

    /// The Taylor series of a function of `y` at a point, in `small`.
    fn by_derivatives(
        &mut self,
        mut function: Expr,
        y: &Symbol,
        point: &Expr,
        small: &Expansion,
    ) -> Outcome<Expansion> {
        self.composed(small, |k| {
            if k > 0 {
                function = function.derivative(y) / k as i64;
                limits::TERMS.admit(function.size())?;
            }
            Ok(super::value_at(&function, y, point)?)
        })
    }

    pub fn of(&mut self, formula: &Expr) -> Outcome<Expansion> {
        if let Some(known) = self.known.get(formula) {
            return Ok(known.clone());
        }
        let expansion = stacker::maybe_grow(1 << 17, 1 << 22, || self.of_node(formula))?;
        self.known.insert(formula.clone(), expansion.clone());
        Ok(expansion)
    }

    fn of_node(&mut self, formula: &Expr) -> Outcome<Expansion> {
        let varying = formula.children().iter().position(|child| child.has(&EPSILON));
        match formula.kind() {
            _ if !formula.has(&EPSILON) => Ok(Expansion::constant(self.facts.normal(formula)?)),
            Kind::Symbol(_) => Ok(Expansion::term(Scale::power(1), 1.into())),
            Kind::Sum(terms) => {
                let parts = terms.iter().map(|term| self.of(term)).collect::<Outcome<Vec<_>>>()?;
                self.gathered(parts)
            }
            Kind::Product(factors) => factors.iter().try_fold(Expansion::constant(1.into()), |product, factor| {
                let factor = self.of(factor)?;
                self.times(&product, &factor)
            }),
            Kind::Power(base, exponent) if exponent.has(&EPSILON) => self.of(&(exponent * base.ln()).exp()),
            Kind::Power(base, exponent) if exponent.whole().is_some() => {
                self.of(base).and_then(|base| self.raised(&base, exponent))
            }
            Kind::Power(base, exponent) => {
                let (jump, base) = (self.jump_at_cut(base)?, self.of(base)?);
                let power = self.raised(&base, exponent)?;
                self.times(&power, &Expansion::constant((jump * exponent).exp()))
            }
            Kind::Call(Function::Exp, inner) => self.of(inner).and_then(|inner| self.exponential(&inner)),
            Kind::Call(Function::Log, inner) => {
                let (jump, inner) = (self.jump_at_cut(inner)?, self.of(inner)?);
                let logarithm = self.logarithm(&inner)?;
                self.gathered([logarithm, Expansion::constant(jump)])
            }
            Kind::Call(function, inner) => self.of(&function.by_exponentials(inner)),
            Kind::Polynomial(polynomial, inner) => self.of(&Expr::written_out(polynomial, inner)),
            Kind::Applied(_, arguments) if formula.operator::<Choice>().is_some() => {
                let signs = self.signs(&arguments[0])?;
                self.of(Choice::decided(formula, |_| signs).ok_or(CalculusError::NeedsSign(arguments[0].clone()))?)
            }
            Kind::Applied(applied, arguments) => {
                match (applied.operator.expanded(arguments), formula.operator::<SpecialFunction>()) {
                    (Some(expanded), Some((SpecialFunction::Binomial, _)) | None) => self.of(&expanded),
                    (_, Some((SpecialFunction::UpperGamma | SpecialFunction::Bessel | SpecialFunction::Atan, _)))
                        if varying == Some(arguments.len() - 1) =>
                    {
                        self.special(formula)
                    }
                    _ if applied.operator.is_root() && !arguments[arguments.len() - 1].has(&EPSILON) => {
                        let small = self.of(&EPSILON.expr())?;
                        self.by_derivatives(formula.clone(), &EPSILON, &0.into(), &small).map_err(|_| UNKNOWN.into())
                    }
                    _ => Err(UNKNOWN.into()),
                }
            }
            Kind::Special(..) => self.special(formula),
            Kind::Rational(_) | Kind::Pi | Kind::Constant(..) | Kind::Decimal(_) => Err(UNKNOWN.into()),
        }
    }
}
