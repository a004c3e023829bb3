//! From bytes to a syntax tree with spans. Nothing here knows any mathematics.

mod decode;
mod error;
mod parse;
mod scan;
mod tree;

pub use decode::decode;
pub use error::SyntaxError;
pub use parse::{assignment, expression, file, points, sweep};
pub use scan::has_decimal_comma;
pub use tree::*;
