//! Digits for any independent waits and claims, in doubles.
//!
//! Each way in which claims arrive is a problem for the lattices of `model/grid`, which give ψ at all capitals at once.

mod arrivals;
mod cepstrum;
mod discounted_walk;
mod far;
mod horizon;
mod inhomogeneous;
mod ladder;
mod markovian;
mod mixed;
mod on_span;
mod periods;
mod renewal;
mod ripples;
mod seal;
mod setup;
mod stepping;
mod time_series;
mod values;

pub use setup::Grids;
