//! The bailout paper's own algorithm: the fixed point of a truncated series, and the bound on its error.
//!
//! With `M_k(δ) = ∫ t^k·exp(-δt) α(dt)`, it replaces `α̂(Q)` by `Σ_(k ≤ N) M_k(δ)·(Q + δ)^k/k!` and iterates
//! `ρ = α̂(c·(R + r·ρ) - q)` from zero: equations (12), (13) and (28).

use super::subsidiary::Subsidiary;
use super::{RuinError, Solver, lazy};
use crate::algebra::{Expr, Matrix, Series, Symbol, Tape};
use crate::error::{Result, require};
use crate::limits;
use crate::model::{Bailout, Distribution, Flow, Joint, PhaseType, Range};
use crate::number::{Accuracy, Ball, Base, Field, Magnitude, Scalar};

const NO_PHASES: RuinError = RuinError::Unsupported {
    what: "the truncation method on this model",
    instead: "it takes renewal, threshold, delayed and bailout models with one state and phase-type claims without an atom at zero",
};

/// The model in the paper's form (1) and (2): the claim's sub-generator, and the wait's mgf by starting phase.
struct Form {
    generator: Matrix<Expr>,
    later: Vec<Expr>,
    first: Option<Vec<Expr>>,
    premium: Expr,
}

impl Form {
    fn of_joints(later: &Joint, first: Option<&Joint>, premium: Expr) -> Result<Form> {
        let (x, zero) = (Symbol::Claim.expr(), Expr::from(0));
        let (mut claims, mut rows) = (Vec::<(Expr, Distribution)>::new(), vec![]);
        for joint in [later].into_iter().chain(first) {
            let kinds = Some(joint.kinds()?).filter(|kinds| !kinds.is_empty()).ok_or(NO_PHASES)?;
            let mut row = vec![zero.clone(); claims.len() + kinds.len()];
            for (_, wait, claim) in kinds {
                let mgf = claim.mgf(&x)?;
                let place = claims.iter().position(|(own, _)| *own == mgf).unwrap_or(claims.len());
                claims.resize(claims.len().max(place + 1), (mgf, claim));
                row[place] = &row[place] + wait;
            }
            rows.push(row);
        }
        let blocks = claims.iter().map(|(_, claim)| claim.phases().filter(|own| own.atom().is_zero()));
        let blocks: Vec<PhaseType> = blocks.collect::<Option<_>>().ok_or(NO_PHASES)?;
        let all = blocks[1..].iter().try_fold(blocks[0].clone(), |all, next| all.beside(next)).ok_or(NO_PHASES)?;
        let mut rows = rows.into_iter().map(|row| {
            let entry = |(place, block): (usize, &PhaseType)| {
                block.start.iter().map(|p| p * row.get(place).unwrap_or(&zero)).collect::<Vec<_>>()
            };
            blocks.iter().enumerate().flat_map(entry).collect()
        });
        Ok(Form { generator: all.generator, later: rows.next().unwrap_or_default(), first: rows.next(), premium })
    }

    /// Proposition 3: the phases of the deficit, slowed by its factor, and then those of the fixed cost.
    fn of_bailout(bailout: &Bailout, premium: Expr) -> Result<Form> {
        let (subsidiary, t) = (Subsidiary::new(bailout)?, Symbol::Wait.expr());
        require(subsidiary.by_phase(false, &t).height() == 1 && !bailout.factor.is_zero(), NO_PHASES)?;
        let deficit = PhaseType {
            generator: subsidiary.phases.generator.map(|rate| rate / &bailout.factor),
            ..subsidiary.phases.clone()
        };
        let all = if bailout.fixed.atom_at_zero().is_one() {
            Some(deficit)
        } else {
            bailout.fixed.phases().and_then(|fixed| deficit.then(&fixed))
        };
        let generator = all.ok_or(NO_PHASES)?.generator;
        let row = |is_first: bool| {
            let mut row = subsidiary.by_phase(is_first, &t).rows()[0].clone();
            row.resize(generator.height(), 0.into());
            row
        };
        Ok(Form {
            later: row(false),
            first: subsidiary.starting_class().is_none().then(|| row(true)),
            generator,
            premium,
        })
    }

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
        .map(|k| Matrix::row(series.iter().map(|own| own.coefficient(k).real_part()).collect()))
        .collect())
}

impl Solver {
    fn truncation_form(&self, discount: &Expr, terms: usize, shift: &Expr) -> Result<Form> {
        let (model, kernel) = (self.model(), self.kernel()?);
        kernel.require_numeric()?;
        limits::TRUNCATION.admit(terms)?;
        [Range::NotNegative.check("the discount", discount)?, shift.clone()]
            .iter()
            .try_for_each(Expr::require_constant)?;
        let form = match &model.flow {
            Flow::Renewal(joint) if model.variance.is_none() && model.expense().is_none() => {
                Form::of_joints(joint, model.first.as_ref(), kernel.premium.clone())?
            }
            Flow::Bailout(bailout) => Form::of_bailout(bailout, kernel.premium.clone())?,
            _ => return Err(NO_PHASES.into()),
        };
        form.require_shift(discount, shift)?;
        Ok(form)
    }

    /// `ρ^N·exp(Γ^N·u)·1`, the paper's approximation to `E[exp(-q·τ); τ < ∞]`.
    pub(crate) fn truncated(&self, capital: Expr, discount: Expr, terms: usize, shift: Expr) -> Result<Expr> {
        let (form, capital, monitor) =
            (self.truncation_form(&discount, terms, &shift)?, self.initial(capital)?, self.monitor().clone());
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
            let start =
                form.first.as_ref().map(|first| moments(first, terms, &shift.enclose(precision)?)).transpose()?;
            let exponent = descent(&rho).scaled(&capital.enclose(precision)?);
            Ok(start
                .map_or_else(|| rho.clone(), |first| step(&first, &rho))
                .times(&exponent.exp(exponent.norm()))
                .row_sums()
                .remove(0))
        }))
    }

    /// Theorem 4, or Proposition 2 for a delayed model: a bound on the error of `truncated` at zero capital.
    pub(crate) fn truncation_bound(&self, discount: Expr, terms: usize, shift: Expr) -> Result<Expr> {
        let form = self.truncation_form(&discount, terms, &shift)?;
        let row_norm = |i: usize| Expr::sum(form.generator.rows()[i].clone()) - &form.generator[(i, i)] * 2;
        let norm =
            -Expr::least((0..form.generator.height()).map(|i| -row_norm(i)).collect()).unwrap_or_else(|| 0.into());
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
        let kernel = self.kernel()?;
        let tail = |row: Vec<Expr>, mass: Expr| {
            let shift = shift.clone();
            lazy::costly(kernel.accuracy().max(shift.accuracy()), move |bits| {
                let delta = shift.enclose(bits + 64)?;
                let series =
                    moments(&row, terms, &delta)?.iter().map(|own| own.row_sums().remove(0)).collect::<Vec<_>>();
                Ok(mass.enclose(bits + 64)?.minus(&delta.polynomial(&series)))
            })
        };
        let later = tail(form.later, kernel.means.mass.clone()) / contraction.complement();
        let first_mass = |first: &[Expr]| {
            if matches!(self.model().flow, Flow::Bailout(_)) {
                Expr::sum(first.to_vec()).at(&Symbol::Wait, 0)
            } else {
                1.into()
            }
        };
        Ok(form
            .first
            .map_or_else(|| later.clone(), |first| tail(first.clone(), first_mass(&first)) + &contraction * &later))
    }
}
