//! The Wiener–Hopf split of a walk on a lattice, by its cepstrum.
//!
//! `1 - φ` is the product of `1 - H`, for the ladder height, and a series in `1/z`. So the positive powers of its
//! logarithm are those of `log(1 - H)`. They are read on a circle just inside the first root on the right, where
//! even a heavy tail dies out within one turn. The first root on the left may then be on the wrong side, so it is
//! divided out.

use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;

use super::cepstrum::{Cut, logarithm};
use crate::algebra::Expr;
use crate::error::Result;
use crate::model::grid::circle::{Circle, SHARE, scaled};
use crate::model::grid::frame::Frame;
use crate::model::grid::lattice::LatticeLaw;
use crate::model::grid::problem::{Attempt, Plan, Problem, Retry};
use crate::model::grid::profile::{LEAST_STRETCH, MARGIN, Profile, interpolated};
use crate::model::grid::shape::Shape;
use crate::monitor::Monitor;
use crate::number::Total;

/// For each rule for the tilt, the factor by which it may enlarge rounding errors. A steep tilt pays far out in the
/// tail.
const GROWTHS: [f64; 4] = [1e2, 1e4, 1e6, 1e9];
/// A root this many times further left than the circle needs no care.
const FAR_LEFT: f64 = 6.0;
/// The bounds on the reach of the first window, in typical steps.
const LEAST_FIRST_REACH: f64 = 8.0;
const GREATEST_FIRST_REACH: f64 = 32.0;
/// Within those bounds, the first window reaches over the gains up to this part of their mean.
const GAINS_LEFT: f64 = 1e-11;

/// A claim less the premium before it. A discount takes some of its mass.
#[derive(Clone)]
pub struct Stride {
    pub shape: Shape,
    pub mass: f64,
    /// One less the mass.
    pub lost: f64,
}

/// A walk and what is asked of it.
pub struct Ladder {
    pub step: Stride,
    pub first: Option<Stride>,
    /// The discount per unit of premium.
    pub damping: f64,
    /// The deficit to be passed; `None` for ruin as such.
    pub deficit: Option<f64>,
    /// Every kink lies at a multiple of this.
    pub span: Option<f64>,
    /// The mean gain in a step.
    pub drift: f64,
}

/// The slack at one point.
struct Value {
    point: f64,
    slack: f64,
}

/// The negative root of a concave function that is not negative just left of zero; `None` if it is below `least`.
fn left_root(slack: &dyn Fn(f64) -> f64, least: f64) -> Option<f64> {
    let at = |point: f64| Value { point, slack: slack(point) };
    let mut low = at(least);
    if low.slack >= 0.0 {
        return None;
    }
    let mut high = loop {
        let next = at(low.point / 4.0);
        if next.slack >= 0.0 {
            break next;
        }
        if next.point > -1e-200 {
            return Some(next.point);
        }
        low = next;
    };
    // The Illinois method.
    let mut moved_low = None;
    for _ in 0..100 {
        let point = low.point + (high.point - low.point) * low.slack / (low.slack - high.slack);
        if !(low.point < point && point < high.point) {
            return Some(point.clamp(low.point, high.point));
        }
        let next = at(point);
        let is_low = next.slack < 0.0;
        let (moved, stale) = if is_low { (&mut low, &mut high) } else { (&mut high, &mut low) };
        *moved = next;
        if moved_low.replace(is_low) == Some(is_low) {
            stale.slack /= 2.0;
        }
    }
    Some(low.point.midpoint(high.point))
}

/// The ladder height on a circle.
struct Split {
    circle: Arc<Circle>,
    line: f64,
    /// `1/(1 - H)` at each point.
    renewal: Vec<Complex64>,
    /// `1 - H(1)`.
    escape: f64,
    leak: f64,
    returns: f64,
}

