//! From a model and a task to the problem that the lattices solve.

use std::sync::{Arc, OnceLock};

use super::arrivals::Horizons;
use super::ladder::{Ladder, Stride};
use super::on_span::OnSpan;
use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::model::grid::problem::{Problem, span};
use crate::model::grid::reading::Reading;
use crate::model::grid::refinement::Refinement;
use crate::model::grid::shape::{Shape, ShiftedShape};
use crate::model::{Distribution, relative_error};
use crate::number::Ball;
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

/// The refinement of one task.
pub struct Grid {
    pub refinement: Refinement<dyn Problem>,
    /// Its problem on the lattice of the claims, if that is a horizon and no number in it is an estimate.
    pub on_span: Option<OnSpan>,
    /// The rate at which a light tail falls, and the far level that each window gives for each target.
    pub rate: OnceLock<Ball>,
    pub levels: Memo<(i32, u64), Reading>,
}

fn stride(shifted: ShiftedShape, mass: &Expr, corners: &mut Vec<Expr>) -> Stride {
    Stride { shape: shifted.into_shape(corners), mass: mass.approximate(), lost: mass.complement().approximate() }
}

/// The grids of one model, which are made as they are needed.
pub struct Grids {
    pub(super) basis: Arc<Basis>,
    claim: OnceLock<ShiftedShape>,
    by_task: Memo<Task, Arc<Grid>>,
    /// The law of the claims by each time.
    totals: Memo<Expr, Distribution>,
}

impl Grids {
    pub fn new(basis: Arc<Basis>) -> Grids {
        Grids { basis, claim: OnceLock::new(), by_task: Memo::default(), totals: Memo::default() }
    }

    fn claim_shape(&self, claim: &Distribution) -> Result<ShiftedShape> {
        remember(&self.claim, || claim.to_shape(self.basis.monitor())).cloned()
    }

    /// The walk at a discount, for ruin with any deficit.
    fn ladder(&self, discount: &Expr, corners: &mut Vec<Expr>) -> Result<Ladder> {
        let (laws, premium) =
            (self.basis.independent_laws()?.ok_or(RuinError::NotRational)?, &self.basis.balance()?.premium);
        let claim = self.claim_shape(laws[0].1)?;
        let is_endless = |part: &Shape| matches!(part, Shape::Layer(slice) if slice.width.is_infinite());
        require(!claim.rest.has(&is_endless), RuinError::Needs("a horizon, or a limit on what is left of a total"))?;
        let drift = self.basis.balance()?.profit().map_or(f64::INFINITY, |profit| profit.approximate());
        let drift = if drift.is_nan() { 0.0 } else { drift };
        if let (Some(variance), Some((rate, _))) = (&self.basis.model().variance, self.basis.model().poisson()) {
            // Between two claims, the greatest fall and the rise after it are independent and exponential.
            let root = (premium.powi(2) + variance * (rate + discount) * 2).sqrt();
            let [fall, rise] = [(&root + premium) / variance, (rate + discount) * 2 / (root + premium)]
                .map(|rate| Distribution::exponential(rate)?.to_shape(self.basis.monitor()));
            let (fall, mass) = (fall?, rate / (rate + discount));
            let step = stride(claim.plus(fall.clone()).plus(rise?.negated()), &mass, corners);
            let first = Some(stride(fall, &1.into(), corners));
            return Ok(Ladder { step, first, damping: 0.0, deficit: None, span: None, drift });
        }

        let mut damping = 0.0;
        let mut of = |wait: &Distribution, claim: ShiftedShape| {
            let mut gain = if premium.is_zero() { Distribution::constant(0)? } else { wait.scaled(premium)? }
                .to_shape(self.basis.monitor())?;
            if !discount.is_zero() && !gain.rest.shares().is_empty() {
                damping = (discount / premium).approximate();
                gain.rest = Shape::Damped { rate: damping, inner: Box::new(gain.rest) };
            }
            let mass = if discount.is_zero() { 1.into() } else { wait.mgf(&-discount)? };
            Ok::<_, crate::Error>(stride(claim.plus(gain.negated()), &mass, corners))
        };
        let step = of(laws[0].0, claim)?;
        let first = laws.get(1).map(|(wait, claim)| of(wait, claim.to_shape(self.basis.monitor())?)).transpose()?;
        Ok(Ladder { step, first, damping, deficit: None, span: None, drift })
    }

    pub fn horizons(&self) -> Horizons<'_> {
        Horizons { basis: &self.basis, claim: &self.claim }
    }

    fn new_grid(&self, task: &Task) -> Result<Grid> {
        let (mut corners, model) = (vec![], self.basis.model());
        let (problem, on_span): (Arc<dyn Problem>, _) = match task {
            Task::Ruin(discount) => (Arc::new(self.ladder(discount, &mut corners)?), None),
            Task::Deficit(level) => {
                let ladder = self.ladder(&0.into(), &mut corners)?;
                corners.extend((!corners.is_empty()).then(|| level.clone()));
                let span = span(&corners).map(|span| span.approximate());
                (Arc::new(Ladder { deficit: Some(level.approximate()), span, ..ladder }), None)
            }
            Task::Before(time) => self.horizons().problem(time, &mut corners)?,
        };
        corners.retain(|corner| !corner.is_zero());
        let laws = model.amount_laws().into_iter().chain(model.flow.independent().map(|(wait, _)| wait));
        let input_error =
            laws.map(Distribution::input_error).fold(self.basis.income_rate().map_or(0.0, relative_error), f64::max);
        let refinement = Refinement::new(problem, &corners, input_error, self.basis.monitor().clone())?;
        Ok(Grid {
            refinement,
            on_span: on_span.filter(|_| input_error == 0.0),
            rate: OnceLock::new(),
            levels: Memo::default(),
        })
    }

    /// The law of the claims up to a time. Its tables serve each query on it.
    pub fn total(&self, time: &Expr) -> Result<Distribution> {
        self.totals.get_large(time.clone(), || self.basis.model().total(time, self.basis.monitor()))
    }

    pub(super) fn grid(&self, task: &Task) -> Result<Arc<Grid>> {
        self.by_task.get_large(task.clone(), || self.new_grid(task).map(Arc::new))
    }
}
