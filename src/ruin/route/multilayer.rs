//! The integro-differential equation of a fluid model, solved layer by layer. It has dividends, levels, scale functions
//! and any penalty.

use super::method::{Answers, Method, PASS, all, of_time_law, probability, some};
use super::short_cuts::starts_at_level;
use crate::algebra::Expr;
use crate::calculus::{Facts, Predicate};
use crate::error::{Result, require};
use crate::model::Dividends;
use crate::number::{Field, Scalar};
use crate::numeric::inversion::{Node, Regularity};
use crate::ruin::methods::horizon::{AtNodes, by_one_series, ripples, smooth_regularity};
use crate::ruin::methods::multilayer::{Payoff, Quadrature, Regime, Unknown};
use crate::ruin::{DEFICIT, Drift, Horizon, Measure, Penalty, Quantity, Question, RuinError, SURPLUS, Solver, Subject};

pub const METHOD: Method = Method::new("multilayer equation", answer);

fn answer(solver: &Solver, question: &Question, facts: &mut Facts) -> Result<Answers> {
    let (capitals, dividends) = (question.capitals.iter(), solver.model().dividends.as_ref());
    let is_stepped = solver.model().varying().is_some();
    if solver.model().needs_exponent() || is_stepped && !has_steps_for(solver, &question.subject)? {
        return PASS;
    }
    if question.digits_only {
        solver.basis.require_numeric()?;
    }
    let (quantity, discount) = match (&question.subject, dividends) {
        (Subject::Mean { quantity, discount }, _) => (quantity, discount),
        (Subject::TimeOfRuin(horizon), Some(dividends)) => {
            return all(capitals.map(|capital| {
                let value = time_law(solver, dividends, capital, horizon)?;
                Ok(of_time_law(horizon.measure, value, horizon.time.accuracy()))
            }));
        }
        (Subject::TimeOfRuin(_), None) => return PASS,
    };
    let probabilities = |payoff| {
        all(penalties(solver, &question.capitals, discount, payoff, facts)?.into_iter().map(Ok).map(probability))
    };
    match quantity {
        Quantity::Penalty(Penalty::Branch(_)) | Quantity::DividendMoment(0) => PASS,
        // Without dividends the split has these in all the models that the layers reach, so they add no reason.
        Quantity::Penalty(Penalty::Deficit(_) | Penalty::Tail(_)) | Quantity::RuinMoment(_)
            if dividends.is_none() && solver.layered().is_err() =>
        {
            PASS
        }
        Quantity::Penalty(Penalty::Deficit(rate)) => probabilities(Payoff::discounted_deficit(rate.clone())),
        Quantity::Penalty(Penalty::Tail(level)) => probabilities(Payoff::tail(level.clone())),
        Quantity::Penalty(Penalty::Oscillation) => probabilities(Payoff::creeping(1.into())),
        Quantity::Penalty(Penalty::Formula(formula)) => {
            all(capitals.map(|capital| by_formula(solver, capital, discount, formula, facts)))
        }
        Quantity::RuinMoment(order) => {
            let top = solver.undiscounted_top(discount)?;
            let why = "without a loading above the threshold or a discount, the time of ruin has an infinite mean";
            let is_finite = top.is_none_or(|kernel| kernel.balance.drift != Drift::Balanced);
            require(is_finite, RuinError::DoesNotExist { what: "such moment", why })?;
            let profile = solver.profile(Unknown::RuinMoment(*order), discount, facts)?;
            some(capitals.map(|capital| {
                (!solver.basis.creeps_at_once(capital)?).then(|| profile.at(capital, facts)).transpose()
            }))
        }
        Quantity::DividendMoment(order) => {
            let profile = solver.dividend_profile(*order, discount)?;
            all(capitals.map(|capital| match &profile {
                Some(_) if solver.basis.creeps_at_once(capital)? => Ok(capital.powi(*order as i64)),
                Some(profile) => profile.at(capital, facts),
                None => Ok(0.into()),
            }))
        }
        Quantity::Reach(level) => some(capitals.map(|capital| match starts_at_level(solver, capital, level, facts)? {
            true => Ok(None),
            false => reach(solver, capital, level, discount, facts).map(Some),
        })),
        Quantity::ScaleW => all(capitals.map(|point| scale_function(solver, Unknown::ScaleW, point, discount))),
        Quantity::ScaleZ(tilt) if tilt.is_zero() => {
            all(capitals.map(|point| scale_function(solver, Unknown::ScaleZ, point, discount)))
        }
        Quantity::ScaleZ(_) | Quantity::Tax | Quantity::Injections => PASS,
    }
}

