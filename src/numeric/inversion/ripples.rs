//! Ripples that are faster than the last term of a series, which the sums so far cannot show.
//!
//! A ripple is a singularity of the transform close to the line. Where the function is smooth, the transform itself
//! is searched for one, and for the `bumps` of ripples that set in late. A kink makes the transform oscillate all along
//! the line, so there the steps of the model are searched.

use std::f64::consts::{LN_2, PI};

use super::line::Series;
use super::{Plan, Regularity, Ripple, Shape};
use crate::algebra::{Expr, Function, Kind};
use crate::error::Result;
use crate::number::{Ball, Field, Magnitude, Rational};

/// The ratio of the two ends of a panel. The transform of a smooth function gains over two bits a node on it.
const PANEL_RATIO: f64 = 4.0;
/// How much weaker than that of a simple pole a ripple's trace may be and still be found.
const SAFETY: f64 = 64.0;
/// The terms must lie this many bits above the least trace that counts, or else a ripple may have left none.
const TRACE_BITS: i64 = 20;
/// A ripple may be this many bits stronger than the steps of the model foretell, where the function rises steeply.
const FORESEEN_BITS: u32 = 10;
/// A series needs this many times the index of a ripple to sum it.
const OVERSHOOT: f64 = 1.5;
/// A round with `K` stages loses its timing within about `2·K` rounds, so the term of a ripple that is left has
/// an index below this many times `K`.
pub const REACH_PER_STAGE: f64 = 6.0;
/// The reach of a smooth function is stated for a line with this abscissa.
const USUAL_ABSCISSA: f64 = 40.0;

/// The reach of a mixture of Erlang laws with the rate `Λ`, given `Λ·t`. Its singularities lie in the disc of radius
/// `Λ` about `-Λ`, so one that is damped by less than `exp(-A)` has a frequency below `√(2·A·Λ/t)`.
pub fn erlang_reach(events: f64) -> f64 {
    (2.0 * USUAL_ABSCISSA * events).sqrt() / PI
}

/// What the search beyond the last term has found.
pub(super) struct Found {
    /// The terms that take in the ripples, as far as they are affordable.
    pub terms: usize,
    pub most: usize,
    /// For each function, the size of the others.
    pub errors: Vec<Magnitude>,
}

