//! The matrix form `ψ(u) = ρ·exp(Γu)·1` of a closed form.
//!
//! The eigenvalues of `-Γ` are the roots. The eigenvector for the root `θ` has, in a phase that leads to state `j`,
//! the transform at `θ` of the rest of the claim times entry `j` of the null vector of `I - M(θ)`.

use super::lundberg::ARGUMENTS;
use super::{ClosedForm, Lundberg};
use crate::algebra::{Matrix, Symbol, Tape};
use crate::error::Result;
use crate::model::{Distribution, Flow, Model, PhaseType};
use crate::number::{Ball, Decimal, Digits, Field};
use crate::roots::escalate;

/// A larger matrix is of no use in print.
const MOST_PHASES: usize = 12;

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
            Flow::Renewal(joint) => Some(joint.kinds().ok()?.into_iter().map(|kind| kind.claim).collect()),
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
            .map(|entry| Some(lundberg.structure.function(entry).ok()?.reduced()))
            .collect::<Option<Vec<_>>>()?;
        for factor in lundberg
            .structure
            .factors
            .iter()
            .filter(|factor| factor.polynomial.degree() == 1 && factor.formula.is_none())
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
        let Some(spectrum) = self.spectrum().filter(|spectrum| spectrum.lundberg.kernel.creeping.is_none()) else {
            return Ok(None);
        };
        let (lundberg, arrangement) = (&spectrum.lundberg, self.arrangement()?);
        let sites = &arrangement.proved.table.sites;
        let count: usize = sites.iter().map(|site| site.roots << usize::from(site.paired)).sum();
        let terms: usize = arrangement.terms.sum.terms.iter().map(|term| 1 << usize::from(term.paired)).sum();
        let fits =
            |blocks: &Vec<(usize, PhaseType)>| blocks.iter().map(|(_, block)| block.order()).sum::<usize>() == count;
        let written = written_blocks(model, &lundberg.kernel.states).filter(fits);
        let as_written = written.is_some();
        let blocks = written.or_else(|| stage_blocks(lundberg).filter(fits));
        let Some(blocks) = blocks.filter(|_| {
            (1..=MOST_PHASES).contains(&count)
                && terms == count
                && sites.iter().all(|site| site.roots <= 1 && !site.is_cluster)
        }) else {
            return Ok(None);
        };
        let (mut states, mut transforms) = (vec![], vec![]);
        for (state, block) in &blocks {
            states.extend(vec![*state; block.order()]);
            transforms.extend(block.transforms(&Symbol::Claim.expr())?);
        }
        let (size, rests) = (lundberg.states(), Tape::new(&transforms, &[Symbol::Claim])?);
        let start = lundberg.transforms.first.as_ref().unwrap_or(&lundberg.kernel.start);
        let rows = Tape::new(lundberg.transforms.step.entries().chain(start), &ARGUMENTS)?;
        let attempt = |precision: u32| {
            let function = lundberg.at(spectrum.discount.enclose(precision)?)?;
            let sites = spectrum.table(precision)?.table.with_conjugates();
            let roots: Vec<&Ball> = sites.iter().filter(|site| site.roots > 0).map(|site| &site.value).collect();

            // For each root, its eigenvector and the weight that the start gives to it.
            let mode = |&root: &&Ball| {
                let entries = rows.run(&[function.wait_argument(root), root.clone()]);
                let null =
                    Matrix::from_fn(size, size, |i, j| entries[i * size + j].clone()).complement().null_vector()?;
                let weight =
                    entries[size * size..].iter().zip(&null).fold(root.integer(0), |sum, (a, b)| sum.plus(&a.times(b)));
                let rests = rests.run(std::slice::from_ref(root));
                Some((
                    rests.iter().zip(&states).map(|(rest, &state)| rest.times(&null[state])).collect::<Vec<_>>(),
                    weight,
                ))
            };
            let Some((columns, weights)) = roots.iter().map(mode).collect::<Option<(Vec<_>, Vec<_>)>>() else {
                return Ok(None);
            };
            let Some(vectors) = Matrix::from_rows(columns).filter(|rows| rows.height() == count) else {
                return Ok(None);
            };
            let vectors = vectors.transposed();
            let Some(inverse) = vectors.inverse() else { return Ok(None) };

            let rho = Matrix::row(weights).times(&inverse);
            let gamma =
                Matrix::from_fn(count, count, |phase, k| vectors[(phase, k)].times(roots[k]).negated()).times(&inverse);
            let decimal = |entry: &Ball| match entry.real_part() {
                real if real.upper().log2() < -f64::from(digits.bits()) - 60.0 && real.contains_zero() => {
                    Ok(Decimal::ZERO)
                }
                real => Decimal::from_ball(&real, digits).filter(|rounded| rounded.count() == digits.count()).ok_or(()),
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
