//! Models with several states: Markovian arrivals, and semi-Markov transforms.

use std::cmp::Ordering::{Equal, Greater};

use super::error::{Excess, Flaw, may_be};
use super::phase_type::{check_start, check_sub_generator, square};
use super::{Distribution, Range};
use super::{Means, ModelError, PhaseType, typed};
use crate::algebra::Symbol;
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Matrix};
use crate::error::{Result, require};
use crate::limits;

/// A Markovian arrival process: `d0` holds the rates of moves without a claim, and `d1` those with one.
#[derive(Clone, Debug)]
pub struct Arrivals {
    pub start: Vec<Expr>,
    pub d0: Matrix<Expr>,
    pub d1: Matrix<Expr>,
}

impl Arrivals {
    pub fn new(start: Vec<Expr>, d0: Vec<Vec<Expr>>, d1: Vec<Vec<Expr>>) -> Result<Self> {
        let (d0, d1) = (square(d0, start.len())?, square(d1, start.len())?);
        check_start(&start, true)?;
        for (i, sum) in d0.plus(&d1).row_sums().iter().enumerate() {
            for (j, rate) in d1.rows()[i].iter().enumerate() {
                require(may_be(rate, &[Greater, Equal])?, ModelError::Arrivals(Flaw::Negative(i + 1, j + 1)))?;
            }
            require(may_be(sum, &[Equal])?, ModelError::Arrivals(Flaw::JointSum(i + 1, Excess(sum.clone()))))?;
        }
        check_sub_generator(&d0)?;
        Ok(Arrivals { start, d0, d1 })
    }

    /// The renewal process with these waits, which have no atom at zero.
    pub fn renewal(wait: &PhaseType) -> Self {
        let d1 = Matrix::row(wait.exit_rates()).transposed().times(&Matrix::row(wait.start.clone()));
        Arrivals { start: wait.start.clone(), d0: wait.generator.clone(), d1 }
    }

    /// The renewal process whose first wait has a law of its own. Its phases come first.
    pub fn delayed(first: &PhaseType, wait: &PhaseType) -> Option<Self> {
        let (both, offset) = (first.beside(wait)?, first.order());
        let restart = |j: usize| if j < offset { 0.into() } else { both.start[j].clone() };
        let (order, exits) = (both.order(), both.exit_rates());
        Some(Arrivals {
            start: (0..order).map(|j| &both.start[j] - restart(j)).collect(),
            d1: Matrix::from_fn(order, order, |i, j| &exits[i] * restart(j)),
            d0: both.generator,
        })
    }

    /// The rates of all moves, with a claim or without.
    pub fn moves(&self) -> Matrix<Expr> {
        self.d0.plus(&self.d1)
    }

    /// The states that are ever entered.
    pub fn entered_states(&self) -> Vec<usize> {
        let Arrivals { start, d0, d1 } = self;
        let either = |i: usize, j: usize| if d0[(i, j)].is_zero() { d1 } else { d0 }[(i, j)].clone();
        Matrix::from_fn(start.len(), start.len(), either).reachable_from(start)
    }

    /// The share of the time that is spent in each state in the long run; `None` if that depends on the path.
    pub fn shares(&self) -> Result<Option<Vec<Expr>>> {
        let (moves, entered) = (self.moves(), self.entered_states());
        let reach: Vec<Vec<usize>> = entered.iter().map(|&i| moves.reachable(&[i])).collect();
        let lasting: Vec<usize> =
            entered.into_iter().filter(|j| reach.iter().all(|states| states.contains(j))).collect();
        if lasting.is_empty() {
            return Ok(None);
        }
        // One of the equations of balance follows from the others, and gives way to the sum of the shares.
        let entry = |i: usize, j: usize| if j == 0 { 1.into() } else { moves[(lasting[i], lasting[j])].clone() };
        let inverse = Matrix::from_fn(lasting.len(), lasting.len(), entry).expanded_inverse()?;
        let share =
            |state| lasting.binary_search(&state).map_or_else(|_| 0.into(), |place| inverse[(0, place)].clone());
        Ok(Some((0..self.start.len()).map(share).collect()))
    }

