//! The law of the time of ruin: the probability of ruin by a horizon, and its density.

mod delays;
mod distant;
mod instant;
mod inverted;
mod pieces;
mod regularity;
mod resonances;

pub use instant::{instant_ruin, is_too_soon};
pub use inverted::{AtNodes, by_one_series, inverted};
pub use regularity::{require_density, smooth_regularity};
pub use resonances::ripples;

use crate::algebra::{ExponentialSum, Expr};
use crate::error::Result;
use crate::model::{Distribution, Flow, Joint, Model};
use crate::number::{Ball, Field, Scalar};
use crate::numeric::inversion::Node;
use crate::ruin::methods::wiener_hopf::RuinTransform;
use crate::ruin::{Inversion, Measure};

impl Measure {
    /// From values of `E[exp(-q·τ); τ < ∞]` at a node to the Laplace transforms of this measure.
    fn transforms(self, values: Vec<Ball>, node: &Node) -> Result<Vec<Ball>> {
        let divided = |value: Ball| Ok(value.over(&node.enclose(value.precision())?));
        if self == Measure::Density { Ok(values) } else { values.into_iter().map(divided).collect() }
    }
}

/// The law of the waits, and of the first one, where they are known.
fn waits(model: &Model) -> Option<(Distribution, Distribution)> {
    let wait = match &model.flow {
        Flow::Renewal(joint) => joint.wait()?,
        Flow::Gaps { wait, .. } => wait.clone(),
        _ => return None,
    };
    Some((model.first.as_ref().map_or(Some(wait.clone()), Joint::wait)?, wait))
}

/// `E[exp(-q·τ); τ < ∞]` at a node, as a function of the capital.
pub fn at_node(transform: &RuinTransform, node: &Node) -> Result<ExponentialSum<Ball>> {
    transform.at(&|bits| node.enclose(bits), node.precision)
}

/// That function at each capital.
pub fn at_capitals(sum: &ExponentialSum<Ball>, node: &Node, capitals: &[Expr]) -> Result<Vec<Ball>> {
    let value = |capital: &Expr| {
        let value = sum.at(&capital.enclose(node.precision)?);
        Ok(if node.imaginary.is_zero() { value.real_part() } else { value })
    };
    capitals.iter().map(value).collect()
}
