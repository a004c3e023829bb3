//! Brings formulas to normal form, giving a variable to each symbol and to each irrational part.
//!
//! The variables are treated as independent, apart from the relations that roots satisfy. So a normal form of zero
//! proves an identity, while any other proves a difference only when all its variables are plain symbols.

use std::collections::HashMap;

use super::multivariate::{Monomial, VARIABLES_PER_OPERATION, Work, exponent};
use super::{Fraction, Multivariate};
use crate::algebra::expr::{Applied, Special};
use crate::algebra::{Expr, Function, Kind, Polynomial, Symbol};
use crate::error::Result;
use crate::limits;
use crate::number::{Rational, exact};

/// What a variable stands for, in terms of earlier variables.
pub(super) enum Variable {
    /// A symbol, π or a computed constant.
    Leaf(Expr),
    Log(Fraction),
    Special(Special, Fraction),
    /// An operator, with its arguments. For a root they are those of its monic polynomial, and `relation` is what
    /// is left of that once the earlier roots are divided out.
    Applied {
        node: Expr,
        identity: u128,
        arguments: Vec<Fraction>,
        relation: Vec<Fraction>,
    },
    /// The square root of an integer, which no product of the other radicals makes a square.
    Radical(rug::Integer),
    /// `base^(step·direction/divisor)`, where no base means e.
    Power {
        base: Option<Fraction>,
        direction: Monomial,
        divisor: Multivariate,
        step: Rational,
    },
}

pub struct Ring {
    pub(super) variables: Vec<Variable>,
    /// The common denominator of all exponents.
    pub(super) divisor: Multivariate,
    /// Set when a variable changed its meaning, so that forms computed before are void.
    pub(super) refined: bool,
    pub(super) work: Work,
    memo: HashMap<Expr, Fraction>,
}

impl Ring {
    /// The normal forms of `formulas`, in one ring whose first variables are `leading`.
    pub fn of(formulas: &[&Expr], leading: &[Symbol]) -> Result<(Ring, Vec<Fraction>)> {
        formulas.iter().try_for_each(|formula| formula.admit_nesting())?;
        let mut symbols: Vec<&Symbol> = formulas.iter().flat_map(|formula| formula.symbols()).collect();
        symbols.sort();
        symbols.dedup();
        let ordered = leading.iter().chain(symbols.into_iter().filter(|symbol| !leading.contains(symbol)));
        let mut ring = Ring {
            variables: ordered.map(|symbol| Variable::Leaf(symbol.expr())).collect(),
            divisor: Multivariate::constant(1),
            refined: false,
            work: Work::default(),
            memo: HashMap::new(),
        };
        loop {
            let forms = formulas.iter().map(|formula| ring.normal(formula)).collect::<Result<Vec<_>>>();
            if !std::mem::take(&mut ring.refined) {
                return Ok((ring, forms?));
            }
            ring.work.spend(limits::SYMBOLIC_WORK.most / 64)?;
            ring.memo.clear();
        }
    }

    /// The formula in lowest terms.
    pub fn simplify(formula: &Expr) -> Result<Expr> {
        if formula.rational().is_some() {
            return Ok(formula.clone());
        }
        let (ring, forms) = Ring::of(&[formula], &[])?;
        Ok(ring.write(&forms[0]))
    }

    /// The numerator and the denominator in lowest terms.
    pub fn split(formula: &Expr) -> Result<(Expr, Expr)> {
        let (ring, forms) = Ring::of(&[formula], &[])?;
        Ok((ring.write_polynomial(&forms[0].numerator), ring.write_polynomial(&forms[0].denominator)))
    }

    pub fn work(&self) -> &Work {
        &self.work
    }

    /// Whether the variable is a plain symbol, which satisfies no relation that the ring might not know of.
    pub fn is_independent(&self, variable: usize) -> bool {
        matches!(&self.variables[variable], Variable::Leaf(leaf) if !leaf.is_constant())
    }

    /// The variable that `is_it` picks out, made by `make` if there is none yet.
    pub(super) fn variable(
        &mut self,
        is_it: impl Fn(&Variable) -> bool,
        make: impl FnOnce() -> Variable,
    ) -> Result<usize> {
        self.work.spend(self.variables.len())?;
        Ok(self.variables.iter().position(is_it).unwrap_or_else(|| {
            self.variables.push(make());
            self.variables.len() - 1
        }))
    }

