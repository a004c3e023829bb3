//! From the values on finer and finer lattices to their limit, and an estimate of its error.

use std::ops::Range;
use std::sync::Arc;

use super::profile::Profile;
use crate::number::{Ball, Field, Magnitude, Scalar};
use crate::numeric::richardson::{extrapolated, remaining_error};

/// The rounding error of one stored value at the capital zero.
const VALUE_ROUNDING: f64 = 6e-16;
/// The rounding error in the means of the laws.
const MEAN_ROUNDING: f64 = 2e-15;
/// The change between two lattices counts this many times.
const SAFETY: f64 = 2.0;
/// An extrapolation is judged by this many values in a row.
pub const JUDGED: usize = 3;
/// The most powers of the width that are removed.
pub const MOST_ORDERS: usize = 2;
/// An error may pass through zero at one capital, so it is measured at these too: in cells of the finest lattice.
const NEIGHBOURS: [f64; 9] = [0.0, -0.6, 0.6, -1.4, 1.4, -3.1, 3.1, -7.3, 7.3];

/// A probability by its logarithm, and its relative errors.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub log: f64,
    /// The part that a finer lattice removes.
    pub coarseness: f64,
    /// The part that only a longer frame or series removes.
    pub truncation: f64,
    /// The part that nothing removes.
    pub noise: f64,
}

/// A capital at which profiles are read.
pub struct Probe {
    pub capital: f64,
    /// The stretch between two kinks that holds it, if the lattices have these on their points.
    pub stretch: Option<Range<f64>>,
    /// About the size of a step of the surplus.
    pub size: f64,
    /// By what factor an error in the mean of a step can grow.
    pub condition: f64,
}

impl Probe {
    /// By what factor an error in the mean of a step can grow up to this capital.
    pub fn sensitivity(&self) -> f64 {
        self.condition.min(1.0 + self.capital / self.size)
    }

    /// The error of a stored value from rounding and from aliasing.
    fn noise(&self, profile: &Profile) -> f64 {
        let regained = (profile.damping * self.capital / (profile.width * profile.cells as f64)).exp();
        profile.noise * (VALUE_ROUNDING * regained + MEAN_ROUNDING * self.sensitivity() + (-profile.damping).exp())
    }

    /// The logarithm of the value at a capital close to this one. A value below the noise counts as the noise.
    fn log(&self, profile: &Profile, capital: f64) -> f64 {
        profile.at(capital, self.stretch.as_ref()).max(self.noise(profile)).ln() - profile.tilt * capital
    }

    /// The slope and the curvature of the logarithm, over a few cells.
    pub fn bends(&self, profile: &Profile) -> [f64; 2] {
        let (step, middle) = (2.0 * profile.width, self.capital.max(3.0 * profile.width));
        let [before, at, after] = [middle - step, middle, middle + step].map(|capital| self.log(profile, capital));
        [(after - before) / (2.0 * step), (after - 2.0 * at + before) / (step * step)].map(f64::abs)
    }

    /// The reading of one stored value, which needs no finer lattice.
    pub fn reading(&self, profile: &Profile, value: f64) -> Reading {
        let (noise, value) = (self.noise(profile), value.max(self.noise(profile)));
        Reading {
            log: value.ln() - profile.tilt * self.capital,
            coarseness: 0.0,
            truncation: profile.truncation(self.capital) / value,
            noise: SAFETY * noise / value
                + MEAN_ROUNDING * self.capital * (profile.tilt + 1.0 / self.size).min(profile.tilt * self.condition),
        }
    }

    /// Richardson's extrapolation of the logarithms, to the order that changes least. Each lattice is twice as fine as
    /// the one before, and there are at least [`JUDGED`].
    pub fn limit(&self, profiles: &[Arc<Profile>]) -> Reading {
        let profiles = &profiles[profiles.len().saturating_sub(JUDGED + MOST_ORDERS)..];
        let finest = &profiles[profiles.len() - 1];
        let plain = self.reading(finest, finest.at(self.capital, self.stretch.as_ref()));
        let ends = self.stretch.clone().unwrap_or(0.0..f64::INFINITY);
        let logs = |offset: f64| -> Vec<f64> {
            let capital = (self.capital + offset * finest.width).clamp(ends.start, ends.end);
            profiles.iter().map(|profile| self.log(profile, capital)).collect()
        };

        let (mut rows, mut best) = (NEIGHBOURS.map(logs), Reading { coarseness: f64::INFINITY, ..plain });
        for order in 0..=profiles.len() - JUDGED {
            let (last, gain) = (rows[0].len() - 1, 4f64.powi(order as i32 + 1));
            let change = |to: usize| rows.iter().map(|row| (row[to] - row[to - 1]).abs()).fold(0.0, f64::max);
            let coarseness = remaining_error([change(last - 1), change(last)], gain, plain.noise, SAFETY);
            if coarseness < best.coarseness {
                best = Reading { log: rows[0][last], coarseness, ..plain };
            }
            rows = rows.map(|row| extrapolated(&row, gain));
        }
        best
    }
}

impl Reading {
    pub const NONE: Reading = Reading { log: 0.0, coarseness: f64::INFINITY, truncation: 0.0, noise: 0.0 };

    /// The whole relative error.
    pub fn error(&self) -> f64 {
        let error = self.coarseness.exp_m1() + self.truncation + self.noise;
        if error.is_nan() || self.log.is_nan() { f64::INFINITY } else { error }
    }

    /// Whether a longer frame or series would gain little, since other errors are larger.
    pub fn is_long_enough(&self) -> bool {
        self.truncation < self.coarseness + 4.0 * self.noise
    }

    /// Of two readings of one value, that with the smaller absolute error.
    pub fn or(self, other: Reading) -> Reading {
        let size =
            |reading: &Reading| reading.error().ln() + if reading.error().is_finite() { reading.log } else { 0.0 };
        if size(&other) < size(&self) { other } else { self }
    }

    pub fn ball(&self) -> Ball {
        if !self.error().is_finite() {
            return Ball::indeterminate(64);
        }
        let error = Magnitude::from_f64(self.error() + self.log.abs() * f64::EPSILON);
        Ball::from_f64(self.log, 64).exp().times(&Ball::from_f64(1.0, 64).widened(error))
    }
}
