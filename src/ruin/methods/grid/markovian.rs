//! Ruin by a horizon for Markovian arrivals, by the steps of `inhomogeneous` with one ψ for each phase.
//!
//! No series in time is taken, so the kinks that atoms of the claims leave in time cost no digits.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;
use rayon::prelude::*;

use super::on_span::{LatticeHorizon, Request};
use super::stepping::{self, Steps};
use crate::algebra::Expr;
use crate::error::Result;
use crate::model::grid::circle::{Circle, SHARE};
use crate::model::grid::frame::Frame;
use crate::model::grid::lattice::LatticeLaw;
use crate::model::grid::problem::{Attempt, GROWTHS, Plan, Problem};
use crate::model::grid::profile::Profile;
use crate::model::grid::shape::Shape;
use crate::monitor::Monitor;
use crate::number::Ball;

/// The points are stepped in blocks of so many.
const BLOCK: usize = SHARE / 4;
/// About the multiplications for each cell and each pair of phases: in a step, and in the exponentials before.
const STEP_WORK: f64 = 2.0;
const EXPONENTIAL_WORK: f64 = 2e3;

/// A Markovian arrival process with its claims. Time is in horizons.
pub struct Markovian {
    pub start: Vec<f64>,
    /// The rates of the moves without a claim, and of those with one.
    pub d0: DMatrix<f64>,
    pub d1: DMatrix<f64>,
    /// The claim that comes with a move out of each phase.
    pub claims: Vec<Shape>,
    /// The premium in the horizon.
    pub income: f64,
}

/// Some complex numbers for each point of a block. Each number has one vector of real and one of imaginary parts, so
/// that loops over the points vectorise.
type Lanes = Vec<[Vec<f64>; 2]>;

/// The numbers in each place of these lists, as lanes.
fn lanes(lists: &[Vec<Complex64>]) -> Lanes {
    let lane = |place: usize| {
        [lists.iter().map(|list| list[place].re).collect(), lists.iter().map(|list| list[place].im).collect()]
    };
    (0..lists[0].len()).map(lane).collect()
}

impl Markovian {
    /// `exp((D0 + diag(φ)·D1)·time)`: the generating function of the claims in that time, by the phases at its ends.
    /// `rests` has `1 - φ` for each phase. A last column has one less the sum of each row, without cancellation.
    fn transition(&self, rests: &[Complex64], time: f64) -> DMatrix<Complex64> {
        let order = self.start.len();
        let rate = |i: usize, j: usize| match j {
            _ if i == order => Complex64::ZERO,
            _ if j == order => rests[i] * self.d1.row(i).sum(),
            _ => (1.0 - rests[i]) * self.d1[(i, j)] + self.d0[(i, j)],
        };
        let exponent = DMatrix::from_fn(order + 1, order + 1, |i, j| rate(i, j) * time);
        if exponent.iter().all(|entry| entry.norm() < 1e4) {
            exponent.exp()
        } else {
            exponent * Complex64::from(f64::NAN)
        }
    }

    /// The logarithm of the factor by which a tilt can make the values grow.
    fn growth(&self, lattices: &[LatticeLaw], steps: Steps, tilt: f64) -> f64 {
        let (rests, order) =
            (lattices.iter().map(|lattice| lattice.at_real(tilt).into()).collect::<Vec<_>>(), self.start.len());
        let step = self
            .transition(&rests, steps.cells.recip().min(1.0))
            .view((0, 0), (order, order))
            .map(|entry| entry.re * (-tilt).exp());
        let sizes = (0..steps.cells.ceil() as usize)
            .fold(DVector::repeat(order, 1.0), |sizes, _| (&step * sizes).map(|size| size.max(1.0)));
        if step.iter().all(|entry| entry.is_finite()) { sizes.max().ln() + tilt } else { f64::INFINITY }
    }
}

impl Problem for Markovian {
    fn shapes(&self) -> Vec<&Shape> {
        self.claims.iter().collect()
    }

    fn plan(&self, _: &[Expr]) -> Plan {
        let fastest = -self.d0.diagonal().min();
        let plan = stepping::plan(self.claims.iter().map(Shape::size).fold(0.0, f64::max), fastest, self.income);
        // A phase that ends well within a step would look the same on every lattice.
        Plan {
            widest: plan.widest.min(2.0 * self.income / fastest),
            most_cells: plan.most_cells / (self.start.len() / 2).max(1),
            ..plan
        }
    }

    fn profile(&self, frame: Frame, attempt: Attempt, monitor: &Monitor) -> Result<Profile> {
        self.stepped(frame, attempt, Steps::aligned(self.income, frame), monitor)
    }
}

