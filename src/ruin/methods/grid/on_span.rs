//! Ruin by a horizon from one capital, for claims that are multiples of one span.
//!
//! ψ then has a kink wherever the capital, or the capital and the premium, reach such a multiple. Lattices that are
//! refined and series in time resolve those kinks slowly. But the lattice with that span as its width is exact.

use std::sync::Arc;

use crate::algebra::Expr;
use crate::calculus::{Facts, floor};
use crate::error::Result;
use crate::model::grid::problem::{Problem, span};
use crate::model::grid::shape::Shape;
use crate::monitor::Monitor;
use crate::number::Ball;

/// About how many multiplications a value may take before refined lattices are tried, and after they have failed.
pub const QUICK_WORK: f64 = 3e8;
pub const MOST_WORK: f64 = 2e9;
/// A value with this relative error is not computed a second time.
pub const GOOD_ENOUGH: f64 = 1e-9;

/// What is asked on the lattice of the claims.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub span: f64,
    /// The whole spans in the capital.
    pub spans: f64,
    /// The share of a span from the capital up to the next point. It is above zero, and has its relative accuracy: with
    /// a tiny premium, ψ all but jumps where the capital passes a point.
    pub gap: f64,
    /// The relative error that is good enough.
    pub target: f64,
    /// About the most multiplications.
    pub most_work: f64,
    pub monitor: &'a Monitor,
}

impl Request<'_> {
    /// The next point above the capital.
    pub fn top(self) -> f64 {
        (self.spans + 1.0) * self.span
    }
}

/// A horizon that can be solved on the lattice of its claims.
pub trait LatticeHorizon: Problem {
    /// `None` if it would cost too much.
    fn on_span(&self, request: Request) -> Result<Option<Ball>>;

    /// The work that is spent here before refined lattices are tried.
    fn quick_work(&self) -> f64 {
        QUICK_WORK
    }
}

/// A horizon, and the span of its claims.
pub struct OnSpan {
    pub horizon: Arc<dyn LatticeHorizon>,
    span: Expr,
}

impl OnSpan {
    /// `None` unless the claims have only atoms that are not negative, and their corners have a span.
    pub fn new(horizon: Arc<dyn LatticeHorizon>, corners: &[Expr]) -> Option<OnSpan> {
        let is_unfit = |part: &Shape| match part {
            Shape::Leaf(leaf) => !leaf.pieces.is_empty(),
            Shape::Negated(_) | Shape::Damped { .. } | Shape::Layer(_) => true,
            Shape::Sum(_) | Shape::Mix(_) | Shape::Compound(..) => false,
        };
        let span = span(corners).filter(|span| span.approximate().is_normal())?;
        (!horizon.shapes().iter().any(|claim| claim.has(&is_unfit))).then_some(OnSpan { horizon, span })
    }

    /// ψ from a capital; `None` if that costs too much.
    pub fn value(&self, capital: &Expr, target: f64, most_work: f64, monitor: &Monitor) -> Result<Option<Ball>> {
        let place = capital / &self.span;
        let whole = floor(&place, &Facts::default())?;
        let (span, spans, gap) = (self.span.approximate(), whole.approximate(), (whole + 1 - place).approximate());
        Ok(self.horizon.on_span(Request { span, spans, gap, target, most_work, monitor })?.filter(Ball::is_finite))
    }
}
