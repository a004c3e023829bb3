//! The size and the mesh of a lattice, and the exponential tilt under which a law is transformed on it.
//!
//! The tilt damps the aliasing of the discrete Fourier transform (Grübel and Hermesmeier, 1999). One in the other
//! direction keeps the relative accuracy of a light tail.

use num_complex::Complex64;

use super::circle::{Circle, scaled_series};
use super::profile::{MARGIN, Profile};
use super::shape::Shape;
use crate::numeric::bisection::bisected;

/// Tails and probabilities below this have been left out of the laws.
const LEFT_OUT: f64 = 1e-278;
/// The padding of a frame that keeps nearly all digits of a double.
pub const PADDING: usize = 8;
/// About minus the logarithm of the rounding error of a transform.
const LOG_PRECISION: f64 = 38.25;

/// A lattice, and how far the laws on it reach.
#[derive(Clone, Copy)]
pub struct Frame {
    /// The length of the circle.
    pub cells: usize,
    /// The circle is this many times as long as the part in which results are read. A shorter one is quicker, and has
    /// larger rounding errors at the end of that part.
    pub padding: usize,
    pub width: f64,
    /// A claim may be lowered to this amount, since that changes nothing that is read. It then has a light tail.
    pub cap: f64,
}

impl Frame {
    /// Whether it has less than the full padding, and so serves only a few digits.
    pub fn is_short(self) -> bool {
        self.padding < PADDING
    }

    /// A series is damped by the exponential of this over the whole circle. That makes the aliasing about as large as
    /// the rounding errors are once the damping has been undone.
    pub fn damping(self) -> f64 {
        LOG_PRECISION * self.padding as f64 / (self.padding + 1) as f64
    }

    /// Whether the cap lies within the cells that hold claims.
    pub fn is_capped(self) -> bool {
        self.cap < (self.claims() - 1) as f64 * self.width
    }

    /// The largest tilt per cell that `is_allowed`, and at which the claims beyond the frame are still negligible.
    pub fn tilt(self, shapes: &[&Shape], is_allowed: &dyn Fn(f64) -> bool) -> f64 {
        let (far, reach) = (self.claims() as f64 * self.width, self.reach() as f64);
        let beyond = |shape: &&Shape| shape.excess(false, far) / shape.size().max(self.width);
        let left_out: f64 = if self.is_capped() { 0.0 } else { shapes.iter().map(beyond).sum() };
        let most = (1e-19 / left_out.max(LEFT_OUT)).ln() / reach;
        let fits = |line: f64| line < most && is_allowed(line);
        let (mut low, mut high) = (0.0, 0.1 / reach);
        while fits(high) {
            (low, high) = (high, 4.0 * high);
        }
        let halvings = ((high - low) * reach / 0.1).log2().ceil() as u32;
        bisected([low, high], halvings, |line| !fits(line))[0]
    }

    /// The values of a profile with this tilt, from its transform on the circle of `line`.
    pub fn values(self, circle: &Circle, transform: Vec<Complex64>, tilt: f64) -> Vec<f64> {
        self.undamped(&circle.series(transform), (tilt / 2.0).exp())
    }

    /// The terms of a series that a profile keeps, without the damping, and times a factor.
    pub fn undamped(self, series: &[f64], factor: f64) -> Vec<f64> {
        let terms = scaled_series(&series[..self.reach() + MARGIN], self.damping() / self.cells as f64);
        terms.into_iter().map(|term| term * factor).collect()
    }

    /// The profile with these values, which have no error that finer lattices share.
    pub fn profile(self, values: Vec<f64>, tilt: f64, noise: f64) -> Profile {
        let truncations = values.iter().map(|value| if value.is_finite() { 0.0 } else { f64::INFINITY }).collect();
        Profile {
            cells: self.cells,
            damping: self.damping(),
            width: self.width,
            tilt: tilt / self.width,
            values,
            truncations,
            noise,
            returns: 0.0,
        }
    }

    /// The logarithm of the radius of the circle for a tilt.
    pub fn line(self, tilt: f64) -> f64 {
        tilt - self.damping() / self.cells as f64
    }

    /// The cells in which results are read, and beyond which gains are cut off.
    pub fn reach(self) -> usize {
        self.cells / self.padding
    }

    /// Claims beyond this many cells enter through their area alone.
    pub fn claims(self) -> usize {
        self.cells / 16 * 15
    }
}