impl Series<'_> {
    /// Searches the indices beyond the last for ripples of either kind.
    pub fn probe(&self, tolerances: &[Magnitude]) -> Result<Found> {
        let (last, affordable) = (self.terms.len() - 1, (6_000_000 / self.plan.cost.max(1)).clamp(400, 20_000));
        let (reach, most) = match *self.plan.regularity {
            Regularity::Smooth { reach, .. } => (reach * (self.line.abscissa / USUAL_ABSCISSA).max(1.0), affordable),
            Regularity::Lattice { index } if index > last => (index as f64, affordable.min(index)),
            _ => (0.0, 0),
        };
        let mut found = self.poles(reach, most, tolerances)?;

        // A trace can show only on terms that are still far above it.
        let least_trace = self.gain(last as f64).doubled(TRACE_BITS);
        let has_faded =
            self.terms[last].iter().zip(tolerances).any(|(term, tolerance)| term.upper() < *tolerance * least_trace);
        let start = found.terms.max(last) as f64 / OVERSHOOT;
        if has_faded && let Some(bumps) = self.bumps(start..reach, affordable, tolerances)? {
            match self.terms_for(bumps.end, most) {
                needed if needed <= most => found.terms = needed,
                _ => found.errors.iter_mut().zip(bumps.sizes).for_each(|(error, size)| *error = *error + size),
            }
        }

        if let Regularity::Smooth { ripples, .. } = self.plan.regularity {
            let bits = self.line.bits + FORESEEN_BITS;
            found.terms = found.terms.max(needed_terms(self.plan, ripples, bits).min(most));
            let share = Magnitude::from_f64(unseen(self.plan, ripples, found.terms.max(last))).doubled(bits.into());
            found.errors.iter_mut().zip(tolerances).for_each(|(error, tolerance)| *error = *error + *tolerance * share);
        }
        Ok(found)
    }

    /// The terms that sum a ripple with this index.
    fn terms_for(&self, index: f64, most: usize) -> usize {
        let needed = (OVERSHOOT * index) as usize + 1;
        let is_whole_period = matches!(*self.plan.regularity, Regularity::Lattice { index } if index == most);
        if is_whole_period { needed.min(most) } else { needed }
    }

    /// A ripple of size 1 that has lasted since time zero leaves at least this much of a trace up to an index.
    fn gain(&self, index: f64) -> Magnitude {
        Magnitude::exp2(self.line.abscissa / 2.0 / LN_2 - (PI * index * SAFETY).log2())
    }

    /// Covers the indices up to `reach` with panels, from the top down, and tries whether a short Chebyshev series
    /// fits the terms on each. A pole near the line spoils that fit on the whole panel.
    fn poles(&self, reach: f64, most: usize, tolerances: &[Magnitude]) -> Result<Found> {
        let last = self.terms.len() - 1;
        let mut found = Found { terms: 0, most, errors: vec![Magnitude::ZERO; tolerances.len()] };
        let start = last as f64 / OVERSHOOT;
        let ends = std::iter::successors(Some(reach), |end| Some(end / PANEL_RATIO)).take_while(|end| *end > start);
        let mut panels: Vec<(f64, f64)> = ends.map(|end| (start.max(end / PANEL_RATIO), end)).collect();
        panels.reverse();

        let mut spent = 0;
        while let Some((low, high)) = panels.pop() {
            let gain = self.gain(high);
            let spans = self.terms[last].iter().zip(tolerances);
            let span = spans.map(|(term, tolerance)| term.upper().over(*tolerance * gain).log2()).fold(0.0, f64::max);
            let order = (span.min(f64::from(self.precision)) / 2.0) as usize + 10;

            let needed = self.terms_for(high, most);
            if needed <= most && needed <= last + 2 * order {
                return Ok(Found { terms: needed, ..found });
            }
            let sizes: Vec<Magnitude> = self.traces(low, high, order)?.iter().map(|trace| trace.over(gain)).collect();
            spent += order;
            if sizes.iter().zip(tolerances).all(|(size, tolerance)| size <= tolerance) {
                continue;
            }

            let is_worth_splitting = high - low > 3.0 * order as f64 && spent < most.min(needed / 2);
            if is_worth_splitting {
                let middle = (low * high).sqrt();
                panels.extend([(low, middle), (middle, high)]);
            } else if needed <= most {
                return Ok(Found { terms: needed, ..found });
            } else {
                found.errors.iter_mut().zip(sizes).for_each(|(error, size)| *error = size.max(*error));
            }
        }
        Ok(found)
    }

    /// For each function, the last Chebyshev coefficients of its terms, in the logarithm of the index.
    fn traces(&self, low: f64, high: f64, order: usize) -> Result<Vec<Magnitude>> {
        let exact = |value: f64| Expr::from(Rational::from_float(value).unwrap_or_default());
        let (middle, half) = (exact((low * high).ln() / 2.0), exact((high / low).ln() / 2.0));
        let cosine = |degree: usize, j: usize| {
            let turns = Expr::ratio((degree * (2 * j + 1)) as i64, 2 * order as i64);
            Expr::call(Function::Cos, Expr::raw(Kind::Pi) * turns)
        };
        let precision = self.precision + high.log2() as u32;
        let terms = self.terms_at((0..order).map(|j| (&middle + &half * cosine(1, j)).exp()), precision)?;

        let mut traces = vec![Magnitude::ZERO; terms[0].len()];
        for degree in order - 3..order {
            let weights = (0..order).map(|j| cosine(degree, j).enclose(precision)).collect::<Result<Vec<_>>>()?;
            for (index, trace) in traces.iter_mut().enumerate() {
                let weighed = terms.iter().zip(&weights).map(|(terms, weight)| terms[index].times(weight));
                let sum = weighed.fold(Ball::from_integer(0, precision), |sum, term| sum.plus(&term));
                *trace = sum.over_integer(order as i64).upper().doubled(1).max(*trace);
            }
        }
        Ok(traces)
    }
}

impl Ripple {
    fn terms(&self, time: f64) -> f64 {
        OVERSHOOT * self.frequency * time / PI
    }

    fn size(&self, shape: Shape, time: f64) -> f64 {
        if shape == Shape::Density { self.strength } else { self.strength / self.terms(time).max(1.0) }
    }
}

/// The relative size of the ripples that so many terms cannot see.
pub(super) fn unseen(plan: &Plan, ripples: &[Ripple], terms: usize) -> f64 {
    let time = plan.time.approximate();
    let beyond = ripples.iter().filter(|ripple| ripple.terms(time) > terms as f64);
    beyond.map(|ripple| ripple.size(plan.shape, time)).fold(0.0, f64::max)
}

/// The terms that see all the ripples which matter to `bits` bits.
pub(super) fn needed_terms(plan: &Plan, ripples: &[Ripple], bits: u32) -> usize {
    let time = plan.time.approximate();
    let large = ripples.iter().filter(|ripple| ripple.size(plan.shape, time).log2() > -f64::from(bits));
    large.map(|ripple| ripple.terms(time)).fold(0.0, f64::max) as usize + 1
}

/// The highest index of a ripple that is left after `n` draws of a law with `K` stages, which is about `3·√(n·K)`.
pub fn reach_after(draws: f64, stages: f64) -> f64 {
    (REACH_PER_STAGE * stages).min(3.0 * (draws * stages).sqrt())
}
