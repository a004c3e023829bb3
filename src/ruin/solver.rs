//! The front of the solvers: it takes a query on a model to the method that can answer it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};

use super::full::{Expected, FullModel};
use super::grid::Grids;
use super::layers::{Payoff, Strata};
use super::lazy::{self, remember, remembered};
use super::walks::{Step, Walk};
use super::wiener_hopf::{Lundberg, Penalty, PlainSum, RuinTransform, Spectrum};
use super::{Balance, ClosedForm, Drift, Kernel, Outline, RuinError, Ultimate};
use crate::algebra::{Expr, Series, Symbol};
use crate::calculus::{Facts, real_form};
use crate::error::{Locate, Result, require};
use crate::limits;
use crate::model::{Dividends, Fall, Income, Model, Range};
use crate::monitor::Monitor;
use crate::number::{Accuracy, Ball, Field, Scalar, exact};

/// Answers queries on one model, and remembers the roots that they share. Clones share that memory.
///
/// An answer is an [`Expr`]: exact where it can be, and otherwise a constant whose digits
/// [`Expr::evaluate`] computes on demand.
#[derive(Clone)]
pub struct Solver(Arc<Inner>);

struct Inner {
    model: Model,
    monitor: Monitor,
    /// The insurance model that a dual one becomes.
    twin: OnceLock<Option<Model>>,
    kernel: OnceLock<Arc<Kernel>>,
    /// For a model with large full matrices, those, and the solver that takes it by exact algebra all the same.
    full: OnceLock<Option<(Arc<FullModel>, Solver)>>,
    transform: OnceLock<Arc<RuinTransform>>,
    strata: OnceLock<Arc<Strata>>,
    /// For a model with dividends, the solver without them, and that for the surplus above a threshold.
    without_dividends: OnceLock<Solver>,
    above_threshold: OnceLock<Option<Solver>>,
    step: OnceLock<Option<Step>>,
    grids: Grids,
    /// These four are kept by discount.
    expected: Mutex<HashMap<Expr, Arc<Expected>>>,
    walks: Mutex<HashMap<Expr, Arc<Walk>>>,
    spectra: Mutex<HashMap<Expr, Arc<Spectrum>>>,
    closed_forms: Mutex<HashMap<Expr, ClosedForm>>,
}

impl Solver {
    /// A solver for `model`. No work is done until the first query.
    pub fn new(model: Model) -> Solver {
        Solver::monitored(model, Monitor::default())
    }

    /// A solver that reports its progress to `monitor`, and stops when that is cancelled.
    pub fn monitored(model: Model, monitor: Monitor) -> Solver {
        Solver(Arc::new(Inner {
            model,
            monitor,
            twin: OnceLock::new(),
            kernel: OnceLock::new(),
            full: OnceLock::new(),
            expected: Mutex::default(),
            transform: OnceLock::new(),
            strata: OnceLock::new(),
            without_dividends: OnceLock::new(),
            above_threshold: OnceLock::new(),
            step: OnceLock::new(),
            grids: Grids::default(),
            walks: Mutex::default(),
            spectra: Mutex::default(),
            closed_forms: Mutex::default(),
        }))
    }

    pub(crate) fn model(&self) -> &Model {
        &self.0.model
    }

    pub(crate) fn monitor(&self) -> &Monitor {
        &self.0.monitor
    }

    pub(super) fn grids(&self) -> &Grids {
        &self.0.grids
    }

    /// The insurance model on which the transform methods work: the model itself, or the twin of a dual one.
    pub(crate) fn insurance(&self) -> Result<&Model> {
        Ok(remember(&self.0.twin, || self.model().twin())?.as_ref().unwrap_or(self.model()))
    }

    fn full_parts(&self) -> Result<Option<&(Arc<FullModel>, Solver)>> {
        let with_exact = |full: FullModel| {
            let exact = Solver::monitored(self.model().clone(), self.monitor().clone());
            exact.0.full.get_or_init(|| None);
            (Arc::new(full), exact)
        };
        Ok(remember(&self.0.full, || Ok(FullModel::of(self.model(), self.monitor())?.map(with_exact)))?.as_ref())
    }

