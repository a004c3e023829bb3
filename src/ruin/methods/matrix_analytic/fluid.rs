//! The surplus as a fluid: its rates from state to state, per unit of the level.

use super::blocks::{block, repeated, row};
use super::chain::MarkovArrivals;
use crate::algebra::{Expr, Matrix};
use crate::dense::{Block, Riccati};
use crate::error::Result;
use crate::number::{Ball, Field};

/// The model in blocks, without a discount.
pub struct Fluid {
    pub equation: Riccati,
    /// `1/premium`.
    pub pace: Ball,
    /// The law of the first state, if it is a rising one and if it is a falling one.
    rising_start: Block,
    falling_start: Option<Block>,
}

impl Fluid {
    pub fn new(chain: &MarkovArrivals, premium: &Expr, bits: u32) -> Result<Fluid> {
        let (claim, classes) = (&chain.claim, chain.classes());
        let ball = |value: Expr| value.enclose(bits + 8).map(|ball| ball.real_part());
        // Waits and claims of length zero are passed over. This is the mean number of tries until one is not.
        let tries = (&chain.at_once * claim.atom()).complement().powi(-1);
        let (pace, no_claim, no_wait) =
            (ball(premium.powi(-1))?, ball(&tries * claim.atom())?, ball(&tries * &chain.at_once)?);
        let tries = ball(tries)?;

        let (exits, restarts) = (block(&chain.exits, bits)?, block(&chain.restarts, bits)?);
        let begins = repeated(&Matrix::row(claim.start.clone()), classes, bits)?;
        let ends = repeated(&Matrix::row(claim.exit_rates()).transposed(), classes, bits)?;
        let (mut rising, mut falling) = (block(&chain.d0, bits)?, repeated(&claim.generator, classes, bits)?);
        if !no_claim.vanishes() {
            rising = rising.plus(&exits.times(&restarts.scaled(&no_claim)));
        }
        let falling_start = (!no_wait.vanishes()).then(|| begins.scaled(&no_wait));
        if let Some(again) = &falling_start {
            falling = falling.plus(&ends.times(again));
        }

        let equation = Riccati {
            rising: rising.scaled(&pace),
            entering: exits.scaled(&tries.times(&pace)).times(&begins),
            falling,
            ending: ends,
            restarts: restarts.scaled(&tries),
        };
        Ok(Fluid { equation, pace, rising_start: row(&chain.start, bits)?.scaled(&tries), falling_start })
    }

    /// The mean at the start of a value with these rows in the rising states. `falling` weighs it in the others.
    pub fn at_start(&self, rising: &Block, falling: impl FnOnce(&Block) -> Block) -> Block {
        let from_rising = self.rising_start.times(rising);
        self.falling_start.as_ref().map_or(from_rising.clone(), |start| from_rising.plus(&falling(start)))
    }
}
