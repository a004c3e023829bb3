//! The two methods on the integro-differential equation of Markovian arrivals: Taylor series for phase-type claims,
//! and Galerkin's method for any claims and any premium.

use super::method::{Answers, Method, PASS, of_time_law, probability, some};
use super::short_cuts::starts_at_level;
use crate::algebra::Expr;
use crate::calculus::Facts;
use crate::error::{Result, require};
use crate::number::Accuracy;
use crate::ruin::{Drift, Measure, Penalty, Quantity, Question, RuinError, Solver, Subject};

pub const TAYLOR: Method = Method::new("Taylor series", |solver, question, facts| {
    // With one premium and one law of claims, the layers have a closed form.
    let is_new = solver.model().varying().is_some() || matches!(solver.model().flow, crate::model::Flow::Modulated(_));
    if is_new && matches!(question.subject, Subject::Mean { .. }) {
        answer(solver, question, facts, by_series)
    } else {
        PASS
    }
});

pub const GALERKIN: Method =
    Method::new("Galerkin's method", |solver, question, facts| answer(solver, question, facts, by_panels));

/// The values of a subject from capitals that need a solver.
type Values = fn(&Solver, &Subject, &[Expr]) -> Result<Vec<Expr>>;

fn answer(solver: &Solver, question: &Question, facts: &mut Facts, values: Values) -> Result<Answers> {
    let quantity = if let Subject::Mean { quantity, .. } = &question.subject { Some(quantity) } else { None };
    let is_other = matches!(
        quantity,
        Some(
            Quantity::Penalty(Penalty::Branch(_))
                | Quantity::DividendMoment(0)
                | Quantity::ScaleW
                | Quantity::ScaleZ(_)
                | Quantity::Tax
                | Quantity::Injections
        )
    );
    if is_other
        || solver.basis.full()?.is_some()
        || solver.model().has_kernel() && (!question.is_numeric() || solver.basis.has_symbols(&[]))
    {
        return PASS;
    }
    let generator = solver.generator()?;
    let conditions = solver.model().conditions();
    let formulas = conditions.iter().map(|condition| &condition.formula);
    question.capitals.iter().chain(question.arguments()).chain(formulas).try_for_each(Expr::require_constant)?;
    if let Subject::Mean { quantity: Quantity::DividendMoment(_), discount } = &question.subject {
        require(solver.model().dividends.is_some(), RuinError::Needs("a `dividends` block"))?;
        require(
            !discount.is_zero() || generator.barrier.is_some() || generator.drift()? != Drift::Profit,
            RuinError::InfiniteDividends,
        )?;
    }
    let known = |capital: &Expr| match quantity {
        Some(Quantity::Reach(level)) if starts_at_level(solver, capital, level, facts)? => Ok(Some(1.into())),
        _ => generator.at_once(&question.subject, capital),
    };
    let known = question.capitals.iter().map(known).collect::<Result<Vec<Option<Expr>>>>()?;
    let open: Vec<Expr> = question
        .capitals
        .iter()
        .zip(&known)
        .filter(|(_, known)| known.is_none())
        .map(|(capital, _)| capital.clone())
        .collect();
    let is_probability = matches!(
        quantity,
        Some(Quantity::Reach(_) | Quantity::Penalty(Penalty::Deficit(_) | Penalty::Tail(_) | Penalty::Oscillation))
    );
    let found = if open.is_empty() { vec![] } else { values(solver, &question.subject, &open)? };
    let mut found = found.into_iter().map(|value| if is_probability { probability(Ok(value)) } else { Ok(value) });
    some(known.into_iter().map(|known| known.map(Ok).or_else(|| found.next()).transpose()))
}

fn by_series(solver: &Solver, subject: &Subject, capitals: &[Expr]) -> Result<Vec<Expr>> {
    let Subject::Mean { quantity, discount } = subject else { return Err(RuinError::Needs("no horizon").into()) };
    solver.taylor()?.mean(quantity, discount, capitals)
}

fn by_panels(solver: &Solver, subject: &Subject, capitals: &[Expr]) -> Result<Vec<Expr>> {
    let galerkin = solver.galerkin()?;
    match subject {
        Subject::Mean { quantity: Quantity::Reach(level), discount } => galerkin.reach(level, discount, capitals),
        Subject::Mean { quantity, discount } => galerkin.mean(quantity, discount, capitals),
        Subject::TimeOfRuin(horizon) => {
            require(
                horizon.measure == Measure::Probability || !horizon.time.is_zero(),
                RuinError::Needs("a positive horizon"),
            )?;
            let values = galerkin.time_law(&horizon.time, horizon.measure, capitals)?;
            Ok(values.into_iter().map(|value| of_time_law(horizon.measure, value, Accuracy::Estimated)).collect())
        }
    }
}
