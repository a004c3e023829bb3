//! Models with several states: Markovian arrivals, and semi-Markov transforms.

use std::cmp::Ordering::{Equal, Greater};

use super::error::{Excess, Flaw, may_be};
use super::phase_type::{check_start, check_sub_generator, square};
use super::{Means, ModelError, PhaseType, typed};
use crate::algebra::{Expr, Matrix};
use crate::error::{Result, require};
use crate::limits;

/// A Markovian arrival process: `silent` holds the rates of moves without a claim, and `arriving` those with one.
#[derive(Clone, Debug)]
pub struct Arrivals {
    pub start: Vec<Expr>,
    pub silent: Matrix<Expr>,
    pub arriving: Matrix<Expr>,
}

impl Arrivals {
    pub fn new(start: Vec<Expr>, silent: Vec<Vec<Expr>>, arriving: Vec<Vec<Expr>>) -> Result<Self> {
        let (silent, arriving) = (square(silent, start.len())?, square(arriving, start.len())?);
        check_start(&start, true)?;
        for (i, sum) in silent.plus(&arriving).row_sums().iter().enumerate() {
            for (j, rate) in arriving.rows()[i].iter().enumerate() {
                require(may_be(rate, &[Greater, Equal])?, ModelError::Arrivals(Flaw::Negative(i + 1, j + 1)))?;
            }
            require(may_be(sum, &[Equal])?, ModelError::Arrivals(Flaw::JointSum(i + 1, Excess(sum.clone()))))?;
        }
        check_sub_generator(&silent)?;
        Ok(Arrivals { start, silent, arriving })
    }

    /// The renewal process with these waits, which have no atom at zero.
    pub fn renewal(wait: &PhaseType) -> Self {
        let arriving = Matrix::row(wait.exit_rates()).transposed().times(&Matrix::row(wait.start.clone()));
        Arrivals { start: wait.start.clone(), silent: wait.generator.clone(), arriving }
    }

    /// The same process without the states that are never entered.
    pub fn entered(&self) -> Arrivals {
        let Arrivals { start, silent, arriving } = self;
        let either = |i: usize, j: usize| if silent[(i, j)].is_zero() { arriving } else { silent }[(i, j)].clone();
        let kept = Matrix::from_fn(start.len(), start.len(), either).reachable_from(start);
        let start = kept.iter().map(|&i| start[i].clone()).collect();
        Arrivals { start, silent: silent.selected(&kept, &kept), arriving: arriving.selected(&kept, &kept) }
    }

    /// `arriving = exits·restarts`, with as few rows in `restarts` as can be, each a probability vector. They are
    /// the states that a claim leaves behind: one for a renewal process.
    pub fn factored(&self) -> (Matrix<Expr>, Matrix<Expr>) {
        let all: Vec<usize> = (0..self.start.len()).collect();
        let factors = self.arriving.rational().and_then(|arriving| {
            let mut rows = arriving.eliminated(usize::MAX).independent_rows().to_vec();
            rows.sort_unstable();
            let chosen = arriving.selected(&rows, &all);
            let sums = chosen.row_sums();
            let restarts = Matrix::from_fn(rows.len(), all.len(), |i, j| &chosen[(i, j)] / &sums[i]);
            let form = restarts.transposed().eliminated(usize::MAX);
            let exits = Matrix::from_rows(arriving.rows().iter().map(|row| form.solve(row)).collect::<Option<_>>()?)?;
            (rows.len() < all.len())
                .then(|| [exits, restarts].map(|part| part.map(|entry| Expr::from(entry.clone()))).into())
        });
        factors.unwrap_or_else(|| (self.arriving.clone(), Matrix::identity(all.len(), &0.into())))
    }
}

/// Entry `(i, j)` of `mgf` is the joint transform of the wait and the claim on a move from state `i` to `j`.
#[derive(Clone, Debug)]
pub struct SemiMarkov {
    pub start: Vec<Expr>,
    pub mgf: Matrix<Expr>,
    pub means: Matrix<Means>,
}

impl SemiMarkov {
    pub fn new(start: Vec<Expr>, mgf: Vec<Vec<Expr>>) -> Result<Self> {
        limits::STATES.admit(start.len())?;
        let mgf = square(mgf, start.len())?;
        check_start(&start, true)?;
        let means = mgf.try_map(typed::means)?;
        means.map(|entry| entry.mass.clone()).row_sums().iter().try_for_each(typed::check_mass)?;
        Ok(SemiMarkov { start, mgf, means })
    }
}
