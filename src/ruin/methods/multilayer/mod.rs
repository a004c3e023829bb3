//! Quantities that need the roots in both half-planes: dividends, levels to reach, and penalties on the surplus.
//!
//! Dividends and the steps of a premium cut the axis of the surplus into layers, each with a premium rate of its own. In a layer, any expected
//! value solves a linear differential equation with constant coefficients, so it is a sum of exponentials over all
//! the roots. As in the split, the rows at the bottom of a layer fix the amounts of the roots on the right. The roots
//! on the left are as many as the phases of the wait, and so are the rows at the top.
//!
//! `fluid` has the equation, `roots` and `modes` its solutions, and `system` the rows that join them. `quantity` and
//! `payoff` say which rows each query has. A `profile` is the result, as a function of the capital.

mod amount;
mod best_barrier;
mod fluid;
mod listing;
mod model;
mod modes;
mod payoff;
mod profile;
mod quadrature;
mod quantity;
mod roots;
mod system;
mod wave;

pub use best_barrier::BestBarrier;
pub use listing::{ListedPiece, Piecewise};
pub use model::MultiLayerModel;
pub use payoff::Payoff;
pub use profile::Profile;
pub use quadrature::Quadrature;
pub use quantity::{Regime, Unknown};

use crate::numeric::NumericError;

/// The precision did not suffice, and a higher one may.
const IMPRECISE: NumericError = NumericError::Unsettled("the system for the boundary rows");
