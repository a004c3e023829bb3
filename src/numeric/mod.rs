//! Numerical methods that know no ruin theory: Laplace inversion, searches in one variable, and values on demand.

pub mod crossing;
mod error;
pub mod inversion;
pub mod lazy;
mod objective;
pub mod random;

pub use error::NumericError;
pub use objective::Objective;
