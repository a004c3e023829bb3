//! The subsidiary's Riccati equation, and those of its Taylor coefficients.

use crate::algebra::Matrix;
use crate::error::Result;
use crate::number::Field;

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
