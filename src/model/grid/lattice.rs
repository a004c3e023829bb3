//! A discretised law, and its probability generating function `φ`.
//!
//! Amounts are in cells here. The function is kept as `1 - φ(z) = (1 - z)·Σ P(X > k)·z^k`, which has its relative
//! accuracy near `z = 1`.

use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;

use super::circle::{Circle, SHARE, exp_m1};
use super::counts::Counts;
use super::frame::{Frame, PADDING};
use super::profile::{MARGIN, interpolated};
use super::rounding::{Rounding, cell_and_fraction, leaf_tails, match_moments};
use super::shape::{Atom, Leaf, Shape, Slice};
use crate::model::curve::DAMPING;
use crate::number::Total;

/// A series is summed in blocks of this length, each with a power of its own, so that rounding does not pile up.
const BLOCK: usize = 64;

/// The inner law of a layer is taken to at most so many cells.
const MOST_INNER_CELLS: f64 = 6e5;

/// The tail of the inner law of a layer is computed again, under a tilt, if it falls below this.
const FAINT: f64 = 1e-9;
/// The logarithm of the mgf of the inner law at that tilt.
const FAR_GROWTH: f64 = 8.0;

/// The part of a leaf that lies beyond its cells.
pub struct Far {
    leaf: Arc<Leaf>,
    width: f64,
    from: f64,
    /// The atoms out there.
    atoms: Vec<Atom>,
}

impl Far {
    /// The part of the series of tails, for `Re s < 0` and claims that are cut off at the amount `most`.
    fn at(&self, s: Complex64, most: f64) -> Complex64 {
        let rate = s / self.width;
        if most <= self.from || rate.re * self.from < -DAMPING {
            return Complex64::ZERO;
        }
        let pieces = self.leaf.pieces.iter().map(|piece| piece.curve.damped_area(self.from, most, rate) * piece.weight);
        let atoms = self.atoms.iter().map(|atom| exp_m1(rate * (atom.value.min(most) - self.from)) * atom.chance);
        let area = pieces.sum::<Complex64>() + atoms.sum::<Complex64>() * (rate * self.from).exp() / rate;
        area * (-s / 2.0).exp() / self.width
    }
}

/// A [`Shape`] whose leaves are discretised on one frame.
pub enum LatticeLaw {
    /// The probabilities of passing 0, 1, 2, … cells.
    Leaf {
        tails: Vec<f64>,
        far: Option<Far>,
        /// The mean number of cells by which the cap has lowered it; not a number if that is not known.
        lowered: f64,
    },
    Negated(Box<LatticeLaw>),
    Damped {
        rate: f64,
        inner: Box<LatticeLaw>,
    },
    Sum(Vec<LatticeLaw>),
    Mix(Vec<(f64, LatticeLaw)>),
    Compound(Counts, Box<LatticeLaw>),
}

/// `P(X > k)` for the first `length` cells `k`, of a discretised law that is not negative. The absolute errors are near
/// rounding.
pub fn lattice_tails(shape: &Shape, width: f64, length: usize, rounding: Rounding) -> Vec<f64> {
    if let Shape::Leaf(leaf) = shape {
        let mut tails = leaf_tails(leaf, width, length + 2, rounding);
        tails.resize(length, 0.0);
        return tails;
    }
    tilted_lattice_tails(shape, width, length, rounding, 0.0).0
}

/// As `lattice_tails`, under a tilt at which the mgf is at most `exp(growth)`. Also returns the first cell at which
/// that tilt has lowered the rounding errors.
fn tilted_lattice_tails(
    shape: &Shape,
    width: f64,
    length: usize,
    rounding: Rounding,
    growth: f64,
) -> (Vec<f64>, usize) {
    let frame = Frame {
        cells: (PADDING * length.max(2 * MARGIN)).next_power_of_two(),
        padding: PADDING,
        width,
        cap: (length + 2) as f64 * width,
    };
    let (lattice, circle) = (LatticeLaw::new(shape, frame, rounding), Circle::new(frame.cells));
    let tilt = if growth > 0.0 { frame.tilt(&[shape], &|line| lattice.growth(line).ln() <= growth) } else { 0.0 };
    let values = frame.values(&circle, lattice.tails(&circle, frame.line(tilt)), tilt).into_iter().take(length);
    let tails = values.enumerate().map(|(n, value)| value * (-tilt * (n as f64 + 0.5)).exp()).collect();
    (tails, (lattice.growth(tilt).ln() / tilt).ceil() as usize)
}

