//! Ruin by a horizon, for Poisson arrivals and claims on a lattice.
//!
//! The premium moves the surplus by the trapezoid rule: `s` becomes `σ = 2·(z - 1)/(z + 1)`. The transform in the
//! capital and in time is then known up to the one root with `Re σ < 0`. Time is inverted at each point of the
//! circle, by a Fourier series with a smooth filter, and one transform gives all capitals.

use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;

use super::on_span::{self, LatticeHorizon, Request};
use super::ripples::Ripples;
use super::seal::by_seal;
use super::time_series::{Filtered, FourierTerm, KINKED_TERMS, SMOOTH_TERMS, Series};
use crate::algebra::Expr;
use crate::error::Result;
use crate::model::grid::circle::{Circle, ln_1p};
use crate::model::grid::frame::Frame;
use crate::model::grid::lattice::{LatticeLaw, lattice_tails};
use crate::model::grid::problem::{Attempt, GROWTHS, NEAR_ZERO_CELLS, Plan, Problem, Retry, SERIES_ATTEMPTS};
use crate::model::grid::profile::{MARGIN, Profile};
use crate::model::grid::rounding::Rounding;
use crate::model::grid::shape::Shape;
use crate::monitor::Monitor;
use crate::number::Ball;
use crate::numeric::NumericError;

/// With more claims than this in a horizon, not counting heavy atoms, kinks in time are too small to matter.
pub const FEW_CLAIMS: f64 = 20.0;
const LIGHT_ATOM: f64 = 0.02;
/// The most that a horizon may have of cells times terms.
const MOST_WORK: usize = 80 << 19;
/// The first window reaches over this many typical claims.
const FIRST_REACH: f64 = 8.0;
/// The surplus passes its bound with a probability below `exp(-UNLIKELY)`.
const UNLIKELY: f64 = 45.0;
/// The points of the circle are summed in blocks of this many.
const BLOCK: usize = 128;

#[derive(Clone)]
pub struct PoissonHorizon {
    pub claim: Shape,
    /// The mean number of claims in the horizon.
    pub claims: f64,
    /// The premium in the horizon.
    pub income: f64,
}

struct Node {
    term: FourierTerm,
    /// The transform of the claims' tail at the root.
    at_root: Complex64,
}

/// The claims of one frame on the circle of a tilt.
pub struct Tilted<'a> {
    pub lattice: &'a LatticeLaw,
    circle: Arc<Circle>,
    frame: Frame,
    tilt: f64,
    series: Series,
    ripples: Ripples,
    /// `1 - φ` and `z - 1` at each point.
    rests: Vec<Complex64>,
    rises: Vec<Complex64>,
}

impl<'a> Tilted<'a> {
    /// `size` is about that of a claim.
    pub fn new(lattice: &'a LatticeLaw, size: f64, frame: Frame, tilt: f64, series: Series) -> Self {
        let (circle, line, ripples) = (Circle::new(frame.cells), frame.line(tilt), Ripples::new(lattice, size, frame));
        let (rests, rises) = (lattice.on_circle(&circle, line), circle.rises(line));
        Tilted { lattice, circle, frame, tilt, series, ripples, rests, rises }
    }

    /// The profile with these values, where the claims in the horizon grow by the exponential of `growth`.
    pub fn profile(&self, values: Filtered, growth: f64) -> Profile {
        let [values, truncations] = values.with_errors(1.0);
        let noise = self.series.noise()
            * self.lattice.growth(self.frame.line(self.tilt)).clamp(1.0, 10.0 + growth)
            * growth.exp();
        Profile { truncations, ..self.frame.profile(values, self.tilt, noise) }
    }
}

/// The claims at a point of the circle.
struct Point {
    /// The exponent of the surplus.
    exponent: Complex64,
    tail: Complex64,
    /// `(1 + z)/2`.
    divisor: Complex64,
}

