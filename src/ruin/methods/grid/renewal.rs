//! Ruin by a horizon for any waits without an atom above zero.
//!
//! `E[exp(-q·τ)]` is found at each discount `q` of a Fourier series in time, from the Wiener–Hopf factorisation of
//! `1 - E[exp(-q·wait)·z^step]`. As in `ladder`, the factors come from the cepstrum: the power series of its logarithm,
//! split into positive and other powers. The discounts are complex, so a series has its own values at the points of the
//! circle and at their conjugates.

use num_complex::Complex64;
use rayon::prelude::*;

use super::cepstrum::{Cut, logarithm};
use super::horizon::{FEW_CLAIMS, LIGHT_ATOM};
use super::ripples::Ripples;
use super::time_series::{self, FourierTerm, KINKED_TERMS, SMOOTH_TERMS, Series};
use crate::algebra::Expr;
use crate::error::Result;
use crate::model::grid::circle::{Circle, scaled_series, turns};
use crate::model::grid::frame::{Frame, PADDING};
use crate::model::grid::lattice::{LatticeLaw, lattice_tails};
use crate::model::grid::problem::{Attempt, GROWTHS, NEAR_ZERO_CELLS, Plan, Problem, Retry, span};
use crate::model::grid::profile::Profile;
use crate::model::grid::rounding::Rounding;
use crate::model::grid::shape::Shape;
use crate::monitor::Monitor;
use crate::numeric::inversion::reach_after;

/// A wait of more than so many horizons is left out.
const LONGEST_WAIT: f64 = 1.5;
/// The negative powers of the cepstrum must fall by `exp(-LEFT_DECAY)` over the reach of a frame.
const LEFT_DECAY: f64 = 20.0;
/// The most cells times terms, and the most terms to start with.
const MOST_WORK: usize = 80 << 18;
const MOST_TERMS: usize = 640;
/// The terms are summed in blocks of this many.
const BLOCK: usize = 16;
/// Waits with an unbounded density leave cusps, where the error of the series falls more slowly than at a kink.
const CUSP_SAFETY: f64 = 2.0;
/// Claims may come in clusters. So ripples are taken to fade only as they do with this share as many Poisson claims.
const CLUSTERED: f64 = 0.125;

/// A claim, and the premium in the wait before it.
pub struct StepShapes {
    pub gain: Shape,
    pub claim: Shape,
}

pub struct Renewal {
    pub step: StepShapes,
    pub first: Option<StepShapes>,
    /// The premium in the horizon.
    pub income: f64,
    /// About how many phases an Erlang law needs to be as steady as a wait and a claim together.
    pub stages: f64,
    /// The atoms of the claims lie at sums of multiples of these.
    pub corners: Vec<Expr>,
}

/// The values of a complex series at the points of a circle, and at their conjugates.
type Values = [Vec<Complex64>; 2];

/// The values of a series with these real and imaginary parts.
fn values(circle: &Circle, parts: &[Vec<f64>; 2]) -> Values {
    let [real, imaginary] = parts.each_ref().map(|part| circle.values(part, 0.0));
    real.into_iter()
        .zip(imaginary)
        .map(|(a, b)| (a + b * Complex64::I, a.conj() + b.conj() * Complex64::I))
        .unzip::<_, _, Vec<_>, Vec<_>>()
        .into()
}

/// The real and the imaginary parts of the series with these values.
fn series(circle: &Circle, [upper, lower]: &Values) -> [Vec<f64>; 2] {
    let part =
        |factor: Complex64| upper.iter().zip(lower).map(|(a, b)| (a * factor + (b * factor).conj()) / 2.0).collect();
    [Complex64::ONE, -Complex64::I].map(|factor| circle.series(part(factor)))
}

/// A wait and its claim on a lattice.
struct OnLattice {
    claim: LatticeLaw,
    /// The probability of each number of cells of premium.
    gains: Vec<f64>,
    /// The time in which the premium earns a cell.
    tick: f64,
}

impl OnLattice {
    /// `E[exp(-discount·wait + line·step)]`.
    fn at_real(&self, discount: f64, line: f64) -> f64 {
        scaled_series(&self.gains, -discount * self.tick - line).iter().sum::<f64>() * (1.0 - self.claim.at_real(line))
    }

    /// `E[exp(-discount·wait)]`, and the same with `z^step` on a circle, given the claim's `1 - φ` there.
    fn transform(&self, circle: &Circle, line: f64, rests: &[Complex64], discount: Complex64) -> (Complex64, Values) {
        let decay = -discount.re * self.tick;
        let [plain, tilted] = [decay, decay - line].map(|line| scaled_series(&self.gains, line));
        let turns: Vec<Complex64> = turns(0.0, -discount.im * self.tick, self.gains.len()).collect();
        let mass = turns.iter().zip(plain).map(|(turn, chance)| turn * chance).sum();
        let parts = turns.iter().zip(tilted).map(|(turn, chance)| (turn.re * chance, turn.im * chance));
        let parts = parts.unzip::<_, _, Vec<_>, Vec<_>>().into();
        // The gains are negative powers, which swaps each point with its conjugate.
        let [mut lower, mut upper] = values(circle, &parts);
        for ((upper, lower), rest) in upper.iter_mut().zip(&mut lower).zip(rests) {
            (*upper, *lower) = (*upper * (1.0 - rest), *lower * (1.0 - rest.conj()));
        }
        (mass, [upper, lower])
    }
}

