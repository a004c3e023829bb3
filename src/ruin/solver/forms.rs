//! The form that ψ has as a function of the capital, which decides what `solve` prints.

use super::Solver;
use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::model::{Dividends, Fall, Range};
use crate::number::Accuracy;
use crate::numeric::lazy;
use crate::ruin::{ClosedForm, Penalty, PlainSum, RuinError};

/// Why a result does not depend on the capital.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Degenerate {
    /// The surplus cannot fall below its start.
    Impossible,
    /// Ruin is certain once the first claim has come.
    Certain,
    /// The surplus can always fall, and never passes a barrier.
    Barrier,
    /// The premium depends on the surplus, and ends up too low.
    LowPremium,
}

/// The form of `E[exp(-q·τ); τ < ∞]`.
#[derive(Clone, Debug, PartialEq)]
pub enum Ultimate {
    Constant(Expr, Degenerate),
    /// A formula in named roots, since there are free symbols.
    Symbolic,
    /// The Wiener–Hopf split, for claims with a rational transform.
    Split,
    /// Digits from lattices that grow finer, for any independent waits and claims.
    Grid,
    /// Sums of exponentials layer by layer, since there are dividends.
    Layers,
    /// The split of a lattice walk. Without a rational generating function it has digits only.
    Walk {
        is_rational: bool,
    },
    /// An identity in scale functions, or a formula for a premium that depends on the surplus.
    Identity,
    /// Only simulation reaches it.
    Unreached,
}

impl Solver {
    /// `E[exp(-discount·τ); τ < ∞]` and the reason for it, if it is proved not to depend on the capital.
    pub(crate) fn degenerate(&self, discount: &Expr) -> Result<Option<(Expr, Degenerate)>> {
        if self.model().varying().is_some() {
            let Some(generator) = self.generator().ok().filter(|_| discount.is_zero() && !self.basis.has_symbols(&[]))
            else {
                return Ok(None);
            };
            let reason = if generator.barrier.is_some() { Degenerate::Barrier } else { Degenerate::LowPremium };
            let label =
                generator.claims.iter().filter_map(|claim| claim.mean().ok()?).map(|mean| mean.accuracy()).max();
            return Ok(generator
                .is_ruin_certain()?
                .then(|| (lazy::resting_on(1.into(), label.unwrap_or(Accuracy::Exact)), reason)));
        }
        if self.model().needs_exponent() {
            return Ok(None);
        }
        if let Some(dividends) = &self.model().dividends {
            return self.degenerate_with(dividends, discount);
        }
        if let Some(full) = self.basis.full()? {
            return Ok((discount.is_zero() && full.balance.is_doomed()).then(|| (1.into(), Degenerate::Certain)));
        }
        let kernel = self.basis.kernel()?;
        if kernel.balance.fall == Fall::AtMost(0.into()) {
            return Ok(Some((0.into(), Degenerate::Impossible)));
        }
        if !discount.is_zero()
            || !kernel.balance.is_doomed()
            || !kernel.chance_of_endless_claims.iter().all(Expr::is_one)
        {
            return Ok(None);
        }
        // Even this needs the transform to be that of a distribution, which its spectrum tests.
        if kernel.typed && kernel.require_numeric().is_ok() && kernel.has_rational_claims() {
            self.spectrum(discount)?;
        }
        // The sign of the loading may itself rest on an estimate.
        let (means, mass) = (&kernel.balance.means, kernel.first_mass.clone());
        let value = match means.wait.iter().chain(&means.claim).map(Expr::accuracy).max() {
            Some(label) if label >= Accuracy::Estimated => lazy::value(label, move |bits| mass.enclose(bits)),
            _ => mass,
        };
        Ok(Some((value, Degenerate::Certain)))
    }

    fn degenerate_with(&self, dividends: &Dividends, discount: &Expr) -> Result<Option<(Expr, Degenerate)>> {
        let kernel = self.basis.kernel()?;
        if self.basis.is_safe(&0.into())? {
            return Ok(Some((0.into(), Degenerate::Impossible)));
        }
        let goes_on = kernel.balance.means.mass.is_one()
            && kernel.first_mass.is_one()
            && kernel.chance_of_endless_claims.iter().all(Expr::is_one);
        if !discount.is_zero() || kernel.balance.fall != Fall::Unbounded || !goes_on {
            return Ok(None);
        }
        match self.above_threshold()? {
            Some(above) if above.basis.balance()?.is_doomed() => above.degenerate(discount),
            _ => Ok(dividends.barrier().map(|_| (1.into(), Degenerate::Barrier))),
        }
    }

