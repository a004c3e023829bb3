//! Lattice walks: models in which each claim less the premium before it is a multiple of one span.
//!
//! With `z = exp(-s·span)` the Lundberg equation is a polynomial, and the unit disc takes the place of the right
//! half-plane. ψ is a step function, `Σ C·z^n` over the roots in the disc, with `n = ⌊u/span⌋`.
//!
//! `equation` derives the polynomial, `roots` finds and proves its roots, `split` has the coefficients for any
//! field, and `powers` makes values and formulas of them. `horizon` serves a finite time.

mod equation;
mod horizon;
mod listing;
mod powers;
mod roots;
mod split;

pub use equation::{Step, Walk};
pub use listing::ListedPowers;
pub use powers::Powers;
