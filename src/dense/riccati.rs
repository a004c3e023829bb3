//! The Riccati equation of a fluid model, `A·Ψ + E + Ψ·B + Ψ·C·Ψ = 0`, and its least solution.
//!
//! With `K = A + Ψ·C` and `U = B + C·Ψ`, the eigenvalues of `[-A, -E; C, B]` are those of `U` and of `-K`. The least
//! solution is the one for which all of the first kind lie to the left of all of the second.
//!
//! A guess is off by an `X` with `K·X + X·U + X·C·X = -residual`. If some positive weights make `K` and `U`
//! diagonally dominant by margins that sum to `δ > 0`, the linear part has an inverse of norm at most `1/δ`. With
//! `4·‖C‖·‖residual‖ < δ²`, Brouwer's theorem gives a solution within `2·‖residual‖/δ`. The margins survive that
//! move, so it is the least solution.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::block::Block;
use super::refine::refined;
use super::rough::Rough;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::number::{Ball, Base, Field, Magnitude};

/// Each doubling squares the error, so this many reach any rate of convergence that doubles can hold.
const DOUBLINGS: usize = 60;
/// A product of two powers that is this small no longer changes a sum in doubles.
const NEGLIGIBLE: f64 = 1e-17;
/// How often the weights are moved towards the eigenvector with the best margin.
const WEIGHT_ROUNDS: usize = 3;

/// The coefficients, for states in which the surplus rises and states in which it falls.
#[derive(Clone)]
pub struct Riccati {
    /// `A = rising - discount·I`: the rates among the rising states, per unit of the level.
    pub rising: Block,
    pub discount: Ball,
    /// `E`: from rising to falling.
    pub entering: Block,
    /// `B`: among the falling states.
    pub falling: Block,
    /// `C = ending·restarts`: from falling to rising. Its rank is usually low.
    pub ending: Block,
    pub restarts: Block,
}

/// The pair with equal norms and the same product; `None` once that product is negligible.
fn balanced(left: Rough, right: Rough) -> Option<(Rough, Rough)> {
    let (a, b) = (left.norm(), right.norm());
    let factor = (b / a).sqrt();
    (a * b > NEGLIGIBLE).then(|| (left.scaled(factor.into()), right.scaled(factor.recip().into())))
}

/// The least solution in doubles, by the doubling algorithm with two shifts (Wang, Wang and Li, 2012).
///
/// Throughout, `Ψ = sum + left·Ψ·R` and `R = right + back·Ψ·R`, where `R` is a power of the Cayley transform of `U`.
fn least_solution([a, e, b, c]: [Rough; 4]) -> Option<Rough> {
    let (rising_rate, falling_rate, one) = (a.fastest_rate(), b.fastest_rate(), Complex64::from(1.0));
    let pencil = Rough::joined([&a.negated().shifted(falling_rate), &e, &c, &b.negated().shifted(rising_rate)]);
    let transform = pencil.dominant_inverse()?.scaled(-rising_rate - falling_rate).shifted(one);
    let [left, mut sum, mut back, right] = transform.quarters(a.height());
    let mut powers = balanced(left, right);
    for _ in 0..DOUBLINGS {
        let Some((left, right)) = powers else { break };
        let returns = (&sum * &back).negated().shifted(one).inverse()?;
        let (onward, below, after) = (&left * &returns, &(&right * &back) * &returns, &sum * &right);
        (sum, back) = (&sum + &(&onward * &after), &back + &(&below * &left));
        powers = balanced(&onward * &left, &(&right * &right) + &(&below * &after));
    }
    Some(sum)
}

/// The equation `K·X + X·U + residual = 0` in doubles, by Smith's doubling.
struct Sylvester {
    resolvents: (Rough, Rough),
    /// The Cayley transforms of `K` and `U`, their squares, and so on.
    powers: Vec<(Rough, Rough)>,
}

impl Sylvester {
    fn new(k: &Rough, u: &Rough, [rising_rate, falling_rate]: [Complex64; 2]) -> Option<Sylvester> {
        let left = k.negated().shifted(falling_rate).dominant_inverse()?.scaled(rising_rate + falling_rate);
        let right = u.negated().shifted(rising_rate).dominant_inverse()?;
        let transforms =
            [left.clone(), right.scaled(rising_rate + falling_rate)].map(|part| part.shifted((-1.0).into()));
        let [first_left, first_right] = transforms;
        let squared = |(left, right): &(Rough, Rough)| balanced(left * left, right * right);
        let powers = std::iter::successors(balanced(first_left, first_right), squared).take(DOUBLINGS).collect();
        Some(Sylvester { resolvents: (left, right), powers })
    }

    fn correction(&self, residual: &Rough) -> Rough {
        let first = &(&self.resolvents.0 * residual) * &self.resolvents.1;
        self.powers.iter().fold(first, |sum, (left, right)| &sum + &(&(left * &sum) * right))
    }
}

