//! Linear systems, with a proved bound on the inverse.

use super::block::Block;
use super::refine::refined;
use super::rough::Rough;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::number::Magnitude;

/// The precision at which an inverse in doubles is tested.
const TEST_BITS: u32 = 16;

/// The proof that every member of a block has an inverse.
///
/// If `‖I - Y·M‖ ≤ d < 1` for some `Y`, then `‖M⁻¹‖ ≤ ‖Y‖/(1 - d)`.
pub struct Inverse {
    matrix: Block,
    rough: Rough,
    /// At least the norm of each inverse.
    pub norm: Magnitude,
}

impl Inverse {
    pub fn of(matrix: Block) -> Option<Inverse> {
        let rough = matrix.rough().inverse()?;
        let condition = (rough.norm().log2() + matrix.norm().log2()).clamp(0.0, 200.0) as u32;
        let near = Block::near(&rough, 0, TEST_BITS + condition)?;
        let margin = Magnitude::from_f64(1.0).less(near.times(&matrix).less_identity().norm());
        (!margin.is_zero()).then(|| Inverse { norm: near.norm().over(margin), matrix, rough })
    }

    /// The solution of `matrix·x = right`.
    pub fn solve(&self, right: &Block, monitor: &Monitor) -> Result<Option<Block>> {
        let (leading, level) = right.leading();
        let Some(guess) = Block::near(&(&self.rough * &leading), level, right.bits()) else { return Ok(None) };
        let residual = |solution: &Block| right.minus(&self.matrix.times(solution));
        Ok(refined(guess, monitor, residual, |residual| &self.rough * residual)?.map(|solution| {
            let residual = residual(&solution);
            if residual.is_real() { solution } else { solution.into_complex() }.widened(self.norm * residual.norm())
        }))
    }
}