/// The series with each filter, at some points.
fn sums(points: &[Point], nodes: &[Node]) -> Vec<[Complex64; 3]> {
    let (damping, part) =
        (nodes[0].term.discount.re, |of: &dyn Fn(&Point) -> f64| points.iter().map(of).collect::<Vec<_>>());
    let (x, y) = (part(&|point| point.exponent.re - damping), part(&|point| point.exponent.im));
    let (a, b) = (part(&|point| point.tail.re), part(&|point| point.tail.im));
    let (mut terms, mut sums) = ([[0.0; BLOCK]; 2], [[[0.0; BLOCK]; 2]; 3]);
    for Node { term: node, at_root } in nodes {
        let (frequency, weighted) = (node.discount.im, node.weight * at_root);
        let places = x.iter().zip(&y).zip(a.iter().zip(&b));
        let [real, imaginary] = &mut terms;
        for (((&x, &y), (&a, &b)), (real, imaginary)) in places.zip(real.iter_mut().zip(imaginary)) {
            let (gap, tail) = (Complex64::new(x, y), Complex64::new(a, b));
            let above = gap * (weighted.re - tail * node.weight.re) - (weighted.im - tail * node.weight.im) * frequency;
            let below = Complex64::new(x * x + (frequency - y) * (frequency + y), 2.0 * x * y);
            let term = above * below.conj() * below.norm_sqr().recip();
            (*real, *imaginary) = (term.re, term.im);
        }
        for (sum, filter) in sums.iter_mut().zip(node.filters).filter(|(_, filter)| *filter > 0.0) {
            let pairs = sum.as_flattened_mut().iter_mut().zip(terms.as_flattened());
            pairs.for_each(|(sum, term)| *sum += filter * term);
        }
    }
    let at = |(place, point): (usize, &Point)| {
        sums.each_ref().map(|[real, imaginary]| Complex64::new(real[place], imaginary[place]) / point.divisor)
    };
    points.iter().enumerate().map(at).collect()
}

impl PoissonHorizon {
    /// The terms of the series, each with its root.
    fn nodes(
        &self,
        &Tilted { lattice, frame, series, .. }: &Tilted,
        growth: f64,
        monitor: &Monitor,
    ) -> Result<Vec<Node>> {
        // A larger claim ruins for certain.
        let most = (frame.reach() + 2 * MARGIN) as f64 * frame.width + self.income;
        let (speed, damping) = (self.income / frame.width, growth + series.damping);
        let outgo = |sigma: Complex64| -lattice.at(ln_1p(sigma / 2.0) - ln_1p(-sigma / 2.0), most) * self.claims;

        // The secant method follows the root from each node to the next.
        let start = Complex64::from(-(self.claims + damping) / speed);
        let mut known = [start * 1.07, start * 1.01].map(|sigma| (sigma, outgo(sigma)));
        let (mut nodes, mut roots) = (vec![], vec![]);
        for term in series.terms(growth) {
            monitor.proceed()?;
            let discount = term.discount;
            let miss = |(sigma, outgo): (Complex64, Complex64)| outgo - sigma * speed - discount;
            // The roots so far say where the next one is.
            if let [.., a, b, c] = roots[..] {
                let guess: Complex64 = a + (c - b) * 3.0;
                known = if guess.re < 0.0 { [known[1], (guess, outgo(guess))] } else { known };
            }
            let mut rounds = 0..200;
            let (root, at_root) = loop {
                let [(older, at_older), (last, at_last)] = known;
                let (run, rise) = (last - older, at_last - at_older);
                let step = miss(known[1]) * run / (miss(known[1]) - miss(known[0]));
                // Once the step is this short, the line through the last two points is exact to rounding.
                if step.norm() * run.norm() < 1e-17 * last.norm_sqr() && step.norm() < 1e-9 * last.norm() {
                    break (last - step, at_last - step * rise / run);
                }
                let next = if (last - step).re < 0.0 { last - step } else { (at_last - discount) / speed };
                known = [known[1], (next, outgo(next))];
                rounds.next().ok_or(NumericError::Unsettled("the root for a horizon"))?;
            };
            roots.push(root);
            nodes.push(Node { term, at_root: at_root / root });
        }
        Ok(nodes)
    }

    /// The logarithm of the factor by which a tilt makes the claims less the premium grow over the horizon.
    pub fn growth(&self, lattice: &LatticeLaw, frame: Frame, tilt: f64) -> f64 {
        -self.claims * lattice.at_real(tilt) - self.income / frame.width * 2.0 * (tilt / 2.0).tanh()
    }

