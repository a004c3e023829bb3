//! The queries on the Laplace exponent itself, and on how fast ψ falls where only that describes the model.

use crate::algebra::{Expr, Symbol};
use crate::error::{Result, require};
use crate::model::{Flow, Levy, Range, Ruin};
use crate::ruin::methods::fluctuation::decay_rate;
use crate::ruin::{RuinError, Solver};

impl Solver {
    /// `log E[exp(θ·X(1))]` of the surplus without its dividends and rules, and in the dual model of minus that.
    pub(crate) fn laplace_exponent(&self, point: &Expr) -> Result<Expr> {
        Ok(self.surplus()?.exponent.at(&Range::NotNegative.check("theta", point)?))
    }

    /// `Φ(q)`, the largest root of `L(θ) = q`.
    pub(crate) fn right_inverse(&self, discount: &Expr) -> Result<Expr> {
        self.surplus()?.scale(&Range::NotNegative.check("the discount", discount)?)?.phi().cloned()
    }

    /// The adjustment coefficient. A tax and classical, Parisian or inspected ruin change only the constant.
    pub(super) fn levy_decay(&self) -> Result<Expr> {
        let (what, why) = ("adjustment coefficient", "there is no ruin");
        self.require_profit(what)?;
        let surplus = self.surplus()?;
        require(
            !matches!(self.model().rules.ruin, Ruin::Injections(_)) && surplus.exponent.can_fall()?,
            RuinError::DoesNotExist { what, why },
        )?;
        self.basis.require_no_dividends("the adjustment coefficient of a Lévy process")?;
        match &self.model().flow {
            Flow::Levy(Levy::Brownian) | Flow::Renewal(_) => self.without_rules()?.adjustment_coefficient(),
            _ => surplus.scale(&0.into())?.decay().map_or_else(|| decay_rate(&surplus.exponent), Ok),
        }
    }

    /// `C = L'(0)/-L'(-R)`, which a tax at the rate `g` divides by `1 - g`.
    pub(super) fn levy_constant(&self) -> Result<Expr> {
        let (rate, exponent, rules) = (self.adjustment_coefficient()?, &self.surplus()?.exponent, &self.model().rules);
        require(matches!(rules.ruin, Ruin::Classical), RuinError::WithRules)?;
        let (what, instead) = ("the Cramér constant of this process", "the exponent ends at or next to its root");
        let beyond = exponent.at(&(&rate * Expr::ratio(-1_000_000_001, 1_000_000_000))).enclose(96)?;
        require(
            beyond.is_positive() && beyond.imaginary_part().contains_zero(),
            RuinError::Unsupported { what, instead },
        )?;
        let slope = exponent.formula.derivative(&Symbol::Step).at(&Symbol::Step, -rate);
        let kept = rules.tax.as_ref().map_or_else(|| 1.into(), Expr::complement);
        Ok(-exponent.mean.clone().unwrap_or_else(|| 0.into()) / slope / kept)
    }
}
