//! A ruin probability, or another expected penalty, as a sum of exponentials in the capital.

use std::sync::{Arc, OnceLock};

use super::exact::Exact;
use super::spectrum::{Proved, SHAPE_BITS};
use super::split::Split;
use super::terms::Terms;
use super::{Family, Mode, Modes, Pole, Site, Spectrum, Table};
use crate::algebra::symbolic::Ring;
use crate::algebra::{ExponentialSum, Expr, Function, Term};
use crate::error::{Result, require};
use crate::model::Range;
use crate::number::{Accuracy, Ball, Field, Scalar};
use crate::numeric::NumericError;
use crate::numeric::lazy;
use crate::numeric::memo::{Memo, remember};
use crate::roots::Point;
use crate::ruin::Penalty;
use crate::ruin::RuinError;
use crate::ruin::probability::probability;

const CAME_APART: NumericError = NumericError::Unsettled("the arrangement of roots that nearly coincide");

/// `ψ(u) = Σ coefficient·u^power·exp(-rate·u)`, with its roots proved and its digits computed on demand.
#[derive(Clone)]
pub struct ClosedForm(Arc<Inner>);

struct Inner {
    body: Body,
    /// Added to every rate, in the dual model.
    shift: Expr,
    /// These two are for the order of the reference table.
    exact: OnceLock<Arc<Exact>>,
    formulas: OnceLock<Arc<[Option<Formula>]>>,
    enclosed: Memo<u32, Arc<Enclosed>>,
}

enum Body {
    /// The value does not depend on the capital.
    Constant(Expr),
    Split(Arc<Spectrum>, Box<Split>),
    /// Simple roots that come with their coefficients, at any precision.
    Modes {
        reference: Modes,
        accuracy: Accuracy,
        at: Box<dyn Fn(u32) -> Result<Modes> + Send + Sync>,
    },
}

/// The terms in balls, with the table that they refer to.
pub(super) struct Enclosed {
    pub proved: Proved,
    pub terms: Terms,
}

/// The exact coefficient and rate of a term.
#[derive(Clone)]
pub struct Formula {
    pub coefficient: Expr,
    pub rate: Expr,
}

/// Fails unless the formula may be the number in the ball.
fn confirm(formula: &Expr, ball: &Ball) -> Result<()> {
    require(formula.enclose(ball.precision())?.overlaps(ball), RuinError::Check("its exact formula"))
}

impl ClosedForm {
    fn of(body: Body, shift: Expr) -> Self {
        let (exact, formulas) = (OnceLock::new(), OnceLock::new());
        ClosedForm(Arc::new(Inner { body, shift, exact, formulas, enclosed: Memo::default() }))
    }

    pub(crate) fn constant(value: Expr) -> Self {
        Self::of(Body::Constant(value), 0.into())
    }

    pub(crate) fn new(spectrum: Arc<Spectrum>, penalty: Penalty, shift: Expr) -> Result<Self> {
        let split = Split::new(&spectrum.lundberg, penalty)?;
        Ok(Self::of(Body::Split(spectrum, Box::new(split)), shift))
    }

    /// The form whose modes `at` encloses. `first` is one of its results.
    pub(crate) fn of_modes(
        first: Modes,
        accuracy: Accuracy,
        at: impl Fn(u32) -> Result<Modes> + Send + Sync + 'static,
    ) -> Self {
        Self::of(Body::Modes { reference: first.sorted(), accuracy, at: Box::new(at) }, 0.into())
    }

    /// The modes of a form whose roots are simple.
    pub(crate) fn modes(&self, precision: u32) -> Result<Modes> {
        let enclosed = self.enclosed(precision)?;
        let (terms, sites) = (&enclosed.terms.sum.terms, &enclosed.proved.table.sites);
        require(terms.iter().all(|term| term.power == 0), CAME_APART)?;
        let mode = |term: &Term<Ball>| Mode {
            root: Point { value: term.rate.clone(), paired: term.paired },
            coefficient: term.coefficient.clone(),
        };
        let pole = |site: &Site| Pole { point: site.point(), order: site.poles, formula: None };
        let poles = sites.iter().filter(|site| site.poles > 0).map(pole).collect();
        Ok(Modes { roots: terms.iter().map(mode).collect(), poles })
    }

    /// Whether it comes from eigenvalues, so that there is no exact equation behind it.
    pub(crate) fn is_from_matrices(&self) -> bool {
        matches!(self.0.body, Body::Modes { .. })
    }

