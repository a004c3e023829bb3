//! The bailout paper's own algorithm: the fixed point of a truncated series, and the bound on its error.
//!
//! With `M_k(δ) = ∫ t^k·exp(-δt) α(dt)`, it replaces `α̂(Q)` by `Σ_(k ≤ N) M_k(δ)·(Q + δ)^k/k!` and iterates
//! `ρ = α̂(c·(R + r·ρ) - q)` from zero: equations (12), (13) and (28).

use super::Form;
use crate::algebra::{Expr, Matrix, Series, Symbol, Tape};
use crate::error::Result;
use crate::limits;
use crate::model::{Flow, Range};
use crate::number::{Accuracy, Ball, Base, Field, Magnitude, Scalar};
use crate::numeric::lazy;
use crate::ruin::{Basis, RuinError};

impl Form {
    /// Condition (15), which keeps every term of the series positive.
    fn require_shift(&self, discount: &Expr, shift: &Expr) -> Result<()> {
        for i in 0..self.generator.height() {
            let least = discount - &self.premium * &self.generator[(i, i)];
            let needed = || {
                (0..self.generator.height())
                    .map(|i| (discount - &self.premium * &self.generator[(i, i)]).approximate())
                    .fold(0.0, f64::max)
            };
            if (shift - least).is_negative()? {
                return Err(RuinError::Condition("(15)", format!("delta ≥ q - c·min R_ii = {:.6}", needed())).into());
            }
        }
        Ok(())
    }
}

/// The rows `M_k(δ)/k!` for `k ≤ terms`: the Taylor coefficients of the mgf at `-δ`.
fn moments(row: &[Expr], terms: usize, shift: &Ball) -> Result<Vec<Matrix<Ball>>> {
    let series = Tape::new(row, &[Symbol::Wait])?.run(&[Series::variable(shift.negated(), terms + 1)]);
    Ok((0..=terms as i64)
        .map(|k| Matrix::row(series.iter().map(|entry| entry.coefficient(k).real_part()).collect()))
        .collect())
}

fn truncation_form(basis: &Basis, discount: &Expr, terms: usize, shift: &Expr) -> Result<Form> {
    basis.require_numeric()?;
    limits::TRUNCATION.admit(terms)?;
    [Range::NotNegative.check("the discount", discount)?, shift.clone()].iter().try_for_each(Expr::require_constant)?;
    let form = Form::of(basis)?;
    form.require_shift(discount, shift)?;
    Ok(form)
}

/// `ρ^N·exp(Γ^N·u)·1`, the paper's approximation to `E[exp(-q·τ); τ < ∞]`.
pub fn truncated(basis: &Basis, capital: Expr, discount: Expr, terms: usize, shift: Expr) -> Result<Expr> {
    let (form, capital, monitor) =
        (truncation_form(basis, &discount, terms, &shift)?, basis.checked_capital(capital)?, basis.monitor().clone());
    capital.require_constant()?;
    Ok(lazy::costly(Accuracy::Estimated, move |bits| {
        let precision = bits + 64;
        let (generator, premium) =
            (form.generator.try_map(|rate| rate.enclose(precision))?, form.premium.enclose(precision)?);
        let (exits, offset) = (
            Matrix::row(generator.row_sums()).transposed().map(Ball::negated),
            (&shift - &discount).enclose(precision)?,
        );
        let descent = |rho: &Matrix<Ball>| generator.plus(&exits.times(rho));
        let step = |moments: &[Matrix<Ball>], rho: &Matrix<Ball>| {
            let argument = descent(rho).scaled(&premium).plus_diagonal(&offset);
            moments[..terms].iter().rev().fold(moments[terms].clone(), |sum, next| sum.times(&argument).plus(next))
        };
        let later = moments(&form.later, terms, &shift.enclose(precision)?)?;
        let (mut rho, mut last, mut error) =
            (later[0].map(|_| premium.integer(0)), Magnitude::INFINITE, Magnitude::INFINITE);
        let rounds = (40_000_000 / ((terms + 1) * generator.height().pow(2))).clamp(100, 20_000);
        for round in 0..rounds {
            monitor.proceed()?;
            let next = step(&later, &rho.map(Ball::centre));
            let change = next.plus(&rho.map(Ball::negated)).map(Ball::centre).norm();
            // The iteration rises geometrically in the end, so what is left is the rest of that series.
            let gap = if round > 3 { Magnitude::from_f64(1.0).less(change.over(last)) } else { Magnitude::ZERO };
            let noise = next.entries().map(Ball::radius).fold(Magnitude::ZERO, Magnitude::max);
            error = if change.is_zero() { noise } else { error.min((change + noise).over(gap).doubled(2)) };
            (rho, last) = (next, change);
            if error < rho.norm().doubled(-i64::from(bits) - 16) || change < noise {
                break;
            }
        }
        let rho = rho.map(|entry| entry.clone().widened(error));
        let start = form.first.as_ref().map(|first| moments(first, terms, &shift.enclose(precision)?)).transpose()?;
        let exponent = descent(&rho).scaled(&capital.enclose(precision)?);
        Ok(start
            .map_or_else(|| rho.clone(), |first| step(&first, &rho))
            .times(&exponent.exp(exponent.norm()))
            .row_sums()
            .remove(0))
    }))
}

/// Theorem 4, or Proposition 2 for a delayed model: a bound on the error of `truncated` at zero capital.
pub fn truncation_bound(basis: &Basis, discount: Expr, terms: usize, shift: Expr) -> Result<Expr> {
    let form = truncation_form(basis, &discount, terms, &shift)?;
    let row_norm = |i: usize| Expr::sum(form.generator.rows()[i].clone()) - &form.generator[(i, i)] * 2;
    let norm = -Expr::least((0..form.generator.height()).map(|i| -row_norm(i)).collect()).unwrap_or_else(|| 0.into());
    let (inverse_e, rate) = (Expr::from(-1).exp(), &form.premium * &norm);
    // As printed, (21) gives only C < ‖R‖. The first bound here is the one that gives C < 1.
    for least in [&rate * (&inverse_e + 5), &form.premium * &inverse_e + &rate * 5] {
        if !(&discount - &least).is_positive()? {
            return Err(RuinError::Condition(
                "(21)",
                format!("q > {:.6}, where ‖R‖ = {:.6}", least.approximate(), norm.approximate()),
            )
            .into());
        }
    }
    let contraction = &rate * inverse_e / (&discount - &rate * 5);
    let kernel = basis.kernel()?;
    let tail = |row: Vec<Expr>, mass: Expr| {
        let shift = shift.clone();
        lazy::costly(kernel.accuracy().max(shift.accuracy()), move |bits| {
            let delta = shift.enclose(bits + 64)?;
            let series =
                moments(&row, terms, &delta)?.iter().map(|moment| moment.row_sums().remove(0)).collect::<Vec<_>>();
            Ok(mass.enclose(bits + 64)?.minus(&delta.polynomial(&series)))
        })
    };
    let later = tail(form.later, kernel.balance.means.mass.clone()) / contraction.complement();
    let first_mass = |first: &[Expr]| {
        if matches!(basis.model().flow, Flow::Bailout(_)) {
            Expr::sum(first.to_vec()).at(&Symbol::Wait, 0)
        } else {
            1.into()
        }
    };
    Ok(form
        .first
        .map_or_else(|| later.clone(), |first| tail(first.clone(), first_mass(&first)) + &contraction * &later))
}
