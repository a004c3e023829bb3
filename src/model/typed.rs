//! Transforms typed in by hand: their mass and means, and the checks that they can belong to a distribution.
//!
//! No finite test proves that a function is a transform. These catch the slips that people make.

use std::cmp::Ordering::{Equal, Greater, Less};

use super::error::{may_be, shown};
use super::{Means, ModelError, density};
use crate::algebra::{Expr, Symbol};
use crate::error::{ErrorKind, Result, require};

/// Marginal densities are searched up to this order. Past it the search would outweigh the whole solution.
const SEARCHED_ORDER: usize = 60;

/// The mass and the partial means of one transform in `t` and `x`, whose mass may be zero.
pub(super) fn means(mgf: &Expr) -> Result<Means> {
    let infinite = ModelError::NoTransform("it is infinite at the origin");
    let marginal = |dropped: &Symbol| -> Result<Expr> {
        let direct = mgf.at(dropped, 0);
        let undefined = Expr::nodes([&direct]).iter().any(|node| node.is_undefined());
        if undefined {
            Ok(mgf.limit_at_zero(dropped)?.ok_or(ModelError::NoTransform("it is infinite at the origin"))?)
        } else {
            Ok(direct)
        }
    };
    let (wait, claim) = (marginal(&Symbol::Claim)?, marginal(&Symbol::Wait)?);
    let mass = wait.limit_at_zero(&Symbol::Wait)?.ok_or(infinite)?;
    if !may_be(&mass, &[Greater, Equal])? || mass.is_zero() && !mgf.is_zero() {
        return Err(ModelError::Mass(shown(&mass)).into());
    }
    let mean = |marginal: &Expr, symbol: &Symbol, of: &'static str| -> Result<Option<Expr>> {
        let mean = marginal.derivative(symbol).limit_at_zero(symbol)?;
        require(mean.as_ref().map_or(Ok(true), |mean| may_be(mean, &[Greater, Equal]))?, ModelError::NegativeMean(of))?;
        match marginal.to_rational_function(symbol) {
            Ok(function) if function.order() <= SEARCHED_ORDER => {
                density::require_not_negative(&function.reduced(), of)?
            }
            Err(error) if error.kind() == ErrorKind::Limit => return Err(error),
            _ => {}
        }
        Ok(mean)
    };
    Ok(Means { wait: mean(&wait, &Symbol::Wait, "the wait")?, claim: mean(&claim, &Symbol::Claim, "the claim")?, mass })
}

/// Checks the total mass of a transform, or of a row of transforms.
pub(super) fn check_mass(mass: &Expr) -> Result<()> {
    let fits = !mass.is_zero() && may_be(&(mass - 1), &[Less, Equal])?;
    if fits { Ok(()) } else { Err(ModelError::Mass(shown(mass)).into()) }
}
