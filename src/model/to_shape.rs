//! From a law to its shape in doubles.

use std::sync::Arc;

use super::curve::{AMOUNT, Curve, KnownTail, median, median_of};
use super::grid::shape::{Atom, Leaf, Piece, Shape, ShiftedShape};
use super::parametric::{Normal, Support};
use super::{Distribution, Law, ModelError};
use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::monitor::Monitor;

/// The leaf of a law with this tail, which starts at `start`. `mean` is asked only of a tail that outlasts the curve.
fn traced(curve: Arc<Curve>, start: f64, mean: &dyn Fn() -> Result<Option<Expr>>) -> Result<Leaf> {
    let (area, end) = (curve.area(0.0, f64::INFINITY), curve.end());
    let outlasts = curve.at(end) * end > 1e-18 * area && end > 1e15 * curve.quantile(start / 2.0);
    let beyond =
        if outlasts { mean()?.map_or(f64::INFINITY, |mean| (mean.approximate() - area).max(0.0)) } else { 0.0 };
    Ok(Leaf { pieces: vec![Piece::new(curve, start, beyond)], ..Leaf::default() })
}

impl Distribution {
    /// The leaf for `tail`, a formula in [`AMOUNT`] with the value `start` at zero. The law itself gives the mean, and
    /// perhaps a quicker form of the tail.
    fn leaf(&self, tail: &Expr, start: &Expr, kinks: &[Expr], end: Option<&Expr>, monitor: &Monitor) -> Result<Leaf> {
        let (start, kinks): (_, Vec<f64>) = (start.approximate(), kinks.iter().map(Expr::approximate).collect());
        let end = end.map_or(f64::INFINITY, Expr::approximate);

        // Most of a gamma law with a small shape lies so near zero that its median says nothing of its reach.
        let least = self.mean()?.map_or(0.0, |mean| 1e-6 * mean.approximate());
        let other = [end, least].into_iter().find(|scale| scale.is_normal());
        // The tail of a parametric law is its own, unless it was moved down to start at zero.
        let own = if let Law::Parametric(law) = self.law() { Some(law) } else { None };
        let quick = own.filter(|law| law.support().gap().is_none()).and_then(|law| law.log_tail());
        let scale = quick.as_ref().map_or_else(|| median(tail, start), |log| median_of(&|x| Ok(log(x)), start));
        let scale = scale.or_else(|error| other.ok_or(error))?.max(least).min(end);
        let known = KnownTail { formula: tail, start, scale, kinks: &kinks, end, monitor };
        let curve = quick.map_or_else(|| known.traced(), |log| known.traced_quickly(&log))?;
        traced(Arc::new(curve), start, &|| self.mean())
    }

