//! The law of the time of ruin: the choice of a method, and the inversion of the ruin transform.

use num_traits::{ToPrimitive, Zero};

use super::inversion::{Plan, Shape, ripples};
use super::ordered::Race;
use super::{Estimate, RuinError, Sampling, Solver, lazy};
use crate::algebra::{Expr, Symbol};
use crate::error::{ErrorKind, Result, require};
use crate::model::{Dependence, Distribution, Flow, Joint, Model, Range};
use crate::number::{Accuracy, Ball, Field, Rational, Scalar, exact};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    /// `P(τ ≤ T)`.
    Probability,
    /// The density of `τ` at `T`.
    Density,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Inversion {
    /// Finite sums where there are any, else Euler's method.
    #[default]
    Best,
    Euler,
    Stehfest,
}

pub enum Answer {
    Value(Expr),
    Simulated(Estimate),
}

/// The law of the waits, and of the first one, where they are known.
fn waits(model: &Model) -> Option<(Distribution, Distribution)> {
    let wait = match &model.flow {
        Flow::Renewal(joint) => joint.wait()?,
        Flow::Gaps { wait, .. } => wait.clone(),
        _ => return None,
    };
    Some((model.first.as_ref().map_or(Some(wait.clone()), Joint::wait)?, wait))
}

impl Solver {
    /// The probability of ruin at or before `horizon`.
    pub fn psi_before(&self, capital: impl Into<Expr>, horizon: impl Into<Expr>) -> Result<Expr> {
        let instead = "only simulation reaches it: use `lundberg eval --horizon` or `lundberg simulate`";
        match self.time_law(&[capital.into()], &horizon.into(), Measure::Probability, Inversion::Best, None)?.pop() {
            Some(Answer::Value(value)) => Ok(value),
            _ => Err(RuinError::Unsupported { what: "a finite horizon with digits in this model", instead }.into()),
        }
    }

    /// The law of the time of ruin at one horizon, for several capitals. Without `sampling`, nothing is simulated.
    pub(crate) fn time_law(
        &self,
        capitals: &[Expr],
        horizon: &Expr,
        measure: Measure,
        inversion: Inversion,
        sampling: Option<&Sampling>,
    ) -> Result<Vec<Answer>> {
        let horizon = Range::NotNegative.check("the horizon", horizon)?;
        let capitals = capitals.iter().map(|capital| self.initial(capital)).collect::<Result<Vec<_>>>()?;
        capitals.iter().chain([&horizon]).try_for_each(Expr::require_constant)?;
        let invertible = !matches!(self.model().flow, Flow::Ordered(_)) && self.kernel()?.has_rational_claims();
        let ordered = self
            .model()
            .ordered()
            .filter(|own| !invertible || inversion == Inversion::Best && own.other.atoms().is_some());
        if let Some(ordered) = ordered {
            let solve = |capital: &Expr| Race::new(self, &ordered, capital, &horizon)?.solve(measure, sampling);
            match capitals.iter().map(solve).collect::<Result<Vec<_>>>() {
                Err(error) if invertible && error.kind() != ErrorKind::Cancelled => {}
                answers => return answers,
            }
        }
        let instead = "use `lundberg simulate --horizon`; digits need claims with a rational transform, or Poisson arrivals and lattice claims";
        require(invertible, RuinError::Unsupported { what: "a finite horizon in this model", instead })?;
        let Some(expense) = self.model().expense() else {
            return Ok(self.invert(capitals, &horizon, measure, inversion)?.into_iter().map(Answer::Value).collect());
        };
        let by_twin = |capital: Expr| {
            let time = expense * &horizon - &capital;
            let value = if time.is_negative()? {
                0.into()
            } else {
                self.invert(vec![capital], &time, measure, inversion)?.remove(0)
            };
            Ok(Answer::Value(if measure == Measure::Density { value * expense } else { value }))
        };
        capitals.into_iter().map(by_twin).collect()
    }

    /// The probability of ruin at time zero, which takes waits of length zero or a Brownian part.
    fn instant_ruin(&self, capital: &Expr) -> Result<Expr> {
        let model = self.insurance()?;
        let instead = "ask for a horizon above the earliest time of ruin";
        let unsupported =
            RuinError::Unsupported { what: "the earliest time of ruin as the horizon of this model", instead };
        if model.variance.is_some() {
            return Ok(i64::from(capital.is_zero()).into());
        }
        let Some((first, later)) = waits(model).map(|(first, later)| (first.atom_at_zero(), later.atom_at_zero()))
        else {
            require(
                self.kernel()?.transforms.entries().all(Expr::is_rational) || matches!(model.flow, Flow::Bailout(_)),
                unsupported,
            )?;
            return Ok(0.into());
        };
        if first.is_zero() {
            return Ok(first);
        }
        let independent = |joint: &Joint| {
            if let Dependence::Independent { claim, .. } = &joint.0 { Some(claim.clone()) } else { None }
        };
        let Flow::Renewal(joint) = &model.flow else { return Err(unsupported.into()) };
        let (first_claim, claim) =
            independent(model.first.as_ref().unwrap_or(joint)).zip(independent(joint)).ok_or(unsupported)?;
        if later.is_zero() {
            return Ok(first * first_claim.exceeds(capital)?);
        }
        // The claims that come at once are those of a defective model without waits.
        let at_once = |mass: Expr, claim: Distribution| {
            claim.mgf(&Symbol::Claim.expr()).and_then(|mgf| Joint::from_mgf(|_, _| mass * mgf))
        };
        Solver::new(Model::with_premium(at_once(later, claim)?, 1)?.delayed(at_once(first, first_claim)?)?).psi(capital)
    }

