//! The sum of the Fourier series, and how many of its terms are needed.

use rayon::prelude::*;

use super::line::{Line, Series};
use super::remainder::Remainder;
use super::ripples::{Found, needed_terms, unseen};
use super::{Node, Plan, Regularity};
use crate::error::{Result, require};
use crate::number::{Ball, Base, Field, Magnitude};
use crate::numeric::NumericError;

/// How often the precision is raised because rounding outweighs the other errors.
const RAISES: usize = 4;
/// The most terms that a proved bound may take.
const MOST_PROVED_TERMS: usize = 100_000;

/// A sum, and the part of its error that more terms would reduce.
struct Sum {
    value: Ball,
    error: Magnitude,
}

impl Series<'_> {
    fn extend_to(&mut self, last: usize) -> Result<()> {
        let more = self.terms_at((self.terms.len()..=last).map(|k| (k as i64).into()), self.precision)?;
        self.terms.extend(more);
        Ok(())
    }

    fn signed(&self, index: usize) -> impl Iterator<Item = Ball> {
        self.terms.iter().zip([1, -1].into_iter().cycle()).map(move |(terms, sign)| terms[index].times_integer(sign))
    }

    /// The sum of the function with this index, from all the terms so far.
    fn sum(&self, index: usize) -> Result<Sum> {
        let mut partial: Vec<Ball> = vec![];
        for term in self.signed(index).map(|term| term.real_part()) {
            partial.push(partial.last().map_or_else(|| term.doubled(-1), |sum| sum.plus(&term)));
        }
        let last = partial.len() - 1;
        let middle = |last: usize| binomial_mean(&partial[..=last], last.div_ceil(2));

        Ok(match self.plan.regularity {
            Regularity::Erlang { rate } => {
                let (order, error) = self.remainder(*rate).best(&self.line.bounds[index], last);
                Sum { value: binomial_mean(&partial, order), error }
            }
            // The transform is periodic, and these terms are one whole period of it.
            Regularity::Lattice { index } if *index == last => {
                Sum { value: partial[last].clone(), error: Magnitude::ZERO }
            }
            Regularity::Smooth { .. } | Regularity::Lattice { .. } => with_spread(middle, 3 * last / 4, last),
            Regularity::Kinked { on_jump, ripples } => {
                // At a jump the sums settle on its middle. The mean of q·F(q)·exp(q·t) is the jump (Wiener).
                let rise = |(term, k): (Ball, i64)| {
                    Ok(term.times(&self.node(k.into(), self.precision).enclose(self.precision)?).real_part())
                };
                let rises = self.signed(index).zip(0..).map(rise).collect::<Result<Vec<_>>>()?;
                let time = self.plan.time.enclose(self.precision)?;
                let jump = |last: usize| binomial_mean(&rises[..=last], last.div_ceil(2)).times(&time);
                let whole =
                    |last: usize| if *on_jump { middle(last).plus(&jump(last).doubled(-1)) } else { middle(last) };

                let Sum { value, error } = with_spread(whole, last / 2, last);
                let uncounted = if *on_jump { Magnitude::ZERO } else { jump(last).centre().upper() };
                let unseen = value.upper() * Magnitude::from_f64(unseen(self.plan, ripples, last));
                Sum { value, error: error.doubled(2) + uncounted + unseen }
            }
        })
    }

    fn remainder(&self, rate: f64) -> Remainder {
        Remainder { events: rate * self.plan.time.approximate() * (1.0 + 1e-12), abscissa: self.line.abscissa }
    }

    /// How many terms to start with, and the most that may be taken.
    fn counts(&self) -> Result<(usize, usize)> {
        let (line, usual) = (self.line, ((1.6 * self.line.abscissa) as usize).max(24));
        let budget = self.plan.budget(line.bits).max(2 * line.abscissa as usize);
        Ok(match self.plan.regularity {
            Regularity::Erlang { rate } => {
                let (remainder, mut count) = (self.remainder(*rate), usual / 2);
                for (index, bounds) in line.bounds.iter().enumerate() {
                    while remainder.best(bounds, count).1 > line.floor(index) {
                        count += count / 16 + 1;
                        require(count < MOST_PROVED_TERMS, NumericError::Unsettled("the bound on the inversion"))?;
                    }
                }
                (count, count)
            }
            Regularity::Smooth { .. } => (usual.min(budget), budget),
            Regularity::Lattice { index } if *index <= 4 * usual => (*index, *index),
            Regularity::Lattice { index } => (usual, budget.min(*index)),
            Regularity::Kinked { ripples, .. } => {
                (usual.max(needed_terms(self.plan, ripples, line.bits)).min(budget), budget)
            }
        })
    }
}

impl Plan<'_> {
    /// The sums on a line, with more terms until they settle. Their radii leave out the aliasing.
    pub fn series(&self, line: &Line) -> Result<Vec<Ball>> {
        let precision = (line.bits + (line.abscissa * 0.73) as u32 + Node::SPARE_BITS + line.cancelled).max(64);
        let mut series = Series { plan: self, line, precision, terms: vec![] };
        let ((mut count, mut budget), mut raised) = (series.counts()?, 0);
        let mut found: Option<Found> = None;
        loop {
            series.extend_to(count)?;
            let sums = (0..series.terms[0].len()).into_par_iter().map(|index| series.sum(index));
            let sums = sums.collect::<Result<Vec<_>>>()?;
            let tolerance = |(index, sum): (usize, &Sum)| {
                sum.value.centre().upper().doubled(-i64::from(line.bits) - 1).max(line.floor(index))
            };
            let tolerances: Vec<Magnitude> = sums.iter().enumerate().map(tolerance).collect();
            let each = || sums.iter().zip(&tolerances);

            if raised < RAISES && each().any(|(sum, tolerance)| sum.value.radius() > *tolerance) {
                (series.precision, raised) = (series.precision + series.precision / 2 + 32, raised + 1);
                series.terms.clear();
                continue;
            }
            if count < budget && each().any(|(sum, tolerance)| sum.error > sum.value.radius().max(*tolerance)) {
                let is_kinked = matches!(self.regularity, Regularity::Kinked { .. });
                count = (count + if is_kinked { count } else { count / 3 }).min(budget);
                continue;
            }

            let ripples = match &mut found {
                Some(ripples) => ripples,
                none => none.insert(series.probe(&tolerances)?),
            };
            if ripples.terms > count {
                (count, budget) = (ripples.terms, budget.max(ripples.most));
                continue;
            }
            let widened = |(sum, beyond): (Sum, &Magnitude)| sum.value.widened(sum.error + *beyond);
            return Ok(sums.into_iter().zip(&ripples.errors).map(widened).collect());
        }
    }
}

/// The estimate that ends at the term `last`, with its distance from those that end between `from` and there.
fn with_spread(estimate: impl Fn(usize) -> Ball, from: usize, last: usize) -> Sum {
    let value = estimate(last);
    let gap = |step: usize| estimate(from + step * (last - from) / 8).centre().minus(&value.centre()).upper();
    Sum { error: (0..8).map(gap).fold(Magnitude::ZERO, Magnitude::max), value }
}

/// The mean of the last `order + 1` values with binomial weights.
fn binomial_mean(values: &[Ball], order: usize) -> Ball {
    let (order, mut weight) = (order as i64, values[0].integer(1).doubled(-(order as i32)));
    (0..=order).zip(values.iter().rev()).fold(weight.integer(0), |sum, (j, value)| {
        let sum = sum.plus(&weight.times(value));
        weight = weight.times_integer(order - j).over_integer(j + 1);
        sum
    })
}
