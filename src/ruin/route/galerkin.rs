//! Galerkin's method on the integro-differential equation, for Markovian arrivals with any claims and any premium.

use super::method::{Answers, Method, PASS, of_time_law, probability, some};
use super::short_cuts::starts_at_level;
use crate::algebra::Expr;
use crate::calculus::Facts;
use crate::error::{Result, require};
use crate::number::Accuracy;
use crate::ruin::{Drift, Measure, Penalty, Quantity, Question, RuinError, Solver, Subject};

pub const METHOD: Method = Method::new("Galerkin's method", answer);

fn answer(solver: &Solver, question: &Question, facts: &mut Facts) -> Result<Answers> {
    let is_other = matches!(
        question.subject,
        Subject::Mean {
            quantity: Quantity::Penalty(Penalty::Branch(_))
                | Quantity::DividendMoment(0)
                | Quantity::ScaleW
                | Quantity::ScaleZ(_)
                | Quantity::Tax
                | Quantity::Injections,
            ..
        }
    );
    if is_other || !question.is_numeric() || solver.basis.has_symbols(&[]) || solver.basis.full()?.is_some() {
        return PASS;
    }
    let mut known = vec![];
    for capital in &question.capitals {
        known.push(match &question.subject {
            Subject::Mean { quantity: Quantity::Reach(level), .. }
                if starts_at_level(solver, capital, level, facts)? =>
            {
                Some(1.into())
            }
            subject => solver.generator()?.at_once(subject, capital)?,
        });
    }
    let open: Vec<Expr> = question
        .capitals
        .iter()
        .zip(&known)
        .filter(|(_, known)| known.is_none())
        .map(|(capital, _)| capital.clone())
        .collect();
    let mut found = if open.is_empty() { vec![] } else { values(solver, &question.subject, &open)? }.into_iter();
    some(known.into_iter().map(|known| Ok(known.or_else(|| found.next()))))
}

fn values(solver: &Solver, subject: &Subject, capitals: &[Expr]) -> Result<Vec<Expr>> {
    let (generator, galerkin) = (solver.generator()?, solver.galerkin()?);
    let probabilities = |values: Vec<Expr>| values.into_iter().map(Ok).map(probability).collect();
    let (quantity, discount) = match subject {
        Subject::Mean { quantity, discount } => (quantity, discount),
        Subject::TimeOfRuin(horizon) => {
            require(
                horizon.measure == Measure::Probability || !horizon.time.is_zero(),
                RuinError::Needs("a positive horizon"),
            )?;
            let values = galerkin.time_law(&horizon.time, horizon.measure, capitals)?;
            return Ok(values
                .into_iter()
                .map(|value| of_time_law(horizon.measure, value, Accuracy::Estimated))
                .collect());
        }
    };
    match quantity {
        Quantity::Reach(level) => probabilities(galerkin.reach(level, discount, capitals)?),
        Quantity::Penalty(Penalty::Deficit(_) | Penalty::Tail(_) | Penalty::Oscillation) => {
            probabilities(galerkin.mean(quantity, discount, capitals)?)
        }
        Quantity::DividendMoment(_) => {
            require(solver.model().dividends.is_some(), RuinError::Needs("a `dividends` block"))?;
            require(
                !discount.is_zero() || generator.barrier.is_some() || generator.drift()? != Drift::Profit,
                RuinError::InfiniteDividends,
            )?;
            galerkin.mean(quantity, discount, capitals)
        }
        _ => galerkin.mean(quantity, discount, capitals),
    }
}
