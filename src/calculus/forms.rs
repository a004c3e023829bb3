//! Views of a formula through the normal form: its coefficients, its factors, and its terms by kind.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::factor::factors;
use super::{Choice, Signs};
use crate::algebra::symbolic::{Multivariate, Ring};
use crate::algebra::{Expr, Function, Kind, Symbol};
use crate::error::Result;
use crate::number::{NumberError, exact};

/// A real number or one of the two infinities.
#[derive(Clone, Debug, PartialEq)]
pub enum Extended {
    Finite(Expr),
    Above,
    Below,
}

impl Extended {
    pub fn finite(&self) -> Option<&Expr> {
        if let Extended::Finite(value) = self { Some(value) } else { None }
    }

    /// A formula that is printed as this is typed.
    pub fn written(&self) -> Expr {
        self.finite().cloned().unwrap_or_else(|| Expr::symbol("inf") * if *self == Extended::Above { 1 } else { -1 })
    }

    pub fn map(&self, change: impl FnOnce(&Expr) -> Expr) -> Extended {
        self.finite().map_or_else(|| self.clone(), |value| Extended::Finite(change(value)))
    }
}

/// The variables of the polynomial, other than the first, that depend on `x`.
fn dependent(ring: &Ring, polynomial: &Multivariate, x: &Symbol) -> Vec<usize> {
    polynomial
        .variables()
        .into_iter()
        .filter(|&variable| variable != 0 && ring.write_variable(variable).has(x))
        .collect()
}

/// The coefficients of the powers of `x`, lowest first; `None` if the formula is no polynomial in it.
pub fn coefficients(formula: &Expr, x: &Symbol) -> Result<Option<Vec<Expr>>> {
    let (ring, forms) = Ring::of(&[formula], std::slice::from_ref(x))?;
    let (above, below) = (&forms[0].numerator, &forms[0].denominator);
    if below.degree(0) > 0 || [above, below].iter().any(|part| !dependent(&ring, part, x).is_empty()) {
        return Ok(None);
    }
    crate::limits::DEGREE.admit(above.degree(0) as usize)?;
    let below = ring.write_polynomial(below);
    ring.coefficients(above, 0)
        .iter()
        .map(|coefficient| Ring::simplify(&(coefficient / &below)))
        .collect::<Result<_>>()
        .map(Some)
}

/// `[b, a]` if the formula is `b + a·x` with `a` other than zero.
pub fn linear(formula: &Expr, x: &Symbol) -> Result<Option<[Expr; 2]>> {
    Ok(coefficients(formula, x)?.and_then(|coefficients| coefficients.try_into().ok()))
}

/// A rational number, and the other factors with their exponents.
pub struct Factored {
    pub unit: Expr,
    pub factors: Vec<(Expr, i64)>,
}

pub fn factored(formula: &Expr) -> Result<Factored> {
    let (ring, forms) = Ring::of(&[formula], &[])?;
    let (above, below) = (factors(&forms[0].numerator, ring.work())?, factors(&forms[0].denominator, ring.work())?);
    let signed = above.factors.iter().map(|part| (part, 1)).chain(below.factors.iter().map(|part| (part, -1)));
    Ok(Factored {
        factors: signed
            .map(|((factor, count), sign)| (ring.write_polynomial(factor), sign * i64::from(*count)))
            .collect(),
        unit: exact::quotient(above.unit, below.unit).into(),
    })
}

/// A rational function of `x` times powers of other functions of it.
pub struct Term {
    pub rational: Expr,
    pub kernel: Vec<(Expr, i64)>,
}

/// The formula as a sum of terms with different kernels; `None` if it divides by a sum of such terms.
pub fn terms(formula: &Expr, x: &Symbol) -> Result<Option<Vec<Term>>> {
    let (ring, forms) = Ring::of(&[formula], std::slice::from_ref(x))?;
    let (above, below) = (&forms[0].numerator, &forms[0].denominator);
    let mut variables = [dependent(&ring, above, x), dependent(&ring, below, x)].concat();
    variables.sort_unstable();
    variables.dedup();

    let below: BTreeMap<Vec<u32>, Multivariate> = below.grouped(&variables);
    let Some((shift, divisor)) = below.first_key_value().filter(|_| below.len() == 1) else { return Ok(None) };
    let term = |(powers, part): (Vec<u32>, Multivariate)| {
        let powers = powers.iter().zip(shift).map(|(power, shift)| i64::from(*power) - i64::from(*shift));
        let kernel = variables.iter().map(|&variable| ring.write_variable(variable)).zip(powers);
        let rational = Ring::simplify(&(ring.write_polynomial(&part) / ring.write_polynomial(divisor)))?;
        Ok(Term { rational, kernel: kernel.filter(|(_, power)| *power != 0).collect() })
    };
    above.grouped(&variables).into_iter().map(term).collect::<Result<_>>().map(Some)
}

/// `exp(exponent)` times powers whose exponents are free of `x`.
pub struct Kernel {
    pub exponent: Expr,
    pub powers: Vec<(Expr, Expr)>,
}

impl Term {
    /// The kernel, if it has nothing but exponentials and powers.
    pub fn elementary(&self, x: &Symbol) -> Option<Kernel> {
        let mut kernel = Kernel { exponent: 0.into(), powers: vec![] };
        for (factor, count) in &self.kernel {
            match factor.kind() {
                Kind::Call(Function::Exp, inner) => kernel.exponent = &kernel.exponent + inner * *count,
                Kind::Power(base, inner) if !base.has(x) => {
                    kernel.exponent = &kernel.exponent + inner * base.ln() * *count
                }
                Kind::Power(base, inner) if !inner.has(x) => {
                    match kernel.powers.iter_mut().find(|(known, _)| known == base) {
                        Some((_, power)) => *power = &*power + inner * *count,
                        None => kernel.powers.push((base.clone(), inner * *count)),
                    }
                }
                _ => return None,
            }
        }
        Some(kernel)
    }
}

