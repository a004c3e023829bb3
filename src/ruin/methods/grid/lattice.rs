//! A law moved onto the points of a lattice, and its generating function.
//!
//! Amounts are in cells here. The function is kept as `1 - φ`, which has its relative accuracy near `z = 1`.

use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;

use super::circle::{Circle, SHARE, exp_m1};
use crate::model::curve::DAMPING;
use crate::model::shape::{Atom, Leaf, Piece, Shape};
use crate::number::Total;

/// A series is summed in blocks of this length, each with a power of its own, so that rounding does not pile up.
const BLOCK: usize = 64;
/// A value this close to a point, relatively, is on it.
const ON_POINT: f64 = 2e-15;

/// How a value between two points is moved.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rounding {
    /// To both sides, so that the mean is kept. The error then has an expansion in the square of the width.
    Fair,
    Up,
    Down,
}

/// A lattice, and how far the laws on it reach.
#[derive(Clone, Copy)]
pub struct Frame {
    /// The length of the circle.
    pub cells: usize,
    pub width: f64,
}

impl Frame {
    /// The cells in which results are read, and beyond which gains are cut off.
    pub fn reach(self) -> usize {
        self.cells / 8
    }

    /// Claims beyond this many cells enter through their area alone.
    pub fn claims(self) -> usize {
        self.cells / 16 * 15
    }
}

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

pub enum Lattice {
    /// The probabilities of passing 0, 1, 2, … cells.
    Leaf {
        tails: Vec<f64>,
        far: Option<Far>,
    },
    Negated(Box<Lattice>),
    Damped {
        rate: f64,
        inner: Box<Lattice>,
    },
    Sum(Vec<Lattice>),
    Mix(Vec<(f64, Lattice)>),
}

/// The whole and the fractional part of a place.
fn split(place: f64, rounding: Rounding) -> (usize, f64) {
    match rounding {
        Rounding::Fair if (place - place.round()).abs() <= ON_POINT * place => (place.round() as usize, 0.0),
        Rounding::Fair => (place as usize, place.fract()),
        Rounding::Up => ((place * (1.0 + ON_POINT)).ceil() as usize, 0.0),
        Rounding::Down => ((place * (1.0 - ON_POINT)) as usize, 0.0),
    }
}

