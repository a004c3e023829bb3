//! What every method starts from: a model, its kernel and its balance, and the checks on a query's arguments.

use std::sync::{Arc, OnceLock};

use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::model::PremiumLayer;
use crate::model::{Dependence, Distribution, Dividends, Fall, Flow, Income, Joint, Model, Range};
use crate::model::{Ruin, Rules};
use crate::monitor::Monitor;
use crate::numeric::memo::remember;
use crate::ruin::methods::matrix_analytic::FullModel;
use crate::ruin::views::exponent::Exponent;
use crate::ruin::{Balance, Kernel, RuinError};

/// A model, and what follows from it without any roots. Each part is derived when it is first needed.
pub struct Basis {
    model: Model,
    monitor: Monitor,
    /// The insurance model that a dual one becomes.
    twin: OnceLock<Option<Model>>,
    kernel: OnceLock<Arc<Kernel>>,
    /// The premium rate that a loading gives where there is no kernel.
    premium: OnceLock<Expr>,
    /// For a model with large full matrices, those, and the basis that ignores them.
    full: OnceLock<Option<(Arc<FullModel>, Arc<Basis>)>>,
}

impl Basis {
    pub fn new(model: Model, monitor: Monitor) -> Basis {
        Basis {
            model,
            monitor,
            twin: OnceLock::new(),
            kernel: OnceLock::new(),
            premium: OnceLock::new(),
            full: OnceLock::new(),
        }
    }

    pub fn model(&self) -> &Model {
        &self.model
    }

    pub fn monitor(&self) -> &Monitor {
        &self.monitor
    }

    /// The insurance model on which the transform methods work: the model itself, or the twin of a dual one.
    pub fn insurance(&self) -> Result<&Model> {
        Ok(remember(&self.twin, || self.model().twin())?.as_ref().unwrap_or(self.model()))
    }

    fn full_parts(&self) -> Result<Option<&(Arc<FullModel>, Arc<Basis>)>> {
        let with_exact = |full: FullModel| {
            let exact = Basis::new(self.model().clone(), self.monitor().clone());
            exact.full.get_or_init(|| None);
            (Arc::new(full), Arc::new(exact))
        };
        Ok(remember(&self.full, || Ok(FullModel::of(self.model(), self.monitor())?.map(with_exact)))?.as_ref())
    }

    /// The model as one with large full matrices, if it is one. Its kernel is then costly.
    pub fn full(&self) -> Result<Option<&Arc<FullModel>>> {
        Ok(self.full_parts()?.map(|(full, _)| full))
    }

    /// For a model with large full matrices, the basis that takes it by exact algebra, whatever that costs.
    pub fn by_algebra(&self) -> Result<Option<&Arc<Basis>>> {
        Ok(self.full_parts()?.map(|(_, exact)| exact))
    }

    pub fn kernel(&self) -> Result<&Arc<Kernel>> {
        let exact = self.by_algebra()?.map_or(self, Arc::as_ref);
        remember(&exact.kernel, || Kernel::new(exact.insurance()?).map(Arc::new))
    }

    pub fn balance(&self) -> Result<&Balance> {
        self.full()?.map_or_else(|| Ok(&self.kernel()?.balance), |full| Ok(&full.balance))
    }

    /// The relative safety loading, where the claims go on for ever with finite means.
    pub fn loading(&self) -> Result<Option<Expr>> {
        if self.model().needs_exponent() && self.model().varying().is_none() {
            let exponent = Exponent::of(self.model())?;
            let parts = exponent
                .premium()
                .zip(exponent.mean.as_ref())
                .filter(|(premium, mean)| premium != mean && self.model().expense().is_none());
            return Ok(parts.map(|(premium, mean)| mean / (premium - mean)));
        }
        match (&self.model().income, self.full()?) {
            (Income::Loading(loading), Some(_)) => Ok(Some(loading.clone())),
            _ => Ok(self.balance()?.loading()),
        }
    }

