//! The Taylor series of `exp(M·step·x)·first`, for `|x|` up to about 1.

use super::block::{Block, Term};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::number::{Ball, Field, Magnitude, Scalar};

/// The series may end once each term is at most this part of the one before.
const LAST_RATIO: f64 = 0.9;
/// The least precision of a term.
const FEWEST_BITS: u32 = 16;

/// `M^k·first` and `step^k/k!`.
struct Power {
    block: Block,
    weight: Ball,
}

pub struct Taylor {
    powers: Vec<Power>,
    /// At `x = 1`, a bound on the last term, and on the ratio of each later one to the one before.
    last: Magnitude,
    ratio: Magnitude,
}

impl Taylor {
    /// `apply` multiplies each power in turn by `M`, whose norm is at most `norm`, and the step is `2^exponent`.
    pub fn new(
        mut apply: impl FnMut(Block) -> Block,
        norm: Magnitude,
        exponent: i32,
        first: Block,
        monitor: &Monitor,
    ) -> Result<Taylor> {
        let (bits, mut last, mut largest) = (first.bits(), first.norm(), first.norm());
        let mut powers = vec![Power { block: first, weight: Ball::from_integer(1, bits + 16) }];
        loop {
            monitor.proceed()?;
            let (k, before) = (powers.len(), &powers[powers.len() - 1]);
            let ratio = norm.doubled(exponent.into()).over(Magnitude::from_f64(k as f64));
            if ratio.to_f64() <= LAST_RATIO && last <= largest.doubled(-i64::from(bits)) || !last.is_finite() {
                return Ok(Taylor { powers, last, ratio });
            }

            // Once errors no longer grow, a term needs only the bits that reach into the largest one.
            let unseen = if ratio.to_f64() < 1.0 { (largest.log2() - last.log2()) as u32 } else { 0 };
            let block = apply(before.block.clone().with_bits(bits.saturating_sub(unseen).max(FEWEST_BITS)));
            let weight = before.weight.doubled(exponent).over_integer(k as i64);
            last = (last * ratio).min(block.norm() * weight.upper());
            largest = largest.max(last);
            powers.push(Power { block, weight });
        }
    }

    fn bits(&self) -> u32 {
        self.powers[0].block.bits()
    }

    /// A bound on the terms that are left out at `x`.
    pub fn left_out(&self, x: &Ball) -> Magnitude {
        let ratio = self.ratio * x.upper();
        let last = self.last * x.power(self.powers.len() as i64 - 1).upper();
        (last * ratio).over(Magnitude::from_f64(1.0).less(ratio))
    }

    pub fn at(&self, x: &Ball) -> Block {
        let factor = |power: &mut Ball, later: &Power| {
            *power = power.times(x);
            let factor = Block::column([power.times(&later.weight)], self.bits());
            Some((later.block.clone().with_bits(self.bits()), factor))
        };
        let pairs: Vec<(Block, Block)> = self.powers[1..].iter().scan(x.integer(1), factor).collect();
        let later: Vec<Term> = pairs.iter().map(|(block, factor)| Term::Product(block, factor)).collect();
        Block::sum(Term::Plus(&self.powers[0].block), &later).widened(self.left_out(x))
    }

    /// The coefficients of the product of a row with the series, which is that of a column.
    pub fn weighed(&self, row: &Block) -> Vec<Ball> {
        let coefficient = |Power { block, weight }: &Power| {
            row.times(block).entry((0, 0)).with_precision(weight.precision()).times(weight)
        };
        self.powers.iter().map(coefficient).collect()
    }
}
