//! ψ(u) for large capital: Cramér–Lundberg for light tails, and the integrated tail for subexponential ones.

use std::cmp::Ordering::{Greater, Less};

use crate::algebra::Expr;
use crate::calculus::{Facts, floor};
use crate::error::{Result, require};
use crate::model::{Distribution, HeavyPart};
use crate::number::Rational;
use crate::ruin::{Basis, Drift, RuinError};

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

/// The heaviest subexponential laws among the claims, with their shares. Those that free symbols leave
/// unordered are all kept: a lighter one changes nothing in the limit.
pub fn heaviest(basis: &Basis) -> Result<Vec<HeavyPart>> {
    let mut heaviest: Vec<HeavyPart> = vec![];
    for (share, law) in basis.claim_laws()? {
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

/// The asymptote where these are the heaviest parts of the claims. There is at least one.
pub fn heavy_asymptote(basis: &Basis, parts: Vec<HeavyPart>) -> Result<Asymptote> {
    let kernel = basis.kernel()?;
    let instead = "the integrated-tail formula needs finite means, and a first claim like the others";
    let unsupported = || RuinError::Unsupported { what: "the heavy-tailed asymptote of this model", instead };
    let first = basis.model().first.as_ref().map(|first| first.claims()).transpose()?.unwrap_or_default();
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
