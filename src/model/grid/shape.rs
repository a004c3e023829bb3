//! A law in doubles, as sums and mixtures of traced tails and atoms.

use std::sync::Arc;

use super::counts::Counts;
use crate::algebra::Expr;
use crate::model::curve::Curve;
use crate::number::Total;

/// A bound on a law leaves out at most about this share of its mean.
const BEYOND_BOUND: f64 = 1e-19;

#[derive(Clone, Copy, Debug)]
pub struct Atom {
    pub value: f64,
    pub chance: f64,
}

/// A tail with its weight in a mixture.
#[derive(Clone, Debug)]
pub struct Piece {
    pub weight: f64,
    pub curve: Arc<Curve>,
    /// The tail at zero.
    pub start: f64,
    /// The area under the tail past the end of the curve.
    pub beyond: f64,
    /// About the mean, given a value above zero. It is finite.
    size: f64,
}

/// A law that is not negative. What its parts leave over is an atom at zero.
#[derive(Clone, Debug, Default)]
pub struct Leaf {
    pub pieces: Vec<Piece>,
    pub atoms: Vec<Atom>,
    /// The atoms at which pieces end. They are part of those tails.
    pub limits: Vec<Atom>,
}

#[derive(Clone, Debug)]
pub enum Shape {
    Leaf(Arc<Leaf>),
    Negated(Box<Shape>),
    /// The law weighted by `exp(-rate·value)`, and scaled back to a mass of 1.
    Damped {
        rate: f64,
        inner: Box<Shape>,
    },
    Sum(Vec<Shape>),
    Mix(Vec<(f64, Shape)>),
    /// The sum of a random number of draws.
    Compound(Counts, Box<Shape>),
    Layer(Box<Slice>),
}

/// `min(max(inner - from, 0), width)`, for an inner law that is not negative and has no traced tail.
#[derive(Clone, Debug)]
pub struct Slice {
    pub inner: Shape,
    pub from: f64,
    /// It may be infinite.
    pub width: f64,
    /// The tail is `weight` times that of the inner law less `left_out`.
    pub weight: f64,
    pub left_out: f64,
}

/// A constant plus a shape. Constants stay exact as long as they can, since those of claims and waits may cancel.
#[derive(Clone, Debug)]
pub struct ShiftedShape {
    pub shift: Expr,
    pub rest: Shape,
    /// Every atom and every kink of the rest lies at a sum of multiples of these.
    pub corners: Vec<Expr>,
}

impl Piece {
    /// The whole of a tail.
    pub fn new(curve: Arc<Curve>, start: f64, beyond: f64) -> Piece {
        let size = curve.area(0.0, 100.0 * curve.quantile(start / 10.0)) / start;
        Piece { weight: 1.0, curve, start, beyond, size }
    }

    /// The same tail with a multiple of its weight.
    pub fn weighted(&self, factor: f64) -> Piece {
        Piece { weight: factor * self.weight, ..self.clone() }
    }

    /// The distance between its quartiles.
    fn spread(&self) -> f64 {
        self.curve.quantile(self.start / 4.0) - self.curve.quantile(self.start * 0.75)
    }

    /// The probability that cells of this width cannot tell from an atom.
    fn crowded(&self, width: f64) -> f64 {
        let below = |x: f64| self.start - self.curve.at(x);
        let is_narrow = self.spread() < 2.0 * width && self.curve.at(self.curve.end()) < self.start / 4.0;
        if is_narrow || self.curve.end() < 2.0 * width {
            return self.start - self.curve.at(self.curve.end());
        }
        (below(width / 16.0) - below(width) / 8.0).max(0.0)
    }
}

impl Leaf {
    /// `E[(X - x)⁺]`.
    pub fn excess(&self, x: f64) -> f64 {
        let pieces = self.pieces.iter().map(|piece| piece.weight * (piece.curve.area(x, f64::INFINITY) + piece.beyond));
        Total::of(pieces.chain(self.atoms.iter().map(|atom| atom.chance * (atom.value - x).max(0.0))))
    }

