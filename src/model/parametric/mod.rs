//! The parametric laws with a density. Each is one file, with its constructor and its [`Parametric`].
//!
//! Mixtures, sums, layers and everything else are built on that trait, and need no change for a new law.

mod gamma;
mod law;
mod lognormal;
mod normal;
mod pareto;
mod quadrature;
mod uniform;
mod weibull;

pub use gamma::Gamma;
pub use law::{Decay, Parametric, Support, UNSUITED, double};
pub use lognormal::Lognormal;
pub use normal::Normal;
pub use uniform::Uniform;