/// Whether a premium that depends on the surplus is one in steps, and the subject a sum of exponentials then.
fn has_steps_for(solver: &Solver, subject: &Subject) -> Result<bool> {
    Ok(match subject {
        Subject::Mean { quantity: Quantity::Penalty(Penalty::Formula(formula)), .. } => Payoff::of(formula)?.is_some(),
        Subject::Mean { quantity: Quantity::Penalty(_) | Quantity::RuinMoment(_) | Quantity::Reach(_), .. } => true,
        Subject::Mean { quantity: Quantity::DividendMoment(_), .. } => {
            solver.model().dividends.as_ref().and_then(Dividends::barrier).is_some()
        }
        Subject::Mean { .. } | Subject::TimeOfRuin(_) => false,
    } && solver.layered().is_ok())
}

/// The expected discounted penalty at ruin, from each capital.
fn penalties(solver: &Solver, capitals: &[Expr], discount: &Expr, payoff: Payoff, facts: &Facts) -> Result<Vec<Expr>> {
    let is_earned = payoff.counts_claims() || !payoff.creeping.is_zero() && solver.model().variance.is_some();
    let (creeping, profile) = (payoff.creeping.clone(), solver.profile(Unknown::Penalty(payoff), discount, facts)?);
    let value = |capital: &Expr| match solver.basis.creeps_at_once(capital)? {
        true => Ok(creeping.clone()),
        false if is_earned => profile.at(capital, facts),
        false => Ok(0.into()),
    };
    capitals.iter().map(value).collect()
}

/// The mean of any penalty: a formula for polynomials times exponentials, and otherwise digits by quadrature.
fn by_formula(solver: &Solver, capital: &Expr, discount: &Expr, formula: &Expr, facts: &mut Facts) -> Result<Expr> {
    let capitals = std::slice::from_ref(capital);
    if let Some(payoff) = Payoff::of(formula)? {
        if solver.basis.has_symbols(&[discount, &formula.substitute(&[(SURPLUS, 1.into()), (DEFICIT, 1.into())])]) {
            let unmet = |_| RuinError::Unsupported {
                what: "a penalty that grows exponentially, with free symbols,",
                instead: "give the symbols values with `--set`",
            };
            payoff
                .rates()
                .try_for_each(|rate| facts.require(Predicate::NotNegative.of(rate.parts().0)).map_err(unmet))?;
        }
        return Ok(penalties(solver, capitals, discount, payoff, facts)?.remove(0));
    }
    let creeping = if solver.model().variance.is_some() { Payoff::at_origin(formula)? } else { 0.into() };
    let by_oscillation = penalties(solver, capitals, discount, Payoff::creeping(creeping), facts)?.remove(0);
    if solver.basis.creeps_at_once(capital)? {
        return Ok(by_oscillation);
    }
    let (capital, scale) = (solver.basis.retained(capital)?, solver.typical_amount()?);
    Ok(by_oscillation + Quadrature::value(solver.layered()?, capital, discount.clone(), formula.clone(), scale)?)
}

/// `E[exp(-discount·time); the surplus reaches the level before ruin]`, from below the level.
fn reach(solver: &Solver, capital: &Expr, level: &Expr, discount: &Expr, facts: &mut Facts) -> Result<Expr> {
    let (layered, barrier) = (solver.layered()?, solver.model().dividends.as_ref().and_then(Dividends::barrier));
    let mut is_out_of_reach = barrier.is_some_and(|barrier| facts.proves(&Predicate::Positive.of(level - barrier)));
    if let (premium, Some(start)) = layered.top()
        && facts.signs(&(level - start)).positive
    {
        facts.require(Predicate::Positive.of(level - start))?;
        is_out_of_reach |= solver.model().variance.is_none() && premium.is_zero();
    }
    require(solver.model().varying().is_none() || level.is_constant(), RuinError::Needs("a number for the level"))?;
    let profile = solver.profile(Unknown::Reach(level.clone()), discount, facts)?;
    if is_out_of_reach || solver.basis.creeps_at_once(capital)? { Ok(0.into()) } else { profile.at(capital, facts) }
}