    /// The values of a profile. `growth` is at least that of the tilt, and not negative.
    pub fn values(&self, tilted: &Tilted, growth: f64, monitor: &Monitor) -> Result<Filtered> {
        let &Tilted { ref circle, frame, tilt, series, ref ripples, ref rests, ref rises, .. } = tilted;
        let point = |(rest, rise): (&Complex64, &Complex64)| {
            let (outgo, divisor) = (-rest * self.claims, rise / 2.0 + 1.0);
            Point {
                exponent: outgo - rise / divisor * (self.income / frame.width),
                tail: outgo * divisor / rise,
                divisor,
            }
        };
        let points: Vec<Point> = rests.iter().zip(rises).map(point).collect();
        let filtered = |nodes: &[Node]| -> Result<[Vec<f64>; 3]> {
            let blocks = points.par_chunks(BLOCK).map(|points| monitor.proceed().map(|()| sums(points, nodes)));
            let sums = blocks.collect::<Result<Vec<_>>>()?.concat();
            Ok([0, 1, 2].map(|filter| frame.values(circle, sums.iter().map(|sums| sums[filter]).collect(), tilt)))
        };
        let mut nodes = self.nodes(tilted, growth, monitor)?;
        let values = filtered(&nodes)?;
        let left = |real: f64| (self.claims * (real - 1.0)).exp() - (-self.claims).exp();
        let Some(ripple) = ripples.unseen(left, self.income, series) else {
            return Ok(Filtered { unseen: vec![0.0; values[0].len()], values });
        };
        nodes.iter_mut().for_each(|Node { term, .. }| term.weight *= term.discount);
        let [densities, ..] = filtered(&nodes)?;
        Ok(Filtered { values, unseen: densities.iter().map(|density| ripple * density.abs()).collect() })
    }

    /// A rise that the surplus hardly ever passes. Claims that are not negative have a Gaussian bound on that side.
    fn rise(&self) -> f64 {
        let width = self.claim.size() / 4.0;
        let tails = lattice_tails(&self.claim, width, 256, Rounding::MeanPreserving).into_iter().enumerate();
        let (mean, square) =
            tails.fold((0.0, 0.0), |(mean, square), (k, tail)| (mean + tail, square + (2 * k + 1) as f64 * tail));
        let drift = (self.income - self.claims * mean * width).max(0.0);
        self.income.min(drift + (2.0 * UNLIKELY * self.claims * square).sqrt() * width)
    }
}

impl Problem for PoissonHorizon {
    fn shapes(&self) -> Vec<&Shape> {
        vec![&self.claim]
    }

    fn plan(&self, corners: &[Expr]) -> Plan {
        let smoothing = if self.claim.heaviest_atom() < LIGHT_ATOM { 1.0 } else { 1.0 - self.claim.atomic() };
        let is_smooth = corners.is_empty() || smoothing * self.claims > FEW_CLAIMS;
        let (size, terms) = (self.claim.size(), if is_smooth { SMOOTH_TERMS } else { KINKED_TERMS });
        Plan {
            jumps: false,
            first_reach: FIRST_REACH * size,
            cap: Some(self.rise()),
            most_cells: MOST_WORK / terms,
            retry: Retry::Series { first_length: terms, attempts: SERIES_ATTEMPTS },
            least_padding: 4,
            rounding: Rounding::MomentMatching,
            ..Plan::new(size, 1.0 + self.claims)
        }
    }

    fn profile(&self, frame: Frame, attempt: Attempt, monitor: &Monitor) -> Result<Profile> {
        let (lattice, growth) = (LatticeLaw::new(&self.claim, frame, attempt.rounding), GROWTHS[attempt.tilt_rule]);
        let tilt = frame.tilt(&[&self.claim], &|line| self.growth(&lattice, frame, line) <= growth);
        let tilted = Tilted::new(&lattice, self.claim.size(), frame, tilt, Series::new(attempt.terms, frame));
        Ok(tilted.profile(self.values(&tilted, growth, monitor)?, growth))
    }

    /// The chance of a claim within one cell, if the surplus has not left the first few cells by the horizon.
    fn unseen(&self, capital: f64, width: f64) -> f64 {
        if capital + self.income < NEAR_ZERO_CELLS * width { self.claims * self.claim.crowded(width) } else { 0.0 }
    }
}

impl LatticeHorizon for PoissonHorizon {
    fn on_span(&self, request: Request) -> Result<Option<Ball>> {
        Ok(by_seal(&self.claim, &[self.claims], self.income, request)?.map(|values| values[0].ball()))
    }

    /// With many claims the refined lattices are quick. With few, they leave few digits.
    fn quick_work(&self) -> f64 {
        if self.claims > FEW_CLAIMS { on_span::QUICK_WORK } else { on_span::MOST_WORK }
    }
}
