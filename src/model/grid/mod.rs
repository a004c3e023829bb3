//! Laws on lattices, in doubles.
//!
//! On a lattice, a few fast Fourier transforms give a probability for all amounts at once. Finer and finer lattices
//! give the limit and an estimate of its error. The tail of a compound sum is the simplest [`problem::Problem`]; those
//! of ruin are in `ruin/methods/grid`.
//!
//! A law first becomes a `shape`, its tree of sums and mixtures in doubles. A `frame` fixes the mesh and the length of
//! the transform. On it, `rounding` discretises the leaves of the shape, and `lattice` gives the generating function
//! `φ` on a `circle`. A `problem` turns that into a `profile`, its values at all cells. The `refinement` chooses the
//! frames, and a `reading` extrapolates their profiles at one amount.
//!
//! Throughout, `line` is the logarithm of the radius of the circle, `rest` is `1 - φ(z)`, and `rise` is `z - 1`.

pub mod circle;
mod collision;
pub mod counts;
mod fine_steps;
pub mod frame;
pub mod lattice;
pub mod problem;
pub mod profile;
pub mod reading;
pub mod refinement;
pub mod rounding;
pub mod shape;
pub mod sums;
