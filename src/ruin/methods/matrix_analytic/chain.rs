//! Which models count as full, and their rates in one form.

use nalgebra::DMatrix;

use crate::algebra::{Expr, Matrix};
use crate::model::{Arrivals, Distribution, Flow, Income, Law, Model, PhaseType};
use crate::model::{Ruin, Rules};
use crate::number::{Accuracy, exact};

/// Matrices whose entries have fewer bits than this in all are cheap in exact algebra. Ten phases of doubles pass it.
const LEAST_BITS: usize = 5000;
/// So are Markovian arrivals with fewer states, or with fewer roots, than these.
const LEAST_STATES: usize = 7;
const LEAST_ROOTS: usize = 24;
/// Up to this many states, rising and falling, exact algebra takes about a second at most.
pub const SMALL: usize = 32;
/// What an entry that is no fraction counts for.
const IRRATIONAL_BITS: usize = 200;

/// Arrivals with `D1 = exits·restarts`, and independent claims. Every state and phase can be reached.
pub struct MarkovArrivals {
    pub start: Vec<Expr>,
    pub d0: Matrix<Expr>,
    /// From each state into each class, which is what a claim remembers of the arrivals.
    pub exits: Matrix<Expr>,
    pub restarts: Matrix<Expr>,
    /// The probability of a wait of length zero, which `start` and `restarts` leave out.
    pub at_once: Expr,
    pub claim: PhaseType,
}

fn bits_of(matrix: &Matrix<Expr>) -> usize {
    let bits = |entry: &Expr| entry.rational().map_or(IRRATIONAL_BITS, exact::bits);
    matrix.entries().filter(|entry| !entry.is_zero()).map(bits).sum()
}

/// The bits of the matrices that were written into a law.
fn written_bits(law: &Distribution) -> usize {
    match law.law() {
        Law::PhaseType(phases) => bits_of(&phases.generator),
        _ => law.components().into_iter().map(written_bits).sum(),
    }
}

pub fn is_full(law: &Distribution) -> bool {
    written_bits(law) >= LEAST_BITS
}

fn is_plain_number(entry: &Expr) -> bool {
    entry.is_constant() && entry.accuracy() < Accuracy::Estimated
}

/// The phases that are entered, if they are those of a Markov chain with numbers for rates.
pub fn phases(law: &Distribution) -> Option<PhaseType> {
    fn has_signs(law: &Distribution) -> bool {
        law.is_signed() || law.components().into_iter().any(has_signs)
    }
    let phases = law.phases().filter(|_| !has_signs(law))?.entered()?;
    let is_numeric = phases.start.iter().chain(phases.generator.entries()).all(is_plain_number);
    is_numeric.then_some(phases)
}

/// `d1` as `exits·restarts`, neither of which has a negative entry.
fn factored(arrivals: &Arrivals) -> (Matrix<Expr>, Matrix<Expr>) {
    let (d1, all) = (&arrivals.d1, Vec::from_iter(0..arrivals.start.len()));
    let targets: Vec<usize> = all.iter().copied().filter(|&j| all.iter().any(|&i| !d1[(i, j)].is_zero())).collect();

    // Exact elimination is slow, so it runs only where doubles see fewer classes than that.
    let rough = DMatrix::from_fn(all.len(), targets.len(), |i, j| d1[(i, targets[j])].approximate());
    let pivots = rough.full_piv_lu().u().diagonal();
    if pivots.amin() <= pivots.amax() * 1e-12 {
        let (exits, restarts) = arrivals.factored();
        if restarts.height() < targets.len() && exits.entries().all(|rate| !rate.is_negative().unwrap_or(true)) {
            return (exits, restarts);
        }
    }
    let restarts = Matrix::from_fn(targets.len(), all.len(), |class, j| i64::from(targets[class] == j).into());
    (d1.selected(&all, &targets), restarts)
}

impl MarkovArrivals {
    /// `None` unless the model is plain, numeric and full.
    pub fn of(model: &Model) -> Option<MarkovArrivals> {
        let Model {
            flow,
            income,
            first: None,
            variance: None,
            dividends: None,
            rules: Rules { ruin: Ruin::Classical, tax: None },
            origin: _,
            assumed: _,
        } = model
        else {
            return None;
        };
        match flow {
            _ if matches!(income, Income::Expense(_) | Income::Varying(_)) => None,
            Flow::Markovian { arrivals, claim } => MarkovArrivals::markovian(arrivals, claim),
            flow => flow.independent().and_then(|(wait, claim)| MarkovArrivals::renewal(wait, claim)),
        }
    }

    fn renewal(wait: &Distribution, claim: &Distribution) -> Option<MarkovArrivals> {
        if !is_full(wait) && !is_full(claim) {
            return None;
        }
        let (wait, claim) = (phases(wait)?, phases(claim)?);
        let (exits, restarts) = (Matrix::row(wait.exit_rates()).transposed(), Matrix::row(wait.start.clone()));
        Some(MarkovArrivals { at_once: wait.atom(), start: wait.start, d0: wait.generator, exits, restarts, claim })
    }

    fn markovian(arrivals: &Arrivals, law: &Distribution) -> Option<MarkovArrivals> {
        let Arrivals { start, d0, d1 } = arrivals;
        let is_long = is_full(law) || bits_of(d0) + bits_of(d1) >= LEAST_BITS;
        let is_numeric = start.iter().chain(d0.entries()).chain(d1.entries()).all(is_plain_number);
        let claim = (is_numeric && (is_long || start.len() >= LEAST_STATES)).then(|| phases(law))??;
        if !is_long && start.len() * claim.order() < LEAST_ROOTS {
            return None;
        }

        let arrivals = arrivals.entered();
        let (exits, restarts) = factored(&arrivals);
        Some(MarkovArrivals { start: arrivals.start, d0: arrivals.d0, exits, restarts, at_once: 0.into(), claim })
    }

    pub fn classes(&self) -> usize {
        self.restarts.height()
    }

    /// A falling state is a class and a phase of the claim. There is one root for each.
    pub fn falling_states(&self) -> usize {
        self.classes() * self.claim.order()
    }
}