/// As `lattice_tails`, where a tail that falls below the rounding errors keeps its digits. A steep tilt would otherwise
/// turn those errors into claims.
fn far_lattice_tails(shape: &Shape, width: f64, length: usize) -> Vec<f64> {
    let mut tails = lattice_tails(shape, width, length, Rounding::MeanPreserving);
    if !matches!(shape, Shape::Leaf(_)) && tails.last().is_some_and(|last| *last < FAINT) {
        let (far, from) = tilted_lattice_tails(shape, width, length, Rounding::MeanPreserving, FAR_GROWTH);
        tails.iter_mut().zip(far).skip(from.max(1)).for_each(|(tail, far)| *tail = far);
    }
    tails
}

/// As `lattice_tails`, for at most `most` cells of a layer. The result is NaN if the inner law takes too many cells.
pub fn layer_tails(slice: &Slice, width: f64, most: usize) -> Vec<f64> {
    let (start, end) = (slice.from / width, (slice.width / width).min(most as f64));
    if start + end > MOST_INNER_CELLS {
        return vec![f64::NAN];
    }
    let ((first, offset), (whole, part)) =
        (cell_and_fraction(start, Rounding::MeanPreserving), cell_and_fraction(end, Rounding::MeanPreserving));
    let inner = far_lattice_tails(&slice.inner, width, first + whole + MARGIN);
    let at = |place: f64| {
        slice.weight * (interpolated(|n| inner[n], first as f64 + offset + place, 0..inner.len()) - slice.left_out)
    };
    let mut tails: Vec<f64> = (0..whole).map(|k| at(k as f64)).collect();
    if part > 0.0 {
        tails.extend([part * at(whole as f64 + (part - 1.0) / 2.0), 0.0]);
        match_moments(&mut tails, whole, part, at(whole as f64 + part - 0.5));
    }
    tails
}

/// `Σ series[k]·exp(s·k)`.
fn summed(series: &[f64], s: Complex64) -> Complex64 {
    let length =
        if s.re < 0.0 { series.len().min(((-DAMPING / s.re) as usize).saturating_add(2)) } else { series.len() };
    let powers: Vec<Complex64> = (0..BLOCK.min(length)).map(|k| (s * k as f64).exp()).collect();
    let (mut real, mut imaginary) = (Total::default(), Total::default());
    for (place, block) in series[..length].chunks(BLOCK).enumerate() {
        let sum: Complex64 = block.iter().zip(&powers).map(|(term, power)| power * term).sum();
        let sum = sum * (s * (place * BLOCK) as f64).exp();
        real.add(sum.re);
        imaginary.add(sum.im);
    }
    Complex64::new(real.value(), imaginary.value())
}

/// Where a generating function is wanted, apart from the radius.
#[derive(Clone, Copy)]
enum Angles<'a> {
    All(&'a Circle),
    /// One angle, for claims that are cut off at the amount `most`.
    One {
        angle: f64,
        most: f64,
    },
}

impl LatticeLaw {
    pub fn new(shape: &Shape, frame: Frame, rounding: Rounding) -> LatticeLaw {
        Self::signed(shape, frame, rounding, false)
    }

