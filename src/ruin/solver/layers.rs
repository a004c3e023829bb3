//! The queries that the layers answer, with the cases that need no solution.

use super::Solver;
use crate::algebra::Expr;
use crate::calculus::{Facts, Predicate};
use crate::error::{ErrorKind, Result, require};
use crate::limits;
use crate::model::{Dividends, Range};
use crate::ruin::methods::multilayer::{BestBarrier, Payoff, Profile, Quadrature, Quantity, Regime};
use crate::ruin::probability::as_probability;
use crate::ruin::{Drift, Kernel, RuinError};

fn discount(value: &Expr) -> Result<Expr> {
    Range::NotNegative.check("the discount", value)
}

impl Solver {
    /// Whether the layers refuse the model for its kind.
    pub(crate) fn lacks_layers(&self) -> bool {
        self.layered().is_err_and(|error| error.kind() == ErrorKind::Unsupported)
    }

    /// A quantity as a function of the capital.
    pub(crate) fn profile(&self, quantity: Quantity, discount: &Expr, facts: &Facts) -> Result<Profile> {
        let instead = "without a premium or a `variance` the surplus never rises; give one of them";
        let needs_rise = self.model().dividends.is_some() || !matches!(quantity, Quantity::Penalty(_));
        let can_rise = !self.basis.income_rate()?.is_zero() || self.model().variance.is_some();
        require(can_rise || !needs_rise, RuinError::Unsupported { what: "this query with a premium of 0", instead })?;
        let profile = Profile::new(self.layered()?, quantity, self::discount(discount)?, facts)?;
        let has_threshold = matches!(self.model().dividends, Some(Dividends::Threshold { .. }));
        let instead = "give the symbols values with `--set`, or use a discount";
        require(
            profile.is_numeric() || !discount.is_zero() || !has_threshold || self.model().expense().is_none(),
            RuinError::Unsupported { what: "a formula with free symbols for a threshold in the dual model", instead },
        )?;
        Ok(profile)
    }

    /// The expected discounted penalty at ruin, from each capital.
    pub(crate) fn penalties(
        &self,
        capitals: &[Expr],
        discount: &Expr,
        payoff: Payoff,
        facts: &Facts,
    ) -> Result<Vec<Expr>> {
        let is_earned = payoff.counts_claims() || !payoff.creeping.is_zero() && self.model().variance.is_some();
        let (creeping, profile) = (payoff.creeping.clone(), self.profile(Quantity::Penalty(payoff), discount, facts)?);
        let value = |capital: &Expr| match self.basis.checked_capital(capital)? {
            capital if self.basis.creeps_at_once(&capital)? => Ok(creeping.clone()),
            _ if !is_earned => Ok(0.into()),
            capital => profile.at(&capital, facts),
        };
        capitals.iter().map(value).collect()
    }

    /// As `penalties`, from one capital and for a penalty between 0 and 1.
    pub(crate) fn probability(&self, capital: &Expr, discount: &Expr, payoff: Payoff, facts: &Facts) -> Result<Expr> {
        let value = self.penalties(std::slice::from_ref(capital), discount, payoff, facts)?.remove(0);
        Ok(if value.is_constant() { as_probability(value, crate::number::Accuracy::Exact) } else { value })
    }

    /// The probability of ruin by the Brownian part.
    pub(crate) fn psi_by_oscillation(&self, capital: &Expr, facts: &Facts) -> Result<Expr> {
        self.basis.require_insurance("`psi_by_oscillation`")?;
        match self.model().variance {
            Some(_) => self.probability(capital, &0.into(), Payoff::creeping(1.into()), facts),
            None => self.basis.checked_capital(capital).map(|_| 0.into()),
        }
    }

    /// The part of an expected penalty that claims cause, for a penalty without a transform.
    pub(crate) fn by_quadrature(&self, capital: &Expr, discount: &Expr, penalty: &Expr) -> Result<Expr> {
        let (capital, scale) = (self.basis.retained(capital)?, self.typical_amount()?);
        Quadrature::value(self.layered()?, capital, self::discount(discount)?, penalty.clone(), scale)
    }

