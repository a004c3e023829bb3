//! Ruin by a horizon, for Poisson arrivals and claims on a lattice.
//!
//! The premium moves the surplus by the trapezoid rule: `s` becomes `σ = 2·(z - 1)/(z + 1)`. The transform in the
//! capital and in time is then known up to the one root with `Re σ < 0`. Time is inverted at each point of the
//! circle, by a Fourier series with a smooth filter, and one transform gives all capitals.

use std::f64::consts::PI;

use num_complex::Complex64;
use rayon::prelude::*;

use super::circle::{ALIASING, Circle, angle, exp_m1, ln_1p, scaled};
use super::ladder::tilt;
use super::lattice::{Frame, Lattice, Rounding};
use super::profile::{MARGIN, Profile};
use crate::error::Result;
use crate::model::shape::Shape;
use crate::monitor::Monitor;
use crate::numeric::NumericError;

/// The series has the period of twice this many horizons.
const PERIODS: usize = 4;
/// What comes a period later is damped by the exponential of this.
const DAMPING: f64 = 36.0;
/// A filter is `erfc(STEEPNESS·(2η - 1))/2` at the part `η` of its length, which is 1 and 0 at the ends to rounding.
const STEEPNESS: f64 = 5.9;
/// The lengths of the filters. The shorter ones show the error of the first.
const FILTERS: [f64; 3] = [1.0, 0.75, 0.6];
/// At a kink the error falls only like the inverse of the length, so the differences count this many times.
const SAFETY: f64 = 4.0;
/// The inversion in time enlarges rounding errors by about this factor.
const NOISE: f64 = 30.0;
/// For each lift, the logarithm of the factor by which the tilted claims grow over the horizon. A small probability
/// keeps its digits where that matches Chernoff's bound.
pub const GROWTHS: [f64; 12] = [0.0, 2.0, 6.0, 14.0, 28.0, 50.0, 80.0, 120.0, 170.0, 230.0, 300.0, 380.0];
/// The points of the circle are summed in blocks of this many.
const BLOCK: usize = 128;

pub struct Horizon {
    pub claim: Shape,
    /// The mean number of claims in the horizon.
    pub claims: f64,
    /// The premium in the horizon.
    pub income: f64,
}