    /// The first free symbol of the model, as an error.
    pub fn require_numeric(&self) -> Result<()> {
        if self.model().varying().is_some() {
            return self.model().conditions().iter().try_for_each(|condition| condition.formula.require_constant());
        }
        if self.full()?.is_some() { Ok(()) } else { self.kernel()?.require_numeric() }
    }

    /// Whether the kernel says all about the surplus: it is a Markov additive process, which no strategy steers.
    pub fn is_markov_additive(&self) -> bool {
        let Model { flow, income, first: _, variance: _, dividends, rules, origin: _, assumed: _ } = self.model();
        dividends.is_none()
            && !matches!(income, Income::Varying(_))
            && rules.are_classical()
            && !matches!(flow, Flow::Ordered(_) | Flow::Levy(_))
    }

    /// Whether each claim leaves the model in the same state.
    pub fn has_one_state(&self) -> Result<bool> {
        Ok(if self.full()?.is_some() {
            self.model().flow.independent().is_some()
        } else {
            self.kernel()?.states.len() == 1
        })
    }

    pub fn has_rational_claims(&self) -> Result<bool> {
        Ok(self.full()?.is_some() || self.kernel()?.has_rational_claims())
    }

    /// The premium rate, or the expense rate of a dual model.
    pub fn income_rate(&self) -> Result<&Expr> {
        match &self.model().income {
            Income::Premium(rate) | Income::Expense(rate) => Ok(rate),
            Income::Loading(_) if self.model().needs_exponent() => {
                let premium = || Ok(Exponent::of(self.model())?.premium().ok_or(RuinError::WithoutClaims)?.clone());
                remember(&self.premium, premium)
            }
            Income::Loading(_) => Ok(&self.balance()?.premium),
            Income::Varying(_) => Err(RuinError::VaryingPremium.into()),
        }
    }

    /// The layers of the premium or the expense, from the level of ruin up.
    pub fn layers(&self) -> Result<Vec<PremiumLayer>> {
        self.model().layers(|| self.income_rate().cloned())
    }

    pub fn require_no_dividends(&self, what: &'static str) -> Result<()> {
        require(self.model().dividends.is_none(), RuinError::WithDividends(what))
    }

    pub fn require_insurance(&self, what: &'static str) -> Result<()> {
        let instead =
            "in the dual model ruin leaves no deficit; `psi`, `ruin_moment` and `ruin_transform(u, q, 0)` work";
        require(self.model().expense().is_none(), RuinError::Unsupported { what, instead })
    }

    /// The discount per unit of the insurance model's time, and what it adds to every rate.
    pub fn insurance_discount(&self, discount: impl Into<Expr>) -> Result<(Expr, Expr)> {
        let discount = Range::NotNegative.check("the discount", discount)?;
        Ok(match self.model().expense() {
            Some(expense) => (&discount / expense, &discount / expense),
            None => (discount, 0.into()),
        })
    }

    /// Checks an initial capital. The dual model is ruined at zero, so there it must be positive.
    pub fn checked_capital(&self, capital: impl Into<Expr>) -> Result<Expr> {
        match self.model().expense() {
            Some(_) => Range::Positive.check("the initial capital of a dual model", capital),
            None if self.model().depth().is_zero() => Range::NotNegative.check("the initial capital", capital),
            None => {
                let capital = capital.into();
                Range::NotNegative
                    .check("the capital plus the premium over `debit`", &capital + self.model().depth())
                    .map(|_| capital)
            }
        }
    }

    /// Whether the model, or one of these arguments, has a free symbol.
    pub fn has_symbols(&self, arguments: &[&Expr]) -> bool {
        arguments.iter().any(|argument| !argument.is_constant())
            || !self.model().has_kernel() && !self.model().conditions().is_empty()
            || self.balance().is_ok() && self.require_numeric().is_err()
    }

