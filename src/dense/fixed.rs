//! Real matrices in fixed point, cut into slices of small whole numbers that are held in doubles.

use std::sync::OnceLock;

use nalgebra::DMatrix;
use rug::Integer;

use super::product::{Columns, Place};
use super::rough::row_sums;
use crate::number::Magnitude;

/// The bits from one slice to the next. An entry of a slice is at most half the radix in modulus.
pub const SLICE_BITS: i64 = 21;
pub const RADIX: f64 = (1 << SLICE_BITS) as f64;
/// How many slices hold all the bits of a double.
pub const SLICES_IN_DOUBLE: usize = 4;
/// A matrix is sparse if at most one entry in this many is not zero.
const SPARSE: usize = 12;

/// The weight of the slice at a level.
pub fn unit(level: i64) -> Magnitude {
    Magnitude::from_f64(1.0).doubled(SLICE_BITS * level)
}

/// The highest level whose unit is at most this.
pub fn level_below(size: Magnitude) -> i64 {
    (size.exponent() - 1).div_euclid(SLICE_BITS)
}

/// `Σ slice_k·unit(top - k)`.
#[derive(Clone, Debug)]
pub struct Fixed {
    /// The slices side by side, the heaviest first. That one is not zero, and the zero matrix has none.
    entries: Vec<f64>,
    shape: (usize, usize),
    top: i64,
    support: OnceLock<Option<Vec<Place>>>,
}

impl Fixed {
    /// From slices side by side, of which the first lies at the level `top`.
    pub fn new(mut entries: Vec<f64>, shape: (usize, usize), top: i64) -> Fixed {
        let area = shape.0 * shape.1;
        entries.truncate(entries.iter().rposition(|entry| *entry != 0.0).map_or(0, |last| (last / area + 1) * area));
        let empty = entries.iter().position(|entry| *entry != 0.0).map_or(0, |first| first / area);
        entries.drain(..empty * area);
        entries.shrink_to_fit();
        Fixed { entries, shape, top: top - empty as i64, support: OnceLock::new() }
    }

    pub fn shape(&self) -> (usize, usize) {
        self.shape
    }

    pub fn area(&self) -> usize {
        self.shape.0 * self.shape.1
    }

    /// The number of slices.
    pub fn length(&self) -> usize {
        self.entries.len() / self.area()
    }

    /// The level of the heaviest slice, unless the matrix is zero.
    pub fn top(&self) -> Option<i64> {
        (!self.entries.is_empty()).then_some(self.top)
    }

    /// So many slices from the one at `first` on, side by side.
    pub fn slices(&self, first: usize, count: usize) -> Columns<'_> {
        Columns { entries: &self.entries[first * self.area()..][..count * self.area()], height: self.shape.0 }
    }

    /// The entries at a place in each slice.
    fn digits(&self, (i, j): Place) -> impl Iterator<Item = f64> {
        self.entries.iter().skip(j * self.shape.0 + i).step_by(self.area()).copied()
    }

    /// The places of the entries that are not zero, if the matrix is sparse.
    pub fn support(&self) -> Option<&[Place]> {
        let find = || {
            let ((height, width), most) = (self.shape, self.area() / SPARSE);
            let places = (0..width).flat_map(|j| (0..height).map(move |i| (i, j)));
            let filled = places.filter(|place| self.digits(*place).any(|digit| digit != 0.0));
            Some(filled.take(most + 1).collect::<Vec<_>>()).filter(|found| found.len() <= most)
        };
        self.support.get_or_init(find).as_deref()
    }

    pub fn transposed(&self) -> Fixed {
        let (height, width) = self.shape;
        let places = || (0..height).flat_map(|i| (0..width).map(move |j| j * height + i));
        let entries = self.entries.chunks_exact(self.area()).flat_map(|slice| places().map(|place| slice[place]));
        Fixed::new(entries.collect(), (width, height), self.top)
    }

    /// The matrix over `unit(level)`, which is its top or above. An entry is off by at most `2^-50` of the largest.
    pub fn in_doubles(&self, level: i64) -> DMatrix<f64> {
        let mut sum = DMatrix::zeros(self.shape.0, self.shape.1);
        for (place, slice) in self.entries.chunks_exact(self.area()).enumerate().take(SLICES_IN_DOUBLE).rev() {
            let weight = RADIX.powi((self.top - level - place as i64).max(-60) as i32);
            sum.as_mut_slice().iter_mut().zip(slice).for_each(|(sum, entry)| *sum += weight * entry);
        }
        sum
    }

    /// At least the largest sum of moduli in a row.
    pub fn norm(&self) -> Magnitude {
        let sums = row_sums([&self.in_doubles(self.top)]);
        Magnitude::from_f64(sums.into_iter().fold(0.0, f64::max) * (1.0 + 1e-11)) * unit(self.top)
    }

    /// An entry as a count of `2^exponent`, with that exponent.
    pub fn entry(&self, place: Place) -> (Integer, i64) {
        let count = self.digits(place).fold(Integer::new(), |count, digit| (count << SLICE_BITS as u32) + digit as i64);
        (count, SLICE_BITS * (self.top + 1 - self.length() as i64))
    }
}
