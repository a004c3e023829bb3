//! A probability as a function of the capital, on one lattice.

use std::ops::Range;

/// How many values an interpolation uses.
const STENCIL: usize = 6;
/// A profile has this many values past the reach of its frame, for stencils that start within it.
pub const MARGIN: usize = 16;
/// Kinks are kept out of stencils if they are at least this many cells apart.
pub const LEAST_STRETCH: usize = 8;

/// The value of cell `n` belongs to the capital `(n + 1/2)·width`, and is stored times `exp(tilt·capital)`.
pub struct Profile {
    /// The length of the circle that it comes from, and the logarithm of the damping over that length.
    pub cells: usize,
    pub damping: f64,
    pub width: f64,
    pub tilt: f64,
    pub values: Vec<f64>,
    /// The errors that a finer lattice would not remove, in the same scale.
    pub truncations: Vec<f64>,
    /// The factor by which the method enlarges rounding errors.
    pub noise: f64,
    /// About how often the walk stands at its start again.
    pub returns: f64,
}

/// The polynomial through the values next to `place`, of those in `within`. Value `n` is at the place `n`.
pub fn interpolated(value: impl Fn(usize) -> f64, place: f64, within: Range<usize>) -> f64 {
    let first =
        ((place.floor() + 1.0) as usize).saturating_sub(STENCIL / 2).min(within.end - STENCIL).max(within.start);
    let offset = place - first as f64;
    let weight = |j: usize| {
        (0..STENCIL).filter(|k| *k != j).map(|k| (offset - k as f64) / (j as f64 - k as f64)).product::<f64>()
    };
    (0..STENCIL).map(|j| weight(j) * value(first + j)).sum()
}

impl Profile {
    /// The stored value at a capital. It is taken from the cells of one stretch between two amounts, if one is given.
    pub fn at(&self, capital: f64, stretch: Option<&Range<f64>>) -> f64 {
        let cell = |amount: f64| ((amount / self.width).round() as usize).min(self.values.len());
        let within = stretch.map_or(0..self.values.len(), |stretch| cell(stretch.start)..cell(stretch.end));
        interpolated(|n| self.values[n], capital / self.width - 0.5, within)
    }

    /// The largest truncation error near a capital.
    pub fn truncation(&self, capital: f64) -> f64 {
        let cell = ((capital / self.width) as usize).min(self.truncations.len() - 1);
        let near =
            &self.truncations[cell.saturating_sub(STENCIL / 2)..(cell + STENCIL / 2).min(self.truncations.len())];
        near.iter().map(|truncation| if truncation.is_nan() { f64::INFINITY } else { *truncation }).fold(0.0, f64::max)
    }
}
