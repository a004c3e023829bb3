//! The identities in scale functions, for a Lévy process or Poisson arrivals, under any rule of ruin.

use super::method::{Answers, Method, PASS, all, probability, some};
use super::short_cuts::starts_at_level;
use crate::algebra::Expr;
use crate::calculus::Facts;
use crate::error::Result;
use crate::model::{Flow, Levy, Ruin};
use crate::ruin::methods::fluctuation::Basic;
use crate::ruin::{Measure, Penalty, Quantity, Question, RuinError, Solver, Subject};

pub const METHOD: Method = Method::new("scale functions", answer);

fn answer(solver: &Solver, question: &Question, facts: &mut Facts) -> Result<Answers> {
    let (model, capitals) = (solver.model(), question.capitals.iter());
    let is_own = model.needs_exponent();
    if !is_own && (solver.surplus().is_err() || solver.basis.full()?.is_some()) {
        return PASS;
    }
    let surplus = solver.surplus()?;
    // With atoms or kinks in the claims, the scale functions come from the method that answers these directly.
    let is_scale = matches!(question.subject, Subject::Mean { quantity: Quantity::ScaleW | Quantity::ScaleZ(_), .. });
    if !is_own && !is_scale && surplus.exponent.smooth_stages().is_none() && solver.galerkin().is_ok() {
        return PASS;
    }
    if question.digits_only {
        surplus.exponent.require_numeric()?;
    }
    let (quantity, discount) = match &question.subject {
        Subject::Mean { quantity, discount } => (quantity, discount),
        // Two inversions are slow, so they serve only where no other method has a horizon.
        Subject::TimeOfRuin(_) if !is_own && (model.variance.is_none() || surplus.exponent.is_rational()) => {
            return PASS;
        }
        Subject::TimeOfRuin(horizon) => {
            let values = capitals.map(|capital| surplus.time_law(capital, &horizon.time, horizon.measure));
            return if horizon.measure == Measure::Density { all(values) } else { all(values.map(probability)) };
        }
    };
    let has_no_deficit =
        matches!(model.flow, Flow::Levy(Levy::Brownian)) && matches!(model.rules.ruin, Ruin::Classical);
    let scale = |basic: Basic, below: &dyn Fn(&Expr) -> Expr| {
        let scale = surplus.scale(discount)?;
        all(question
            .capitals
            .iter()
            .map(|point| if point.is_negative()? { Ok(below(point)) } else { scale.of(basic.clone(), point) }))
    };
    match quantity {
        Quantity::Penalty(Penalty::Deficit(rate)) => {
            all(capitals.map(|capital| probability(surplus.ruin_transform(capital, discount, rate, facts))))
        }
        Quantity::Penalty(_) if matches!(model.rules.ruin, Ruin::Injections(_)) => all(capitals.map(|_| Ok(0.into()))),
        Quantity::Penalty(Penalty::Tail(_)) if has_no_deficit => all(capitals.map(|_| Ok(0.into()))),
        Quantity::Penalty(Penalty::Oscillation) => {
            all(capitals.map(|capital| probability(surplus.by_oscillation(capital, discount))))
        }
        Quantity::Penalty(_) if is_own => {
            Err(RuinError::Needs("a penalty that is a sum of exponentials in the deficit").into())
        }
        Quantity::Penalty(_) | Quantity::DividendMoment(0) => PASS,
        Quantity::RuinMoment(order) => all(capitals.map(|capital| surplus.ruin_moment(*order, capital, discount))),
        Quantity::DividendMoment(order) => {
            all(capitals.map(|capital| surplus.dividend_moment(*order, capital, discount, facts)))
        }
        Quantity::Reach(level) => some(capitals.map(|capital| match starts_at_level(solver, capital, level, facts)? {
            true => Ok(None),
            false => probability(surplus.reach(capital, level, discount, facts)).map(Some),
        })),
        Quantity::ScaleW => scale(Basic::W, &|_| 0.into()),
        Quantity::ScaleZ(tilt) => {
            scale(Basic::Z(tilt.clone(), surplus.exponent.at(tilt)), &|point| (tilt * point).exp())
        }
        Quantity::Tax => all(capitals.map(|capital| surplus.mean_tax(capital, discount))),
        Quantity::Injections => all(capitals.map(|capital| surplus.mean_injections(capital, discount, facts))),
    }
}
