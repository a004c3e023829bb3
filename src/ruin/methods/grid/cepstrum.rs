//! Where the cepstrum of a walk is cut into the parts that belong to its two Wiener–Hopf factors.
//!
//! The cepstrum is the power series of `log(1 - φ)`. On a circle, its positive powers come first, and its negative
//! ones run back from the end. Both must have died out at the cut between them. What is left there is the leak.

use std::ops::Range;

use num_complex::Complex64;
use num_traits::Zero;

use crate::model::grid::circle::scaled_series;
use crate::model::grid::frame::Frame;

/// Negative powers that lie before the cut spoil a value by less than this times the leak.
const LEAK_EFFECT: f64 = 1e-2;
/// All the terms on the wrong side of the cut add up to at most this times the leak.
const MISPLACED: f64 = 2.0;
/// If the leak is larger than this, the split has failed.
const MOST_LEAK: f64 = 1e-3;

/// The principal logarithm, for a modulus whose square is a double.
pub fn logarithm(value: Complex64) -> Complex64 {
    Complex64::new(value.norm_sqr().ln() / 2.0, value.arg())
}

/// The cut on the circle of one frame and tilt.
pub struct Cut {
    cells: usize,
    place: usize,
    tilt: f64,
    line: f64,
}

impl Cut {
    pub fn new(frame: Frame, tilt: f64) -> Cut {
        Cut { cells: frame.cells, place: frame.cells / 4 * 3, tilt, line: frame.line(tilt) }
    }

    /// The terms whose moduli add up to the leak.
    pub fn leaking(&self) -> Range<usize> {
        self.place..self.place + self.cells / 32
    }

    /// Whether the circle lies outside the point 1.
    pub fn is_outside(&self) -> bool {
        self.line > 0.0
    }

    /// The weights of the terms in the sum of the positive powers at 1, where `z^cells` is `wrap` on the circle.
    ///
    /// The sum is taken on the side on which that damps the terms. So for a circle that is not outside, it lacks the
    /// logarithm of the whole function at 1.
    pub fn weights(&self, wrap: Complex64) -> impl Iterator<Item = Complex64> {
        let powers = scaled_series(&vec![1.0; self.distance() + 1], -self.line.abs());
        (0..self.cells).map(move |k| match (self.is_outside(), k) {
            (true, 1..) if k < self.place => powers[k].into(),
            (false, 0) => -Complex64::ONE,
            (false, _) if k >= self.place => -wrap * powers[self.cells - k],
            _ => Complex64::ZERO,
        })
    }

    /// How far the cut is from the power zero, on the side on which the sum at 1 is taken.
    fn distance(&self) -> usize {
        if self.is_outside() { self.place } else { self.cells - self.place }
    }

    /// Sets all but the positive powers to zero.
    pub fn keep_positive<T: Zero + Clone>(&self, cepstrum: &mut [T]) {
        cepstrum[self.place..].fill(T::zero());
        cepstrum[0] = T::zero();
    }

    /// The errors that a leak causes in so many stored values of ψ, in part directly and in part through the sum at 1.
    pub fn errors(&self, leak: f64, count: usize) -> Vec<f64> {
        if leak >= MOST_LEAK || leak.is_nan() {
            return vec![f64::INFINITY; count];
        }
        let at = |n: usize| MISPLACED * (self.tilt * n as f64 - self.line.abs() * self.distance() as f64).exp();
        (0..count).map(|n| leak * (LEAK_EFFECT + at(n))).collect()
    }
}
