//! Ruin by a horizon for Poisson arrivals whose rate changes in time.
//!
//! On a lattice, the premium raises the surplus by one cell at a time. Between two such moments only claims come, and
//! their total `S` is compound Poisson. So ψ is carried back from the horizon by `ψₖ(x) = E[ψₖ₊₁(x - S + 1)]`, where a
//! surplus `x - S` below zero counts as 1. Each step is a product of generating functions on the circle.

use std::array::from_fn;

use num_complex::Complex64;
use rayon::prelude::*;

use super::on_span::{LatticeHorizon, Request};
use super::stepping::{self, Steps};
use crate::algebra::Expr;
use crate::error::Result;
use crate::model::grid::circle::{Circle, SHARE, exp_m1};
use crate::model::grid::frame::Frame;
use crate::model::grid::lattice::LatticeLaw;
use crate::model::grid::problem::{Attempt, GROWTHS, Plan, Problem};
use crate::model::grid::profile::{Profile, interpolated};
use crate::model::grid::shape::Shape;
use crate::monitor::Monitor;
use crate::number::Ball;
use crate::numeric::doubles::InDoubles;
use crate::numeric::memo::Memo;

/// Below this argument, the exponential is taken from its series.
const SMALL: f64 = 1.0;
/// So many points are stepped side by side.
const LANES: usize = 8;
/// The safety factor on the error that comes from the course of the mean function within the steps.
const SAFETY: f64 = 4.0;
/// About the multiplications for each cell in a step.
const STEP_WORK: f64 = 8.0;

pub struct Inhomogeneous {
    pub claim: Shape,
    /// The mean function of the arrivals, with time in horizons.
    pub clock: InDoubles,
    /// The premium in the horizon.
    pub income: f64,
    /// For each number of steps, the summed error of interpolating the mean function between them.
    pub misses: Memo<usize, f64>,
}

/// `exp(x) - 1` for arguments up to this size.
fn exp_m1_up_to(size: f64) -> impl Fn([Complex64; LANES]) -> [Complex64; LANES] + Sync {
    let terms = std::iter::successors(Some((1.0, 1.0)), |(k, term)| Some((k + 1.0, term / (k + 1.0))));
    let counts = |(k, term): &(f64, f64)| size <= SMALL && term * size.powf(k - 1.0) > 1e-17;
    let series: Vec<f64> = terms.take_while(counts).map(|(_, term)| term).collect();
    move |points| {
        if series.is_empty() {
            return points.map(exp_m1);
        }
        // Goertzel's recurrence evaluates a real polynomial at a complex point in real arithmetic.
        let (traces, norms): ([f64; LANES], [f64; LANES]) =
            (from_fn(|k| 2.0 * points[k].re), from_fn(|k| points[k].norm_sqr()));
        let (mut near, mut far) = ([0.0; LANES], [0.0; LANES]);
        for term in series.iter().rev() {
            (near, far) = (from_fn(|k| term - norms[k] * far[k] + traces[k] * near[k]), near);
        }
        from_fn(|k| points[k] * near[k] - norms[k] * far[k])
    }
}

impl Problem for Inhomogeneous {
    fn shapes(&self) -> Vec<&Shape> {
        vec![&self.claim]
    }

    fn plan(&self, _: &[Expr]) -> Plan {
        stepping::plan(self.claim.size(), self.clock.at(1.0), self.income)
    }

    /// Where the mean function is not smooth within a step, claims fall on the wrong side of a rise of the surplus.
    fn displacement(&self, width: f64) -> f64 {
        let steps = (self.income / width).round().max(8.0) as usize;
        let miss = || {
            let clocks: Vec<f64> = (0..=steps).map(|k| self.clock.at(k as f64 / steps as f64)).collect();
            // The golden ratio keeps the points out of step with any season.
            let places = (0..steps).map(|k| k as f64 + 0.1 + 0.8 * ((k + 1) as f64 * 0.618_033_988_75).fract());
            let gap = |place: f64| {
                (self.clock.at(place / steps as f64) - interpolated(|k| clocks[k], place, 0..clocks.len())).abs()
            };
            Ok(places.map(gap).sum())
        };
        SAFETY * width * self.misses.get(steps, miss).unwrap_or(f64::INFINITY)
    }

    fn profile(&self, frame: Frame, attempt: Attempt, monitor: &Monitor) -> Result<Profile> {
        self.stepped(frame, attempt, Steps::aligned(self.income, frame), monitor)
    }
}

impl LatticeHorizon for Inhomogeneous {
    fn on_span(&self, request: Request) -> Result<Option<Ball>> {
        let profile = |frame, attempt, steps| self.stepped(frame, attempt, steps, request.monitor);
        stepping::on_span(self.plan(&[]), self.income, request, |steps| STEP_WORK * steps, profile)
    }
}

impl Inhomogeneous {
    fn stepped(&self, frame: Frame, attempt: Attempt, steps: Steps, monitor: &Monitor) -> Result<Profile> {
        let (lattice, circle) = (LatticeLaw::new(&self.claim, frame, attempt.rounding), Circle::new(frame.cells));
        let clock = |k: usize| if k == 0 { 0.0 } else { self.clock.at(steps.time(k)) };
        let clocks: Vec<f64> = (0..=steps.count() + 1).map(clock).collect();
        let means = || clocks.windows(2).rev().map(|pair| pair[1] - pair[0]);
        let growth = |tilt: f64| {
            let rise = -lattice.at_real(tilt);
            let step =
                |(most, run): (f64, f64), mean: f64| (most.max(run + mean * rise), (run + mean * rise - tilt).max(0.0));
            if rise.is_finite() { means().fold((0.0, 0.0), step).0 } else { f64::INFINITY }
        };
        let tilt = frame.tilt(&self.shapes(), &|line| growth(line) <= GROWTHS[attempt.tilt_rule] + 0.5);
        let (rests, rises) = (lattice.on_circle(&circle, frame.line(tilt)), circle.rises(frame.line(tilt)));
        let largest = rests.iter().map(|rest| rest.norm()).fold(0.0, f64::max);
        let points: Vec<[Complex64; 3]> =
            rests.iter().zip(&rises).map(|(rest, rise)| [*rest, rise.inv(), (rise + 1.0).inv()]).collect();
        let (mut transform, mut at_zero) = (vec![Complex64::ZERO; points.len()], 0.0);
        for mean in means() {
            monitor.proceed()?;
            let exp_m1 = exp_m1_up_to(mean.abs() * largest);
            let step = |(values, points): (&mut [Complex64; LANES], &[[Complex64; 3]; LANES])| {
                let changes = exp_m1(from_fn(|k| -points[k][0] * mean));
                for ((value, [_, over_rise, over_point]), change) in values.iter_mut().zip(points).zip(changes) {
                    let lifted = (*value - at_zero) * over_point;
                    *value = lifted + change * (lifted + over_rise);
                }
                values.iter().map(|value| value.re).sum::<f64>()
            };
            let block = |(values, points): (&mut [Complex64], &[[Complex64; 3]])| {
                values.as_chunks_mut().0.iter_mut().zip(points.as_chunks().0).map(step).sum()
            };
            // The blocks are fixed, so that the sum does not depend on the number of threads.
            let sums: Vec<f64> = transform.par_chunks_mut(SHARE).zip(points.par_chunks(SHARE)).map(block).collect();
            at_zero = sums.iter().sum::<f64>() / points.len() as f64;
        }
        let values = frame.values(&circle, transform, tilt);

        let noise = steps.noise(growth(tilt).max(growth(frame.line(tilt))));
        Ok(frame.profile(values, tilt, noise))
    }
}
