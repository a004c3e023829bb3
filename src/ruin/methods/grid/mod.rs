//! Digits for any independent waits and claims, in doubles.
//!
//! The laws are moved onto a lattice, where a few fast Fourier transforms solve the problem for all capitals at once.
//! Finer and finer lattices give the limit and an estimate of its error.

mod circle;
mod far;
mod horizon;
mod ladder;
mod lattice;
mod profile;
mod reading;
mod refinement;
mod seal;
mod setup;
mod values;

pub use setup::{Grids, Task};
