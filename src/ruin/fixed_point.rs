//! The bailout paper's matrix form `ρ(q)·exp(Γ(q)·u)·1` of the ruin transform, with `Γ = R + r·ρ`.
//!
//! `R` is the sub-generator of the claim and `r` its exit rates. `ρ(q)` is the discounted law of the claim's phase
//! when the surplus first falls below its start.

use super::kernel::subsidiary;
use super::{RuinError, Solver};
use crate::algebra::{Expr, Matrix, Symbol};
use crate::error::{Result, require};
use crate::limits;
use crate::model::{Bailout, Distribution, Flow, Joint, Model, PhaseType, Range};

const NO_PHASES: RuinError = RuinError::Unsupported {
    what: "the matrix form of this model",
    instead: "it takes renewal, threshold, delayed and bailout models with one state and phase-type claims without an atom at zero",
};

/// The model in the paper's form (1) and (2): the claim's sub-generator, and the wait's mgf by starting phase.
pub(super) struct Form {
    pub generator: Matrix<Expr>,
    pub later: Vec<Expr>,
    pub first: Option<Vec<Expr>>,
    pub premium: Expr,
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
                let place = claims.iter().position(|(known, _)| *known == mgf).unwrap_or(claims.len());
                claims.resize(claims.len().max(place + 1), (mgf, claim));
                row[place] = &row[place] + wait;
            }
            rows.push(row);
        }
        let blocks = claims.iter().map(|(_, claim)| claim.phases().filter(|phases| phases.atom().is_zero()));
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
        let (subsidiary, t) = (subsidiary(bailout)?, Symbol::Wait.expr());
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
}

impl Form {
    /// The exit rates, as a column.
    fn exits(&self) -> Matrix<Expr> {
        Matrix::row(self.generator.row_sums()).transposed().map(|sum| -sum)
    }
}

impl Solver {
    pub(super) fn matrix_form(&self) -> Result<Form> {
        self.require_no_dividends("the matrix form")?;
        let (model, premium) = (self.model(), self.balance()?.premium.clone());
        match &model.flow {
            Flow::Renewal(joint) if model.variance.is_none() && model.expense().is_none() => {
                Form::of_joints(joint, model.first.as_ref(), premium)
            }
            Flow::Bailout(bailout) => Form::of_bailout(bailout, premium),
            _ => Err(NO_PHASES.into()),
        }
    }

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
        let form = undelayed.matrix_form()?;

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
        let form = self.undelayed().matrix_form()?;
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
        self.undelayed().matrix_form()?.later.iter().map(moment).collect()
    }
}
