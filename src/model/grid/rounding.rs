//! The discretisation of one law: its mass is moved to the points of a lattice.

use rayon::prelude::*;

use super::circle::SHARE;
use super::shape::{Leaf, Piece};
use crate::number::Total;

/// A value this close to a point, relatively, is on it.
const ON_POINT: f64 = 2e-15;
/// The rate of change in a cell at which `Curve` takes enough nodes for the polynomials of the moments.
const MOMENT_RATE: f64 = 0.06;

/// How a value between two points is moved.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rounding {
    /// To both sides, so that the mean is kept. The error then has an expansion in the square of the width.
    MeanPreserving,
    /// To four points, so that three moments are kept (Gerber, 1982). Some weights are negative. A sum of many draws
    /// then needs no finer lattice than one draw does, even if the density is unbounded at zero.
    MomentMatching,
    Up,
    Down,
}

impl Rounding {
    pub fn keeps_mean(self) -> bool {
        matches!(self, Rounding::MeanPreserving | Rounding::MomentMatching)
    }
}

/// The first three binomial moments `E[C(t, j)]` of the mass in a cell, where `t` is the place in it from 0 to 1.
#[derive(Clone, Copy, Default)]
struct CellMoments([f64; 3]);

impl CellMoments {
    fn of_atom(part: f64, chance: f64) -> CellMoments {
        let second = chance * part * (part - 1.0) / 2.0;
        CellMoments([chance * part, second, second * (part - 2.0) / 3.0])
    }

    /// The moments of a tail in the cell `k`, by parts, and its mean over that cell.
    fn of_piece(Piece { curve, weight, .. }: &Piece, width: f64, k: usize) -> (CellMoments, f64) {
        let mut sums = [0.0; 3];
        curve.nodes(k as f64 * width, width, MOMENT_RATE / width, |distance, area| {
            let t = distance / width;
            let slopes = [1.0, t - 0.5, (t / 2.0 - 1.0) * t + 1.0 / 3.0];
            sums.iter_mut().zip(slopes).for_each(|(sum, slope)| *sum += slope * area);
        });
        let [mean, second, third] = sums.map(|sum| sum * weight / width);
        // The first moment matters only in the first cell.
        let passing = if k == 0 { weight * curve.at(width) } else { mean };
        (CellMoments([mean - passing, second, third]), mean)
    }

    fn add(&mut self, other: CellMoments) {
        self.0.iter_mut().zip(other.0).for_each(|(sum, more)| *sum += more);
    }

    /// Turns the linear weights on the points `k` and `k + 1` into cubic ones on the four nearest points.
    fn match_within(self, tails: &mut [f64], k: usize) {
        let [_, second, third] = self.0;
        if k > 0 && k + 1 < tails.len() {
            tails[k - 1] += third;
            tails[k] -= second + 2.0 * third;
            tails[k + 1] += second + third;
        }
    }

    /// The same for the first cell, whose four points start at zero.
    ///
    /// Mass close to zero would then give the generating function a real part above 1 on the unit circle, and a sum of
    /// many draws would blow up. With `x = 1 - cos θ` and the moments `a`, `b`, `c`, one less that real part is
    /// `x·(a + 2b - (2b + 6c)·x + 4c·x²)`. So `c` is cut to where this has no zero.
    fn match_first(self, tails: &mut [f64]) {
        let [first, second, third] = self.0;
        let square = (first + 2.0 * second).max(0.0);
        let most = (2.0 * square - 3.0 * second + 2.0 * (square * (square - 3.0 * second)).max(0.0).sqrt()) / 9.0;
        let third = third.min(most);
        if let [at_zero, at_one, at_two, ..] = tails {
            *at_zero += third - second;
            *at_one += second - 2.0 * third;
            *at_two += third;
        }
    }
}

/// The cell of an amount that is given in cells, and the share of its mass that goes to the next point.
pub fn cell_and_fraction(place: f64, rounding: Rounding) -> (usize, f64) {
    match rounding {
        Rounding::Up => ((place * (1.0 + ON_POINT)).ceil() as usize, 0.0),
        Rounding::Down => ((place * (1.0 - ON_POINT)) as usize, 0.0),
        _ if (place - place.round()).abs() <= ON_POINT * place => (place.round() as usize, 0.0),
        Rounding::MeanPreserving | Rounding::MomentMatching => (place as usize, place.fract()),
    }
}

/// Matches the moments of an atom that lies `part` of a cell above the point `k`, unless that is the first cell. Every
/// rounding that keeps the mean does this. Linear weights would add a variance that varies erratically with the mesh,
/// and so spoil the extrapolation.
pub fn match_moments(tails: &mut [f64], k: usize, part: f64, chance: f64) {
    CellMoments::of_atom(part, chance).match_within(tails, k);
}

