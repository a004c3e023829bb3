//! The queries on the bailout paper's matrix form.

use crate::algebra::{Expr, Matrix, Symbol};
use crate::error::Result;
use crate::limits;
use crate::model::{Bailout, Flow, Model, Range};
use crate::ruin::RuinError;
use crate::ruin::Solver;
use crate::ruin::papers::matrix_form::{Form, truncated, truncation_bound};

impl Solver {
    fn undelayed(&self) -> Solver {
        let flow = match self.model().flow.clone() {
            Flow::Bailout(bailout) => Flow::Bailout(Bailout { surplus: 0.into(), ..bailout }),
            flow => flow,
        };
        Solver::monitored(Model { flow, first: None, ..self.model().clone() }, self.monitor().clone())
    }

    /// `ρ(q)`, which is that of the undelayed model.
    ///
    /// From no capital, the deficit has the transform `ρ·(b - R)⁻¹·r`. One value of `b` for each phase gives `ρ`.
    pub(crate) fn fixed_point(&self, discount: &Expr) -> Result<Vec<Expr>> {
        let undelayed = self.undelayed();
        let form = Form::of(&undelayed.basis)?;

        let (mut by_phase, mut values) = (vec![], vec![]);
        for rate in (0..form.generator.height() as i64).map(Expr::from) {
            by_phase.push(form.generator.resolvent(&-&rate, &form.exits())?.row_sums());
            values.push(undelayed.ruin_transform(0, discount, rate)?);
        }
        let instead = "some of its phases lead to the same law of the rest of the claim; write it with fewer phases";
        let weights = Matrix::from_rows(by_phase).and_then(|matrix| matrix.expanded_inverse().ok());
        let weights = weights.ok_or(RuinError::Unsupported { what: "the fixed point for this claim", instead })?;
        Ok(weights.rows().iter().map(|row| Expr::dot(row, &values)).collect())
    }

    /// `Γ(q)`.
    pub(crate) fn ladder_generator(&self, discount: &Expr) -> Result<Matrix<Expr>> {
        let form = Form::of(&self.undelayed().basis)?;
        Ok(form.generator.plus(&form.exits().times(&Matrix::row(self.fixed_point(discount)?))))
    }

    /// The row `M_k(δ) = ∫ t^k·exp(-δ·t) α(dt)`, by the phase in which the claim starts.
    pub(crate) fn wait_moment(&self, order: usize, shift: &Expr) -> Result<Vec<Expr>> {
        limits::MOMENT.admit(order)?;
        let shift = Range::NotNegative.check("delta", shift)?;
        let moment = |mgf: &Expr| {
            let step =
                |formula: Expr, _| limits::TERMS.admit(formula.size()).map(|()| formula.derivative(&Symbol::Wait));
            Ok((0..order).try_fold(mgf.clone(), step)?.at(&Symbol::Wait, -&shift))
        };
        Form::of(&self.undelayed().basis)?.later.iter().map(moment).collect()
    }

    /// The paper's approximation to `E[exp(-discount·τ); τ < ∞]`, from this many terms.
    pub(crate) fn truncated(&self, capital: Expr, discount: Expr, terms: usize, shift: Expr) -> Result<Expr> {
        truncated(&self.basis, capital, discount, terms, shift)
    }

    /// Its bound on the error of that at zero capital.
    pub(crate) fn truncation_bound(&self, discount: Expr, terms: usize, shift: Expr) -> Result<Expr> {
        truncation_bound(&self.basis, discount, terms, shift)
    }
}