/// A term of the series and its conjugate. Time is in horizons.
struct Node {
    discount: Complex64,
    /// The factor of the discounted ψ.
    weight: Complex64,
    /// The transform of the claims' tail at the root.
    at_root: Complex64,
    filters: [f64; 3],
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
        (nodes[0].discount.re, |of: &dyn Fn(&Point) -> f64| points.iter().map(of).collect::<Vec<_>>());
    let (x, y) = (part(&|point| point.exponent.re - damping), part(&|point| point.exponent.im));
    let (a, b) = (part(&|point| point.tail.re), part(&|point| point.tail.im));
    let (mut terms, mut sums) = ([[0.0; BLOCK]; 2], [[[0.0; BLOCK]; 2]; 3]);
    for node in nodes {
        let (frequency, weighted) = (node.discount.im, node.weight * node.at_root);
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

impl Horizon {
    /// The terms up to the frequency `π·terms`.
    fn nodes(
        &self,
        lattice: &Lattice,
        frame: Frame,
        terms: usize,
        growth: f64,
        monitor: &Monitor,
    ) -> Result<Vec<Node>> {
        // A larger claim ruins for certain.
        let most = (frame.reach() + 2 * MARGIN) as f64 * frame.width + self.income;
        let (speed, damping) = (self.income / frame.width, growth + DAMPING / (2 * PERIODS) as f64);
        let outgo = |sigma: Complex64| -lattice.at(ln_1p(sigma / 2.0) - ln_1p(-sigma / 2.0), most) * self.claims;

        // The secant method follows the root from each node to the next.
        let start = Complex64::from(-(self.claims + damping) / speed);
        let mut known = [start * 1.07, start * 1.01].map(|sigma| (sigma, outgo(sigma)));
        let (mut nodes, mut roots) = (vec![], vec![]);
        for k in 0..PERIODS * terms {
            monitor.proceed()?;
            let discount = Complex64::new(damping, PI * k as f64 / PERIODS as f64);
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
            let filter = |length: f64| match k as f64 / (length * (PERIODS * terms) as f64) {
                part if part >= 1.0 => 0.0,
                part => rug::Float::with_val(53, STEEPNESS * (2.0 * part - 1.0)).erfc().to_f64() / 2.0,
            };
            let turn = Complex64::from_polar(damping.exp(), PI * (k % (2 * PERIODS)) as f64 / PERIODS as f64);
            let weight = turn / discount / (PERIODS * if k == 0 { 2 } else { 1 }) as f64;
            nodes.push(Node { discount, weight, at_root: at_root / root, filters: FILTERS.map(filter) });
        }
        Ok(nodes)
    }

    /// The largest ripple in time that lies beyond the filters, relative to the density of the time of ruin.
    ///
    /// It comes from a second peak of the characteristic function of the claims in the horizon.
    fn ripple(&self, lattice: &Lattice, circle: &Circle, frame: Frame, terms: usize) -> f64 {
        let logs: Vec<f64> = lattice.on_circle(circle, 0.0)[..frame.cells / 4].iter().map(|rest| -rest.re).collect();
        let (speed, size) = (self.income / frame.width, self.claim.size() / frame.width);
        let peak = |(place, near): (usize, &[f64])| {
            let (angle, bend) = (angle(place + 1, frame.cells), 2.0 * near[1] - near[0] - near[2]);
            let height = || (self.claims * (near[1] + bend / 8.0).min(0.0)).exp() - (-self.claims).exp();
            (near[1] > near[0] && near[1] >= near[2]).then(|| (angle, height()))
        };
        let peaks = logs.windows(3).enumerate().filter_map(peak);
        let (seen, unseen): (Vec<_>, Vec<_>) = peaks.partition(|(angle, _)| angle * speed < PI * terms as f64 / 4.0);
        // The overtones of a ripple that the filters see show in their differences.
        let highest = seen.iter().map(|(_, height)| *height).fold(0.0, f64::max);
        let size = |&(angle, height): &(f64, f64)| {
            2.0 * SAFETY * height / (angle * speed) / (angle * size / (2.0 * PI)).max(1.0)
        };
        unseen.iter().filter(|(_, height)| 0.8 * height > highest).map(size).fold(0.0, f64::max)
    }

    pub fn profile(&self, frame: Frame, terms: usize, lift: usize, monitor: &Monitor) -> Result<Profile> {
        let (lattice, circle) = (Lattice::new(&self.claim, frame, Rounding::Fair), Circle::new(frame.cells));
        let (speed, growth) = (self.income / frame.width, GROWTHS[lift]);
        let slack = |line: f64| self.claims * lattice.at_real(line) + speed * 2.0 * (line / 2.0).tanh();
        let tilt = tilt(&[&self.claim], frame, &|line| slack(line) + growth >= 0.0);
        let line = tilt - ALIASING / frame.cells as f64;
        let (rests, rises) = (lattice.on_circle(&circle, line), circle.rises(line));
        let values = |transform: Vec<Complex64>| -> Vec<f64> {
            let series = circle.series(transform);
            (0..frame.reach() + MARGIN).map(|n| scaled(series[n], tilt - line, n) * (tilt / 2.0).exp()).collect()
        };
        let profile = |values: Vec<f64>, truncations: Vec<f64>, noise: f64| {
            let noise = noise * lattice.growth(line).clamp(1.0, 10.0 + growth) * growth.exp();
            let returns = self.claims * (1.0 - lattice.at_real(-DAMPING));
            Profile { width: frame.width, tilt: tilt / frame.width, values, truncations, noise, returns }
        };
        if self.income == 0.0 {
            let values =
                values(rests.iter().zip(&rises).map(|(rest, rise)| exp_m1(-rest * self.claims) / rise).collect());
            return Ok(profile(values, vec![0.0; frame.reach() + MARGIN], 1.0));
        }

        let point = |(rest, rise): (&Complex64, &Complex64)| {
            let (outgo, divisor) = (-rest * self.claims, rise / 2.0 + 1.0);
            Point { exponent: outgo - rise / divisor * speed, tail: outgo * divisor / rise, divisor }
        };
        let points: Vec<Point> = rests.iter().zip(&rises).map(point).collect();
        let filtered = |nodes: &[Node]| -> Result<[Vec<f64>; 3]> {
            let blocks = points.par_chunks(BLOCK).map(|points| monitor.proceed().map(|()| sums(points, nodes)));
            let sums = blocks.collect::<Result<Vec<_>>>()?.concat();
            Ok([0, 1, 2].map(|filter| values(sums.iter().map(|sums| sums[filter]).collect())))
        };
        let mut nodes = self.nodes(&lattice, frame, terms, growth, monitor)?;
        let [values, shorter, shortest] = filtered(&nodes)?;
        let change = |n: usize| SAFETY * (values[n] - shorter[n]).abs().max((values[n] - shortest[n]).abs());
        let mut truncations: Vec<f64> = (0..values.len()).map(change).collect();

        let ripple = self.ripple(&lattice, &circle, frame, terms);
        if ripple > 1e-14 {
            nodes.iter_mut().for_each(|node| node.weight *= node.discount);
            let [densities, ..] = filtered(&nodes)?;
            truncations
                .iter_mut()
                .zip(densities)
                .for_each(|(truncation, density)| *truncation += ripple * density.abs());
        }
        Ok(Profile { returns: 0.0, ..profile(values, truncations, NOISE) })
    }
}