    /// The table of the first precision that was proved.
    fn reference(&self) -> Result<Arc<Table>> {
        self.spectrum()
            .map_or_else(|| Ok(self.enclosed(SHAPE_BITS)?.proved.table.clone()), |spectrum| spectrum.reference())
    }

    /// The table at any precision.
    fn table(&self, precision: u32) -> Result<Proved> {
        self.spectrum()
            .map_or_else(|| Ok(self.enclosed(precision)?.proved.clone()), |spectrum| spectrum.table(precision))
    }

    pub(super) fn spectrum(&self) -> Option<&Arc<Spectrum>> {
        if let Body::Split(spectrum, _) = &self.0.body { Some(spectrum) } else { None }
    }

    pub(super) fn shift(&self) -> &Expr {
        &self.0.shift
    }

    /// The degree of the Lundberg equation, if it is a polynomial with rational coefficients.
    pub(crate) fn degree(&self) -> Option<usize> {
        Some(self.spectrum()?.lundberg.structure.exact.as_ref()?.numerator.degree())
    }

    /// The label of its digits.
    pub fn accuracy(&self) -> Accuracy {
        match &self.0.body {
            Body::Constant(value) => value.accuracy(),
            Body::Modes { accuracy, .. } => *accuracy,
            Body::Split(spectrum, split) => {
                spectrum.accuracy().max(split.penalty.accuracy()).max(self.0.shift.accuracy())
            }
        }
    }

    pub(super) fn enclosed(&self, precision: u32) -> Result<Arc<Enclosed>> {
        let precision = precision.max(64);
        self.0.enclosed.get(precision, || {
            let (proved, mut terms) = match &self.0.body {
                Body::Split(spectrum, split) => {
                    spectrum.split(split, 1, precision).map(|(proved, mut terms)| (proved, terms.remove(0)))?
                }
                Body::Modes { reference, at, .. } => at(precision)?.sorted().enclosed(reference),
                Body::Constant(value) => {
                    let coefficient = value.enclose(precision)?;
                    let term = Term { rate: coefficient.integer(0), coefficient, power: 0, paired: false };
                    let sum = ExponentialSum { terms: Vec::from_iter((!value.is_zero()).then_some(term)) };
                    (Proved { table: Arc::default(), is_as_reference: true }, Terms { sum, sites: vec![] })
                }
            };
            let shift = self.0.shift.enclose(precision)?;
            for term in &mut terms.sum.terms {
                term.rate = term.rate.plus(&shift);
                if term.rate.is_real() {
                    term.coefficient = term.coefficient.real_part();
                }
            }
            Ok(Arc::new(Enclosed { proved, terms }))
        })
    }

    /// The terms at any precision, for questions about their arrangement.
    pub(super) fn arrangement(&self) -> Result<Arc<Enclosed>> {
        self.0.enclosed.find(|_, _| true).map_or_else(|| self.enclosed(SHAPE_BITS), Ok)
    }

    /// A part of the term with this index in `arrangement`, as a constant.
    fn part_of_term(&self, arrangement: &Arc<Enclosed>, index: usize, pick: fn(&Term<Ball>) -> Ball) -> Expr {
        let (form, arrangement) = (self.clone(), arrangement.clone());
        lazy::value(self.accuracy(), move |precision| {
            let enclosed = form.enclosed(precision)?;
            let is_alike = enclosed.proved.is_as_reference && arrangement.proved.is_as_reference;
            require(is_alike || Arc::ptr_eq(&enclosed, &arrangement), CAME_APART)?;
            Ok(pick(&enclosed.terms.sum.terms[index]))
        })
    }

    /// The formulas of the sites of a table.
    pub(super) fn exact(&self, proved: &Proved) -> Result<Arc<Exact>> {
        let compute = || match &self.0.body {
            Body::Constant(_) => Ok(Exact::default()),
            Body::Split(spectrum, _) => Exact::new(spectrum, &proved.table),
            Body::Modes { reference, .. } => Ok(reference.exact(&proved.table)),
        };
        let compute = || compute().map(Arc::new);
        if proved.is_as_reference { remember(&self.0.exact, compute).cloned() } else { compute() }
    }