    /// From here on the tail is zero.
    pub fn end(&self) -> f64 {
        let ends = self.pieces.iter().map(|piece| piece.curve.end());
        ends.chain(self.atoms.iter().map(|atom| atom.value)).fold(0.0, f64::max)
    }

    fn size(&self) -> f64 {
        let pieces = self.pieces.iter().map(|piece| (piece.weight * piece.start, piece.size));
        let atoms = self.atoms.iter().filter(|atom| atom.value > 0.0).map(|atom| (atom.chance, atom.value));
        let add = |(mass, sum): (f64, f64), (chance, size): (f64, f64)| (mass + chance, sum + chance * size);
        let (mass, sum) = pieces.chain(atoms).fold((0.0, 0.0), add);
        if mass > 0.0 { sum / mass } else { 0.0 }
    }

    fn atomic(&self) -> f64 {
        let spread: f64 = self.pieces.iter().map(|piece| piece.weight * piece.start).sum();
        (1.0 - spread + self.limits.iter().map(|atom| atom.chance).sum::<f64>()).clamp(0.0, 1.0)
    }

    fn add(&mut self, weight: f64, other: &Leaf) {
        let scaled = |atom: &Atom| Atom { chance: weight * atom.chance, ..*atom };
        self.pieces.extend(other.pieces.iter().map(|piece| piece.weighted(weight)));
        self.atoms.extend(other.atoms.iter().map(scaled));
        self.limits.extend(other.limits.iter().map(scaled));
    }
}

/// A leaf of a shape, with the mean number of times that it is drawn, and its sign.
pub struct Share<'a> {
    pub leaf: &'a Leaf,
    pub weight: f64,
    pub is_negated: bool,
}

impl Shape {
    pub fn atoms(atoms: impl IntoIterator<Item = (f64, f64)>) -> Shape {
        let atoms = atoms.into_iter().map(|(value, chance)| Atom { value, chance }).collect();
        Shape::Leaf(Arc::new(Leaf { atoms, ..Leaf::default() }))
    }

    fn is_zero(&self) -> bool {
        matches!(self, Shape::Sum(parts) if parts.is_empty())
    }

    pub fn sum(parts: impl IntoIterator<Item = Shape>) -> Shape {
        let mut parts: Vec<Shape> = parts.into_iter().filter(|part| !part.is_zero()).collect();
        if parts.len() == 1 { parts.remove(0) } else { Shape::Sum(parts) }
    }

    pub fn negated(self) -> Shape {
        if self.is_zero() { self } else { Shape::Negated(Box::new(self)) }
    }

    /// The leaves among the parts become one.
    pub fn mix(parts: Vec<(f64, Shape)>) -> Shape {
        let (mut merged, mut share, mut others) = (Leaf::default(), 0.0, vec![]);
        let is_simple = |part: &Shape| part.is_zero() || matches!(part, Shape::Leaf(_));
        let total = Total::of(parts.iter().filter(|(_, part)| is_simple(part)).map(|(weight, _)| *weight));
        for (weight, part) in parts {
            if let Shape::Leaf(leaf) = &part {
                merged.add(weight / total, leaf);
                share = total;
            } else if !part.is_zero() {
                others.push((weight, part));
            }
        }
        let merged = Shape::Leaf(Arc::new(merged));
        if others.is_empty() {
            return merged;
        }
        others.extend((total > 0.0).then(|| (total, if share > 0.0 { merged } else { Shape::sum([]) })));
        Shape::Mix(others)
    }

