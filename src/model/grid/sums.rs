//! The tail and the stop-loss premium of a sum of draws, and the transform of a layer of it.

use std::sync::Arc;

use num_complex::Complex64;

use super::circle::{Circle, exp_m1};
use super::frame::Frame;
use super::lattice::{LatticeLaw, layer_tails};
use super::problem::{Attempt, GROWTHS, Plan, Problem};
use super::profile::Profile;
use super::refinement::Refinement;
use super::rounding::Rounding;
use super::shape::{Shape, Slice};
use crate::algebra::Expr;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::number::{Accuracy, Analytic, Ball, Base, Field, Magnitude};
use crate::numeric::memo::Memo;
use crate::numeric::richardson::extrapolated;

/// The first window reaches over this share of a typical draw, or of a sum if there are fewer draws in it.
const FIRST_REACH: f64 = 1.0 / 64.0;
/// The transform of a layer uses lattices with 2 to these powers of cells in a frame.
const LAYER_SIZES: std::ops::RangeInclusive<u32> = 12..=19;
/// The relative error at which the transform of a layer is not refined further.
const LAYER_TOLERANCE: f64 = 1e-11;
/// The relative error that rounding leaves in the transform of a layer.
const LAYER_NOISE: f64 = 1e-13;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Functional {
    /// `P(X > x)`.
    Tail,
    /// `E[(X - x)⁺]`.
    StopLoss,
}

/// A functional of a law that is hardly ever negative.
pub struct OfSum {
    pub shape: Shape,
    pub functional: Functional,
    /// The law hardly ever lies below `-depth`.
    pub depth: f64,
}

impl Problem for OfSum {
    fn shapes(&self) -> Vec<&Shape> {
        vec![&self.shape]
    }

    fn plan(&self, _: &[Expr]) -> Plan {
        let draws: f64 = self.shape.shares().iter().map(|share| share.weight).sum();
        let plan = Plan::new(self.shape.leaf_size(), 1.0 + draws);
        let least_padding =
            if self.functional == Functional::Tail && self.depth == 0.0 { 2 } else { plan.least_padding };
        let rounding = if self.shape.has_many_draws() { Rounding::MomentMatching } else { plan.rounding };
        Plan {
            least_padding,
            rounding,
            first_reach: (FIRST_REACH * plan.size).max(self.depth),
            cap: Some(self.depth),
            ..plan
        }
    }

    fn profile(&self, frame: Frame, attempt: Attempt, _: &Monitor) -> Result<Profile> {
        let (lattice, circle) = (LatticeLaw::new(&self.shape, frame, attempt.rounding), Circle::new(frame.cells));
        let tilt = frame.tilt(&[&self.shape], &|line| lattice.growth(line).ln() <= GROWTHS[attempt.tilt_rule]);
        let (line, mean) = (frame.line(tilt), lattice.mean());
        let (tails, mut noise) =
            (lattice.tails(&circle, line), lattice.growth(tilt).max(1.0) * (1.0 + GROWTHS[attempt.tilt_rule]));
        let values = match self.functional {
            Functional::Tail => frame.values(&circle, tails, tilt),
            Functional::StopLoss => {
                // At the middle of the cell `n` the premium is `Σ P(X > k)` over `k > n`, plus `P(X > n)/2`.
                let summed =
                    tails.into_iter().zip(circle.rises(line)).map(|(tail, rise)| (tail - mean) / rise + tail / 2.0);
                let lowered = |n: usize| lattice.lowered() * (tilt * (n as f64 + 0.5)).exp();
                let values = frame.values(&circle, summed.collect(), tilt).into_iter().enumerate();
                noise *= 4.0 * (mean + 1.0) * frame.width;
                values.map(|(n, value)| (value + lowered(n)) * frame.width).collect()
            }
        };

        let returns =
            self.shape.greatest_step(frame.width) * if self.functional == Functional::Tail { 1.0 } else { frame.width };
        Ok(Profile { returns, ..frame.profile(values, tilt, noise) })
    }
}

/// The mgf of a bounded layer of a sum.
pub struct LayerTransform {
    /// The refinement for the tail of the inner law, whose meshes are used here.
    pub refinement: Arc<Refinement<OfSum>>,
    pub slice: Slice,
    /// The relative error of the numbers in the slice.
    pub input_error: f64,
    pub tails: Memo<u32, Arc<Vec<f64>>>,
}

