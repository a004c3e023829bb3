//! What stands in for ψ: its asymptote, bounds, and short formulas.

use crate::algebra::Expr;
use crate::calculus::Facts;
use crate::error::{Result, require};

use crate::number::{Decimal, Digits};
use crate::ruin::RuinError;
use crate::ruin::derived::fit::{Approximation, Target, approximation};
use crate::ruin::methods::tails::{
    Asymptote, BOUND_DIGITS, heaviest, heavy_asymptote, rounded_heights, rounded_outward,
};
use crate::ruin::{Question, Solver, Subject, Ultimate};

impl Solver {
    pub(crate) fn asymptote(&self) -> Result<Asymptote> {
        self.basis.require_no_dividends("`asymptote`")?;
        let (kernel, parts) = (self.basis.kernel()?, heaviest(&self.basis)?);
        if kernel.balance.is_doomed() {
            let instead = "the claims may stop, so ψ tends to a constant below 1; `solve` prints it";
            let is_one = matches!(self.ultimate(&0.into())?, Ultimate::Constant(..)) && kernel.first_mass.is_one();
            require(is_one, RuinError::Unsupported { what: "the asymptote of this model", instead })?;
            return Ok(Asymptote::One);
        }
        if parts.is_empty() {
            self.require_decay("exponential tail")?;
            if let Some(step) = self.step()? {
                let [constant, base] = self.walk_asymptote(step)?;
                return Ok(Asymptote::Lattice { constant, base, span: step.span.clone() });
            }
            return Ok(Asymptote::Light { rate: self.adjustment_coefficient()?, constant: self.cramer_constant()? });
        }
        heavy_asymptote(&self.basis, parts)
    }

    /// ψ of the model with exponential claims whose surplus has the same first three moments.
    pub(crate) fn de_vylder(&self, capital: &Expr, facts: &mut Facts) -> Result<Expr> {
        self.basis.require_no_dividends("`de_vylder`")?;
        let instead = "it needs Poisson arrivals, claims that are not negative, and no `variance`";
        let classical = self.model().classical().filter(|_| self.model().variance.is_none());
        let (rate, claim) = classical.ok_or(RuinError::Unsupported { what: "`de_vylder` in this model", instead })?;
        let (capital, kernel) = (self.basis.checked_capital(capital)?, self.basis.kernel()?);
        if let Ultimate::Constant(value, _) = self.ultimate(&0.into())? {
            return Ok(value);
        }
        let [mean, second, third] = [1, 2, 3].map(|order| claim.moment(&order.into(), facts));
        let (profit, second, third) = (&kernel.balance.premium - rate * mean?, second?, third?);
        // The mean claims per unit of time in the new model, and the rate of its claims.
        let (outgo, decay) = (rate * second.powi(2) * 3 / (&third * 2), second * 3 / third);
        let chance = &outgo / (&outgo + profit);
        Ok(&chance * (-decay * chance.complement() * capital).exp())
    }

    /// Conjecture 7.1 of the gap paper, for heavy tails: the limit of `P(τ ≤ horizon | τ < ∞)` for large capital.
    ///
    /// Ruin comes by one large claim while the surplus drifts upward. So `drift·τ`, in units of the mean excess
    /// over `u`, has the limit law of an excess over the integrated tail: Pareto with index `α - 1`, or exponential.
    pub(crate) fn conjectured_time_law(&self, capital: &Expr, horizon: &Expr) -> Result<Expr> {
        let (Asymptote::Heavy { parts, profit }, Some(wait)) = (self.asymptote()?, &self.basis.balance()?.means.wait)
        else {
            return Err(RuinError::DoesNotExist {
                what: "such limit law",
                why: "it belongs to heavy-tailed claims with a positive loading",
            }
            .into());
        };
        let (law, earned) = (&parts[0].1, profit / wait * horizon);
        Ok(match law.heaviness()?.and_then(|heaviness| heaviness.index()) {
            Some(alpha) => (earned / capital + 1).pow(alpha.complement()).complement(),
            _ => (-earned * law.exceeds(capital)? / law.integrated_tail(capital)?.unwrap_or_else(|| 1.into()))
                .exp()
                .complement(),
        })
    }

    /// A lower and an upper bound on ψ, both rounded outward.
    pub(crate) fn bounds(&self, capital: &Expr) -> Result<[Decimal; 2]> {
        self.basis.require_no_dividends("`--bounds`")?;
        let instead = "bounds need independent waits and claims, classical ruin and a constant premium";
        require(
            self.basis.independent_laws()?.is_some(),
            RuinError::Unsupported { what: "`--bounds` on this model", instead },
        )?;
        self.basis.require_numeric()?;
        let capital = self.basis.checked_capital(capital)?;
        if self.basis.is_safe(&capital)? {
            return Ok([Decimal::ZERO; 2]);
        }
        if let Ultimate::Constant(..) = self.ultimate(&0.into())? {
            return Ok([1.0, 1.0].map(|bound| Decimal::from_f64(bound, BOUND_DIGITS)));
        }
        let bounds = rounded_heights(&self.basis, &capital)?.map_or_else(|| self.grids.rounded_walks(&capital), Ok)?;
        Ok(rounded_outward(bounds))
    }

    /// `E[exp(-discount·τ); τ < ∞]` as at most `count` exponentials.
    pub(crate) fn approximation(&self, discount: &Expr, count: usize, digits: Digits) -> Result<Approximation> {
        let is_on_grid = self.ultimate(discount)? == Ultimate::Grid;
        let value = |capital: Expr, bits: u32| match is_on_grid {
            true => self.grids.sample(&capital, discount, bits),
            false => self.value(&Question::table(&[capital], Subject::ruin(discount)))?.enclose(64),
        };
        let span = self.step()?.map(|step| Expr::from(step.span.clone()).approximate());
        approximation(&Target { basis: &self.basis, value: &value, is_on_grid, span }, count, digits)
    }
}