    /// About the size of a claim or a gain.
    fn typical_amount(&self) -> Result<f64> {
        let means = &self.basis.balance()?.means;
        let mean = if self.model().expense().is_some() { &means.wait } else { &means.claim };
        Ok(mean.as_ref().map(Expr::approximate).filter(|mean| mean.is_normal()).unwrap_or(1.0))
    }

    /// The kernel above a threshold, if that decides whether a quantity without a discount is finite.
    fn undiscounted_top(&self, discount: &Expr) -> Result<Option<&Kernel>> {
        let above = self.above_threshold()?.filter(|_| discount.is_zero());
        above.map(|above| above.basis.kernel().map(|kernel| &**kernel)).transpose()
    }

    /// `E[τ^order·exp(-discount·τ); τ < ∞]` with dividends, for an order above zero.
    pub(crate) fn paying_ruin_moment(
        &self,
        order: usize,
        capital: &Expr,
        discount: &Expr,
        facts: &Facts,
    ) -> Result<Expr> {
        let why = "without a loading above the threshold or a discount, the time of ruin has an infinite mean";
        let is_finite = self.undiscounted_top(discount)?.is_none_or(|kernel| kernel.balance.drift != Drift::Balanced);
        require(is_finite, RuinError::DoesNotExist { what: "such moment", why })?;
        let profile = self.profile(Quantity::RuinMoment(order), discount, facts)?;
        if self.basis.creeps_at_once(capital)? { Ok(0.into()) } else { profile.at(capital, facts) }
    }

    /// The moments of the dividends until ruin, as a function of the capital; `None` if none are paid.
    pub(crate) fn dividend_profile(&self, order: usize, discount: &Expr) -> Result<Option<Profile>> {
        let instead = "add `dividends { barrier = … }` or `dividends { threshold = …; rate = … }`";
        let missing = RuinError::Unsupported { what: "`dividend_moment` in a model without dividends", instead };
        if matches!(self.model().dividends.as_ref().ok_or(missing)?, Dividends::Threshold { rate, .. } if rate.is_zero())
        {
            return Ok(None);
        }
        let profile = self.profile(Quantity::DividendMoment(order), discount, &Facts::default())?;
        let instead = "give a positive discount, or the symbols values with `--set`";
        let is_known = self.undiscounted_top(discount)?.is_none() || profile.is_numeric();
        require(
            is_known,
            RuinError::Unsupported { what: "a formula for dividends above a threshold without a discount", instead },
        )?;
        let is_finite = self.undiscounted_top(discount)?.is_none_or(|kernel| kernel.balance.drift == Drift::Loss);
        require(is_finite, RuinError::InfiniteDividends).map(|()| Some(profile))
    }

    /// The moment of this order of the dividends until ruin, each discounted from when it is paid.
    pub(crate) fn dividend_moment(&self, order: usize, capital: &Expr, discount: &Expr, facts: &Facts) -> Result<Expr> {
        limits::MOMENT.admit(order)?;
        let capital = self.basis.checked_capital(capital)?;
        if order == 0 {
            return Ok(1.into());
        }
        match self.dividend_profile(order, discount)? {
            Some(_) if self.basis.creeps_at_once(&capital)? => Ok(capital.powi(order as i64)),
            Some(profile) => profile.at(&capital, facts),
            None => Ok(0.into()),
        }
    }