    fn normal(&mut self, formula: &Expr) -> Result<Fraction> {
        if let Some(known) = self.memo.get(formula) {
            return Ok(known.clone());
        }
        let atom = |index: usize| Fraction::from(Multivariate::variable(index));
        let form = match formula.kind() {
            Kind::Rational(value) => value.into(),
            Kind::Sum(terms) => {
                let mut sum = Fraction::integer(0);
                for term in terms {
                    let term = self.normal(term)?;
                    sum = sum.plus(&term, &self.work)?;
                }
                self.reduced(sum)?
            }
            Kind::Product(factors) => {
                let mut product = Fraction::integer(1);
                for factor in factors {
                    let factor = self.normal(factor)?;
                    product = self.times(&product, &factor)?;
                }
                product
            }
            Kind::Power(base, exponent) => {
                let (base, exponent) = (self.normal(base)?, self.normal(exponent)?);
                self.power(Some(&base), &exponent)?
            }
            Kind::Call(Function::Exp, inner) => {
                let exponent = self.normal(inner)?;
                self.power(None, &exponent)?
            }
            Kind::Call(Function::Log, inner) => {
                let inner = self.normal(inner)?;
                self.logarithm(inner)?
            }
            Kind::Call(function, inner) => self.normal(&function.by_exponentials(inner))?,
            Kind::Polynomial(polynomial, inner) => {
                let inner = self.normal(inner)?;
                self.horner(polynomial, &inner)?
            }
            Kind::Applied(applied, arguments) => match applied.operator.expanded(arguments) {
                Some(expanded) => self.normal(&expanded)?,
                None => self.applied(formula, applied, arguments).and_then(|index| self.reduced(atom(index)))?,
            },
            Kind::Special(special, inner) => {
                if let Some(reduced) = formula.reduced_special() {
                    return self.normal(&reduced);
                }
                let inner = self.normal(inner)?;
                let key = |special: &Special| (special.identity, special.output, special.derivative);
                let is_it = |variable: &Variable| match variable {
                    Variable::Special(f, at) => key(f) == key(special) && *at == inner,
                    _ => false,
                };
                atom(self.variable(is_it, || Variable::Special(special.clone(), inner.clone()))?)
            }
            Kind::Symbol(_) | Kind::Pi | Kind::Constant(..) | Kind::Decimal(_) => {
                let is_it = |variable: &Variable| matches!(variable, Variable::Leaf(leaf) if leaf == formula);
                atom(self.variable(is_it, || Variable::Leaf(formula.clone()))?)
            }
        };
        self.memo.insert(formula.clone(), form.clone());
        Ok(form)
    }

    /// The variable of an operator.
    fn applied(&mut self, node: &Expr, applied: &Applied, arguments: &[Expr]) -> Result<usize> {
        let divisor = if applied.operator.is_root() { arguments[arguments.len() - 1].clone() } else { 1.into() };
        let form = |argument: &Expr| match applied.operator.bound() {
            // Exponents share one divisor, through which the bound variable would leak into other formulas.
            Some(bound) if divides_in_exponent(argument, &bound) => {
                let body = Ring::simplify(argument)?;
                let is_it = |known: &Variable| matches!(known, Variable::Leaf(leaf) if *leaf == body);
                Ok(Multivariate::variable(self.variable(is_it, || Variable::Leaf(body.clone()))?).into())
            }
            _ => self.normal(&(argument / &divisor)),
        };
        let forms = arguments.iter().map(form).collect::<Result<Vec<Fraction>>>()?;

        let mut relation = if applied.operator.is_root() { forms.clone() } else { vec![] };
        for (index, variable) in self.variables.iter().enumerate() {
            let Variable::Applied { identity, arguments, relation: earlier, .. } = variable else { continue };
            if *arguments == forms && *identity == applied.identity {
                return Ok(index);
            }
            if *arguments == forms && !earlier.is_empty() && !relation.is_empty() {
                for k in (1..relation.len() - 1).rev() {
                    let carried = relation[k + 1].times(&Multivariate::variable(index).into(), &self.work)?;
                    relation[k] = relation[k].clone().plus(&carried, &self.work)?;
                }
                relation.remove(0);
            }
        }
        self.variables.push(Variable::Applied {
            node: node.clone(),
            identity: applied.identity,
            arguments: forms,
            relation,
        });
        Ok(self.variables.len() - 1)
    }

    fn horner(&self, polynomial: &Polynomial, point: &Fraction) -> Result<Fraction> {
        polynomial
            .coefficients()
            .iter()
            .rev()
            .try_fold(Fraction::integer(0), |sum, next| self.times(&sum, point)?.plus(&next.into(), &self.work))
    }

    pub(super) fn times(&self, a: &Fraction, b: &Fraction) -> Result<Fraction> {
        self.reduced(a.times(b, &self.work)?)
    }

