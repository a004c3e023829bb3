//! A ruin probability, or another expected penalty, as a sum of exponentials in the capital.

use std::sync::{Arc, OnceLock};

use super::exact::Exact;
use super::split::Split;
use super::{Lundberg, Penalty};
use crate::algebra::symbolic::Ring;
use crate::algebra::{ExponentialSum, Expr, Function, Term};
use crate::error::{Result, require};
use crate::model::Range;
use crate::number::{Accuracy, Ball, Base, Field, Scalar};
use crate::roots::{RootError, escalate};
use crate::ruin::RuinError;
use crate::ruin::lazy::{self, Memo};

/// `ψ(u) = Σ coefficient·u^power·exp(-rate·u)`, with its roots proved and its digits computed on demand.
#[derive(Clone)]
pub struct ClosedForm(pub(super) Arc<Inner>);

pub(super) struct Inner {
    /// `None` where the value does not depend on the capital.
    pub solved: Option<(Arc<Lundberg>, Split)>,
    /// That value.
    pub constant: Expr,
    /// Added to every rate, in the dual model.
    pub shift: Expr,
    exact: OnceLock<Result<Exact>>,
    formulas: OnceLock<Result<Vec<Option<Formula>>>>,
    sums: Memo<u32, Arc<ExponentialSum<Ball>>>,
}

/// The exact coefficient and rate of a term.
#[derive(Clone)]
pub struct Formula {
    pub coefficient: Expr,
    pub rate: Expr,
}

impl ClosedForm {
    fn of(solved: Option<(Arc<Lundberg>, Split)>, constant: Expr, shift: Expr) -> Self {
        ClosedForm(Arc::new(Inner {
            solved,
            constant,
            shift,
            exact: OnceLock::new(),
            formulas: OnceLock::new(),
            sums: Memo::default(),
        }))
    }

    pub(crate) fn constant(value: Expr) -> Self {
        Self::of(None, value, 0.into())
    }

    pub(crate) fn new(lundberg: Arc<Lundberg>, penalty: Penalty, shift: Expr) -> Result<Self> {
        let split = Split::new(&lundberg, penalty)?;
        Ok(Self::of(Some((lundberg, split)), 0.into(), shift))
    }

    pub(crate) fn lundberg(&self) -> Option<&Arc<Lundberg>> {
        self.0.solved.as_ref().map(|(lundberg, _)| lundberg)
    }

    /// The degree of the Lundberg equation, if it is a polynomial with rational coefficients.
    pub(crate) fn degree(&self) -> Option<usize> {
        Some(self.lundberg()?.poles.exact.as_ref()?.numerator.degree())
    }

    /// The label of its digits.
    pub fn accuracy(&self) -> Accuracy {
        let of = |lundberg: &Arc<Lundberg>| {
            lundberg.kernel.accuracy().max(lundberg.discount.as_ref().map_or(Accuracy::Exact, Expr::accuracy))
        };
        let parameter = match self.0.solved.as_ref().map(|(_, split)| &split.penalty) {
            Some(Penalty::Deficit(parameter) | Penalty::Tail(parameter)) => parameter.accuracy(),
            _ => Accuracy::Exact,
        };
        self.lundberg().map_or(self.0.constant.accuracy(), of).max(parameter)
    }

    /// The terms in balls. Their number and order are the same at every precision.
    pub(crate) fn sum(&self, precision: u32) -> Result<Arc<ExponentialSum<Ball>>> {
        let precision = precision.max(64);
        self.0.sums.get(precision, || {
            let Some((lundberg, split)) = &self.0.solved else {
                let coefficient = self.0.constant.enclose(precision)?;
                let term = Term { rate: coefficient.integer(0), coefficient, power: 0, paired: false };
                return Ok(Arc::new(ExponentialSum {
                    terms: Vec::from_iter((!self.0.constant.is_zero()).then_some(term)),
                }));
            };
            let hidden = RuinError::Unsettled("the system for the coefficients");
            let mut sites = lundberg.sites(precision)?;
            let attempt = |working| {
                sites = lundberg.sites(working)?;
                let discount = lundberg
                    .discount
                    .as_ref()
                    .map_or(Ok(Ball::from_integer(0, working)), |own| own.enclose(working))?;
                split.expand(lundberg, &sites, &discount, &discount)
            };
            let mut sum = escalate(precision, 4, attempt)
                .map_err(|error| if error.is(&RootError::NotIsolated) { hidden.into() } else { error })?;
            let shift = self.0.shift.enclose(precision)?;
            for term in &mut sum.terms {
                term.rate = term.rate.plus(&shift);
                if !term.paired {
                    term.coefficient = term.coefficient.real_part();
                }
            }
            Ok(Arc::new(sum))
        })
    }

