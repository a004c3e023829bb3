//! Iterative refinement: residuals in full precision, and corrections in doubles.

use super::block::Block;
use super::rough::Rough;
use crate::error::Result;
use crate::monitor::Monitor;

/// The most bits that one correction in doubles can gain, with a margin.
const MOST_GAIN: f64 = 60.0;
/// A correction that gains fewer bits than this is the last.
const LEAST_GAIN: f64 = 2.0;

/// Calls `correct` until the solution has about `bits` good bits, or stops gaining. That bounds the rounds by
/// half the bits. It gets a working precision, and tells how many bits were good before it; `None` is a failure.
pub fn converge(bits: u32, monitor: &Monitor, mut correct: impl FnMut(u32) -> Option<f64>) -> Result<Option<()>> {
    let (mut before, mut expected) = (0.0, MOST_GAIN);
    loop {
        monitor.proceed()?;
        let Some(good) = correct(bits.min((expected + MOST_GAIN) as u32)) else { return Ok(None) };
        let gain = good - before;
        (before, expected) = (good, good + gain.min(MOST_GAIN));
        if gain.is_nan() || gain < LEAST_GAIN || expected >= f64::from(bits) {
            return Ok(Some(()));
        }
    }
}

/// A matrix near the zero of `residual`, from a guess. `correction` gives the change that cancels a small residual.
pub fn refined(
    mut solution: Block,
    monitor: &Monitor,
    residual: impl Fn(&Block) -> Block,
    correction: impl Fn(&Rough) -> Rough,
) -> Result<Option<Block>> {
    let bits = solution.bits();
    let converged = converge(bits, monitor, |working| {
        let (leading, level) = residual(&solution.clone().with_bits(working)).leading();
        let change = Block::near(&correction(&leading), level, bits)?;
        solution = solution.plus(&change).centre();
        Some((solution.norm().log2() - change.norm().log2()).min(working.into()))
    })?;
    Ok(converged.map(|()| solution))
}
