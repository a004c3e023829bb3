//! Large full matrices: solved in doubles, refined with exact residuals, and then proved.
//!
//! A [`Block`] is a matrix of balls whose products run on the processor's fast matrix product. Each other export
//! solves one problem on such blocks, and answers `None` where doubles do not come close enough for a proof.

mod accumulator;
mod block;
mod dominance;
mod doubling;
mod eigen;
mod exponential;
mod fixed;
mod generator;
mod linear;
mod outline;
mod product;
mod refine;
mod riccati;
mod rough;
mod taylor;
#[cfg(test)]
mod tests;

pub use block::Block;
pub use eigen::Eigen;
pub use exponential::{Exponential, Weighted};
pub use generator::Generator;
pub use linear::Inverse;
pub use riccati::Riccati;

use crate::limits;

/// The largest order of a matrix at which products are exact.
const MOST_ORDER: usize = 1024;
/// The highest precision that is worth asking for. A refinement costs the cube of it.
pub const MOST_BITS: u32 = 1500;

const _: () = assert!(limits::PHASES.most <= MOST_ORDER && limits::FULL_ROOTS.most <= MOST_ORDER);
