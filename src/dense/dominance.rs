//! Diagonal dominance under weights, which bounds the real parts of the eigenvalues.

use nalgebra::{DMatrix, DVector};

use super::outline::Outline;

/// How often the weights are moved towards the eigenvector with the best margin.
const WEIGHT_ROUNDS: usize = 3;

/// By how much every member of an outline is diagonally dominant, under positive weights of which the largest is 1.
pub struct Dominance {
    /// At most `-Re m_ii - Σ |m_ij|·weight_j/weight_i` in each row. It may be negative.
    pub margin: f64,
    pub least_weight: f64,
}

impl Dominance {
    /// Weights are found only if the margin can be above `wanted`.
    fn of(matrix: &Outline, wanted: f64) -> Option<Dominance> {
        let (error, order, mut comparison) = (matrix.error()?, matrix.rough.height(), -matrix.rough.moduli());
        comparison.set_diagonal(&-matrix.rough.re.diagonal());
        let factors = (&comparison - DMatrix::identity(order, order) * wanted).lu();
        let improved = |weights: &DVector<f64>| factors.solve(weights).map(|next| &next / next.amax());
        let tries = std::iter::successors(improved(&DVector::from_element(order, 1.0)), improved).take(WEIGHT_ROUNDS);

        let under = |weights: DVector<f64>| {
            let margins = (&comparison * &weights).add_scalar(-error).component_div(&weights);
            let is_valid = weights.iter().all(|weight| *weight > 1e-100);
            is_valid.then(|| Dominance { margin: margins.min(), least_weight: weights.min() })
        };
        let worth = |found: &Dominance| (found.margin - wanted) * found.least_weight;
        tries.filter_map(under).max_by(|a, b| worth(a).total_cmp(&worth(b)))
    }

    /// That of both matrices together. One of them may have an eigenvalue at zero, and then borrows from the other.
    pub fn joint(stable: &Outline, other: &Outline) -> Option<Dominance> {
        let first = Dominance::of(stable, 0.0)?;
        let second = Dominance::of(other, -first.margin / 2.0)?;
        let margin = first.margin + second.margin;
        (margin > 0.0).then_some(Dominance { margin, least_weight: first.least_weight * second.least_weight })
    }
}