    pub fn shares(&self) -> Vec<Share<'_>> {
        match self {
            Shape::Leaf(leaf) => vec![Share { leaf, weight: 1.0, is_negated: false }],
            Shape::Negated(inner) => {
                inner.shares().into_iter().map(|share| Share { is_negated: !share.is_negated, ..share }).collect()
            }
            Shape::Damped { inner, .. } => inner.shares(),
            Shape::Layer(slice) => slice.inner.shares(),
            Shape::Compound(counts, inner) => inner
                .shares()
                .into_iter()
                .map(|share| Share { weight: counts.mean() * share.weight, ..share })
                .collect(),
            Shape::Sum(parts) => parts.iter().flat_map(Shape::shares).collect(),
            Shape::Mix(parts) => {
                let mut shares = vec![];
                for (weight, part) in parts {
                    shares.extend(
                        part.shares().into_iter().map(|share| Share { weight: weight * share.weight, ..share }),
                    );
                }
                shares
            }
        }
    }

    /// The mean amount by which the leaves of one sign pass `x`.
    pub fn excess(&self, is_negated: bool, x: f64) -> f64 {
        let shares = self.shares().into_iter().filter(|share| share.is_negated == is_negated);
        shares.map(|share| share.weight * share.leaf.excess(x)).sum()
    }

    /// The shapes that it is made of.
    pub(super) fn parts(&self) -> Vec<&Shape> {
        match self {
            Shape::Leaf(_) => vec![],
            Shape::Negated(inner) | Shape::Damped { inner, .. } | Shape::Compound(_, inner) => vec![inner],
            Shape::Layer(slice) => vec![&slice.inner],
            Shape::Sum(parts) => parts.iter().collect(),
            Shape::Mix(parts) => parts.iter().map(|(_, part)| part).collect(),
        }
    }

    /// Whether it or a part of it has a property.
    pub fn has(&self, property: &dyn Fn(&Shape) -> bool) -> bool {
        property(self) || self.parts().into_iter().any(|part| part.has(property))
    }

    /// About the size of the largest leaf.
    pub fn leaf_size(&self) -> f64 {
        self.shares().iter().map(|share| share.leaf.size()).fold(0.0, f64::max)
    }

    /// About the size of the largest leaf or compound sum.
    pub fn size(&self) -> f64 {
        let largest = self.parts().into_iter().map(Shape::size).fold(0.0, f64::max);
        match self {
            Shape::Leaf(leaf) => leaf.size(),
            Shape::Compound(counts, _) => largest * counts.mean().max(1.0),
            Shape::Layer(slice) => largest.min(slice.width),
            Shape::Negated(_) | Shape::Damped { .. } | Shape::Sum(_) | Shape::Mix(_) => largest,
        }
    }

    /// An amount that the parts of one sign together hardly ever pass.
    pub fn bound(&self, is_negated: bool) -> f64 {
        let each = || self.parts().into_iter().map(|part| part.bound(is_negated));
        match self {
            Shape::Leaf(_) | Shape::Layer(_) if is_negated => 0.0,
            Shape::Leaf(leaf) => {
                let mut amounts = std::iter::successors(Some(leaf.size()), |amount| Some(1.25 * amount)).take(300);
                amounts.find(|x| leaf.excess(*x) <= BEYOND_BOUND * leaf.size()).unwrap_or(f64::INFINITY).min(leaf.end())
            }
            Shape::Layer(slice) => slice.inner.bound(false).min(slice.width),
            Shape::Negated(inner) => inner.bound(!is_negated),
            Shape::Compound(counts, _) => counts.bound() * each().sum::<f64>(),
            Shape::Damped { .. } | Shape::Sum(_) => each().sum(),
            Shape::Mix(_) => each().fold(0.0, f64::max),
        }
    }

    /// The probability that each leaf which is drawn has a property, given that for each leaf.
    fn chance(&self, of: &dyn Fn(&Leaf) -> f64) -> f64 {
        match self {
            Shape::Leaf(leaf) => of(leaf),
            Shape::Negated(inner) | Shape::Damped { inner, .. } => inner.chance(of),
            Shape::Sum(parts) => parts.iter().map(|part| part.chance(of)).product(),
            Shape::Compound(counts, inner) => 1.0 - counts.complement((1.0 - inner.chance(of)).into()).re,
            // The atoms at its ends have no known size.
            Shape::Layer(_) => 1.0,
            Shape::Mix(parts) => parts.iter().map(|(weight, part)| weight * part.chance(of)).sum(),
        }
    }

    /// Where the first curve of a claim ends that its tail outlasts. Beyond, only the area of that tail is known.
    pub fn traced_end(&self) -> f64 {
        let claims = self.shares().into_iter().filter(|share| !share.is_negated).flat_map(|share| &share.leaf.pieces);
        claims.filter(|piece| piece.beyond > 0.0).map(|piece| piece.curve.end()).fold(f64::INFINITY, f64::min)
    }

    /// The spans on whose multiples the atoms of a leaf lie, up to rounding noise and a few strays.
    pub fn near_spans(&self) -> Vec<f64> {
        const NEARLY_ALL: f64 = 0.9;
        let of_leaf = |atoms: &[Atom]| {
            let mut gaps: Vec<f64> = atoms.windows(2).map(|pair| (pair[1].value - pair[0].value).abs()).collect();
            gaps.sort_by(f64::total_cmp);
            let candidates =
                gaps.get(gaps.len() / 2).copied().into_iter().chain((-6..=6).map(|power| 10f64.powi(power)));
            let total: f64 = atoms.iter().map(|atom| atom.chance).sum();
            let holds_most = |span: &f64| {
                let is_on = |atom: &&Atom| {
                    (atom.value / span - (atom.value / span).round()).abs() < 1e-4 && atom.value > span / 2.0
                };
                atoms.iter().filter(is_on).map(|atom| atom.chance).sum::<f64>() > NEARLY_ALL * total
            };
            candidates.filter(holds_most).reduce(f64::max)
        };
        self.shares()
            .iter()
            .filter(|share| share.leaf.atoms.len() > 1)
            .filter_map(|share| of_leaf(&share.leaf.atoms))
            .collect()
    }

    /// The least distance between the quartiles of a density in it.
    pub fn least_spread(&self) -> f64 {
        self.shares().iter().flat_map(|share| &share.leaf.pieces).map(Piece::spread).fold(f64::INFINITY, f64::min)
    }

    /// About the greatest chance of one positive value.
    pub fn heaviest_atom(&self) -> f64 {
        let shares = self.shares();
        let atoms = shares.iter().flat_map(|share| share.leaf.atoms.iter().chain(&share.leaf.limits));
        let heaviest = atoms.filter(|atom| atom.value > 0.0).map(|atom| atom.chance).fold(0.0, f64::max);
        if self.has(&|part| matches!(part, Shape::Layer(_))) { 1.0 } else { heaviest.min(self.atomic()) }
    }

    /// Whether it is very unlikely to be a sum of few draws. Then the kinks of their laws hardly show.
    pub fn has_many_draws(&self) -> bool {
        self.chance(&|_| 0.5) < 1e-6
    }

    /// The probability of all atoms.
    pub fn atomic(&self) -> f64 {
        self.chance(&Leaf::atomic)
    }

    /// The probability outside the atoms that looks like an atom in cells of this width.
    pub fn crowded(&self, width: f64) -> f64 {
        let crowded = |leaf: &Leaf| leaf.pieces.iter().map(|piece| piece.weight * piece.crowded(width)).sum::<f64>();
        (self.chance(&|leaf| leaf.atomic() + crowded(leaf)) - self.atomic()).max(0.0)
    }
}

