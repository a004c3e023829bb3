//! The cures for fitted parameters whose sums have been spoilt by rounding. None is applied unless it is asked for.

use super::ModelError;
use super::error::Excess;
use super::phase_type::square;
use crate::algebra::{Expr, Matrix};
use crate::error::{Result, require};

/// A diagonal entry may move by one part in this many.
const MOST_CHANGE: i64 = 100;

/// The row over its sum.
pub fn normalized_row(row: &[Expr]) -> Result<Vec<Expr>> {
    let total = Expr::sum(row.to_vec());
    let has_negative = row.iter().map(Expr::is_negative).collect::<Result<Vec<_>>>()?.contains(&true);
    require(!has_negative && !total.is_zero(), ModelError::NoWeights)?;
    let scale = total.powi(-1);
    Ok(row.iter().map(|entry| entry * &scale).collect())
}

/// The matrix with each row's excess taken off its diagonal entry.
fn with_diagonal_moved(mut matrix: Matrix<Expr>, excesses: Vec<Expr>) -> Result<Matrix<Expr>> {
    for (i, excess) in excesses.into_iter().enumerate() {
        let is_large = ((&excess * MOST_CHANGE).powi(2) - matrix[(i, i)].powi(2)).is_positive()?;
        require(!is_large, ModelError::NoRounding(i + 1, Excess(excess.clone())))?;
        matrix[(i, i)] = &matrix[(i, i)] - excess;
    }
    Ok(matrix)
}

/// A sub-generator whose rows do not sum above 0. Without a negative entry it is a matrix of probabilities instead,
/// and its rows are scaled to the sum 1.
pub fn normalized_matrix(rows: Vec<Vec<Expr>>) -> Result<Matrix<Expr>> {
    let order = rows.len();
    let matrix = square(rows, order)?;
    if !matrix.entries().any(|entry| entry.is_negative().unwrap_or(false)) {
        return square(matrix.rows().iter().map(|row| normalized_row(row)).collect::<Result<_>>()?, order);
    }
    let excess = |sum: Expr| Ok(if sum.is_positive()? { sum } else { 0.into() });
    let excesses = matrix.row_sums().into_iter().map(excess).collect::<Result<_>>()?;
    with_diagonal_moved(matrix, excesses)
}

/// `D0` of a Markovian arrival process, such that each row of `D0 + D1` sums to 0.
pub fn normalized_silent(silent: Vec<Vec<Expr>>, arriving: Vec<Vec<Expr>>) -> Result<Matrix<Expr>> {
    let order = silent.len();
    let silent = square(silent, order)?;
    let excesses = silent.plus(&square(arriving, order)?).row_sums();
    with_diagonal_moved(silent, excesses)
}
