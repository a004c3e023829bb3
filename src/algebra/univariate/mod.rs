//! Exact polynomials and rational functions in one variable.

mod factor;
pub(super) mod modular;
mod polynomial;
mod rational_function;

pub use factor::{coprime_basis, gcd, square_free};
pub use polynomial::Polynomial;
pub use rational_function::RationalFunction;
