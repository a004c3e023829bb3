//! A block in doubles, with a bound on the error. Proofs that need few digits run on it.

use nalgebra::{DMatrix, DVector};

use super::block::Block;
use super::rough::Rough;
use crate::number::Magnitude;

/// Doubles lose at most this many roundings of the norm for each column, both as a block is brought into them and in
/// a product or a sum over a row.
const ROUNDINGS: f64 = 16.0;
/// With an error in this range, no square of an entry overflows, and one that underflows does not count.
const RANGE: std::ops::Range<f64> = 1e-150..1e138;
/// A row loses less than this to entries below the range of doubles.
const UNDERFLOW: f64 = 1e-290;

#[derive(Clone)]
pub struct Outline {
    pub rough: Rough,
    /// At least the norm of every member, and of `rough`.
    norm: f64,
    /// At least the norm of the distance of every member from `rough`.
    radius: f64,
}

fn rounding(norm: f64, columns: usize) -> f64 {
    norm * ROUNDINGS * columns as f64 * f64::EPSILON
}

impl From<&Block> for Outline {
    fn from(block: &Block) -> Outline {
        let norm = block.norm().to_f64();
        let radius = 2.0 * block.radius().to_f64() + rounding(norm, block.shape().1) + UNDERFLOW;
        Outline { rough: block.rough(), norm: norm + radius, radius }
    }
}

impl Outline {
    /// `self + left·right`.
    pub fn plus_product(self, left: &Outline, right: &Outline) -> Outline {
        let norm = self.norm + left.norm * right.norm;
        let inherited = self.radius + left.norm * right.radius + left.radius * right.norm;
        let radius = inherited + rounding(norm, right.rough.height() + 2);
        Outline { rough: self.rough.plus_product(&left.rough, &right.rough), norm: norm + radius, radius }
    }

    /// A bound for the radius, and for the rounding of a weighted sum over a row; `None` out of range.
    pub fn error(&self) -> Option<f64> {
        Some(self.radius + rounding(self.norm, self.rough.height())).filter(|error| RANGE.contains(error))
    }

    /// The moduli of the entries of `self + shift·I`; `None` out of range.
    pub fn majorant(&self, shift: f64) -> Option<Majorant> {
        let error = self.error()? + rounding(shift.abs(), self.rough.height());
        Some(Majorant { moduli: self.rough.clone().shifted(shift.into()).moduli(), error })
    }
}

/// Bounds on what a matrix makes of an error, entry by entry. Unlike the norm, they fall as fast as its powers do.
pub struct Majorant {
    moduli: DMatrix<f64>,
    error: f64,
}

/// Bounds on the moduli of the entries of a column: `shares·size`, where no share exceeds 1.
pub struct Errors {
    shares: DVector<f64>,
    pub size: Magnitude,
}

impl Errors {
    pub fn even(count: usize, size: Magnitude) -> Errors {
        Errors { shares: DVector::from_element(count, 1.0), size }
    }
}

impl Majorant {
    /// At least the norm of every member.
    pub fn norm(&self) -> Magnitude {
        Magnitude::from_f64(self.moduli.column_sum().max() + self.error)
    }

    /// The errors of the product with a column that has these, if the product adds `fresh` to each.
    pub fn carried(&self, errors: &Errors, fresh: Magnitude) -> Errors {
        let images = (&self.moduli * &errors.shares).add_scalar(self.error);
        let size = Magnitude::from_f64(images.max()) * errors.size + fresh;
        if size.is_zero() || !size.is_finite() {
            return Errors::even(images.len(), size);
        }
        // The last term covers the rounding of the shares.
        let (old, new) = (errors.size.over(size).to_f64(), fresh.over(size).to_f64() + 8.0 * f64::EPSILON);
        Errors { shares: images.map(|image| (image * old + new).min(1.0)), size }
    }
}