    /// `is_gain` says that the shape enters with a minus sign. A gain is cut off at the reach of the frame, and has no
    /// cap.
    fn signed(shape: &Shape, frame: Frame, rounding: Rounding, is_gain: bool) -> LatticeLaw {
        let alike = |part: &Shape| Self::signed(part, frame, rounding, is_gain);
        let is_capped = !is_gain && frame.is_capped();
        let most = match is_gain {
            true => frame.reach(),
            false => frame.claims().min(((frame.cap / frame.width) as usize).saturating_add(1)),
        };
        let from = most as f64 * frame.width;
        match shape {
            Shape::Leaf(leaf) => {
                let far = (!is_gain && !is_capped && leaf.end() > from).then(|| {
                    let atoms = leaf.atoms.iter().filter(|atom| atom.value > from).copied().collect();
                    Far { leaf: leaf.clone(), width: frame.width, from, atoms }
                });
                let lowered = if is_capped { leaf.excess(from) / frame.width } else { 0.0 };
                LatticeLaw::Leaf { tails: leaf_tails(leaf, frame.width, most, rounding), far, lowered }
            }
            Shape::Layer(slice) => {
                let (is_whole, tails) = (slice.width <= from, || layer_tails(slice, frame.width, most));
                let tails = if (is_whole || is_capped) && rounding.keeps_mean() { tails() } else { vec![f64::NAN] };
                LatticeLaw::Leaf { tails, far: None, lowered: if is_whole { 0.0 } else { f64::NAN } }
            }
            Shape::Compound(counts, inner) => {
                // With negative weights, a sum of many draws is only known to stay bounded for these.
                let is_stable = matches!(**inner, Shape::Leaf(_))
                    && matches!(counts, Counts::Poisson { .. } | Counts::NegativeBinomial { .. });
                let rounding = if rounding.keeps_mean() && !is_stable { Rounding::MeanPreserving } else { rounding };
                LatticeLaw::Compound(counts.clone(), Box::new(Self::signed(inner, frame, rounding, is_gain)))
            }
            Shape::Negated(inner) => {
                let opposite = match rounding {
                    Rounding::MeanPreserving | Rounding::MomentMatching => rounding,
                    Rounding::Up => Rounding::Down,
                    Rounding::Down => Rounding::Up,
                };
                LatticeLaw::Negated(Box::new(Self::signed(inner, frame, opposite, !is_gain)))
            }
            Shape::Damped { rate, inner } => {
                LatticeLaw::Damped { rate: rate * frame.width, inner: Box::new(alike(inner)) }
            }
            Shape::Sum(parts) => LatticeLaw::Sum(parts.iter().map(alike).collect()),
            Shape::Mix(parts) => LatticeLaw::Mix(parts.iter().map(|(weight, part)| (*weight, alike(part))).collect()),
        }
    }

    /// The mean, without any damping.
    pub fn mean(&self) -> f64 {
        match self {
            LatticeLaw::Leaf { tails, far, .. } => {
                Total::of(tails.iter().copied().chain(far.iter().map(|far| far.leaf.excess(far.from) / far.width)))
            }
            LatticeLaw::Negated(inner) => -inner.mean(),
            LatticeLaw::Compound(counts, inner) => counts.mean() * inner.mean(),
            LatticeLaw::Damped { inner, .. } => inner.mean(),
            LatticeLaw::Sum(parts) => Total::of(parts.iter().map(LatticeLaw::mean)),
            LatticeLaw::Mix(parts) => Total::of(parts.iter().map(|(weight, part)| weight * part.mean())),
        }
    }

    /// The mean number of cells by which the cap has lowered it.
    pub fn lowered(&self) -> f64 {
        match self {
            LatticeLaw::Leaf { lowered, .. } => *lowered,
            LatticeLaw::Negated(_) | LatticeLaw::Damped { .. } => 0.0,
            LatticeLaw::Compound(counts, inner) => counts.mean() * inner.lowered(),
            LatticeLaw::Sum(parts) => parts.iter().map(LatticeLaw::lowered).sum(),
            LatticeLaw::Mix(parts) => parts.iter().map(|(weight, part)| weight * part.lowered()).sum(),
        }
    }