    /// The law in doubles. It must be numeric.
    pub(crate) fn to_shape(&self, monitor: &Monitor) -> Result<ShiftedShape> {
        let of_leaf = |leaf: Leaf, corners: Vec<Expr>| ShiftedShape::at_zero(Shape::Leaf(Arc::new(leaf)), corners);
        let smooth = |law: &Distribution| match law.atom_at_zero().complement() {
            start if start.is_zero() => Ok(ShiftedShape::at_zero(Shape::sum([]), vec![])),
            start => Ok(of_leaf(law.leaf(&law.exceeds(&AMOUNT.expr())?, &start, &[], None, monitor)?, vec![])),
        };
        Ok(match self.law() {
            Law::Constant(value) => ShiftedShape { shift: value.clone(), rest: Shape::sum([]), corners: vec![] },
            Law::Count(count) => {
                let unit = count.unit.approximate();
                let atoms = count.likely()?.into_iter().map(|(k, chance)| (k * unit, chance));
                ShiftedShape::at_zero(Shape::atoms(atoms), vec![count.unit.clone()])
            }
            Law::Negated(inner) => inner.to_shape(monitor)?.negated(),
            Law::Mix(_) if self.is_signed() => return smooth(self),
            Law::PhaseType(_) => return smooth(self),
            Law::Mix(_) => {
                let shifted = self
                    .weighted()
                    .into_iter()
                    .map(|(weight, part)| Ok((weight.approximate(), part.to_shape(monitor)?)));
                let shifted = shifted.collect::<Result<Vec<_>>>()?;
                // The differences between atoms may have a larger span than the atoms themselves.
                let shifts = shifted.iter().map(|(_, part)| &part.shift).filter(|_| self.is_discrete());
                let shift = shifts
                    .min_by(|a, b| a.approximate().total_cmp(&b.approximate()))
                    .cloned()
                    .unwrap_or_else(|| 0.into());
                let (mut parts, mut corners) = (vec![], vec![]);
                for (weight, part) in shifted {
                    let part = ShiftedShape { shift: part.shift - &shift, ..part }.merged();
                    parts.push((weight, part.rest));
                    corners.extend(part.corners);
                }
                ShiftedShape { shift, rest: Shape::mix(parts), corners }
            }
            Law::Sum(parts) => {
                let zero = ShiftedShape::at_zero(Shape::sum([]), vec![]);
                parts.iter().try_fold(zero, |sum, part| part.to_shape(monitor).map(|part| sum.plus(part)))?
            }
            Law::Parametric(law) => match (law.support(), self.family()) {
                (_, Some(Normal { mu, sigma })) => {
                    let side = Self::normal(0, sigma)?.at_least(0)?;
                    let mut half = side.leaf(&side.exceeds(&AMOUNT.expr())?, &Expr::ratio(1, 2), &[], None, monitor)?;
                    half.pieces[0].weight = 2.0;
                    let half = Shape::Leaf(Arc::new(half));
                    let rest = Shape::Mix(vec![(0.5, half.clone()), (0.5, half.negated())]);
                    ShiftedShape { shift: mu.clone(), rest, corners: vec![] }
                }

                (Support { low: None, .. }, None) => return Err(ModelError::NegativeValue("a law on the grid").into()),
                (Support { low: Some(low), high }, None) => {
                    let (tail, width) = (law.tail(&(AMOUNT.expr() + &low))?, high.map(|high| high - &low));
                    let leaf = self.leaf(&tail, &1.into(), &[], width.as_ref(), monitor)?;
                    ShiftedShape { shift: low, ..of_leaf(leaf, Vec::from_iter(width)) }
                }
            },
            Law::Empirical(sample) => ShiftedShape::at_zero(Shape::atoms(sample.atoms()), sample.generators()),
            Law::Compound(compound) => compound.to_shape(monitor)?,
            Law::Layer(layer) if layer.inner.is_tabulated() => layer.to_shape(monitor)?,
            Law::Layer(layer) => {
                if let Law::Count(count) = layer.inner.law() {
                    let (unit, from) = (count.unit.approximate(), layer.from.approximate());
                    let (weight, start) = (layer.weight.approximate(), layer.start.approximate());
                    let above = count.likely()?.into_iter().map(|(k, chance)| (k * unit - from, chance * weight));
                    let above = above.filter(|(value, _)| *value > 1e-13 * from);
                    let mass: f64 = above.clone().map(|(_, chance)| chance).sum();
                    let instead = "the range lies too far in the tail of the count for doubles";
                    require(
                        (mass - start).abs() <= 1e-12,
                        ModelError::Unsupported { what: "this part of a count", instead },
                    )?;
                    let atoms = (start < 1.0).then_some((0.0, 1.0 - start)).into_iter().chain(above);
                    return Ok(ShiftedShape::at_zero(Shape::atoms(atoms), layer.generators()));
                }
                let (mut corners, end) = (layer.kinks()?, layer.greatest()?);
                let mut leaf = self.leaf(&layer.formula()?, &layer.start, &corners, end.as_ref(), monitor)?;
                let chance = layer.atom_at_width()?.approximate();
                leaf.limits.extend(
                    layer
                        .width
                        .iter()
                        .filter(|_| chance != 0.0)
                        .map(|width| Atom { value: width.approximate(), chance }),
                );
                corners.extend(end);
                of_leaf(leaf, corners)
            }
            Law::Survival(survival) => {
                let leaf = traced(survival.curve.clone(), survival.start.approximate(), &|| self.mean())?;
                of_leaf(leaf, survival.kinks.clone())
            }
        })
    }
}