    /// The terms at any precision, for questions about their arrangement.
    pub(super) fn arrangement(&self) -> Result<Arc<ExponentialSum<Ball>>> {
        self.0.sums.find(|_, _| true).map_or_else(|| self.sum(96), Ok)
    }

    pub(super) fn exact(&self) -> Result<&Exact> {
        let exact = || self.lundberg().map_or_else(|| Ok(Exact::default()), |lundberg| Exact::new(lundberg));
        self.0.exact.get_or_init(exact).as_ref().map_err(Clone::clone)
    }

    /// The penalty's rate, where the exact split applies.
    fn exact_rate(&self) -> Option<(&Lundberg, &Expr)> {
        match &self.0.solved {
            Some((lundberg, Split { penalty: Penalty::Deficit(rate), .. }))
                if lundberg.poles.exact.is_some() && rate.rational().is_some() =>
            {
                Some((lundberg, rate))
            }
            _ => None,
        }
    }

    /// For each term, its formula if it has one.
    pub(super) fn formulas(&self) -> Result<&[Option<Formula>]> {
        let compute = || {
            let sum = self.arrangement()?;
            let Some((lundberg, rate)) = self.exact_rate() else {
                let constant =
                    self.0.solved.is_none().then(|| Formula { coefficient: self.0.constant.clone(), rate: 0.into() });
                return Ok(vec![constant; sum.terms.len()]);
            };
            let (exact, sites, shift) = (
                self.exact()?,
                lundberg.arrangement()?,
                self.0.shift.enclose(sum.terms.first().map_or(64, |term| Scalar::precision(&term.rate)))?,
            );
            let (mut formulas, mut index) = (vec![], 0);
            for terms in sum.terms.chunk_by(|_, next| next.power > 0) {
                let point = terms[0].rate.minus(&shift);
                index += sites[index..].iter().position(|site| site.value.overlaps(&point)).unwrap_or(0);
                let coefficients = exact.coefficients(lundberg, index, terms.len(), rate)?;
                let rate =
                    exact.sites[index].as_ref().map(|own| Ring::simplify(&(&own[0] + &self.0.shift))).transpose()?;
                let formula =
                    |k: usize| Some(Formula { coefficient: coefficients.as_ref()?[k].clone(), rate: rate.clone()? });
                formulas.extend((0..terms.len()).map(formula));
            }
            Ok(formulas)
        };
        self.0.formulas.get_or_init(compute).as_deref().map_err(Clone::clone)
    }

    /// The value at a capital that is a number. At zero it is exact where that is possible.
    pub(crate) fn value(&self, capital: &Expr) -> Result<Expr> {
        let Some((lundberg, split)) = &self.0.solved else { return Ok(self.0.constant.clone()) };
        if capital.is_zero() {
            if lundberg.kernel.creeping.is_some() {
                return Ok(i64::from(matches!(split.penalty, Penalty::Deficit(_))).into());
            }
            if let Some((lundberg, rate)) = self.exact_rate() {
                let terms = || {
                    Some(Expr::sum(
                        self.formulas()
                            .ok()?
                            .iter()
                            .zip(&self.arrangement().ok()?.terms)
                            .map(|(own, term)| Some(real_term(own.as_ref()?, term, capital)))
                            .collect::<Option<Vec<_>>>()?,
                    ))
                };
                if let Some(value) = self.exact()?.at_zero(lundberg, rate)?.or_else(|| Ring::simplify(&terms()?).ok()) {
                    return Ok(value);
                }
            }
        }
        let (own, capital) = (self.clone(), capital.clone());
        let accuracy = self.accuracy().max(capital.accuracy());
        Ok(lazy::value(accuracy, move |precision| Ok(own.sum(precision)?.at(&capital.enclose(precision)?).real_part())))
    }

