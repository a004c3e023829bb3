//! Antiderivatives on an interval, term by term: polynomials times exponentials, rational functions, bell curves,
//! and powers of a linear term, also times an exponential.

use std::cmp::Ordering;

use super::forms::{Extended, Kernel, coefficients, linear, terms};
use super::laplace::in_powers_of;
use super::partial::Pole;
use super::{Facts, Predicate, Purpose, Signs, SpecialFunction, partial_fractions};
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Kind, Symbol};
use crate::error::Result;

/// The search for an antiderivative between two ends, of which the first is the lower.
pub struct Interval<'a> {
    pub x: &'a Symbol,
    pub ends: [&'a Extended; 2],
    pub facts: &'a mut Facts,
    /// The poles and the branch points that were met.
    pub singular: Vec<Expr>,
}

impl Interval<'_> {
    /// `None` if there is none among these functions, or if a singular point may lie inside.
    pub fn antiderivative(&mut self, integrand: &Expr) -> Result<Option<Expr>> {
        let Some(terms) = terms(&self.facts.refined(integrand, Purpose::Proof)?, self.x)? else { return Ok(None) };
        let mut parts = vec![];
        for term in terms {
            let Some(kernel) = term.elementary(self.x) else { return Ok(None) };
            parts.push(self.of_term(&term.rational, kernel)?);
        }
        Ok(parts.into_iter().collect::<Option<Vec<_>>>().map(Expr::sum))
    }

    /// The sign of `x - point` on the interval. If it is not known, a side is taken on where that is possible.
    fn side(&mut self, point: &Expr) -> Option<i64> {
        self.singular.push(point.clone());
        let [from, to] = self.ends;
        let gaps = [from.finite().map(|from| (1, from - point)), to.finite().map(|to| (-1, point - to))];
        let gaps: Vec<(i64, Expr)> = gaps.into_iter().flatten().collect();
        let known = self.facts.signs(&(self.x.expr() - point));
        if !known.negative || !known.positive {
            return Some(if known.negative { -1 } else { 1 });
        }

        let has_order = self.facts.signs(&(self.x.expr() - from.finite().or(to.finite())?)).strict().is_some();
        let mut possible = gaps.iter().filter(|_| has_order);
        let proved = possible.clone().find(|(_, gap)| self.facts.proves(&Predicate::NotNegative.of(gap)));
        proved
            .or_else(|| possible.find(|(_, gap)| self.facts.require(Predicate::Positive.of(gap)).is_ok()))
            .map(|(side, _)| *side)
    }

    fn of_term(&mut self, rational: &Expr, Kernel { exponent, powers }: Kernel) -> Result<Option<Expr>> {
        let (x, exponent) = (self.x, self.facts.normal(&exponent)?);
        let is_linear = !exponent.has(x) || linear(&exponent, x)?.is_some();
        match &powers[..] {
            [] if is_linear => self.of_rational(rational, &exponent),
            [] => match self.of_bell(rational, &exponent)? {
                None => self.of_powers(rational, &x.expr(), &0.into(), &exponent),
                found => Ok(found),
            },
            [(base, power)] => self.of_powers(rational, base, power, &exponent),
            _ => Ok(None),
        }
    }

    /// For `rational·exp(exponent)` with a linear exponent.
    fn of_rational(&mut self, rational: &Expr, exponent: &Expr) -> Result<Option<Expr>> {
        let (x, fractions) = (self.x.expr(), partial_fractions(rational, self.x, self.facts)?);
        let rate = Ring::simplify(&exponent.derivative(self.x))?;

        let mut whole = vec![];
        for (power, coefficient) in fractions.whole.iter().enumerate().rev() {
            let power = power as i64;
            whole.push(match rate.is_zero() {
                true => coefficient / (power + 1),
                false => Ring::simplify(
                    &((coefficient - whole.last().map_or_else(|| 0.into(), |higher: &Expr| higher * (power + 1)))
                        / &rate),
                )?,
            });
        }
        let powers = (i64::from(rate.is_zero())..).zip(whole.iter().rev());
        let mut parts =
            vec![Some(Expr::sum(powers.map(|(power, coefficient)| coefficient * x.powi(power))) * exponent.exp())];

        for pole in &fractions.poles {
            parts.push(match rate.is_zero() {
                true => self.of_pole(pole)?.map(|part| part * exponent.exp()),
                false => {
                    let Some(side) = self.facts.is_real(&pole.point).then(|| self.side(&pole.point)).flatten() else {
                        return Ok(None);
                    };
                    let line = &x - &pole.point;
                    let part = (1..)
                        .zip(&pole.coefficients)
                        .map(|(order, coefficient): (i64, _)| coefficient * line.powi(-order));
                    self.of_powers(&Expr::sum(part), &(&line * side), &0.into(), exponent)?
                }
            });
        }
        Ok(parts.into_iter().collect::<Option<Vec<_>>>().map(Expr::sum))
    }

    fn of_pole(&mut self, Pole { point, coefficients, parts }: &Pole) -> Result<Option<Expr>> {
        let (x, residue) = (self.x.expr(), &coefficients[0]);
        let higher = (1..)
            .zip(&coefficients[1..])
            .map(|(order, coefficient): (i64, _)| -coefficient * (&x - point).powi(-order) / order);
        let logarithm = match parts {
            // This branch of log(x - point) is smooth on the whole real line.
            Some([centre, height]) => {
                if !self.facts.is_real(centre) {
                    return Ok(None);
                }
                let upright = Ring::of(&[height], &[])?.1[0].numerator.leading().signum().to_i64().unwrap_or(1);
                let angle = SpecialFunction::Atan.of([&((&x - centre) / height * upright)]) * upright;
                residue * (((&x - centre).powi(2) + height.powi(2)).ln() / 2 + Expr::imaginary_unit() * angle)
            }
            None => {
                let Some(side) = self.facts.is_real(point).then(|| self.side(point)).flatten() else { return Ok(None) };
                residue * ((&x - point) * side).ln()
            }
        };
        Ok(Some(Expr::sum(higher) + logarithm))
    }

    /// For a polynomial times the exponential of a quadratic that opens downward, on either side of its peak.
    fn of_bell(&mut self, polynomial: &Expr, exponent: &Expr) -> Result<Option<Expr>> {
        let (x, quadratic) = (self.x, coefficients(exponent, self.x)?);
        let Some([_, slope, curvature]) = quadratic.as_deref() else { return Ok(None) };
        let (rate, centre) = (-curvature, Ring::simplify(&(-slope / curvature / 2))?);
        let Some(weights) = coefficients(&polynomial.at(x, x.expr() + &centre), x)? else { return Ok(None) };
        let is_one_sided = centre.is_zero() && self.facts.signs(&x.expr()) == Signs::POSITIVE;
        if is_one_sided
            || self.facts.decide(&rate) != Some(Ordering::Greater)
            || !self.facts.is_real(&(&rate + &centre))
        {
            return Ok(None);
        }
        // The antiderivatives of the powers of y times the exponential, by parts.
        let (y, top) = (x.expr() - &centre, exponent.at(x, &centre).exp());
        let mut by_power = vec![-top * (Expr::raw(Kind::Pi) / &rate).sqrt() * (rate.sqrt() * &y).erfc() / 2];
        for power in 1..weights.len() {
            let lower = power.checked_sub(2).map_or(0.into(), |lower| &by_power[lower] * (power as i64 - 1));
            by_power.push((lower - y.powi(power as i64 - 1) * exponent.exp()) / &rate / 2);
        }
        Ok(Some(Expr::dot(&weights, &by_power)))
    }

    /// For `rational·line^power·exp(exponent)`, where the exponent is a constant less a multiple of a power of the line.
    fn of_powers(&mut self, rational: &Expr, line: &Expr, power: &Expr, exponent: &Expr) -> Result<Option<Expr>> {
        let x = self.x;
        let (Some([constant, slope]), Some(laurent)) = (linear(line, x)?, in_powers_of(rational, line, x)?) else {
            return Ok(None);
        };
        let (side, direction) = (self.side(&Ring::simplify(&(-&constant / &slope))?), self.facts.decide(&slope));
        if side.is_none() || side != direction.map(|direction| direction as i64) {
            return Ok(None);
        }
        let orders = laurent.into_iter().map(|(shift, coefficient)| (power + shift + 1, coefficient / &slope));
        if !exponent.has(x) {
            let part = |(order, coefficient): (Expr, Expr)| {
                Ok(coefficient * if Ring::simplify(&order)?.is_zero() { line.ln() } else { line.pow(&order) / order })
            };
            return Ok(Some(Expr::sum(orders.map(part).collect::<Result<Vec<_>>>()?) * exponent.exp()));
        }

        // With y for the line, the exponent is rest - rate·y^degree.
        let by_line = |formula: &Expr| formula.derivative(x) / &slope;
        let first = by_line(exponent);
        let degree = self.facts.normal(&(line * by_line(&first) / &first + 1))?;
        if degree.has(x) || degree.is_zero() {
            return Ok(None);
        }
        let rate = self.facts.normal(&(-first * line.pow(degree.complement()) / &degree))?;
        let rest = self.facts.normal(&(exponent + &rate * line.pow(&degree)))?;
        let is_infinite = self.ends.iter().any(|end| end.finite().is_none());
        let decays = self.facts.decide(&rate) == Some(Ordering::Greater)
            || is_infinite && self.facts.require(Predicate::Positive.of(&rate)).is_ok();
        if rate.has(x) || rest.has(x) || !decays || !self.facts.is_real(&rate) {
            return Ok(None);
        }

        let part = |(order, coefficient): (Expr, Expr)| {
            let order = Ring::simplify(&(order / &degree))?;
            Ok(-coefficient / &degree
                * rate.pow(-&order)
                * SpecialFunction::UpperGamma.of([&order, &(&rate * line.pow(&degree))]))
        };
        Ok(Some(Expr::sum(orders.map(part).collect::<Result<Vec<_>>>()?) * rest.exp()))
    }
}
