//! `exp(U·u)·column` for many `u`, where `U` is close to a sub-generator.
//!
//! `u` is whole steps and a rest. The rest takes the Taylor series of `exp((U + γ)·rest)` on the column, in which
//! nothing cancels, and the whole steps take repeated squares of the exponential of one step.

use std::sync::{Mutex, PoisonError};

use rug::Integer;

use super::block::Block;
use super::generator::Generator;
use super::outline::{Errors, Majorant};
use super::taylor::Taylor;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::number::{Ball, Field, Magnitude, Scalar, exact};

/// A series on the column is cheaper than squares of the matrix, up to this many terms for each row.
const TERMS_PER_ROW: f64 = 3.0;
/// Otherwise a step has a series of about this many leading terms.
const SHORT_SERIES: f64 = 8.0;
/// Long before this many doublings of the step, the result has left the range of a ball.
const MOST_SQUARES: u32 = 4000;
const LEAST_EXPONENT: i64 = -(1 << 40);

pub struct Exponential {
    generator: Generator,
    /// `γ`.
    rate: Ball,
    /// The step is `2^exponent`.
    exponent: i32,
    /// The series of `exp((U + γ)·step·x)·column`.
    series: Taylor,
    /// `exp(U·step·2^k)`, as far as they have been needed.
    squares: Mutex<Vec<Block>>,
}

impl Exponential {
    /// The binary exponent of the best step for values of `u` up to `reach`, given the generator's fastest rate.
    pub fn step_for(rate: f64, order: usize, reach: f64) -> i32 {
        let is_near = rate * reach <= TERMS_PER_ROW * order as f64;
        let step = if is_near { reach.max(1.0 / rate) } else { SHORT_SERIES / rate };
        step.log2().ceil().clamp(-1000.0, 1000.0) as i32
    }

    /// `None` if the generator is too wide, or far from being one.
    pub fn new(generator: &Generator, column: Block, exponent: i32, monitor: &Monitor) -> Result<Option<Self>> {
        let longest = Magnitude::from_f64(8.0 * (TERMS_PER_ROW * generator.order() as f64 + SHORT_SERIES));
        let is_short = |majorant: &Majorant| majorant.norm().doubled(exponent.into()) <= longest;
        let Some(majorant) = generator.outline.majorant(generator.fastest_rate()).filter(is_short) else {
            return Ok(None);
        };

        let rate = Ball::from_f64(generator.fastest_rate(), column.bits());
        let shift = Block::column([rate.clone()], column.bits());
        let mut errors = Errors::even(generator.order(), column.radius());
        let apply = |power: Block| {
            let next = generator.shifted_times(&shift, &power.centre());
            errors = majorant.carried(&errors, next.radius());
            next.centre().widened(errors.size)
        };
        let series = Taylor::new(apply, majorant.norm(), exponent, column, monitor)?;
        Ok(Some(Exponential { generator: generator.clone(), rate, exponent, series, squares: Mutex::default() }))
    }

    /// `exp(-γ·step·x)`.
    fn damping(&self, x: &Ball) -> Ball {
        self.rate.times(x).doubled(self.exponent).negated().exp()
    }

    /// `exp(U·step)`, from the series for a small part of the step.
    fn one_step(&self, monitor: &Monitor) -> Result<Block> {
        let (raised, one) = (self.generator.whole().shifted(&self.rate), self.rate.integer(1));
        let size = raised.norm().doubled(self.exponent.into()).exponent().max(0) as i32;
        let halvings = size + f64::from(raised.bits()).sqrt() as i32 / 2;
        let identity = Block::diagonal(vec![one.clone(); self.generator.order()], raised.bits());
        let series =
            Taylor::new(|power| raised.times(&power), raised.norm(), self.exponent - halvings, identity, monitor)?;
        let part = series.at(&one).scaled(&self.damping(&one.doubled(-halvings)));
        Ok((0..halvings).fold(part, |power, _| power.times(&power)))
    }

    fn square(&self, index: usize, monitor: &Monitor) -> Result<Block> {
        // Nothing under this lock uses the thread pool.
        let mut squares = self.squares.lock().unwrap_or_else(PoisonError::into_inner);
        while squares.len() <= index {
            monitor.proceed()?;
            let next = squares.last().map_or_else(|| self.one_step(monitor), |last| Ok(squared(last)))?;
            squares.push(next);
        }
        Ok(squares[index].clone())
    }

    /// The whole steps in `u`, and the rest as a part of one step; `None` if `u` is too large or too wide.
    fn steps(&self, u: &Ball) -> Option<(Integer, Ball)> {
        let steps =
            Some(u.doubled(-self.exponent)).filter(|steps| steps.upper().exponent() <= i64::from(MOST_SQUARES))?;
        let is_within = steps.upper() <= Magnitude::from_f64(1.0 + 1e-9);
        let whole = if is_within { Integer::new() } else { exact::to_gmp(&steps.to_rational().to_integer()) };
        let rest = steps.minus(&Ball::from_big(&whole, steps.precision()));
        (rest.radius().to_f64() < 1.0).then_some((whole, rest))
    }

    /// The column at a real `u` that is not negative.
    pub fn at(&self, u: &Ball, monitor: &Monitor) -> Result<Block> {
        let Some((whole, rest)) = self.steps(u) else {
            return Ok(self.series.at(&u.integer(0)).widened(Magnitude::INFINITE));
        };
        let near = self.series.at(&rest).scaled(&self.damping(&rest));
        let mut indices = (0..whole.significant_bits()).filter(|index| whole.get_bit(*index));
        indices.try_fold(near, |column, index| Ok(self.square(index as usize, monitor)?.times(&column)))
    }

    pub fn weighted(self, row: Block) -> Weighted {
        Weighted { moments: self.series.weighed(&row), exponential: self, row }
    }
}

/// `row·exp(U·u)·column`. Within the first step a value costs only a polynomial.
pub struct Weighted {
    exponential: Exponential,
    row: Block,
    /// The products of the row with the terms.
    moments: Vec<Ball>,
}

impl Weighted {
    pub fn at(&self, u: &Ball, monitor: &Monitor) -> Result<Ball> {
        Ok(match self.exponential.steps(u) {
            Some((whole, rest)) if whole.is_zero() => {
                let left_out = self.exponential.series.left_out(&rest) * self.row.norm();
                rest.polynomial(&self.moments).widened(left_out).times(&self.exponential.damping(&rest))
            }
            _ => self.row.times(&self.exponential.at(u, monitor)?).entry((0, 0)),
        })
    }
}

/// The square, or a block around zero once it is far below the range of a ball.
fn squared(power: &Block) -> Block {
    if power.norm().exponent() > LEAST_EXPONENT && power.norm().exponent() < -LEAST_EXPONENT {
        return power.times(power);
    }
    Block::from_entries(power.shape(), &[], power.bits()).widened(power.norm() * power.norm())
}
