//! The polynomial of a lattice walk.

use std::sync::{Arc, Mutex, OnceLock};

use num_traits::Zero;

use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Polynomial, Symbol};
use crate::calculus::{Facts, floor};
use crate::error::{Result, require};
use crate::limits;
use crate::model::{Distribution, Divisor, Generating, Income, Model};
use crate::model::{Ruin, Rules};
use crate::monitor::Monitor;
use crate::number::{Accuracy, Ball, Rational, exact};
use crate::numeric::memo::Memo;
use crate::roots::Guess;
use crate::ruin::{Drift, Kernel, RuinError};

/// One claim less the premium before it, where that lies on a lattice.
#[derive(Clone)]
pub struct Step {
    pub wait: Distribution,
    pub claim: Distribution,
    pub premium: Rational,
    /// The largest number of which each value is a whole multiple. It is not zero.
    pub span: Rational,
}

impl Step {
    /// `None` unless the model is an undelayed renewal model with such a step. Without a premium, any waits will do.
    pub fn of(model: &Model, kernel: &Kernel) -> Option<Step> {
        let Model {
            flow,
            income,
            first: None,
            variance: None,
            dividends: None,
            rules: Rules { ruin: Ruin::Classical, tax: None },
            origin: _,
            assumed: _,
        } = model
        else {
            return None;
        };
        let (wait, claim) = flow.independent().filter(|_| !matches!(income, Income::Expense(_)))?;
        let (premium, mut lattice) = (kernel.balance.premium.rational()?.clone(), claim.lattice()?);
        if !premium.is_zero() {
            lattice = lattice.plus(&wait.lattice()?.scaled(&-&premium));
        }
        let span = Some(lattice.span()).filter(|span| !span.is_zero())?;
        Some(Step { wait: wait.clone(), claim: claim.clone(), premium, span })
    }

    /// The whole number of spans in an amount.
    pub fn index(&self, amount: &Expr, facts: &Facts) -> Result<Expr> {
        floor(&(amount / self.span.clone()), facts)
    }

    /// Whether its generating function is rational.
    pub fn is_rational(&self) -> bool {
        self.claim.has_rational_counts() && (self.premium.is_zero() || self.wait.has_rational_counts())
    }

    /// `E[y^(step/span)·exp(-discount·wait)]`, if that is rational.
    pub fn generating(&self, discount: &Expr) -> Result<Option<Generating>> {
        let Some(claim) = self.claim.generating(&exact::integer(1), &0.into(), &self.span)? else { return Ok(None) };
        let wait = match (self.premium.is_zero(), discount.is_zero()) {
            (true, true) => Some(Generating::constant(1.into())),
            (true, false) => Some(Generating::constant(self.wait.mgf(&-discount)?)),
            (false, _) => self.wait.generating(&-&self.premium, discount, &self.span)?,
        };
        // A discount makes the coefficients irrational. Apart from it, they can stay one exact polynomial.
        let claim = if discount.is_zero() { claim } else { Generating { written: Some(claim.formula()), ..claim } };
        wait.map(|wait| claim.times(&wait)).transpose()
    }
}

#[derive(Clone)]
pub struct Root<F> {
    pub value: F,
    pub order: usize,
    /// Whether it stands for its conjugate too.
    pub paired: bool,
}

/// What is known of the roots in the disc in exact numbers.
#[derive(Default)]
pub struct Exact {
    /// All of them, with both members of each pair.
    pub roots: Option<Vec<Root<Expr>>>,
    /// Their polynomial, if that is rational.
    pub polynomial: Option<Polynomial>,
}

/// The Lundberg equation of a walk at one discount.
pub struct Walk {
    pub span: Rational,
    pub discount: Expr,
    /// The coefficients in `z`, lowest first, with the roots at 1 divided out.
    pub coefficients: Vec<Expr>,
    /// How many those are.
    pub unit_roots: usize,
    /// Whether one of them counts as inside the disc, since ruin is certain.
    pub is_doomed: bool,
    /// How many roots lie inside the disc, that one included.
    pub count: usize,
    /// The divisors of the step whose zeros, in `z`, lie inside the disc.
    pub poles: Vec<Divisor>,
    /// Whether the surplus can rise by any amount in one step.
    pub(super) has_unbounded_gains: bool,
    /// The whole polynomial in [`Symbol::Step`] for `z`, where that is better conditioned than its coefficients.
    pub(super) written: Option<Expr>,
    pub accuracy: Accuracy,
    pub(super) monitor: Monitor,
    pub(super) guesses: Mutex<Option<Vec<Guess>>>,
    pub(super) enclosed: Memo<u32, Arc<Vec<Root<Ball>>>>,
    pub(super) exact: OnceLock<Exact>,
}