    /// The step of the lattice on which the time of ruin has its atoms, and whether it has nothing else.
    fn time_lattice(&self) -> Result<Option<(Rational, bool)>> {
        let Some((first, later)) = waits(self.insurance()?) else { return Ok(None) };
        let values = first.atomic_values().zip(later.atomic_values()).map(|(first, later)| [first, later].concat());
        let step =
            values.unwrap_or_default().iter().fold(Rational::zero(), |step, value| exact::common_step(&step, value));
        Ok((!step.is_zero()).then(|| (step, first.atoms().is_some() && later.atoms().is_some())))
    }

    /// Whether the law of the time of ruin is known to be smooth after time zero.
    fn has_smooth_times(&self) -> Result<bool> {
        let model = self.insurance()?;
        let plain = |joint: &Joint| matches!(&joint.0, Dependence::Independent { wait, .. } if wait.is_smooth());
        let independent = matches!(&model.flow, Flow::Renewal(joint) if plain(joint)) && model.first.iter().all(plain);
        let timed = |node: &&Expr| node.has(&Symbol::Wait) && !node.is_arithmetic();
        Ok(independent
            || matches!(model.flow, Flow::Bailout(_))
            || !Expr::nodes(self.kernel()?.transforms.entries()).iter().any(timed))
    }

    fn invert(&self, capitals: Vec<Expr>, time: &Expr, measure: Measure, inversion: Inversion) -> Result<Vec<Expr>> {
        let (ruin, model, lattice) = (self.transform()?, self.insurance()?, self.time_lattice()?);
        let is_on = |(step, _): &(Rational, bool)| time.rational().is_some_and(|time| (time / step).is_integer());
        let on_jump =
            measure == Measure::Probability && lattice.as_ref().is_some_and(is_on) && !self.has_smooth_times()?;
        let lattice = lattice.filter(|(_, is_pure)| *is_pure).map(|(step, _)| step);
        let no_density = |why| RuinError::DoesNotExist { what: "density of the time of ruin here", why };
        if measure == Measure::Density {
            require(lattice.is_none(), no_density("the waits are on a lattice"))?;
            require(time.is_positive()?, no_density("the horizon must lie after the earliest time of ruin"))?;
        }
        // Before the first wait that is not zero can end, only instant ruin is possible.
        let still = |wait: &Distribution| wait.exceeds(time).is_ok_and(|tail| (tail + wait.atom_at_zero()).is_one());
        if !time.is_positive()?
            || waits(model)
                .is_some_and(|(first, later)| still(&first) && (first.atom_at_zero().is_zero() || still(&later)))
        {
            return capitals
                .iter()
                .map(|own| if measure == Measure::Density { Ok(0.into()) } else { self.instant_ruin(own) })
                .collect();
        }
        let steps =
            lattice.zip(time.rational()).and_then(|(step, time)| Some(((time / &step).floor().to_usize()?, step)));
        let (smooth, time, kernel) = (self.has_smooth_times()?, time.clone(), ruin.lundberg.kernel.clone());
        let ripples = match (&model.flow, &kernel.means.wait) {
            (Flow::Bailout(_), _) | (_, None) => vec![],
            (_, Some(mean)) => {
                let wait = kernel.transforms.step.row_sums().remove(0).at(&Symbol::Claim, 0);
                ripples(&wait, &Symbol::Wait, mean.approximate(), time.approximate())?
            }
        };
        // With a Brownian part, ruin from zero is immediate.
        let instant: Vec<bool> = capitals.iter().map(|own| kernel.creeping.is_some() && own.is_zero()).collect();
        let pending: Vec<Expr> =
            capitals.iter().zip(&instant).filter(|(_, instant)| !**instant).map(|(own, _)| own.clone()).collect();
        let mut values = lazy::batch(pending.len(), Accuracy::Estimated, move |bits| {
            let lundberg = &ruin.lundberg;
            let transform = |q: &Ball| {
                let sum = ruin.at(&|bits| Ok(q.with_precision(bits)), q.precision())?;
                let value = |capital: &Expr| {
                    let value = sum.at(&capital.enclose(q.precision())?);
                    let value = if q.is_real() { value.real_part() } else { value };
                    Ok(if measure == Measure::Density { value } else { value.over(q) })
                };
                pending.iter().map(value).collect()
            };
            let shape = if measure == Measure::Density { Shape::Density } else { Shape::Increasing };
            let plan = Plan {
                transform: &transform,
                time: &time,
                shape,
                smooth,
                on_jump,
                ripples: ripples.clone(),
                cost: lundberg.cost(),
                monitor: &lundberg.monitor,
            };
            let values = match (&steps, inversion) {
                (Some((steps, step)), _) => plan.on_lattice(step, *steps, bits)?,
                (_, Inversion::Stehfest) if !on_jump => plan.stehfest(bits)?,
                _ => plan.euler(bits)?,
            };
            require(smooth || values.iter().all(|value| value.accuracy() > 3.0), RuinError::AtJump).map(|()| values)
        })
        .into_iter();
        Ok(instant
            .into_iter()
            .filter_map(|own| if own { Some(i64::from(measure == Measure::Probability).into()) } else { values.next() })
            .collect())
    }
}