fn tails(leaf: &Leaf, width: f64, most: usize, rounding: Rounding) -> Vec<f64> {
    let length = ((leaf.end() / width) as usize).saturating_add(3).min(most);
    let of_pieces = |k: usize| {
        let from = k as f64 * width;
        let tail = |piece: &Piece| match rounding {
            Rounding::Fair => piece.curve.area(from, width) / width,
            Rounding::Up if k == 0 => piece.start,
            Rounding::Up => piece.curve.at(from * (1.0 - ON_POINT)),
            Rounding::Down => piece.curve.at((from + width) * (1.0 + ON_POINT)),
        };
        leaf.pieces.iter().map(|piece| piece.weight * tail(piece)).sum::<f64>()
    };
    let mut tails: Vec<f64> = (0..length).into_par_iter().with_min_len(SHARE).map(of_pieces).collect();

    let mut masses = vec![Total::default(); if leaf.atoms.is_empty() { 0 } else { length + 1 }];
    for (atom, is_limit) in
        leaf.atoms.iter().map(|atom| (atom, false)).chain(leaf.limits.iter().map(|atom| (atom, true)))
    {
        let (k, part) = split(atom.value / width, rounding);
        if !is_limit {
            masses[k.min(length)].add(atom.chance);
            tails.get_mut(k).into_iter().for_each(|tail| *tail += atom.chance * part);
        }
        // Cubic weights keep the second and third moment too. Linear ones would add a variance that follows no rule.
        if k > 0 && k < length - 1 {
            let bend = atom.chance * part * (part - 1.0) / 6.0;
            let (before, after) = (bend * (2.0 - part), bend * (1.0 + part));
            tails[k - 1] -= before;
            tails[k] += before - after;
            tails[k + 1] += after;
        }
    }
    let mut above = Total::default();
    for (tail, mass) in tails.iter_mut().zip(masses.iter().skip(1)).rev() {
        above.add(mass.value());
        *tail += above.value();
    }
    tails.truncate(tails.iter().rposition(|tail| *tail != 0.0).map_or(0, |last| last + 1));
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

impl Lattice {
    pub fn new(shape: &Shape, frame: Frame, rounding: Rounding) -> Lattice {
        Self::signed(shape, frame, rounding, false)
    }

    fn signed(shape: &Shape, frame: Frame, rounding: Rounding, is_gain: bool) -> Lattice {
        let alike = |part: &Shape| Self::signed(part, frame, rounding, is_gain);
        match shape {
            Shape::Leaf(leaf) => {
                let from = frame.claims() as f64 * frame.width;
                let far = (!is_gain && leaf.end() > from).then(|| {
                    let atoms = leaf.atoms.iter().filter(|atom| atom.value > from).copied().collect();
                    Far { leaf: leaf.clone(), width: frame.width, from, atoms }
                });
                let most = if is_gain { frame.reach() } else { frame.claims() };
                Lattice::Leaf { tails: tails(leaf, frame.width, most, rounding), far }
            }
            Shape::Negated(inner) => {
                let opposite = match rounding {
                    Rounding::Fair => Rounding::Fair,
                    Rounding::Up => Rounding::Down,
                    Rounding::Down => Rounding::Up,
                };
                Lattice::Negated(Box::new(Self::signed(inner, frame, opposite, !is_gain)))
            }
            Shape::Damped { rate, inner } => {
                Lattice::Damped { rate: rate * frame.width, inner: Box::new(alike(inner)) }
            }
            Shape::Sum(parts) => Lattice::Sum(parts.iter().map(alike).collect()),
            Shape::Mix(parts) => Lattice::Mix(parts.iter().map(|(weight, part)| (*weight, alike(part))).collect()),
        }
    }

    /// The mean, without any damping.
    pub fn mean(&self) -> f64 {
        match self {
            Lattice::Leaf { tails, far } => {
                Total::of(tails.iter().copied().chain(far.iter().map(|far| far.leaf.excess(far.from) / far.width)))
            }
            Lattice::Negated(inner) => -inner.mean(),
            Lattice::Damped { inner, .. } => inner.mean(),
            Lattice::Sum(parts) => Total::of(parts.iter().map(Lattice::mean)),
            Lattice::Mix(parts) => Total::of(parts.iter().map(|(weight, part)| weight * part.mean())),
        }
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
            Lattice::Leaf { .. } => 1.0 - self.at_real(line),
            Lattice::Negated(_) | Lattice::Damped { .. } => 1.0,
            Lattice::Sum(parts) => parts.iter().map(|part| part.growth(line)).product(),
            Lattice::Mix(parts) => parts.iter().map(|(weight, part)| weight * part.growth(line)).sum(),
        }
    }

    fn complement(&self, angles: Angles, line: f64) -> Vec<Complex64> {
        let count = if let Angles::All(circle) = angles { circle.cells() / 2 } else { 1 };
        let joined = |part: &Lattice, mut sum: Vec<Complex64>, join: &dyn Fn(Complex64, Complex64) -> Complex64| {
            sum.iter_mut().zip(part.complement(angles, line)).for_each(|(sum, value)| *sum = join(*sum, value));
            sum
        };
        match (self, angles) {
            (Lattice::Leaf { tails, .. }, Angles::All(circle)) => {
                circle.values(tails, line).into_iter().zip(circle.rises(line)).map(|(sum, rise)| -sum * rise).collect()
            }
            (Lattice::Leaf { tails, far }, Angles::One { angle, most }) => {
                let s = Complex64::new(line, angle);
                let far = far.as_ref().filter(|_| line < 0.0).map_or(Complex64::ZERO, |far| far.at(s, most));
                vec![-exp_m1(s) * (summed(tails, s) + far)]
            }
            (Lattice::Negated(inner), _) => inner.complement(angles, -line).iter().map(Complex64::conj).collect(),
            (Lattice::Damped { rate, inner }, _) => {
                let lost = inner.at_real(-rate);
                inner.complement(angles, line - rate).iter().map(|value| (value - lost) / (1.0 - lost)).collect()
            }
            (Lattice::Sum(parts), _) => {
                parts.iter().fold(vec![Complex64::ZERO; count], |sum, part| joined(part, sum, &|a, b| a + b - a * b))
            }
            (Lattice::Mix(parts), _) => {
                let add = |sum, (weight, part): &(f64, Lattice)| joined(part, sum, &|a, b| a + b * weight);
                parts.iter().fold(vec![Complex64::ZERO; count], add)
            }
        }
    }
}
