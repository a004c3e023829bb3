//! The Lundberg equation written out, and the solution of a model with free symbols in terms of its roots.

use super::divisors::divisors;
use super::product::{Linear, Product};
use crate::algebra::symbolic::{Multivariate, Ring};
use crate::algebra::{Expr, Kind, Symbol};
use crate::error::{Result, require};
use crate::limits;
use crate::model::density;
use crate::roots::recognise;
use crate::ruin::{Kernel, RuinError};

/// Formulas longer than this are left as they were written, since their expansion would be unreadable.
const EXPANDED_SIZE: usize = 600;
const HIGHEST_POWER: i64 = 12;

/// The left side of `… = 0`, cleared of denominators and collected in `s`.
pub struct LundbergEquation {
    /// How often `s` divides it.
    pub origin: i64,
    pub rest: Expr,
    /// The coefficients of `rest`, if it is a polynomial in `s`.
    pub coefficients: Option<Vec<Expr>>,
}

/// A root or a pole: its name, and its formula if it has a simple one.
pub struct SymbolicSite {
    pub name: Expr,
    pub formula: Option<Expr>,
    /// For a pole without a formula, the polynomial of which it is a root.
    pub polynomial: Option<Expr>,
    pub order: usize,
}

/// A closed form in the names of its roots and poles, for a model with free symbols.
pub struct SymbolicForm {
    pub poles: Vec<SymbolicSite>,
    pub roots: Vec<SymbolicSite>,
    /// The coefficient of each root's exponential.
    pub coefficients: Vec<Expr>,
    shift: Expr,
}

impl Kernel {
    /// The Lundberg equation, unless it is too large to expand.
    pub fn equation(&self, discount: &Expr) -> Result<Option<LundbergEquation>> {
        let small = self.states.len() <= 4;
        let determinant = self
            .determinant
            .clone()
            .or_else(|| small.then(|| self.transforms.step.complement().expanded_determinant().ok()).flatten());
        let is_high = |node: &&Expr| match node.kind() {
            // Clearing a root from the denominator would bring in false solutions.
            Kind::Power(base, exponent) if base.has(&Symbol::Wait) || base.has(&Symbol::Claim) => {
                exponent.whole().is_none_or(|n| n.abs() > HIGHEST_POWER)
            }
            Kind::Polynomial(polynomial, _) => polynomial.degree() as i64 > HIGHEST_POWER,
            _ => false,
        };
        let is_plain = |formula: &Expr| formula.size() <= EXPANDED_SIZE && !Expr::nodes([formula]).iter().any(is_high);
        let Some(formula) = determinant.filter(is_plain).map(|plain| self.along_walk(&plain, discount)) else {
            return Ok(None);
        };
        let Ok((ring, forms)) = Ring::of(&[&formula], &[Symbol::Step]) else { return Ok(None) };
        let numerator = &forms[0].numerator;
        if numerator.is_zero() {
            return Ok(None);
        }
        // Factors that are free of s and of everything that depends on s say nothing about the roots.
        let mut varying =
            numerator.variables().into_iter().filter(|&variable| ring.write_variable(variable).has(&Symbol::Step));
        let is_polynomial = varying.clone().all(|variable| variable == 0);
        let unit = varying.try_fold(numerator.clone(), |rest, variable| {
            Multivariate::default().gcd_with_coefficients(&rest, variable, ring.work())
        })?;
        let (rest, origin) = without_origin(&numerator.cofactor(&unit, ring.work())?.primitive(), &ring)?;
        Ok(Some(LundbergEquation {
            origin,
            coefficients: is_polynomial.then(|| ring.coefficients(&rest, 0)),
            rest: ring.write_collected(&rest, 0),
        }))
    }