/// The quotient by `z - 1`, which is known to divide.
fn without_unit_root(coefficients: &[Expr]) -> Result<Vec<Expr>> {
    let (mut sum, mut quotient) = (Expr::from(0), vec![]);
    for coefficient in coefficients[1..].iter().rev() {
        sum = &sum + coefficient;
        sum = if sum.is_constant() { sum } else { Ring::simplify(&sum)? };
        quotient.push(sum.clone());
    }
    quotient.reverse();
    Ok(quotient)
}

impl Walk {
    pub fn new(
        step: &Step,
        generating: &Generating,
        kernel: &Kernel,
        discount: Expr,
        monitor: Monitor,
    ) -> Result<Walk> {
        // In y, the equation is y^below·divisors - y^above·numerator.
        let (numerator, divisor) = (&generating.numerator, Divisor::expanded(&generating.divisors)?);
        let shift = exact::to_i64(&(&numerator.offset / &step.span)).ok_or(limits::WALK_DEGREE)?;
        let [below, above] = [-shift, shift].map(|shift| shift.max(0) as usize);
        let degree = (below + divisor.len()).max(above + numerator.values.len()) - 1;
        limits::WALK_DEGREE.admit(degree)?;

        let entry = |values: &[Expr], from: usize, k: usize| {
            k.checked_sub(from).and_then(|k| values.get(k)).cloned().unwrap_or_else(|| 0.into())
        };
        let coefficient = |k: usize| {
            let value = entry(&divisor, below, k) - entry(&numerator.values, above, k);
            if value.is_constant() { Ok(value) } else { Ring::simplify(&value) }
        };
        let mut coefficients = (0..=degree).rev().map(coefficient).collect::<Result<Vec<Expr>>>()?;
        while coefficients.len() > 1 && coefficients.last().is_some_and(Expr::is_zero) {
            coefficients.pop();
        }

        let unit_roots = if discount.is_zero() { 1 + usize::from(kernel.balance.drift == Drift::Balanced) } else { 0 };
        for _ in 0..unit_roots {
            coefficients = without_unit_root(&coefficients)?;
        }
        let (gains, poles): (Vec<Divisor>, Vec<Divisor>) =
            generating.divisors.iter().cloned().partition(|part| part.is_gain);
        let count = degree - below - gains.iter().map(|part| part.order * part.stride).sum::<usize>();
        let why = "the surplus never falls";
        require(count > 0, RuinError::DoesNotExist { what: "root in the unit disc", why })?;

        let written = generating.written.as_ref().map(|written| {
            let (z, y) = (Symbol::Step.expr(), Symbol::Step.expr().powi(-1));
            let divisor = Expr::product(generating.divisors.iter().map(|part| part.formula(&y)));
            divisor * z.powi((degree - below) as i64) - written.at(&Symbol::Step, y) * z.powi((degree - above) as i64)
        });
        Ok(Walk {
            span: step.span.clone(),
            is_doomed: discount.is_zero() && kernel.balance.is_doomed(),
            accuracy: kernel.accuracy().max(discount.accuracy()),
            has_unbounded_gains: !gains.is_empty(),
            guesses: Mutex::default(),
            enclosed: Memo::default(),
            exact: OnceLock::new(),
            discount,
            coefficients,
            unit_roots,
            count,
            poles,
            written,
            monitor,
        })
    }

    pub fn is_numeric(&self) -> bool {
        self.coefficients.iter().all(Expr::is_constant)
    }

    /// The number of roots other than those at 1.
    pub fn degree(&self) -> usize {
        self.coefficients.len() - 1
    }
}