    /// The penalty's rate, where the product formula applies in exact numbers.
    fn exact_rate(&self) -> Option<(&Spectrum, &Expr)> {
        let Body::Split(spectrum, split) = &self.0.body else { return None };
        let is_exact = spectrum.lundberg.structure.exact.is_some() && spectrum.lundberg.states() == 1;
        match &split.penalty {
            Penalty::Deficit(rate) if is_exact && rate.rational().is_some() => Some((spectrum, rate)),
            _ => None,
        }
    }

    /// For each term, its formula if it has one. Each is checked against its ball.
    pub(super) fn formulas(&self, enclosed: &Enclosed) -> Result<Arc<[Option<Formula>]>> {
        let compute = || {
            let (Enclosed { proved, terms }, mut formulas) = (enclosed, vec![]);
            let Some((spectrum, rate)) = self.exact_rate() else {
                let formula = |value: &Expr| Formula { coefficient: value.clone(), rate: 0.into() };
                let constant = if let Body::Constant(value) = &self.0.body { Some(formula(value)) } else { None };
                return Ok(vec![constant; terms.sum.terms.len()].into());
            };
            let exact = self.exact(proved)?;
            let counts: Vec<_> = terms.sites.chunk_by(|a, b| a == b).map(|same| (same[0], same.len())).collect();
            for (&(site, count), coefficients) in
                counts.iter().zip(exact.coefficients(spectrum, &proved.table, &counts, rate)?)
            {
                let Some((coefficients, point)) = coefficients.zip(exact.sites[site].as_ref()) else {
                    formulas.extend(vec![None; count]);
                    continue;
                };
                let rate = Ring::simplify(&(&point[0] + &self.0.shift))?;
                formulas.extend(
                    coefficients.into_iter().map(|coefficient| Some(Formula { coefficient, rate: rate.clone() })),
                );
            }

            for (formula, term) in
                formulas.iter().zip(&terms.sum.terms).filter_map(|(formula, term)| Some((formula.as_ref()?, term)))
            {
                confirm(&formula.coefficient, &term.coefficient)?;
                confirm(&formula.rate, &term.rate)?;
            }
            Ok(formulas.into())
        };
        if enclosed.proved.is_as_reference { remember(&self.0.formulas, compute).cloned() } else { compute() }
    }

    /// The value in a ball.
    fn enclose(&self, capital: &Expr, precision: u32) -> Result<Ball> {
        probability(self.enclosed(precision)?.terms.sum.at(&capital.enclose(precision)?).real_part())
    }

    /// Whether the value at zero capital is known to be zero, as that of a penalty on claims is under diffusion.
    pub(super) fn starts_at_zero(&self) -> bool {
        match &self.0.body {
            Body::Constant(_) => true,
            Body::Split(spectrum, split) => {
                spectrum.lundberg.kernel.creeping.is_some() && split.penalty.by_oscillation() == 0
            }
            Body::Modes { .. } => false,
        }
    }

    /// The value at zero capital in exact numbers, if it has one.
    fn exactly_at_zero(&self) -> Result<Option<Expr>> {
        if let Body::Split(spectrum, split) = &self.0.body
            && spectrum.lundberg.kernel.creeping.is_some()
        {
            return Ok(Some(split.penalty.by_oscillation().into()));
        }
        let Some((spectrum, rate)) = self.exact_rate() else { return Ok(None) };
        let (enclosed, zero) = (self.arrangement()?, Expr::from(0));
        let value = if spectrum.lundberg.transforms.first.is_none() {
            self.exact(&enclosed.proved)?.at_zero(&enclosed.proved.table, rate)
        } else {
            let (formulas, terms) = (self.formulas(&enclosed)?, &enclosed.terms.sum.terms);
            let parts =
                formulas.iter().zip(terms).map(|(formula, term)| Some(real_term(formula.as_ref()?, term, &zero)));
            parts.collect::<Option<Vec<_>>>().and_then(|parts| Ring::simplify(&Expr::sum(parts)).ok())
        };
        let ball = enclosed.terms.sum.at(&zero.enclose(SHAPE_BITS)?).real_part();
        value.iter().try_for_each(|value| confirm(value, &probability(ball.clone())?))?;
        Ok(value)
    }

    /// The value at a capital that is a number. At zero it is exact where that is possible.
    pub(crate) fn value(&self, capital: &Expr) -> Result<Expr> {
        if let Body::Constant(value) = &self.0.body {
            return Ok(value.clone());
        }
        if let Some(value) = capital.is_zero().then(|| self.exactly_at_zero()).transpose()?.flatten() {
            return Ok(value);
        }
        let (form, capital) = (self.clone(), capital.clone());
        Ok(lazy::value(self.accuracy().max(capital.accuracy()), move |precision| form.enclose(&capital, precision)))
    }

