//! A walk whose step has no rational generating function, split by the fast Fourier transform.
//!
//! Tilt the step by the first root `R`, so that it drifts upward, and let `ω` run over the unit circle. Then
//! `(1 - step)/(1 - ω)` has no zero there, and the positive powers of its logarithm belong to the ladder height.
//! That gives `ψ(n)·exp(R·n·span)`, which tends to a constant, so the digits hold far out in the tail too.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use rayon::prelude::*;
use rustfft::FftPlanner;

use crate::algebra::{Expr, Symbol, Tape};
use crate::error::{Result, require};
use crate::monitor::Monitor;
use crate::number::{Ball, Magnitude, Wide};
use crate::ruin::RuinError;

/// The grid starts with 2 to the first power of points, and doubles up to the second.
const SIZES: [u32; 2] = [8, 21];
/// Two grids agree if they differ by less than this.
const TOLERANCE: f64 = 1e-12;
/// What rounding may add to each value, and to the value for each point of the grid, relatively.
const ROUNDING: [f64; 2] = [2e-14, 4e-17];

/// `ψ(n)·exp(R·n·span)` on two grids, the finer one last. Beyond their ends it has its last value.
pub struct Factored([Vec<f64>; 2]);

/// `step` is the transform at `s`, and `decay` is `R·span`.
fn scaled_values(step: &Tape, rate: f64, span: f64, size: usize) -> Vec<f64> {
    let (mut planner, decay) = (FftPlanner::new(), (-rate * span).exp());
    let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
    // The nodes lie half a step off ω = 1, where the quotient is 0/0.
    let twist = |power: usize| Complex64::from_polar(1.0, PI * power as f64 / size as f64);
    let logarithm = |node: usize| {
        let angle = TAU * (node as f64 + 0.5 - if 2 * node < size { 0.0 } else { size as f64 }) / size as f64;
        let value = step.run(&[Wide::from(Complex64::new(rate, angle / span))])[0].complex();
        ((1.0 - value) / Complex64::from_polar(2.0 * (angle / 2.0).sin(), (angle - PI) / 2.0)).ln()
    };
    let mut values: Vec<Complex64> = (0..size).into_par_iter().map(logarithm).collect();
    forward.process(&mut values);

    let cepstrum: Vec<f64> =
        (0..size / 2).map(|k| if k == 0 { 0.0 } else { (values[k] / twist(k)).re / size as f64 }).collect();
    let mut values: Vec<Complex64> = (0..size).map(|k| cepstrum.get(k).copied().unwrap_or(0.0).into()).collect();
    inverse.process(&mut values);
    values.iter_mut().for_each(|value| *value = (-*value).exp());
    forward.process(&mut values);

    // The tilted renewal measure, times the chance of no ladder height, is the tilted law of the maximum.
    let complement = -(-rate * span).exp_m1();
    let escape = complement * cepstrum.iter().rev().fold(0.0, |sum, term| sum * decay + term).exp();
    let mut renewal = 0.0;
    let mass = |value: &Complex64| {
        renewal += value.re / size as f64;
        escape * renewal
    };
    let mut scaled: Vec<f64> = values[..size / 2].iter().map(mass).collect();
    let mut above = scaled[size / 2 - 1] * decay / complement;
    for value in scaled.iter_mut().rev() {
        (*value, above) = (above, decay * (above + *value));
    }
    scaled
}

impl Factored {
    /// `step` is the transform of the step in [`Symbol::Step`], and `rate` its root.
    pub fn new(step: &Expr, rate: f64, span: f64, monitor: &Monitor) -> Result<Factored> {
        let tape = Tape::new([step], &[Symbol::Step])?;
        let mut grids = Factored([vec![], scaled_values(&tape, rate, span, 1 << SIZES[0])]);
        for exponent in SIZES[0] + 1..=SIZES[1] {
            monitor.proceed()?;
            let Factored([_, last]) = grids;
            grids = Factored([last, scaled_values(&tape, rate, span, 1 << exponent)]);
            let (length, floor) = (grids.0[1].len(), TOLERANCE.max(ROUNDING[1] * f64::from(1 << exponent)));
            let is_close = |n: usize| (grids.value(0, n) / grids.value(1, n) - 1.0).abs() < floor;
            if (0..length).all(is_close) {
                return Ok(grids);
            }
        }
        require(grids.0.iter().flatten().all(|value| value.is_finite()), RuinError::Unsettled("the split of the walk"))
            .map(|()| grids)
    }

    fn value(&self, grid: usize, n: usize) -> f64 {
        self.0[grid][n.min(self.0[grid].len() - 1)]
    }

    /// The value with an estimate of its error.
    pub fn at(&self, n: usize) -> Ball {
        let (value, length) = (self.value(1, n), self.0[1].len());
        let near = n.min(length).saturating_sub(8)..n.min(length) + 8;
        let change =
            near.chain([0, length]).map(|n| (self.value(0, n) / self.value(1, n) - 1.0).abs()).fold(0.0, f64::max);
        let error = value.abs() * (4.0 * change + ROUNDING[0] + ROUNDING[1] * length as f64);
        Ball::from_f64(value, 64).widened(Magnitude::from_f64(error))
    }
}
