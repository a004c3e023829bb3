//! A sum of exponentials in doubles.

use num_complex::Complex64;

/// The real part of `amplitude·exp(-rate·u)`. With a complex rate it stands for a conjugate pair.
#[derive(Clone, Copy)]
pub struct DampedWave {
    pub amplitude: Complex64,
    pub rate: Complex64,
}

pub struct Exponentials(pub Vec<DampedWave>);

impl Exponentials {
    pub fn at(&self, capital: f64) -> f64 {
        self.0.iter().map(|term| (term.amplitude * (-term.rate * capital).exp()).re).sum()
    }

    /// A bound on the sum from this capital on.
    pub fn bound(&self, capital: f64) -> f64 {
        self.0.iter().map(|term| term.amplitude.norm() * (-term.rate.re * capital).exp()).sum()
    }
}
