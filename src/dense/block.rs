//! A ball of matrices: an exact centre, and one radius in the norm of the largest row sum.

use super::fixed::{Accumulator, Fixed, SLICE_BITS, level_below, unit};
use super::rough::Rough;
use crate::number::{Ball, Magnitude};

/// Entries beyond this binary exponent are kept only as a radius.
const WIDEST_EXPONENT: i64 = 1 << 29;

/// Every operation returns a block that holds the result for all members of its operands, at the lower of their
/// precisions. The precision is relative to the norm, so a small entry has fewer good bits than a large one.
#[derive(Clone, Debug)]
pub struct Block {
    /// The real part, and then the imaginary one unless every member is real.
    parts: Vec<Fixed>,
    /// At least the norm of the centre.
    size: Magnitude,
    radius: Magnitude,
    bits: u32,
}

/// The lowest level that counts in a result of this size, if each row may lose `losses` units there.
fn floor(size: Magnitude, bits: u32, losses: usize) -> i64 {
    let size = if size.is_zero() { unit(0) } else { size };
    level_below(size.doubled(-i64::from(bits)).over(Magnitude::from_f64(losses as f64)))
}

impl Block {
    fn of(parts: Vec<Fixed>, radius: Magnitude, bits: u32) -> Block {
        let size = parts.iter().fold(Magnitude::ZERO, |size, part| size + part.norm());
        Block { parts, size, radius, bits }
    }

    fn of_sums(sums: Vec<Accumulator>, radius: Magnitude, bits: u32) -> Block {
        let (parts, dropped): (Vec<_>, Vec<_>) = sums.into_iter().map(Accumulator::finish).unzip();
        Block::of(parts, dropped.into_iter().fold(radius, |radius, more| radius + more), bits)
    }

    /// The matrix with these entries at their places. Entries at one place add up, and all others are zero.
    pub fn from_entries(shape: (usize, usize), entries: &[((usize, usize), Ball)], bits: u32) -> Block {
        let largest = entries.iter().filter(|(_, entry)| entry.is_finite()).map(|(_, entry)| entry.upper());
        let largest = largest.fold(Magnitude::ZERO, Magnitude::max);
        if !largest.is_zero() && largest.exponent().abs() > WIDEST_EXPONENT {
            let (width, zero) = (Magnitude::from_f64(entries.len() as f64), Block::from_entries(shape, &[], bits));
            let all = entries.iter().map(|(_, entry)| entry.upper()).fold(largest, Magnitude::max);
            let is_real = entries.iter().all(|(_, entry)| entry.is_real());
            return if is_real { zero } else { zero.into_complex() }.widened(all * width);
        }
        let (top, floor) = (level_below(largest), floor(largest, bits, shape.1));
        let count = 1 + usize::from(entries.iter().any(|(_, entry)| !entry.is_real()));
        let mut sums: Vec<Accumulator> = (0..count).map(|_| Accumulator::new(shape, top, floor)).collect();

        let mut radii = vec![Magnitude::ZERO; shape.0];
        for (place, entry) in entries {
            for (sum, units) in sums.iter_mut().zip(entry.in_units(SLICE_BITS * floor)) {
                sum.add_units(*place, &units);
            }
            radii[place.0] = radii[place.0] + entry.radius() + unit(floor);
        }
        Block::of_sums(sums, radii.into_iter().fold(Magnitude::ZERO, Magnitude::max), bits)
    }

    pub fn column(entries: impl IntoIterator<Item = Ball>, bits: u32) -> Block {
        let entries: Vec<_> = entries.into_iter().enumerate().map(|(i, entry)| ((i, 0), entry)).collect();
        Block::from_entries((entries.len(), 1), &entries, bits)
    }

    pub fn diagonal(entries: impl IntoIterator<Item = Ball>, bits: u32) -> Block {
        let entries: Vec<_> = entries.into_iter().enumerate().map(|(i, entry)| ((i, i), entry)).collect();
        Block::from_entries((entries.len(), entries.len()), &entries, bits)
    }

    /// One matrix, close to `rough·unit(level)`; `None` if an entry is not finite.
    pub(super) fn near(rough: &Rough, level: i64, bits: u32) -> Option<Block> {
        let size = Some(rough.norm()).filter(|size| *size < 1e290)?;
        let parts = [&rough.re].into_iter().chain(&rough.im).map(|part| Fixed::near(part, size, level));
        Some(Block::of(parts.collect(), Magnitude::ZERO, bits))
    }

    pub fn shape(&self) -> (usize, usize) {
        self.parts[0].shape()
    }

    pub fn bits(&self) -> u32 {
        self.bits
    }

    pub fn radius(&self) -> Magnitude {
        self.radius
    }

