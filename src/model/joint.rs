//! The joint law of a wait and the claim that ends it.

use std::cmp::Ordering::Greater;

use super::Means;
use super::above::Above;
use super::error::may_be;
use super::{Distribution, Law, ModelError, Range, typed};
use crate::algebra::{Expr, Symbol};
use crate::error::{Result, require};
use crate::limits;

/// The joint law of a waiting time and the claim at its end.
#[derive(Clone, Debug)]
pub struct Joint(pub(crate) Dependence);

#[derive(Clone, Debug)]
pub enum Dependence {
    Independent {
        wait: Distribution,
        claim: Distribution,
    },
    /// The claim of the first band that holds the wait, and `beyond` if none does.
    Threshold {
        wait: Distribution,
        bands: Vec<Band>,
        beyond: Distribution,
    },
    Kibble {
        shape: Expr,
        rates: [Expr; 2],
        correlation: Expr,
    },
    Fgm {
        wait: Distribution,
        claim: Distribution,
        theta: Expr,
    },
    Typed {
        mgf: Expr,
        means: Means,
    },
}

#[derive(Clone, Debug)]
pub struct Band {
    pub end: Expr,
    /// Whether a wait equal to `end` is in the band.
    pub closed: bool,
    pub claim: Distribution,
}

/// One of the laws that a claim can have.
pub struct ClaimKind {
    pub probability: Expr,
    /// The mgf of the wait on the event that the claim is of this kind.
    pub wait: Expr,
    pub claim: Distribution,
}

impl Joint {
    /// Independent waits and claims.
    pub fn independent(wait: Distribution, claim: Distribution) -> Self {
        Joint(Dependence::Independent { wait, claim })
    }

    /// A claim that depends on the wait before it: that of the first `(end, claim)` with `wait < end`, else `beyond`.
    pub fn threshold(wait: Distribution, bands: Vec<(Expr, Distribution)>, beyond: Distribution) -> Result<Self> {
        Self::banded(wait, bands.into_iter().map(|(end, claim)| Band { end, closed: false, claim }).collect(), beyond)
    }

    pub(crate) fn banded(wait: Distribution, bands: Vec<Band>, beyond: Distribution) -> Result<Self> {
        limits::MATRIX.admit(bands.len())?;
        bands.iter().try_for_each(|band| Range::NotNegative.check("a threshold", &band.end).map(drop))?;
        for pair in bands.windows(2) {
            require(may_be(&(&pair[1].end - &pair[0].end), &[Greater])?, ModelError::Thresholds)?;
        }
        Ok(Joint(Dependence::Threshold { wait, bands, beyond }))
    }

    /// The Moran–Downton bivariate exponential law.
    pub fn downton(
        wait_rate: impl Into<Expr>,
        claim_rate: impl Into<Expr>,
        correlation: impl Into<Expr>,
    ) -> Result<Self> {
        Self::kibble(1, wait_rate, claim_rate, correlation)
    }

    /// Kibble's bivariate gamma law, whose mgf is that of [`Joint::downton`] to the power `shape`.
    pub fn kibble(
        shape: impl Into<Expr>,
        wait_rate: impl Into<Expr>,
        claim_rate: impl Into<Expr>,
        correlation: impl Into<Expr>,
    ) -> Result<Self> {
        let (shape, claim_rate) = (shape.into(), claim_rate.into());
        Distribution::gamma(&shape, &claim_rate)?;
        let rates = [Range::Positive.check("the rate", wait_rate)?, claim_rate];
        Ok(Joint(Dependence::Kibble { shape, rates, correlation: Range::Unit.check("the correlation", correlation)? }))
    }

    /// The Farlie–Gumbel–Morgenstern copula on phase-type marginals.
    pub fn fgm(wait: Distribution, claim: Distribution, theta: impl Into<Expr>) -> Result<Self> {
        claim.require_one_sided("a claim under the FGM copula")?;
        let joint = Joint(Dependence::Fgm { wait, claim, theta: Range::Correlation.check("theta", theta)? });
        joint.mgf()?;
        Ok(joint)
    }

    /// The law whose `E[exp(t·wait + x·claim)]` is `mgf(t, x)`. A value below 1 at the origin is a defective wait.
    pub fn from_mgf(mgf: impl FnOnce(&Expr, &Expr) -> Expr) -> Result<Self> {
        let mgf = mgf(&Symbol::Wait.expr(), &Symbol::Claim.expr());
        let means = typed::means(&mgf)?;
        typed::check_mass(&means.mass)?;
        Ok(Joint(Dependence::Typed { mgf, means }))
    }

