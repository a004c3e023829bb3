//! The law of the time of ruin, by inverting the transform that the split gives for each discount.

use super::method::{Answers, Method, PASS, all, of_time_law};
use crate::algebra::Expr;
use crate::calculus::Facts;
use crate::error::{Result, require};
use crate::numeric::inversion::Node;
use crate::ruin::methods::horizon::{AtNodes, at_capitals, instant_ruin, inverted, is_too_soon, require_density};
use crate::ruin::{Horizon, Measure, Penalty, Question, RuinError, Solver, Subject};

pub const METHOD: Method = Method::new("Laplace inversion", answer);

fn answer(solver: &Solver, question: &Question, _: &mut Facts) -> Result<Answers> {
    let (Subject::TimeOfRuin(horizon), true) = (&question.subject, solver.basis.is_markov_additive()) else {
        return PASS;
    };
    require(solver.basis.has_rational_claims()?, RuinError::Needs("claims with a rational transform"))?;
    let capitals = &question.capitals;
    capitals.iter().chain([&horizon.time]).try_for_each(Expr::require_constant)?;
    let values = match solver.model().expense() {
        None => invert(solver, capitals, &horizon.time, horizon)?,
        Some(expense) => {
            capitals.iter().map(|capital| by_twin(solver, expense, capital, horizon)).collect::<Result<_>>()?
        }
    };
    all(values.into_iter().zip(capitals).map(|(value, capital)| {
        Ok(of_time_law(horizon.measure, value, capital.accuracy().max(horizon.time.accuracy())))
    }))
}

/// The dual model is ruined at `(capital + τ)/expense`, where `τ` is the time of ruin of its twin.
fn by_twin(solver: &Solver, expense: &Expr, capital: &Expr, horizon: &Horizon) -> Result<Expr> {
    let time = expense * &horizon.time - capital;
    if time.is_negative()? {
        return Ok(0.into());
    }
    let value = invert(solver, std::slice::from_ref(capital), &time, horizon)?.remove(0);
    Ok(if horizon.measure == Measure::Density { value * expense } else { value })
}

/// The law at `time` in the insurance model.
fn invert(
    solver: &Solver,
    capitals: &[Expr],
    time: &Expr,
    &Horizon { measure, inversion, .. }: &Horizon,
) -> Result<Vec<Expr>> {
    if measure == Measure::Density {
        require_density(&solver.basis, time)?;
    }
    let (is_too_soon, creeps) = (is_too_soon(&solver.basis, time)?, solver.model().variance.is_some());
    solver.basis.require_numeric()?;
    let known = |capital: &Expr| -> Result<Option<Expr>> {
        // With a Brownian part, ruin from zero is immediate.
        let is_instant = is_too_soon || creeps && capital.is_zero();
        Ok(match measure {
            _ if solver.basis.is_safe(capital)? => Some(0.into()),
            Measure::Density => is_instant.then(|| 0.into()),
            Measure::Probability => is_instant
                .then(|| instant_ruin(&solver.basis, capital, |model| Solver::new(model).psi(capital)))
                .transpose()?,
        })
    };
    let known = capitals.iter().map(known).collect::<Result<Vec<_>>>()?;
    let open = capitals.iter().zip(&known).filter(|(_, known)| known.is_none()).map(|(capital, _)| capital.clone());
    let open: Vec<Expr> = open.collect();

    let found = match open.is_empty() {
        true => vec![],
        false => {
            let (ruin, ultimate) = (at_nodes(solver, open.clone())?, solver.by_matrices(&0.into(), &Penalty::none())?);
            inverted(&solver.basis, ruin, ultimate, open, time, measure, inversion)?
        }
    };
    let mut found = found.into_iter();
    Ok(known.into_iter().filter_map(|known| known.or_else(|| found.next())).collect())
}

fn at_nodes(solver: &Solver, capitals: Vec<Expr>) -> Result<AtNodes> {
    let (full, exact) = (solver.basis.full()?.cloned(), solver.by_algebra()?.clone());
    let cost = match &full {
        Some(full) => full.cost(),
        None => solver.transform()?.lundberg.cost(),
    };
    let values = move |node: &Node| {
        let by_matrices = full.as_ref().map(|full| full.at_node(node, &capitals)).transpose()?.flatten();
        by_matrices.map_or_else(|| at_capitals(&*exact.at_node(node)?, node, &capitals), Ok)
    };
    Ok(AtNodes { values: Box::new(values), cost })
}
