//! Numerical inversion of Laplace transforms, with a bound on the error or an estimate of it.
//!
//! The method is the trapezoid rule on a Bromwich line with Euler summation (Abate and Whitt). It stays where the
//! real part of the argument is positive, which is where the root count holds. Its error has three parts:
//!
//! - aliasing, the values at `3t, 5t, …` damped by `exp(-A)`, which a Chernoff bound controls;
//! - truncation, which `remainder` bounds, or `series` estimates from the sums with fewer terms;
//! - what those sums cannot see: a jump at `t` itself, and `ripples` faster than the last term.

mod remainder;
mod ripples;
mod series;
mod stehfest;

use std::f64::consts::{LN_2, LOG10_2};

use rayon::prelude::*;
pub use remainder::is_affordable;
pub use ripples::{Ripple, erlang_reach, resonances};
pub use series::Line;

use super::RuinError;
use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::limits;
use crate::monitor::Monitor;
use crate::number::{Ball, Field, Magnitude};

/// A point at which a transform is wanted. It is exact, so that the transform may take it at a higher precision.
pub struct Node {
    pub real: Expr,
    pub imaginary: Expr,
    pub precision: u32,
}

impl Node {
    pub fn real(real: Expr, precision: u32) -> Node {
        Node { real, imaginary: 0.into(), precision }
    }

    pub fn enclose(&self, precision: u32) -> Result<Ball> {
        let real = self.real.enclose(precision)?;
        Ok(if self.imaginary.is_zero() { real } else { Ball::complex(&real, &self.imaginary.enclose(precision)?) })
    }
}

/// Several transforms at one point.
pub type Transform<'a> = dyn Fn(&Node) -> Result<Vec<Ball>> + Sync + 'a;

/// What is known about the size of the functions that are sought.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Increasing,
    /// At most 1, and expected to exceed the exponential of this number.
    Bounded(f64),
    Density,
}

/// What is known about their smoothness.
#[derive(Clone, Debug)]
pub enum Regularity {
    /// They are those of a mixture of Erlang laws with this rate, or a higher one. The error is then bounded.
    Erlang { rate: f64 },
    /// They have no kinks, and no ripple that lasts can have a term with a higher index than this.
    Smooth { reach: f64 },
    /// The transform is that of weights at the odd multiples of a half step, of which this one is sought.
    Lattice { index: usize },
    Kinked {
        /// Whether any jump near the time is known to lie exactly on it, so that it counts in full.
        on_jump: bool,
        ripples: Vec<Ripple>,
    },
}

pub struct Plan<'a> {
    pub transform: &'a Transform<'a>,
    pub time: &'a Expr,
    pub shape: Shape,
    pub regularity: &'a Regularity,
    /// The rough cost of one evaluation, in multiplications.
    pub cost: usize,
    pub monitor: &'a Monitor,
}

/// The bound `f(t') ≤ exp(rate·t'/t + size)`, which holds for all `t'`.
#[derive(Clone, Copy)]
pub struct Chernoff {
    pub rate: f64,
    pub size: f64,
}

/// The logarithm of the least bound at this multiple of the time.
pub fn least<'a>(bounds: impl IntoIterator<Item = &'a Chernoff>, multiple: f64) -> f64 {
    bounds.into_iter().map(|bound| multiple * bound.rate + bound.size).fold(f64::INFINITY, f64::min)
}

/// A density without a bound is taken to stay below its running mean times the exponential of this.
const DENSITY_MARGIN: f64 = 5.0;
/// The largest `A`, and how often it is raised because a value was smaller than expected.
const HIGHEST_LINE: f64 = 20_000.0;
const LINES: usize = 6;

