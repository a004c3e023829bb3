//! The solutions of the multilayer equation as functions of the capital.

use super::Solver;
use crate::algebra::Expr;
use crate::calculus::Facts;
use crate::error::{Result, require};
use crate::model::{Dividends, Range};
use crate::ruin::methods::multilayer::{Profile, Regime, Unknown};
use crate::ruin::{Drift, Kernel, RuinError};

impl Solver {
    /// A quantity as a function of the capital.
    pub(crate) fn profile(&self, quantity: Unknown, discount: &Expr, facts: &Facts) -> Result<Profile> {
        let instead = "without a premium or a `variance` the surplus never rises; give one of them";
        let needs_rise = self.model().dividends.is_some() || !matches!(quantity, Unknown::Penalty(_));
        let can_rise = !self.layered()?.premium(Regime::LOWEST).is_zero() || self.model().variance.is_some();
        require(can_rise || !needs_rise, RuinError::Unsupported { what: "this query with a premium of 0", instead })?;
        let profile =
            Profile::new(self.layered()?, quantity, Range::NotNegative.check("the discount", discount)?, facts)?;
        let has_threshold = matches!(self.model().dividends, Some(Dividends::Threshold { .. }));
        let instead = "give the symbols values with `--set`, or use a discount";
        require(
            profile.is_numeric() || !discount.is_zero() || !has_threshold || self.model().expense().is_none(),
            RuinError::Unsupported { what: "a formula with free symbols for a threshold in the dual model", instead },
        )?;
        Ok(profile)
    }

    /// About the size of a claim or a gain.
    pub(crate) fn typical_amount(&self) -> Result<f64> {
        let means = &self.basis.balance()?.means;
        let mean = if self.model().expense().is_some() { &means.wait } else { &means.claim };
        Ok(mean.as_ref().map(Expr::approximate).filter(|mean| mean.is_normal()).unwrap_or(1.0))
    }

    /// The kernel above a threshold, if that decides whether a quantity without a discount is finite.
    pub(crate) fn undiscounted_top(&self, discount: &Expr) -> Result<Option<&Kernel>> {
        let above = self.above_threshold()?.filter(|_| discount.is_zero());
        above.map(|above| above.basis.kernel().map(|kernel| &**kernel)).transpose()
    }

    /// The moments of the dividends until ruin, as a function of the capital; `None` if none are paid.
    pub(crate) fn dividend_profile(&self, order: usize, discount: &Expr) -> Result<Option<Profile>> {
        let instead = "add `dividends { barrier = … }` or `dividends { threshold = …; rate = … }`";
        let missing = RuinError::Unsupported { what: "`dividend_moment` in a model without dividends", instead };
        if matches!(self.model().dividends.as_ref().ok_or(missing)?, Dividends::Threshold { rate, .. } if rate.is_zero())
        {
            return Ok(None);
        }
        let profile = self.profile(Unknown::DividendMoment(order), discount, &Facts::default())?;
        let instead = "give a positive discount, or the symbols values with `--set`";
        let is_known = self.undiscounted_top(discount)?.is_none() || profile.is_numeric();
        require(
            is_known,
            RuinError::Unsupported { what: "a formula for dividends above a threshold without a discount", instead },
        )?;
        let is_finite = self.undiscounted_top(discount)?.is_none_or(|kernel| kernel.balance.drift == Drift::Loss);
        require(is_finite, RuinError::InfiniteDividends).map(|()| Some(profile))
    }
}
