//! The eigenvalues and eigenvectors of a real matrix whose eigenvalues are simple.
//!
//! For guesses `V` and `Λ`, the matrix is similar to `Λ + F` with `‖F‖ ≤ ε = ‖V⁻¹‖·‖M·V - V·Λ‖`. Gershgorin's discs
//! of radius `ε` hold one eigenvalue each if they are disjoint. With a least distance `g` between their centres,
//! each eigenvector of `Λ + F` is a unit vector up to `ε/(g - ε)` in its other entries.

use nalgebra::{DMatrix, Schur};
use num_complex::Complex64;

use super::block::Block;
use super::linear::Inverse;
use super::refine::converge;
use super::rough::Rough;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::number::{Ball, Base, Field, Magnitude};

/// The QR algorithm may take this many sweeps for each row.
const SWEEPS_PER_ROW: usize = 40;
/// The discs must be this many radii apart, so that a mirrored one meets just one.
const RADII_APART: f64 = 8.0;

pub struct Eigen {
    /// Disjoint balls. That of a real eigenvalue is real, and those of the others lie off the real axis.
    pub values: Vec<Ball>,
    /// The eigenvectors, as columns in the same order.
    pub vectors: Block,
}

/// The complex Schur form `(Q, T)`, from the real one by a rotation for each of its blocks.
fn triangular(matrix: &DMatrix<f64>) -> Option<(DMatrix<Complex64>, DMatrix<Complex64>)> {
    let order = matrix.nrows();
    let (basis, form) = Schur::try_new(matrix.clone(), f64::EPSILON, SWEEPS_PER_ROW * order)?.unpack();
    let (mut basis, mut form) = (basis.map(Complex64::from), form.map(Complex64::from));
    for i in 1..order {
        let [a, b, c, d] = [(i - 1, i - 1), (i - 1, i), (i, i - 1), (i, i)].map(|place| form[place]);
        if c == 0.0.into() {
            continue;
        }
        // The first column of the rotation is an eigenvector of the block.
        let half = (a - d) / 2.0;
        let root = (half * half + b * c).sqrt();
        let top = if (half + root).norm() < (half - root).norm() { half - root } else { half + root };
        let [x, y] = [top, c].map(|entry| entry / top.norm().hypot(c.norm()));
        for matrix in [&mut basis, &mut form] {
            for row in 0..order {
                let (p, q) = (matrix[(row, i - 1)], matrix[(row, i)]);
                (matrix[(row, i - 1)], matrix[(row, i)]) = (p * x + q * y, q * x.conj() - p * y.conj());
            }
        }
        for column in 0..order {
            let (p, q) = (form[(i - 1, column)], form[(i, column)]);
            (form[(i - 1, column)], form[(i, column)]) = (x.conj() * p + y.conj() * q, x * q - y * p);
        }
    }
    Some((basis, form))
}

/// The eigenvalues and eigenvectors in doubles.
fn guess(matrix: &DMatrix<f64>) -> Option<(Rough, Rough)> {
    // nalgebra has no exceptional shifts, so it can cycle. It rarely does so on the states in reverse order too.
    let (order, last) = (matrix.nrows(), matrix.nrows() - 1);
    let reversed = || {
        let (basis, form) = triangular(&DMatrix::from_fn(order, order, |i, j| matrix[(last - i, last - j)]))?;
        Some((DMatrix::from_fn(order, order, |i, j| basis[(last - i, j)]), form))
    };
    let (basis, form) = triangular(matrix).or_else(reversed)?;

    let mut vectors = DMatrix::<Complex64>::identity(order, order);
    for (j, mut vector) in vectors.column_iter_mut().enumerate() {
        for k in (0..=j).rev() {
            if k < j {
                vector[k] /= form[(j, j)] - form[(k, k)];
            }
            let factor = vector[k];
            (0..k).for_each(|i| vector[i] += form[(i, k)] * factor);
        }
        vector.normalize_mut();
    }
    let values = DMatrix::from_fn(order, 1, |i, _| form[(i, i)]);
    Some((Rough::from(&values), &Rough::from(&basis) * &Rough::from(&vectors)))
}