    /// The model as one with large full matrices, if it is one. Its kernel is then costly.
    pub(crate) fn full(&self) -> Result<Option<&Arc<FullModel>>> {
        Ok(self.full_parts()?.map(|(full, _)| full))
    }

    /// The solver that takes the model by exact algebra, whatever that costs.
    pub(super) fn exact(&self) -> Result<&Solver> {
        Ok(self.full_parts()?.map_or(self, |(_, exact)| exact))
    }

    /// The solver for those who want fractions and polynomials, as long as they are affordable.
    pub(crate) fn algebraic(&self) -> Result<&Solver> {
        if self.full()?.is_some_and(|full| full.is_small()) { self.exact() } else { Ok(self) }
    }

    pub(crate) fn kernel(&self) -> Result<&Arc<Kernel>> {
        let exact = self.exact()?;
        remember(&exact.0.kernel, || Kernel::new(exact.insurance()?).map(Arc::new))
    }

    pub(crate) fn balance(&self) -> Result<&Balance> {
        self.full()?.map_or_else(|| Ok(&self.kernel()?.balance), |full| Ok(&full.balance))
    }

    /// The relative safety loading, where the claims go on for ever with finite means.
    pub(crate) fn loading(&self) -> Result<Option<Expr>> {
        match (&self.model().income, self.full()?) {
            (Income::Loading(loading), Some(_)) => Ok(Some(loading.clone())),
            _ => Ok(self.balance()?.loading()),
        }
    }

    /// The first free symbol of the model, as an error.
    pub(crate) fn require_numeric(&self) -> Result<()> {
        if self.full()?.is_some() { Ok(()) } else { self.kernel()?.require_numeric() }
    }

    /// Whether each claim leaves the model in the same state.
    pub(crate) fn has_one_state(&self) -> Result<bool> {
        Ok(if self.full()?.is_some() {
            self.model().flow.independent().is_some()
        } else {
            self.kernel()?.states.len() == 1
        })
    }

    pub(super) fn has_rational_claims(&self) -> Result<bool> {
        Ok(self.full()?.is_some() || self.kernel()?.has_rational_claims())
    }

    /// The premium rate, or the expense rate of a dual model.
    pub(super) fn rate(&self) -> Result<&Expr> {
        match &self.model().income {
            Income::Premium(rate) | Income::Expense(rate) => Ok(rate),
            Income::Loading(_) => Ok(&self.balance()?.premium),
        }
    }

    /// The step of the surplus, if the model is a lattice walk.
    pub(super) fn step(&self) -> Result<Option<&Step>> {
        let find = || Ok(if self.full()?.is_some() { None } else { Step::of(self.model(), self.kernel()?) });
        Ok(remember(&self.0.step, find)?.as_ref())
    }

    pub(super) fn walk(&self, discount: &Expr) -> Result<Arc<Walk>> {
        remembered(&self.0.walks, discount.clone(), || self.derive_walk(discount))
    }

    pub(super) fn strata(&self) -> Result<Arc<Strata>> {
        let build = || Strata::new(self.model(), self.rate()?, self.monitor().clone()).map(Arc::new);
        remember(&self.0.strata, build).cloned()
    }

    pub(crate) fn without_dividends(&self) -> &Solver {
        let plain = || Solver::monitored(Model { dividends: None, ..self.model().clone() }, self.monitor().clone());
        if self.model().dividends.is_some() { self.0.without_dividends.get_or_init(plain) } else { self }
    }

    /// The solver for the model that the surplus follows above a threshold, if there is one.
    pub(crate) fn above_threshold(&self) -> Result<Option<&Solver>> {
        let solver = |model| Solver::monitored(model, self.monitor().clone());
        Ok(remember(&self.0.above_threshold, || Ok(self.model().above_threshold(self.rate()?)?.map(solver)))?.as_ref())
    }

    pub(super) fn require_no_dividends(&self, what: &'static str) -> Result<()> {
        require(self.model().dividends.is_none(), RuinError::WithDividends(what))
    }

