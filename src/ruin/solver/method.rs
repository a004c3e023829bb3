//! The choice of the method for ψ, ever or by a horizon.

use super::Solver;
use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::model::{Dividends, Fall, Flow, Ordered, Range};
use crate::number::Accuracy;
use crate::numeric::lazy;
use crate::numeric::lazy::remembered;
use crate::ruin::methods::wiener_hopf::Penalty;
use crate::ruin::{ClosedForm, Inversion, Measure, RuinError};

/// Why a result does not depend on the capital.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Degenerate {
    /// The surplus cannot fall below its start.
    Impossible,
    /// Ruin is certain once the first claim has come.
    Certain,
    /// The surplus can always fall, and never passes a barrier.
    Barrier,
}

/// How `E[exp(-q·τ); τ < ∞]` is found.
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
    /// Only simulation reaches it.
    Unreached,
}

/// How the law of the time of ruin is found. There is at least one way.
pub struct Finite {
    /// The model as a race of two counters, which is tried first.
    pub race: Option<Ordered>,
    /// Whether its ruin transform can be inverted.
    pub inverts: bool,
    /// Whether lattices that grow finer reach it, which they do if nothing else has.
    pub has_grid: bool,
}

impl Solver {
    /// The methods for a finite horizon. Finite sums on a lattice go before an inversion, unless one is asked for.
    pub(crate) fn finite(&self, measure: Measure, inversion: Inversion) -> Result<Finite> {
        let inverts = !matches!(self.model().flow, Flow::Ordered(_)) && self.basis.has_rational_claims()?;
        let is_classical = self.model().classical().is_some() && self.model().variance.is_none();
        let has_grid = !inverts && is_classical && measure == Measure::Probability;
        let is_better = |ordered: &Ordered| inversion == Inversion::Best && ordered.other.atoms().is_some();
        let race = self.model().ordered().filter(|ordered| !inverts && !has_grid || is_better(ordered));

        let instead = "use `lundberg simulate --horizon`; digits need claims with a rational transform, Poisson arrivals with claims that are not negative, or waits and claims on one lattice";
        let unsupported = RuinError::Unsupported { what: "a finite horizon in this model", instead };
        require(inverts || has_grid || race.is_some(), unsupported)?;
        Ok(Finite { race, inverts, has_grid })
    }

    /// The method for an infinite horizon at this discount.
    pub(crate) fn ultimate(&self, discount: &Expr) -> Result<Ultimate> {
        if let Some(dividends) = &self.model().dividends {
            return self.ultimate_with(dividends, discount);
        }
        if let Some(full) = self.basis.full()?.filter(|_| discount.is_constant()) {
            let is_certain = discount.is_zero() && full.balance.is_doomed();
            return Ok(if is_certain { Ultimate::Constant(1.into(), Degenerate::Certain) } else { Ultimate::Split });
        }
        let kernel = self.basis.kernel()?;
        let is_numeric = kernel.require_numeric().is_ok() && discount.is_constant();
        let is_certain = discount.is_zero() && kernel.balance.is_doomed() && kernel.endurance.iter().all(Expr::is_one);
        if kernel.balance.fall == Fall::AtMost(0.into()) {
            return Ok(Ultimate::Constant(0.into(), Degenerate::Impossible));
        }
        if is_certain {
            // Even this needs the transform to be that of a distribution, which its spectrum tests.
            if kernel.typed && is_numeric && kernel.has_rational_claims() {
                self.spectrum(discount)?;
            }
            // The sign of the loading may itself rest on an estimate.
            let (means, mass) =
                (kernel.balance.means.wait.iter().chain(&kernel.balance.means.claim), kernel.first_mass.clone());
            let value = match means.map(Expr::accuracy).max() {
                Some(label) if label >= Accuracy::Estimated => lazy::value(label, move |bits| mass.enclose(bits)),
                _ => mass,
            };
            return Ok(Ultimate::Constant(value, Degenerate::Certain));
        }

        Ok(if let Some(step) = self.step()? {
            Ultimate::Walk { is_rational: step.is_rational() }
        } else if !is_numeric {
            Ultimate::Symbolic
        } else if kernel.has_rational_claims() {
            Ultimate::Split
        } else if self.basis.independent_laws()?.is_some() {
            Ultimate::Grid
        } else {
            Ultimate::Unreached
        })
    }

    fn ultimate_with(&self, dividends: &Dividends, discount: &Expr) -> Result<Ultimate> {
        let kernel = self.basis.kernel()?;
        if self.basis.is_safe(&0.into())? {
            return Ok(Ultimate::Constant(0.into(), Degenerate::Impossible));
        }
        let goes_on = kernel.balance.means.mass.is_one()
            && kernel.first_mass.is_one()
            && kernel.endurance.iter().all(Expr::is_one);
        if !discount.is_zero() || kernel.balance.fall != Fall::Unbounded || !goes_on {
            return Ok(Ultimate::Layers);
        }
        Ok(match self.above_threshold()? {
            Some(above) if above.basis.balance()?.is_doomed() => above.ultimate(discount)?,
            _ if dividends.barrier().is_some() => Ultimate::Constant(1.into(), Degenerate::Barrier),
            _ => Ultimate::Layers,
        })
    }

    /// `E[exp(-discount·τ); τ < ∞]` as a sum of exponentials in the capital. With no discount this is ψ.
    pub fn closed_form(&self, discount: impl Into<Expr>) -> Result<ClosedForm> {
        let discount = Range::NotNegative.check("the discount", discount)?;
        remembered(&self.memory.closed_forms, discount.clone(), || match self.ultimate(&discount)? {
            Ultimate::Constant(value, _) => Ok(ClosedForm::constant(value)),
            Ultimate::Symbolic | Ultimate::Split => self.penalised(&discount, Penalty::none()),
            Ultimate::Layers => Err(RuinError::WithDividends("one formula for all capitals").into()),
            Ultimate::Walk { .. } => Err(RuinError::OnLattice.into()),
            Ultimate::Grid | Ultimate::Unreached => Err(RuinError::NotRational.into()),
        })
    }

    /// A closed form that has its roots and poles even where the result is a constant.
    pub(crate) fn with_sites(&self, discount: Expr) -> Result<ClosedForm> {
        let plain = self.without_dividends();
        match plain.ultimate(&discount)? {
            Ultimate::Constant(..) => plain.penalised(discount, Penalty::Deficit(1.into())),
            _ => plain.closed_form(discount),
        }
    }

    pub(crate) fn require_profit(&self, what: &'static str) -> Result<()> {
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
