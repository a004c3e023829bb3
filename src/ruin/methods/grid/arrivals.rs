//! The problem for a horizon, by the way in which the claims arrive.

use std::sync::{Arc, OnceLock};

use nalgebra::DMatrix;
use num_traits::Zero;

use super::horizon::PoissonHorizon;
use super::inhomogeneous::Inhomogeneous;
use super::markovian::Markovian;
use super::mixed::Mixed;
use super::on_span::{LatticeHorizon, OnSpan};
use super::periods::{Move, Periods};
use super::renewal::{Renewal, StepShapes};
use crate::algebra::symbolic::Ring;
use crate::algebra::{Expr, Symbol};
use crate::calculus::{Facts, floor};
use crate::error::{Result, require};
use crate::model::grid::problem::Problem;
use crate::model::grid::shape::{Shape, ShiftedShape};
use crate::model::{Distribution, Family, Flow, Ordered, Role};
use crate::number::{Accuracy, exact};
use crate::numeric::doubles::InDoubles;
use crate::numeric::memo::remember;
use crate::ruin::methods::galerkin::Tail;
use crate::ruin::views::generator::Generator;
use crate::ruin::{Basis, RuinError};

/// A horizon may hold so many periods of a lattice of waits, and a wait may have so many values within it.
const MOST_PERIODS: usize = 4000;
const MOST_MOVES: usize = 64;
/// The limits of [`Markovian`]: the most phases, and the range of the premium in the horizon, in mean claims.
const MOST_PHASES: usize = 8;
const STEPPED_SIZES: std::ops::Range<f64> = 0.05..1500.0;
/// No phase may end more often than this in the horizon.
const MOST_PHASE_ENDS: f64 = 700.0;

const OFF_LATTICE: RuinError = RuinError::Needs("waits that lie on one lattice, or have no atom above zero");
const NO_GAINS: RuinError =
    RuinError::Needs("claims that are not negative, or waits of at least one period on a lattice");

pub struct Horizons<'a> {
    pub basis: &'a Basis,
    /// The model's claim in doubles, which all its problems share.
    pub claim: &'a OnceLock<ShiftedShape>,
}

/// The problem for a horizon, and the same on the lattice of its claims if that serves.
pub type Horizon = (Arc<dyn Problem>, Option<OnSpan>);

/// The horizon of a problem, given the corners of its claims.
fn with_span(problem: impl LatticeHorizon + 'static, corners: &[Expr]) -> Horizon {
    let problem = Arc::new(problem);
    (problem.clone(), OnSpan::new(problem, corners))
}

