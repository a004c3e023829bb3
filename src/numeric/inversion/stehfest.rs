//! The Gaver–Stehfest method, which needs the transform on the real axis only, but at many digits.

use super::{Node, Plan, Regularity};
use crate::algebra::Expr;
use crate::error::Result;
use crate::number::{Ball, Field, Magnitude, Rational, exact};

impl Plan<'_> {
    /// The functions at `time`. The real axis shows no ripples, so the error estimate misses them.
    pub fn stehfest(&self, bits: u32) -> Result<Vec<Ball>> {
        let is_smooth = !matches!(self.regularity, Regularity::Kinked { .. });
        let (most, step) = (self.budget(bits).min(100 + bits as usize / 2) / 2, Expr::from(2).ln() / self.time);
        let mut half = (bits as usize / 3 + 6).min(most);
        loop {
            let precision = bits + 64 + 6 * half as u32;
            let nodes = self.evaluate((1..=2 * half as i64).map(|k| Node::real(&step * k, precision)).collect())?;
            let step = step.enclose(precision)?;
            let sums = |half: usize| -> Vec<Ball> {
                let scaled = |weight: &Rational| Ball::from_rational(weight, precision).times(&step);
                let weights: Vec<Ball> = weights(half as u32).iter().map(scaled).collect();
                let sum = |index: usize| {
                    let terms = weights.iter().zip(&nodes).map(|(weight, node)| weight.times(&node[index]));
                    terms.fold(step.integer(0), |sum, term| sum.plus(&term))
                };
                (0..nodes[0].len()).map(sum).collect()
            };

            let (mut values, from) = (sums(half), if is_smooth { 3 * half / 4 } else { half / 2 });
            let shorter: Vec<Vec<Ball>> = (0..6).map(|k| sums(from + k * (half - from) / 6)).collect();
            for (index, value) in values.iter_mut().enumerate() {
                let gaps = shorter.iter().map(|sums| sums[index].minus(value).upper());
                let spread = gaps.fold(Magnitude::ZERO, Magnitude::max);
                *value = value.clone().widened(spread.doubled(if is_smooth { 1 } else { 4 }));
            }
            if half >= most || values.iter().all(|value| value.accuracy() >= f64::from(bits)) {
                return Ok(values);
            }
            half = (half * 3 / 2).min(most);
        }
    }
}

fn weights(half: u32) -> Vec<Rational> {
    use rug::Integer;
    use rug::ops::Pow;
    let choose = |n: u32, k: u32| Integer::from(Integer::binomial_u(n, k));
    let weight = |k: u32| {
        let terms = (k.div_ceil(2)..=k.min(half))
            .map(|j| Integer::from(j).pow(half + 1) * choose(half, j) * choose(2 * j, j) * choose(j, k - j));
        exact::quotient(
            terms.sum::<Integer>() * if (half + k).is_multiple_of(2) { 1 } else { -1 },
            Integer::factorial(half).into(),
        )
    };
    (1..=2 * half).map(weight).collect()
}
