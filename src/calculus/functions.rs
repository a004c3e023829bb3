//! The special functions of the language, and real and imaginary parts.

use std::f64::consts::LOG2_E;

use super::forms::{has_imaginary_unit, real_form};
use super::{CalculusError, Facts};
use crate::algebra::expr::{ExponentialIntegral, Operator, Written};
use crate::algebra::{Expr, Kind, Symbol};
use crate::error::{Result, require};
use crate::number::{Ball, Field, Magnitude, Rational, Scalar, exact};

/// A function is written out up to this whole order.
const HIGHEST_ORDER: i64 = 200;
/// The most terms of the series of a Bessel function.
const MOST_TERMS: f64 = 100_000.0;

/// The functions beyond arithmetic, powers, logarithms and waves that a formula may hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SpecialFunction {
    /// The upper incomplete gamma function, of an order and a point.
    UpperGamma,
    /// The modified Bessel function of the first kind, of an order and a point.
    Bessel,
    Binomial,
    Atan,
    Floor,
    RealPart,
    Modulus,
}

impl SpecialFunction {
    pub fn of<const N: usize>(self, arguments: [&Expr; N]) -> Expr {
        Expr::applied(self, arguments.into_iter().cloned().collect())
    }

    /// The arguments, if the formula is this function.
    pub fn arguments(self, formula: &Expr) -> Option<&[Expr]> {
        formula.operator::<SpecialFunction>().filter(|(named, _)| **named == self).map(|(_, arguments)| arguments)
    }
}

/// Hankel's expansion, for a real order and a positive argument that is large beside it and beside the precision.
/// The rest is below a small multiple of the first term left out (DLMF 10.40), and the second exponential below that.
fn bessel_far_out(order: &Ball, x: &Ball) -> Option<Ball> {
    let least = f64::from(x.precision()) + 10.0 * order.upper().to_f64().powi(2) + 20.0;
    (order.is_real() && x.is_real() && x.is_positive() && x.lower().to_f64() > least).then_some(())?;

    let (square, floor) = (order.times(order).doubled(2), Magnitude::exp2(-f64::from(x.precision())));
    let (mut sum, mut term, mut k) = (x.integer(0), x.integer(1), 0);
    while term.upper() > floor && k < i64::from(x.precision()) {
        (sum, k) = (sum.plus(&term), k + 1);
        term = term.times(&x.integer((2 * k - 1).pow(2)).minus(&square)).over(&x.times_integer(8 * k));
    }
    let rest = term.times_integer(4 * (k + 2)).upper() + floor;
    Some(sum.widened(rest).times(&x.exp()).over(&Ball::pi(x.precision()).times(x).doubled(1).sqrt()))
}

/// `Σ (x/2)^(2k + order)/(k!·Γ(k + order + 1))`. Once the terms halve, the rest is below the last.
fn bessel(order: &Ball, x: &Ball) -> Ball {
    let (half, size) = (x.doubled(-1), x.upper().to_f64() + order.upper().to_f64());
    if size.is_nan() || size > MOST_TERMS {
        return Ball::indeterminate(x.precision());
    }
    let lead = order.simple_rational().as_ref().and_then(exact::to_i64).filter(|_| order.radius().is_zero());
    let mut term =
        lead.map_or_else(|| half.pow(order), |whole| half.power(whole)).over(&order.plus(&x.integer(1)).gamma());
    let mut sum = term.clone();
    for k in 1..(2.0 * size * LOG2_E) as i64 + i64::from(x.precision()) {
        term = term.times(&half).times(&half).over_integer(k).over(&order.plus(&x.integer(k)));
        sum = sum.plus(&term);
        if k as f64 > size && term.upper() <= sum.upper().doubled(-i64::from(x.precision())) {
            break;
        }
    }
    sum.widened(term.upper())
}

impl Operator for SpecialFunction {
    fn written(&self, arguments: &[Expr]) -> Written {
        Written::call(["gamma", "bessel_i", "binomial", "atan", "floor", "re", "abs"][*self as usize], arguments)
    }

    fn enclose(&self, arguments: &[Expr], values: &[(Symbol, Ball)], precision: u32) -> Result<Ball> {
        let at = |formula: &Expr| formula.enclose_at(values, precision);
        let (first, last) = (&arguments[0], &arguments[arguments.len() - 1]);
        let real = |value: Ball| if value.is_real() { value } else { Ball::indeterminate(precision) };
        Ok(match self {
            SpecialFunction::UpperGamma => {
                at(&(last.pow(first) * Expr::special(ExponentialIntegral(first.complement()), last)))?
            }
            SpecialFunction::Bessel => {
                let (order, x) = (at(first)?, at(last)?);
                bessel_far_out(&order, &x).unwrap_or_else(|| bessel(&order, &x))
            }
            SpecialFunction::Binomial => at(&self.expanded(arguments).unwrap_or_else(|| first.clone()))?,
            SpecialFunction::Atan => {
                let x = real(at(first)?);
                Ball::complex(&x.integer(1), &x.real_part()).ln().imaginary_part()
            }
            SpecialFunction::Floor => {
                let x = real(at(first)?);
                let whole = Ball::from_rational(&x.to_rational().floor(), x.precision());
                let is_clear = x.minus(&whole).is_positive() && whole.plus(&x.integer(1)).minus(&x).is_positive();
                if is_clear { whole } else { x.clone().widened(x.integer(1).upper()) }
            }
            SpecialFunction::RealPart => at(first)?.real_part(),
            SpecialFunction::Modulus => at(first)?.abs(),
        })
    }