impl Plan<'_> {
    /// The most terms that are worth their time.
    fn budget(&self, bits: u32) -> usize {
        let is_kinked = matches!(self.regularity, Regularity::Kinked { .. });
        (600_000 / self.cost.max(1)).clamp(100, 6000).max(if is_kinked { 0 } else { 4 * bits as usize })
    }

    fn evaluate(&self, nodes: Vec<Node>) -> Result<Vec<Vec<Ball>>> {
        self.monitor.plan(nodes.len());
        nodes.par_iter().map(|node| self.monitor.advance().and_then(|()| (self.transform)(node))).collect()
    }

    /// For each function, bounds at rising rates, until the one at `time` has passed its least value.
    pub fn chernoff(&self) -> Result<Vec<Vec<Chernoff>>> {
        let mut bounds: Vec<Vec<Chernoff>> = vec![];
        for doubling in -1..18 {
            let node = Node::real(Expr::from(2).powi(doubling.into()) / self.time, 96);
            let q = node.enclose(96)?;
            let (factor, margin) = match (self.shape, self.regularity) {
                // No Erlang density exceeds its rate.
                (Shape::Density, Regularity::Erlang { rate }) => (q.plus(&Ball::from_f64(*rate, 96)), 0.0),
                (Shape::Density, _) => (q, DENSITY_MARGIN),
                _ => (q, 0.0),
            };
            let values = self.evaluate(vec![node])?.remove(0);
            bounds.resize(values.len(), vec![]);
            for (bounds, value) in bounds.iter_mut().zip(values) {
                let size = value.times(&factor).upper().log2();
                if size.is_finite() {
                    limits::EXPONENT.admit((-size * LOG10_2) as usize)?;
                }
                bounds.push(Chernoff { rate: f64::from(doubling).exp2(), size: size * LN_2 + margin });
            }
            if bounds.iter().all(|bounds| matches!(&bounds[..], [.., a, b] if least([b], 1.0) >= least([a], 1.0))) {
                return Ok(bounds);
            }
        }
        Err(RuinError::Unsettled("the inversion of a probability that is zero or extremely small").into())
    }

    /// The functions at `time`, to `bits` bits if the budget allows.
    pub fn euler(&self, bits: u32) -> Result<Vec<Ball>> {
        // The Chernoff bound overstates a value by a modest factor; the first round finds out by how much.
        let (bounds, slack) = match self.shape {
            Shape::Bounded(size) => (vec![vec![Chernoff { rate: 0.0, size: 0.0 }]], size),
            _ => (self.chernoff()?, -3.0),
        };
        // The terms are as large as the bound, however small their sum is.
        let cancelled = if let Shape::Bounded(size) = self.shape { (-1.25 * size / LN_2) as u32 } else { 0 };
        let mut sizes: Vec<f64> = bounds.iter().map(|bounds| least(bounds, 1.0) + slack).collect();
        let mut values = vec![];
        for _ in 0..LINES {
            let lifts = bounds.iter().zip(&sizes).filter(|(_, size)| size.is_finite());
            let lift = lifts.map(|(bounds, size)| least(bounds, 3.0) - size).fold(0.0, f64::max);
            let abscissa = (f64::from(bits) * LN_2 + 2.0 + lift).ceil();
            require(abscissa < HIGHEST_LINE, RuinError::Unsettled("the inversion of an extremely small probability"))?;

            // The aliased values fall off geometrically, and each is below half of the one before.
            let alias = |bounds: &Vec<Chernoff>| {
                let falling = bounds.iter().filter(|bound| 2.0 * bound.rate + 1.0 <= abscissa);
                Magnitude::exp2((least(falling, 3.0) - abscissa) / LN_2 + 1.0)
            };
            let floors: Vec<Magnitude> = bounds.iter().map(alias).collect();
            let line = Line { abscissa, bits, cancelled, floors: &floors, bounds: &bounds };
            let sums = self.series(&line)?;
            let is_aliased = |(index, sum): (usize, &Ball)| {
                line.floor(index) > sum.upper().doubled(-i64::from(bits)).max(sum.radius())
            };
            let is_aliased = sums.iter().enumerate().any(is_aliased);
            values = sums.into_iter().enumerate().map(|(index, sum)| sum.widened(line.floor(index))).collect();
            if !is_aliased {
                break;
            }

            for (index, value) in values.iter().enumerate() {
                let found = match value.contains_zero() {
                    true => value.upper().log2() * LN_2 - abscissa / 2.0,
                    false => value.lower().log2() * LN_2 - 1.0,
                };
                let size = &mut sizes[index.min(bounds.len() - 1)];
                *size = size.min(found);
            }
        }
        Ok(values)
    }
}
