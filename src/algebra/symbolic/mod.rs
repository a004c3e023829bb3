//! The normal form of formulas with free symbols: ratios of multivariate polynomials in lowest terms.

mod fraction;
mod gcd;
mod multivariate;
mod powers;
mod ring;
mod write;

pub use fraction::Fraction;
pub use multivariate::{Multivariate, Work};
pub use ring::Ring;
