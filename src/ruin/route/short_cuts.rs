//! The answers that need no solver. Each rests on a premise that is proved, and otherwise leaves the question open.

use super::method::{Answers, Method, PASS, all, some};
use crate::algebra::Expr;
use crate::calculus::{Facts, Predicate};
use crate::error::Result;
use crate::model::Dividends;
use crate::ruin::{Penalty, Quantity, Question, Solver, Subject};

pub const METHOD: Method = Method { yields: |_| false, ..Method::new("pathwise argument", answer) };

fn answer(solver: &Solver, question: &Question, facts: &mut Facts) -> Result<Answers> {
    let (basis, capitals) = (&solver.basis, question.capitals.iter());
    let is_of_kernel = !matches!(
        question.subject,
        Subject::Mean { quantity: Quantity::Reach(_) | Quantity::DividendMoment(_) | Quantity::Tax, .. }
    );
    if is_of_kernel && !solver.model().has_kernel() {
        let Subject::Mean { quantity: Quantity::Penalty(penalty), discount } = &question.subject else { return PASS };
        let known = solver.degenerate(discount)?.filter(|_| penalty.is_none());
        return known.map_or(PASS, |(value, _)| all(capitals.map(|_| Ok(value.clone()))));
    }
    let Subject::Mean { quantity, discount } = &question.subject else {
        // A model without a long run, such as an order-statistic one, is not known to be safe.
        let is_safe = |capital| solver.model().expense().is_none() && basis.is_safe(capital).unwrap_or(false);
        return some(capitals.map(|capital| Ok(is_safe(capital).then(|| 0.into()))));
    };
    let if_safe = |capital| Ok(basis.is_safe(capital)?.then(|| Expr::from(0)));
    match quantity {
        Quantity::Penalty(penalty) if penalty.is_none() => match solver.degenerate(discount)? {
            Some((value, _)) => all(capitals.map(|capital| Ok(if_safe(capital)?.unwrap_or_else(|| value.clone())))),
            None => some(capitals.map(if_safe)),
        },
        Quantity::Penalty(Penalty::Oscillation) if solver.model().variance.is_none() => {
            all(capitals.map(|_| Ok(0.into())))
        }
        // The number of a branch is checked first.
        Quantity::Penalty(Penalty::Branch(_)) => PASS,
        Quantity::Penalty(_) => some(capitals.map(if_safe)),
        Quantity::RuinMoment(_) => some(capitals.map(|capital| match basis.creeps_at_once(capital)? {
            true => Ok(Some(0.into())),
            false => if_safe(capital),
        })),
        Quantity::DividendMoment(0) => all(capitals.map(|_| Ok(1.into()))),
        Quantity::Reach(level) => {
            some(capitals.map(|capital| Ok(starts_at_level(solver, capital, level, facts)?.then(|| 1.into()))))
        }
        Quantity::Tax if solver.model().rules.tax.is_none() => all(capitals.map(|_| Ok(0.into()))),
        Quantity::DividendMoment(_) | Quantity::ScaleW | Quantity::ScaleZ(_) | Quantity::Tax | Quantity::Injections => {
            PASS
        }
    }
}

/// Whether the surplus starts at the level or above it, once any excess over a barrier is paid out. With symbols, the
/// order capital < level ≤ barrier is taken on as far as it is not refuted.
pub fn starts_at_level(solver: &Solver, capital: &Expr, level: &Expr, facts: &mut Facts) -> Result<bool> {
    if let Some(barrier) = solver.model().dividends.as_ref().and_then(Dividends::barrier) {
        if facts.proves(&Predicate::Positive.of(level - barrier)) {
            return Ok(false);
        }
        facts.require(Predicate::NotNegative.of(barrier - level))?;
    }
    let can_be_below = facts.signs(&(level - capital)).positive;
    if can_be_below {
        facts.require(Predicate::Positive.of(level - capital))?;
    }
    Ok(!can_be_below)
}
