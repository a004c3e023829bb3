//! Numbers: exact rationals, balls, wide-range doubles, and decimals that show only what is known.

mod ball;
mod bessel;
mod centre;
mod compact;
mod decimal;
mod elementary;
pub mod exact;
mod field;
mod fused;
mod magnitude;
mod precision;
mod quadrature;
mod special;
#[cfg(test)]
mod tests;
mod total;
mod wide;

pub use ball::Ball;
pub use bessel::bessel_i;
pub use centre::Centre;
pub use compact::Words;
pub use decimal::{Accuracy, Decimal};
pub use exact::Rational;
pub use field::{Analytic, Base, Field, Scalar, Sum};
pub use magnitude::Magnitude;
pub use precision::{Digits, NumberError, precisions};
pub use quadrature::{half_line, tanh_sinh};
pub use special::exponential_integral;
pub use total::Total;
pub use wide::Wide;
