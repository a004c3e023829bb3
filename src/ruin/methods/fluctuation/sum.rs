//! Sums of exponentials with formulas as their coefficients, which is what a rational exponent makes of `W`.

use crate::algebra::{Expr, Function, Symbol};
use crate::calculus::{Facts, Monomial, exponential_terms, inverse_laplace};
use crate::number::Ball;
use crate::numeric::lazy;

/// The precision at which the signs of the rates are read.
const SIGN_BITS: u32 = 256;

#[derive(Clone, Default)]
pub struct Sum(pub Vec<Monomial>);

/// One part of a number that may be written with complex ones.
fn part(number: &Expr, pick: fn(&Ball) -> Ball) -> Expr {
    let number = number.clone();
    lazy::value(number.accuracy(), move |bits| Ok(pick(&number.enclose(bits)?)))
}

/// A number that is known to be real, in a form that shows it.
pub fn real(number: &Expr) -> Expr {
    let is_plain = !number.is_constant() || !number.is_opaque() && number.enclose(64).is_ok_and(|ball| ball.is_real());
    if is_plain { number.clone() } else { part(number, Ball::real_part) }
}

impl Sum {
    /// The function with this rational transform in [`Symbol::Step`]; `None` if its roots are out of reach.
    pub fn with_transform(transform: &Expr) -> Option<Sum> {
        let x = Symbol::Indexed('x', 0);
        let formula = inverse_laplace(transform, &Symbol::Step, &x.expr(), &mut Facts::default()).ok()?;
        exponential_terms(&formula, &x).ok()?.map(Sum)
    }

    pub fn exponential(growth: &Expr) -> Sum {
        Sum(vec![Monomial { coefficient: 1.into(), power: 0, rate: -growth }])
    }

    /// Adds a multiple of another sum.
    pub fn add(&mut self, weight: &Expr, other: &Sum) {
        for term in &other.0 {
            let coefficient = weight * &term.coefficient;
            match self.0.iter_mut().find(|known| known.power == term.power && known.rate == term.rate) {
                Some(known) => known.coefficient = &known.coefficient + coefficient,
                None => self.0.push(Monomial { coefficient, ..term.clone() }),
            }
        }
    }

    pub fn derivative(&self) -> Sum {
        let terms = self.0.iter().flat_map(|term| {
            let lower = term.power.checked_sub(1).map(|power| Monomial {
                coefficient: &term.coefficient * term.power as i64,
                power,
                rate: term.rate.clone(),
            });
            lower.into_iter().chain([Monomial { coefficient: -&term.rate * &term.coefficient, ..term.clone() }])
        });
        Sum(terms.filter(|term| !term.coefficient.is_zero()).collect())
    }

    /// `∫₀^∞ exp(-tilt·y)·f(x + y) dy`, continued in the tilt, which is none of the growth rates.
    pub fn beyond(&self, tilt: &Expr) -> Sum {
        let terms = self.0.iter().flat_map(|term| {
            let mut coefficient = term.coefficient.clone();
            (0..=term.power).rev().map(move |power| {
                let next = &coefficient / (tilt + &term.rate);
                coefficient = &next * power as i64;
                Monomial { coefficient: next, power, rate: term.rate.clone() }
            })
        });
        Sum(terms.collect())
    }

    /// The rate of a term as a ball, if it is a number.
    fn rate(term: &Monomial) -> Option<Ball> {
        term.rate.enclose(SIGN_BITS).ok()
    }

    /// The rate of the one term that grows, if there is one where the symbols have these values.
    pub fn growing(&self, values: &[(Symbol, Expr)]) -> Option<Expr> {
        let grows =
            |rate: &&Expr| rate.substitute(values).enclose(SIGN_BITS).is_ok_and(|rate| rate.real_part().is_negative());
        self.0.iter().map(|term| &term.rate).find(grows).cloned()
    }

    /// The least rate of decay, if the rates are numbers.
    pub fn decay(&self) -> Option<Expr> {
        let rated =
            self.0.iter().map(|term| Some((Self::rate(term)?.real_part(), term))).collect::<Option<Vec<_>>>()?;
        let least = rated
            .into_iter()
            .filter(|(rate, _)| rate.is_positive())
            .min_by(|a, b| a.0.to_f64().total_cmp(&b.0.to_f64()));
        least.map(|(_, term)| real(&term.rate))
    }

    /// Without the terms that grow, and perhaps the constant, for a function in which those are known to cancel.
    pub fn bounded(mut self, growing: Option<&Expr>, vanishes: bool) -> Sum {
        let grows = |term: &Monomial| {
            growing == Some(&term.rate) || Self::rate(term).is_some_and(|rate| rate.real_part().is_negative())
        };
        self.0.retain(|term| !grows(term) && !(term.rate.is_zero() && (vanishes || term.power > 0)));
        self
    }

    /// The value, term by term in complex numbers.
    pub fn complex_at(&self, x: &Expr) -> Expr {
        let power = |term: &Monomial| if term.power == 0 { 1.into() } else { x.powi(term.power as i64) };
        Expr::sum(self.0.iter().map(|term| &term.coefficient * power(term) * (-&term.rate * x).exp()))
    }

    /// The value, with each pair of conjugate terms as a wave.
    pub fn at(&self, x: &Expr) -> Expr {
        let is_complex = |term: &Monomial| Self::rate(term).is_none_or(|rate| !rate.imaginary_part().contains_zero());
        if self.0.iter().any(|term| is_complex(term) && !(term.coefficient.is_constant() && term.rate.is_constant())) {
            return self.complex_at(x);
        }
        let value = |term: &Monomial| {
            let frequency = Self::rate(term).map(|rate| rate.imaginary_part());
            let power = if term.power == 0 { 1.into() } else { x.powi(term.power as i64) };
            match frequency {
                Some(frequency) if frequency.is_negative() => 0.into(),
                Some(frequency) if frequency.is_positive() => {
                    let [rate, size] = [&term.rate, &term.coefficient]
                        .map(|number| [Ball::real_part, Ball::imaginary_part].map(|pick| part(number, pick)));
                    let wave = |function, size: &Expr| size * 2 * Expr::call(function, &rate[1] * x);
                    (wave(Function::Cos, &size[0]) + wave(Function::Sin, &size[1])) * power * (-&rate[0] * x).exp()
                }
                _ => real(&term.coefficient) * power * (-real(&term.rate) * x).exp(),
            }
        };
        Expr::sum(self.0.iter().map(value))
    }
}
