//! Models with large full matrices, as fitting programs write them.
//!
//! Their exact Lundberg polynomial is huge, so it is never formed. The surplus is a fluid that rises through the
//! phases of a wait and falls through those of a claim. A Riccati equation gives `Ψ`, the law of the phase in which it
//! first falls below its start, and then each expected penalty is `row·exp(U·u)·payoff`. Where that is not proved,
//! the query goes to the exact algebra that serves smaller models.

mod blocks;
mod chain;
mod decay;
mod fluid;
mod gerber_shiu;
mod ladder;
mod late;
mod means;
mod modes;

use std::sync::Arc;

pub use gerber_shiu::GerberShiu;
pub use means::quick_mean;

use crate::dense::Block;
use crate::error::{ErrorKind, Result};
use crate::limits;
use crate::model::{Means, Model};
use crate::monitor::Monitor;
use crate::number::Accuracy;
use crate::numeric::inversion::Node;
use crate::numeric::memo::Memo;
use crate::ruin::Balance;
use crate::ruin::Drift;
use chain::{MarkovArrivals, SMALL};
use fluid::Fluid;

pub struct FullModel {
    chain: Arc<MarkovArrivals>,
    pub balance: Balance,
    monitor: Monitor,
    fluids: Memo<u32, Arc<Fluid>>,
    /// `Ψ` at the nodes of the latest inversions.
    falls: Memo<Node, Option<Block>>,
}

impl FullModel {
    /// `None` if the model is not of this kind, is cheap in exact algebra, or has no drift.
    pub fn of(model: &Model, monitor: &Monitor) -> Result<Option<FullModel>> {
        let Some(chain) = MarkovArrivals::of(model).map(Arc::new) else { return Ok(None) };
        limits::FULL_ROOTS.admit(chain.falling_states())?;
        let balance = || {
            let (wait, claim) = means::of_model(model, &chain, monitor)?;
            Balance::new(model, Means { mass: 1.into(), wait, claim })
        };
        let is_fit = |balance: &Balance| {
            let is_numeric = balance.premium.is_constant() && balance.premium.accuracy() < Accuracy::Estimated;
            is_numeric && !balance.premium.is_zero() && matches!(balance.drift, Drift::Profit | Drift::Loss)
        };
        let balance = match balance() {
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            balance => balance.ok().filter(is_fit),
        };
        let (fluids, falls) = Default::default();
        Ok(balance.map(|balance| FullModel { chain, balance, monitor: monitor.clone(), fluids, falls }))
    }

    /// Whether exact algebra is affordable too, for those who want what only it can give.
    pub fn is_small(&self) -> bool {
        self.order() <= SMALL
    }

    /// The number of states of the fluid.
    pub fn order(&self) -> usize {
        self.chain.start.len() + self.chain.falling_states()
    }

    /// The rough cost of the ruin transform at one point, in multiplications of balls.
    pub fn cost(&self) -> usize {
        5000 + self.order().pow(3) / 100
    }

    fn fluid(&self, bits: u32) -> Result<Arc<Fluid>> {
        self.fluids.get(bits, || Fluid::new(&self.chain, &self.balance.premium, bits).map(Arc::new))
    }
}