    /// Points an error at the typed transform, if there is one: its faults may show only in solving.
    fn located<T>(&self, result: Result<T>) -> Result<T> {
        match &self.model().origin {
            Some(origin) => result.at(origin),
            None => result,
        }
    }

    /// The roots and poles at a discount of the insurance model.
    pub(super) fn spectrum(&self, discount: &Expr) -> Result<Arc<Spectrum>> {
        discount.require_constant()?;
        let build = || {
            let lundberg = Lundberg::new(self.kernel()?.clone(), None, Some(discount), self.monitor().clone())?;
            Spectrum::new(lundberg, discount.clone()).map(Arc::new)
        };
        self.located(remembered(&self.0.spectra, discount.clone(), build))
    }

    /// The ruin transform as a function of the discount.
    pub(super) fn transform(&self) -> Result<Arc<RuinTransform>> {
        let build = || RuinTransform::new(Lundberg::new(self.kernel()?.clone(), None, None, self.monitor().clone())?);
        self.located(remember(&self.0.transform, || build().map(Arc::new)).cloned())
    }

    /// The discount per unit of the insurance model's time, and what it adds to every rate.
    pub(crate) fn insurance_discount(&self, discount: impl Into<Expr>) -> Result<(Expr, Expr)> {
        let discount = Range::NotNegative.check("the discount", discount)?;
        Ok(match self.model().expense() {
            Some(expense) => (&discount / expense, &discount / expense),
            None => (discount, 0.into()),
        })
    }

    /// Checks an initial capital. The dual model is ruined at zero, so there it must be positive.
    pub(crate) fn initial(&self, capital: impl Into<Expr>) -> Result<Expr> {
        match self.model().expense() {
            Some(_) => Range::Positive.check("the initial capital of a dual model", capital),
            None => Range::NotNegative.check("the initial capital", capital),
        }
    }

    pub(super) fn require_insurance(&self, what: &'static str) -> Result<()> {
        let instead =
            "in the dual model ruin leaves no deficit; `psi`, `ruin_moment` and `ruin_transform(u, q, 0)` work";
        require(self.model().expense().is_none(), RuinError::Unsupported { what, instead })
    }

    /// A penalty in a model with full matrices; `None` in any other.
    pub(super) fn expected(&self, discount: &Expr, penalty: &Penalty) -> Result<Option<Arc<Expected>>> {
        let Some((full, exact)) = self.full_parts()?.cloned() else { return Ok(None) };
        discount.require_constant()?;
        let (at, counted) = (discount.clone(), penalty.clone());
        let fallback = move || exact.penalised(&at, counted.clone());
        let new = || Ok(Arc::new(Expected::new(full, discount.clone(), penalty.clone(), fallback)));
        if penalty.is_none() { remembered(&self.0.expected, discount.clone(), new) } else { new() }.map(Some)
    }

    /// The closed form for a penalty on every claim.
    pub(super) fn penalised(&self, discount: impl Into<Expr>, penalty: Penalty) -> Result<ClosedForm> {
        let (discount, shift) = self.insurance_discount(discount)?;
        match self.expected(&discount, &penalty)? {
            Some(expected) => expected.closed_form(),
            None => ClosedForm::new(self.spectrum(&discount)?, penalty, shift),
        }
    }

    /// Its values at capitals that are numbers, if the model has full matrices and so needs no roots for them.
    fn by_matrices(&self, capitals: &[Expr], discount: &Expr, penalty: &Penalty) -> Result<Option<Vec<Expr>>> {
        let are_numbers = capitals.iter().all(Expr::is_constant);
        let Some(expected) = self.expected(discount, penalty)?.filter(|_| are_numbers) else { return Ok(None) };
        let mut values = expected.values(capitals);
        if discount.is_zero() && penalty.is_none() && self.model().classical().is_some() {
            for (value, _) in values.iter_mut().zip(capitals).filter(|(_, capital)| capital.is_zero()) {
                let is_given = matches!(self.model().income, Income::Loading(_));
                let loading = if is_given { self } else { self.algebraic()? }.loading()?;
                *value = loading.map_or_else(|| value.clone(), |loading| (loading + 1).powi(-1));
            }
        }
        Ok(Some(values))
    }