/// The steps of a walk on one circle, with `1 - φ` of their claims there.
struct Walk<'a> {
    step: &'a OnLattice,
    rests: Vec<Complex64>,
    first: Option<(&'a OnLattice, Vec<Complex64>)>,
    circle: &'a Circle,
    line: f64,
    cut: &'a Cut,
}

impl Walk<'_> {
    /// `1 - z` times the transform of the discounted ψ, and the leak of its cepstrum.
    fn split(&self, discount: Complex64) -> (Values, f64) {
        let &Walk { circle, line, cut, .. } = self;
        let (mass, mut logs) = self.step.transform(circle, line, &self.rests, discount);
        logs.iter_mut().flatten().for_each(|value| *value = logarithm(1.0 - *value));
        let mut cepstrum = series(circle, &logs);
        let leak = cepstrum.iter().map(|part| cut.leak(part)).sum();
        let [real, imaginary] = cepstrum.each_ref().map(|part| cut.at_one(part));
        let escape = Complex64::new(real, imaginary).exp() * if cut.is_outside() { Complex64::ONE } else { 1.0 - mass };
        cepstrum.iter_mut().for_each(|part| cut.keep_positive(part));
        let mut maxima = values(circle, &cepstrum);
        maxima.iter_mut().flatten().for_each(|value| *value = (-*value).exp() * escape);
        match &self.first {
            Some((first, rests)) => {
                let (mass, steps) = first.transform(circle, line, rests, discount);
                let pairs = maxima.iter_mut().flatten().zip(steps.iter().flatten());
                pairs.for_each(|(value, step)| *value = mass - *value * step);
            }
            None => maxima.iter_mut().flatten().for_each(|value| *value = 1.0 - *value),
        }
        (maxima, leak)
    }

    /// At each point, the series in time with each filter and that for the density. Also the weighted sum of the leaks.
    fn inverted(&self, terms: &[FourierTerm], monitor: &Monitor) -> Result<(Vec<[Complex64; 4]>, f64)> {
        let none = || (vec![[Complex64::ZERO; 4]; self.circle.cells() / 2], 0.0);
        let block = |terms: &[FourierTerm]| {
            let (mut sums, mut leaked) = none();
            for &FourierTerm { discount, weight, filters } in terms.iter().filter(|term| term.filters[0] > 1e-16) {
                monitor.proceed()?;
                let ([upper, lower], leak) = self.split(discount);
                for ([sums @ .., density], (upper, lower)) in sums.iter_mut().zip(upper.into_iter().zip(lower)) {
                    let real_part = |weight: Complex64| (upper * weight + (lower * weight).conj()) / 2.0;
                    sums.iter_mut().zip(filters).for_each(|(sum, filter)| *sum += real_part(weight) * filter);
                    *density += real_part(weight * discount) * filters[0];
                }
                leaked += leak * weight.norm() * filters[0];
            }
            Ok((sums, leaked))
        };
        let (mut sums, mut leak) = none();
        for terms in terms.chunks(4 * BLOCK) {
            for (more, leaked) in terms.par_chunks(BLOCK).map(block).collect::<Result<Vec<_>>>()? {
                sums.iter_mut().flatten().zip(more.iter().flatten()).for_each(|(sum, more)| *sum += more);
                leak += leaked;
            }
        }
        Ok((sums, leak))
    }
}

impl Renewal {
    fn longest(&self, pair: &StepShapes) -> f64 {
        pair.gain.bound(false).min(LONGEST_WAIT * self.income)
    }

    fn on_lattice(&self, pair: &StepShapes, frame: Frame, rounding: Rounding) -> OnLattice {
        let tails = lattice_tails(&pair.gain, frame.width, (self.longest(pair) / frame.width) as usize + 3, rounding);
        let gains = [1.0].iter().chain(&tails).zip(&tails).map(|(before, tail)| before - tail).collect();
        OnLattice { claim: LatticeLaw::new(&pair.claim, frame, rounding), gains, tick: frame.width / self.income }
    }

    /// About the number of claims in the horizon.
    fn claims(&self) -> f64 {
        1.0 + self.income / self.step.gain.excess(false, 0.0).min(self.step.gain.size())
    }

    /// The period of the sawtooth that atoms of the claims leave in the density of the time of ruin, in horizons, and
    /// its relative height.
    fn sawtooth(&self) -> [f64; 2] {
        let claim = &self.step.claim;
        let heavy =
            Some(claim.heaviest_atom()).filter(|chance| *chance >= LIGHT_ATOM).map(|chance| chance * claim.size());
        let spans = span(&self.corners).map(|span| span.approximate()).into_iter().chain(claim.near_spans());
        let step = spans.chain(heavy).fold(0.0, f64::max);
        let has_atoms = claim.heaviest_atom() > 0.0;
        if has_atoms { [step / self.income, claim.atomic() * (step / claim.size()).min(1.0)] } else { [1.0, 0.0] }
    }
}

