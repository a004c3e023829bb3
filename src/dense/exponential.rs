//! `exp(U·u)·column` for many `u`, where `U` is close to a sub-generator.
//!
//! `u` is whole steps and a rest. The rest takes the Taylor series of `exp((U + γ)·rest)` on the column, in which
//! nothing cancels, and the whole steps take repeated squares of the exponential of one step.

use std::sync::{Arc, Mutex, PoisonError};

use rug::Integer;

use super::block::Block;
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
    /// `(U + γ)·step` and `γ·step`, with the step at `2^exponent`.
    raised: Block,
    shift: Ball,
    exponent: i32,
    /// `raised^k·column/k!`, with a bound on the sum of those that are left out.
    terms: Vec<Block>,
    left_out: Magnitude,
    /// `exp(U·step·2^k)`, as far as they have been needed.
    squares: Mutex<Vec<Arc<Block>>>,
}

/// The terms `matrix^k·first/k!` down to the precision, and a bound on the sum of the others.
fn taylor_terms(matrix: &Block, first: Block, monitor: &Monitor) -> Result<(Vec<Block>, Magnitude)> {
    let (norm, bits) = (matrix.norm(), matrix.bits());
    let (mut bound, mut terms) = (first.norm(), vec![first]);
    let tolerance = bound.doubled(-i64::from(bits));
    for k in 1.. {
        monitor.proceed()?;
        // From here on, each term is at most this part of the one before.
        let ratio = norm.over(Magnitude::from_f64(k as f64));
        let last = &terms[k - 1];
        bound = bound.min(last.norm());
        if ratio.to_f64() <= 0.5 && bound <= tolerance || !bound.is_finite() {
            break;
        }
        bound = bound * ratio;
        terms.push(matrix.times(last).scaled(&Ball::from_integer(1, bits).over_integer(k as i64)));
    }
    Ok((terms, bound))
}

impl Exponential {
    /// The binary exponent of the best step for values of `u` up to `reach`, given the generator's fastest rate.
    pub fn step_for(rate: f64, order: usize, reach: f64) -> i32 {
        let is_near = rate * reach <= TERMS_PER_ROW * order as f64;
        let step = if is_near { reach.max(1.0 / rate) } else { SHORT_SERIES / rate };
        step.log2().ceil().clamp(-1000.0, 1000.0) as i32
    }

    /// `None` if the generator is too wide, or far from being one.
    pub fn new(generator: &Block, column: Block, exponent: i32, monitor: &Monitor) -> Result<Option<Self>> {
        let (bits, order) = (generator.bits(), generator.shape().0);
        let rate = Ball::from_f64(generator.fastest_rate(), bits);
        let raised = generator.shifted(&rate).scaled(&rate.integer(1).doubled(exponent));
        if raised.norm() > Magnitude::from_f64(8.0 * (TERMS_PER_ROW * order as f64 + SHORT_SERIES)) {
            return Ok(None);
        }
        let (terms, left_out) = taylor_terms(&raised, column, monitor)?;
        let shift = rate.doubled(exponent);
        Ok(Some(Exponential { raised, shift, exponent, terms, left_out, squares: Mutex::default() }))
    }

    /// `exp(U·step)`, from the series for a small part of the step.
    fn one_step(&self, monitor: &Monitor) -> Result<Block> {
        let bits = self.raised.bits();
        let halvings = self.raised.norm().exponent().max(0) as i32 + f64::from(bits).sqrt() as i32 / 2;
        let small = self.raised.scaled(&self.shift.integer(1).doubled(-halvings));
        let identity = Block::diagonal(vec![self.shift.integer(1); small.shape().0], bits);
        let (terms, left_out) = taylor_terms(&small, identity, monitor)?;
        let sum = terms[1..].iter().fold(terms[0].clone(), |sum, term| sum.plus(term)).widened(left_out);
        let part = sum.scaled(&self.shift.doubled(-halvings).negated().exp());
        Ok((0..halvings).fold(part, |power, _| power.times(&power)))
    }

    fn square(&self, index: usize, monitor: &Monitor) -> Result<Arc<Block>> {
        // Nothing under this lock uses the thread pool.
        let mut squares = self.squares.lock().unwrap_or_else(PoisonError::into_inner);
        while squares.len() <= index {
            monitor.proceed()?;
            let next = squares.last().map_or_else(|| self.one_step(monitor), |last| Ok(squared(last.as_ref())))?;
            squares.push(Arc::new(next));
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
        // Its radius may take the rest a little beyond one step. That at most doubles the terms left out.
        (rest.radius().to_f64() * self.terms.len() as f64 <= 0.1).then_some((whole, rest))
    }

    /// The column at a real `u` that is not negative.
    pub fn at(&self, u: &Ball, monitor: &Monitor) -> Result<Block> {
        let Some((whole, rest)) = self.steps(u) else { return Ok(self.terms[0].clone().widened(Magnitude::INFINITE)) };
        let (last, others) = (&self.terms[self.terms.len() - 1], self.terms.iter().rev().skip(1));
        let sum = others.fold(last.clone(), |sum, term| sum.scaled(&rest).plus(term)).widened(self.left_out.doubled(1));
        let near = sum.scaled(&self.shift.times(&rest).negated().exp());
        let mut indices = (0..whole.significant_bits()).filter(|index| whole.get_bit(*index));
        indices.try_fold(near, |column, index| Ok(self.square(index as usize, monitor)?.times(&column)))
    }

    pub fn weighted(self, row: Block) -> Weighted {
        let moments = self.terms.iter().map(|term| row.times(term).entry((0, 0))).collect();
        Weighted { exponential: self, row, moments }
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
        let Exponential { left_out, shift, .. } = &self.exponential;
        Ok(match self.exponential.steps(u) {
            Some((whole, rest)) if whole.is_zero() => {
                let sum = rest.polynomial(&self.moments).widened(left_out.doubled(1) * self.row.norm());
                sum.times(&shift.times(&rest).negated().exp())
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