    /// `E[exp(-discount·time); the surplus reaches the level before ruin]`. With symbols, the order of the capital,
    /// the level and the dividends' own level is taken on.
    pub(crate) fn reach(&self, capital: &Expr, level: &Expr, discount: &Expr, facts: &mut Facts) -> Result<Expr> {
        let (capital, level) = (self.basis.checked_capital(capital)?, Range::NotNegative.check("the level", level)?);
        let barrier = self.model().dividends.as_ref().and_then(Dividends::barrier);
        let is_above = barrier.is_some_and(|barrier| facts.proves(&Predicate::Positive.of(&level - barrier)));
        if let Some(barrier) = barrier.filter(|_| !is_above) {
            facts.require(Predicate::NotNegative.of(barrier - &level))?;
        }
        let mut is_below = |low: &Expr, high: &Expr| match facts.signs(&(high - low)) {
            signs if !signs.positive => Ok(false),
            _ => facts.require(Predicate::Positive.of(high - low)).map(|()| true),
        };
        if !is_above && !is_below(&capital, &level)? {
            return Ok(1.into());
        }
        if discount.is_zero()
            && self.lacks_layers()
            && self.model().dividends.is_none()
            && self.model().classical().is_some()
            && self.basis.balance()?.drift == Drift::Profit
        {
            // With Poisson arrivals the surplus starts afresh at the level, which it must pass in order to survive.
            return Ok(self.psi(&capital)?.complement() / self.psi(&level)?.complement());
        }
        let is_out_of_reach = match &self.model().dividends {
            Some(Dividends::Barrier(_)) => is_above,
            Some(Dividends::Threshold { level: threshold, .. }) => {
                let is_stuck =
                    self.model().variance.is_none() && self.layered()?.premium(Regime::AboveThreshold).is_zero();
                is_below(threshold, &level)? && is_stuck
            }
            None => false,
        };
        let profile = self.profile(Quantity::Reach(level), discount, facts)?;
        if is_out_of_reach || self.basis.creeps_at_once(&capital)? { Ok(0.into()) } else { profile.at(&capital, facts) }
    }

    /// A scale function of the surplus without dividends. For a dual model it is that of the surplus turned over.
    pub(crate) fn scale_function(&self, which: Quantity, at: &Expr, discount: &Expr) -> Result<Expr> {
        let instead = "scale functions belong to Poisson arrivals; `reach(u, b, q)` works with others";
        let layered = self.layered()?;
        require(
            layered.fluid.phases() == 1,
            RuinError::Unsupported { what: "a scale function of this model", instead },
        )?;

        let (what, why) = ("scale function", "without a premium or a `variance` the surplus never rises");
        require(
            !self.basis.income_rate()?.is_zero() || self.model().variance.is_some(),
            RuinError::DoesNotExist { what, why },
        )?;
        let (is_first, discount) = (matches!(which, Quantity::ScaleW), self::discount(discount)?);
        Ok(match at.sign()? {
            Some(sign) if is_first && sign.is_eq() && layered.fluid.variance.is_none() => {
                layered.premium(Regime::BelowThreshold).powi(-1)
            }
            Some(sign) if sign.is_le() => i64::from(!is_first).into(),
            _ if !is_first && discount.is_zero() => 1.into(),
            _ => self.profile(which, &discount, &Facts::default())?.at(at, &Facts::default())?,
        })
    }

    /// The barrier with the highest mean dividends from a capital of zero, or from just above it where that is ruin.
    /// The model's own dividends do not enter.
    pub(crate) fn best_barrier(&self, discount: &Expr) -> Result<Expr> {
        let (plain, discount) = (self.without_dividends(), Range::Positive.check("the discount", discount)?);
        let layered = plain.layered()?;
        Range::Positive.check("the premium rate", layered.premium(Regime::BelowThreshold))?;
        layered.require_numeric()?;
        discount.require_constant()?;
        if layered.is_dual && layered.fluid.phases() == 1 && plain.basis.balance()?.is_doomed() {
            // Without a profit it is best to pay all at once (Avanzi, Gerber and Shiu, 2007).
            return Ok(0.into());
        }
        let scale = self.typical_amount()?.min((layered.premium(Regime::BelowThreshold) / &discount).approximate());
        let rest = match self.model().flow.independent().filter(|_| layered.is_dual) {
            Some((wait, gain)) => gain.mean()?.unwrap_or_else(|| 0.into()) / (wait.mgf(&-&discount)?.powi(-1) - 1),
            None => layered.premium(Regime::BelowThreshold) / &discount,
        };
        BestBarrier { layered, discount, rest, scale }.find()
    }
}
