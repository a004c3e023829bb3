//! The closed form of a full model: its roots are minus the eigenvalues of the descent.

use std::sync::Arc;

use super::GerberShiu;
use super::blocks::{block, solved};
use super::ladder::working;
use crate::algebra::{Expr, Matrix};
use crate::dense::Eigen;
use crate::error::{Result, require};
use crate::number::{Ball, Field};
use crate::numeric::memo::Memo;
use crate::roots::{Point, are_disjoint};
use crate::ruin::methods::wiener_hopf::{Mode, Modes, Pole, SHAPE_BITS};
use crate::ruin::{ClosedForm, RuinError};

/// The coefficients of fast terms are small, and the proof loses bits to close eigenvalues.
const SPARE_BITS: u32 = 72;

/// The real points and those above the real axis, with their indices. Each is minus an eigenvalue.
fn rates(values: &[Ball]) -> impl Iterator<Item = (usize, Point)> {
    let point = |value: &Ball| Point { value: value.negated(), paired: !value.is_real() };
    values
        .iter()
        .map(point)
        .enumerate()
        .filter(|(_, point)| !point.paired || point.value.imaginary_part().is_positive())
}

impl GerberShiu {
    /// The poles, with those of equal blocks of phases taken together; `None` if others may coincide.
    fn poles(&self, bits: u32) -> Result<Option<Vec<Pole>>> {
        let (chain, mut blocks) = (&self.model.chain, Vec::<(Matrix<Expr>, usize)>::new());
        for class in chain.claim.generator.classes() {
            let within = chain.claim.generator.selected(&class, &class);
            match blocks.iter_mut().find(|(known, _)| *known == within) {
                Some((_, order)) => *order += chain.classes(),
                None => blocks.push((within, chain.classes())),
            }
        }
        let mut poles = vec![];
        for (within, order) in blocks {
            let formula = (within.height() == 1).then(|| -&within[(0, 0)]);
            let Some(eigen) = Eigen::of(&block(&within, bits)?, &self.model.monitor)? else { return Ok(None) };
            poles.extend(rates(&eigen.values).map(|(_, point)| Pole { point, order, formula: formula.clone() }));
        }
        let points: Vec<Ball> = poles.iter().map(|pole| pole.point.value.clone()).collect();
        Ok(are_disjoint(&points).then_some(poles))
    }

    /// `None` unless the roots are proved to be simple, and none of them to be a pole that cancels.
    fn modes(&self, bits: u32) -> Result<Option<Modes>> {
        let Some(parts) = self.ladder(bits)? else { return Ok(None) };
        let ((ladder, payoff), monitor) = (&*parts, &self.model.monitor);
        let (eigen, poles) = rayon::join(|| Eigen::of(&ladder.descent.whole(), monitor), || self.poles(bits));
        let Some((eigen, poles)) = eigen?.zip(poles?) else { return Ok(None) };
        let left = ladder.row.times(&eigen.vectors);
        let Some(right) = solved(eigen.vectors, payoff, monitor)? else { return Ok(None) };

        let mode = |(index, root): (usize, Point)| {
            let coefficient = left.entry((0, index)).times(&right.entry((index, 0)));
            Mode { coefficient: if root.paired { coefficient } else { coefficient.real_part() }, root }
        };
        let modes = Modes { roots: rates(&eigen.values).map(mode).collect(), poles };
        let is_pole = |mode: &Mode| modes.poles.iter().any(|pole| pole.point.value.overlaps(&mode.root.value));
        Ok((!modes.roots.iter().any(is_pole)).then_some(modes))
    }

    /// Tries the terms on the matrix exponential, which has no use for eigenvalues.
    fn check(self: &Arc<Self>, modes: &Modes) -> Result<()> {
        let fastest = modes.roots.iter().map(|mode| mode.root.value.upper().exponent()).max().unwrap_or(0);
        let capitals = [0.into(), Expr::from(2).powi(-fastest)];
        for (capital, value) in capitals.iter().zip(self.values(&capitals)) {
            let sum = modes.sum().at(&capital.enclose(SHAPE_BITS)?).real_part();
            require(
                sum.overlaps(&value.enclose(SHAPE_BITS + SPARE_BITS)?),
                RuinError::Check("the matrix exponential"),
            )?;
        }
        Ok(())
    }

    /// The sum of exponentials, by exact algebra if the roots are not proved to be simple.
    pub fn closed_form(self: &Arc<Self>) -> Result<ClosedForm> {
        let (expected, known) = (self.clone(), Memo::default());
        let modes = move |precision: u32| {
            let bits = working(precision.max(SHAPE_BITS) + SPARE_BITS);
            known.get(bits, || expected.modes(bits))
        };
        let is_doomed = self.discount.is_zero() && self.model.balance.is_doomed();
        let Some(first) = (!is_doomed).then(|| modes(SHAPE_BITS)).transpose()?.flatten() else { return self.exact() };
        self.check(&first)?;

        let expected = self.clone();
        let at = move |precision| modes(precision)?.map_or_else(|| expected.exact()?.modes(precision), Ok);
        Ok(ClosedForm::of_modes(first, self.accuracy(), at))
    }
}