    fn derivative(&self, node: &Expr, symbol: &Symbol) -> Option<Expr> {
        let arguments = node.children();
        let (order, x) = (arguments[0], arguments[arguments.len() - 1]);
        let outer = match self {
            _ if arguments.len() == 2 && order.has(symbol) => return None,
            SpecialFunction::UpperGamma => -x.pow(order - 1) * (-x).exp(),
            SpecialFunction::Bessel => (self.of([&(order - 1), x]) + self.of([&(order + 1), x])) / 2,
            SpecialFunction::Atan => (x * x + 1).powi(-1),
            SpecialFunction::RealPart => return Some(self.of([&x.derivative(symbol)])),
            SpecialFunction::Modulus if x.is_rational() => node / x,
            SpecialFunction::Modulus => {
                return Some(node * SpecialFunction::RealPart.of([&(x.derivative(symbol) / x)]));
            }
            SpecialFunction::Binomial | SpecialFunction::Floor => return None,
        };
        Some(outer * x.derivative(symbol))
    }

    fn folded(&self, arguments: &[Expr]) -> Option<Expr> {
        let (first, x) = (&arguments[0], &arguments[arguments.len() - 1]);
        let small = |value: &Expr| value.whole().filter(|whole| whole.abs() <= HIGHEST_ORDER);
        match self {
            SpecialFunction::UpperGamma => match small(first) {
                Some(order @ 1..) => {
                    let term = |k: u32| x.powi(k.into()) * exact::factorial(order as u32 - 1) / exact::factorial(k);
                    Some(Expr::sum((0..order as u32).map(term)) * (-x).exp())
                }
                _ => (x.is_zero() && !first.is_negative().ok()? && !first.is_zero()).then(|| first.gamma()),
            },
            SpecialFunction::Bessel => match small(first)? {
                order @ ..0 => Some(self.of([&(-order).into(), x])),
                order => x.is_zero().then(|| i64::from(order == 0).into()),
            },
            SpecialFunction::Binomial => {
                let k = x.whole().map(|k| first.whole().filter(|n| *n >= 0).map_or(k, |n| k.min(n.saturating_sub(k))));
                let k = k.filter(|k| *k <= crate::limits::DEGREE.most as i64)?;
                Some((0..k).fold(Expr::from(i64::from(k >= 0)), |product, j| product * (first - j) / (j + 1)))
            }
            SpecialFunction::Atan => {
                small(x).filter(|whole| whole.abs() <= 1).map(|whole| Expr::raw(Kind::Pi) * whole / 4)
            }
            SpecialFunction::Floor => x.rational().map(|value| value.floor().into()),
            SpecialFunction::RealPart => x.rational().map(|_| x.clone()),
            SpecialFunction::Modulus => x.is_constant().then(|| x.modulus())?,
        }
    }

    fn expanded(&self, arguments: &[Expr]) -> Option<Expr> {
        let (first, x) = (&arguments[0], &arguments[arguments.len() - 1]);
        match self {
            SpecialFunction::Binomial => Some((first + 1).gamma() / ((x + 1).gamma() * (first - x + 1).gamma())),
            SpecialFunction::Bessel => {
                let order = first.whole().filter(|order| (2..=HIGHEST_ORDER).contains(order))?;
                Some(self.of([&(order - 2).into(), x]) - self.of([&(order - 1).into(), x]) * (2 * order - 2) / x)
            }
            SpecialFunction::UpperGamma if first.rational() == Some(&exact::ratio(1, 2)) => {
                Some(Expr::raw(Kind::Pi).sqrt() * x.sqrt().erfc())
            }
            // Γ(a + 1, x) = a·Γ(a, x) + x^a·exp(-x) brings the order's constant term into [0, 1).
            SpecialFunction::UpperGamma => match first.constant_term()?.floor() {
                whole
                    if whole == Rational::default()
                        || exact::to_i64(&whole).is_none_or(|whole| whole.abs() > HIGHEST_ORDER) =>
                {
                    None
                }
                whole if whole > Rational::default() => {
                    Some((first - 1) * self.of([&(first - 1), x]) + x.pow(first - 1) * (-x).exp())
                }
                _ => Some((self.of([&(first + 1), x]) - x.pow(first) * (-x).exp()) / first),
            },
            SpecialFunction::Atan | SpecialFunction::Floor | SpecialFunction::RealPart | SpecialFunction::Modulus => {
                None
            }
        }
    }
}

/// The real part. Free symbols stand for real numbers.
pub fn real_part(formula: &Expr, facts: &Facts) -> Result<Expr> {
    if facts.is_real(formula) {
        return Ok(formula.clone());
    }
    if let Some(conjugate) = facts.conjugate(formula) {
        let part = real_form(&((formula + conjugate) / 2))?;
        let instead = "write it as a + b*i first";
        return require(!has_imaginary_unit(&part), CalculusError::Unsupported { what: "this real part", instead })
            .map(|()| part);
    }
    Ok(SpecialFunction::RealPart.of([formula]))
}

pub fn imaginary_part(formula: &Expr, facts: &Facts) -> Result<Expr> {
    if facts.is_real(formula) { Ok(0.into()) } else { real_part(&(-Expr::imaginary_unit() * formula), facts) }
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
    Ok(if facts.refined(&(x - &nearest), super::Purpose::Proof)?.is_negative()? { nearest - 1 } else { nearest })
}