    /// Whether the transform of the claim has a pole in the left half-plane for each of several sets of positive values
    /// of its symbols. One set alone may be outside their range.
    fn has_left_poles(&self) -> bool {
        let claim = self.transforms.step[(0, 0)].at(&Symbol::Wait, 0);
        let mut symbols: Vec<Symbol> =
            claim.symbols().iter().filter(|symbol| **symbol != Symbol::Claim).cloned().collect();
        symbols.sort_by_key(Symbol::to_string);
        let trials: [fn(i64) -> Expr; 4] = [
            |k| Expr::ratio(3, 7 + 4 * k),
            |k| Expr::ratio(3 + 4 * k, 7 + 4 * k),
            |k| Expr::ratio(17 + 9 * k, 7),
            |k| Expr::ratio(31, 7 + 4 * k) + 1,
        ];
        trials.into_iter().all(|value| {
            let values: Vec<(Symbol, Expr)> = symbols.iter().cloned().zip((0..).map(value)).collect();
            let sides = claim
                .substitute(&values)
                .to_rational_function(&Symbol::Claim)
                .and_then(|mgf| density::sides(&mgf.reduced()));
            sides.is_ok_and(|sides| sides == density::Sides::Both)
        })
    }

    /// The solution for general values of the symbols, under the net-profit condition and with simple roots.
    ///
    /// The penalty is `exp(-rate·deficit)`.
    /// For the twin of a dual model, `shift` is added to the rates, and the claim at time zero is taken into account.
    pub fn symbolic_form(&self, discount: &Expr, rate: &Expr, shift: Option<&Expr>) -> Result<SymbolicForm> {
        require(self.has_rational_claims(), RuinError::NotRational)?;
        let instead =
            "give the symbols values with `--set`; formulas in symbols need an undelayed model with one state";
        require(
            self.states.len() == 1 && self.transforms.first.is_some() == shift.is_some(),
            RuinError::Unsupported { what: "a formula with free symbols in this model", instead },
        )?;
        let (what, instead) = (
            "a formula in named roots for a typed claim of either sign",
            "give the symbols values with `--set`, or write the claim as `D1 - D2`",
        );
        require(!self.typed || !self.has_left_poles(), RuinError::Unsupported { what, instead })?;
        let mut poles = self.named_poles(discount)?;
        // The Brownian part brings one root more, and no pole that counts.
        let count = poles.iter().map(|pole| pole.order).sum::<usize>() + usize::from(self.creeping.is_some());
        limits::STATES.admit(count)?;
        let equation = self.equation(discount)?.and_then(|equation| equation.coefficients).unwrap_or_default();
        // Any other roots of the equation lie on the left.
        let formulas = recognise::by_radicals(&equation)?;
        let formula = |k: usize| (formulas.len() >= count).then(|| formulas[formulas.len() - count + k].clone());
        let roots: Vec<SymbolicSite> = (0..count)
            .map(|k| SymbolicSite { name: name('r', k), formula: formula(k), polynomial: None, order: 1 })
            .collect();
        for (k, pole) in poles.iter_mut().enumerate() {
            pole.name = pole.formula.clone().filter(Expr::is_rational).unwrap_or_else(|| name('p', k));
        }
        let linear = |named: &SymbolicSite, exponent: i64| Linear { point: named.name.clone(), exponent };
        let factors = poles.iter().map(|pole| linear(pole, pole.order as i64));
        let factors: Vec<Linear<Expr>> = factors.chain(roots.iter().map(|root| linear(root, -1))).collect();
        let coefficient = |(index, root): (usize, &SymbolicSite)| {
            let residue = Product { factors: &factors, rate }.laurent(poles.len() + index, 1).coefficient(-1);
            let first = self
                .transforms
                .first
                .iter()
                .map(|row| self.along_walk(&row[0], discount).at(&Symbol::Step, &root.name));
            -residue * Expr::product(first)
        };
        Ok(SymbolicForm {
            coefficients: roots.iter().enumerate().map(coefficient).collect(),
            poles,
            roots,
            shift: shift.cloned().unwrap_or_else(|| 0.into()),
        })
    }

