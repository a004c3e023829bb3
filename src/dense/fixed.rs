//! Real matrices in fixed point, cut into slices of small whole numbers that are held in doubles.
//!
//! An entry of a slice is at most `2^20` in modulus, and a product of two slices sums at most `2^10` products of
//! them. Every partial sum is a whole number of at most `2^50`, so the product in doubles is exact, in any order of
//! summation and with or without fused operations.

use nalgebra::{DMatrix, DMatrixView, Dyn};
use rug::Integer;
use rug::integer::Order;

use super::rough::product;
use crate::number::Magnitude;

/// The bits from one slice to the next.
pub const SLICE_BITS: i64 = 21;
const RADIX: f64 = (1 << SLICE_BITS) as f64;
const HALF: i64 = 1 << (SLICE_BITS - 1);
/// How many slices above a level its carries can reach.
const CARRIED: usize = 3;
/// How many slices hold all the bits of a double.
const SLICES_IN_DOUBLE: usize = 4;

/// A whole number below `2^51` in modulus. Unlike a cast, this runs on several entries at once.
fn whole(value: f64) -> i64 {
    const ANCHOR: f64 = (3u64 << 51) as f64;
    (value + ANCHOR).to_bits().wrapping_sub(ANCHOR.to_bits()) as i64
}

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
    /// The slices side by side, the heaviest first. The zero matrix has none.
    slices: DMatrix<f64>,
    width: usize,
    top: i64,
}

/// An exact sum of matrices, level by level and without carries.
pub struct Accumulator {
    /// In the layout of [`Fixed::slices`].
    sums: Vec<i64>,
    shape: (usize, usize),
    top: i64,
    floor: i64,
    /// A bound on what has been left out of each entry, since it lies below the floor.
    dropped: Magnitude,
}

impl Accumulator {
    /// Zero, with room for the levels from `top` down to `floor`.
    pub fn new(shape: (usize, usize), top: i64, floor: i64) -> Accumulator {
        let top = top.max(floor) + CARRIED as i64;
        let sums = vec![0; shape.0 * shape.1 * (top - floor + 1) as usize];
        Accumulator { sums, shape, top, floor, dropped: Magnitude::ZERO }
    }

    /// How many levels there are from this one down to the floor.
    fn room(&self, level: i64) -> usize {
        (level - self.floor + 1).max(0) as usize
    }

    fn add_slices(&mut self, level: i64, slices: &[f64], sign: i64) {
        let start = (self.top - level) as usize * self.shape.0 * self.shape.1;
        let (sums, sign) = (self.sums.get_mut(start..).unwrap_or_default(), sign as f64);
        sums.iter_mut().zip(slices).for_each(|(sum, entry)| *sum += whole(sign * entry));
    }

    /// Adds the matrix, times 1 or -1.
    pub fn add(&mut self, matrix: &Fixed, sign: i64) {
        if matrix.length() > self.room(matrix.top) {
            self.dropped = self.dropped + unit(self.floor);
        }
        if matrix.length() > 0 {
            self.add_slices(matrix.top, matrix.slices.as_slice(), sign);
        }
    }

    /// Adds the product, times 1 or -1.
    pub fn add_product(&mut self, left: &Fixed, right: &Fixed, sign: i64) {
        assert!(left.width <= super::MOST_ORDER, "the limits on a model keep the products exact");
        let mut cut_short = 0;
        for place in 0..left.length() {
            let level = left.top - place as i64 + right.top;
            let count = self.room(level).min(right.length());
            cut_short += usize::from(count < right.length());
            if count > 0 {
                let product = product(left.slice(place), right.slices.columns(0, count * right.width));
                self.add_slices(level, product.as_slice(), sign);
            }
        }
        // A slice of the left is at most half a unit of the level above it, and what it missed of the right is
        // below one unit of the last level that it met.
        self.dropped =
            self.dropped + unit(self.floor) * Magnitude::from_f64((cut_short * left.width) as f64 * RADIX / 2.0);
    }

    /// Adds `count·unit(floor)` to an entry. It must lie below the unit of the level above the top.
    pub fn add_units(&mut self, (i, j): (usize, usize), count: &Integer) {
        let (area, sign) = (self.shape.0 * self.shape.1, if count.is_negative() { -1 } else { 1 });
        let mut words = count.to_digits::<u64>(Order::Lsf).into_iter();
        let (mut pending, mut held) = (0u128, 0);
        for sum in self.sums.iter_mut().skip(i + j * self.shape.0).step_by(area).rev() {
            if held < SLICE_BITS {
                (pending, held) = (pending | u128::from(words.next().unwrap_or(0)) << held, held + 64);
            }
            *sum += sign * (pending as i64 & (2 * HALF - 1));
            (pending, held) = (pending >> SLICE_BITS, held - SLICE_BITS);
        }
    }

