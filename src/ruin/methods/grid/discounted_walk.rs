//! The Wiener–Hopf split of a walk on a lattice at the complex discounts of a series in time.
//!
//! `E[exp(-q·τ)]` comes from the factorisation of `1 - E[exp(-q·wait)·z^step]`, by its cepstrum. A complex series needs
//! a point for each of its terms, so its circle is that of a real series of twice the length. There `z^cells = i`.

use std::f64::consts::PI;
use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;

use super::cepstrum::{Cut, logarithm};
use super::time_series::FourierTerm;
use crate::error::Result;
use crate::model::grid::circle::{Circle, scaled_series, turns};
use crate::model::grid::frame::Frame;
use crate::model::grid::lattice::LatticeLaw;
use crate::monitor::Monitor;

/// The terms are summed in so many blocks. The number is fixed, so that the sum does not depend on the threads.
const BLOCKS: usize = 4;

/// A wait and its claim on a lattice.
pub struct OnLattice {
    pub claim: LatticeLaw,
    /// The probability of each number of cells of premium.
    pub gains: Vec<f64>,
    /// The time in which the premium earns a cell.
    pub tick: f64,
}

impl OnLattice {
    /// `E[exp(-discount·wait + line·step)]`.
    pub fn at_real(&self, discount: f64, line: f64) -> f64 {
        scaled_series(&self.gains, -discount * self.tick - line).iter().sum::<f64>() * (1.0 - self.claim.at_real(line))
    }
}

/// A step with `1 - φ` of its claim on the circle.
struct OnCircle<'a> {
    step: &'a OnLattice,
    rests: Vec<Complex64>,
}

/// The room in which one thread works.
#[derive(Default)]
struct Buffers {
    values: Vec<Complex64>,
    firsts: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

/// The steps of a walk on the circle of one frame and tilt.
pub struct DiscountedWalk<'a> {
    step: OnCircle<'a>,
    first: Option<OnCircle<'a>>,
    circle: Arc<Circle>,
    frame: Frame,
    tilt: f64,
    pub cut: Cut,
    /// The weights of the cut, for the Fourier transform of the logarithms.
    weights: Vec<Complex64>,
}

impl<'a> DiscountedWalk<'a> {
    pub fn new(step: &'a OnLattice, first: Option<&'a OnLattice>, frame: Frame, tilt: f64) -> Self {
        let (circle, cut, cells) = (Circle::new(2 * frame.cells), Cut::new(frame, tilt), frame.cells as f64);
        let on_circle = |step: &'a OnLattice| OnCircle { step, rests: step.claim.on_circle(&circle, frame.line(tilt)) };
        let untwists = turns(0.0, -PI / 2.0 / cells, frame.cells);
        let weights = cut.weights(Complex64::I).zip(untwists).map(|(weight, turn)| weight * turn / cells).collect();
        DiscountedWalk { step: on_circle(step), first: first.map(on_circle), circle, frame, tilt, cut, weights }
    }

    /// Sets the values to `E[exp(-discount·wait)·z^step]`, and returns `E[exp(-discount·wait)]`.
    fn transform(
        &self,
        OnCircle { step: OnLattice { gains, tick, .. }, rests }: &OnCircle,
        discount: Complex64,
        values: &mut Vec<Complex64>,
        scratch: &mut Vec<Complex64>,
    ) -> Complex64 {
        let weighted = |line: f64, angle: f64| {
            let turns = turns(0.0, -discount.im * tick - angle, gains.len());
            turns.zip(scaled_series(gains, -discount.re * tick - line)).map(|(turn, chance)| turn * chance)
        };
        values.clear();
        values.extend(weighted(self.frame.line(self.tilt), PI / 2.0 / self.frame.cells as f64));
        values.resize(self.frame.cells, Complex64::ZERO);
        self.circle.fourier(values, scratch);
        values.iter_mut().zip(rests).for_each(|(value, rest)| *value *= 1.0 - rest);
        weighted(0.0, 0.0).sum()
    }

    /// Sets the values to `1 - z` times the transform of the discounted ψ, and returns the leak of the cepstrum.
    fn split(&self, discount: Complex64, Buffers { values, firsts, scratch }: &mut Buffers) -> f64 {
        let (mass, share) = (self.transform(&self.step, discount, values, scratch), 1.0 / self.frame.cells as f64);
        values.iter_mut().for_each(|value| *value = logarithm(1.0 - *value));
        self.circle.fourier(values, scratch);
        let leak = share * values[self.cut.leaking()].iter().map(Complex64::l1_norm).sum::<f64>();
        let at_one: Complex64 = values.iter().zip(&self.weights).map(|(value, weight)| value * weight).sum();
        let escape = at_one.exp() * if self.cut.is_outside() { Complex64::ONE } else { 1.0 - mass };

        // The inverse transform is the conjugate of the forward one of the conjugates.
        self.cut.keep_positive(values);
        values.iter_mut().for_each(|value| *value = value.conj() * share);
        self.circle.fourier(values, scratch);
        let maxima = values.iter_mut().map(|value| ((-value.conj()).exp() * escape, value));
        match &self.first {
            Some(first) => {
                let mass = self.transform(first, discount, firsts, scratch);
                maxima.zip(firsts.iter()).for_each(|((maximum, value), step)| *value = mass - maximum * step);
            }
            None => maxima.for_each(|(maximum, value)| *value = 1.0 - maximum),
        }
        leak
    }

    /// The values of a profile for each of some factors on the terms of the series. Also the sum of the leaks, with the
    /// weights of their terms.
    pub fn inverted<const N: usize>(
        &self,
        terms: &[FourierTerm],
        factors: impl Fn(FourierTerm) -> [Complex64; N] + Sync,
        monitor: &Monitor,
    ) -> Result<([Vec<f64>; N], f64)> {
        let rises = self.circle.rises(self.frame.line(self.tilt));
        let block = |first: usize| {
            let (mut sums, mut leak) = ([(); N].map(|()| vec![Complex64::ZERO; rises.len()]), 0.0);
            let mut buffers = Buffers::default();
            for term @ FourierTerm { discount, weight, filters } in terms.iter().copied().skip(first).step_by(BLOCKS) {
                monitor.proceed()?;
                leak += self.split(discount, &mut buffers) * weight.norm() * filters[0];
                for (sums, factor) in
                    sums.iter_mut().zip(factors(term)).filter(|(_, factor)| *factor != Complex64::ZERO)
                {
                    let factor = factor * weight;
                    sums.iter_mut().zip(&buffers.values).for_each(|(sum, value)| *sum += value * factor);
                }
            }
            let values = |mut sums: Vec<Complex64>| {
                sums.iter_mut().zip(&rises).for_each(|(sum, rise)| *sum /= -rise);
                self.frame.values(&self.circle, sums, self.tilt)
            };
            Ok((sums.map(values), leak))
        };
        let mut blocks = (0..BLOCKS).into_par_iter().map(block).collect::<Result<Vec<_>>>()?;
        let (mut all, mut leak) = blocks.remove(0);
        for (more, leaked) in blocks {
            all.iter_mut().flatten().zip(more.iter().flatten()).for_each(|(sum, more)| *sum += more);
            leak += leaked;
        }
        Ok((all, leak))
    }
}
