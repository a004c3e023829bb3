//! Monte Carlo: a check on the other solvers that shares no mathematics with them.

mod estimate;
mod paths;
mod rare;
mod sampler;
mod source;
mod surplus;
mod ties;

pub use estimate::{Estimate, Method, Random, Sampling};
pub use sampler::Sampler;
pub use surplus::Outcome;
pub use ties::Sums;
