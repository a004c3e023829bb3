//! Ruin by a horizon for any waits without an atom above zero.
//!
//! Time is inverted by a Fourier series, at each of whose discounts `discounted_walk` splits the walk.

use num_complex::Complex64;

use super::discounted_walk::{DiscountedWalk, OnLattice};
use super::horizon::FEW_CLAIMS;
use super::ripples::Ripples;
use super::time_series::{Filtered, FourierTerm, KINKED_TERMS, SAFETY, SHORT_SHARE, SMOOTH_TERMS, Series};
use crate::algebra::Expr;
use crate::error::Result;
use crate::model::grid::frame::{Frame, PADDING};
use crate::model::grid::lattice::{LatticeLaw, lattice_tails};
use crate::model::grid::problem::{Attempt, GROWTHS, NEAR_ZERO_CELLS, Plan, Problem, Retry, SERIES_ATTEMPTS, span};
use crate::model::grid::profile::Profile;
use crate::model::grid::rounding::Rounding;
use crate::model::grid::shape::Shape;
use crate::monitor::Monitor;
use crate::numeric::inversion::reach_after;

/// A wait of more than so many horizons is left out.
const LONGEST_WAIT: f64 = 1.5;
/// The negative powers of the cepstrum must fall by `exp(-LEFT_DECAY)` over the reach of a frame.
const LEFT_DECAY: f64 = 20.0;
/// Then the surplus hardly ever rises by more than so many reaches.
const GREATEST_RISE: f64 = 2.5;
/// The premium in a wait may be so many reaches long, and still fit on the circle.
const LONGEST_GAIN: f64 = 3.0;
/// The most cells times terms, and the most terms to start with.
const MOST_WORK: usize = 80 << 18;
const MOST_TERMS: usize = 640;
/// Waits with an unbounded density leave cusps, where the error of the series falls more slowly than at a kink.
const CUSP_SAFETY: f64 = 2.0;
/// A sawtooth of this relative size leaves at most five digits.
const LARGE_SAWTOOTH: f64 = 1e-5;
/// A peak of the characteristic function of claims without atoms counts as a ripple if it is above this.
const LEAST_SMOOTH_PEAK: f64 = 0.5;
/// Ripples are followed until they have faded by the exponential of this.
const MOST_FADING: u32 = 36;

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

/// A sawtooth in the density of the time of ruin.
#[derive(Clone, Copy)]
struct Sawtooth {
    /// In horizons.
    period: f64,
    /// Its relative height, if all claims lie on the lattice, and the share of the claims that do.
    height: f64,
    share: f64,
}

impl Sawtooth {
    /// The length of a series whose filters see it. It has a margin, since a lattice finds its frequency roughly.
    fn length(self) -> f64 {
        8.4 / self.period
    }

    /// The relative error of ψ if they do not, and all claims lie on the lattice.
    fn error(self) -> f64 {
        2.0 * self.period * self.height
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

    /// The sawtooth that the atoms of a claim leave, or its clusters close to a lattice.
    fn sawtooth(&self, claim: &Shape) -> Option<Sawtooth> {
        let near_spans = claim.near_spans();
        let step =
            near_spans.iter().copied().chain(span(&self.corners).map(|span| span.approximate())).reduce(f64::max)?;
        let atoms = if claim.heaviest_atom() > 0.0 { claim.atomic() } else { 0.0 };
        let share = (atoms + if near_spans.is_empty() { 0.0 } else { claim.crowded(step / 8.0) }).min(1.0);
        (share > 0.0).then(|| Sawtooth { period: step / self.income, height: (step / claim.size()).min(1.0), share })
    }

    /// The errors that the series does not see: that of the sawtooth, relative to ψ, and that of the largest ripple,
    /// relative to the density of the time of ruin.
    fn ripples(&self, step: &OnLattice, first: Option<&OnLattice>, frame: Frame, series: Series) -> [f64; 2] {
        // `E[r^N]` falls in time at the rate `κ` with `r·E[exp(κ·wait)] = 1`. The root of `r` stands in for it, since
        // the paths to ruin may favour the atoms. After a long first wait there may be no time for that.
        let is_late = self.first.as_ref().is_some_and(|first| self.longest(first) > self.income / 2.0);
        let rates = (1..=MOST_FADING).filter(|_| !is_late);
        let mgfs: Vec<f64> = rates.map(|rate| step.at_real(-f64::from(rate), 0.0)).collect();
        let left = |share: f64| share.min((-(mgfs.partition_point(|mgf| mgf * share.sqrt() <= 1.0) as f64)).exp());

        let of_claim = |(claim, pair): (&Shape, &OnLattice)| {
            let sawtooth = self.sawtooth(claim).filter(|sawtooth| sawtooth.length() > series.length as f64);
            // The stages of a density account for its lower peaks.
            let least = if claim.heaviest_atom() > 0.0 { 0.0 } else { LEAST_SMOOTH_PEAK };
            let height = |real: f64| if real > least { left(real) } else { 0.0 };
            let ripple = Ripples::new(&pair.claim, claim.size(), frame).unseen(height, self.income, series);
            [sawtooth.map_or(0.0, |sawtooth| sawtooth.error() * left(sawtooth.share)), ripple.unwrap_or(0.0)]
        };
        let each = self.shapes().into_iter().zip([step].into_iter().chain(first)).map(of_claim);
        each.fold([0.0; 2], |most, own| [most[0].max(own[0]), most[1].max(own[1])])
    }
}

impl Problem for Renewal {
    fn shapes(&self) -> Vec<&Shape> {
        [&self.step].into_iter().chain(&self.first).map(|pair| &pair.claim).collect()
    }

