//! Numbers: exact rationals, balls, wide-range doubles, and decimals that show only what is known.

mod ball;
mod decimal;
mod elementary;
pub mod exact;
mod field;
mod magnitude;
mod precision;
mod special;
mod wide;

pub use ball::Ball;
pub use decimal::{Accuracy, Decimal};
pub use exact::Rational;
pub use field::{Analytic, Base, Field, Scalar};
pub use magnitude::Magnitude;
pub use precision::{Digits, NumberError, precisions};
pub use special::exponential_integral;
pub use wide::Wide;
