//! Segerdahl's formula in incomplete gamma functions, for Poisson arrivals, exponential claims and interest.

use super::method::{Answers, Method, PASS, all, probability};
use crate::algebra::Expr;
use crate::algebra::symbolic::Ring;
use crate::calculus::{Choice, Facts, Signs};
use crate::error::{Result, require};
use crate::ruin::methods::segerdahl::Segerdahl;
use crate::ruin::{Penalty, Quantity, Question, RuinError, Solver, Subject};

pub const METHOD: Method = Method::new("Segerdahl's formula", answer);

/// Beyond this argument, the series of the incomplete gamma function is too slow.
const LARGEST_ARGUMENT: f64 = 3000.0;

fn answer(solver: &Solver, question: &Question, facts: &mut Facts) -> Result<Answers> {
    let Subject::Mean { quantity: Quantity::Penalty(penalty @ (Penalty::Deficit(_) | Penalty::Tail(_))), discount } =
        &question.subject
    else {
        return PASS;
    };
    let generator = solver.model().varying().filter(|_| discount.is_zero()).and_then(|_| solver.generator().ok());
    let Some((generator, formula)) = generator.and_then(|generator| Some((generator, Segerdahl::of(generator)?)))
    else {
        return PASS;
    };
    if question.digits_only {
        solver.basis.require_numeric()?;
    }
    // What a claim takes beyond the level of ruin is exponential again.
    let (decay, depth) = (&formula.decay, &generator.depth);
    let factor = match penalty {
        Penalty::Tail(level) => Choice::of(Signs::POSITIVE, level - depth, (decay * (depth - level)).exp(), 1.into()),
        Penalty::Deficit(rate) => decay / (decay + rate) * (-rate * depth).exp(),
        _ => return PASS,
    };
    let factor = if penalty.is_none() { 1.into() } else { factor };
    all(question.capitals.iter().map(|capital| {
        let x = capital + depth;
        require(
            formula.size(&x) <= LARGEST_ARGUMENT || !x.is_constant(),
            RuinError::Needs("a force of interest that is not so small"),
        )?;
        let levels: Vec<&Expr> = formula.levels().collect();
        let mut value = formula.psi(0, &x)?;
        for (place, level) in (1..).zip(levels) {
            // The pieces meet, so a capital at a level may count to either side.
            let gap = Ring::simplify(&(&x - level))?;
            value = match facts.signs(&gap) {
                signs if !signs.negative => formula.psi(place, &x)?,
                signs if !signs.positive => value,
                _ => Choice::of(Signs::POSITIVE, gap, formula.psi(place, &x)?, value),
            };
        }
        probability(Ok(value * &factor))
    }))
}