impl Horizons<'_> {
    /// The problem for a positive time.
    pub fn problem(&self, time: &Expr, corners: &mut Vec<Expr>) -> Result<Horizon> {
        let model = self.basis.model();
        if let Some((rate, claim)) = model.classical() {
            let [claims, income] = [rate, &self.basis.balance()?.premium].map(|rate| (rate * time).approximate());
            let poisson = PoissonHorizon { claim: self.claim(claim, corners)?, claims, income };
            return Ok(with_span(poisson, corners));
        }
        if let Flow::Ordered(ordered) = &model.flow {
            return self.ordered(ordered, time, corners);
        }
        if let Some(phases) = self.phases(time)? {
            return self.markovian(&phases, time, corners);
        }
        let laws = self.basis.independent_laws()?.ok_or(RuinError::NotRational)?;
        Ok(match laws.iter().all(|(wait, _)| wait.is_discrete()) {
            true => (Arc::new(self.periods(&laws, time, corners)?), None),
            false => (Arc::new(self.renewal(&laws, time, corners)?), None),
        })
    }

    /// As `shape`, for the model's one law of claims.
    fn claim(&self, claim: &Distribution, corners: &mut Vec<Expr>) -> Result<Shape> {
        Ok(remember(self.claim, || claim.to_shape(self.basis.monitor()))?.clone().into_shape(corners))
    }

    /// The shape of a law, whose corners join the others.
    fn shape(&self, law: &Distribution, corners: &mut Vec<Expr>) -> Result<Shape> {
        Ok(law.to_shape(self.basis.monitor())?.into_shape(corners))
    }

    /// The problem for arrivals with the order-statistic property.
    fn ordered(
        &self,
        Ordered { process, role, other: claim }: &Ordered,
        time: &Expr,
        corners: &mut Vec<Expr>,
    ) -> Result<Horizon> {
        let need = RuinError::Needs("claims that come at the points of a mixed or an inhomogeneous Poisson process");
        if *role != Role::Arrivals || self.basis.model().expense().is_some() {
            return Err(need.into());
        }
        let income = self.basis.income_rate()? * time;
        let claim = self.claim(claim, corners)?;
        Ok(match &process.0 {
            Family::Mixed(rate) => {
                let means = rate.scaled(time)?;
                let atoms = means.atoms().map(|atoms| {
                    atoms
                        .into_iter()
                        .map(|(mean, chance)| (Expr::from(mean).approximate(), chance.approximate()))
                        .collect()
                });
                with_span(
                    Mixed::new(claim, income.approximate(), Tail::new(&means, self.basis.monitor())?, atoms),
                    corners,
                )
            }
            Family::Inhomogeneous(_) => {
                process.require_increasing(time.approximate())?;
                let clock = InDoubles::new(&process.clock(&(time * Symbol::Step.expr())), &Symbol::Step)?;
                let problem = Inhomogeneous { claim, clock, income: income.approximate(), misses: Default::default() };
                let horizon = with_span(problem, corners);
                corners.extend((!corners.is_empty()).then_some(income));
                horizon
            }
            Family::Poisson(_) | Family::Birth { .. } | Family::Death { .. } => return Err(need.into()),
        })
    }

    /// The sum of the claims that follow another one without a wait. It is compound geometric, and zero unless the wait
    /// has an atom at zero.
    fn batch(wait: &Distribution, claim: &Distribution) -> Result<Distribution> {
        let at_once = wait.atom_at_zero();
        require(at_once.is_zero() || !claim.is_two_sided(), NO_GAINS)?;
        Distribution::compound(&Distribution::negative_binomial(1, at_once.complement())?, claim)
    }

    /// Whether the waits are independent, and none above zero can end by a time.
    pub(super) fn is_too_soon(&self, time: &Expr) -> Result<bool> {
        let Some(laws) = self.basis.independent_laws()? else { return Ok(false) };
        for (wait, _) in laws {
            if !time.is_zero()
                && (!wait.is_discrete() || !Ring::simplify(&(wait.exceeds(time)? + wait.atom_at_zero()))?.is_one())
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether the wait is constant, and even the greatest claims cannot ruin by a time.
    pub(super) fn is_safe(&self, time: &Expr, capital: &Expr) -> Result<bool> {
        let Some(&[(wait, claim)]) = self.basis.independent_laws()?.as_deref() else { return Ok(false) };
        let Some((wait, most)) = wait.certain_value().zip(claim.greatest()?) else { return Ok(false) };
        let loss = floor(&(time / &wait), &Facts::default())? * (most - &self.basis.balance()?.premium * wait);
        Ok(loss.accuracy() < Accuracy::Estimated
            && (capital - loss).sign().is_ok_and(|sign| sign.is_some_and(|sign| sign.is_ge())))
    }

    /// The law of the claims at the time 0, in the insurance model.
    pub(super) fn opening(&self) -> Result<Distribution> {
        let laws = self.basis.independent_laws()?.ok_or(RuinError::NotRational)?;
        let batch = Self::batch(laws[0].0, laws[0].1)?;
        let Some((wait, claim)) = laws.get(1) else { return Ok(batch) };
        let at_once = wait.atom_at_zero();
        Distribution::mix([(at_once.complement(), Distribution::constant(0)?), (at_once, claim.plus(&batch)?)])
    }

    /// The problem for waits on a lattice. Claims that come at one time count as one.
    fn periods(
        &self,
        laws: &[(&Distribution, &Distribution)],
        time: &Expr,
        corners: &mut Vec<Expr>,
    ) -> Result<Periods> {
        let spans = laws.iter().map(|(wait, _)| Some(wait.lattice()?.span())).collect::<Option<Vec<_>>>();
        let unit = spans
            .and_then(|spans| spans.into_iter().reduce(|a, b| exact::common_step(&a, &b)))
            .filter(|unit| !unit.is_zero());
        let unit = unit.ok_or(OFF_LATTICE)?;
        let count = floor(&(time / Expr::from(unit.clone())), &Facts::default())?
            .whole()
            .map_or(usize::MAX, |count| count as usize);
        require(count <= MOST_PERIODS, RuinError::Needs("fewer periods in the horizon"))?;
        let (premium, batch) = (&self.basis.balance()?.premium, Self::batch(laws[0].0, laws[0].1)?);
        let mut moves = |wait: &Distribution, claim: &Distribution, least: usize| -> Result<Vec<Move>> {
            let points = wait.points(&unit, count + 1, self.basis.monitor())?.ok_or(RuinError::NotRational)?;
            let skipped = exact::to_i64(&(&points.offset / &unit)).map_or(count + 1, |skipped| skipped as usize);
            let whole = if least == 0 { 1.0 } else { wait.atom_at_zero().complement().approximate() };
            let chances =
                (skipped..=count).zip(points.values).filter(|(periods, chance)| *periods >= least && !chance.is_zero());
            let chances: Vec<(usize, Expr)> = chances.collect();
            require(chances.len() <= MOST_MOVES, RuinError::Needs("waits with fewer values"))?;
            let claim = claim.to_shape(self.basis.monitor())?;
            let one = |(periods, chance): (usize, Expr)| {
                let shift = &claim.shift - premium * Expr::from(unit.clone()) * periods as i64;
                Move {
                    periods,
                    chance: chance.approximate() / whole,
                    step: ShiftedShape { shift, ..claim.clone() }.into_shape(corners),
                }
            };
            Ok(chances.into_iter().map(one).collect())
        };
        let first = match laws.get(1) {
            Some((wait, claim)) => Some(moves(wait, &claim.plus(&batch)?, 0)?),
            None if batch.certain_value().is_some() => None,
            None => Some(moves(&Distribution::constant(0)?, &batch, 0)?),
        };
        Ok(Periods { count, moves: moves(laws[0].0, &laws[0].1.plus(&batch)?, 1)?, first })
    }

    /// The problem for waits without atoms above zero.
    fn renewal(
        &self,
        laws: &[(&Distribution, &Distribution)],
        time: &Expr,
        corners: &mut Vec<Expr>,
    ) -> Result<Renewal> {
        let (premium, mut pairs) = (&self.basis.balance()?.premium, vec![]);
        require(!premium.is_zero(), RuinError::Needs("a premium"))?;
        for (wait, claim) in laws {
            require(!claim.is_two_sided(), NO_GAINS)?;
            let gain = self.shape(&wait.scaled(premium)?, &mut vec![])?;
            require(!wait.may_have_atom_above_zero(), OFF_LATTICE)?;
            pairs.push(StepShapes { gain, claim: self.shape(claim, corners)? });
        }
        let (step, stages) = (pairs.remove(0), laws[0].0.stages() + laws[0].1.stages() + laws[0].0.steadiness());
        Ok(Renewal {
            step,
            first: pairs.pop(),
            income: (premium * time).approximate(),
            stages,
            corners: corners.clone(),
        })
    }

    /// The generator of the model, if [`Markovian`] suits it: the claims have atoms, the premium is constant, and the
    /// horizon holds neither too many claims nor too many changes of phase.
    pub fn phases(&self, time: &Expr) -> Result<Option<Generator>> {
        let model = self.basis.model();
        let has_atoms = model.amount_laws().iter().any(|claim| claim.may_have_atom_above_zero());
        if !has_atoms || !self.basis.is_markov_additive() || model.variance.is_some() || model.classical().is_some() {
            return Ok(None);
        }
        let Ok(generator) = Generator::new(model, || self.basis.income_rate().cloned()) else { return Ok(None) };
        let mean =
            |claim: &Distribution| claim.mean().ok().flatten().map_or(claim.least_mean(), |mean| mean.approximate());
        let size = generator.claims.iter().map(mean).filter(|mean| *mean > 0.0).fold(f64::INFINITY, f64::min);
        let is_in_range = STEPPED_SIZES.contains(&((self.basis.income_rate()? * time).approximate() / size));
        let is_plain = generator.claims.len() <= MOST_PHASES && generator.surcharges.iter().all(Expr::is_zero);
        let is_slow = |i: usize| (&generator.arrivals.d0[(i, i)] * time).approximate() > -MOST_PHASE_ENDS;
        Ok((is_plain && is_in_range && (0..generator.claims.len()).all(is_slow)).then_some(generator))
    }

    fn markovian(
        &self,
        Generator { arrivals, claims, .. }: &Generator,
        time: &Expr,
        corners: &mut Vec<Expr>,
    ) -> Result<Horizon> {
        let (order, income) = (claims.len(), self.basis.income_rate()? * time);
        let [d0, d1] = [&arrivals.d0, &arrivals.d1]
            .map(|rates| DMatrix::from_fn(order, order, |i, j| (&rates[(i, j)] * time).approximate()));
        let claims = claims.iter().map(|claim| self.shape(claim, corners)).collect::<Result<_>>()?;
        let start = arrivals.start.iter().map(Expr::approximate).collect();
        let horizon = with_span(Markovian { start, d0, d1, claims, income: income.approximate() }, corners);
        corners.push(income);
        Ok(horizon)
    }
}