impl Split {
    fn new(step: &Stride, lattice: &LatticeLaw, frame: Frame, tilt: f64) -> Split {
        let (cells, drift) = (frame.cells, -lattice.mean());
        let (circle, line) = (Circle::new(cells), frame.line(tilt));
        let slack = |line: f64| step.lost + step.mass * lattice.at_real(line);
        let root = match step.lost == 0.0 && drift >= 0.0 {
            true => Some(0.0),
            false => left_root(&slack, FAR_LEFT * frame.line(0.0)),
        };

        let mut logs = lattice.on_circle(&circle, line);
        let divisors = root.map(|root| circle.rises(root - line));
        logs.par_iter_mut().with_min_len(SHARE).enumerate().for_each(|(place, value)| {
            let divisor = divisors.as_ref().map_or(Complex64::ONE, |rises| -rises[place].conj());
            *value = logarithm((*value * step.mass + step.lost) / divisor);
        });
        let mut cepstrum = circle.series(logs);
        let cut = Cut::new(frame, tilt);
        let (leak, returns) = (cepstrum[cut.leaking()].iter().map(|term| term.abs()).sum(), cepstrum[0].abs());
        let at_one = Total::of(cut.weights(-Complex64::ONE).zip(&cepstrum).map(|(weight, term)| weight.re * term));
        let escape = if step.lost == 0.0 && drift <= 0.0 {
            0.0
        } else if cut.is_outside() {
            at_one.exp()
        } else {
            let whole = if step.lost == 0.0 { drift } else { step.lost / root.map_or(1.0, |root| -root.exp_m1()) };
            whole * at_one.exp()
        };

        cut.keep_positive(&mut cepstrum);
        let mut renewal = circle.values(&cepstrum, 0.0);
        renewal.par_iter_mut().with_min_len(SHARE).for_each(|value| *value = (-*value).exp());
        Split { circle, line, renewal, escape, leak, returns }
    }

    /// The series whose values are these over `1 - z`.
    fn summed(&self, values: impl Iterator<Item = Complex64>) -> Vec<f64> {
        self.circle.series(values.zip(self.circle.rises(self.line)).map(|(value, rise)| -value / rise).collect())
    }
}

impl Ladder {
    /// The scaled probabilities that the level is passed by more than `excess` cells.
    fn overshoots(&self, split: &Split, excess: f64, frame: Frame) -> Vec<f64> {
        let tails = split.summed(split.renewal.iter().map(|renewal| renewal.inv() - split.escape));
        let stretch =
            self.span.map(|span| (span / frame.width).round() as usize).filter(|cells| *cells >= LEAST_STRETCH);
        let shifted = |n: usize| {
            let place = n as f64 + excess;
            if place >= (frame.reach() + MARGIN) as f64 {
                return 0.0;
            }
            let within = stretch.map_or(0..tails.len(), |cells| {
                let start = (place + 0.5) as usize / cells * cells;
                start..(start + cells).min(tails.len())
            });
            interpolated(|k| tails[k], place, within)
        };
        let values = split.circle.values(&(0..frame.reach() + MARGIN).map(shifted).collect::<Vec<_>>(), 0.0);
        split.circle.series(values.into_iter().zip(&split.renewal).map(|(tail, renewal)| tail * renewal).collect())
    }

    /// By how much the cut-off gains can change a value, relative to the value half way to the cut, and to itself.
    fn cut_off(&self, stride: &Stride, frame: Frame, drift: f64) -> [f64; 2] {
        let (cut, size) = (frame.reach() as f64 * frame.width, stride.shape.size());
        let (excess, chance) = (stride.shape.excess(true, cut), stride.shape.excess(true, cut / 2.0) / (cut / 2.0));
        let in_the_long_run = 2.0 * excess / (drift.abs() + size * size / (100.0 * cut));
        if excess == 0.0 || self.damping == 0.0 {
            return [if excess == 0.0 { 0.0 } else { in_the_long_run.min(1.0) }, 0.0];
        }
        let weight = 2.0 * (-self.damping * cut).exp() / (self.step.lost * stride.mass);
        [in_the_long_run.min(chance * weight).min(1.0), chance.min(self.damping * excess) * weight]
    }
}

