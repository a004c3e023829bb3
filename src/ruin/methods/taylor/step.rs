//! The fundamental matrix of `(p + w·s)·y′ = (A + B·s)·y` over one step, where `p` and `w` are diagonal.

use crate::algebra::Matrix;
use crate::number::{Ball, Field, Magnitude, Scalar};

/// Once each term is at most this share of the larger of the two before it, all that follow add up to less than five
/// times the larger of the last two.
const RATIO: f64 = 0.6;

/// One equation of the system.
pub struct Row {
    /// `p` and `w`.
    pub speed: [Ball; 2],
    /// The entries of `A` and of `B` that are not zero, with their columns.
    pub constant: Vec<(usize, Ball)>,
    pub linear: Vec<(usize, Ball)>,
}

/// The solutions at the distance `length` that start from the unit vectors. The premium must change by less than
/// half of itself.
pub fn fundamental(rows: &[Row], length: &Ball) -> Matrix<Ball> {
    // In the share of the step as the variable, (k + 1)·Y[k + 1] = A·Y[k] + B·Y[k - 1] - k·w·Y[k].
    let scaled = |row: &Row| {
        let factor = length.over(&row.speed[0]);
        let times = |entries: &[(usize, Ball)], factor: &Ball| {
            entries.iter().map(|(column, entry)| (*column, entry.times(factor))).collect()
        };
        let speed = [length.integer(1), row.speed[1].times(&factor)];
        Row { speed, constant: times(&row.constant, &factor), linear: times(&row.linear, &factor.times(length)) }
    };
    let rows: Vec<Row> = rows.iter().map(scaled).collect();
    let size_of =
        |row: &Row| row.constant.iter().chain(&row.linear).fold(Magnitude::ZERO, |sum, (_, entry)| sum + entry.upper());
    let growth = rows.iter().map(size_of).fold(Magnitude::ZERO, Magnitude::max).to_f64();
    let bend = rows.iter().map(|row| row.speed[1].upper()).fold(Magnitude::ZERO, Magnitude::max).to_f64();
    let (size, precision, zero) = (rows.len(), length.precision(), length.integer(0));
    if !(growth < 1e4 && bend < 0.5) {
        return Matrix::from_fn(size, size, |_, _| Ball::indeterminate(precision));
    }

    let mut term = Matrix::identity(size, length);
    let (mut before, mut sum) = (term.map(|_| zero.clone()), term.clone());
    for k in 0.. {
        let largest = term.norm().max(before.norm());
        if growth / (k + 1) as f64 + bend < RATIO * 0.99 && largest.log2() < -f64::from(precision) {
            let rest = largest * Magnitude::from_f64(2.0 / (1.0 - RATIO));
            return sum.map(|entry| entry.clone().widened(rest));
        }
        let (divisor, count) = (zero.integer(k + 1), zero.integer(-k));
        let next = Matrix::from_fn(size, size, |i, j| {
            let (row, bent) = (&rows[i], rows[i].speed[1].times(&count));
            let products = row.constant.iter().map(|(l, entry)| (entry, &term[(*l, j)]));
            let products = products
                .chain(row.linear.iter().map(|(l, entry)| (entry, &before[(*l, j)])))
                .chain([(&bent, &term[(i, j)])]);
            let products = products.filter(|(a, b)| !a.vanishes() && !b.vanishes()).map(|(a, b)| a.times(b));
            products.reduce(|sum, next| sum.plus(&next)).map_or_else(|| zero.clone(), |sum| sum.over(&divisor))
        });
        sum = sum.plus(&next);
        before = std::mem::replace(&mut term, next);
    }
    sum
}
