//! ψ(u) for large capital: Cramér–Lundberg for light tails, and the integrated tail for subexponential ones.

use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::model::{Distribution, Law};
use crate::ruin::{Drift, RuinError, Solver};

pub enum Asymptote {
    /// Ruin is certain.
    One,
    /// `constant·exp(-rate·u)`.
    Light { constant: Expr, rate: Expr },
    /// `Σ weight·∫ᵤ^∞ P(X > y) dy` over the heaviest laws, divided by the mean profit per claim.
    Heavy { parts: Vec<(Expr, Distribution)>, profit: Expr },
}

impl Asymptote {
    pub fn at(&self, capital: &Expr) -> Result<Expr> {
        match self {
            Asymptote::One => Ok(1.into()),
            Asymptote::Light { constant, rate } => Ok(constant * (-rate * capital).exp()),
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
    /// The heaviest subexponential laws among the claims, with their shares.
    fn heaviest(&self) -> Result<Vec<(Expr, Distribution)>> {
        let laws = self.claim_laws()?;
        let mut parts: Vec<_> = laws
            .iter()
            .flat_map(|(share, law)| law.heavy_parts().into_iter().map(move |(weight, own)| (weight * share, own)))
            .collect();
        let top = parts.iter().map(|(_, law)| law.heaviness()).fold(None, |top, own| if own > top { own } else { top });
        parts.retain(|(_, law)| {
            law.heaviness() == top || law.heaviness().is_some_and(|key| key.iter().any(|part| part.is_nan()))
        });
        Ok(parts)
    }

    pub(crate) fn asymptote(&self) -> Result<Asymptote> {
        let (kernel, parts) = (self.kernel()?, self.heaviest()?);
        if kernel.is_doomed() {
            return Ok(Asymptote::One);
        }
        if parts.is_empty() {
            return Ok(Asymptote::Light { rate: self.adjustment_coefficient()?, constant: self.cramer_constant()? });
        }
        let instead = "the integrated-tail formula needs finite means, and a first claim like the others; use `lundberg simulate`";
        let unsupported = || RuinError::Unsupported { what: "the heavy-tailed asymptote of this model", instead };
        let first = self.model().first.as_ref().map(|first| first.claims()).transpose()?.unwrap_or_default();
        let outweighs = first
            .iter()
            .flat_map(|(_, law)| law.heavy_parts())
            .any(|(_, law)| law.heaviness() > parts[0].1.heaviness());
        require(kernel.drift != Drift::Defective && !outweighs, unsupported())?;
        let (wait, claim) = kernel.means.wait.as_ref().zip(kernel.means.claim.as_ref()).ok_or_else(unsupported)?;
        Ok(Asymptote::Heavy { parts, profit: &kernel.premium * wait - claim })
    }

    /// Conjecture 7.1 of the gap paper, for heavy tails: the limit of `P(τ ≤ horizon | τ < ∞)` for large capital.
    ///
    /// Ruin comes by one large claim while the surplus drifts upward. So `drift·τ`, in units of the mean excess
    /// over `u`, has the limit law of an excess over the integrated tail: Pareto with index `α - 1`, or exponential.
    pub(crate) fn conjectured_time_law(&self, capital: &Expr, horizon: &Expr) -> Result<Expr> {
        let (Asymptote::Heavy { parts, profit }, Some(wait)) = (self.asymptote()?, &self.kernel()?.means.wait) else {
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
