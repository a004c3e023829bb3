//! The rules for powers and logarithms that hold only where signs are known, such as `√(a²) = a` for `a > 0`.

use std::collections::HashMap;

use num_traits::Signed;

use super::{Facts, Signs};
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Function, Kind};
use crate::calculus::forms::{Factored, factored, has_imaginary_unit};
use crate::calculus::{Choice, SpecialFunction, imaginary_part, real_part};
use crate::error::Result;
use crate::number::{Rational, exact};

/// Primes below this are split off a number under a symbolic power, so that `4^n` meets `2^n`.
const SMALL_PRIMES: u32 = 50;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// Everything is taken apart, so that equal values get equal normal forms.
    Proof,
    /// Only whole powers leave a root, and named functions stay.
    Print,
}

/// A base as positive factors with their exponents, and what is left of it.
struct Split {
    positive: Vec<(Expr, i64)>,
    rest: Expr,
}

impl Facts {
    /// The normal form, with all that the facts allow.
    pub fn normal(&self, formula: &Expr) -> Result<Expr> {
        Ring::simplify(&self.refined(formula, Purpose::Proof)?)
    }

    /// A formula with the same value wherever the facts hold.
    pub fn refined(&self, formula: &Expr, purpose: Purpose) -> Result<Expr> {
        if formula.is_rational() {
            return Ok(formula.clone());
        }
        formula.fold(&mut HashMap::new(), &|node, refine| {
            if let Some(branch) = Choice::decided(node, |test| self.signs(test)) {
                return refine(branch);
            }
            if let Kind::Applied(applied, arguments) = node.kind() {
                match applied.operator.expanded(arguments).filter(|_| purpose == Purpose::Proof) {
                    Some(expanded) => return refine(&expanded),
                    None if applied.operator.is_root() => return Ok(node.clone()),
                    None => {}
                }
            }
            let node = node.with_children(node.children().into_iter().map(refine).collect::<Result<_>>()?);
            Ok(match node.kind() {
                Kind::Power(base, exponent) if exponent.whole().is_none() && !node.is_constant() => {
                    self.power(base, exponent, purpose)
                }
                Kind::Call(Function::Log, inner) => self.logarithm(inner, purpose),
                Kind::Call(Function::Exp, inner) => self.exponential(inner, purpose).unwrap_or(node),
                _ => match node.operator::<SpecialFunction>() {
                    Some((SpecialFunction::Modulus, [inner])) => self.modulus(inner, purpose).unwrap_or(node),
                    Some((SpecialFunction::RealPart | SpecialFunction::Floor, [inner])) if self.is_integer(inner) => {
                        inner.clone()
                    }
                    Some((SpecialFunction::RealPart, [inner])) => real_part(inner, self)?,
                    _ => node,
                },
            })
        })
    }

    /// The modulus as a square root, if the real and the imaginary part have formulas.
    fn modulus(&self, inner: &Expr, purpose: Purpose) -> Option<Expr> {
        let [re, im] = [real_part(inner, self).ok()?, imaginary_part(inner, self).ok()?];
        let square = Expr::raw(Kind::Power(re.clone(), 2.into())) + im.powi(2);
        SpecialFunction::RealPart.arguments(&re).is_none().then(|| self.power(&square, &Expr::ratio(1, 2), purpose))
    }

    /// `exp(a·log(b) + c)` as `b^a·exp(c)`.
    fn exponential(&self, exponent: &Expr, purpose: Purpose) -> Option<Expr> {
        let logarithm =
            Expr::nodes([exponent]).into_iter().find(|node| matches!(node.kind(), Kind::Call(Function::Log, _)))?;
        let with =
            |value: i64| Ring::simplify(&exponent.replace(&|node| (node == logarithm).then(|| value.into()))).ok();
        let (rest, power) = (with(0)?, Ring::simplify(&(with(1)? - with(0)?)).ok()?);
        Ring::simplify(&(exponent - &rest - &power * logarithm)).ok().filter(Expr::is_zero)?;

        let base = logarithm.children()[0];
        let power = if power.whole().is_some() { base.pow(power) } else { self.power(base, &power, purpose) };
        Some(power * self.exponential(&rest, purpose).unwrap_or_else(|| rest.exp()))
    }

    fn split(&self, base: &Expr) -> Option<Split> {
        let Factored { unit, factors } = factored(base).ok()?;
        let unit = unit
            .rational()
            .filter(|_| !unit.is_zero() && !factors.iter().any(|(factor, _)| has_imaginary_unit(factor)))?;
        let (mut positive, mut rest) = (vec![(Expr::from(unit.abs()), 1)], Expr::from(unit.signum()));
        for (factor, power) in factors {
            let (signs, odd) = (self.signs(&factor), power % 2);
            if !signs.negative {
                positive.push((factor, power));
            } else if !signs.positive {
                rest = rest * if odd == 0 { 1 } else { -1 };
                positive.push((Ring::simplify(&-factor).ok()?, power));
            } else if power != odd && self.is_real(&factor) {
                rest = rest * factor.powi(odd);
                positive.push((Expr::raw(Kind::Power(factor, 2.into())), power / 2));
            } else {
                rest = rest * factor.powi(power);
            }
        }
        Some(Split { positive, rest })
    }