    /// `Σ P(X > k)·z^k = (1 - φ(z))/(1 - z)` on the circle with this logarithm of its radius.
    pub fn tails(&self, circle: &Circle, line: f64) -> Vec<Complex64> {
        self.on_circle(circle, line).into_iter().zip(circle.rises(line)).map(|(rest, rise)| -rest / rise).collect()
    }

    /// `1 - φ` on the circle with this logarithm of its radius.
    pub fn on_circle(&self, circle: &Circle, line: f64) -> Vec<Complex64> {
        self.complement(Angles::All(circle), line)
    }

    /// `1 - φ` at `exp(s)`, with the claims cut off at the amount `most`. The far part counts where `Re s < 0`.
    pub fn at(&self, s: Complex64, most: f64) -> Complex64 {
        self.complement(Angles::One { angle: s.im, most }, s.re)[0]
    }

    /// `1 - φ` at `exp(line)`.
    pub fn at_real(&self, line: f64) -> f64 {
        self.at(line.into(), f64::INFINITY).re
    }

    /// `φ` at `exp(line)` without the gains. Rounding errors grow by this factor.
    pub fn growth(&self, line: f64) -> f64 {
        match self {
            // Under a steep tilt, the rounding errors in the far tail of a layer outweigh the law, with either sign.
            LatticeLaw::Leaf { .. } => (1.0 - self.at_real(line)).abs(),
            LatticeLaw::Negated(_) | LatticeLaw::Damped { .. } => 1.0,
            LatticeLaw::Compound(counts, inner) => 1.0 - counts.complement((1.0 - inner.growth(line)).into()).re,
            LatticeLaw::Sum(parts) => parts.iter().map(|part| part.growth(line)).product(),
            LatticeLaw::Mix(parts) => parts.iter().map(|(weight, part)| weight * part.growth(line)).sum(),
        }
    }

    fn complement(&self, angles: Angles, line: f64) -> Vec<Complex64> {
        let count = if let Angles::All(circle) = angles { circle.cells() / 2 } else { 1 };
        let joined = |part: &LatticeLaw, mut sum: Vec<Complex64>, join: &dyn Fn(Complex64, Complex64) -> Complex64| {
            sum.iter_mut().zip(part.complement(angles, line)).for_each(|(sum, value)| *sum = join(*sum, value));
            sum
        };
        match (self, angles) {
            (LatticeLaw::Leaf { tails, .. }, Angles::All(circle)) => {
                circle.values(tails, line).into_iter().zip(circle.rises(line)).map(|(sum, rise)| -sum * rise).collect()
            }
            (LatticeLaw::Leaf { tails, far, .. }, Angles::One { angle, most }) => {
                let s = Complex64::new(line, angle);
                let far = far.as_ref().filter(|_| line < 0.0).map_or(Complex64::ZERO, |far| far.at(s, most));
                vec![-exp_m1(s) * (summed(tails, s) + far)]
            }
            (LatticeLaw::Negated(inner), _) => inner.complement(angles, -line).iter().map(Complex64::conj).collect(),
            (LatticeLaw::Damped { rate, inner }, _) => {
                let lost = inner.at_real(-rate);
                inner.complement(angles, line - rate).iter().map(|value| (value - lost) / (1.0 - lost)).collect()
            }
            (LatticeLaw::Compound(counts, inner), _) => inner
                .complement(angles, line)
                .into_par_iter()
                .with_min_len(SHARE)
                .map(|rest| counts.complement(rest))
                .collect(),
            (LatticeLaw::Sum(parts), _) => {
                parts.iter().fold(vec![Complex64::ZERO; count], |sum, part| joined(part, sum, &|a, b| a + b - a * b))
            }
            (LatticeLaw::Mix(parts), _) => {
                let add = |sum, (weight, part): &(f64, LatticeLaw)| joined(part, sum, &|a, b| a + b * weight);
                parts.iter().fold(vec![Complex64::ZERO; count], add)
            }
        }
    }
}
