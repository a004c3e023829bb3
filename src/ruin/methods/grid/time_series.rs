//! The inversion of a Laplace transform in time, by the Fourier-series method (Dubner and Abate, 1968) with a smooth
//! filter. Time is in horizons.

use std::f64::consts::PI;

use num_complex::Complex64;

use crate::model::grid::frame::Frame;

/// The lengths of the filters. The shorter ones show the error of the first.
const FILTERS: [f64; 3] = [1.0, 0.75, 0.6];
/// At a kink the error falls only like the inverse of the length, so the differences count this many times.
pub const SAFETY: f64 = 4.0;
/// The first length of a series, if the law of the time of ruin is smooth, and if it has kinks.
pub const SMOOTH_TERMS: usize = 80;
pub const KINKED_TERMS: usize = 240;
/// On a short frame, a series has this share of its length.
pub const SHORT_SHARE: f64 = 0.6;

/// The settings of a series.
#[derive(Clone, Copy)]
pub struct Series {
    /// Its period is twice this many horizons.
    periods: usize,
    /// The damping in one horizon. It makes the aliasing from one period later smaller than the other errors.
    pub damping: f64,
    /// A filter is `erfc(steepness·(2η - 1))/2` at the part `η` of its length, which is nearly 1 and 0 at the ends.
    steepness: f64,
    /// The frequencies go up to π times this.
    pub length: usize,
}

/// A term of the series and its conjugate.
#[derive(Clone, Copy)]
pub struct FourierTerm {
    pub discount: Complex64,
    /// The factor of the discounted ψ.
    pub weight: Complex64,
    pub filters: [f64; 3],
}

impl Series {
    /// The series that keeps nearly all digits of a double.
    pub const fn full(length: usize) -> Series {
        Series { periods: 4, damping: 4.5, steepness: 5.9, length }
    }

    /// The series for a frame. On a short one it keeps about nine digits, with less than a third of the terms.
    pub fn new(length: usize, frame: Frame) -> Series {
        let short = Series { periods: 2, damping: 6.5, steepness: 4.9, length: (SHORT_SHARE * length as f64) as usize };
        if frame.is_short() { short } else { Series::full(length) }
    }

    /// The inversion enlarges rounding errors by about this factor.
    pub fn noise(self) -> f64 {
        self.damping.exp() / 3.0
    }

    /// The terms for a function that grows at this rate.
    pub fn terms(self, growth: f64) -> Vec<FourierTerm> {
        let Series { periods, damping, steepness, length } = self;
        let term = |k: usize| {
            let discount = Complex64::new(growth + damping, PI * k as f64 / periods as f64);
            let filter = |share: f64| match k as f64 / (share * (periods * length) as f64) {
                part if part >= 1.0 => 0.0,
                part => libm::erfc(steepness * (2.0 * part - 1.0)) / 2.0,
            };
            let turn = Complex64::from_polar(discount.re.exp(), PI * (k % (2 * periods)) as f64 / periods as f64);
            let weight = turn / discount / (periods * if k == 0 { 2 } else { 1 }) as f64;
            FourierTerm { discount, weight, filters: FILTERS.map(filter) }
        };
        (0..periods * length).map(term).collect()
    }
}

/// The values of a profile with each filter, and the errors that their differences do not show.
pub struct Filtered {
    pub values: [Vec<f64>; 3],
    pub unseen: Vec<f64>,
}

impl Filtered {
    /// The values with the longest filter. Their errors come from their differences to those with the shorter ones,
    /// which count `more` times as much as at a kink.
    pub fn with_errors(self, more: f64) -> [Vec<f64>; 2] {
        let Filtered { values: [values, shorter, shortest], unseen } = self;
        let change = |n: usize| (values[n] - shorter[n]).abs().max((values[n] - shortest[n]).abs());
        let errors = unseen.iter().enumerate().map(|(n, unseen)| more * SAFETY * change(n) + unseen).collect();
        [values, errors]
    }
}
