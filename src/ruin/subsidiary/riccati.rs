//! The subsidiary's Riccati equation: its least solution in doubles, and the refinement of that.

use nalgebra::{DMatrix, DVector, Dyn, LU, U1};
use num_complex::Complex64;

use crate::algebra::Matrix;
use crate::error::Result;
use crate::number::{Centre, Field, Magnitude, Wide};

/// A refinement aims at this many bits above its rounding, and allows as many for a correction that falls more slowly.
const MARGIN_BITS: f64 = 6.0;
/// A correction that gains fewer bits than this is the last.
const LEAST_GAIN: f64 = 2.0;
/// Newton's method in doubles stops after this many rounds at the latest.
const NEWTON_ROUNDS: usize = 60;

/// The coefficients of the Riccati equation.
#[derive(Clone, Debug)]
pub struct Riccati<T> {
    /// `D0/c`.
    pub rising: Matrix<T>,
    /// `exits⊗β/c`.
    pub entering: Matrix<T>,
    /// `I⊗B`.
    pub falling: Matrix<T>,
    /// `I⊗b`.
    pub ending: Matrix<T>,
    pub restarts: Matrix<T>,
    pub start: Matrix<T>,
    /// `1/c`.
    pub pace: T,
    /// The initial surplus.
    pub surplus: T,
}

impl<T> Riccati<T> {
    pub fn try_map<U>(&self, change: impl Fn(&T) -> Result<U>) -> Result<Riccati<U>> {
        Ok(Riccati {
            rising: self.rising.try_map(&change)?,
            entering: self.entering.try_map(&change)?,
            falling: self.falling.try_map(&change)?,
            ending: self.ending.try_map(&change)?,
            restarts: self.restarts.try_map(&change)?,
            start: self.start.try_map(&change)?,
            pace: change(&self.pace)?,
            surplus: change(&self.surplus)?,
        })
    }
}

impl<F: Field> Riccati<F> {
    /// `left` and `right` such that the derivative of the equation at `psi` is `X ↦ left·X + X·right`.
    pub fn linearised(&self, z: &F, psi: &Matrix<F>) -> (Matrix<F>, Matrix<F>) {
        let left = self.rising.plus_diagonal(&z.times(&self.pace).negated());
        (left.plus(&psi.times(&self.ending).times(&self.restarts)), self.descent(psi))
    }

    /// The generator `Γ` of the phase in which each lower level is first reached.
    pub fn descent(&self, psi: &Matrix<F>) -> Matrix<F> {
        self.falling.plus(&self.ending.times(&self.restarts.times(psi)))
    }

    /// The equation's left side. No product in it has more than one large dimension, or else has a sparse factor.
    pub fn residual(&self, z: &F, psi: &Matrix<F>) -> Matrix<F> {
        let left = self.rising.plus_diagonal(&z.times(&self.pace).negated());
        let returning = psi.times(&self.ending).times(&self.restarts);
        left.plus(&returning).times(psi).plus(&self.entering).plus(&psi.times(&self.falling))
    }
}

/// The equation in plain doubles.
pub struct Doubles {
    rising: DMatrix<Complex64>,
    entering: DMatrix<Complex64>,
    falling: DMatrix<Complex64>,
    /// `(I⊗b)·restarts`.
    leaving: DMatrix<Complex64>,
    /// What all of these have been multiplied by.
    factor: Wide,
}

impl Doubles {
    /// The equation at `z`, divided by a scale that keeps it in the range of doubles.
    pub fn new(equation: &Riccati<Wide>, z: Wide) -> Doubles {
        let rising = equation.rising.plus_diagonal(&z.times(&equation.pace).negated());
        let factor = Wide::from_polar(-size(&rising).max(size(&equation.falling)).round(), 0.0);
        let plain = |matrix: &Matrix<Wide>| {
            DMatrix::from_fn(matrix.height(), matrix.width(), |i, j| matrix[(i, j)].times(&factor).complex())
        };
        let leaving = plain(&equation.ending.times(&equation.restarts));
        Doubles {
            rising: plain(&rising),
            entering: plain(&equation.entering),
            falling: plain(&equation.falling),
            leaving,
            factor,
        }
    }

