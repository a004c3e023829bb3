//! x
mod algebra;
mod error;
mod limits;
mod monitor;
mod number;
pub use error::*;
pub use monitor::Monitor;
