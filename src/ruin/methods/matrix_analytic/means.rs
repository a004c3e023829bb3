//! Means from linear systems in blocks. As fractions they would have thousands of digits.

use std::sync::Arc;

use super::blocks::{block, ones, row, solved};
use super::chain::{MarkovArrivals, SMALL, is_full, phases};
use crate::algebra::Expr;
use crate::dense::{Block, MOST_BITS};
use crate::error::{Result, require};
use crate::model::{Distribution, Flow, Model, PhaseType};
use crate::monitor::Monitor;
use crate::number::{Accuracy, Ball, Field, NumberError};
use crate::numeric::lazy;
use crate::numeric::memo::Memo;

/// Means are enclosed to at least this, which serves the usual requests with one solution.
const USUAL_BITS: u32 = 192;
const GUARD_BITS: u32 = 32;

/// A constant from a solution in blocks, which `enclose` finds at the precision that it is given.
fn constant(enclose: impl Fn(u32) -> Result<Option<Ball>> + Send + Sync + 'static) -> Expr {
    let known = Memo::default();
    lazy::value(Accuracy::Certified, move |bits| {
        require(bits <= 16 * MOST_BITS, NumberError::Exhausted)?;
        let bits = bits.max(USUAL_BITS).next_multiple_of(64) + GUARD_BITS;
        known.get(bits, || Ok(enclose(bits)?.unwrap_or_else(|| Ball::indeterminate(bits))))
    })
}

fn of_phases(phases: PhaseType, monitor: Monitor) -> Expr {
    constant(move |bits| {
        let start = row(&phases.start, bits)?;
        let stays = solved(block(&phases.generator, bits)?, &ones(phases.order(), bits), &monitor)?;
        Ok(stays.map(|stays| start.times(&stays).entry((0, 0)).negated()))
    })
}

/// The mean of a law, as digits on demand if it has a full matrix of more phases than this.
fn of_law(law: &Distribution, exact_order: usize, monitor: &Monitor) -> Result<Option<Expr>> {
    match is_full(law).then(|| phases(law)).flatten().filter(|phases| phases.order() > exact_order) {
        Some(phases) => Ok(Some(of_phases(phases, monitor.clone()))),
        None => law.mean(),
    }
}

/// The mean of a law; `None` if it is infinite. That of a large full matrix has digits only.
pub fn quick_mean(law: &Distribution, monitor: &Monitor) -> Result<Option<Expr>> {
    of_law(law, SMALL, monitor)
}

impl MarkovArrivals {
    /// The share of time in each state of the arrivals, as a row; `None` unless it is proved to be unique.
    pub fn steady(&self, bits: u32, monitor: &Monitor) -> Result<Option<Block>> {
        let (d0, order) = (block(&self.d0, bits)?, self.start.len());
        let restarts = block(&self.restarts, bits)?.scaled(&self.at_once.complement().powi(-1).enclose(bits)?);
        let generator = d0.plus(&block(&self.exits, bits)?.times(&restarts));

        // With `x·generator = 0` and `x·1 = 1`, any multiple of the ones may be added to the matrix.
        let pull = Ball::from_integer(-1, bits).doubled(d0.norm().exponent() as i32).over_integer(order as i64);
        let right = ones(order, bits).scaled(&pull);
        let matrix = generator.transposed().plus(&right.times(&ones(order, bits).transposed()));
        Ok(solved(matrix, &right, monitor)?.map(|column| column.transposed()))
    }
}

/// The mean wait and the mean claim.
pub fn of_model(model: &Model, chain: &Arc<MarkovArrivals>, monitor: &Monitor) -> Result<(Option<Expr>, Option<Expr>)> {
    if let Some((wait, claim)) = model.flow.independent() {
        return Ok((of_law(wait, 0, monitor)?, of_law(claim, 0, monitor)?));
    }
    let Flow::Markovian { claim, .. } = &model.flow else { return Ok((None, None)) };
    let (chain, watching) = (chain.clone(), monitor.clone());
    let wait = constant(move |bits| {
        let rates = block(&chain.exits, bits)?.times(&ones(chain.classes(), bits));
        Ok(chain.steady(bits, &watching)?.map(|steady| steady.times(&rates).entry((0, 0)).inverse()))
    });
    // A chain with several closed sets of states has no such mean.
    require(wait.enclose(USUAL_BITS)?.is_positive(), NumberError::Exhausted)?;
    Ok((Some(wait), of_law(claim, 0, monitor)?))
}
