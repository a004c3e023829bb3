//! The digits of a sum of powers, with formulas where it has any.

use std::f64::consts::LOG10_2;

use super::powers::Powers;
use crate::algebra::{Expr, Function, Symbol, Term};
use crate::error::Result;
use crate::number::{
    Accuracy, Ball, Base, Decimal, Digits, Field, Magnitude, NumberError, Rational, Scalar, precisions,
};
use crate::ruin::methods::wiener_hopf::{ListedNumber, Rounding};

/// A coefficient counts as zero if it stays this many bits below the last digit of the largest.
const NEGLIGIBLE_BITS: f64 = 100.0;

/// `coefficient·n^power·base^n`.
pub struct ListedPower {
    pub coefficient: ListedNumber,
    pub base: ListedNumber,
    pub power: usize,
    /// The term in real form and in decimals, in [`ListedPowers::INDEX`].
    pub written: Expr,
}

pub struct ListedPowers {
    pub span: Rational,
    /// The equation in [`ListedPowers::BASE`], lowest power first and without its roots at 1.
    pub coefficients: Vec<Expr>,
    pub unit_roots: usize,
    /// Empty if there are free symbols.
    pub terms: Vec<ListedPower>,
    /// The terms in exact numbers or in symbols, if there are such.
    pub exact: Option<Vec<Term<Expr>>>,
    pub accuracy: Accuracy,
    /// How many digits were added because the terms cancel.
    pub extra: u32,
    /// How many terms were left out, and a bound on the decimal exponent of their coefficients.
    pub negligible: Option<(usize, i64)>,
}

impl ListedPowers {
    /// The whole number of spans in the capital.
    pub const INDEX: Symbol = Symbol::Plain('n');
    pub const BASE: Symbol = Symbol::Plain('z');
}

fn decimal(part: &Decimal) -> Expr {
    Expr::complex_decimal(&[part.clone(), Decimal::ZERO])
}

fn listed(term: &Term<Ball>, exact: &[(Ball, &Term<Expr>)], rounding: Rounding, largest: f64) -> Option<ListedPower> {
    let formula = exact
        .iter()
        .find(|(base, formula)| formula.power == term.power && base.overlaps(&term.rate))
        .map(|(_, formula)| formula);
    let scale = if term.coefficient.contains_zero() { largest } else { term.coefficient.lower().log2() };
    let coefficient =
        rounding.listed(&term.coefficient, scale, formula.map(|formula| &formula.coefficient), term.paired)?;
    let base =
        rounding.listed(&term.rate, term.rate.lower().log2(), formula.map(|formula| &formula.rate), term.paired)?;

    let n = ListedPowers::INDEX.expr();
    let raised = |base: &Decimal| Expr::raw(crate::algebra::Kind::Power(decimal(base), n.clone()));
    let wave = if term.paired {
        let polar = Ball::complex(&term.rate.abs(), &term.rate.ln().imaginary_part());
        let [modulus, angle] = rounding.listed(&polar, f64::NEG_INFINITY, None, true)?.parts;
        let [cosine, sine] = rounding.listed(&term.coefficient.conjugate().doubled(1), scale + 1.0, None, true)?.parts;
        let wave = |function, amplitude: &Decimal| decimal(amplitude) * Expr::call(function, decimal(&angle) * &n);
        raised(&modulus) * (wave(Function::Cos, &cosine) + wave(Function::Sin, &sine))
    } else {
        decimal(&coefficient.parts[0]) * raised(&base.parts[0])
    };
    Some(ListedPower { written: n.powi(term.power as i64) * wave, coefficient, base, power: term.power })
}

impl Powers {
    pub fn listing(&self, digits: Digits) -> Result<ListedPowers> {
        let walk = &self.walk;
        let mut listing = ListedPowers {
            span: walk.span.clone(),
            coefficients: walk.coefficients.clone(),
            unit_roots: walk.unit_roots,
            terms: vec![],
            exact: self.exact()?,
            accuracy: if walk.is_numeric() { walk.accuracy } else { Accuracy::Exact },
            extra: 0,
            negligible: None,
        };
        if !walk.is_numeric() {
            return Ok(listing);
        }

        for precision in precisions(digits.bits() + 4) {
            let terms = self.enclosed(precision)?;
            let gross = terms
                .iter()
                .fold(Magnitude::ZERO, |sum, term| sum + term.coefficient.upper().doubled(term.paired.into()));
            let at_zero = terms
                .iter()
                .filter(|term| term.power == 0)
                .map(|term| term.coefficient.real_part().doubled(term.paired.into()));
            let at_zero = at_zero.fold(Ball::from_integer(0, precision), |sum, value| sum.plus(&value));
            let lost = (gross.log2() - at_zero.lower().log2()) * LOG10_2;
            if !lost.is_finite() {
                continue;
            }

            let (extra, depth) =
                (if lost < 1.0 { 0 } else { lost.ceil() as u32 }, f64::from(digits.bits()) + NEGLIGIBLE_BITS);
            let rounding = Rounding { digits: digits.plus(extra), depth, lenient: false };
            let exact = listing
                .exact
                .iter()
                .flatten()
                .map(|term| Ok((term.rate.enclose(precision)?, term)))
                .collect::<Result<Vec<_>>>()?;
            let largest = terms.iter().map(|term| term.coefficient.lower().log2()).fold(f64::NEG_INFINITY, f64::max);
            let Some(all) =
                terms.iter().map(|term| listed(term, &exact, rounding, largest)).collect::<Option<Vec<_>>>()
            else {
                continue;
            };

            let (zero, kept): (Vec<_>, Vec<_>) =
                all.into_iter().partition(|term| term.coefficient.parts.iter().all(Decimal::is_zero));
            let unproved = zero.iter().filter(|term| term.coefficient.formula.is_none()).count();
            listing.negligible = (unproved > 0).then(|| (unproved, ((largest - depth) * LOG10_2).ceil() as i64));
            return Ok(ListedPowers { terms: kept, extra, ..listing });
        }
        Err(NumberError::Exhausted.into())
    }
}