impl Problem for Renewal {
    fn shapes(&self) -> Vec<&Shape> {
        [&self.step].into_iter().chain(&self.first).map(|pair| &pair.claim).collect()
    }

    fn plan(&self, _: &[Expr]) -> Plan {
        let mut reach = [&self.step].into_iter().chain(&self.first).map(|pair| self.longest(pair)).fold(0.0, f64::max);
        for _ in 0..200 {
            let frame =
                Frame { cells: PADDING << 10, padding: PADDING, width: reach / 1024.0, cap: reach + self.income };
            let step = self.on_lattice(&self.step, frame, Rounding::MeanPreserving);
            if step.at_real(Series::full(SMOOTH_TERMS).damping, -LEFT_DECAY / 1024.0) < 1.0 {
                break;
            }
            reach *= 1.5;
        }
        let passed = self.claims().max(self.income / self.step.claim.size());
        let for_atoms = Some(8.0 / self.sawtooth()[0]).filter(|terms| *terms < KINKED_TERMS as f64).unwrap_or(0.0);
        let terms = (2.0 * reach_after(passed, self.stages)).max(for_atoms) as usize;
        let terms = terms.max(SMOOTH_TERMS);
        Plan {
            jumps: false,
            first_reach: reach,
            cap: Some(self.income),
            widest: 2.0 * self.income / terms as f64,
            // With few claims, kinks in time set the digits, and finer lattices would be wasted.
            most_cells: if terms > MOST_TERMS {
                0
            } else {
                MOST_WORK / terms / if passed < FEW_CLAIMS { 2 } else { 1 }
            },
            retry: Retry::Series(terms),
            least_padding: 4,
            rounding: Rounding::MomentMatching,
            ..Plan::new(self.step.claim.size(), self.claims())
        }
    }

    fn profile(&self, frame: Frame, attempt: Attempt, monitor: &Monitor) -> Result<Profile> {
        let (step, growth, cells) =
            (self.on_lattice(&self.step, frame, attempt.rounding), GROWTHS[attempt.tilt_rule], frame.cells);
        let first = self.first.as_ref().map(|first| self.on_lattice(first, frame, attempt.rounding));
        let claims =
            |line: f64| [&step].into_iter().chain(&first).map(|pair| pair.claim.growth(line).max(1.0)).product::<f64>();
        let tilt =
            frame.tilt(&self.shapes(), &|line| step.at_real(growth, line) <= 1.0 && claims(line) < 100.0 + growth);
        let (circle, line, cut) = (Circle::new(cells), frame.line(tilt), Cut::new(frame, tilt));
        let (rests, first_rests) =
            (step.claim.on_circle(&circle, line), first.as_ref().map(|first| first.claim.on_circle(&circle, line)));

        let walk =
            Walk { step: &step, rests, first: first.as_ref().zip(first_rests), circle: &circle, line, cut: &cut };
        let series = Series::new(attempt.terms, frame);
        let (sums, leak) = walk.inverted(&series.terms(growth), monitor)?;
        let rises = circle.rises(line);
        let filtered = |filter: usize| sums.iter().zip(&rises).map(|(sums, rise)| -sums[filter] / rise).collect();
        let [all @ .., densities] = [0, 1, 2, 3].map(|filter| frame.values(&circle, filtered(filter), tilt));
        let (truncations, [values, ..]) = (time_series::truncations(&all), all);

        // The weights have the factor by which the values may grow, which does not make a split fail.
        let leaks = cut.errors(leak * (-growth).exp(), values.len());
        let [period, height] = self.sawtooth();
        let sawtooth = if period * (series.length as f64) < 7.9 { 2.0 * period * height } else { 0.0 };
        let ripples = (height > 0.0).then(|| Ripples::new(&step.claim, self.step.claim.size(), frame));
        let ripple = ripples.and_then(|ripples| ripples.unseen(CLUSTERED * self.claims(), self.income, series));
        let truncation = |n: usize| {
            let unseen = sawtooth * values[n].abs() + ripple.unwrap_or(0.0) * densities[n].abs();
            CUSP_SAFETY * truncations[n] + leaks[n] * growth.exp() + unseen
        };
        let truncations = (0..values.len()).map(truncation).collect();
        let noise = series.noise() * claims(line) * growth.exp() * self.claims().sqrt();
        Ok(Profile { truncations, ..frame.profile(values, tilt, noise) })
    }

    /// For a capital near zero, the chance that a claim and the premium before it both lie within one cell.
    fn unseen(&self, capital: f64, width: f64) -> f64 {
        if capital < NEAR_ZERO_CELLS * width {
            self.step.gain.crowded(width).max(self.step.gain.atomic()) * self.step.claim.crowded(width)
        } else {
            0.0
        }
    }
}