    /// The expected penalty at a capital, which may hold free symbols.
    fn penalised_at(&self, capital: Expr, discount: &Expr, penalty: Penalty) -> Result<Expr> {
        match self.by_matrices(std::slice::from_ref(&capital), discount, &penalty)? {
            Some(mut values) => Ok(values.remove(0)),
            None if penalty.is_none() => self.closed_form(discount)?.at(capital),
            None => self.penalised(discount, penalty)?.at(capital),
        }
    }

    /// `E[exp(-discount·τ); τ < ∞]` as a sum of exponentials in the capital. With no discount this is ψ.
    pub fn closed_form(&self, discount: impl Into<Expr>) -> Result<ClosedForm> {
        let discount = Range::NotNegative.check("the discount", discount)?;
        remembered(&self.0.closed_forms, discount.clone(), || match self.ultimate(&discount)? {
            Ultimate::Constant(value, _) => Ok(ClosedForm::constant(value)),
            Ultimate::Symbolic | Ultimate::Split => self.penalised(&discount, Penalty::none()),
            Ultimate::Layers => Err(RuinError::WithDividends("one formula for all capitals").into()),
            Ultimate::Walk { .. } => Err(RuinError::OnLattice.into()),
            Ultimate::Grid | Ultimate::Unreached => Err(RuinError::NotRational.into()),
        })
    }

    /// The probability of ruin from this capital. For a free symbol it is the formula.
    pub fn psi(&self, capital: impl Into<Expr>) -> Result<Expr> {
        self.ruin_transform(capital, 0, 0)
    }

    /// `E[exp(-discount·τ - rate·deficit); τ < ∞]`.
    pub fn ruin_transform(
        &self,
        capital: impl Into<Expr>,
        discount: impl Into<Expr>,
        rate: impl Into<Expr>,
    ) -> Result<Expr> {
        self.transform_under(&capital.into(), &discount.into(), &rate.into(), &Facts::default())
    }

    /// As `ruin_transform`. The facts choose the piece of a formula with dividends.
    pub(crate) fn transform_under(&self, capital: &Expr, discount: &Expr, rate: &Expr, facts: &Facts) -> Result<Expr> {
        let (capital, discount) = (self.initial(capital)?, Range::NotNegative.check("the discount", discount)?);
        let rate = Range::NotNegative.check("the rate of the deficit", rate)?;
        if self.is_safe(&capital)? {
            return Ok(0.into());
        }
        let rate = if self.model().expense().is_some() { 0.into() } else { rate };
        let method = self.ultimate(&discount)?;
        if method == Ultimate::Layers || self.model().dividends.is_some() && !rate.is_zero() {
            return self.probability(&capital, &discount, Payoff::discounted_deficit(rate), facts);
        }
        if let Some(step) = self.step()?.filter(|_| matches!(method, Ultimate::Walk { .. }) || !rate.is_zero()) {
            require(rate.is_zero(), RuinError::OnLattice)?;
            return Ok(self.walk_values(step, &[capital], &discount, facts)?.remove(0));
        }
        if method == Ultimate::Symbolic || !rate.is_zero() && self.has_symbols(&[&rate]) {
            return self.transform_formula(&capital, &discount, &rate);
        }
        match method {
            _ if !rate.is_zero() || method == Ultimate::Split => {
                self.penalised_at(capital, &discount, Penalty::Deficit(rate))
            }
            Ultimate::Grid => self.grid_psi(&capital, &discount),
            _ => self.closed_form(&discount)?.at(capital),
        }
    }