    /// The waits and claims of the insurance model, the first ones last, if all are independent.
    pub fn independent_laws(&self) -> Result<Option<Vec<(&Distribution, &Distribution)>>> {
        let Model {
            flow,
            income: Income::Premium(_) | Income::Loading(_) | Income::Expense(_),
            first,
            variance: _,
            dividends: None,
            rules: Rules { ruin: Ruin::Classical, tax: None },
            origin: _,
            assumed: _,
        } = self.insurance()?
        else {
            return Ok(None);
        };
        let first = first.iter().map(|first| match &first.0 {
            Dependence::Independent { wait, claim } => Some((wait, claim)),
            _ => None,
        });
        Ok([flow.independent()].into_iter().chain(first).collect())
    }

    /// The laws of the claims with their long-run shares; empty if only a transform is known.
    pub fn claim_laws(&self) -> Result<Vec<(Expr, Distribution)>> {
        let mut laws = match &self.insurance()?.flow {
            Flow::Renewal(joint) => joint.claims()?,
            Flow::Gaps { wait, gaps } => gaps.claims(wait)?,
            Flow::Markovian { claim, .. } => vec![(1.into(), claim.clone())],
            Flow::Modulated(states) => {
                let total = Expr::sum(states.claim_rates().map(|(rate, _)| rate));
                let is_passing = |(rate, claim): (Expr, &Distribution)| {
                    rate.is_zero() && claim.abscissa().is_ok_and(|end| end.is_some())
                };
                let instead =
                    "such a state is left for good, and its claims may decide the tail; `psi` and `capital` work";
                require(
                    !states
                        .claim_rates()
                        .zip(states.arrivals.d1.row_sums())
                        .any(|(law, rate)| !rate.is_zero() && is_passing(law))
                        || self.has_rational_claims()?,
                    RuinError::Unsupported { what: "this query with claims from a transient state", instead },
                )?;
                states.claim_rates().map(|(rate, claim)| (rate / &total, claim.clone())).collect()
            }
            _ => vec![],
        };
        laws.retain(|(share, _)| !share.is_zero());
        Ok(laws)
    }

    /// Where the claims' mgf stops being finite; `None` if it never does, or if only a transform is known.
    pub fn abscissa(&self) -> Result<Option<Expr>> {
        self.require_numeric()?;
        Distribution::least_abscissa(self.claim_laws()?.iter().map(|(_, law)| law))
    }

    /// Whether the surplus is proved never to fall by more than this capital.
    pub fn is_safe(&self, capital: &Expr) -> Result<bool> {
        if self.model().dividends.is_some() {
            let has_no_claims =
                self.balance()?.means.claim.as_ref().is_some_and(Expr::is_zero) && !self.model().has_two_sided_claims();
            let first = self.model().first.as_ref().map(Joint::means).transpose()?;
            let has_no_first = first.is_none_or(|means| means.claim.as_ref().is_some_and(Expr::is_zero));
            return Ok(has_no_claims && has_no_first && self.balance()?.fall == Fall::AtMost(0.into()));
        }
        let Fall::AtMost(most) = &self.balance()?.fall else { return Ok(false) };
        Ok(most.is_zero() || (capital - most).sign()?.is_some_and(|sign| sign.is_ge()))
    }

    /// The capital that is left once any excess over a barrier is paid out, if it is a number.
    pub fn retained(&self, capital: &Expr) -> Result<Expr> {
        Ok(match self.model().dividends.as_ref().and_then(Dividends::barrier) {
            Some(barrier) if barrier.is_zero() || (capital - barrier).is_positive()? => barrier.clone(),
            _ => capital.clone(),
        })
    }

    /// Whether ruin comes at once and without a claim.
    pub fn creeps_at_once(&self, capital: &Expr) -> Result<bool> {
        let creeps = self.model().variance.is_some() || self.model().expense().is_some();
        Ok(creeps && self.retained(capital)?.is_zero())
    }
}
