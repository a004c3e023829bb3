//! Claims without a rational transform, and the behaviour of every model for large capital.

mod asymptote;
mod bounds;
mod cumulant;
mod lattice;
mod pollaczek;

pub use asymptote::Asymptote;
