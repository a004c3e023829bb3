//! The mass and the means of a joint law.

use super::{Distribution, Law};
use crate::algebra::Expr;
use crate::error::Result;

/// The probability that a claim comes at all, and the means on that event. `None` is an infinite mean.
#[derive(Clone, Debug)]
pub struct Means {
    pub mass: Expr,
    pub wait: Option<Expr>,
    pub claim: Option<Expr>,
}

impl Means {
    /// The weighted sum. An infinite mean with a weight other than zero makes the sum infinite.
    pub fn mixed<'a>(parts: impl Iterator<Item = (&'a Expr, &'a Means)> + Clone) -> Means {
        let total = |of: fn(&Means) -> Option<&Expr>| {
            let terms =
                parts.clone().filter(|(weight, _)| !weight.is_zero()).map(|(weight, means)| Some(weight * of(means)?));
            terms.collect::<Option<Vec<_>>>().map(Expr::sum)
        };
        let mass = total(|means| Some(&means.mass)).unwrap_or_else(|| 0.into());
        Means { mass, wait: total(|means| means.wait.as_ref()), claim: total(|means| means.claim.as_ref()) }
    }

    /// For a wait that is followed by one of several claims, each with a probability.
    pub fn of(wait: &Distribution, claims: &[(Expr, Distribution)]) -> Result<Means> {
        let claim = Distribution::of(Law::Mix(claims.to_vec()))?.mean()?;
        Ok(Means { mass: 1.into(), wait: wait.mean()?, claim })
    }
}