/// Exact guesses for the eigenvalues, as a column, and for the eigenvectors.
struct Guess {
    values: Block,
    vectors: Block,
}

impl Guess {
    fn centres(&self) -> Vec<Ball> {
        (0..self.values.shape().0).map(|i| self.values.entry((i, 0)).centre()).collect()
    }

    fn residual(&self, matrix: &Block, bits: u32) -> Block {
        let vectors = self.vectors.clone().with_bits(bits);
        let scaled = || vectors.times(&Block::diagonal(self.centres(), bits));
        let (mapped, scaled) = rayon::join(|| matrix.times(&vectors), scaled);
        mapped.minus(&scaled)
    }

    fn refined(matrix: &Block, monitor: &Monitor) -> Result<Option<Guess>> {
        let ((leading, level), bits) = (matrix.leading(), matrix.bits());
        let start = guess(&leading.re).and_then(|(values, vectors)| {
            let near = Guess { values: Block::near(&values, level, bits)?, vectors: Block::near(&vectors, 0, bits)? };
            Some((near, vectors.inverse()?, values, vectors))
        });
        let Some((mut near, inverse, values, vectors)) = start else { return Ok(None) };

        let order = values.height();
        let converged = converge(bits, monitor, |working| {
            let (residual, size) = near.residual(matrix, working).leading();
            let coupling = &inverse * &residual;
            let shifts = DMatrix::from_fn(order, 1, |i, _| coupling.entry(i, i));
            let mixing = DMatrix::from_fn(order, order, |i, j| match i == j {
                true => 0.0.into(),
                false => coupling.entry(i, j) / (values.entry(j, 0) - values.entry(i, 0)),
            });
            let change = Block::near(&(&vectors * &Rough::from(&mixing)), size - level, bits)?;
            let shift = Block::near(&Rough::from(&shifts), size, bits)?;
            near.values = near.values.plus(&shift).centre();
            near.vectors = near.vectors.plus(&change).centre();
            let good = |whole: &Block, change: &Block| whole.norm().log2() - change.norm().log2();
            Some(good(&near.vectors, &change).min(good(&near.values, &shift)).min(working.into()))
        })?;
        Ok(converged.map(|()| near))
    }

    fn proved(self, matrix: &Block) -> Option<Eigen> {
        let centres = self.centres();
        let radius = Inverse::of(self.vectors.clone())?.norm * self.residual(matrix, matrix.bits()).norm();
        let distances = centres.iter().enumerate().flat_map(|(i, a)| centres[..i].iter().map(|b| a.minus(b).lower()));
        let gap = distances.fold(Magnitude::INFINITE, Magnitude::min);
        if radius * Magnitude::from_f64(RADII_APART) >= gap {
            return None;
        }

        // A disc that meets the real axis meets its mirror image, which then holds no eigenvalue but its own.
        let disc = |centre: Ball| {
            let disc = centre.widened(radius);
            if disc.imaginary_part().contains_zero() { disc.real_part() } else { disc }
        };
        let moved = if gap.is_finite() { radius.doubled(1).over(gap) } else { Magnitude::ZERO };
        let error = self.vectors.norm() * moved * Magnitude::from_f64(centres.len() as f64);
        Some(Eigen {
            values: centres.into_iter().map(disc).collect(),
            vectors: self.vectors.into_complex().widened(error),
        })
    }
}

impl Eigen {
    /// Enclosures for every member of a real block; `None` if they are not proved to be disjoint.
    pub fn of(matrix: &Block, monitor: &Monitor) -> Result<Option<Eigen>> {
        Ok(Guess::refined(matrix, monitor)?.and_then(|guess| guess.proved(matrix)))
    }
}
