//! ψ(u) for large capital: Cramér–Lundberg for light tails, and the integrated tail for subexponential ones.

use std::cmp::Ordering::{Greater, Less};

use crate::algebra::Expr;
use crate::calculus::{Facts, floor};
use crate::error::{Result, require};
use crate::model::{Distribution, HeavyPart, Law};
use crate::number::Rational;
use crate::ruin::{Drift, RuinError, Solver, Ultimate};

pub enum Asymptote {
    /// Ruin is certain.
    One,
    /// `constant·exp(-rate·u)`.
    Light { constant: Expr, rate: Expr },
    /// `constant·base^⌊u/span⌋`.
    Lattice { constant: Expr, base: Expr, span: Rational },
    /// `Σ weight·∫ᵤ^∞ P(X > y) dy` over the heaviest laws, divided by the mean profit per claim.
    Heavy { parts: Vec<(Expr, Distribution)>, profit: Expr },
}

impl Asymptote {
    pub fn at(&self, capital: &Expr) -> Result<Expr> {
        match self {
            Asymptote::One => Ok(1.into()),
            Asymptote::Light { constant, rate } => Ok(constant * (-rate * capital).exp()),
            Asymptote::Lattice { constant, base, span } => {
                Ok(constant * base.pow(floor(&(capital / span.clone()), &Facts::default())?))
            }
            Asymptote::Heavy { parts, profit } => {
                let term = |(weight, law): &(Expr, Distribution)| {
                    Ok(weight / profit * law.integrated_tail(capital)?.unwrap_or_else(|| 0.into()))
                };
                Ok(Expr::sum(parts.iter().map(term).collect::<Result<Vec<_>>>()?))
            }
        }
    }
}

impl Solver {
    /// The heaviest subexponential laws among the claims, with their shares. Those that free symbols leave
    /// unordered are all kept: a lighter one changes nothing in the limit.
    fn heaviest(&self) -> Result<Vec<HeavyPart>> {
        let mut heaviest: Vec<HeavyPart> = vec![];
        for (share, law) in self.claim_laws()? {
            for part in law.heavy_parts()? {
                let orders = heaviest.iter().map(|other| part.heaviness.compare(&other.heaviness));
                let orders = orders.collect::<Result<Vec<_>>>()?;
                if !orders.contains(&Some(Less)) {
                    let mut orders = orders.into_iter();
                    heaviest.retain(|_| orders.next() != Some(Some(Greater)));
                    heaviest.push(HeavyPart { weight: part.weight * &share, ..part });
                }
            }
        }
        Ok(heaviest)
    }

    pub(crate) fn asymptote(&self) -> Result<Asymptote> {
        self.require_no_dividends("`asymptote`")?;
        let (kernel, parts) = (self.kernel()?, self.heaviest()?);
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
        let instead = "the integrated-tail formula needs finite means, and a first claim like the others; use `lundberg simulate`";
        let unsupported = || RuinError::Unsupported { what: "the heavy-tailed asymptote of this model", instead };
        let first = self.model().first.as_ref().map(|first| first.claims()).transpose()?.unwrap_or_default();
        require(kernel.balance.drift != Drift::Defective, unsupported())?;
        for (_, law) in first {
            for part in law.heavy_parts()? {
                let order = part.heaviness.compare(&parts[0].heaviness)?;
                require(order.is_some_and(|order| order.is_le()), unsupported())?;
            }
        }
        let (wait, claim) =
            kernel.balance.means.wait.as_ref().zip(kernel.balance.means.claim.as_ref()).ok_or_else(unsupported)?;
        let parts = parts.into_iter().map(|part| (part.weight * &kernel.first_mass, part.law)).collect();
        Ok(Asymptote::Heavy { parts, profit: &kernel.balance.premium * wait - claim })
    }

    /// ψ of the model with exponential claims whose surplus has the same first three moments.
    pub(crate) fn de_vylder(&self, capital: &Expr, facts: &mut Facts) -> Result<Expr> {
        self.require_no_dividends("`de_vylder`")?;
        let instead = "it needs Poisson arrivals, claims that are not negative, and no `variance`";
        let classical = self.model().classical().filter(|_| self.model().variance.is_none());
        let (rate, claim) = classical.ok_or(RuinError::Unsupported { what: "`de_vylder` in this model", instead })?;
        let (capital, kernel) = (self.initial(capital)?, self.kernel()?);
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
        let (Asymptote::Heavy { parts, profit }, Some(wait)) = (self.asymptote()?, &self.balance()?.means.wait) else {
            return Err(RuinError::DoesNotExist {
                what: "such limit law",
                why: "it belongs to heavy-tailed claims with a positive loading",
            }
            .into());
        };
        let (law, earned) = (&parts[0].1, profit / wait * horizon);
        Ok(match law.law() {
            Law::Pareto { alpha, .. } => (earned / capital + 1).pow(alpha.complement()).complement(),
            _ => (-earned * law.exceeds(capital)? / law.integrated_tail(capital)?.unwrap_or_else(|| 1.into()))
                .exp()
                .complement(),
        })
    }
}