impl std::fmt::Debug for LayerTransform {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Slice { from, width, weight, .. } = self.slice;
        write!(f, "LayerTransform({:p}, {from}, {width}, {weight})", Arc::as_ptr(&self.refinement))
    }
}

impl LayerTransform {
    fn width(&self, size: u32) -> f64 {
        self.refinement.width(self.refinement.index(self.slice.from + self.slice.width), size)
    }

    /// `E[Y^order·exp(z·Y)]` less its value for `Y = 0` on one lattice, and how large its terms could be together.
    fn on_lattice(&self, size: u32, z: Complex64, order: i32) -> (Complex64, f64) {
        let width = self.width(size);
        let tails =
            self.tails.get(size, || Ok(Arc::new(layer_tails(&self.slice, width, usize::MAX)))).unwrap_or_default();
        let (step, power) = (exp_m1(z * width), |n: usize| (n as f64 * width).powi(order));
        let rises = (0..).map(|n| (z * (n as f64 * width)).exp() * (step * power(n + 1) + power(n + 1) - power(n)));
        rises
            .zip(tails.iter())
            .fold((Complex64::ZERO, 0.0), |(sum, size), (rise, tail)| (sum + rise * tail, size + rise.norm()))
    }

    /// `E[Y^order·exp(z·Y)]`.
    pub fn moment(&self, z: Complex64, order: i32) -> Ball {
        let (mut found, mut best) = ([vec![], vec![]], (Complex64::ZERO, f64::INFINITY));
        let heaviest = self.slice.inner.collision().chance.sqrt();
        for size in LAYER_SIZES {
            let (value, scale) = self.on_lattice(size, z, order);
            found[0].push(value.re);
            found[1].push(value.im);
            let [re, im] = found.each_ref().map(|part| extrapolated(part, 4.0));
            let limits: Vec<Complex64> = re.into_iter().zip(im).map(|(re, im)| Complex64::new(re, im)).collect();
            let Some([first, second, last]) = limits.last_chunk() else { continue };
            // An atom next to an end that lies off the lattice is on the wrong side of it on every lattice.
            let width = self.width(size);
            let offset = [self.slice.from, self.slice.width]
                .map(|end| (end / width - (end / width).round()).abs())
                .iter()
                .sum::<f64>();
            let misplaced = 4.0 * heaviest * offset * self.slice.weight * scale * f64::from(order + 1) * width
                / self.slice.width
                * (1.0 + z.norm() * self.slice.width);
            let noise = scale * self.slice.weight * (LAYER_NOISE + self.input_error * self.slice.left_out);
            let change = misplaced + 3.0 * (last - second).norm().max((second - first).norm() / 2.0);
            best = (*last, change + noise + self.input_error * last.norm());
            if change <= noise.max(LAYER_TOLERANCE * last.norm()) {
                break;
            }
        }
        let (value, error) = (best.0 + f64::from(order == 0), best.1 + f64::EPSILON * f64::from(order == 0));
        if !error.is_finite() {
            return Ball::indeterminate(64);
        }
        let centre = if z.im == 0.0 { Ball::from_f64(value.re, 64) } else { Ball::from_wide(value.into(), 64) };
        centre.widened(Magnitude::from_f64(error))
    }
}

impl Analytic for LayerTransform {
    fn name(&self, _: usize) -> String {
        "M_layer".into()
    }

    fn taylor(&self, at: &Ball, length: usize) -> Vec<Vec<Ball>> {
        let (z, reach) =
            (at.wide().complex(), (at.radius().to_f64() + f64::EPSILON * at.upper().to_f64()) * self.slice.width);
        let coefficient = |order: i32| {
            let value = self.moment(z, order);
            let size = if z.im == 0.0 { value.upper() } else { self.moment(z.re.into(), order).upper() };
            let value = value.widened(size * Magnitude::from_f64(reach.exp_m1()));
            (1..=order).fold(value, |value, k| value.over_integer(k.into()))
        };
        vec![(0..length as i32).map(coefficient).collect()]
    }

    fn accuracy(&self) -> Accuracy {
        Accuracy::Estimated
    }
}