    /// The value at `capital`, which may hold free symbols. It is a formula in exact numbers where there is one.
    pub fn at(&self, capital: impl Into<Expr>) -> Result<Expr> {
        let capital = Range::NotNegative.check("the initial capital", capital)?;
        if capital.is_zero() || capital.is_constant() && self.exact_rate().is_none() {
            return self.value(&capital);
        }
        let enclosed = self.arrangement()?;
        let formulas = self.formulas(&enclosed)?;
        if capital.is_constant() {
            if formulas.iter().any(Option::is_none) {
                return self.value(&capital);
            }
            probability(enclosed.terms.sum.at(&capital.enclose(SHAPE_BITS)?).real_part())?;
        }

        let term = |(index, term): (usize, &Term<Ball>)| {
            let part = |pick| self.part_of_term(&enclosed, index, pick);
            let parts = |re, im| if term.paired { part(re) + Expr::imaginary_unit() * part(im) } else { part(re) };
            let in_balls = || Formula {
                coefficient: parts(|term| term.coefficient.real_part(), |term| term.coefficient.imaginary_part()),
                rate: parts(|term| term.rate.real_part(), |term| term.rate.imaginary_part()),
            };
            real_term(&formulas[index].clone().unwrap_or_else(in_balls), term, &capital)
        };
        Ok(Expr::sum(enclosed.terms.sum.terms.iter().enumerate().map(term)))
    }

    /// How many roots there are off the origin.
    pub(crate) fn root_count(&self) -> Result<usize> {
        Ok(self.reference()?.numbered(Family::Roots).len())
    }

    /// The root or the pole with this number, from 1.
    pub(crate) fn site(&self, family: Family, number: i64) -> Result<Expr> {
        let table = self.reference()?;
        let (numbered, place) =
            (table.numbered(family), usize::try_from(number.saturating_sub(1)).unwrap_or(usize::MAX));
        let what = if family == Family::Roots { "root" } else { "pole" };
        let missing = RuinError::Index { what, index: number, count: numbered.len() };
        let (&member, form) = (numbered.get(place).ok_or(missing)?, self.clone());

        let exact = self.exact(&Proved { table: table.clone(), is_as_reference: true })?;
        if let Some(formulas) = &exact.sites[member.site] {
            return Ring::simplify(&(&formulas[usize::from(member.mirrored)] + &self.0.shift));
        }
        let factor = self.spectrum().and_then(|spectrum| spectrum.lundberg.factor(&table.sites[member.site]));
        let factor = factor.filter(|factor| factor.formula.is_none());
        let polynomial = match family {
            Family::Roots => exact.rest.clone(),
            Family::Poles => factor.map(|factor| factor.polynomial.clone()),
        };
        let enclose = move |precision: u32| {
            let Proved { table, is_as_reference } = form.table(precision.max(64))?;
            let member = if is_as_reference { Some(member) } else { table.numbered(family).get(place).copied() };
            Ok(table.value(member.ok_or(CAME_APART)?))
        };
        Ok(lazy::algebraic(self.accuracy(), polynomial, enclose) + &self.0.shift)
    }

    /// `C` in `ψ(u) ~ C·exp(-R·u)`, where `R` is the first root.
    pub(crate) fn leading_coefficient(&self) -> Result<Expr> {
        let enclosed = self.arrangement()?;
        let (Terms { sum, sites }, roots) = (&enclosed.terms, enclosed.proved.table.numbered(Family::Roots));
        let is_root_alone = |root: usize| sites.first() == Some(&root) && sites.get(1) != Some(&root);
        let why =
            "another term of ψ falls no faster than exp(-R·u), as a heavy first claim or a repeated root makes it";
        require(
            roots.first().is_some_and(|root| is_root_alone(root.site)) && !sum.terms[0].paired,
            RuinError::DoesNotExist { what: "Cramér constant", why },
        )?;
        let in_balls = || self.part_of_term(&enclosed, 0, |term| term.coefficient.real_part());
        Ok(self.formulas(&enclosed)?[0].as_ref().map_or_else(in_balls, |formula| formula.coefficient.clone()))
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
