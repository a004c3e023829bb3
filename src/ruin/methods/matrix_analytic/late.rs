//! A bound on ruin after a horizon. Where it lies below the last digit, the horizon needs no inversion.
//!
//! For a rate `r` and positive weights `h` on the rising states, let `g = -(B + r)⁻¹·C·h` weigh the falling ones. If
//! `g` is positive and `(A - r)·h + E·g ≤ -θ/c·h`, then `exp(θ·t - r·surplus)` times the weight of the state is a
//! supermartingale. So `P(T < τ < ∞) ≤ exp(-θ·T - r·u)·(mean weight at the start)/(least g)`.

use super::FullModel;
use super::blocks::{ones, ratios, solved};
use super::ladder::Ladder;
use crate::algebra::Expr;
use crate::dense::{Block, Inverse};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::number::{Ball, Base, Field, Magnitude, Scalar};

/// A bound needs few digits.
pub const BITS: u32 = 96;
/// The steps of inverse iteration towards the slowest mode of a matrix.
const ROUNDS: usize = 3;

/// `P(T < τ < ∞) ≤ factor·exp(-in_time·T - in_capital·u)`.
pub struct LateRuin {
    factor: Magnitude,
    in_time: Ball,
    in_capital: Ball,
}

impl LateRuin {
    /// The bound, from the ladder without a discount of a model with a profit; `None` if none is proved.
    pub fn new(model: &FullModel, ladder: &Ladder) -> Result<Option<LateRuin>> {
        let Some(tilt) = best_tilt(ladder, &model.monitor)? else { return Ok(None) };
        let (fluid, monitor) = (model.fluid(BITS)?, &model.monitor);
        let equation = &fluid.equation;

        let leaving = equation.ending.scaled(&tilt.integer(-1));
        let Some(through) = solved(equation.falling.shifted(&tilt), &leaving, monitor)? else { return Ok(None) };
        let returning = equation.entering.times(&through).times(&equation.restarts);
        let exponent = equation.rising.shifted(&tilt.negated()).plus(&returning);
        let Some(rising) = slowest_mode(&exponent, monitor)? else { return Ok(None) };
        let Some(growth) = ratios(&exponent, &rising).filter(Ball::is_negative) else { return Ok(None) };

        let falling = through.times(&equation.restarts.times(&rising));
        let weights: Vec<Ball> = (0..falling.shape().0).map(|state| falling.entry((state, 0))).collect();
        let least = weights.iter().map(Ball::lower).fold(Magnitude::INFINITE, Magnitude::min);
        let at_start = fluid.at_start(&rising, |start| start.times(&falling)).entry((0, 0)).upper();
        let in_time = Ball::from_f64(growth.lower().to_f64() * (1.0 - 1e-9), BITS).over(&fluid.pace);
        let late = LateRuin { factor: at_start.over(least), in_time, in_capital: tilt };
        Ok(weights.iter().all(Ball::is_positive).then_some(late))
    }

    pub fn bound(&self, capital: &Expr, horizon: &Expr) -> Result<Magnitude> {
        let by_time = self.in_time.times(&horizon.enclose(BITS)?);
        let exponent = by_time.plus(&self.in_capital.times(&capital.enclose(BITS)?));
        Ok(self.factor * exponent.negated().exp().upper())
    }
}

/// A guess at the eigenvector whose eigenvalue is closest to zero. It is positive if the matrix is a sub-generator.
fn slowest_mode(matrix: &Block, monitor: &Monitor) -> Result<Option<Block>> {
    let Some(inverse) = Inverse::of(matrix.clone()) else { return Ok(None) };
    let mut mode = ones(matrix.shape().0, BITS);
    for _ in 0..ROUNDS {
        let Some(next) = inverse.solve(&mode, monitor)? else { return Ok(None) };
        mode = next.scaled(&Ball::from_integer(-1, BITS)).centre();
    }
    Ok(Some(mode))
}

/// About the best `r`. For exponential claims it is `R/(1 + √ψ(0))`.
fn best_tilt(ladder: &Ladder, monitor: &Monitor) -> Result<Option<Ball>> {
    let descent = ladder.descent.whole();
    let Some(mode) = slowest_mode(&descent, monitor)? else { return Ok(None) };
    let weighed = |column: &Block| ladder.row.times(column).entry((0, 0));

    let adjustment = weighed(&descent.times(&mode)).over(&weighed(&mode)).negated();
    let from_zero = weighed(&ones(mode.shape().0, BITS));
    let tilt = adjustment.over(&Ball::from_f64(from_zero.to_f64().sqrt(), BITS).plus(&from_zero.integer(1)));
    Ok(tilt.is_positive().then(|| tilt.real_part().centre()))
}
