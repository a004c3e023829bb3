//! From a normal form back to a formula that reads well.

use num_traits::Signed;
use rug::Integer;

use super::multivariate::{Monomial, exponent, with_exponent};
use super::ring::Variable;
use super::{Fraction, Multivariate, Ring};
use crate::algebra::{Expr, Kind};
use crate::number::{Rational, exact};

fn whole(n: &Integer) -> Rational {
    Rational::from_integer(exact::from_gmp(n))
}

impl Ring {
    pub fn write(&self, form: &Fraction) -> Expr {
        let below = &form.denominator;
        let shift = self.exponential_shift(below);
        let [above, below] = [&form.numerator, below].map(|part| self.write_shifted(part, &shift));
        match (above.kind(), below.rational()) {
            (Kind::Sum(terms), Some(_)) if !above.is_constant() => Expr::sum(terms.iter().map(|term| term / &below)),
            _ => above / below,
        }
    }

    pub fn write_polynomial(&self, polynomial: &Multivariate) -> Expr {
        self.write_shifted(polynomial, &vec![])
    }

    /// The coefficients of the powers of `variable`, lowest first.
    pub fn coefficients(&self, polynomial: &Multivariate, variable: usize) -> Vec<Expr> {
        let parts = polynomial.collect(variable);
        let coefficient = |power| parts.get(&power).map_or_else(|| 0.into(), |part| self.write_polynomial(part));
        (0..=polynomial.degree(variable)).map(coefficient).collect()
    }

    /// The polynomial collected in `variable`, and divided by the exponential of its leading term.
    pub fn write_collected(&self, polynomial: &Multivariate, variable: usize) -> Expr {
        let leading = polynomial.collect(variable).pop_last().map(|(_, part)| part).unwrap_or_default();
        let shift = self.exponential_shift(&leading);
        let power =
            |power: u32| self.write_polynomial(&Multivariate::term(with_exponent(&vec![], variable, power), 1.into()));
        let parts = polynomial.collect(variable).into_iter().rev();
        Expr::sum(parts.map(|(degree, part)| self.write_shifted(&part, &shift) * power(degree)))
    }

    fn is_exponential(&self, variable: usize) -> bool {
        matches!(self.variables[variable], Variable::Power { base: None, .. })
    }

    /// The highest power of each exponential. Dividing by it leaves the decaying exponentials that papers print.
    fn exponential_shift(&self, polynomial: &Multivariate) -> Monomial {
        (0..self.variables.len()).map(|k| if self.is_exponential(k) { polynomial.degree(k) } else { 0 }).collect()
    }

    /// `polynomial / shift`. Terms with the same exponential are gathered.
    fn write_shifted(&self, polynomial: &Multivariate, shift: &Monomial) -> Expr {
        let mut groups: Vec<(Vec<i64>, Vec<Expr>)> = vec![];
        let mut places = std::collections::HashMap::new();
        for (monomial, coefficient) in polynomial.terms.iter().rev() {
            let power = |k: usize| i64::from(exponent(monomial, k)) - i64::from(exponent(shift, k));
            let key: Vec<i64> =
                (0..self.variables.len()).map(|k| if self.is_exponential(k) { power(k) } else { 0 }).collect();
            let plain = (0..monomial.len()).filter(|&k| !self.is_exponential(k) && power(k) != 0);
            let term =
                Expr::from(whole(coefficient)) * Expr::product(plain.map(|k| self.write_variable(k).powi(power(k))));
            let place = *places.entry(key.clone()).or_insert_with(|| {
                groups.push((key, vec![]));
                groups.len() - 1
            });
            groups[place].1.push(term);
        }
        groups.sort_by_key(|(key, _)| key.iter().any(|&power| power != 0));
        let terms = groups.into_iter().map(|(key, terms)| {
            let exponents = key.iter().enumerate().filter(|(_, power)| **power != 0);
            ordered_sum(terms) * ordered_sum(exponents.map(|(k, &power)| self.exponent(k) * power).collect()).exp()
        });
        Expr::sum(terms)
    }

    /// The exponent of a variable that is a power.
    fn exponent(&self, variable: usize) -> Expr {
        let Variable::Power { direction, divisor, step, .. } = &self.variables[variable] else { return 1.into() };
        let direction = self.write_polynomial(&Multivariate::term(direction.clone(), 1.into()));
        direction * step.clone() / self.write_polynomial(divisor)
    }

    pub fn write_variable(&self, variable: usize) -> Expr {
        match &self.variables[variable] {
            Variable::Leaf(leaf) => leaf.clone(),
            Variable::Log(inner) => self.write(inner).ln(),
            Variable::Special(special, inner) => Expr::raw(Kind::Special(special.clone(), self.write(inner))),
            Variable::Applied { node, .. } => node.clone(),
            Variable::Radical(square) => Expr::from(whole(square)).sqrt(),
            Variable::Power { base: Some(base), .. } => self.write(base).pow(self.exponent(variable)),
            Variable::Power { base: None, .. } => self.exponent(variable).exp(),
        }
    }
}

/// A number starts with its rational part, and `b - a` is preferred to `-a + b`.
fn ordered_sum(mut terms: Vec<Expr>) -> Expr {
    let is_negative = |term: &Expr| {
        let first = if let Kind::Product(factors) = term.kind() { &factors[0] } else { term };
        first.rational().is_some_and(Signed::is_negative)
    };
    if terms.iter().all(Expr::is_constant) {
        terms.reverse();
    }
    let is_complex = || terms.iter().any(|term| Expr::nodes([term]).contains(&&Expr::imaginary_unit()));
    if matches!(&terms[..], [a, b] if is_negative(a) && !is_negative(b)) && !is_complex() {
        terms.swap(0, 1);
    }
    Expr::sum(terms)
}
