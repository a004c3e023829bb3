//! The matrix form `ψ(u) = ρ·exp(Γu)·1` of a closed form.
//!
//! The eigenvalues of `-Γ` are the roots. The eigenvector for the root `θ` has, in a phase that leads to state `j`,
//! the transform at `θ` of the rest of the claim times entry `j` of the null vector of `I - M(θ)`.

use super::split::Split;
use super::{ClosedForm, Lundberg};
use crate::algebra::{Expr, Matrix, Symbol, Tape};
use crate::error::Result;
use crate::model::{Distribution, Flow, Model, PhaseType};
use crate::number::{Ball, Decimal, Digits, Field};
use crate::roots::escalate;

pub struct Phases {
    pub rho: Matrix<Decimal>,
    pub gamma: Matrix<Decimal>,
    /// Whether the phases are those of the model's distributions, or Erlang stages for the poles of its transform.
    pub as_written: bool,
}

/// For each state of the kernel, the claims that lead into it, as the model gives them.
fn written_blocks(model: &Model, states: &[usize]) -> Option<Vec<(usize, PhaseType)>> {
    let claims = |state: usize| -> Option<Vec<Distribution>> {
        match &model.flow {
            Flow::Renewal(joint) => Some(joint.kinds().ok()?.into_iter().map(|(_, _, claim)| claim).collect()),
            Flow::Markovian { claim, .. } => Some(vec![claim.clone()]),
            Flow::Gaps { gaps, .. } => Some(
                [gaps.usual.clone()]
                    .into_iter()
                    .chain((state == gaps.after_severe()).then(|| gaps.severe.clone()))
                    .collect(),
            ),
            _ => None,
        }
    };
    let blocks = |(place, &state): (usize, &usize)| {
        claims(state)?.iter().map(|claim| Some((place, claim.phases()?))).collect::<Option<Vec<_>>>()
    };
    Some(states.iter().enumerate().map(blocks).collect::<Option<Vec<_>>>()?.concat())
}

/// For each state, Erlang stages for each rational pole of its column.
fn stage_blocks(lundberg: &Lundberg) -> Option<Vec<(usize, PhaseType)>> {
    let mut blocks = vec![];
    for (state, column) in lundberg.transforms.step.transposed().rows().iter().enumerate() {
        let column = column
            .iter()
            .map(|entry| Some(lundberg.poles.function(entry).ok()?.reduced()))
            .collect::<Option<Vec<_>>>()?;
        for factor in
            lundberg.poles.factors.iter().filter(|factor| factor.polynomial.degree() == 1 && factor.formula.is_none())
        {
            let order = column.iter().map(|entry| entry.pole_order(&factor.polynomial)).max()?;
            let rate = -factor.polynomial.coefficient(0) / factor.polynomial.leading();
            blocks.extend(
                Distribution::erlang(order as i64, rate)
                    .ok()
                    .and_then(|law| law.phases())
                    .map(|phases| (state, phases)),
            );
        }
    }
    Some(blocks)
}

impl ClosedForm {
    /// `ρ` and `Γ`, if there are few roots, all simple, and a set of exactly as many phases is at hand.
    pub(crate) fn phases(&self, model: &Model, digits: Digits) -> Result<Option<Phases>> {
        let Some(lundberg) = self.lundberg().filter(|own| own.kernel.creeping.is_none()) else { return Ok(None) };
        let sites = lundberg.arrangement()?;
        let count: usize = sites.iter().map(|site| site.root_order() << usize::from(site.paired)).sum();
        let terms: usize = self.arrangement()?.terms.iter().map(|term| 1 << usize::from(term.paired)).sum();
        let fits =
            |blocks: &Vec<(usize, PhaseType)>| blocks.iter().map(|(_, block)| block.order()).sum::<usize>() == count;
        let written = written_blocks(model, &lundberg.kernel.states).filter(fits);
        let as_written = written.is_some();
        let blocks = written.or_else(|| stage_blocks(lundberg).filter(fits));
        let Some(blocks) =
            blocks.filter(|_| (1..=12).contains(&count) && terms == count && sites.iter().all(|site| site.order >= -1))
        else {
            return Ok(None);
        };
        let (mut states, mut transforms) = (vec![], vec![]);
        for (state, block) in &blocks {
            states.extend(vec![*state; block.order()]);
            transforms.extend(block.transforms(&Symbol::Claim.expr())?);
        }
        let (tape, split) = (Tape::new(&transforms, &[Symbol::Claim])?, Split::by_states(lundberg)?);
        let attempt = |precision: u32| {
            let discount = lundberg.discount.clone().unwrap_or_else(|| Expr::from(0)).enclose(precision)?;
            let sites = lundberg.sites(precision)?;
            let Some(run) = split.run(lundberg, &sites, &discount, &discount)? else { return Ok(None) };
            let Some(modes) = run.modes() else { return Ok(None) };
            let roots: Vec<&Ball> = modes.iter().map(|mode| &run.members[mode.site].value).collect();
            let rests: Vec<Vec<Ball>> = roots.iter().map(|&root| tape.run(std::slice::from_ref(root))).collect();
            let vectors =
                Matrix::from_fn(count, count, |phase, k| rests[k][phase].times(&modes[k].vector[states[phase]]));
            let Some(inverse) = vectors.inverse() else { return Ok(None) };
            let rho = Matrix::row(modes.iter().map(|mode| run.weight(mode)).collect::<Result<_>>()?).times(&inverse);
            let gamma =
                Matrix::from_fn(count, count, |phase, k| vectors[(phase, k)].times(roots[k]).negated()).times(&inverse);
            let decimal = |entry: &Ball| match entry.real_part() {
                real if real.upper().log2() < -f64::from(digits.bits()) - 60.0 && real.contains_zero() => {
                    Ok(Decimal::ZERO)
                }
                real => Decimal::from_ball(&real, digits).filter(|own| own.count() == digits.count()).ok_or(()),
            };
            Ok(rho.try_map(decimal).ok().zip(gamma.try_map(decimal).ok()).map(|(rho, gamma)| Phases {
                rho,
                gamma,
                as_written,
            }))
        };
        Ok(escalate(digits.bits() + 120, 2, attempt).ok())
    }
}
