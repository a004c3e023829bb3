//! The cures for fitted parameters whose sums have been spoilt by rounding. None is applied unless it is asked for.

use super::ModelError;
use super::error::Excess;
use super::phase_type::square;
use crate::algebra::{Expr, Matrix};
use crate::error::{Result, require};

/// A diagonal entry, or a row of a matrix of probabilities, may move by one part in this many.
const MOST_CHANGE: i64 = 100;

/// A negative entry is noise if it is no more than one part in this many of the entry that it is held against.
const NOISE: i64 = 1_000_000_000;

/// The entry, or 0 if it is negative noise beside `scale`.
fn without_noise(entry: &Expr, scale: &Expr) -> Result<Expr> {
    let is_noise = entry.is_negative()? && (scale.powi(2) - (entry * NOISE).powi(2)).is_positive()?;
    Ok(if is_noise { 0.into() } else { entry.clone() })
}

/// The square matrix without negative noise beside its diagonal.
fn cleaned(rows: Vec<Vec<Expr>>) -> Result<Matrix<Expr>> {
    let order = rows.len();
    let clean = |(i, row): (usize, &Vec<Expr>)| row.iter().map(|entry| without_noise(entry, &row[i])).collect();
    square(square(rows, order)?.rows().iter().enumerate().map(clean).collect::<Result<_>>()?, order)
}

/// The row over its sum.
pub fn normalized_row(row: &[Expr]) -> Result<Vec<Expr>> {
    let rough_total = Expr::sum(row.to_vec());
    let row = row.iter().map(|entry| without_noise(entry, &rough_total)).collect::<Result<Vec<_>>>()?;
    let total = Expr::sum(row.clone());
    let has_negative = row.iter().map(Expr::is_negative).collect::<Result<Vec<_>>>()?.contains(&true);
    require(!has_negative && !total.is_zero(), ModelError::NoWeights)?;
    let scale = total.powi(-1);
    Ok(row.iter().map(|entry| entry * &scale).collect())
}

/// Fails if the excess of the row with this index is large beside `scale`.
fn require_rounding(index: usize, excess: &Expr, scale: &Expr) -> Result<()> {
    let is_large = ((excess * MOST_CHANGE).powi(2) - scale.powi(2)).is_positive()?;
    require(!is_large, ModelError::NoRounding(index + 1, Excess(excess.clone())))
}

/// The matrix with each row's excess taken off its diagonal entry.
fn with_diagonal_moved(mut matrix: Matrix<Expr>, excesses: Vec<Expr>) -> Result<Matrix<Expr>> {
    for (i, excess) in excesses.into_iter().enumerate() {
        require_rounding(i, &excess, &matrix[(i, i)])?;
        matrix[(i, i)] = &matrix[(i, i)] - excess;
    }
    Ok(matrix)
}

/// A sub-generator whose rows do not sum above 0. Without a negative entry it is a matrix of probabilities instead,
/// and its rows are scaled to the sum 1.
pub fn normalized_matrix(rows: Vec<Vec<Expr>>) -> Result<Matrix<Expr>> {
    let matrix = cleaned(rows)?;
    if let Ok(scaled) = matrix.rows().iter().map(|row| normalized_row(row)).collect() {
        for (i, sum) in matrix.row_sums().into_iter().enumerate() {
            require_rounding(i, &(sum - 1), &1.into())?;
        }
        return square(scaled, matrix.height());
    }
    let excess = |sum: Expr| Ok(if sum.is_positive()? { sum } else { 0.into() });
    let excesses = matrix.row_sums().into_iter().map(excess).collect::<Result<_>>()?;
    with_diagonal_moved(matrix, excesses)
}

/// `D0` of a Markovian arrival process, such that each row of `D0 + D1` sums to 0.
pub fn normalized_silent(d0: Vec<Vec<Expr>>, d1: Vec<Vec<Expr>>) -> Result<Matrix<Expr>> {
    let d0 = cleaned(d0)?;
    let excesses = d0.plus(&square(d1, d0.height())?).row_sums();
    with_diagonal_moved(d0, excesses)
}
