//! How smooth the law of the time of ruin is, which decides how its transform is inverted.

use num_traits::{ToPrimitive, Zero};

use super::resonances::ripples;
use super::{Measure, waits};
use crate::algebra::{Expr, Function, Kind, Symbol};
use crate::error::{Result, require};
use crate::model::{Dependence, Flow, Joint};
use crate::number::{Accuracy, Rational, exact};
use crate::numeric::NumericError;
use crate::numeric::inversion::{REACH_PER_STAGE, Regularity, erlang_reach};
use crate::ruin::{Basis, RuinError};

/// Up to this index, the nodes of the search lie too close together for a bump to hide between them.
const NEAR_REACH: f64 = 100.0;
/// A typed transform can ripple at any frequency. This is as far as it is searched.
const TYPED_REACH: f64 = 1_048_576.0;

/// The times at which the time of ruin can have atoms are multiples of `step`.
pub struct TimeLattice {
    pub step: Rational,
    /// Whether it has nothing else.
    pub is_pure: bool,
}

/// `None` if the waits have no constant part, or are not known.
pub fn time_lattice(basis: &Basis) -> Result<Option<TimeLattice>> {
    let Some((first, later)) = waits(basis.insurance()?) else { return Ok(None) };
    let values = first.atomic_values().zip(later.atomic_values()).map(|(first, later)| [first, later].concat());
    let step = values.unwrap_or_default().iter().fold(Rational::zero(), |step, value| exact::common_step(&step, value));
    Ok((!step.is_zero()).then(|| TimeLattice { step, is_pure: first.is_discrete() && later.is_discrete() }))
}

/// Whether the law of the time of ruin is known to be smooth after time zero.
fn has_smooth_times(basis: &Basis) -> Result<bool> {
    let model = basis.insurance()?;
    let plain = |joint: &Joint| matches!(&joint.0, Dependence::Independent { wait, .. } if wait.is_smooth());
    let independent = matches!(&model.flow, Flow::Renewal(joint) if plain(joint)) && model.first.iter().all(plain);
    let may_delay = |node: &&Expr| match node.kind() {
        Kind::Power(_, exponent) => exponent.has(&Symbol::Wait),
        Kind::Call(Function::Log, _) => false,
        _ => node.has(&Symbol::Wait) && !node.is_arithmetic(),
    };
    Ok(independent
        || basis.full()?.is_some()
        || matches!(model.flow, Flow::Bailout(_))
        || !Expr::nodes(basis.kernel()?.transforms.entries()).iter().any(may_delay))
}

/// The regularity of the law up to `time`, apart from its kinks.
pub fn smooth_regularity(basis: &Basis, time: f64) -> Result<Regularity> {
    let (model, premium) = (basis.insurance()?, basis.balance()?.premium.approximate());
    let by_stages = model.stages().map_or(TYPED_REACH, |stages| REACH_PER_STAGE * stages);
    let reach = model.erlang_rate(premium).map_or(by_stages, |rate| by_stages.min(erlang_reach(rate * time)));

    // Early ruin hides the bumps of late ripples. It has the same ripples only if all its steps are like the others.
    let is_plain = model.flow.independent().is_some() && model.first.is_none();
    let may_hide = reach > NEAR_REACH && basis.full()?.is_none() && !is_plain;
    Ok(Regularity::Smooth { reach, ripples: if may_hide { ripples(basis, time)? } else { vec![] } })
}

/// The regularity up to `time`. `is_worth_proving` judges a mixture of Erlang laws by its `Λ·t`.
pub fn regularity(
    basis: &Basis,
    time: &Expr,
    measure: Measure,
    is_worth_proving: impl Fn(f64) -> bool,
) -> Result<Regularity> {
    let lattice = time_lattice(basis)?;
    let rate = basis.insurance()?.erlang_rate(basis.balance()?.premium.approximate());
    let is_sharp = (basis.full()?.is_some() || basis.kernel()?.accuracy() < Accuracy::Estimated)
        && time.accuracy() < Accuracy::Estimated;
    if let Some(rate) = rate.filter(|rate| is_sharp && is_worth_proving(rate * time.approximate())) {
        return Ok(Regularity::Erlang { rate });
    }

    let steps = lattice.as_ref().map(|lattice| time / lattice.step.clone());
    if let Some(steps) = steps.as_ref().filter(|_| lattice.as_ref().is_some_and(|lattice| lattice.is_pure)) {
        let nearest = Expr::from(Rational::from_float(steps.approximate().round()).unwrap_or_default());
        let index = if (steps - &nearest).is_negative()? { nearest - 1 } else { nearest };
        let index = index.rational().and_then(ToPrimitive::to_usize).filter(|index| *index < 1 << 40);
        return Ok(Regularity::Lattice {
            index: index.ok_or(NumericError::Unsettled("the inversion over so many waits"))?,
        });
    }
    if has_smooth_times(basis)? {
        return smooth_regularity(basis, time.approximate());
    }
    let on_jump = measure == Measure::Probability
        && steps.is_some_and(|steps| steps.rational().is_some_and(Rational::is_integer));
    Ok(Regularity::Kinked { on_jump, ripples: ripples(basis, time.approximate())? })
}

/// Fails where the time of ruin is known to have no density.
pub fn require_density(basis: &Basis, time: &Expr) -> Result<()> {
    let missing = |why| RuinError::DoesNotExist { what: "density of the time of ruin here", why };
    require(!time_lattice(basis)?.is_some_and(|lattice| lattice.is_pure), missing("the waits are on a lattice"))?;
    require(time.is_positive()?, missing("the horizon must lie after the earliest time of ruin"))
}
