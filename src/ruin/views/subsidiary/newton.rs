//! The least solution of the subsidiary's Riccati equation, by Newton's method in doubles and by refinement.

use std::cell::OnceCell;

use nalgebra::{DMatrix, DVector, Dyn, LU, U1};
use num_complex::Complex64;

use super::riccati::Riccati;
use crate::algebra::Matrix;
use crate::number::{Centre, Field, Magnitude, Wide};

/// A refinement aims at this many bits above its rounding, and allows as many for a correction that falls more slowly.
const MARGIN_BITS: f64 = 6.0;
/// A correction that gains fewer bits than this is the last.
const LEAST_GAIN: f64 = 2.0;
/// Newton's method in doubles stops at a step that is this many bits below the solution.
const SETTLED_BITS: f64 = 38.0;
/// It takes about so many rounds, and one more for each bit by which another solution comes close to the least one.
const USUAL_ROUNDS: u32 = 5;
/// The most rounds with residuals in doubles, and with those in full precision.
const ROUNDS_IN_DOUBLES: u32 = 18;
const ROUNDS_IN_FULL: u32 = 60;
/// A derivative in doubles cannot tell two solutions apart that agree to more bits than this.
const MOST_LOST_BITS: f64 = 48.0;
/// A smaller solution is at the end of the range of doubles.
const LEAST_SOLUTION: f64 = 1e-200;
const DOUBLE_BITS: f64 = f64::MANTISSA_DIGITS as f64;

/// The binary logarithm of the largest entry.
pub fn size(matrix: &Matrix<Wide>) -> f64 {
    matrix.entries().map(|entry| entry.log2()).fold(f64::NEG_INFINITY, f64::max)
}

/// The equation at one argument, in plain doubles.
pub struct Doubles<'a> {
    equation: &'a Riccati<Wide>,
    rising: DMatrix<Complex64>,
    entering: DMatrix<Complex64>,
    falling: DMatrix<Complex64>,
    /// `(I⊗b)·restarts`.
    leaving: DMatrix<Complex64>,
    /// What these four have been multiplied by, to keep them in the range of doubles.
    factor: Wide,
}

/// The least solution to the precision of doubles, and the derivative there.
pub struct Start {
    pub psi: Matrix<Wide>,
    pub sylvester: Sylvester,
}

fn plain(matrix: &Matrix<Wide>, factor: Wide) -> DMatrix<Complex64> {
    DMatrix::from_fn(matrix.height(), matrix.width(), |i, j| matrix[(i, j)].times(&factor).complex())
}

/// `sum + left·right`. nalgebra's complex product spends more on each column than these small matrices take.
fn plus_product(sum: &DMatrix<Complex64>, left: &DMatrix<Complex64>, right: &DMatrix<Complex64>) -> DMatrix<Complex64> {
    let (mut sum, (height, inner)) = (sum.clone(), left.shape());
    for (sums, factors) in sum.as_mut_slice().chunks_exact_mut(height).zip(right.as_slice().chunks_exact(inner)) {
        for (column, factor) in left.as_slice().chunks_exact(height).zip(factors) {
            sums.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry * factor);
        }
    }
    sum
}

impl<'a> Doubles<'a> {
    pub fn new(equation: &'a Riccati<Wide>, z: Wide) -> Self {
        let rising = equation.rising.plus_diagonal(&z.times(&equation.pace).negated());
        let factor = Wide::from_polar(-size(&rising).max(size(&equation.falling)).round(), 0.0);
        let [rising, entering, falling, leaving] =
            [&rising, &equation.entering, &equation.falling, &equation.ending.times(&equation.restarts)]
                .map(|matrix| plain(matrix, factor));
        Doubles { equation, rising, entering, falling, leaving, factor }
    }

    /// The left side of the equation at `psi`, and its derivative, which takes a matrix by columns.
    fn linearised(&self, psi: &DMatrix<Complex64>) -> (DMatrix<Complex64>, LU<Complex64, Dyn, Dyn>) {
        let (left, right) =
            (plus_product(&self.rising, psi, &self.leaving), plus_product(&self.falling, &self.leaving, psi));
        let (height, width) = psi.shape();
        let mut derivative = DMatrix::zeros(height * width, height * width);
        for (k, column) in derivative.as_mut_slice().chunks_exact_mut(height * width).enumerate() {
            let (i, l) = (k % height, k / height);
            column[l * height..][..height].copy_from_slice(&left.as_slice()[i * height..][..height]);
            (0..width).for_each(|j| column[j * height + i] += right[(l, j)]);
        }
        (plus_product(&plus_product(&self.entering, &left, psi), psi, &self.falling), derivative.lu())
    }

    fn sylvester(&self, factors: LU<Complex64, Dyn, Dyn>, psi: &DMatrix<Complex64>, gain: f64) -> Sylvester {
        let (height, whole) = (psi.nrows(), psi.camax().max(LEAST_SOLUTION));
        let term = |k: usize, _| {
            let (i, j) = (k % height, k / height);
            ((self.rising[(i, i)] + self.falling[(j, j)]).l1_norm() * psi[k].l1_norm() / whole).into()
        };
        let terms = DVector::from_fn(psi.len(), term);
        Sylvester { factors, factor: self.factor, gain, terms, lost_bits: OnceCell::new() }
    }