    /// The discounted ruin probability at many capitals that are numbers.
    pub(crate) fn table(&self, capitals: &[Expr], discount: &Expr) -> Result<Vec<Expr>> {
        let method = self.ultimate(discount)?;
        if method == Ultimate::Split && self.full()?.is_some() {
            let capitals = capitals.iter().map(|capital| self.initial(capital)).collect::<Result<Vec<_>>>()?;
            if let Some(values) =
                self.by_matrices(&capitals, &self.insurance_discount(discount)?.0, &Penalty::none())?
            {
                return Ok(values);
            }
        }
        let form = self.closed_form(discount);
        if let Some(step) = self.step()?.filter(|_| matches!(method, Ultimate::Walk { .. })) {
            capitals.iter().chain([discount]).try_for_each(Expr::require_constant)?;
            self.require_numeric()?;
            return self.walk_values(step, capitals, discount, &Facts::default());
        }
        if method == Ultimate::Layers {
            capitals.iter().try_for_each(Expr::require_constant)?;
            let values = self.penalties(capitals, discount, Payoff::discounted_deficit(0.into()), &Facts::default())?;
            return Ok(values.into_iter().map(|value| lazy::probability(value, Accuracy::Exact)).collect());
        }
        let value = |capital: &Expr| match self.initial(capital)? {
            capital if self.is_safe(&capital)? => Ok(0.into()),
            capital if method == Ultimate::Grid => self.grid_psi(&capital, discount),
            capital => form.as_ref().map_err(Clone::clone)?.value(&capital),
        };
        capitals.iter().map(value).collect()
    }

    /// The discounted ruin probability in doubles, if it has a closed form that is worth finding for so many values.
    pub(crate) fn plain_sum(&self, discount: &Expr, count: usize) -> Result<Option<PlainSum>> {
        let is_split = self.ultimate(discount)? == Ultimate::Split && self.balance()?.fall == Fall::Unbounded;
        let is_worthwhile = self.full()?.is_none_or(|full| count >= full.cost());
        if is_split && is_worthwhile { self.closed_form(discount)?.plain() } else { Ok(None) }
    }

    /// `P(τ < ∞, deficit > level)`.
    pub fn deficit_tail(&self, capital: impl Into<Expr>, level: impl Into<Expr>) -> Result<Expr> {
        self.tail_under(&capital.into(), &level.into(), &Facts::default())
    }

    /// As `deficit_tail`. The facts choose the piece of a formula with dividends.
    pub(crate) fn tail_under(&self, capital: &Expr, level: &Expr, facts: &Facts) -> Result<Expr> {
        self.require_insurance("`deficit_tail`")?;
        let (capital, level) = (self.initial(capital)?, Range::NotNegative.check("the level of the deficit", level)?);
        if self.is_safe(&capital)? {
            return Ok(0.into());
        }
        if self.model().dividends.is_some() {
            return self.probability(&capital, &0.into(), Payoff::tail(level), facts);
        }
        if let Some(step) = self.step()? {
            return self.walk_deficit_tail(step, &capital, &level, facts);
        }
        if !self.has_rational_claims()? && self.independent_laws()?.is_some() {
            return self.grid_deficit_tail(&capital, &level);
        }
        if self.has_symbols(&[&level]) {
            return self.deficit_formula(&capital, &level);
        }
        // Where ψ has a formula in exact numbers, so has this.
        let is_exact = || matches!(self.full(), Ok(None)) && self.psi(&capital).is_ok_and(|psi| !psi.is_opaque());
        if (!capital.is_constant() || capital.is_zero())
            && is_exact()
            && let Ok(formula) = self.deficit_formula(&capital, &level)
            && let Ok(formula) = real_form(&formula)
        {
            return Ok(formula);
        }
        self.penalised_at(capital, &0.into(), Penalty::Tail(level))
    }

    /// The probability of ruin by a claim of the branch with this number, from 1.
    pub(crate) fn psi_by_kind(&self, capital: Expr, number: i64) -> Result<Expr> {
        self.require_insurance("`psi_by_kind`")?;
        self.require_no_dividends("`psi_by_kind`")?;
        let (kernel, capital) = (self.kernel()?, self.initial(capital)?);
        let branches = kernel.branches(self.model())?;
        let missing = RuinError::Index { what: "branch", index: number, count: branches.len() };
        let branch =
            usize::try_from(number.saturating_sub(1)).ok().and_then(|place| branches.get(place)).ok_or(missing)?;
        // A claim of zero ruins nobody.
        if !branch.entries().any(|entry| entry.has(&Symbol::Claim)) || self.is_safe(&capital)? {
            return Ok(0.into());
        }
        let lundberg = Lundberg::new(kernel.clone(), Some(branch), Some(&0.into()), self.monitor().clone())?;
        ClosedForm::new(Arc::new(Spectrum::new(lundberg, 0.into())?), Penalty::Branch, 0.into())?.at(capital)
    }

