//! Legendre polynomials and Gauss quadrature on the unit interval, in doubles.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

/// The nodes and weights of Gauss's rule on `[0, 1]`.
pub fn gauss(order: usize) -> Vec<(f64, f64)> {
    let n = order as f64;
    let with_slope = |x: f64| {
        let next = |(last, value): (f64, f64), k: f64| (value, ((2.0 * k + 1.0) * x * value - k * last) / (k + 1.0));
        let (last, value) = (1..order).map(|k| k as f64).fold((1.0, x), next);
        (value, n * (x * value - last) / (x * x - 1.0))
    };
    let node = |k: usize| {
        let newton = |x: f64, _| x - with_slope(x).0 / with_slope(x).1;
        let x = (0..8).fold((PI * (k as f64 + 0.75) / (n + 0.5)).cos(), newton);
        ((1.0 - x) / 2.0, 1.0 / ((1.0 - x * x) * with_slope(x).1.powi(2)))
    };
    (0..order).map(node).collect()
}

/// The first `N` Legendre polynomials of `[0, 1]` at a point. Each is 1 at 1.
pub fn polynomials<const N: usize>(x: f64) -> [f64; N] {
    let (t, mut values) = (2.0 * x - 1.0, [1.0; N]);
    values[1] = t;
    for k in 1..N - 1 {
        let share = k as f64 / (k + 1) as f64;
        values[k + 1] = (1.0 + share) * t * values[k] - share * values[k - 1];
    }
    values
}

/// The integrals from 0 of the polynomials below the last, given the values of all at the upper end.
pub fn integrals<const N: usize>(values: &[f64]) -> [f64; N] {
    from_fn(|k| if k == 0 { values[0] + values[1] } else { (values[k + 1] - values[k - 1]) / (2 * k + 1) as f64 } / 2.0)
}

/// The rule that [`coefficients`] uses.
pub static RULE: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| gauss(16));

/// The first `N` coefficients of a function in those polynomials, for an `N` up to 16.
pub fn coefficients<const N: usize>(function: impl Fn(f64) -> f64) -> [f64; N] {
    let mut sums = [0.0; N];
    for &(node, weight) in RULE.iter() {
        let value = weight * function(node);
        sums.iter_mut().zip(polynomials::<N>(node)).for_each(|(sum, polynomial)| *sum += value * polynomial);
    }
    from_fn(|k| sums[k] * (2 * k + 1) as f64)
}

/// The series with these coefficients at a point.
pub fn series<const N: usize>(coefficients: &[f64; N], x: f64) -> f64 {
    coefficients.iter().zip(polynomials::<N>(x)).map(|(coefficient, polynomial)| coefficient * polynomial).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_series_gives_back_its_function_and_its_integral() {
        let found = coefficients::<15>(f64::exp);
        assert!((series(&found, 0.3) - 0.3f64.exp()).abs() < 1e-13);
        let area: f64 = found.iter().zip(integrals::<15>(&polynomials::<16>(0.3))).map(|(a, b)| a * b).sum();
        assert!((area - 0.3f64.exp_m1()).abs() < 1e-14);
    }
}
