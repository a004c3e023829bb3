//! Claims without a rational transform, and the behaviour of every model for large capital.

mod asymptote;
mod bounds;
mod cumulant;
mod lattice;
mod pollaczek;

pub use asymptote::{Asymptote, heaviest, heavy_asymptote};
pub use bounds::{BOUND_DIGITS, rounded_heights, rounded_outward};
pub use cumulant::{cumulant, light_tailed_constant, light_tailed_root, slopes_at_root};
pub use lattice::by_finite_series;
pub use pollaczek::{LadderHeights, pollaczek_khinchine};