    /// Newton's method from zero, which rises to the least solution. Also the derivative there, with `X` by columns.
    /// It stops at a step that is `settled_bits` below the solution.
    pub fn least_solution(&self, settled_bits: f64) -> Option<(DMatrix<Complex64>, Sylvester)> {
        let (height, width) = self.entering.shape();
        let mut psi = DMatrix::zeros(height, width);
        for round in 0.. {
            let left = plus_product(self.rising.clone(), &psi, &self.leaving);
            let right = plus_product(self.falling.clone(), &self.leaving, &psi);
            let residual = plus_product(plus_product(self.entering.clone(), &left, &psi), &psi, &self.falling);

            let mut derivative = DMatrix::zeros(height * width, height * width);
            for (k, column) in derivative.as_mut_slice().chunks_exact_mut(height * width).enumerate() {
                let (i, l) = (k % height, k / height);
                column[l * height..][..height].copy_from_slice(&left.as_slice()[i * height..][..height]);
                (0..width).for_each(|j| column[j * height + i] += right[(l, j)]);
            }
            let (factors, mut step) = (derivative.lu(), residual.reshape_generic(Dyn(height * width), U1));
            factors.solve_mut(&mut step).then_some(())?;
            psi.as_mut_slice().iter_mut().zip(step.as_slice()).for_each(|(entry, step)| *entry -= step);

            let (moved, whole) = (step.camax(), psi.camax());
            if moved <= whole * (-settled_bits).exp2() || round == NEWTON_ROUNDS {
                let fresh_bits = (whole / moved).log2().clamp(settled_bits, f64::MANTISSA_DIGITS.into());
                return Some((psi, Sylvester { factors, factor: self.factor, fresh_bits }));
            }
        }
        None
    }
}

/// `sum + left·right`. nalgebra's complex product spends more on each column than these small matrices take.
fn plus_product(
    mut sum: DMatrix<Complex64>,
    left: &DMatrix<Complex64>,
    right: &DMatrix<Complex64>,
) -> DMatrix<Complex64> {
    let (height, inner) = left.shape();
    for (sums, factors) in sum.as_mut_slice().chunks_exact_mut(height).zip(right.as_slice().chunks_exact(inner)) {
        for (column, factor) in left.as_slice().chunks_exact(height).zip(factors) {
            sums.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry * factor);
        }
    }
    sum
}

/// The factored derivative of the equation in doubles, times `factor`.
pub struct Sylvester {
    factors: LU<Complex64, Dyn, Dyn>,
    factor: Wide,
    /// To how many bits the point at which it was taken agrees with the solution.
    fresh_bits: f64,
}

impl Sylvester {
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
        let (mut last, floor) = (whole, whole - f64::from(precision) + MARGIN_BITS);
        for round in 0.. {
            let correction = self.correction(&residual(&solution).map(C::to_wide))?;
            if !correction.entries().chain(start.entries()).all(|entry| entry.is_finite()) {
                return None;
            }
            solution = solution.plus(&lifted(&correction));
            // The corrections fall geometrically, so the next one is about as much smaller again.
            let size = size(&correction);
            let next = size + ((size - last).max(-self.fresh_bits) + MARGIN_BITS).min(LEAST_GAIN);
            if next <= floor || round > 0 && size > last - LEAST_GAIN || !next.is_finite() {
                return Some((solution, Magnitude::exp2(next.max(floor))));
            }
            last = size;
        }
        None
    }
}

/// The binary logarithm of the largest entry.
pub fn size(matrix: &Matrix<Wide>) -> f64 {
    matrix.entries().map(|entry| entry.log2()).fold(f64::NEG_INFINITY, f64::max)
}

/// A Taylor coefficient `Ψ_j`, with the products that the later ones need.
pub struct Coefficient<F> {
    pub psi: Matrix<F>,
    /// `Ψ_j·(I⊗b)`.
    ended: Matrix<F>,
    /// `restarts·Ψ_j`.
    pub restarted: Matrix<F>,
}

/// The terms of the equation for the next Taylor coefficient that do not hold it: Theorem 5 of the bailout paper.
pub fn forcing<F: Field>(riccati: &Riccati<F>, known: &[Coefficient<F>]) -> Matrix<F> {
    let next = known.len();
    let start = known[next - 1].psi.scaled(&riccati.pace.negated());
    (1..next).fold(start, |sum, j| sum.plus(&known[j].ended.times(&known[next - j].restarted)))
}

pub fn with_products<F: Field>(riccati: &Riccati<F>, psi: Matrix<F>) -> Coefficient<F> {
    let (ended, restarted) = (psi.times(&riccati.ending), riccati.restarts.times(&psi));
    Coefficient { psi, ended, restarted }
}