    /// The same process without the states that are never entered.
    pub fn entered(&self) -> Arrivals {
        let (Arrivals { start, d0, d1 }, kept) = (self, self.entered_states());
        let start = kept.iter().map(|&i| start[i].clone()).collect();
        Arrivals { start, d0: d0.selected(&kept, &kept), d1: d1.selected(&kept, &kept) }
    }

    /// `d1 = exits·restarts`, with as few rows in `restarts` as can be, each a probability vector. They are
    /// the states that a claim leaves behind: one for a renewal process.
    pub fn factored(&self) -> (Matrix<Expr>, Matrix<Expr>) {
        let all: Vec<usize> = (0..self.start.len()).collect();
        let factors = self.d1.rational().and_then(|d1| {
            let mut rows = d1.eliminated(usize::MAX).independent_rows().to_vec();
            rows.sort_unstable();
            let chosen = d1.selected(&rows, &all);
            let sums = chosen.row_sums();
            let restarts = Matrix::from_fn(rows.len(), all.len(), |i, j| &chosen[(i, j)] / &sums[i]);
            let form = restarts.transposed().eliminated(usize::MAX);
            let exits = Matrix::from_rows(d1.rows().iter().map(|row| form.solve(row)).collect::<Option<_>>()?)?;
            (rows.len() < all.len())
                .then(|| [exits, restarts].map(|part| part.map(|entry| Expr::from(entry.clone()))).into())
        });
        factors.unwrap_or_else(|| (self.d1.clone(), Matrix::identity(all.len(), &0.into())))
    }
}

/// Markovian arrivals whose state sets the premium, and the law of the claim that comes as the state is left.
#[derive(Clone, Debug)]
pub struct Modulated {
    pub arrivals: Arrivals,
    pub claims: Vec<Distribution>,
    /// By how much the premium in each state exceeds that of the model, which is their mean in the long run.
    pub surcharges: Vec<Expr>,
    /// The share of the time that is spent in each state in the long run.
    pub shares: Vec<Expr>,
}

impl Modulated {
    /// With the same premium in all states.
    pub fn new(arrivals: Arrivals, claims: Vec<Distribution>) -> Result<Self> {
        let count = arrivals.start.len();
        require(claims.len() == count, ModelError::ByState { what: "laws", states: count, found: claims.len() })?;
        let split = ModelError::Unsupported {
            what: "a chain that can end up in one of several closed sets of states",
            instead: "solve the model for each closed set, and weigh the results",
        };
        Ok(Modulated { shares: arrivals.shares()?.ok_or(split)?, surcharges: vec![0.into(); count], arrivals, claims })
    }

    /// The same with these premiums, and their mean.
    pub fn with_premiums(self, premiums: Vec<Expr>) -> Result<(Self, Expr)> {
        let states = self.claims.len();
        require(premiums.len() == states, ModelError::ByState { what: "rates", states, found: premiums.len() })?;
        let premiums = premiums
            .into_iter()
            .map(|rate| Range::NotNegative.check("the premium rate", rate))
            .collect::<Result<Vec<_>>>()?;
        let mean = Ring::simplify(&Expr::dot(&self.shares, &premiums))?;
        let surcharges = premiums.iter().map(|rate| Ring::simplify(&(rate - &mean))).collect::<Result<_>>()?;
        Ok((Modulated { surcharges, ..self }, mean))
    }

    pub fn has_surcharges(&self) -> bool {
        !self.surcharges.iter().all(Expr::is_zero)
    }

    /// The one law of the claims, if the states differ in nothing but the arrivals.
    pub fn common_claim(&self) -> Option<&Distribution> {
        let transform = |claim: &Distribution| claim.mgf(&Symbol::Claim.expr()).ok();
        let first = transform(&self.claims[0]).filter(|_| !self.has_surcharges())?;
        self.claims.iter().all(|claim| transform(claim).as_ref() == Some(&first)).then(|| &self.claims[0])
    }

    /// Each law with the rate of its claims in the long run.
    pub fn claim_rates(&self) -> impl Iterator<Item = (Expr, &Distribution)> {
        self.shares.iter().zip(self.arrivals.d1.row_sums()).map(|(share, rate)| share * rate).zip(&self.claims)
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