    /// At least the norm of every member.
    pub fn norm(&self) -> Magnitude {
        self.size + self.radius
    }

    pub fn is_real(&self) -> bool {
        self.parts.len() == 1
    }

    pub fn with_bits(self, bits: u32) -> Block {
        Block { bits, ..self }
    }

    pub fn centre(self) -> Block {
        Block { radius: Magnitude::ZERO, ..self }
    }

    pub fn widened(self, by: Magnitude) -> Block {
        Block { radius: self.radius + by, ..self }
    }

    /// The same block, without the claim that its members are real.
    pub fn into_complex(mut self) -> Block {
        let zero = Accumulator::new(self.shape(), 0, 0).finish().0;
        self.parts.resize(2, zero);
        self
    }

    fn top(&self) -> Option<i64> {
        self.parts.iter().filter_map(Fixed::top).max()
    }

    /// The centre in doubles over `unit(level)`, with the level that keeps it in their range.
    pub(super) fn leading(&self) -> (Rough, i64) {
        let level = self.top().unwrap_or(0);
        (Rough { re: self.parts[0].in_doubles(level), im: self.parts.get(1).map(|im| im.in_doubles(level)) }, level)
    }

    /// The centre in doubles.
    pub(super) fn rough(&self) -> Rough {
        let (leading, level) = self.leading();
        leading.scaled(unit(level).to_f64().into())
    }

    /// About the largest real part of minus the diagonal.
    pub fn fastest_rate(&self) -> f64 {
        self.rough().fastest_rate().re
    }

    pub fn entry(&self, place: (usize, usize)) -> Ball {
        let part = |part: &Fixed| {
            let (count, exponent) = part.entry(place);
            Ball::from_units(&count, exponent, self.bits.max(64))
        };
        let re = part(&self.parts[0]);
        self.parts.get(1).map_or(re.clone(), |im| Ball::complex(&re, &part(im))).widened(self.radius)
    }

    pub fn transposed(&self) -> Block {
        let radius = self.radius * Magnitude::from_f64(self.shape().0 as f64);
        Block::of(self.parts.iter().map(Fixed::transposed).collect(), radius, self.bits)
    }

    fn add_signed(&self, other: &Block, sign: i64) -> Block {
        let bits = self.bits.min(other.bits);
        let floor = floor(self.size.max(other.size), bits, self.shape().1);
        let part = |index: usize| {
            let mut sum = Accumulator::new(self.shape(), self.top().max(other.top()).unwrap_or(floor), floor);
            self.parts.get(index).into_iter().for_each(|part| sum.add(part, 1));
            other.parts.get(index).into_iter().for_each(|part| sum.add(part, sign));
            sum
        };
        let sums = (0..self.parts.len().max(other.parts.len())).map(part).collect();
        Block::of_sums(sums, self.radius + other.radius, bits)
    }

    pub fn plus(&self, other: &Block) -> Block {
        self.add_signed(other, 1)
    }

    pub fn minus(&self, other: &Block) -> Block {
        self.add_signed(other, -1)
    }

    /// `self + shift·I`.
    pub fn shifted(&self, shift: &Ball) -> Block {
        self.plus(&Block::diagonal(vec![shift.clone(); self.shape().0], self.bits))
    }

    pub fn times(&self, other: &Block) -> Block {
        let (bits, (height, inner), width) = (self.bits.min(other.bits), self.shape(), other.shape().1);
        let floor = floor(self.size * other.size, bits, (inner * width) << SLICE_BITS);
        let top = self.top().zip(other.top()).map_or(floor, |(left, right)| left + right);
        let count = self.parts.len().max(other.parts.len());
        let mut sums: Vec<Accumulator> = (0..count).map(|_| Accumulator::new((height, width), top, floor)).collect();
        for (i, left) in self.parts.iter().enumerate() {
            for (j, right) in other.parts.iter().enumerate() {
                sums[i ^ j].add_product(left, right, if i & j == 1 { -1 } else { 1 });
            }
        }
        Block::of_sums(sums, self.norm() * other.radius + self.radius * other.size, bits)
    }

    pub fn scaled(&self, factor: &Ball) -> Block {
        let flat = Block { parts: self.parts.iter().map(Fixed::flattened).collect(), ..self.clone() }.centre();
        let product = flat.times(&Block::column([factor.clone()], self.bits));
        let (height, width) = self.shape();
        let radius = product.radius * Magnitude::from_f64(width as f64) + self.radius * factor.upper();
        Block::of(product.parts.into_iter().map(|part| part.folded(height)).collect(), radius, self.bits)
    }

    /// `self - I`.
    pub(super) fn less_identity(&self) -> Block {
        self.shifted(&Ball::from_integer(-1, 64))
    }
}
