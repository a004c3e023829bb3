//! Panjer's recursion for compound sums on a lattice.

use crate::number::Field;

/// The coefficients of `exp(clock·Σ weight·y^size)` up to `y^top`. Apart from a constant factor, they are the
/// probabilities of a compound Poisson sum.
pub fn poisson_sum<F: Field>(jumps: &[(usize, F)], clock: &F, top: usize) -> Vec<F> {
    let weights: Vec<(usize, F)> =
        jumps.iter().map(|(size, p)| (*size, p.times(clock).times_integer(*size as i64))).collect();
    let mut powers = vec![clock.integer(1)];
    for k in 1..=top {
        let terms = weights.iter().filter(|(size, _)| *size <= k).map(|(size, weight)| weight.times(&powers[k - size]));
        powers.push(
            terms
                .reduce(|sum, term| sum.plus(&term))
                .map_or_else(|| clock.integer(0), |sum| sum.over_integer(k as i64)),
        );
    }
    powers
}

/// The solution of `tail[n] = (source[n] + Σ masses[k]·tail[n - 1 - k])/divisor`, which is that for the tail of a
/// compound geometric sum. With positive terms, each step loses only as many roundings as it has terms.
pub fn geometric_tails(source: &[f64], masses: &[f64], divisor: f64) -> Vec<f64> {
    let mut tails: Vec<f64> = vec![];
    for first in source {
        tails.push(
            (first + masses.iter().zip(tails.iter().rev()).map(|(mass, tail)| mass * tail).sum::<f64>()) / divisor,
        );
    }
    tails
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::Ball;

    #[test]
    fn jumps_of_two_give_the_exponential_series_at_even_places() {
        let found = poisson_sum(&[(2, Ball::from_f64(1.0, 64))], &Ball::from_f64(3.0, 64), 6);
        assert_eq!(found.iter().map(Ball::to_f64).collect::<Vec<_>>(), [1.0, 0.0, 3.0, 0.0, 4.5, 0.0, 4.5]);
    }

    #[test]
    fn a_geometric_number_of_ones_has_a_geometric_tail() {
        assert_eq!(geometric_tails(&[0.5, 0.0, 0.0], &[0.5], 1.0), [0.5, 0.25, 0.125]);
    }
}