    /// Newton's method from zero, which rises to the least solution. `None` if another solution lies close by, as
    /// it does where the subsidiary has next to no loading or discount.
    pub fn least_solution(&self) -> Option<Start> {
        let (height, width) = self.entering.shape();
        let mut psi = DMatrix::zeros(height, width);
        for round in 1..=ROUNDS_IN_DOUBLES {
            let (residual, factors) = self.linearised(&psi);
            let mut step = residual.reshape_generic(Dyn(height * width), U1);
            factors.solve_mut(&mut step).then_some(())?;
            psi.as_mut_slice().iter_mut().zip(step.as_slice()).for_each(|(entry, step)| *entry -= step);
            let (moved, whole) = (step.camax(), psi.camax());
            if moved > whole * (-SETTLED_BITS).exp2() {
                continue;
            }

            // Closeness to another solution costs its bits twice: in the solution, and in the derivative there.
            let lost = 2.0 * f64::from(round.saturating_sub(USUAL_ROUNDS));
            let gain = (whole / moved).log2().min(DOUBLE_BITS - lost);
            let sylvester = self.sylvester(factors, &psi, gain);
            // A solution below the range of doubles is that of the linear part.
            let psi = match whole < LEAST_SOLUTION {
                true => sylvester.correction(&self.equation.entering)?,
                false => Matrix::from_fn(height, width, |i, j| psi[(i, j)].into()),
            };
            return Some(Start { psi, sylvester });
        }
        None
    }

    /// The same method with residuals in full precision, which keep close solutions apart.
    pub fn least_by_residuals<C: Centre>(
        &self,
        residual: impl Fn(&Matrix<C>) -> Matrix<C>,
        precision: u32,
    ) -> Option<Start> {
        let lifted = |matrix: &Matrix<Wide>| matrix.map(|entry| C::of_wide(*entry, precision));
        let mut solution = lifted(&self.equation.entering.map(|entry| entry.integer(0)));
        for round in 1.. {
            let psi = solution.map(C::to_wide);
            let doubles = plain(&psi, self.factor.integer(1));
            let sylvester = self.sylvester(self.linearised(&doubles).1, &doubles, 0.0);
            let step = sylvester.correction(&residual(&solution).map(C::to_wide))?;
            if size(&step) < size(&psi) - DOUBLE_BITS || round == ROUNDS_IN_FULL {
                return Some(Start { psi, sylvester });
            }
            solution = solution.plus(&lifted(&step));
        }
        None
    }
}

/// The factored derivative of the equation in doubles, times `factor`.
pub struct Sylvester {
    factors: LU<Complex64, Dyn, Dyn>,
    factor: Wide,
    /// The most bits that a correction is trusted to gain, where no later one has shown it.
    gain: f64,
    /// The largest term in each entry of the equation, over the largest entry of the solution.
    terms: DVector<Complex64>,
    lost_bits: OnceCell<f64>,
}

impl Sylvester {
    /// By about how many bits the solution magnifies the rounding of the equation's terms.
    pub fn lost_bits(&self) -> f64 {
        *self.lost_bits.get_or_init(|| {
            let bits = self.factors.solve(&self.terms).map(|solution| solution.camax().log2());
            bits.filter(|bits| *bits < DOUBLE_BITS).map_or(DOUBLE_BITS, |bits| bits.max(0.0))
        })
    }

    /// The change that cancels `residual`.
    pub fn correction(&self, residual: &Matrix<Wide>) -> Option<Matrix<Wide>> {
        let (height, width) = (residual.height(), residual.width());
        let unit = Wide::from_polar(Some(size(residual).round()).filter(|size| size.is_finite()).unwrap_or(0.0), 0.0);
        let (down, up) = (unit.inverse(), unit.times(&self.factor).negated());
        let right = DVector::from_fn(height * width, |k, _| residual[(k % height, k / height)].times(&down).complex());
        let solution = self.factors.solve(&right)?;
        Some(Matrix::from_fn(height, width, |i, j| Wide::from(solution[j * height + i]).times(&up)))
    }

    /// Iterative refinement: residuals in full precision, corrections in doubles. The last one estimates the error.
    pub fn refine<C: Centre>(
        &self,
        start: &Matrix<Wide>,
        residual: impl Fn(&Matrix<C>) -> Matrix<C>,
        precision: u32,
    ) -> Option<(Matrix<C>, Magnitude)> {
        let lifted = |matrix: &Matrix<Wide>| matrix.map(|entry| C::of_wide(*entry, precision));
        let (whole, mut solution) = (size(start), lifted(start));
        let reachable = match self.lost_bits() {
            lost if lost > MOST_LOST_BITS => MOST_LOST_BITS,
            lost => f64::from(precision) - MARGIN_BITS - lost,
        };
        let (mut last, floor) = (whole, whole - reachable);
        for round in 0.. {
            let correction = self.correction(&residual(&solution).map(C::to_wide))?;
            if !correction.entries().chain(start.entries()).all(|entry| entry.is_finite()) {
                return None;
            }
            solution = solution.plus(&lifted(&correction));
            // The corrections fall geometrically, so the next one is about as much smaller again.
            let size = size(&correction);
            let next = size + ((size - last).max(-self.gain) + MARGIN_BITS).min(LEAST_GAIN);
            if next <= floor || round > 0 && size > last - LEAST_GAIN || !next.is_finite() {
                return Some((solution, Magnitude::exp2(next.max(floor))));
            }
            last = size;
        }
        None
    }
}
