//! The normal form of a penalty: a sum of those that most methods know.

use super::methods::multilayer::Payoff;
use super::{Basis, DEFICIT, Penalty, SURPLUS};
use crate::algebra::Expr;
use crate::calculus::{Choice, Facts, Monomial, Signs, exponential_terms, linear};
use crate::error::Result;

/// Penalties with their weights.
type Combination = Vec<(Expr, Penalty)>;

impl Basis {
    /// A formula in [`SURPLUS`] and [`DEFICIT`] as a sum of weighted penalties. Exponentials and steps in the deficit
    /// become what `ruin_transform` and `deficit_tail` ask for.
    pub fn normal_form(&self, formula: &Expr, facts: &Facts) -> Result<Combination> {
        let is_flat = !formula.has(&SURPLUS) && !formula.has(&DEFICIT);
        if is_flat || self.model().expense().is_some() {
            return Ok(vec![(Payoff::at_origin(formula)?, Penalty::none())]);
        }
        let known = match formula.operator::<Choice>() {
            _ if formula.has(&SURPLUS) => None,
            Some((choice, [test, then, otherwise])) => self.as_step(choice.signs, test, then, otherwise)?,
            _ => as_exponentials(formula, facts)?,
        };
        Ok(known.unwrap_or_else(|| vec![(1.into(), Penalty::Formula(formula.clone()))]))
    }

    /// False only if the deficit is known to have no atom above zero.
    fn may_leave_atoms(&self) -> bool {
        let is_rational = self.has_rational_claims().unwrap_or(false);
        let is_typed = || self.kernel().map_or(true, |kernel| kernel.typed);
        !is_rational && (is_typed() || self.model().amount_laws().iter().any(|law| law.may_have_atoms()))
    }

    /// The penalty that is `then` where the test has one of these signs, if it is a step at a positive deficit.
    fn as_step(&self, signs: Signs, test: &Expr, then: &Expr, otherwise: &Expr) -> Result<Option<Combination>> {
        let is_step = then.is_constant() && otherwise.is_constant() && signs.positive != signs.negative;
        let line = linear(test, &DEFICIT)?.filter(|line| line.iter().all(Expr::is_constant));
        let Some([intercept, slope]) = line.filter(|_| is_step && test.is_rational_in(&DEFICIT)) else {
            return Ok(None);
        };
        let level = -intercept / &slope;
        let beyond = if slope.is_positive()? { Signs::POSITIVE } else { Signs::NEGATIVE };
        // A deficit at the level itself must count with the smaller ones, unless it has no chance.
        let is_strict = signs == beyond || signs == beyond.complement();
        if !level.is_positive()? || !is_strict && self.may_leave_atoms() {
            return Ok(None);
        }
        let [above, below] = if signs.meet(beyond) == beyond { [then, otherwise] } else { [otherwise, then] };
        let parts = [(below.clone(), Penalty::none()), (above - below, Penalty::Tail(level))];
        Ok(Some(parts.into_iter().filter(|(weight, _)| !weight.is_zero()).collect()))
    }
}

/// A sum of exponentials in the deficit, none of which grows.
fn as_exponentials(formula: &Expr, facts: &Facts) -> Result<Option<Combination>> {
    let is_plain = |term: &Monomial| term.power == 0 && facts.is_real(&term.rate) && !facts.signs(&term.rate).negative;
    let terms = exponential_terms(formula, &DEFICIT)?.filter(|terms| terms.iter().all(is_plain));
    Ok(terms.map(|terms| terms.into_iter().map(|term| (term.coefficient, Penalty::Deficit(term.rate))).collect()))
}