impl ShiftedShape {
    pub fn at_zero(rest: Shape, corners: Vec<Expr>) -> ShiftedShape {
        ShiftedShape { shift: 0.into(), rest, corners }
    }

    pub fn negated(self) -> ShiftedShape {
        ShiftedShape { shift: -self.shift, rest: self.rest.negated(), ..self }
    }

    pub fn plus(mut self, other: ShiftedShape) -> ShiftedShape {
        self.corners.extend(other.corners);
        ShiftedShape { shift: self.shift + other.shift, rest: Shape::sum([self.rest, other.rest]), ..self }
    }

    /// The shape of the whole law. Its corners join the others.
    pub fn into_shape(self, corners: &mut Vec<Expr>) -> Shape {
        let merged = self.merged();
        corners.extend(merged.corners);
        merged.rest
    }

    /// The same law with its constant among the rest.
    pub fn merged(mut self) -> ShiftedShape {
        let shift = self.shift.approximate();
        if shift == 0.0 {
            return self;
        }
        self.corners.push(self.shift);
        let constant = Shape::atoms([(shift.abs(), 1.0)]);
        ShiftedShape::at_zero(
            Shape::sum([self.rest, if shift < 0.0 { constant.negated() } else { constant }]),
            self.corners,
        )
    }
}