    fn power(&self, base: &Expr, exponent: &Expr, purpose: Purpose) -> Expr {
        if self.is_integer(exponent)
            && let Ok(Factored { unit, factors }) = factored(base)
            && !unit.is_zero()
        {
            let is_negative = Signs::of_constant(&unit).negative;
            let sign =
                if is_negative && !self.is_integer(&(exponent / 2)) { Expr::from(-1).pow(exponent) } else { 1.into() };
            let factors = factors.into_iter().chain([(unit * if is_negative { -1 } else { 1 }, 1)]);
            let split = sign
                * Expr::product(factors.map(|(factor, power)| self.of_positive(&factor, exponent * power, purpose)));
            return if purpose == Purpose::Proof { split } else { base.pow(exponent) };
        }
        let Some(Split { positive, mut rest }) = self.split(base) else { return base.pow(exponent) };

        let mut outside = vec![];
        for (factor, power) in positive {
            let (Purpose::Print, Some(degree)) =
                (purpose, exponent.rational().and_then(|value| i64::try_from(value.denom()).ok()))
            else {
                outside.push(self.of_positive(&factor, exponent * power, purpose));
                continue;
            };
            let parts = match factor.rational() {
                Some(value) => vec![
                    (Rational::from(value.numer().clone()).into(), 1),
                    (Rational::from(value.denom().clone()).into(), -1),
                ],
                None => vec![(factor, power)],
            };
            for (factor, power) in parts {
                let kept = if factor.pow(exponent).rational().is_some() { 0 } else { power % degree };
                outside.push(factor.pow(exponent * (power - kept)));
                rest = rest * factor.powi(kept);
            }
        }
        Expr::product(outside) * rest.pow(exponent)
    }

    /// A power of one factor, which is positive unless the exponent is whole.
    fn of_positive(&self, base: &Expr, exponent: Expr, purpose: Purpose) -> Expr {
        match base.kind() {
            Kind::Power(inner, power) if !self.signs(inner).negative && self.is_real(power) => {
                self.of_positive(inner, power * exponent, purpose)
            }
            Kind::Call(Function::Exp, inner) if self.is_real(inner) => (inner * exponent).exp(),
            Kind::Rational(value) if purpose == Purpose::Proof && !exponent.is_constant() => {
                let mut powers = vec![];
                for (whole, sign) in [(value.numer(), 1), (value.denom(), -1)] {
                    let mut rest = exact::to_gmp(whole);
                    for prime in 2..SMALL_PRIMES {
                        let count = i64::from(rest.remove_factor_mut(&prime.into()));
                        powers.push(Expr::from(i64::from(prime)).pow(&exponent * (sign * count)));
                    }
                    powers.push(Expr::from(exact::quotient(rest, 1.into())).pow(&exponent * sign));
                }
                Expr::product(powers)
            }
            _ => base.pow(exponent),
        }
    }

    fn logarithm(&self, inner: &Expr, purpose: Purpose) -> Expr {
        let of_positive = |factor: &Expr| match factor.kind() {
            Kind::Call(Function::Exp, inner) if self.is_real(inner) => inner.clone(),
            Kind::Power(base, power) if !self.signs(base).negative && self.is_real(power) => {
                power * self.logarithm(base, purpose)
            }
            _ => factor.ln(),
        };
        match (purpose == Purpose::Proof && inner.rational().is_none()).then(|| self.split(inner)).flatten() {
            Some(Split { positive, rest }) => {
                Expr::sum(positive.iter().map(|(factor, power)| of_positive(factor) * *power)) + rest.ln()
            }
            None if matches!(inner.kind(), Kind::Call(..)) => of_positive(inner),
            None => inner.ln(),
        }
    }
}

/// The greatest whole number that is at most `x`.
pub fn floor(x: &Expr, facts: &Facts) -> Result<Expr> {
    if facts.is_integer(x) {
        return Ok(x.clone());
    }
    if !x.is_constant() || x.rational().is_some() {
        return Ok(SpecialFunction::Floor.of([x]));
    }
    let size = x.enclose(64)?.upper().log2().max(0.0);
    crate::limits::EXACT_BITS.admit(size as usize)?;
    let nearest = Expr::from(x.enclose(size as u32 + 128)?.to_rational().round());
    Ok(if facts.refined(&(x - &nearest), Purpose::Proof)?.is_negative()? { nearest - 1 } else { nearest })
}
