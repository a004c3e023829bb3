//! Determinants and inverses of matrices of formulas.

use std::collections::HashMap;

use super::Expr;
use crate::algebra::symbolic::Ring;
use crate::algebra::{AlgebraError, Matrix};
use crate::error::{Result, require};
use crate::limits;
use crate::number::Rational;

impl Matrix<Expr> {
    /// The matrix of rationals, if every entry is one.
    pub fn rational(&self) -> Option<Matrix<Rational>> {
        self.try_map(|entry| entry.rational().cloned().ok_or(())).ok()
    }

    /// The determinant as a formula: by elimination for numbers, else by minors, which needs no division.
    pub fn expanded_determinant(&self) -> Result<Expr> {
        if let Some(numbers) = self.rational() {
            return Ok(numbers.determinant().into());
        }
        self.minor(&(0..self.width()).collect::<Vec<_>>(), &mut HashMap::new())
    }

    /// The minor of these columns and as many of the last rows.
    fn minor(&self, columns: &[usize], memo: &mut HashMap<Vec<usize>, Expr>) -> Result<Expr> {
        if let Some(known) = memo.get(columns) {
            return Ok(known.clone());
        }
        limits::TERMS.admit(memo.len() * self.width())?;
        let mut terms = vec![Expr::from(i64::from(columns.is_empty()))];
        for (place, &column) in columns.iter().enumerate() {
            let entry = &self[(self.height() - columns.len(), column)];
            if !entry.is_zero() {
                let rest = self.minor(&[&columns[..place], &columns[place + 1..]].concat(), memo)?;
                terms.push(if place % 2 == 0 { entry * rest } else { -entry * rest });
            }
        }
        Ok(memo.entry(columns.to_vec()).or_insert(Expr::sum(terms)).clone())
    }

    /// The inverse, with each entry in lowest terms.
    pub fn expanded_inverse(&self) -> Result<Self> {
        if let Some(numbers) = self.rational() {
            return Ok(numbers.inverse().ok_or(AlgebraError::Singular)?.map(|entry| entry.clone().into()));
        }
        let determinant = Ring::simplify(&self.expanded_determinant()?)?;
        require(!determinant.is_zero(), AlgebraError::Singular)?;
        let size = self.height();
        let others = |left_out: usize| (0..size).filter(|&k| k != left_out).collect::<Vec<_>>();
        Matrix::from_fn(size, size, |i, j| (i, j)).try_map(|&(i, j)| {
            let minor =
                if size == 1 { 1.into() } else { self.selected(&others(j), &others(i)).expanded_determinant()? };
            Ring::simplify(&(minor * if (i + j) % 2 == 0 { 1 } else { -1 } / &determinant))
        })
    }
}
