//! From a model and a task to the question that the lattices answer.

use std::sync::{Arc, OnceLock};

use num_traits::{Signed, Zero};

use super::horizon::Horizon;
use super::ladder::{Ladder, Stride};
use super::reading::Reading;
use super::refinement::{Corners, Question, Refinement};
use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::model::Distribution;
use crate::model::shape::{Placed, Shape};
use crate::number::{Ball, Rational, exact};
use crate::numeric::NumericError;
use crate::numeric::memo::{Memo, remember};
use crate::ruin::{Basis, RuinError};

/// What is asked of the insurance model.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Task {
    /// Ruin at this discount.
    Ruin(Expr),
    /// Ruin with a deficit above this.
    Deficit(Expr),
    /// Ruin by this time.
    Before(Expr),
}

/// The refinement of one task, and the exact span of its corners.
pub struct Grid {
    pub refinement: Refinement,
    pub span: Option<Expr>,
    /// The rate at which a light tail falls, and the far level that each window gives for each target.
    pub rate: OnceLock<Ball>,
    pub levels: Memo<(i32, u64), Reading>,
}

/// The grids of one model, which are made as they are needed.
pub struct Grids {
    pub(super) basis: Arc<Basis>,
    claim: OnceLock<Placed>,
    by_task: Memo<Task, Arc<Grid>>,
}

/// The greatest number of which all these are whole multiples; `None` if their ratios are not known to be rational.
fn span(corners: &[Expr]) -> Option<Expr> {
    let first = corners.first()?;
    let unit = if first.rational().is_some() { 1.into() } else { first.clone() };
    let step = |step: Rational, corner: &Expr| Some(exact::common_step(&step, &(corner / &unit).rational()?.abs()));
    let span = unit.clone() * corners.iter().try_fold(Rational::zero(), step)?;
    Some(if span.approximate() < 0.0 { -span } else { span })
}

fn stride(placed: Placed, mass: &Expr, corners: &mut Vec<Expr>) -> Stride {
    let placed = placed.merged();
    corners.extend(placed.corners);
    Stride { shape: placed.rest, mass: mass.approximate(), lost: mass.complement().approximate() }
}

impl Grids {
    pub fn new(basis: Arc<Basis>) -> Grids {
        Grids { basis, claim: OnceLock::new(), by_task: Memo::default() }
    }

    fn placed_claim(&self, claim: &Distribution) -> Result<Placed> {
        remember(&self.claim, || claim.placed(self.basis.monitor())).cloned()
    }

    /// The walk at a discount, for ruin with any deficit.
    fn ladder(&self, discount: &Expr, corners: &mut Vec<Expr>) -> Result<Ladder> {
        let (laws, premium) =
            (self.basis.independent_laws()?.ok_or(RuinError::NotRational)?, &self.basis.balance()?.premium);
        let claim = self.placed_claim(laws[0].1)?;
        if let (Some(variance), Some((rate, _))) = (&self.basis.model().variance, self.basis.model().poisson()) {
            // Between two claims, the greatest fall and the rise after it are independent and exponential.
            let root = (premium.powi(2) + variance * (rate + discount) * 2).sqrt();
            let [fall, rise] = [(&root + premium) / variance, (rate + discount) * 2 / (root + premium)]
                .map(|rate| Distribution::exponential(rate)?.placed(self.basis.monitor()));
            let (fall, mass) = (fall?, rate / (rate + discount));
            let step = stride(claim.plus(fall.clone()).plus(rise?.negated()), &mass, corners);
            let first = Some(stride(fall, &1.into(), corners));
            return Ok(Ladder { step, first, damping: 0.0, deficit: None, span: None });
        }

        let mut damping = 0.0;
        let mut of = |wait: &Distribution, claim: Placed| {
            let mut gain = if premium.is_zero() { Distribution::constant(0)? } else { wait.scaled(premium)? }
                .placed(self.basis.monitor())?;
            if !discount.is_zero() && !gain.rest.shares().is_empty() {
                damping = (discount / premium).approximate();
                gain.rest = Shape::Damped { rate: damping, inner: Box::new(gain.rest) };
            }
            let mass = if discount.is_zero() { 1.into() } else { wait.mgf(&-discount)? };
            Ok::<_, crate::Error>(stride(claim.plus(gain.negated()), &mass, corners))
        };
        let step = of(laws[0].0, claim)?;
        let first = laws.get(1).map(|(wait, claim)| of(wait, claim.placed(self.basis.monitor())?)).transpose()?;
        Ok(Ladder { step, first, damping, deficit: None, span: None })
    }

    fn new_grid(&self, task: &Task) -> Result<Grid> {
        let mut corners = vec![];
        let mut question = match task {
            Task::Ruin(discount) => Question::Ladder(self.ladder(discount, &mut corners)?),
            Task::Deficit(level) => {
                let ladder = self.ladder(&0.into(), &mut corners)?;
                corners.extend((!corners.is_empty()).then(|| level.clone()));
                Question::Ladder(Ladder { deficit: Some(level.approximate()), ..ladder })
            }
            Task::Before(horizon) => {
                let (rate, claim) = self.basis.model().classical().ok_or(RuinError::NotRational)?;
                let (claims, income) =
                    ((rate * horizon).approximate(), (&self.basis.balance()?.premium * horizon).approximate());
                let claim = stride(self.placed_claim(claim)?, &1.into(), &mut corners).shape;
                Question::Horizon(Horizon { claim, claims, income })
            }
        };
        corners.retain(|corner| !corner.is_zero());
        let exact_span = span(&corners);
        let is_atomic =
            question.shapes().iter().flat_map(|shape| shape.shares()).all(|share| share.leaf.pieces.is_empty());
        let span = exact_span.as_ref().map(Expr::approximate).filter(|span| span.is_normal());
        let is_lattice = is_atomic && span.is_some() && question.jumps();
        if let Question::Ladder(ladder) = &mut question {
            ladder.span = span;
        }
        let sizes = question.shapes().into_iter().map(Shape::size).fold(0.0, f64::max);
        require(sizes.is_normal(), NumericError::Unsettled("the grid for amounts of this size"))?;
        let corners = Corners { are_any: !corners.is_empty(), span, is_lattice };
        let refinement = Refinement::new(question, corners, self.basis.monitor().clone());
        Ok(Grid { refinement, span: exact_span, rate: OnceLock::new(), levels: Memo::default() })
    }

    pub(super) fn grid(&self, task: &Task) -> Result<Arc<Grid>> {
        self.by_task.get_large(task.clone(), || self.new_grid(task).map(Arc::new))
    }
}
