//! A square matrix that is kept as `base + left·right`.
//!
//! The base is real or sparse, and the product has a low rank or a sparse factor. So the parts are much cheaper to
//! apply to a column than their sum is.

use super::block::{Block, Term};
use super::outline::Outline;

#[derive(Clone)]
pub struct Generator {
    base: Block,
    update: Option<(Block, Block)>,
    /// The sum, in doubles.
    pub(super) outline: Outline,
}

impl From<Block> for Generator {
    fn from(base: Block) -> Generator {
        Generator { outline: Outline::from(&base), base, update: None }
    }
}

impl Generator {
    pub fn new(base: Block, left: Block, right: Block) -> Generator {
        let outline = Outline::from(&base).plus_product(&Outline::from(&left), &Outline::from(&right));
        Generator { base, update: Some((left, right)), outline }
    }

    pub fn order(&self) -> usize {
        self.base.shape().0
    }

    /// About the largest real part of minus the diagonal.
    pub fn fastest_rate(&self) -> f64 {
        self.outline.rough.fastest_rate().re
    }

    /// The sum.
    pub fn whole(&self) -> Block {
        let update = self.update.as_ref().map(|(left, right)| Term::Product(left, right));
        Block::sum(Term::Plus(&self.base), update.as_slice())
    }

    /// `(self + shift·I)·column`, for a shift with one entry.
    pub(super) fn shifted_times(&self, shift: &Block, column: &Block) -> Block {
        let update = self.update.as_ref().map(|(left, right)| (left, right.times(column)));
        let mut others = vec![Term::Product(column, shift)];
        others.extend(update.iter().map(|(left, inner)| Term::Product(left, inner)));
        Block::sum(Term::Product(&self.base, column), &others)
    }
}