/// Sets the tails of the pieces, where the mass of a cell goes to its ends.
fn round_pieces(tails: &mut [f64], pieces: &[Piece], width: f64, rounding: Rounding) {
    tails.par_chunks_mut(SHARE).enumerate().for_each(|(block, tails)| {
        let cells = block * SHARE..block * SHARE + tails.len();
        for Piece { weight, curve, start, .. } in pieces {
            let at = |k: usize, side: f64| {
                if k == 0 { *start } else { curve.at(k as f64 * width * (1.0 + side * ON_POINT)) }
            };
            let own = match rounding {
                Rounding::MeanPreserving | Rounding::MomentMatching => curve.means(width, cells.clone()),
                Rounding::Up => cells.clone().map(|k| at(k, -1.0)).collect(),
                Rounding::Down => cells.clone().map(|k| at(k + 1, 1.0)).collect(),
            };
            tails.iter_mut().zip(own).for_each(|(tail, own)| *tail += weight * own);
        }
    });
}

/// Sets the tails of the pieces with matched moments. Those of the first cell are returned instead.
fn match_pieces(tails: &mut [f64], pieces: &[Piece], width: f64) -> CellMoments {
    let mut first = CellMoments::default();
    for piece in pieces {
        let cells = (0..tails.len()).into_par_iter().with_min_len(SHARE / 4);
        let cells: Vec<_> = cells.map(|k| CellMoments::of_piece(piece, width, k)).collect();
        for (k, (moments, mean)) in cells.into_iter().enumerate() {
            tails[k] += mean;
            if k == 0 { first.add(moments) } else { moments.match_within(tails, k) }
        }
    }
    first
}

/// The probabilities that the discretised leaf passes 0, 1, 2, … cells, for at most `most` of them.
pub fn leaf_tails(leaf: &Leaf, width: f64, most: usize, rounding: Rounding) -> Vec<f64> {
    let length = ((leaf.end() / width) as usize).saturating_add(3).min(most);
    let (mut tails, mut first) = (vec![0.0; length], CellMoments::default());
    if rounding == Rounding::MomentMatching {
        first = match_pieces(&mut tails, &leaf.pieces, width);
    } else {
        round_pieces(&mut tails, &leaf.pieces, width, rounding);
        for limit in &leaf.limits {
            let (k, part) = cell_and_fraction(limit.value / width, rounding);
            match_moments(&mut tails, k, part, limit.chance);
        }
    }
    let mut masses = vec![Total::default(); if leaf.atoms.is_empty() { 0 } else { length + 1 }];
    for atom in &leaf.atoms {
        let (k, part) = cell_and_fraction(atom.value / width, rounding);
        masses[k.min(length)].add(atom.chance);
        tails.get_mut(k).into_iter().for_each(|tail| *tail += atom.chance * part);
        let moments = CellMoments::of_atom(part, atom.chance);
        if k == 0 { first.add(moments) } else { moments.match_within(&mut tails, k) }
    }
    if rounding == Rounding::MomentMatching {
        first.match_first(&mut tails);
    }
    let mut above = Total::default();
    for (tail, mass) in tails.iter_mut().zip(masses.iter().skip(1)).rev() {
        above.add(mass.value());
        *tail += above.value();
    }
    tails.truncate(tails.iter().rposition(|tail| *tail != 0.0).map_or(0, |last| last + 1));
    tails
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;
    use crate::model::Distribution;
    use crate::model::grid::shape::Shape;
    use crate::monitor::Monitor;
    use crate::number::exact;

    fn matched(shape: &Shape, width: f64) -> Vec<f64> {
        let Shape::Leaf(leaf) = shape else { panic!("not a leaf") };
        leaf_tails(leaf, width, 4000, Rounding::MomentMatching)
    }

    #[test]
    fn an_unbounded_density_keeps_three_moments() {
        let law = Distribution::gamma(exact::integer(1) / exact::integer(2), 1).unwrap();
        let tails = matched(&law.to_shape(&Monitor::default()).unwrap().rest, 0.25);
        for (order, truth) in [(1, 0.5), (2, 0.75), (3, 1.875)] {
            let power = |k: usize| (k as f64 * 0.25).powi(order);
            let moment: f64 = tails.iter().enumerate().map(|(k, tail)| tail * (power(k + 1) - power(k))).sum();
            assert!((moment - truth).abs() < 1e-12, "{order}: {moment}");
        }
    }

    #[test]
    fn a_poisson_sum_of_small_atoms_stays_bounded() {
        for value in [1e-3, 0.05, 0.13, 0.5, 0.99, 1.5] {
            let tails = matched(&Shape::atoms([(value, 1.0)]), 1.0);
            for z in (0..=100).map(|k| Complex64::cis(f64::from(k) * std::f64::consts::PI / 100.0)) {
                let rest = (1.0 - z) * tails.iter().rfold(Complex64::ZERO, |sum, tail| sum * z + tail);
                assert!(rest.re > -1e-15, "{value} at {z}: {rest}");
            }
        }
    }
}
