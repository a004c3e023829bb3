//! What the queries on one document share, until they are cancelled.

use std::sync::OnceLock;

use crate::error::Result;
use crate::language::{Document, Evaluator};
use crate::monitor::Monitor;
use crate::ruin::Solver;

pub struct Run {
    pub document: Document,
    pub monitor: Monitor,
    solver: OnceLock<Solver>,
}

impl Run {
    pub fn new(document: Document, monitor: Monitor) -> Run {
        Run { document, monitor, solver: OnceLock::new() }
    }

    /// A run on a changed document, which is watched and cancelled with this one.
    pub fn on(&self, document: Document) -> Run {
        Run::new(document, self.monitor.clone())
    }

    /// An evaluator whose model is assembled, with its solver.
    pub fn with_model(&self) -> Result<(Evaluator, Solver)> {
        let evaluator = self.document.evaluator(self.monitor.clone())?;
        evaluator.share_solver(self.solver.get());
        let solver = evaluator.solver()?;
        Ok((evaluator, self.solver.get_or_init(|| solver).clone()))
    }

    /// Runs `job` on an evaluator that has the customary symbols. The document need not hold a model.
    pub fn calculate<T>(&self, job: impl FnOnce(&Evaluator) -> Result<T>) -> Result<T> {
        let evaluator = self.document.calculator(self.monitor.clone())?;
        evaluator.share_solver(self.solver.get());
        let result = job(&evaluator);
        // A model with symbols might rest on the customary ones, which other jobs do not have.
        if let Some(solver) = evaluator.assembled_solver().filter(|solver| solver.model().conditions().is_empty()) {
            self.solver.get_or_init(|| solver);
        }
        result
    }
}
