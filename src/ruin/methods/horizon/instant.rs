//! Horizons by which no wait can end, except one of length zero.

use super::waits;
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Symbol};
use crate::calculus::coefficients;
use crate::error::{Result, require};
use crate::model::{Dependence, Distribution, Flow, Joint, Model};
use crate::ruin::{Basis, RuinError};

/// Whether only ruin at time zero is possible by this time.
pub fn is_too_soon(basis: &Basis, time: &Expr) -> Result<bool> {
    let outlasts = |wait: &Distribution| wait.exceeds(time).is_ok_and(|tail| (tail + wait.atom_at_zero()).is_one());
    let is_still = |(first, later): (Distribution, Distribution)| {
        outlasts(&first) && (first.atom_at_zero().is_zero() || outlasts(&later))
    };
    Ok(!time.is_positive()? || waits(basis.insurance()?).is_some_and(is_still))
}

/// The part of a rational transform that belongs to waits of length zero, which is its limit far to the left.
fn without_wait(mgf: &Expr) -> Result<Expr> {
    let (above, below) = Ring::split(mgf)?;
    let [above, below] =
        [coefficients(&above, &Symbol::Wait)?, coefficients(&below, &Symbol::Wait)?].map(Option::unwrap_or_default);
    Ok(above
        .last()
        .zip(below.last())
        .filter(|_| above.len() == below.len())
        .map_or(0.into(), |(above, below)| above / below))
}

/// The probability of ruin at time zero, which takes waits of length zero or a Brownian part. Where several claims
/// can come at once, it is `psi` of a model that has only those.
pub fn instant_ruin(basis: &Basis, capital: &Expr, psi: impl FnOnce(Model) -> Result<Expr>) -> Result<Expr> {
    let model = basis.insurance()?;
    let instead = "ask for a horizon above the earliest time of ruin";
    let unsupported =
        || RuinError::Unsupported { what: "the earliest time of ruin as the horizon of this model", instead };
    if model.variance.is_some() {
        return Ok(i64::from(capital.is_zero()).into());
    }
    let Some((first, later)) = waits(model).map(|(first, later)| (first.atom_at_zero(), later.atom_at_zero())) else {
        require(
            basis.full()?.is_some()
                || basis.kernel()?.transforms.entries().all(Expr::is_rational)
                || matches!(model.flow, Flow::Bailout(_)),
            unsupported(),
        )?;
        if basis.full()?.is_some() || !basis.kernel()?.typed {
            return Ok(0.into());
        }
        let transforms = &basis.kernel()?.transforms;
        let later = transforms.step.entries().map(without_wait).collect::<Result<Vec<_>>>()?;
        let first =
            transforms.first.as_ref().map_or(Ok(later.clone()), |row| row.iter().map(without_wait).collect())?;
        let joint = |mgf: &Expr| Joint::from_mgf(|_, _| mgf.clone());
        return match (&first[..], &later[..]) {
            _ if first.iter().all(Expr::is_zero) => Ok(0.into()),
            ([first], [later]) if !later.is_zero() => {
                psi(Model::with_premium(joint(later)?, 1)?.delayed(joint(first)?)?)
            }
            _ => Err(unsupported().into()),
        };
    };
    if first.is_zero() {
        return Ok(first);
    }
    let independent = |joint: &Joint| {
        if let Dependence::Independent { claim, .. } = &joint.0 { Some(claim.clone()) } else { None }
    };
    let Flow::Renewal(joint) = &model.flow else { return Err(unsupported().into()) };
    let (first_claim, claim) =
        independent(model.first.as_ref().unwrap_or(joint)).zip(independent(joint)).ok_or_else(unsupported)?;
    if later.is_zero() {
        return Ok(first * first_claim.exceeds(capital)?);
    }
    require(
        !model.has_two_sided_claims(),
        RuinError::Unsupported { what: "this horizon with claims of either sign", instead },
    )?;
    // The claims that come at once are those of a defective model without waits.
    let at_once = |mass: Expr, claim: Distribution| {
        claim.mgf(&Symbol::Claim.expr()).and_then(|mgf| Joint::from_mgf(|_, _| mass * mgf))
    };
    psi(Model::with_premium(at_once(later, claim)?, 1)?.delayed(at_once(first, first_claim)?)?)
}