    /// The poles on the right. A denominator of a transform has as many of them as its degree in `x`, provided
    /// that along the walk it has its full degree.
    fn named_poles(&self, discount: &Expr) -> Result<Vec<SymbolicSite>> {
        let step = &self.claims().step[(0, 0)];
        let (bases, gains) = (divisors([step], &[Symbol::Claim]), divisors([&self.incoming], &[Symbol::Claim]));
        let bases = bases.into_iter().filter(|base| !gains.contains(base));
        let (ring, forms) =
            Ring::of(&[step].into_iter().chain(bases).collect::<Vec<_>>(), &[Symbol::Claim, Symbol::Wait])?;
        let (mut denominator, work) = (forms[0].denominator.clone(), ring.work());
        let mut candidates: Vec<&Multivariate> = forms[1..].iter().map(|form| &form.numerator).collect();
        candidates.sort_by_key(|candidate| (candidate.degree(0), candidate.variables().len()));
        let mut poles = vec![];
        for candidate in candidates {
            let factor = candidate.gcd(&denominator, work)?;
            let factor = factor.cofactor(&Multivariate::default().gcd_with_coefficients(&factor, 0, work)?, work)?;
            let (mut order, count) = (0, factor.degree(0) as usize);
            while let Some(quotient) = denominator.divided_by(&factor, work)?.filter(|_| count > 0) {
                (denominator, order) = (quotient, order + 1);
            }
            let (along, forms) =
                Ring::of(&[&self.along_walk(&ring.write_polynomial(&factor), discount)], &[Symbol::Step])?;
            let polynomial = forms[0].numerator.primitive();
            let instead = "give the symbols values with `--set`: the side on which a pole lies depends on them";
            let is_split = count == 0 || polynomial.degree(0) == factor.degree(0) + factor.degree(1);
            require(is_split, RuinError::Unsupported { what: "a formula with free symbols in this model", instead })?;
            let formulas = recognise::by_radicals(&along.coefficients(&polynomial, 0))?;
            poles.extend((0..count).map(|k| SymbolicSite {
                name: 0.into(),
                formula: (formulas.len() >= count).then(|| formulas[formulas.len() - count + k].clone()),
                polynomial: Some(along.write_collected(&polynomial, 0)),
                order,
            }));
        }
        Ok(poles)
    }
}

fn name(letter: char, index: usize) -> Expr {
    Symbol::Indexed(letter, index + 1).expr()
}

fn without_origin(polynomial: &Multivariate, ring: &Ring) -> Result<(Multivariate, i64)> {
    let (mut rest, mut count) = (polynomial.clone(), 0);
    while let Some(quotient) = rest.divided_by(&Multivariate::variable(0), ring.work())? {
        (rest, count) = (quotient, count + 1);
    }
    Ok((rest, count))
}

impl SymbolicForm {
    /// The result in terms of the names.
    pub fn in_names(&self, u: &Expr) -> Expr {
        let term = |(root, coefficient): (&SymbolicSite, &Expr)| coefficient * (-(&root.name + &self.shift) * u).exp();
        Expr::sum(self.roots.iter().zip(&self.coefficients).map(term))
    }

    /// `ψ(u)` in terms of the names, or, if `explicit`, of the formulas; `None` if one is missing.
    pub fn psi(&self, u: &Expr, explicit: bool) -> Option<Expr> {
        let named = self
            .roots
            .iter()
            .chain(&self.poles)
            .filter(|point| explicit && Some(&point.name) != point.formula.as_ref());
        let values = named
            .map(|point| Some((point.name.symbols().first()?.clone(), point.formula.clone()?)))
            .collect::<Option<Vec<_>>>()?;
        let tidy = |formula: &Expr| {
            let substituted = formula.substitute(&values);
            if explicit && substituted.is_rational() {
                Ring::simplify(&substituted).unwrap_or(substituted)
            } else {
                substituted
            }
        };
        Some(Expr::sum(
            self.roots
                .iter()
                .zip(&self.coefficients)
                .map(|(root, coefficient)| tidy(coefficient) * (-tidy(&(&root.name + &self.shift)) * u).exp()),
        ))
    }
}
