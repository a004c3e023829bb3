//! Appell and Abel–Gontcharov polynomials, with the factor `n!`.

use rug::Integer;
use rug::ops::Pow;

use super::symbolic::Ring;
use super::{Expr, Polynomial};
use crate::error::Result;
use crate::limits;
use crate::number::{Rational, exact};

/// `A_n(x | nodes)`, defined by `A_0 = 1`, `A_n' = n·A_(n-1)` and `A_n(u_n) = 0`.
///
/// ```
/// use lundberg::{Expr, appell};
///
/// let nodes = [Expr::ratio(1, 4), Expr::ratio(1, 2)];
/// assert_eq!(appell(&Expr::from(1), &nodes)?.to_string(), "1/2");
/// # Ok::<(), lundberg::Error>(())
/// ```
pub fn appell(x: &Expr, nodes: &[Expr]) -> Result<Expr> {
    limits::DEGREE.admit(nodes.len())?;
    match nodes.iter().map(|node| node.rational().cloned()).collect::<Option<Vec<_>>>() {
        Some(nodes) => Ok(Expr::polynomial(on_rational_nodes(&nodes)?, x.clone())),
        None => on_symbolic_nodes(x, nodes),
    }
}

/// `G_n(x | nodes)`, defined by `G_0 = 1`, `G_n'(x | u_1, …) = n·G_(n-1)(x | u_2, …)` and `G_n(u_1) = 0`.
/// It is the Appell polynomial of the nodes in reverse.
pub fn gontcharov(x: &Expr, nodes: &[Expr]) -> Result<Expr> {
    appell(x, &nodes.iter().rev().cloned().collect::<Vec<_>>())
}

/// Integrates once for each node. Scaled by the nodes' common denominator, all coefficients are integers.
fn on_rational_nodes(nodes: &[Rational]) -> Result<Polynomial> {
    let (nodes, scale) = exact::common_denominator(nodes);
    let height = nodes.iter().chain([&scale]).map(Integer::significant_bits).max().unwrap_or(0) as usize;
    limits::EXACT_BITS.admit(nodes.len() * (height + 12))?;
    limits::POLYNOMIAL_BITS.admit(nodes.len().pow(3) * (height + 12) / 100)?;
    let mut coefficients = vec![Integer::from(1)];
    for (n, node) in (1u32..).zip(&nodes) {
        for (k, coefficient) in (1u32..).zip(&mut coefficients) {
            *coefficient *= n;
            coefficient.div_exact_u_mut(k);
        }
        let value = coefficients.iter().rev().fold(Integer::new(), |sum, next| (sum + next) * node);
        coefficients.insert(0, -value);
    }
    let unscaled = (0u32..).zip(coefficients).map(|(k, coefficient)| coefficient * scale.clone().pow(k)).collect();
    Ok(Polynomial::from_integers(unscaled, scale.pow(nodes.len() as u32)))
}

fn on_symbolic_nodes(x: &Expr, nodes: &[Expr]) -> Result<Expr> {
    limits::MATRIX.admit(nodes.len())?;
    let at = |coefficients: &[Expr], point: &Expr| {
        Expr::sum((0..).zip(coefficients).map(|(k, coefficient)| coefficient * point.powi(k)))
    };
    let mut coefficients = vec![Expr::from(1)];
    for (n, node) in (1..).zip(nodes) {
        let integrated = (1..).zip(&coefficients).map(|(k, coefficient)| coefficient * Expr::ratio(n, k));
        coefficients = [Expr::from(0)].into_iter().chain(integrated).collect();
        coefficients[0] = -at(&coefficients, node);
    }
    Ring::simplify(&at(&coefficients, x))
}