    /// The sum, and a bound on the sum over a row of what was left out.
    pub fn finish(mut self) -> (Fixed, Magnitude) {
        let ((height, width), area) = (self.shape, self.shape.0 * self.shape.1);
        let mut carries = vec![0; area];
        for level in self.sums.chunks_exact_mut(area).rev() {
            for (sum, carry) in level.iter_mut().zip(&mut carries) {
                let total = *sum + *carry;
                *carry = (total + HALF) >> SLICE_BITS;
                *sum = total - (*carry << SLICE_BITS);
            }
        }
        let first = self.sums.iter().position(|sum| *sum != 0).map_or(0, |place| place / area);
        let end = self.sums.iter().rposition(|sum| *sum != 0).map_or(0, |place| place / area + 1);
        let entries = self.sums[first * area..end * area].iter().map(|sum| f64::from(*sum as i32)).collect();
        let slices = DMatrix::from_vec(height, (end - first) * width, entries);
        (Fixed { slices, width, top: self.top - first as i64 }, self.dropped * Magnitude::from_f64(width as f64))
    }
}

impl Fixed {
    /// About `matrix·unit(level)`, with 53 bits or more of its largest entry. `size` is at least that entry.
    pub fn near(matrix: &DMatrix<f64>, size: f64, level: i64) -> Fixed {
        let top = level_below(Magnitude::from_f64(size.max(1e-250)));
        let mut sum = Accumulator::new(matrix.shape(), top + level, top + level + 1 - SLICES_IN_DOUBLE as i64);
        let mut rest = matrix / RADIX.powi(top as i32);
        for place in 0..SLICES_IN_DOUBLE as i64 {
            let whole = rest.map(|entry| entry as i64 as f64);
            sum.add_slices(top + level - place, whole.as_slice(), 1);
            rest = (rest - whole) * RADIX;
        }
        sum.finish().0
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.slices.nrows(), self.width)
    }

    fn length(&self) -> usize {
        self.slices.ncols() / self.width
    }

    /// The level of the heaviest slice, unless the matrix is zero.
    pub fn top(&self) -> Option<i64> {
        (self.length() > 0).then_some(self.top)
    }

    fn slice(&self, place: usize) -> DMatrixView<'_, f64> {
        self.slices.columns(place * self.width, self.width)
    }

    /// The columns below each other, as one.
    pub fn flattened(&self) -> Fixed {
        let area = self.slices.nrows() * self.width;
        Fixed {
            slices: DMatrix::from_column_slice(area, self.length(), self.slices.as_slice()),
            width: 1,
            top: self.top,
        }
    }

    /// The reverse of `flattened`.
    pub fn folded(self, height: usize) -> Fixed {
        let (width, length) = (self.slices.nrows() / height, self.length());
        Fixed { slices: self.slices.reshape_generic(Dyn(height), Dyn(width * length)), width, top: self.top }
    }

    pub fn transposed(&self) -> Fixed {
        let (height, width) = self.shape();
        let entry = |i: usize, column: usize| self.slices[(column % height, column / height * width + i)];
        Fixed { slices: DMatrix::from_fn(width, height * self.length(), entry), width: height, top: self.top }
    }

    /// The matrix over `unit(level)`, which is its top or above. An entry is off by at most `2^-50` of the largest.
    pub fn in_doubles(&self, level: i64) -> DMatrix<f64> {
        let (mut sum, area) = (DMatrix::zeros(self.slices.nrows(), self.width), self.slices.nrows() * self.width);
        for (place, slice) in self.slices.as_slice().chunks_exact(area).enumerate().take(SLICES_IN_DOUBLE).rev() {
            let weight = RADIX.powi((self.top - level - place as i64).max(-60) as i32);
            sum.as_mut_slice().iter_mut().zip(slice).for_each(|(sum, entry)| *sum += weight * entry);
        }
        sum
    }

    /// At least the largest sum of moduli in a row.
    pub fn norm(&self) -> Magnitude {
        let largest = self.in_doubles(self.top).abs().column_sum().max();
        Magnitude::from_f64(largest * (1.0 + 1e-11)) * unit(self.top)
    }

    /// An entry as a count of `2^exponent`, with that exponent.
    pub fn entry(&self, (i, j): (usize, usize)) -> (Integer, i64) {
        let digits = (0..self.length()).map(|place| self.slices[(i, place * self.width + j)] as i64);
        let count = digits.fold(Integer::new(), |count, digit| (count << SLICE_BITS as u32) + digit);
        (count, SLICE_BITS * (self.top + 1 - self.length() as i64))
    }
}
