//! A model that is put together, as jobs share it.

use super::Warning;
use crate::ruin::Solver;

/// The solver for a document's model, and the warnings that its statements gave.
#[derive(Clone)]
pub struct Assembled {
    pub solver: Solver,
    pub(super) warnings: Vec<Warning>,
}