pub fn has_imaginary_unit(formula: &Expr) -> bool {
    Expr::nodes([formula]).contains(&&Expr::imaginary_unit())
}

/// The formula with the sign of `i` reversed. That is its conjugate if all else in it is real.
pub fn mirrored(formula: &Expr) -> Expr {
    formula.replace(&|node| (*node == Expr::imaginary_unit()).then(|| -node))
}

/// Subformulas that the normal form must leave alone, each behind a symbol.
#[derive(Default)]
pub struct Hidden(RefCell<Vec<Expr>>);

impl Hidden {
    pub fn hide(&self, formula: Expr) -> Expr {
        let mut hidden = self.0.borrow_mut();
        let index = hidden.iter().position(|known| *known == formula).unwrap_or(hidden.len());
        if index == hidden.len() {
            hidden.push(formula);
        }
        Symbol::Indexed('h', index).expr()
    }

    pub fn shown(&self, formula: &Expr) -> Expr {
        formula.replace(&|node| match node.kind() {
            Kind::Symbol(Symbol::Indexed('h', index)) => self.0.borrow().get(*index).cloned(),
            _ => None,
        })
    }

    /// A cosine or a sine, with the sign taken out of its angle.
    pub fn wave(&self, function: Function, angle: &Expr) -> Result<Expr> {
        let is_negative = Ring::of(&[angle], &[])?.1[0].numerator.leading().is_negative();
        let wave = Expr::call(function, Ring::simplify(&(angle * if is_negative { -1 } else { 1 }))?);
        let sign = if is_negative && function == Function::Sin { -1 } else { 1 };
        Ok(if wave.rational().is_some() { wave } else { self.hide(wave) } * sign)
    }
}

/// The same value with cosines and sines for its complex exponentials, and no `i` in its denominator.
pub fn real_form(formula: &Expr) -> Result<Expr> {
    let (formula, hidden, i) = (Ring::simplify(formula)?, Hidden::default(), Expr::imaginary_unit());
    if !has_imaginary_unit(&formula) {
        return Ok(formula);
    }
    let waves = |exponent: &Expr| -> Result<Expr> {
        let growth = Ring::simplify(&((exponent + mirrored(exponent)) / 2))?;
        let angle = Ring::simplify(&((exponent - &growth) / &i))?;
        Ok(growth.exp() * (hidden.wave(Function::Cos, &angle)? + &i * hidden.wave(Function::Sin, &angle)?))
    };
    let formula = formula.replace(&|node| match node.kind() {
        Kind::Call(Function::Exp, inner) if has_imaginary_unit(inner) => waves(inner).ok(),
        _ => None,
    });

    let (above, below) = Ring::split(&formula)?;
    let mirror = if has_imaginary_unit(&below) { mirrored(&below) } else { 1.into() };
    let [above, below] = [Ring::simplify(&(above * &mirror))?, Ring::simplify(&(below * mirror))?];
    Ok(hidden.shown(&Ring::simplify(&(above / below))?))
}

/// The formula at a point. A factor that vanishes there in both the numerator and the denominator is cancelled.
pub fn value_at(formula: &Expr, x: &Symbol, point: &Expr) -> Result<Expr> {
    let signs = |test: &Expr| test.at(x, point).sign().ok().flatten().map_or(Signs::ANY, Signs::from);
    let formula = &formula.replace(&|node| value_at(Choice::decided(node, signs)?, x, point).ok());
    let vanishes = |divisor: &&Expr| match Ring::simplify(&divisor.at(x, point)) {
        Ok(value) => value.is_zero(),
        Err(error) => error.is(&NumberError::DivisionByZero),
    };
    let is_undefined = |formula: &Expr| formula.divisors().iter().filter(|divisor| divisor.has(x)).any(vanishes);
    if !is_undefined(formula) {
        return Ok(formula.at(x, point));
    }
    let reduced = Ring::simplify(formula)?;
    if is_undefined(&reduced) { Err(NumberError::DivisionByZero.into()) } else { Ok(reduced.at(x, point)) }
}

/// `coefficient·x^power·exp(-rate·x)`.
#[derive(Clone)]
pub struct Monomial {
    pub coefficient: Expr,
    pub power: usize,
    pub rate: Expr,
}

/// The formula as a sum of such terms, with complex rates for its waves; `None` if it is no such sum.
pub fn exponential_terms(formula: &Expr, x: &Symbol) -> Result<Option<Vec<Monomial>>> {
    let Some(all) = terms(formula, x)? else { return Ok(None) };
    let mut monomials = vec![];
    for term in all {
        let Some(kernel) = term.elementary(x).filter(|kernel| kernel.powers.is_empty()) else { return Ok(None) };
        let exponent = coefficients(&kernel.exponent, x)?.filter(|exponent| exponent.len() <= 2);
        let (Some(exponent), Some(polynomial)) = (exponent, coefficients(&term.rational, x)?) else { return Ok(None) };

        let [constant, slope] = [0, 1].map(|power| exponent.get(power).cloned().unwrap_or_else(|| 0.into()));
        let present = polynomial.into_iter().enumerate().filter(|(_, coefficient)| !coefficient.is_zero());
        monomials.extend(present.map(|(power, coefficient)| Monomial {
            coefficient: coefficient * constant.exp(),
            power,
            rate: -&slope,
        }));
    }
    Ok(Some(monomials))
}
