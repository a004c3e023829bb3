//! A horizon without dividends: the cases that need no inversion, and the transform that the others invert.

use std::sync::Arc;

use super::Solver;
use crate::algebra::{ExponentialSum, Expr};
use crate::error::Result;
use crate::number::Ball;
use crate::numeric::inversion::Node;
use crate::ruin::methods::horizon::{
    AtNodes, at_capitals, at_node, instant_ruin, inverted, is_too_soon, require_density,
};
use crate::ruin::methods::wiener_hopf::Penalty;
use crate::ruin::{Inversion, Measure};

/// About the memory of a term of a sum, apart from its digits.
const TERM_BYTES: usize = 400;

impl Solver {
    /// The law at `time` in the insurance model.
    pub(crate) fn invert(
        &self,
        capitals: &[Expr],
        time: &Expr,
        measure: Measure,
        inversion: Inversion,
    ) -> Result<Vec<Expr>> {
        if measure == Measure::Density {
            require_density(&self.basis, time)?;
        }
        let (is_too_soon, creeps) = (is_too_soon(&self.basis, time)?, self.model().variance.is_some());
        self.basis.require_numeric()?;
        let known = |capital: &Expr| -> Result<Option<Expr>> {
            // With a Brownian part, ruin from zero is immediate.
            let is_instant = is_too_soon || creeps && capital.is_zero();
            Ok(match measure {
                _ if self.basis.is_safe(capital)? => Some(0.into()),
                Measure::Density => is_instant.then(|| 0.into()),
                Measure::Probability => is_instant
                    .then(|| instant_ruin(&self.basis, capital, |model| Solver::new(model).psi(capital)))
                    .transpose()?,
            })
        };
        let known = capitals.iter().map(known).collect::<Result<Vec<_>>>()?;
        let open = capitals.iter().zip(&known).filter(|(_, known)| known.is_none()).map(|(capital, _)| capital.clone());
        let open: Vec<Expr> = open.collect();

        let found = match open.is_empty() {
            true => vec![],
            false => {
                let (ruin, ultimate) = (self.at_nodes(open.clone())?, self.expected(&0.into(), &Penalty::none())?);
                inverted(&self.basis, ruin, ultimate, open, time, measure, inversion)?
            }
        };
        let mut found = found.into_iter();
        Ok(known.into_iter().filter_map(|known| known.or_else(|| found.next())).collect())
    }

    /// `E[exp(-q·τ); τ < ∞]` at a node, by its roots. Other capitals at this horizon will ask for the same ones.
    fn by_roots(&self, node: &Node, capitals: &[Expr]) -> Result<Vec<Ball>> {
        let bytes = |sum: &Arc<ExponentialSum<Ball>>| sum.terms.len() * (TERM_BYTES + node.precision as usize / 2);
        let sum = self.memory.nodes.get(node.clone(), || at_node(&*self.transform()?, node).map(Arc::new), bytes)?;
        at_capitals(&sum, node, capitals)
    }

    fn at_nodes(&self, capitals: Vec<Expr>) -> Result<AtNodes> {
        let (full, exact) = (self.basis.full()?.cloned(), self.by_algebra()?.clone());
        let cost = match &full {
            Some(full) => full.cost(),
            None => self.transform()?.lundberg.cost(),
        };
        let values = move |node: &Node| {
            let by_matrices = full.as_ref().map(|full| full.at_node(node, &capitals)).transpose()?.flatten();
            by_matrices.map_or_else(|| exact.by_roots(node, &capitals), Ok)
        };
        Ok(AtNodes { values: Box::new(values), cost })
    }
}
