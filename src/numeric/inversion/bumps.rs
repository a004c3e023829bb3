//! Ripples that set in late, as they do where a large capital takes many claims to use up.
//!
//! Such a ripple has no pole. It repeats the bump that the transform has at the origin, and leaves no trace between
//! the bumps. So the line is sampled at steps that no bump of that width can hide in.

use std::f64::consts::PI;
use std::ops::Range;

use super::Shape;
use super::line::Series;
use crate::algebra::Expr;
use crate::error::Result;
use crate::number::Magnitude;

/// A Gaussian bump has fallen to this part of its height at one standard deviation, which is its width.
const AT_WIDTH: f64 = 0.6;
/// The step in widths. At half of it a bump has lost 3 bits.
const WIDTHS_PER_STEP: usize = 4;
/// A sample counts from this many bits below the tolerance. That allows for those 3, and for the sum over a bump.
const FAINT_BITS: i64 = 14;
/// If the whole reach is not affordable, the search ends after this many steps, or at twice the last bump.
const FEWEST_STEPS: usize = 400;
/// The steps that are taken together.
const BATCH: usize = 50;

pub(super) struct Bumps {
    /// The index at which the last of them ends.
    pub end: f64,
    /// For each function, about the sum of the moduli of their terms.
    pub sizes: Vec<Magnitude>,
}

impl Series<'_> {
    /// The least width among the functions' bumps at the origin, in indices.
    fn central_width(&self) -> usize {
        // An increasing function has the transform of its density over q.
        let factor = |k: usize| match self.plan.shape {
            Shape::Increasing => (2.0 * PI * k as f64 / self.line.abscissa).hypot(1.0),
            Shape::Bounded(_) | Shape::Density => 1.0,
        };
        let has_fallen = |k: &usize| {
            let mut pairs = self.terms[*k].iter().zip(&self.terms[0]);
            pairs.any(|(term, first)| term.upper() < first.lower() * Magnitude::from_f64(AT_WIDTH / factor(*k)))
        };
        (1..self.terms.len()).find(has_fallen).unwrap_or(self.terms.len())
    }

    /// The places in this range of indices where the terms rise again, from at most `most` samples.
    pub(super) fn bumps(&self, range: Range<f64>, most: usize, tolerances: &[Magnitude]) -> Result<Option<Bumps>> {
        let (start, step) = (range.start as usize, WIDTHS_PER_STEP * self.central_width());
        let all = (range.end as usize).saturating_sub(start).div_ceil(step);
        let mut count = if all <= most { all } else { FEWEST_STEPS };
        let index = |sample: usize| start + sample * step;

        let known = &self.terms[start.min(self.terms.len() - 1)];
        let mut lowest: Vec<Magnitude> = known.iter().map(|term| term.upper()).collect();
        let (mut sizes, mut last_bump, mut taken) = (vec![Magnitude::ZERO; tolerances.len()], None, 0);
        while taken < count {
            let samples = taken + 1..=count.min(taken + BATCH);
            let precision = self.precision + index(count).ilog2();
            let terms = self.terms_at(samples.clone().map(|sample| Expr::from(index(sample) as i64)), precision)?;
            for (sample, terms) in samples.zip(terms) {
                for (function, term) in terms.iter().enumerate() {
                    if term.lower() > lowest[function].doubled(1).max(tolerances[function].doubled(-FAINT_BITS)) {
                        sizes[function] = sizes[function] + term.upper() * Magnitude::from_f64(2.0 * step as f64);
                        last_bump = Some(index(sample + 1));
                    }
                    lowest[function] = lowest[function].min(term.upper());
                }
                taken = sample;
            }
            count = count.max(last_bump.map_or(0, |end| 2 * end / step)).min(all).min(most);
        }
        Ok(last_bump.map(|end| Bumps { end: end as f64, sizes }))
    }
}
