//! An expected penalty at capitals that are numbers.

use std::sync::{Arc, OnceLock};

use super::FullModel;
use super::blocks::{block, ones, solved};
use super::ladder::{Ladder, working};
use super::late::{self, LateRuin};
use crate::algebra::{Expr, Matrix};
use crate::dense::{Block, Exponential, Generator, Weighted};
use crate::error::Result;
use crate::number::{Accuracy, Ball, Field};
use crate::numeric::lazy;
use crate::numeric::memo::{Memo, remember};
use crate::ruin::Penalty;
use crate::ruin::probability::probability;
use crate::ruin::{ClosedForm, Drift};

/// The same penalty by exact algebra.
type Fallback = dyn Fn() -> Result<ClosedForm> + Send + Sync;

/// One penalty at one discount.
pub struct GerberShiu {
    pub(super) model: Arc<FullModel>,
    pub(super) discount: Expr,
    penalty: Penalty,
    fallback: Box<Fallback>,
    exact: OnceLock<ClosedForm>,
    late_ruin: OnceLock<Option<LateRuin>>,
    /// By precision, with the payoff in each falling state.
    ladders: Memo<u32, Option<Arc<(Ladder, Block)>>>,
    /// By precision and the exponent of the step.
    functions: Memo<(u32, i32), Option<Arc<Weighted>>>,
}

impl GerberShiu {
    pub fn new(
        model: Arc<FullModel>,
        discount: Expr,
        penalty: Penalty,
        fallback: impl Fn() -> Result<ClosedForm> + Send + Sync + 'static,
    ) -> GerberShiu {
        let (exact, late_ruin, ladders, functions) = Default::default();
        GerberShiu { model, discount, penalty, fallback: Box::new(fallback), exact, late_ruin, ladders, functions }
    }

    pub(super) fn accuracy(&self) -> Accuracy {
        self.discount.accuracy().max(self.penalty.accuracy()).max(Accuracy::Certified)
    }

    pub(super) fn exact(&self) -> Result<ClosedForm> {
        remember(&self.exact, &self.fallback).cloned()
    }

    /// The expected penalty if ruin comes in each falling state. The deficit is the rest of the claim.
    fn payoff(&self, bits: u32) -> Result<Option<Block>> {
        let (chain, monitor) = (&self.model.chain, &self.model.monitor);
        let (order, generator) = (chain.claim.order(), || block(&chain.claim.generator, bits));
        let by_phase = match &self.penalty {
            Penalty::Deficit(rate) if rate.is_zero() => Some(ones(order, bits)),
            Penalty::Deficit(rate) => {
                let losses = block(&Matrix::row(chain.claim.generator.row_sums()).transposed(), bits)?;
                solved(generator()?.shifted(&rate.enclose(bits)?.real_part().negated()), &losses, monitor)?
            }
            Penalty::Tail(level) => {
                let generator = Generator::from(generator()?);
                let step = Exponential::step_for(generator.fastest_rate(), order, level.approximate());
                let exponential = Exponential::new(&generator, ones(order, bits), step, monitor)?;
                exponential.map(|exponential| exponential.at(&level.enclose(bits)?.real_part(), monitor)).transpose()?
            }
            Penalty::Branch(_) | Penalty::Oscillation | Penalty::Formula(_) => None,
        };
        let in_each_class = |by_phase: Block| {
            Block::column((0..chain.falling_states()).map(|state| by_phase.entry((state % order, 0))), bits)
        };
        Ok(by_phase.map(in_each_class))
    }

    /// The ladder and the payoff, in blocks of this precision.
    pub(super) fn ladder(&self, bits: u32) -> Result<Option<Arc<(Ladder, Block)>>> {
        self.ladders.get(bits, || {
            let Some(ladder) = self.model.ladder(&self.discount.enclose(bits)?.real_part(), bits)? else {
                return Ok(None);
            };
            Ok(self.payoff(bits)?.map(|payoff| Arc::new((ladder, payoff))))
        })
    }

    /// The bound on late ruin, if this is the penalty 1 without a discount. It holds for every horizon.
    pub fn late_ruin(&self) -> Result<Option<&LateRuin>> {
        let prove = || {
            let is_profitable = self.model.balance.drift == Drift::Profit;
            let Some(parts) = is_profitable.then(|| self.ladder(late::BITS)).transpose()?.flatten() else {
                return Ok(None);
            };
            let (ladder, _) = &*parts;
            LateRuin::new(&self.model, ladder)
        };
        Ok(remember(&self.late_ruin, prove)?.as_ref())
    }

    fn by_matrices(&self, capital: &Expr, reach: f64, bits: u32) -> Result<Option<Ball>> {
        let Some(parts) = self.ladder(bits)? else { return Ok(None) };
        let (ladder, payoff) = &*parts;
        let step = ladder.step_for(reach);
        let function =
            self.functions.get((bits, step), || Ok(self.model.along(ladder, payoff.clone(), step)?.map(Arc::new)))?;
        function.map(|function| function.at(&capital.enclose(bits)?.real_part(), &self.model.monitor)).transpose()
    }

    /// The values at capitals that are numbers.
    pub fn values(self: &Arc<Self>, capitals: &[Expr]) -> Vec<Expr> {
        let reach = capitals.iter().map(Expr::approximate).fold(0.0, f64::max);
        let value = |capital: &Expr| {
            let (expected, capital) = (self.clone(), capital.clone());
            lazy::value(self.accuracy().max(capital.accuracy()), move |precision| {
                // A stiff matrix can need more bits for its proof than the result does.
                for bits in [precision, precision + 128].map(working) {
                    if let Some(value) = expected.by_matrices(&capital, reach, bits)? {
                        return probability(value.real_part());
                    }
                }
                expected.exact()?.value(&capital)?.enclose(precision)
            })
        };
        capitals.iter().map(value).collect()
    }
}