    /// `E[τ^order·exp(-discount·τ); τ < ∞]`, by differentiating the equations with respect to the discount.
    pub fn ruin_moment(&self, order: usize, capital: impl Into<Expr>, discount: impl Into<Expr>) -> Result<Expr> {
        self.moment_under(order, &capital.into(), &discount.into(), &Facts::default())
    }

    /// As `ruin_moment`. The facts choose the piece of a formula with dividends.
    pub(crate) fn moment_under(&self, order: usize, capital: &Expr, discount: &Expr, facts: &Facts) -> Result<Expr> {
        let capital = self.initial(capital)?;
        limits::MOMENT.admit(order)?;
        if order == 0 {
            return self.transform_under(&capital, discount, &0.into(), facts);
        }
        if self.model().dividends.is_some() && !self.is_safe(&capital)? {
            return self.paying_ruin_moment(order, &capital, discount, facts);
        }
        require(self.step()?.is_none() || self.is_safe(&capital)?, RuinError::OnLattice)?;
        let (given, (discount, _)) = (discount.clone(), self.insurance_discount(discount)?);
        // With a Brownian part, ruin from zero is immediate.
        if self.is_safe(&capital)? || capital.is_zero() && self.kernel()?.creeping.is_some() {
            return Ok(0.into());
        }
        if self.has_symbols(&[&capital, &given]) {
            return self.moment_formula(order, &capital, &given);
        }
        let (spectrum, transform, expense) =
            (self.spectrum(&discount)?, self.transform()?, self.model().expense().cloned());
        let why = "without a loading or a discount, the time of ruin has an infinite mean";
        require(
            !discount.is_zero() || self.balance()?.drift != Drift::Balanced,
            RuinError::DoesNotExist { what: "such moment", why },
        )?;

        Ok(lazy::costly(spectrum.accuracy().max(capital.accuracy()), move |precision| {
            let precision = precision.max(64) + 16;
            let u = capital.enclose(precision)?;
            let mut series = Series::new(transform.taylor(&spectrum, &u, order + 1)?, order + 1);
            let mut scale = Ball::from_rational(&exact::factorial(order as u32), precision)
                .times_integer(1 - 2 * (order as i64 % 2));
            if let Some(expense) = &expense {
                // The dual model is ruined at (u + τ)/expense.
                series =
                    series.times(&Series::variable(discount.enclose(precision)?, order + 1).scaled(&u.negated()).exp());
                scale = scale.over(&expense.enclose(precision)?.power(order as i64));
            }
            Ok(series.coefficient(order as i64).real_part().times(&scale))
        }))
    }

    /// The solution of a model with free symbols.
    pub(crate) fn outline(&self, discount: impl Into<Expr>) -> Result<Outline> {
        self.penalised_outline(&discount.into(), &0.into())
    }

    pub(super) fn penalised_outline(&self, discount: &Expr, rate: &Expr) -> Result<Outline> {
        let (discount, shift) = self.insurance_discount(discount)?;
        let is_dual = self.model().expense().is_some() && self.model().first.is_none();
        self.kernel()?.outline(&discount, rate, is_dual.then_some(&shift))
    }

    pub(super) fn require_profit(&self, what: &'static str) -> Result<()> {
        let why = "under a barrier ruin is certain";
        require(
            self.model().dividends.as_ref().and_then(Dividends::barrier).is_none(),
            RuinError::DoesNotExist { what, why },
        )?;
        let (far_out, why) = match self.above_threshold()? {
            Some(above) => (above, "above the threshold the dividends leave no profit, so ruin is certain"),
            None => (self, "the loading is not positive, so ruin is certain"),
        };
        require(!far_out.balance()?.is_doomed(), RuinError::DoesNotExist { what, why })
    }
}
