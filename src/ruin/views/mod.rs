//! What a model is to the methods that work on its transforms: its kernel, and the balance of premiums and claims.

pub mod balance;
pub mod chain;
pub mod course;
pub mod exponent;
pub mod generator;
pub mod kernel;
pub mod subsidiary;
pub mod typed_fall;