impl LatticeHorizon for Markovian {
    fn on_span(&self, request: Request) -> Result<Option<Ball>> {
        let work = |steps: f64| (STEP_WORK * steps + EXPONENTIAL_WORK) * self.d0.len() as f64;
        let profile = |frame, attempt, steps| self.stepped(frame, attempt, steps, request.monitor);
        stepping::on_span(self.plan(&[]), self.income, request, work, profile)
    }
}

impl Markovian {
    fn stepped(&self, frame: Frame, attempt: Attempt, steps: Steps, monitor: &Monitor) -> Result<Profile> {
        let lattices: Vec<LatticeLaw> =
            self.claims.iter().map(|claim| LatticeLaw::new(claim, frame, attempt.rounding)).collect();
        let (count, order) = (steps.count(), self.start.len());
        let tilt =
            frame.tilt(&self.shapes(), &|line| self.growth(&lattices, steps, line) <= GROWTHS[attempt.tilt_rule] + 0.5);
        let (circle, line) = (Circle::new(frame.cells), frame.line(tilt));
        let (rests, rises) =
            (lattices.iter().map(|lattice| lattice.on_circle(&circle, line)).collect::<Vec<_>>(), circle.rises(line));
        // For each phase, the factors of the later ψ of each phase, and what the claims of the step add.
        let factors = |time: f64| -> Vec<Lanes> {
            let at = |place: usize| {
                let step = self.transition(&rests.iter().map(|rests| rests[place]).collect::<Vec<_>>(), time);
                let divisor = |j: usize| if j == order { -rises[place] } else { rises[place] + 1.0 };
                (0..order)
                    .flat_map(|i| (0..=order).map(move |j| (i, j)))
                    .map(|(i, j)| step[(i, j)] / divisor(j))
                    .collect()
            };
            (0..rises.len())
                .collect::<Vec<_>>()
                .par_chunks(BLOCK)
                .map(|places| lanes(&places.iter().map(|place| at(*place)).collect::<Vec<_>>()))
                .collect()
        };
        let [first, last] = [steps.time(1), 1.0 - steps.time(count)];
        let (at_start, whole) = (factors(first), if count > 1 { factors(steps.cells.recip()) } else { vec![] });
        let (at_end, mut at_zero) = (((last - first).abs() > f64::EPSILON).then(|| factors(last)), vec![0.0; order]);
        let mut blocks: Vec<[Lanes; 2]> = at_start
            .iter()
            .map(|block| std::array::from_fn(|_| vec![[0, 1].map(|_| vec![0.0; block[0][0].len()]); order]))
            .collect();
        for step in (0..=count).rev() {
            let factors = match step {
                0 => &at_start,
                _ if step == count => at_end.as_ref().unwrap_or(&at_start),
                _ => &whole,
            };
            monitor.proceed()?;
            let advance = |([values, next], factors): (&mut [Lanes; 2], &Lanes)| {
                for ([real, imaginary], row) in next.iter_mut().zip(factors.chunks(order + 1)) {
                    real.copy_from_slice(&row[order][0]);
                    imaginary.copy_from_slice(&row[order][1]);
                    for (([a, b], [x, y]), first) in row.iter().zip(values.iter()).zip(&at_zero) {
                        let places =
                            real.iter_mut().zip(imaginary.iter_mut()).zip(a.iter().zip(b).zip(x.iter().zip(y)));
                        for ((real, imaginary), ((a, b), (x, y))) in places {
                            *real += a * (x - first) - b * y;
                            *imaginary += a * y + b * (x - first);
                        }
                    }
                }
                std::mem::swap(values, next);
                values.iter().map(|[real, _]| real.iter().sum()).collect::<Vec<f64>>()
            };
            let sums: Vec<Vec<f64>> = blocks.par_iter_mut().zip(factors).map(advance).collect();
            at_zero =
                (0..order).map(|phase| sums.iter().map(|sums| sums[phase]).sum::<f64>() / rises.len() as f64).collect();
        }
        let mean = |values: &Lanes, place: usize| {
            values
                .iter()
                .zip(&self.start)
                .map(|([real, imaginary], chance)| Complex64::new(real[place], imaginary[place]) * chance)
                .sum()
        };
        let transform =
            blocks.iter().flat_map(|[values, _]| (0..values[0][0].len()).map(move |place| mean(values, place)));
        let noise = steps.noise(self.growth(&lattices, steps, tilt).max(self.growth(&lattices, steps, line)));
        Ok(frame.profile(frame.values(&circle, transform.collect(), tilt), tilt, noise))
    }
}