impl Problem for Ladder {
    fn shapes(&self) -> Vec<&Shape> {
        [&self.step].into_iter().chain(&self.first).map(|stride| &stride.shape).collect()
    }

    fn plan(&self, _: &[Expr]) -> Plan {
        let shapes = self.shapes();
        let size = shapes.iter().map(|shape| shape.size()).fold(0.0, f64::max);
        let mut reach = LEAST_FIRST_REACH * size;
        while reach < GREATEST_FIRST_REACH * size
            && shapes.iter().any(|shape| shape.excess(true, reach) > GAINS_LEFT * size)
        {
            reach *= 1.25;
        }
        Plan {
            first_reach: reach,
            ratio: 4.0,
            margin: self.deficit.unwrap_or(0.0),
            cap: None,
            tilt_rules: GROWTHS.len(),
            // A discount must not change much within a cell.
            widest: 0.5 / self.damping,
            retry: Retry::Reach,
            least_padding: 4,
            ..Plan::new(size, (size / self.drift.abs()).max(1.0))
        }
    }

    fn profile(&self, frame: Frame, Attempt { tilt_rule, rounding, .. }: Attempt, _: &Monitor) -> Result<Profile> {
        let strides: Vec<&Stride> = [&self.step].into_iter().chain(&self.first).collect();
        let lattices: Vec<LatticeLaw> =
            strides.iter().map(|stride| LatticeLaw::new(&stride.shape, frame, rounding)).collect();
        let is_allowed = |line: f64| {
            self.step.lost + self.step.mass * lattices[0].at_real(line) >= 0.0
                && lattices.iter().all(|lattice| lattice.growth(line) <= GROWTHS[tilt_rule])
        };
        let tilt = frame.tilt(&self.shapes(), &is_allowed);
        let split = Split::new(&self.step, &lattices[0], frame, tilt);

        let maxima = split.renewal.iter().map(|renewal| renewal * split.escape);
        let excess = self.deficit.map_or(0.0, |deficit| deficit / frame.width);
        let series = match (self.deficit, self.first.as_ref().zip(lattices.get(1))) {
            (Some(_), _) => self.overshoots(&split, excess, frame),
            (None, None) => split.summed(maxima.map(|maximum| 1.0 - maximum)),
            (None, Some((first, lattice))) => {
                let firsts = lattice.on_circle(&split.circle, split.line);
                split.summed(maxima.zip(firsts).map(|(maximum, rest)| (1.0 - maximum + maximum * rest) * first.mass))
            }
        };
        let values = frame.undamped(&series, (tilt / 2.0 - split.line * excess).exp());

        let drift = -lattices[0].mean() * frame.width;
        let effects = strides.iter().map(|stride| self.cut_off(stride, frame, drift));
        let [of_far, of_own] = effects.fold([0.0; 2], |sum, effect| [sum[0] + effect[0], sum[1] + effect[1]]);
        let (leaks, lowered) = (Cut::new(frame, tilt).errors(split.leak, values.len()), (-tilt * excess).exp());
        let half = (frame.reach() - (excess as usize).min(frame.reach())) / 2;
        let truncation = |n: usize| {
            let far = scaled(values[n.max(half)].abs(), -tilt, half.saturating_sub(n));
            leaks[n] * lowered + of_far * far + of_own * values[n].abs()
        };
        let growth = lattices.iter().map(|lattice| lattice.growth(split.line).max(1.0)).product::<f64>();
        let noise = growth * (-split.line * excess).exp();
        let truncations = (0..values.len()).map(truncation).collect();
        Ok(Profile { truncations, returns: split.returns, ..frame.profile(values, tilt, noise) })
    }
}