/// A scale function of a model without dividends. For a dual model it is that of the surplus turned over.
fn scale_function(solver: &Solver, which: Unknown, point: &Expr, discount: &Expr) -> Result<Expr> {
    let layered = solver.layered()?;
    let instead = "scale functions belong to Poisson arrivals; `reach(u, b, q)` works with others";
    require(layered.fluid.phases() == 1, RuinError::Unsupported { what: "a scale function of this model", instead })?;
    let (what, why) = ("scale function", "without a premium or a `variance` the surplus never rises");
    require(
        !solver.basis.income_rate()?.is_zero() || solver.model().variance.is_some(),
        RuinError::DoesNotExist { what, why },
    )?;
    let is_w = matches!(which, Unknown::ScaleW);
    Ok(match point.sign()? {
        Some(sign) if is_w && sign.is_eq() && layered.fluid.variance.is_none() => {
            layered.premium(Regime::LOWEST).powi(-1)
        }
        Some(sign) if sign.is_le() => i64::from(!is_w).into(),
        _ if !is_w && discount.is_zero() => 1.into(),
        _ => solver.profile(which, discount, &Facts::default())?.at(point, &Facts::default())?,
    })
}

/// The law of the time of ruin with dividends.
fn time_law(solver: &Solver, dividends: &Dividends, capital: &Expr, horizon: &Horizon) -> Result<Expr> {
    let (basis, &Horizon { measure, inversion, .. }) = (&solver.basis, horizon);
    solver.layered()?.require_numeric()?;
    [capital, &horizon.time].into_iter().try_for_each(Expr::require_constant)?;
    let is_steady = solver.model().variance.is_none() && solver.model().expense().is_none();
    if is_steady && (capital + basis.income_rate()? * &horizon.time - dividends.level()).is_negative()? {
        // No dividend is paid by then.
        let subject = Subject::TimeOfRuin(Horizon { sampling: None, ..horizon.clone() });
        return solver.without_dividends().value(&Question::at(capital, subject));
    }
    let delay = earliest_ruin(solver, dividends, capital)?;
    let time = &horizon.time - &delay;
    if !time.is_positive()? {
        return earliest_law(solver, capital, &horizon.time, time.is_negative()?, measure);
    }
    if basis.creeps_at_once(capital)? {
        return Ok(i64::from(measure == Measure::Probability).into());
    }
    // The surplus takes a fixed time to reach the level, so the law has kinks, and its digits are estimated.
    let regularity = match solver.model().variance {
        Some(_) => smooth_regularity(basis, time.approximate())?,
        None => Regularity::Kinked { on_jump: false, ripples: ripples(basis, time.approximate())? },
    };
    let quantity = Unknown::Penalty(Payoff::discounted_deficit(0.into()));
    let (profile, capitals) = (solver.profile(quantity, &1.into(), &Facts::default())?, [capital.clone()]);
    let cost = profile.cost();
    let values = Box::new(move |node: &Node| {
        let shift = node.enclose(node.precision + 64)?.times(&delay.enclose(node.precision + 64)?).exp();
        Ok(profile.at_node(node, &capitals)?.iter().map(|value| value.times(&shift)).collect())
    });
    Ok(by_one_series(basis, AtNodes { values, cost }, regularity, vec![capital.clone()], time, measure, inversion)
        .remove(0))
}

/// The time that the capital of a dual model takes to run out if no gain comes; 0 in the insurance model.
fn earliest_ruin(solver: &Solver, dividends: &Dividends, capital: &Expr) -> Result<Expr> {
    let Some(expense) = solver.model().expense() else { return Ok(0.into()) };
    let excess = capital - dividends.level();
    Ok(match dividends.rate().filter(|_| excess.is_positive().unwrap_or(false)) {
        Some(paid) => dividends.level() / expense + excess / (expense + paid),
        None => solver.basis.retained(capital)? / expense,
    })
}

/// The law at the earliest time of ruin, or before it.
fn earliest_law(solver: &Solver, capital: &Expr, horizon: &Expr, is_before: bool, measure: Measure) -> Result<Expr> {
    let why = "the horizon must lie after the earliest time of ruin";
    let missing = RuinError::DoesNotExist { what: "density of the time of ruin here", why };
    require(is_before || measure == Measure::Probability, missing)?;
    match solver.model().expense().filter(|_| !is_before && !horizon.is_zero()) {
        // Ruin comes then if no gain above zero has come, just as it does without dividends from this capital.
        Some(expense) => solver.without_dividends().psi_before(expense * horizon, horizon),
        None => Ok(i64::from(!is_before && solver.basis.creeps_at_once(capital)?).into()),
    }
}
