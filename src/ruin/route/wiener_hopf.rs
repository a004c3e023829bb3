//! The Wiener–Hopf split, which gives a sum of exponentials where the claims have a rational transform.

use std::sync::Arc;

use super::method::{Answers, Method, PASS, all, some};
use crate::algebra::{Expr, Series, Symbol};
use crate::calculus::{Facts, real_form};
use crate::error::{Result, require};
use crate::number::{Accuracy, Ball, Field, Scalar, exact};
use crate::numeric::lazy;
use crate::ruin::methods::wiener_hopf::Spectrum;
use crate::ruin::{ClosedForm, Drift, Penalty, Quantity, Question, RuinError, Solver, Subject};

pub const METHOD: Method = Method::new("Wiener–Hopf split", answer);

fn answer(solver: &Solver, question: &Question, _: &mut Facts) -> Result<Answers> {
    let Subject::Mean { quantity, discount } = &question.subject else { return PASS };
    if !solver.basis.is_markov_additive() {
        return PASS;
    }
    let capitals = question.capitals.iter();
    let require_rational =
        || require(solver.basis.has_rational_claims()?, RuinError::Needs("claims with a rational transform"));
    match quantity {
        Quantity::Penalty(penalty @ (Penalty::Deficit(_) | Penalty::Tail(_))) => {
            require_rational()?;
            let solver = solver.algebraic()?;
            // Where ψ is a constant, the split has no terms to give.
            if solver.basis.full()?.is_some() || penalty.is_none() && solver.degenerate(discount)?.is_some() {
                return PASS;
            }
            let form = solver.penalised(discount, penalty.clone())?;
            all(capitals.map(|capital| match penalty {
                _ if question.digits_only => form.value(capital),
                Penalty::Tail(level) if discount.is_zero() => {
                    exact_tail(solver, &form, capital, level).map_or_else(|| form.at(capital), Ok)
                }
                _ => form.at(capital),
            }))
        }
        Quantity::Penalty(Penalty::Branch(number)) if discount.is_zero() => {
            all(capitals.map(|capital| by_branch(solver, capital, *number)))
        }
        Quantity::RuinMoment(order) => {
            require_rational()?;
            some(capitals.map(|capital| {
                (!solver.basis.creeps_at_once(capital)?).then(|| moment(solver, *order, capital, discount)).transpose()
            }))
        }
        _ => PASS,
    }
}

/// The deficit's tail from no capital or from a symbol, as a formula in exact numbers, if ψ has one. It is held
/// against the tail's own closed form.
fn exact_tail(solver: &Solver, form: &ClosedForm, capital: &Expr, level: &Expr) -> Option<Expr> {
    let is_wanted = capital.is_zero() || !capital.is_constant();
    (is_wanted && !solver.closed_form(0).ok()?.at(capital).ok()?.is_opaque()).then_some(())?;
    let formula = |capital: &Expr| real_form(&solver.deficit_formula(capital, &0.into(), level).ok()?).ok();
    let (probe, found) =
        if capital.is_zero() { (capital.clone(), formula(capital)?) } else { (1.into(), formula(&1.into())?) };
    found.enclose(128).ok()?.overlaps(&form.value(&probe).ok()?.enclose(64).ok()?).then_some(())?;
    if capital.is_zero() { Some(found) } else { formula(capital) }
}

/// The probability of ruin by a claim of the branch with this number, from 1.
fn by_branch(solver: &Solver, capital: &Expr, number: i64) -> Result<Expr> {
    let branches = solver.basis.kernel()?.branches(solver.model())?;
    let missing = RuinError::Index { what: "branch", index: number, count: branches.len() };
    let branch = usize::try_from(number.saturating_sub(1)).ok().and_then(|place| branches.get(place)).ok_or(missing)?;
    // A claim of zero ruins nobody.
    if !branch.entries().any(|entry| entry.has(&Symbol::Claim)) || solver.basis.is_safe(capital)? {
        return Ok(0.into());
    }
    let spectrum = Spectrum::new(solver.new_lundberg(Some(branch), Some(&0.into()))?, 0.into())?;
    ClosedForm::new(Arc::new(spectrum), Penalty::Branch(number), 0.into())?.at(capital)
}

/// `E[τ^order·exp(-discount·τ); τ < ∞]`, by differentiating the equations with respect to the discount.
fn moment(solver: &Solver, order: usize, capital: &Expr, discount: &Expr) -> Result<Expr> {
    capital.require_constant()?;
    let (basis, capital) = (&solver.basis, capital.clone());
    let (discount, _) = basis.insurance_discount(discount)?;
    let (spectrum, transform, expense) =
        (solver.spectrum(&discount)?, solver.transform()?, solver.model().expense().cloned());
    let why = "without a loading or a discount, the time of ruin has an infinite mean";
    require(
        !discount.is_zero() || basis.balance()?.drift != Drift::Balanced,
        RuinError::DoesNotExist { what: "such moment", why },
    )?;
    if let Some((wait, _)) = basis.insurance()?.flow.independent()
        && discount.is_zero()
        && spectrum.accuracy() >= Accuracy::Estimated
        && basis.balance()?.drift == Drift::Loss
    {
        // A root then sits at the origin, where quadrature gives the derivatives only as far as the moments go.
        let is_smooth = wait.moment(&(order as i64 + 1).into(), &mut Facts::default()).is_ok();
        require(is_smooth, RuinError::Needs("a discount, a profit, or waits that have one more moment"))?;
    }
    Ok(lazy::costly(spectrum.accuracy().max(capital.accuracy()), move |precision| {
        let precision = precision.max(64) + 16;
        let u = capital.enclose(precision)?;
        let mut series = Series::new(transform.taylor(&spectrum, &u, order + 1)?, order + 1);
        let mut scale =
            Ball::from_rational(&exact::factorial(order as u32), precision).times_integer(1 - 2 * (order as i64 % 2));
        if let Some(expense) = &expense {
            // The dual model is ruined at (u + τ)/expense.
            series =
                series.times(&Series::variable(discount.enclose(precision)?, order + 1).scaled(&u.negated()).exp());
            scale = scale.over(&expense.enclose(precision)?.power(order as i64));
        }
        Ok(series.coefficient(order as i64).real_part().times(&scale))
    }))
}
