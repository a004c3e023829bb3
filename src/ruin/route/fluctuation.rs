//! The identities in scale functions, for a Lévy process or Poisson arrivals, under any rule of ruin.

use super::method::{Answers, Method, PASS, all, probability, some};
use super::short_cuts::starts_at_level;
use crate::algebra::Expr;
use crate::calculus::Facts;
use crate::error::Result;
use crate::model::{Flow, Levy, Ruin};
use crate::number::Accuracy;
use crate::numeric::interpolation::interpolated;
use crate::ruin::Answer;
use crate::ruin::methods::fluctuation::Basic;
use crate::ruin::methods::fluctuation::Surplus;
use crate::ruin::{Measure, Payoff, Penalty, Quantity, Question, RuinError, Solver, Subject};

pub const METHOD: Method = Method::new("scale functions", answer);

/// A table with at least so many capitals is interpolated, if its values are estimates.
const MANY: usize = 150;

fn answer(solver: &Solver, question: &Question, facts: &mut Facts) -> Result<Answers> {
    let is_own = solver.model().needs_exponent();
    if !is_own && (solver.surplus().is_err() || solver.basis.full()?.is_some()) {
        return PASS;
    }
    let surplus = solver.surplus()?;
    if question.digits_only {
        surplus.exponent.require_numeric()?;
    }
    let is_scale = matches!(question.subject, Subject::Mean { quantity: Quantity::ScaleW | Quantity::ScaleZ(_), .. });
    if surplus.exponent.smooth_stages().is_none() {
        // The scale functions of claims with atoms or kinks come from the method that answers these directly.
        if !is_own && !is_scale && solver.galerkin().is_ok() {
            return PASS;
        }
        let shared =
            (question.capitals.len() > 1).then(|| surplus.for_table(&question.capitals)).transpose()?.flatten();
        return one_by_one(solver, shared.as_ref().unwrap_or(surplus), question, facts);
    }
    if question.digits_only && question.capitals.len() >= MANY && solver.model().dividends.is_none() {
        return table(solver, question);
    }
    one_by_one(solver, surplus, question, facts)
}

/// Many values of a function that is smooth in the capital.
fn table(solver: &Solver, question: &Question) -> Result<Answers> {
    let (shared, subject) = (solver.clone(), question.subject.clone());
    let at = move |capital: &Expr| {
        let question = Question::table(std::slice::from_ref(capital), subject.clone());
        match one_by_one(&shared, shared.surplus()?, &question, &mut Facts::default())?.pop() {
            Some(Some(Answer::Value(value))) => Ok(value),
            _ => Err(RuinError::Needs("another query than this").into()),
        }
    };
    let positive: Vec<Expr> = question.capitals.iter().filter(|capital| !capital.is_zero()).cloned().collect();
    if !positive
        .last()
        .is_some_and(|capital| at(capital).is_ok_and(|value: Expr| value.accuracy() == Accuracy::Estimated))
    {
        return one_by_one(solver, solver.surplus()?, question, &mut Facts::default());
    }
    let mut values = interpolated(at.clone(), &positive).into_iter();
    some(
        question
            .capitals
            .iter()
            .map(|capital| if capital.is_zero() { at(capital).map(Some) } else { Ok(values.next()) }),
    )
}

fn one_by_one(solver: &Solver, surplus: &Surplus, question: &Question, facts: &mut Facts) -> Result<Answers> {
    let (model, capitals) = (solver.model(), question.capitals.iter());
    let is_own = model.needs_exponent();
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
        Quantity::Penalty(Penalty::Tail(level)) if is_own => {
            all(capitals.map(|capital| probability(surplus.deficit_tail(capital, discount, level, facts))))
        }
        Quantity::Penalty(Penalty::Formula(formula)) if has_no_deficit && model.rules.tax.is_none() => {
            let value = Payoff::at_origin(formula)?;
            all(capitals.map(|capital| Ok(surplus.ruin_transform(capital, discount, &0.into(), facts)? * &value)))
        }
        Quantity::Penalty(Penalty::Formula(formula)) => {
            all(capitals.map(|capital| surplus.gerber_shiu(capital, discount, formula, facts)))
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
        Quantity::ScaleZ(tilt) => scale(surplus.scale(discount)?.z_with(tilt), &|point| (tilt * point).exp()),
        Quantity::Tax => all(capitals.map(|capital| surplus.mean_tax(capital, discount))),
        Quantity::Injections => all(capitals.map(|capital| surplus.mean_injections(capital, discount, facts))),
    }
}
