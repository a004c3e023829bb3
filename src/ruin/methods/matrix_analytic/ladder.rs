//! The first fall of the surplus below its start, and the check of it against the model.

use super::FullModel;
use super::blocks::ones;
use crate::algebra::Expr;
use crate::dense::{Block, Exponential, Generator, MOST_BITS, Riccati, Weighted};
use crate::error::{Result, require};
use crate::number::{Ball, Field};
use crate::numeric::inversion::Node;
use crate::ruin::probability::probability;
use crate::ruin::{Drift, RuinError};

/// What the proof and the exponential usually lose.
const GUARD_BITS: u32 = 24;
/// What a value at a node loses to rounding in any model.
const ROUNDING_BITS: u32 = 8;
/// The most that is added for the model and the capital.
const MOST_LOST_BITS: f64 = 64.0;
/// The precision of the check.
const CHECK_BITS: u32 = 80;

pub struct Ladder {
    /// The discounted law of the state in which the surplus first falls below its start.
    pub row: Block,
    /// The generator of that state from level to level.
    pub descent: Generator,
}

impl Ladder {
    /// The binary exponent of the step of its exponential, for capitals up to `reach`.
    pub fn step_for(&self, reach: f64) -> i32 {
        Exponential::step_for(self.descent.fastest_rate(), self.descent.order(), reach)
    }
}

/// The precision of the blocks for a result with this many bits.
pub fn working(bits: u32) -> u32 {
    (bits + GUARD_BITS).next_multiple_of(16)
}

impl FullModel {
    /// `Ψ` at a discount whose real part is not negative; `None` if it is not proved at this precision.
    fn first_fall(&self, discount: &Ball, bits: u32) -> Result<Option<Block>> {
        if bits > MOST_BITS {
            return Ok(None);
        }
        let fluid = self.fluid(bits)?;
        let rising = fluid.equation.rising.shifted(&discount.times(&fluid.pace).negated());
        let psi = Riccati { rising, ..fluid.equation.clone() }.solve(&self.monitor)?;
        psi.iter().filter(|_| discount.is_real()).try_for_each(|psi| self.check(psi, discount))?;
        Ok(psi)
    }

    fn ladder_of(&self, psi: &Block, bits: u32) -> Result<Ladder> {
        let fluid = self.fluid(bits)?;
        Ok(Ladder { row: fluid.at_start(psi, Block::clone), descent: fluid.equation.descent(psi) })
    }

    /// The ladder at such a discount.
    pub(super) fn ladder(&self, discount: &Ball, bits: u32) -> Result<Option<Ladder>> {
        self.first_fall(discount, bits)?.map(|psi| self.ladder_of(&psi, bits)).transpose()
    }

    /// Tries `Ψ` on facts that the Riccati equation knows nothing of. Its rows are laws or parts of laws. And without
    /// a discount, a start in the steady state leads to ruin with the probability `1/(1 + loading)`, or for certain.
    fn check(&self, psi: &Block, discount: &Ball) -> Result<()> {
        let falls = psi.times(&ones(psi.shape().1, psi.bits()));
        let is_chance = |i| probability(falls.entry((i, 0)).real_part()).map(drop);
        (0..falls.shape().0).try_for_each(is_chance)?;
        if !discount.vanishes() {
            return Ok(());
        }

        let loading = self.balance.loading().filter(|_| self.balance.drift == Drift::Profit);
        let expected = loading.map_or_else(|| 1.into(), |loading| (loading + 1).powi(-1)).enclose(CHECK_BITS)?;
        let found = self.chain.steady(CHECK_BITS, &self.monitor)?.map(|steady| steady.times(&falls).entry((0, 0)));
        require(found.is_none_or(|found| found.overlaps(&expected)), RuinError::Check("the steady state"))
    }

    /// About the bits that a value loses, up to this capital. The proof divides by the slowest rate of the descent,
    /// and the exponential multiplies by the number of its steps.
    fn lost_bits(&self, reach: f64) -> u32 {
        let (rate, mean) = (self.chain.claim.fastest_rate(), self.balance.means.claim.as_ref());
        let stiffness = self
            .balance
            .loading()
            .zip(mean)
            .map_or(1.0, |(loading, mean)| rate * mean.approximate() / loading.approximate().abs().min(1.0));
        ROUNDING_BITS + (stiffness.max(1.0) * (2.0 + rate * reach)).log2().min(MOST_LOST_BITS) as u32
    }

    /// `E[exp(-q·τ); τ < ∞]` at a node, from each capital; `None` if it is not proved.
    pub fn at_node(&self, node: &Node, capitals: &[Expr]) -> Result<Option<Vec<Ball>>> {
        let reach = capitals.iter().map(Expr::approximate).fold(0.0, f64::max);
        let bits =
            (node.precision + self.lost_bits(reach)).saturating_sub(Node::SPARE_BITS).max(64).next_multiple_of(8);
        let (key, solve) = (Node { precision: bits, ..node.clone() }, || self.first_fall(&node.enclose(bits)?, bits));
        let Some(psi) = self.falls.get_sized(key, solve, |psi| psi.as_ref().map_or(0, Block::bytes))? else {
            return Ok(None);
        };
        let ladder = self.ladder_of(&psi, bits)?;
        let (step, payoff) = (ladder.step_for(reach), ones(self.chain.falling_states(), bits));
        let Some(values) = self.along(&ladder, payoff, step)? else { return Ok(None) };
        capitals.iter().map(|capital| values.at(&capital.enclose(bits)?, &self.monitor).map(Some)).collect()
    }

    /// The expected payoff as a function of the capital.
    pub(super) fn along(&self, ladder: &Ladder, payoff: Block, step: i32) -> Result<Option<Weighted>> {
        let exponential = Exponential::new(&ladder.descent, payoff, step, &self.monitor)?;
        Ok(exponential.map(|exponential| exponential.weighted(ladder.row.clone())))
    }
}