    /// The reciprocal, with the radicals taken out of the denominator.
    pub(super) fn inverse(&self, form: &Fraction) -> Result<Fraction> {
        let (mut rest, mut conjugates) = (form.clone(), Fraction::integer(1));
        for index in (0..self.variables.len()).filter(|&index| matches!(self.variables[index], Variable::Radical(_))) {
            // Free symbols swell under conjugation, and gain nothing from it.
            let is_number = rest
                .numerator
                .variables()
                .iter()
                .all(|&variable| matches!(self.variables[variable], Variable::Radical(_)));
            if is_number && rest.numerator.degree(index) > 0 {
                let flipped = rest.numerator.map(|monomial, n| {
                    (monomial.clone(), if exponent(monomial, index) == 1 { -n.clone() } else { n.clone() })
                });
                let conjugate = Fraction::from(flipped);
                (rest, conjugates) = (self.times(&rest, &conjugate)?, self.times(&conjugates, &conjugate)?);
            }
        }
        self.times(&conjugates, &rest.inverse()?)
    }

    /// The degree of the relation that a variable satisfies, if it has one that `polynomial` can use, and the
    /// value of that power.
    fn relation(&self, index: usize, polynomial: &Multivariate) -> Result<Option<(u32, Fraction)>> {
        let present = polynomial.degree(index);
        Ok(match &self.variables[index] {
            Variable::Applied { relation, .. } if (2..=present as usize + 1).contains(&relation.len()) => {
                let (root, mut lower) = (Multivariate::variable(index).into(), Fraction::integer(0));
                for coefficient in relation.iter().rev().skip(1) {
                    lower = lower.times(&root, &self.work)?.plus(coefficient, &self.work)?;
                }
                Some((relation.len() as u32 - 1, lower.times(&Fraction::integer(-1), &self.work)?))
            }
            _ if present < 2 => None,
            Variable::Radical(square) => Some((2, Multivariate::constant(square.clone()).into())),
            Variable::Power { base: Some(base), direction, divisor, step }
                if direction.is_empty() && divisor.is_one() =>
            {
                exact::to_i64(&step.recip()).and_then(|degree| Some((u32::try_from(degree).ok()?, base.clone())))
            }
            Variable::Leaf(leaf) => {
                let Kind::Constant(constant, _) = leaf.kind() else { return Ok(None) };
                let Some(relation) = constant.polynomial().filter(|relation| relation.degree() <= present as usize)
                else {
                    return Ok(None);
                };
                let lower =
                    &Polynomial::variable().pow(relation.degree()) - &relation.scaled(&relation.leading().recip());
                Some((relation.degree() as u32, self.horner(&lower, &Multivariate::variable(index).into())?))
            }
            _ => None,
        }
        .filter(|(degree, _)| *degree <= present))
    }

    /// Lowers every power that a relation can lower.
    pub(super) fn reduced(&self, form: Fraction) -> Result<Fraction> {
        let has_relations = |variable: &Variable| !matches!(variable, Variable::Leaf(leaf) if !leaf.is_constant());
        if !self.variables.iter().any(has_relations) {
            return Ok(form);
        }
        match (self.lowered(&form.numerator)?, self.lowered(&form.denominator)?) {
            (None, None) => Ok(form),
            (above, below) => {
                let below = below.unwrap_or_else(|| form.denominator.into());
                self.times(&above.unwrap_or_else(|| form.numerator.into()), &self.inverse(&below)?)
            }
        }
    }

    /// One pass of the last relation that applies; `None` if none does.
    fn lowered(&self, polynomial: &Multivariate) -> Result<Option<Fraction>> {
        self.work.spend(polynomial.terms.len() * (polynomial.width() / VARIABLES_PER_OPERATION))?;
        for index in polynomial.variables().into_iter().rev() {
            let Some((degree, value)) = self.relation(index, polynomial)? else { continue };
            let mut sum = Fraction::integer(0);
            for (power, coefficient) in polynomial.collect(index) {
                let kept = Multivariate::variable(index).pow((power % degree).into(), &self.work)?;
                let term = Fraction::from(coefficient.times(&kept, &self.work)?);
                sum =
                    sum.plus(&term.times(&value.pow((power / degree).into(), &self.work)?, &self.work)?, &self.work)?;
            }
            return Ok(Some(sum));
        }
        Ok(None)
    }
}

fn divides_in_exponent(formula: &Expr, symbol: &Symbol) -> bool {
    Expr::nodes([formula]).into_iter().any(|node| match node.kind() {
        Kind::Power(_, exponent) | Kind::Call(Function::Exp | Function::Cos | Function::Sin, exponent) => {
            exponent.divisors().iter().any(|divisor| divisor.has(symbol))
        }
        _ => false,
    })
}
