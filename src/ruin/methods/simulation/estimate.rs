//! Seeded, parallel averaging with a confidence interval. The result does not depend on the number of threads.

use rand::SeedableRng;
use rayon::prelude::*;

use crate::error::Result;
use crate::limits;
use crate::model::Range;
use crate::monitor::Monitor;
use crate::numeric::random::Random;
use crate::ruin::{Estimate, Estimator, Sampling};

type Sample<'a> = &'a (dyn Fn(&mut Random, &mut [f64]) -> Result<()> + Sync);

/// Each block of paths has a generator of its own.
const BLOCK: usize = 256;
const DEFAULT_PATHS: usize = 100_000;
/// The normal quantile of a two-sided 95% interval.
const QUANTILE: f64 = 1.959_963_984_540_054;

/// Sums of a block, scaled by its largest value so that squares of tiny weights do not underflow.
#[derive(Clone, Copy, Default)]
struct Moments {
    scale: f64,
    sum: f64,
    squares: f64,
    fractional: bool,
}

impl Moments {
    fn of(value: f64) -> Moments {
        let unit = f64::from(u8::from(value > 0.0));
        Moments { scale: value, sum: unit, squares: unit, fractional: value != unit }
    }

    fn merged(self, other: Moments) -> Moments {
        let scale = self.scale.max(other.scale);
        let [a, b] = [self, other].map(|moments| if moments.scale > 0.0 { moments.scale / scale } else { 0.0 });
        Moments {
            scale,
            sum: self.sum * a + other.sum * b,
            squares: self.squares * a * a + other.squares * b * b,
            fractional: self.fractional || other.fractional,
        }
    }
}

impl Estimate {
    /// The means of `count` probabilities, which `sample` writes for one path.
    pub fn of(sampling: &Sampling, monitor: &Monitor, count: usize, sample: Sample) -> Result<Vec<Estimate>> {
        Estimate::up_to(1.0, sampling, monitor, count, sample)
    }

    /// As `of`, for values that are not negative and whose means are at most `most`.
    pub fn up_to(
        most: f64,
        sampling: &Sampling,
        monitor: &Monitor,
        count: usize,
        sample: Sample,
    ) -> Result<Vec<Estimate>> {
        let paths = sampling.paths.unwrap_or(DEFAULT_PATHS);
        limits::PATHS.admit(paths)?;
        Range::Count.check("the number of paths", paths as i64)?;
        monitor.plan(paths.div_ceil(BLOCK));
        let block = |index: usize| -> Result<Vec<Moments>> {
            monitor.advance()?;
            let mut random =
                Random::seed_from_u64(sampling.seed.wrapping_mul(0xD1B5_4A32_D192_ED03).rotate_left(29) ^ index as u64);
            let (mut values, mut totals) = (vec![0.0; count], vec![Moments::default(); count]);
            for _ in index * BLOCK..paths.min((index + 1) * BLOCK) {
                monitor.proceed()?;
                values.fill(0.0);
                sample(&mut random, &mut values)?;
                totals.iter_mut().zip(&values).for_each(|(total, value)| *total = total.merged(Moments::of(*value)));
            }
            Ok(totals)
        };
        let mut totals = vec![Moments::default(); count];
        for batch in (0..paths.div_ceil(BLOCK)).collect::<Vec<_>>().chunks(256) {
            for block_totals in batch.par_iter().map(|&index| block(index)).collect::<Result<Vec<_>>>()? {
                totals.iter_mut().zip(block_totals).for_each(|(total, moments)| *total = total.merged(moments));
            }
        }
        let n = paths as f64;
        let estimate = |moments: Moments| {
            let mean = moments.sum / n;
            let value = mean * moments.scale;
            let (centre, half) = if moments.fractional && paths > 1 {
                (value, QUANTILE * moments.scale * ((moments.squares / n - mean * mean).max(0.0) / (n - 1.0)).sqrt())
            } else {
                // Wilson's interval, which stays honest when few or no paths are ruined.
                let spread = QUANTILE * QUANTILE / n;
                (
                    (value + spread / 2.0) / (1.0 + spread),
                    (spread * value * (1.0 - value) + spread * spread / 4.0).sqrt() / (1.0 + spread),
                )
            };
            // Up to three paths as heavy as the heaviest may have been missed (the rule of three).
            let missed = if moments.fractional { 3.0 * (moments.scale - value).max(0.0) / n } else { 0.0 };
            let interval =
                [if value > 0.0 { (centre - half).max(0.0) } else { 0.0 }, (centre + half + missed).min(most)];
            Estimate { value, interval, paths, seed: sampling.seed, method: Estimator::Polynomials }
        };
        Ok(totals.into_iter().map(estimate).collect())
    }
}
