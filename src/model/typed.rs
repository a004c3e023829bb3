//! Transforms typed in by hand: their mass and means, and the checks that they can belong to a distribution.
//!
//! No finite test proves that a function is a transform. These catch the slips that people make.

use std::cmp::Ordering::{Equal, Greater, Less};

use super::density::Sides;
use super::error::{may_be, shown};
use super::{Means, ModelError, density};
use crate::algebra::{Expr, Series, Symbol, Tape};
use crate::error::{ErrorKind, Result, require};
use crate::number::{Ball, Base, Wide};

/// Marginal densities are searched up to this order. Past it the search would outweigh the whole solution.
const SEARCHED_ORDER: usize = 60;
/// Joint moments are tested below this order in each argument.
const MOMENTS: usize = 8;
/// They are tested at these tilts, in units of one over the mean.
const TILTS: [f64; 3] = [0.25, 4.0, 64.0];
/// Where one of the two is next to zero, the moments of the other are tested further.
const EDGE_TILT: f64 = 16_384.0;
const EDGE_MOMENTS: usize = 24;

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
    let mean = |marginal: &Expr, symbol: &Symbol, of: &'static str| -> Result<(Option<Expr>, Sides)> {
        let mean = marginal.derivative(symbol).limit_at_zero(symbol)?;
        let function = match marginal.to_rational_function(symbol) {
            Ok(function) if function.order() <= SEARCHED_ORDER => Some(function.reduced()),
            Err(error) if error.kind() == ErrorKind::Limit => return Err(error),
            _ => None,
        };
        // A claim may have either sign. With poles on the left alone, a sign has more likely slipped.
        let sides = function.as_ref().filter(|_| *symbol == Symbol::Claim).map_or(Ok(Sides::Right), density::sides)?;
        let is_fit = |mean| Ok::<_, crate::Error>(sides == Sides::Both || may_be(mean, &[Greater, Equal])?);
        require(mean.as_ref().map_or(Ok(true), is_fit)?, ModelError::NegativeMean(of))?;
        function.iter().try_for_each(|function| density::require_not_negative(function, sides, of))?;
        Ok((mean, sides))
    };
    let ((wait, _), (claim, sides)) =
        (mean(&wait, &Symbol::Wait, "the wait")?, mean(&claim, &Symbol::Claim, "the claim")?);
    let means = Means { wait, claim, mass };
    if sides == Sides::Right {
        require_positive_moments(mgf, &means)?;
    }
    Ok(means)
}

/// Every mixed derivative of an mgf is a moment of a tilted law, and so not negative. A strong tilt looks at small
/// values and a high order at large ones. Doubles look for a negative moment, and balls confirm it.
fn require_positive_moments(mgf: &Expr, means: &Means) -> Result<()> {
    fn moments<B: Base>(tape: &Tape, point: [f64; 2], orders: [usize; 2], precision: u32) -> Vec<B> {
        let [t, x] = point.map(|part| B::from_wide(part.into(), precision));
        let inputs = [Series::variable(Series::fixed(t), orders[0]), Series::fixed(Series::variable(x, orders[1]))];
        tape.run(&inputs)[0].taylor(orders[0]).iter().flat_map(|series| series.taylor(orders[1])).collect()
    }
    let Ok(tape) = Tape::new([mgf], &[Symbol::Wait, Symbol::Claim]) else { return Ok(()) };
    let scales = [&means.wait, &means.claim]
        .map(|mean| mean.as_ref().map(Expr::approximate).filter(|mean| mean.is_normal()).unwrap_or(1.0));

    let grid = TILTS.iter().flat_map(|&t| TILTS.map(|x| ([t, x], [MOMENTS; 2])));
    let edges = [([EDGE_TILT, TILTS[0]], [1, EDGE_MOMENTS]), ([TILTS[0], EDGE_TILT], [EDGE_MOMENTS, 1])];
    let corners = [([EDGE_TILT; 2], [1; 2]), ([TILTS[0]; 2], [2 * MOMENTS; 2])];
    let affordable = match tape.cost() {
        ..300 => usize::MAX,
        300..2000 => 1,
        _ => 0,
    };
    for (tilts, orders) in grid.chain(edges).chain(corners).take(affordable) {
        let point = [0, 1].map(|side| -tilts[side] / scales[side]);
        let is_suspect = moments::<Wide>(&tape, point, orders, 53).into_iter().any(Wide::is_left);
        let is_refuted = is_suspect && moments::<Ball>(&tape, point, orders, 192).iter().any(Ball::is_negative);
        require(!is_refuted, ModelError::NoTransform("it gives the wait and the claim a negative joint density"))?;
    }
    Ok(())
}

/// Checks the total mass of a transform, or of a row of transforms.
pub(super) fn check_mass(mass: &Expr) -> Result<()> {
    let fits = !mass.is_zero() && may_be(&(mass - 1), &[Less, Equal])?;
    if fits { Ok(()) } else { Err(ModelError::Mass(shown(mass)).into()) }
}
