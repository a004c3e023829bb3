//! Richardson's extrapolation.

/// From values at steps that are halved each time, those without the term of their error that shrinks by the factor
/// `gain` with each halving. There is one fewer.
pub fn extrapolated(values: &[f64], gain: f64) -> Vec<f64> {
    values.windows(2).map(|pair| pair[1] + (pair[1] - pair[0]) / (gain - 1.0)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_round_removes_one_power() {
        let values = [1.0f64, 0.5, 0.25].map(|step| 7.0 + 3.0 * step.powi(2) - 5.0 * step.powi(4));
        assert_eq!(extrapolated(&extrapolated(&values, 4.0), 16.0), [7.0]);
    }
}
