//! The front of the solvers: it takes a query on a model to the method that can answer it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::wiener_hopf::{Lundberg, Penalty};
use super::{ClosedForm, Kernel, RuinError, lazy};
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Series};
use crate::error::{Locate, Result, require};
use crate::limits;
use crate::model::{Model, Range};
use crate::monitor::Monitor;
use crate::number::{Ball, Field, Scalar, exact};

/// Answers queries on one model, and remembers the roots that they share. Clones share that memory.
///
/// An answer is an [`Expr`]: exact where it can be, and otherwise a constant whose digits
/// [`Expr::evaluate`] computes on demand.
#[derive(Clone)]
pub struct Solver(Arc<Inner>);

struct Inner {
    model: Model,
    monitor: Monitor,
    /// The insurance model on which the transform methods work: the model itself, or the twin of a dual one.
    insurance: OnceLock<Result<(Model, Arc<Kernel>)>>,
    /// By discount, where `None` is a discount that varies.
    functions: Mutex<HashMap<Option<Expr>, Arc<Lundberg>>>,
    closed_forms: Mutex<HashMap<Expr, ClosedForm>>,
}

fn remembered<K: std::hash::Hash + Eq, V: Clone>(
    memory: &Mutex<HashMap<K, V>>,
    key: K,
    compute: impl FnOnce() -> Result<V>,
) -> Result<V> {
    let lock = || memory.lock().unwrap_or_else(PoisonError::into_inner);
    let known = lock().get(&key).cloned();
    known.map_or_else(|| compute().map(|value| lock().entry(key).or_insert(value).clone()), Ok)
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
            insurance: OnceLock::new(),
            functions: Mutex::default(),
            closed_forms: Mutex::default(),
        }))
    }

    pub(crate) fn model(&self) -> &Model {
        &self.0.model
    }

    pub(crate) fn monitor(&self) -> &Monitor {
        &self.0.monitor
    }

    fn insurance_parts(&self) -> Result<&(Model, Arc<Kernel>)> {
        let build = || {
            let model = self.model().twin()?.unwrap_or_else(|| self.model().clone());
            Kernel::new(&model).map(|kernel| (model, Arc::new(kernel)))
        };
        self.0.insurance.get_or_init(build).as_ref().map_err(Clone::clone)
    }

    pub(crate) fn insurance(&self) -> Result<&Model> {
        Ok(&self.insurance_parts()?.0)
    }

    pub(crate) fn kernel(&self) -> Result<&Arc<Kernel>> {
        Ok(&self.insurance_parts()?.1)
    }

    pub(super) fn lundberg(&self, discount: Option<&Expr>) -> Result<Arc<Lundberg>> {
        let build = || Lundberg::new(self.kernel()?.clone(), discount.cloned(), self.monitor().clone()).map(Arc::new);
        match (remembered(&self.0.functions, discount.cloned(), build), &self.model().origin) {
            (function, Some(origin)) => function.at(origin),
            (function, None) => function,
        }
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

    fn penalised(&self, discount: Expr, shift: Expr, penalty: Penalty) -> Result<ClosedForm> {
        discount.require_constant()?;
        ClosedForm::new(self.lundberg(Some(&discount))?, penalty, shift)
    }

    /// `E[exp(-discount·τ); τ < ∞]` as a sum of exponentials in the capital. With no discount this is ψ.
    pub fn closed_form(&self, discount: impl Into<Expr>) -> Result<ClosedForm> {
        let (discount, shift) = self.insurance_discount(discount)?;
        remembered(&self.0.closed_forms, discount.clone(), || {
            let kernel = self.kernel()?;
            if discount.is_zero() && kernel.is_doomed() {
                // A walk that never moves is balanced, and yet never falls.
                let is_plain = kernel.typed || kernel.drift == super::Drift::Balanced;
                let exact = (is_plain && kernel.has_rational_claims() && kernel.require_numeric().is_ok())
                    .then(|| self.lundberg(Some(&discount)))
                    .transpose()?;
                let still = exact
                    .is_some_and(|own| own.poles.exact.as_ref().is_some_and(|function| function.numerator.is_zero()));
                let lattice =
                    self.insurance()?.flow.independent().and_then(|(wait, claim)| wait.atoms().zip(claim.atoms()));
                let still = still
                    || kernel.drift == super::Drift::Balanced && lattice.is_some_and(|(a, b)| a.len() + b.len() == 2);
                let instead = "change the premium rate: here each claim equals the premium earned since the last";
                require(
                    !still || kernel.transforms.first.is_none(),
                    RuinError::Unsupported { what: "a delayed model that never moves", instead },
                )?;
                return Ok(ClosedForm::constant(if still { 0.into() } else { kernel.first_mass.clone() }));
            }
            self.penalised(discount.clone(), shift, Penalty::none())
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
        let (capital, discount, rate) =
            (self.initial(capital)?, discount.into(), Range::NotNegative.check("the rate of the deficit", rate)?);
        if !rate.is_zero() && self.model().expense().is_none() {
            rate.require_constant()?;
            let (discount, shift) = self.insurance_discount(discount)?;
            return self.penalised(discount, shift, Penalty::Deficit(rate))?.at(capital);
        }
        let kernel = self.kernel()?;
        if let Err(free) = kernel.require_numeric().and(discount.require_constant()) {
            let formula = self.outline(discount)?.psi(&capital, true);
            return formula.ok_or(free);
        }
        match self.closed_form(&discount) {
            Err(error) if error.is(&RuinError::NotRational) && discount.is_zero() => self.pollaczek_khinchine(&capital),
            form => form?.at(capital),
        }
    }

    /// The discounted ruin probability at many capitals that are numbers.
    pub(crate) fn table(&self, capitals: &[Expr], discount: &Expr) -> Result<Vec<Expr>> {
        let form = self.closed_form(discount);
        let value = |capital: &Expr| match &form {
            Ok(form) => form.value(&self.initial(capital)?),
            Err(error) if error.is(&RuinError::NotRational) && discount.is_zero() => {
                self.pollaczek_khinchine(&self.initial(capital)?)
            }
            Err(error) => Err(error.clone()),
        };
        capitals.iter().map(value).collect()
    }

    /// `P(τ < ∞, deficit > level)`.
    pub fn deficit_tail(&self, capital: impl Into<Expr>, level: impl Into<Expr>) -> Result<Expr> {
        self.require_insurance("`deficit_tail`")?;
        let level = Range::NotNegative.check("the level of the deficit", level)?;
        level.require_constant()?;
        self.penalised(0.into(), 0.into(), Penalty::Tail(level))?.at(capital)
    }

    /// The probability of ruin by a claim of the branch with this number, from 1.
    pub(crate) fn psi_by_kind(&self, capital: Expr, number: i64) -> Result<Expr> {
        self.require_insurance("`psi_by_kind`")?;
        let mut branches = self.kernel()?.branches(self.model())?;
        let missing = RuinError::Index { what: "branch", index: number, count: branches.len() };
        require((1..=branches.len() as i64).contains(&number), missing)?;
        let branch = branches.swap_remove(number as usize - 1);
        if branch.entries().all(Expr::is_zero) {
            return Ok(0.into());
        }
        self.penalised(0.into(), 0.into(), Penalty::Branch(branch))?.at(capital)
    }

    /// `E[τ^order·exp(-discount·τ); τ < ∞]`, by differentiating the equations with respect to the discount.
    pub fn ruin_moment(&self, order: usize, capital: impl Into<Expr>, discount: impl Into<Expr>) -> Result<Expr> {
        let (capital, discount) = (self.initial(capital)?, discount.into());
        limits::MOMENT.admit(order)?;
        if order == 0 {
            return self.ruin_transform(capital, discount, 0);
        }
        let (discount, _) = self.insurance_discount(discount)?;
        [&capital, &discount].into_iter().try_for_each(Expr::require_constant)?;
        let (lundberg, expense) = (self.lundberg(None)?, self.model().expense().cloned());
        let why = "without a loading or a discount, the time of ruin has an infinite mean";
        require(
            !discount.is_zero() || lundberg.kernel.drift != super::Drift::Balanced,
            RuinError::DoesNotExist { what: "such moment", why },
        )?;
        let accuracy = lundberg.kernel.accuracy().max(capital.accuracy());
        Ok(lazy::costly(accuracy, move |precision| {
            let precision = precision.max(64) + 16;
            let u = capital.enclose(precision)?;
            let mut series = lundberg.expansion(&discount, order + 1, precision)?.at(&u);
            let mut scale = Ball::from_rational(&exact::factorial(order as u32), precision)
                .times_integer(1 - 2 * (order as i64 % 2));
            if let Some(expense) = &expense {
                // The dual model is ruined at (u + τ)/expense.
                series =
                    series.times(&Series::variable(discount.enclose(precision)?, order + 1).scaled(&u.negated()).exp());
                scale = scale.over(&expense.enclose(precision)?.power(order as i64));
            }
            Ok(series.coefficient(order as i64).times(&scale).real_part())
        }))
    }

    /// The root of the Lundberg equation with this number, from 1, by real and then imaginary part.
    pub fn root(&self, number: i64) -> Result<Expr> {
        self.site(true, number)
    }

    /// The pole of the Lundberg function with this number, from 1, by real and then imaginary part.
    pub fn pole(&self, number: i64) -> Result<Expr> {
        self.site(false, number)
    }

    fn site(&self, root: bool, number: i64) -> Result<Expr> {
        let kernel = self.kernel()?;
        if let Err(free) = kernel.require_numeric() {
            let outline = self.outline(0)?;
            let listed = if root { outline.roots } else { outline.poles };
            // Their order depends on the symbols, unless they are the roots of one quadratic.
            let ordered = listed.len() == 1 || root;
            let own = listed.into_iter().nth(number.saturating_sub(1) as usize).filter(|_| ordered);
            return own.and_then(|own| own.formula).ok_or(free);
        }
        self.spectrum(0.into())?.site(root, number)
    }

    /// A closed form that has its roots and poles even where ruin is certain.
    pub(crate) fn spectrum(&self, discount: Expr) -> Result<ClosedForm> {
        let needs_penalty = self.kernel()?.is_doomed() && discount.is_zero();
        if needs_penalty {
            self.penalised(discount, 0.into(), Penalty::Deficit(1.into()))
        } else {
            self.closed_form(discount)
        }
    }

    /// The solution of a model with free symbols.
    pub(crate) fn outline(&self, discount: impl Into<Expr>) -> Result<super::Outline> {
        let (discount, shift) = self.insurance_discount(discount)?;
        let is_dual = self.model().expense().is_some() && self.model().first.is_none();
        self.kernel()?.outline(&discount, is_dual.then_some(&shift))
    }

    pub(super) fn require_profit(&self, what: &'static str) -> Result<()> {
        require(
            !self.kernel()?.is_doomed(),
            RuinError::DoesNotExist { what, why: "the loading is not positive, so ruin is certain" },
        )
    }

    /// `R` in `ψ(u) ~ C·exp(-R·u)`: the least positive root of the Lundberg equation.
    pub fn adjustment_coefficient(&self) -> Result<Expr> {
        self.require_profit("adjustment coefficient")?;
        if self.kernel()?.has_rational_claims() { self.root(1) } else { self.light_tailed_root() }
    }

    /// Lundberg's bound `exp(-R·u)` on ψ.
    pub(crate) fn lundberg_bound(&self, capital: &Expr) -> Result<Expr> {
        let kernel = self.kernel()?;
        let instead =
            "with several states or a delay the bound holds only up to a constant; `asymptote(u)` has the exact one";
        let holds = kernel.states.len() == 1 && self.model().first.is_none() && self.model().expense().is_none();
        require(holds, RuinError::Unsupported { what: "Lundberg's bound in this model", instead })?;
        Ok((-self.adjustment_coefficient()? * self.initial(capital)?).exp())
    }

    /// `C` in `ψ(u) ~ C·exp(-R·u)`.
    pub fn cramer_constant(&self) -> Result<Expr> {
        self.require_profit("Cramér constant")?;
        match self.kernel()?.require_numeric() {
            Err(free) => {
                let outline = self.outline(0)?;
                Ring::simplify(&outline.psi(&0.into(), true).filter(|_| outline.roots.len() == 1).ok_or(free)?)
            }
            _ if self.kernel()?.has_rational_claims() => self.closed_form(0)?.leading_coefficient(),
            _ => self.light_tailed_constant(),
        }
    }
}