    /// The kinds of claim, if the claim depends on the wait only through its kind. Else there are none.
    pub(crate) fn kinds(&self) -> Result<Vec<ClaimKind>> {
        let t = Symbol::Wait.expr();
        Ok(match &self.0 {
            Dependence::Independent { wait, claim } => {
                vec![ClaimKind { probability: 1.into(), wait: wait.mgf(&t)?, claim: claim.clone() }]
            }
            Dependence::Threshold { wait, bands, beyond } => {
                let cuts: Vec<_> =
                    bands.iter().map(|band| Above { point: &band.end, inclusive: !band.closed }).collect();
                let claims = bands.iter().map(|band| &band.claim).chain([beyond]);
                wait.stretches(&t, &cuts)?
                    .into_iter()
                    .zip(claims)
                    .map(|((probability, wait), claim)| ClaimKind { probability, wait, claim: claim.clone() })
                    .collect()
            }
            Dependence::Kibble { .. } | Dependence::Fgm { .. } | Dependence::Typed { .. } => vec![],
        })
    }

    /// The laws that a claim can have, with their probabilities; empty if they are not known.
    pub(crate) fn claims(&self) -> Result<Vec<(Expr, Distribution)>> {
        Ok(match &self.0 {
            Dependence::Independent { claim, .. } | Dependence::Fgm { claim, .. } => vec![(1.into(), claim.clone())],
            Dependence::Kibble { shape, rates, .. } => vec![(1.into(), Distribution::gamma(shape, &rates[1])?)],
            Dependence::Threshold { .. } | Dependence::Typed { .. } => {
                self.kinds()?.into_iter().map(|kind| (kind.probability, kind.claim)).collect()
            }
        })
    }

    /// The law of the wait, unless only a transform is known.
    pub(crate) fn wait(&self) -> Option<Distribution> {
        match &self.0 {
            Dependence::Independent { wait, .. }
            | Dependence::Threshold { wait, .. }
            | Dependence::Fgm { wait, .. } => Some(wait.clone()),
            Dependence::Kibble { shape, rates, .. } => Distribution::gamma(shape, &rates[0]).ok(),
            Dependence::Typed { .. } => None,
        }
    }

    /// `E[exp(t·wait + x·claim)]`.
    pub(crate) fn mgf(&self) -> Result<Expr> {
        let (t, x) = (&Symbol::Wait.expr(), &Symbol::Claim.expr());
        Ok(match &self.0 {
            Dependence::Independent { wait, claim } => wait.mgf(t)? * claim.mgf(x)?,
            Dependence::Threshold { .. } => Expr::sum(self.branches()?),
            Dependence::Kibble { shape, rates: [a, b], correlation } => {
                ((t / a).complement() * (x / b).complement() - correlation * t * x / (a * b)).pow(-shape)
            }
            Dependence::Fgm { wait, claim, theta } => {
                // The density is f·g·(1 + θ·(1 - 2F)·(1 - 2G)), and f·(1 - 2F) is that of a minimum, less f.
                let excess =
                    |law: &Distribution, z: &Expr| -> Result<Expr> { Ok(law.minimum_of_two()?.mgf(z)? - law.mgf(z)?) };
                wait.mgf(t)? * claim.mgf(x)? + theta * excess(wait, t)? * excess(claim, x)?
            }
            Dependence::Typed { mgf, .. } => mgf.clone(),
        })
    }

    /// The mgf split by the branch of the claim: the bands of a threshold, or the parts of a mixture.
    pub(crate) fn branches(&self) -> Result<Vec<Expr>> {
        let x = &Symbol::Claim.expr();
        match &self.0 {
            Dependence::Independent { wait, claim } => {
                let wait = wait.mgf(&Symbol::Wait.expr())?;
                Ok(claim.branches(x)?.into_iter().map(|branch| &wait * branch).collect())
            }
            Dependence::Threshold { .. } => {
                self.kinds()?.into_iter().map(|kind| Ok(kind.wait * kind.claim.mgf(x)?)).collect()
            }
            Dependence::Kibble { .. } | Dependence::Fgm { .. } | Dependence::Typed { .. } => Ok(vec![self.mgf()?]),
        }
    }

    pub(crate) fn means(&self) -> Result<Means> {
        match (&self.0, self.wait()) {
            (Dependence::Typed { means, .. }, _) => Ok(means.clone()),
            (Dependence::Independent { wait, claim }, _) => {
                Ok(Means { mass: 1.into(), wait: wait.mean()?, claim: claim.mean()? })
            }
            (_, wait) => Means::of(&wait.map_or_else(|| Distribution::constant(0), Ok)?, &self.claims()?),
        }
    }
}

impl Distribution {
    /// The mgf split over the parts of a mixture.
    pub(crate) fn branches(&self, z: &Expr) -> Result<Vec<Expr>> {
        let (Law::Mix(parts), false) = (self.law(), self.is_signed()) else { return Ok(vec![self.mgf(z)?]) };
        parts.iter().map(|(weight, part)| Ok(weight * part.mgf(z)?)).collect()
    }
}
