//! Transforms typed in by hand: their mass and means, and the checks that they can belong to a distribution.
//!
//! No finite test proves that a function is a transform. These catch the slips that people make.

use std::cmp::Ordering::{Equal, Greater, Less};

use super::error::{may_be, shown};
use super::{Means, ModelError, density};
use crate::algebra::{Expr, Series, Symbol, Tape};
use crate::error::{ErrorKind, Result, require};
use crate::number::{Ball, Base, Wide};

/// Marginal densities are searched up to this order. Past it the search would outweigh the whole solution.
const SEARCHED_ORDER: usize = 60;
/// Joint moments are tested below this order in each argument.
const MOMENTS: usize = 8;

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
    let means = Means {
        wait: mean(&wait, &Symbol::Wait, "the wait")?,
        claim: mean(&claim, &Symbol::Claim, "the claim")?,
        mass,
    };
    require_positive_moments(mgf, &means).map(|()| means)
}

/// Every mixed derivative of an mgf is a moment, and so not negative. They are taken a little below the origin,
/// where they are all finite. Doubles look for a negative one, and balls confirm it.
fn require_positive_moments(mgf: &Expr, means: &Means) -> Result<()> {
    fn moments<B: Base>(tape: &Tape, point: [f64; 2], precision: u32) -> Vec<B> {
        let [t, x] = point.map(|own| B::from_wide(own.into(), precision));
        let inputs = [Series::variable(Series::fixed(t), MOMENTS), Series::fixed(Series::variable(x, MOMENTS))];
        let series = tape.run(&inputs).remove(0);
        (0..(MOMENTS * MOMENTS) as i64)
            .map(|k| series.coefficient(k / MOMENTS as i64).coefficient(k % MOMENTS as i64))
            .collect()
    }
    let Ok(tape) = Tape::new([mgf], &[Symbol::Wait, Symbol::Claim]) else { return Ok(()) };
    let point = [&means.wait, &means.claim]
        .map(|mean| -0.25 / mean.as_ref().map(Expr::approximate).filter(|own| own.is_normal()).unwrap_or(1.0));
    let is_suspect = tape.cost() < 2000 && moments::<Wide>(&tape, point, 53).into_iter().any(Wide::is_left);
    let is_refuted = is_suspect && moments::<Ball>(&tape, point, 192).iter().any(Ball::is_negative);
    require(!is_refuted, ModelError::NoTransform("it gives the wait and the claim a negative joint moment"))
}

/// Checks the total mass of a transform, or of a row of transforms.
pub(super) fn check_mass(mass: &Expr) -> Result<()> {
    let fits = !mass.is_zero() && may_be(&(mass - 1), &[Less, Equal])?;
    if fits { Ok(()) } else { Err(ModelError::Mass(shown(mass)).into()) }
}
