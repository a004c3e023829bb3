//! The bailout paper's matrix form `ρ(q)·exp(Γ(q)·u)·1` of the ruin transform, with `Γ = R + r·ρ`.
//!
//! `R` is the sub-generator of the claim and `r` its exit rates. `ρ(q)` is the discounted law of the claim's phase
//! when the surplus first falls below its start. The numbers of equations and theorems are those of the paper, which
//! `examples/papers/bailout.ruin` follows.

mod truncation;

pub use truncation::{truncated, truncation_bound};

use crate::algebra::{Expr, Matrix, Symbol};
use crate::error::{Result, require};
use crate::model::{Bailout, Distribution, Flow, Joint, PhaseType};
use crate::ruin::views::kernel::subsidiary;
use crate::ruin::{Basis, RuinError};

const NO_PHASES: RuinError = RuinError::Unsupported {
    what: "the matrix form of this model",
    instead: "it takes renewal, threshold, delayed and bailout models with one state and phase-type claims without an atom at zero",
};

/// The model in the paper's form (1) and (2): the claim's sub-generator, and the wait's mgf by starting phase.
pub struct Form {
    pub generator: Matrix<Expr>,
    pub later: Vec<Expr>,
    pub first: Option<Vec<Expr>>,
    pub premium: Expr,
}

impl Form {
    pub fn of(basis: &Basis) -> Result<Form> {
        basis.require_no_dividends("the matrix form")?;
        let (model, premium) = (basis.model(), basis.balance()?.premium.clone());
        match &model.flow {
            Flow::Renewal(joint) if model.variance.is_none() && model.expense().is_none() => {
                Form::of_joints(joint, model.first.as_ref(), premium)
            }
            Flow::Bailout(bailout) => Form::of_bailout(bailout, premium),
            _ => Err(NO_PHASES.into()),
        }
    }

    fn of_joints(later: &Joint, first: Option<&Joint>, premium: Expr) -> Result<Form> {
        let (x, zero) = (Symbol::Claim.expr(), Expr::from(0));
        let (mut claims, mut rows) = (Vec::<(Expr, Distribution)>::new(), vec![]);
        for joint in [later].into_iter().chain(first) {
            let kinds = Some(joint.kinds()?).filter(|kinds| !kinds.is_empty()).ok_or(NO_PHASES)?;
            let mut row = vec![zero.clone(); claims.len() + kinds.len()];
            for kind in kinds {
                let mgf = kind.claim.mgf(&x)?;
                let place = claims.iter().position(|(known, _)| *known == mgf).unwrap_or(claims.len());
                claims.resize(claims.len().max(place + 1), (mgf, kind.claim));
                row[place] = &row[place] + kind.wait;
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

    /// The exit rates, as a column.
    pub fn exits(&self) -> Matrix<Expr> {
        Matrix::row(self.generator.row_sums()).transposed().map(|sum| -sum)
    }
}