    fn plan(&self, _: &[Expr]) -> Plan {
        let opening = self.first.as_ref().map_or(0.0, |first| self.longest(first));
        let mut reach = opening.max(self.longest(&self.step) / LONGEST_GAIN);
        for _ in 0..400 {
            let frame =
                Frame { cells: PADDING << 10, padding: PADDING, width: reach / 1024.0, cap: reach + self.income };
            let step = self.on_lattice(&self.step, frame, Rounding::MeanPreserving);
            if step.at_real(Series::full(SMOOTH_TERMS).damping, -LEFT_DECAY / 1024.0) < 1.0 {
                break;
            }
            reach *= 1.25;
        }
        let passed = self.claims().max(self.income / self.step.claim.size());
        let sawtooth = self.sawtooth(&self.step.claim);
        let for_atoms = sawtooth.map(Sawtooth::length).filter(|length| *length < KINKED_TERMS as f64);
        let for_atoms = for_atoms.map_or(0.0, |length| (length + 2.0) / SHORT_SHARE);
        let terms = (2.0 * reach_after(passed, self.stages)).max(for_atoms) as usize;
        let terms = terms.max(SMOOTH_TERMS);
        // With many claims, no longer series pays beside a large sawtooth that even the longest cannot see.
        let is_blind = sawtooth.is_some_and(|sawtooth| {
            let is_large = sawtooth.error() * sawtooth.share.powf(passed) > LARGE_SAWTOOTH;
            passed > FEW_CLAIMS && is_large && sawtooth.length() > (terms << (2 * SERIES_ATTEMPTS - 2)) as f64
        });
        Plan {
            jumps: false,
            first_reach: reach,
            cap: Some(self.income.min(opening + GREATEST_RISE * reach)),
            widest: 2.0 * self.income / terms as f64,
            most_cells: if terms > MOST_TERMS { 0 } else { MOST_WORK / terms },
            retry: Retry::Series { first_length: terms, attempts: if is_blind { 1 } else { SERIES_ATTEMPTS } },
            least_padding: 4,
            rounding: Rounding::MomentMatching,
            ..Plan::new(self.step.claim.size(), self.claims())
        }
    }

    fn profile(&self, frame: Frame, attempt: Attempt, monitor: &Monitor) -> Result<Profile> {
        let (step, growth) = (self.on_lattice(&self.step, frame, attempt.rounding), GROWTHS[attempt.tilt_rule]);
        let first = self.first.as_ref().map(|first| self.on_lattice(first, frame, attempt.rounding));
        let claims =
            |line: f64| [&step].into_iter().chain(&first).map(|pair| pair.claim.growth(line).max(1.0)).product::<f64>();
        let tilt =
            frame.tilt(&self.shapes(), &|line| step.at_real(growth, line) <= 1.0 && claims(line) < 100.0 + growth);
        let (walk, series) =
            (DiscountedWalk::new(&step, first.as_ref(), frame, tilt), Series::new(attempt.terms, frame));
        // At a jump in time all filters give its middle, but their densities differ.
        let factors = |FourierTerm { discount, filters, .. }: FourierTerm| {
            let [a, b, c] = filters.map(Complex64::from);
            [a, b, c, discount * a, discount * (a - c) / series.length as f64]
        };
        let ([values @ .., densities, jumps], leak) = walk.inverted(&series.terms(growth), factors, monitor)?;

        // The weights have the factor by which the values may grow, which does not make a split fail.
        let leaks = walk.cut.errors(leak * (-growth).exp(), densities.len());
        let [sawtooth, ripple] = self.ripples(&step, first.as_ref(), frame, series);
        let unseen = |n: usize| {
            leaks[n] * growth.exp()
                + SAFETY * jumps[n].abs()
                + sawtooth * values[0][n].abs()
                + ripple * densities[n].abs()
        };
        let [values, truncations] =
            Filtered { unseen: (0..leaks.len()).map(unseen).collect(), values }.with_errors(CUSP_SAFETY);
        let noise = series.noise() * claims(frame.line(tilt)) * growth.exp() * self.claims().sqrt();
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
