//! Any other amounts: the paper's polynomial formulas, averaged over simulated amounts.
//!
//! Given the points of the renewal counter, Theorems 3.1, 4.1 and 5.1 (corrected) are finite sums. Only those points
//! are simulated; the order-statistic process is integrated out exactly.

use super::CounterRace;
use super::lattice::{appell_masses, gontcharov_masses};
use crate::algebra::{Expr, Symbol, Tape};
use crate::error::{Result, require};
use crate::number::{Ball, Field};
use crate::numeric::NumericError;
use crate::ruin::methods::simulation::{Random, Sampler, Sums};
use crate::ruin::{Estimate, Sampling};

/// The most points in one sample.
const MOST_POINTS: usize = 1500;
/// A sample costs the square of its number of points, and a plain path only that number. Above this mean number, plain
/// paths give the narrower interval in the same time.
const FEW_POINTS: f64 = 13.0;

impl CounterRace {
    /// About how many points a sample has.
    fn mean_points(&self) -> Result<f64> {
        Ok(self.other_end().approximate() / self.other.mean()?.map_or(f64::INFINITY, |mean| mean.approximate()) + 3.0)
    }

    /// Whether the average is the faster estimator.
    pub(super) fn suits_averaging(&self) -> Result<bool> {
        Ok(self.mean_points()? <= FEW_POINTS)
    }

    pub(super) fn averaged(&self, sampling: &Sampling) -> Result<Estimate> {
        let (sampler, law) = (Sampler::new(&self.other, 0.0, &self.monitor)?, self.process.count_law()?);
        let clock = Tape::new([&self.process.clock(&Symbol::Wait.expr())], &[Symbol::Wait])?;
        let clear = |level: &Expr| Sums::of_law(&self.other, level)?.above(level);
        let (head, speed, end) = (clear(&self.head)?, self.speed.approximate(), clear(&self.end)?);
        let sample = |random: &mut Random| -> Result<f64> {
            // Two of the arrangements reduce to the others once the first spacing is known.
            let first = if self.lead == self.process_leads { 0.0 } else { sampler.draw(random) };
            let (head, end) = if self.lead { (head - first, end) } else { (head + speed * first, end - first) };
            if head < 0.0 || end < 0.0 {
                return Ok(f64::from(u8::from(head < 0.0)));
            }
            let reach = if self.process_leads { end } else { head + speed * end };
            let points: Vec<f64> = std::iter::successors(Some(0.0), |point| Some(point + sampler.draw(random)))
                .take_while(|point| *point <= reach)
                .take(MOST_POINTS + 1)
                .collect();
            require(points.len() <= MOST_POINTS, NumericError::Unsettled("the average over so many amounts"))?;
            let conditional = |precision: u32| {
                let at = |time: f64| {
                    if time > 0.0 {
                        clock.run(&[Ball::from_f64(time, precision)]).remove(0)
                    } else {
                        Ball::from_integer(0, precision)
                    }
                };
                let clocks: Vec<Ball> = points
                    .iter()
                    .map(|point| at(if self.process_leads { head + speed * point } else { (point - head) / speed }))
                    .collect();
                let (one, last) = (Ball::from_integer(1, precision), at(end));
                let jumps = [(1, one.clone())];
                let masses = if self.process_leads {
                    gontcharov_masses(&jumps, &clocks)
                } else {
                    appell_masses(&jumps, &clocks, &last)
                };
                let (shared, mut factorial) = ((!self.process_leads).then(|| law(&last, points.len())), one.clone());
                let total = masses.iter().enumerate().fold(one.integer(0), |sum, (n, mass)| {
                    factorial = factorial.times_integer(n.max(1) as i64);
                    let weight = shared
                        .as_ref()
                        .map_or_else(|| law(&clocks[n], n + 1).swap_remove(n), |weights| weights[n].clone());
                    sum.plus(&mass.times(&factorial).times(&weight))
                });
                if self.process_leads { total } else { one.minus(&total) }
            };
            let mut values = [1, 2, 4, 8].into_iter().map(|scale| conditional(scale * (96 + 2 * points.len() as u32)));
            let value = values.find(|value| value.radius().log2() < -60.0);
            Ok(value.ok_or(NumericError::Unsettled("the polynomial"))?.to_f64().clamp(0.0, 1.0))
        };
        // By default there are fewer samples when they are long.
        let count = self.mean_points()?;
        let paths = sampling.paths.unwrap_or(((3e6 / (count * count)) as usize).clamp(200, 100_000));
        Ok(Estimate::of(&Sampling { paths: Some(paths), ..*sampling }, &self.monitor, 1, &|random, values| {
            sample(random).map(|value| values[0] = value)
        })?
        .remove(0))
    }
}