    /// The form of the result at this discount.
    pub(crate) fn ultimate(&self, discount: &Expr) -> Result<Ultimate> {
        Ok(if !self.model().has_kernel() {
            let is_layered =
                self.model().varying().is_some() && self.layered().is_ok() && self.degenerate(discount)?.is_none();
            if is_layered { Ultimate::Layers } else { Ultimate::Identity }
        } else if let Some((value, reason)) = self.degenerate(discount)? {
            Ultimate::Constant(value, reason)
        } else if self.model().dividends.is_some() {
            Ultimate::Layers
        } else if let Some(step) = self.step()? {
            Ultimate::Walk { is_rational: step.is_rational() }
        } else if self.basis.has_symbols(&[discount]) {
            Ultimate::Symbolic
        } else if self.basis.has_rational_claims()? {
            Ultimate::Split
        } else if self.basis.independent_laws()?.is_some() {
            Ultimate::Grid
        } else {
            Ultimate::Unreached
        })
    }

    /// `E[exp(-discount·τ); τ < ∞]` as a sum of exponentials in the capital. With no discount this is ψ.
    pub fn closed_form(&self, discount: impl Into<Expr>) -> Result<ClosedForm> {
        let discount = Range::NotNegative.check("the discount", discount)?;
        match self.ultimate(&discount)? {
            Ultimate::Constant(value, _) => Ok(ClosedForm::constant(value)),
            Ultimate::Symbolic | Ultimate::Split => self.penalised(&discount, Penalty::none()),
            Ultimate::Layers | Ultimate::Identity if self.model().varying().is_some() => {
                Err(RuinError::VaryingPremium.into())
            }
            Ultimate::Layers => Err(RuinError::WithDividends("one formula for all capitals").into()),
            Ultimate::Identity => {
                Err(if self.model().rules.are_classical() { RuinError::WithoutClaims } else { RuinError::WithRules }
                    .into())
            }
            Ultimate::Walk { .. } => Err(RuinError::OnLattice.into()),
            Ultimate::Grid | Ultimate::Unreached => Err(RuinError::NotRational.into()),
        }
    }

    /// The discounted ruin probability in doubles, if it has a closed form that is worth finding for so many values.
    pub(crate) fn plain_sum(&self, discount: &Expr, count: usize) -> Result<Option<PlainSum>> {
        let is_split = self.ultimate(discount)? == Ultimate::Split
            && matches!(self.basis.balance()?.fall, Fall::Unbounded | Fall::Unknown);
        let is_worthwhile = self.basis.full()?.is_none_or(|full| count >= full.cost());
        if is_split && is_worthwhile { self.closed_form(discount)?.plain() } else { Ok(None) }
    }

    /// A closed form that has its roots and poles even where the result is a constant.
    pub(crate) fn with_sites(&self, discount: Expr) -> Result<ClosedForm> {
        let plain = self.without_dividends();
        match plain.ultimate(&discount)? {
            Ultimate::Constant(..) => plain.penalised(&discount, Penalty::Deficit(1.into())),
            _ => plain.closed_form(discount),
        }
    }

    pub(crate) fn require_profit(&self, what: &'static str) -> Result<()> {
        if self.model().varying().is_some() {
            return require(
                self.degenerate(&0.into())?.is_none(),
                RuinError::DoesNotExist { what, why: "ruin is certain" },
            );
        }
        if self.model().needs_exponent() {
            require(self.model().expense().is_none(), RuinError::WithRules)?;
            return require(
                !self.surplus()?.is_ruin_certain()?,
                RuinError::DoesNotExist { what, why: "ruin is certain" },
            );
        }
        let why = "under a barrier ruin is certain";
        require(
            self.model().dividends.as_ref().and_then(Dividends::barrier).is_none(),
            RuinError::DoesNotExist { what, why },
        )?;
        let (far_out, why) = match self.above_threshold()? {
            Some(above) => (above, "above the threshold the dividends leave no profit, so ruin is certain"),
            None => (self, "the loading is not positive, so ruin is certain"),
        };
        require(!far_out.basis.balance()?.is_doomed(), RuinError::DoesNotExist { what, why })
    }

    /// Fails unless ψ falls off exponentially or more slowly, and is not 1.
    pub(crate) fn require_decay(&self, what: &'static str) -> Result<()> {
        let missing = |why| Err(RuinError::DoesNotExist { what, why }.into());
        match self.basis.balance()?.fall {
            _ if self.model().dividends.is_some() => self.require_profit(what),
            Fall::AtMost(_) => missing("the surplus cannot fall below a fixed level"),
            Fall::FirstOnly => missing("only the first claim can take the surplus far down"),
            Fall::Unbounded | Fall::Unknown => self.require_profit(what),
        }
    }
}