    /// The value at `capital`, which may hold free symbols. It is a formula in exact numbers where there is one.
    pub fn at(&self, capital: impl Into<Expr>) -> Result<Expr> {
        let capital = Range::NotNegative.check("the initial capital", capital)?;
        let formulas = self.formulas()?;
        if capital.is_zero() || capital.is_constant() && formulas.iter().any(Option::is_none) {
            return self.value(&capital);
        }
        let sum = self.arrangement()?;
        let term = |(index, term): (usize, &Term<Ball>)| {
            let part = |pick: fn(&Term<Ball>) -> Ball| {
                let own = self.clone();
                lazy::value(self.accuracy(), move |precision| Ok(pick(&own.sum(precision)?.terms[index])))
            };
            let parts = |re, im| if term.paired { part(re) + Expr::imaginary_unit() * part(im) } else { part(re) };
            let enclosed = || Formula {
                coefficient: parts(|term| term.coefficient.real_part(), |term| term.coefficient.imaginary_part()),
                rate: parts(|term| term.rate.real_part(), |term| term.rate.imaginary_part()),
            };
            real_term(&formulas[index].clone().unwrap_or_else(enclosed), term, &capital)
        };
        Ok(Expr::sum(sum.terms.iter().enumerate().map(term)))
    }

    /// The roots or the poles with their multiplicities, each as the index of its site and whether it is mirrored.
    pub(super) fn listed(&self, roots: bool) -> Result<Vec<(usize, bool)>> {
        let Some(lundberg) = self.lundberg() else { return Ok(vec![]) };
        let mut listed = vec![];
        for (index, site) in lundberg.arrangement()?.iter().enumerate().filter(|(_, site)| !site.value.vanishes()) {
            for mirrored in [true, false].into_iter().filter(|mirrored| site.paired || !mirrored) {
                let value = if mirrored { site.value.conjugate() } else { site.value.clone() };
                listed.extend(vec![
                    (value, (index, mirrored));
                    (if roots { -site.order } else { site.order }).max(0) as usize
                ]);
            }
        }
        Ball::sort(&mut listed, |(value, _)| value);
        Ok(listed.into_iter().map(|(_, place)| place).collect())
    }

    /// The root or the pole with this number, from 1.
    pub(crate) fn site(&self, root: bool, number: i64) -> Result<Expr> {
        let listed = self.listed(root)?;
        let missing = RuinError::Index { what: if root { "root" } else { "pole" }, index: number, count: listed.len() };
        let place = usize::try_from(number.saturating_sub(1)).ok().and_then(|place| listed.get(place));
        let (&(index, mirrored), lundberg) = place.zip(self.lundberg().cloned()).ok_or(missing)?;
        let exact = self.exact()?;
        if let Some(formulas) = &exact.sites[index] {
            return Ring::simplify(&(&formulas[usize::from(mirrored)] + &self.0.shift));
        }
        let own_factor = lundberg.arrangement()?[index].factor.map(|factor| &lundberg.poles.factors[factor]);
        let polynomial = if root {
            exact.rest.clone()
        } else {
            own_factor.filter(|own| own.formula.is_none()).map(|own| own.polynomial.clone())
        };
        let enclose = move |precision: u32| {
            let value = lundberg.sites(precision.max(64))?[index].value.clone();
            Ok(if mirrored { value.conjugate() } else { value })
        };
        Ok(lazy::algebraic(self.accuracy(), polynomial, enclose) + &self.0.shift)
    }

    /// `C` in `ψ(u) ~ C·exp(-R·u)`, where `R` is the first root.
    pub(crate) fn leading_coefficient(&self) -> Result<Expr> {
        let (root, sum) = (self.site(true, 1)?, self.arrangement()?);
        let leads =
            sum.terms[0].rate.overlaps(&root.enclose(96)?) && sum.terms.get(1).is_none_or(|next| next.power == 0);
        let why = "the tail of the first claim is at least as heavy as exp(-R·u)";
        require(leads, RuinError::DoesNotExist { what: "Cramér constant", why })?;
        let own = self.clone();
        let enclosed =
            || lazy::value(self.accuracy(), move |precision| Ok(own.sum(precision)?.terms[0].coefficient.clone()));
        Ok(self.formulas()?[0].as_ref().map_or_else(enclosed, |formula| formula.coefficient.clone()))
    }
}

/// A term at `u` in real form: a pair becomes `exp·(a·cos + b·sin)`.
pub(super) fn real_term(formula: &Formula, term: &Term<Ball>, u: &Expr) -> Expr {
    if !term.paired {
        return &formula.coefficient * u.powi(term.power as i64) * (-&formula.rate * u).exp();
    }
    let ((a, b), (decay, frequency)) = (formula.coefficient.parts(), formula.rate.parts());
    let wave = |function, amplitude: Expr| {
        Ring::simplify(&(&amplitude * 2)).unwrap_or(amplitude * 2) * Expr::call(function, &frequency * u)
    };
    u.powi(term.power as i64) * (-decay * u).exp() * (wave(Function::Cos, a) + wave(Function::Sin, b))
}
