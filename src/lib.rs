//! x
mod algebra;
mod error;
mod limits;
mod monitor;
mod number;
mod syntax;
mod language;
mod ruin;
mod model;
mod roots;
pub use error::*;
pub use monitor::Monitor;
