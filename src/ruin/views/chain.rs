//! The claims of a model as a Markov chain of transforms.

use crate::algebra::{Expr, Matrix};
use crate::model::Means;

/// Transforms in `t` and `x`: entry `(i, j)` of `step` goes with a claim that takes the state from `i` to `j`.
#[derive(Clone)]
pub struct Transforms {
    pub step: Matrix<Expr>,
    /// The row of the first claim, in a delayed model.
    pub first: Option<Vec<Expr>>,
}

impl Transforms {
    pub fn entries(&self) -> impl Iterator<Item = &Expr> {
        self.step.entries().chain(self.first.iter().flatten())
    }

    pub fn map(&self, change: impl Fn(&Expr) -> Expr) -> Self {
        Transforms {
            step: self.step.map(&change),
            first: self.first.as_ref().map(|row| row.iter().map(&change).collect()),
        }
    }

    pub fn restricted(&self, states: &[usize]) -> Self {
        let first = self.first.as_ref().map(|row| states.iter().map(|&j| row[j].clone()).collect());
        Transforms { step: self.step.selected(states, states), first }
    }
}

/// A kernel before it has a premium.
pub struct Chain {
    pub transforms: Transforms,
    pub start: Vec<Expr>,
    pub determinant: Option<Expr>,
    pub means: Averages,
}

pub enum Averages {
    Known(Means),
    /// The probabilities of the moves, and the means from each state.
    ByState(Matrix<Expr>, Vec<Means>),
}
