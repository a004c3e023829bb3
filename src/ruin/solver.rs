//! The front of the solvers: one model, and what its queries share.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};

use super::full::{Expected, FullModel};
use super::grid::Grids;
use super::layers::Strata;
use super::lazy::{remember, remembered};
use super::walks::{Step, Walk};
use super::wiener_hopf::{Lundberg, Penalty, RuinTransform, Spectrum};
use super::{Balance, ClosedForm, Kernel, RuinError, Ultimate};
use crate::algebra::Expr;
use crate::error::{Locate, Result, require};
use crate::model::{Income, Model, Range};
use crate::monitor::Monitor;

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
}
