//! The choice of the line: far enough to the right that aliasing lies below the last digit.

use std::f64::consts::LN_2;

use super::{Chernoff, Line, Plan, Shape, least};
use crate::error::{Result, require};
use crate::number::{Ball, Magnitude};
use crate::numeric::NumericError;

/// The largest `A`, and how often it is raised because a value was smaller than expected.
const HIGHEST_LINE: f64 = 20_000.0;
const LINES: usize = 6;
/// What the function adds to `A` is a multiple of this, so that queries at nearby capitals share their nodes.
const LIFT_STEP: f64 = 2.5;

impl Plan<'_> {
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
            let abscissa = (f64::from(bits) * LN_2 + 2.0 + (lift / LIFT_STEP).ceil() * LIFT_STEP).ceil();
            require(
                abscissa < HIGHEST_LINE,
                NumericError::Unsettled("the inversion of an extremely small probability"),
            )?;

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

#[cfg(test)]
mod tests {
    use crate::algebra::Expr;
    use crate::monitor::Monitor;
    use crate::number::{Ball, Field, Scalar};
    use crate::numeric::inversion::{Node, Plan, Regularity, Shape};

    #[test]
    fn both_inversions_enclose_a_known_function() {
        let transform = |node: &Node| {
            let s = node.enclose(node.precision)?;
            Ok(vec![s.plus(&s.integer(1)).power(-2)])
        };
        let plan = Plan {
            transform: &transform,
            time: &Expr::from(2),
            shape: Shape::Bounded(-3.0),
            regularity: &Regularity::Smooth { reach: 6.0, ripples: vec![] },
            cost: 1,
            monitor: &Monitor::default(),
        };
        let truth = Ball::from_f64(-2.0, 400).exp().times_integer(2);
        for found in [plan.euler(100).unwrap(), plan.stehfest(100).unwrap()] {
            assert!(found[0].overlaps(&truth) && found[0].accuracy() > 80.0);
        }
    }
}