/// By how much every member of a block is diagonally dominant, under positive weights of which the largest is 1.
struct Dominance {
    /// At most `-Re m_ii - Σ |m_ij|·weight_j/weight_i` in each row. It may be negative.
    margin: f64,
    least_weight: f64,
}

impl Dominance {
    /// Weights are found only if the margin can be above `wanted`.
    fn of(matrix: &Block, wanted: f64) -> Option<Dominance> {
        let (rough, order) = (matrix.rough(), matrix.shape().0);
        let entry = |i: usize, j: usize| if i == j { -rough.re[(i, i)] } else { -rough.entry(i, j).norm() };
        let comparison = DMatrix::from_fn(order, order, entry);
        let factors = (&comparison - DMatrix::identity(order, order) * wanted).lu();
        let improved = |weights: &DVector<f64>| factors.solve(weights).map(|next| &next / next.amax());
        let tries = std::iter::successors(improved(&DVector::from_element(order, 1.0)), improved).take(WEIGHT_ROUNDS);

        // This covers the radius, the centre in doubles, and the rounding of the sums.
        let error = matrix.radius().to_f64() * 2.0 + matrix.norm().to_f64() * (16 * order) as f64 * f64::EPSILON;
        let under = |weights: DVector<f64>| {
            let margins = (&comparison * &weights).add_scalar(-error).component_div(&weights);
            let is_valid = (1e-150..1e150).contains(&error) && weights.iter().all(|weight| *weight > 1e-100);
            is_valid.then(|| Dominance { margin: margins.min(), least_weight: weights.min() })
        };
        let worth = |found: &Dominance| (found.margin - wanted) * found.least_weight;
        tries.filter_map(under).max_by(|a, b| worth(a).total_cmp(&worth(b)))
    }

    /// That of both matrices together. One of them may have an eigenvalue at zero, and then borrows from the other.
    fn joint(stable: &Block, other: &Block) -> Option<Dominance> {
        let first = Dominance::of(stable, 0.0)?;
        let second = Dominance::of(other, -first.margin / 2.0)?;
        let margin = first.margin + second.margin;
        (margin > 0.0).then_some(Dominance { margin, least_weight: first.least_weight * second.least_weight })
    }
}

impl Riccati {
    /// `U`: the generator of the falling state in which each lower level is first reached.
    pub fn descent(&self, psi: &Block) -> Block {
        self.falling.plus(&self.ending.times(&self.restarts.times(psi)))
    }

    /// `K`.
    fn ascent(&self, psi: &Block) -> Block {
        self.rising.shifted(&self.discount.negated()).plus(&psi.times(&self.ending).times(&self.restarts))
    }

    fn residual(&self, psi: &Block) -> Block {
        let returning = psi.times(&self.ending).times(&self.restarts.times(psi));
        let linear = self.rising.times(psi).minus(&psi.scaled(&self.discount)).plus(&psi.times(&self.falling));
        linear.plus(&returning).plus(&self.entering)
    }

    /// The least solution; `None` if it is not proved, as when the surplus has next to no drift and no discount.
    pub fn solve(&self, monitor: &Monitor) -> Result<Option<Block>> {
        let start = || {
            let [rising, e, b] = [&self.rising, &self.entering, &self.falling].map(Block::rough);
            let (a, c) =
                (rising.shifted(-self.discount.wide().complex()), &self.ending.rough() * &self.restarts.rough());
            let guess = least_solution([a.clone(), e, b.clone(), c.clone()])?;
            let rates = [a.fastest_rate(), b.fastest_rate()];
            let linear = Sylvester::new(&(&a + &(&guess * &c)), &(&b + &(&c * &guess)), rates)?;
            Some((Block::near(&guess, 0, self.rising.bits())?, linear))
        };
        let Some((guess, linear)) = start() else { return Ok(None) };
        let psi = refined(guess, monitor, |psi| self.residual(psi), |residual| linear.correction(residual))?;
        Ok(psi.and_then(|psi| self.proved(psi)))
    }

    pub(super) fn proved(&self, psi: Block) -> Option<Block> {
        let short = psi.clone().with_bits(f64::MANTISSA_DIGITS);
        let (k, u) = (self.ascent(&short), self.descent(&short));
        let Dominance { margin, least_weight } = Dominance::joint(&u, &k).or_else(|| Dominance::joint(&k, &u))?;

        // Between the weighted norms and the plain one, the least weights are lost. The factor covers two roundings.
        let gap = Magnitude::from_f64(margin * least_weight * (1.0 - 1e-12));
        let residual = self.residual(&psi);
        let radius = residual.norm().doubled(1).over(gap);
        let is_proved = (self.ending.norm() * self.restarts.norm() * radius).doubled(2) < gap;
        is_proved.then(|| if residual.is_real() { psi } else { psi.into_complex() }.widened(radius))
    }
}
