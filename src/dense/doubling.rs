//! The Riccati equation `A·Ψ + E + Ψ·B + Ψ·C·Ψ = 0` and its derivative, solved in doubles by doubling.

use num_complex::Complex64;

use super::rough::Rough;

/// Each doubling squares the error, so this many reach any rate of convergence that doubles can hold.
const DOUBLINGS: usize = 60;
/// A product of two powers that is this small no longer changes a sum in doubles.
const NEGLIGIBLE: f64 = 1e-17;

/// The pair with equal norms and the same product; `None` once that product is negligible.
fn balanced(left: Rough, right: Rough) -> Option<(Rough, Rough)> {
    let (a, b) = (left.norm(), right.norm());
    let factor = (b / a).sqrt();
    (a * b > NEGLIGIBLE).then(|| (left.scaled(factor.into()), right.scaled(factor.recip().into())))
}

/// Whether the squares of a pair of powers will be negligible.
fn is_last(left: &Rough, right: &Rough) -> bool {
    (left.norm() * right.norm()).powi(2) <= NEGLIGIBLE
}

/// The least solution in doubles, by the doubling algorithm with two shifts (Wang, Wang and Li, 2012).
///
/// Throughout, `Ψ = sum + left·Ψ·R` and `R = right + back·Ψ·R`, where `R` is a power of the Cayley transform of `U`.
pub fn least_solution([a, e, b, c]: [Rough; 4]) -> Option<Rough> {
    let (rising_rate, falling_rate, one) = (a.fastest_rate(), b.fastest_rate(), Complex64::from(1.0));
    let order = a.height();
    let pencil = Rough::joined([&a.negated().shifted(falling_rate), &e, &c, &b.negated().shifted(rising_rate)]);
    let transform = pencil.dominant_inverse()?.scaled(-rising_rate - falling_rate).shifted(one);
    let [left, mut sum, mut back, right] = transform.quarters(order);
    let mut powers = balanced(left, right);
    for _ in 0..DOUBLINGS {
        let Some((left, right)) = powers else { break };
        let returns = (&sum * &back).negated().shifted(one).dominant_inverse()?;
        let (onward, after) = (&left * &returns, &sum * &right);
        sum = sum.plus_product(&onward, &after);
        if is_last(&onward, &right) {
            break;
        }
        let below = &(&right * &back) * &returns;
        back = back.plus_product(&below, &left);
        powers = balanced(&onward * &left, (&right * &right).plus_product(&below, &after));
    }
    Some(sum)
}

/// The equation `K·X + X·U + residual = 0` in doubles, by Smith's doubling.
pub struct Sylvester {
    resolvents: (Rough, Rough),
    /// The Cayley transforms of `K` and `U`, their squares, and so on.
    powers: Vec<(Rough, Rough)>,
}

impl Sylvester {
    pub fn new(k: Rough, u: Rough, [rising_rate, falling_rate]: [Complex64; 2]) -> Option<Sylvester> {
        let left = k.negated().shifted(falling_rate).dominant_inverse()?.scaled(rising_rate + falling_rate);
        let right = u.negated().shifted(rising_rate).dominant_inverse()?;
        let transforms =
            [left.clone(), right.clone().scaled(rising_rate + falling_rate)].map(|part| part.shifted((-1.0).into()));
        let [first_left, first_right] = transforms;
        let squared =
            |(left, right): &(Rough, Rough)| (!is_last(left, right)).then(|| balanced(left * left, right * right))?;
        let powers = std::iter::successors(balanced(first_left, first_right), squared).take(DOUBLINGS).collect();
        Some(Sylvester { resolvents: (left, right), powers })
    }

    pub fn correction(&self, residual: &Rough) -> Rough {
        let first = &(&self.resolvents.0 * residual) * &self.resolvents.1;
        self.powers.iter().fold(first, |sum, (left, right)| {
            let moved = left * &sum;
            sum.plus_product(&moved, right)
        })
    }
}
