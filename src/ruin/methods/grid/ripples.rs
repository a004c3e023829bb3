//! Ripples in the law of the time of ruin that are too quick for a series in time.
//!
//! They come from a second peak of the characteristic function of the claims.

use std::f64::consts::PI;

use super::time_series::{SAFETY, Series};
use crate::model::grid::circle::{Circle, angle};
use crate::model::grid::frame::Frame;
use crate::model::grid::lattice::LatticeLaw;

/// A ripple below this share of the density does not count.
const NEGLIGIBLE: f64 = 1e-14;

/// The local maxima of the real part of the characteristic function of a claim, away from the frequency zero.
pub struct Ripples {
    /// The frequency of each, and the real part there.
    peaks: Vec<(f64, f64)>,
    /// About the size of a claim.
    size: f64,
}

impl Ripples {
    pub fn new(lattice: &LatticeLaw, size: f64, frame: Frame) -> Ripples {
        let rests = lattice.on_circle(&Circle::new(frame.cells), 0.0);
        let reals: Vec<f64> = rests[..frame.cells / 4].iter().map(|rest| -rest.re).collect();
        let peak = |(place, near): (usize, &[f64])| {
            let bend = 2.0 * near[1] - near[0] - near[2];
            (near[1] > near[0] && near[1] >= near[2])
                .then(|| (angle(place + 1, frame.cells) / frame.width, 1.0 + (near[1] + bend / 8.0).min(0.0)))
        };
        Ripples { peaks: reals.windows(3).enumerate().filter_map(peak).collect(), size }
    }

    /// The largest ripple beyond the filters, relative to the density of the time of ruin; `None` if it is negligible.
    ///
    /// `income` is the premium in the horizon. `left(r)` is about `E[r^N; N > 0]`, for the number `N` of claims in it.
    pub fn unseen(&self, left: impl Fn(f64) -> f64, income: f64, series: Series) -> Option<f64> {
        let heights = self.peaks.iter().map(|(frequency, real)| (*frequency, left(*real)));
        let (seen, unseen): (Vec<_>, Vec<_>) =
            heights.partition(|(frequency, _)| frequency * income < PI * series.length as f64 / 4.0);
        // The overtones of a ripple that the filters see show in their differences.
        let highest = seen.iter().map(|(_, height)| *height).fold(0.0, f64::max);
        let size = |&(frequency, height): &(f64, f64)| {
            2.0 * SAFETY * height / (frequency * income) / (frequency * self.size / (2.0 * PI)).max(1.0)
        };
        let largest = unseen.iter().filter(|(_, height)| 0.8 * height > highest).map(size).fold(0.0, f64::max);
        (largest > NEGLIGIBLE).then_some(largest)
    }
}
