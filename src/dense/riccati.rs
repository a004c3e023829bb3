//! The Riccati equation of a fluid model, `A·Ψ + E + Ψ·B + Ψ·C·Ψ = 0`, and its least solution.
//!
//! With `K = A + Ψ·C` and `U = B + C·Ψ`, the eigenvalues of `[-A, -E; C, B]` are those of `U` and of `-K`. The least
//! solution is the one for which all of the first kind lie to the left of all of the second.
//!
//! A guess is off by an `X` with `K·X + X·U + X·C·X = -residual`. If some positive weights make `K` and `U`
//! diagonally dominant by margins that sum to `δ > 0`, the linear part has an inverse of norm at most `1/δ`. With
//! `4·‖C‖·‖residual‖ < δ²`, Brouwer's theorem gives a solution within `2·‖residual‖/δ`. The margins survive that
//! move, so it is the least solution.

use super::block::{Block, Term};
use super::dominance::Dominance;
use super::doubling::{Sylvester, least_solution};
use super::generator::Generator;
use super::outline::Outline;
use super::refine::refined;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::number::Magnitude;

/// The coefficients, for states in which the surplus rises and states in which it falls.
#[derive(Clone)]
pub struct Riccati {
    /// `A`: the rates among the rising states, per unit of the level. A discount lowers its diagonal.
    pub rising: Block,
    /// `E`: from rising to falling.
    pub entering: Block,
    /// `B`: among the falling states.
    pub falling: Block,
    /// `C = ending·restarts`: from falling to rising. Its rank is usually low.
    pub ending: Block,
    pub restarts: Block,
}

impl Riccati {
    /// `U`: the generator of the falling state in which each lower level is first reached.
    pub fn descent(&self, psi: &Block) -> Generator {
        Generator::new(self.falling.clone(), self.ending.clone(), self.restarts.times(psi))
    }

    /// `K`.
    fn ascent(&self, psi: &Block) -> Block {
        Block::sum(Term::Plus(&self.rising), &[Term::Product(&psi.times(&self.ending), &self.restarts)])
    }

    /// The left side of the equation, given `K`.
    fn residual(&self, ascent: &Block, psi: &Block) -> Block {
        Block::sum(Term::Plus(&self.entering), &[Term::Product(ascent, psi), Term::Product(psi, &self.falling)])
    }

    /// The least solution; `None` if it is not proved, as when the surplus has next to no drift and no discount.
    pub fn solve(&self, monitor: &Monitor) -> Result<Option<Block>> {
        let start = || {
            let [a, e, b] = [&self.rising, &self.entering, &self.falling].map(Block::rough);
            let c = &self.ending.rough() * &self.restarts.rough();
            let guess = least_solution([a.clone(), e, b.clone(), c.clone()])?;
            let rates = [a.fastest_rate(), b.fastest_rate()];
            let linear = Sylvester::new(a.plus_product(&guess, &c), b.plus_product(&c, &guess), rates)?;
            Some((Block::near(&guess, 0, self.rising.bits())?, linear))
        };
        let Some((guess, linear)) = start() else { return Ok(None) };
        let residual = |psi: &Block| self.residual(&self.ascent(psi), psi);
        let psi = refined(guess, monitor, residual, |residual| linear.correction(residual))?;
        Ok(psi.and_then(|psi| self.proved(psi)))
    }

    pub(super) fn proved(&self, psi: Block) -> Option<Block> {
        let ascent = self.ascent(&psi);
        let (k, u) = (Outline::from(&ascent), self.descent(&psi.clone().with_bits(f64::MANTISSA_DIGITS)).outline);
        let Dominance { margin, least_weight } = Dominance::joint(&u, &k).or_else(|| Dominance::joint(&k, &u))?;

        // Between the weighted norms and the plain one, the least weights are lost. The factor covers two roundings.
        let gap = Magnitude::from_f64(margin * least_weight * (1.0 - 1e-12));
        let residual = self.residual(&ascent, &psi);
        let radius = residual.norm().doubled(1).over(gap);
        let is_proved = (self.ending.norm() * self.restarts.norm() * radius).doubled(2) < gap;
        is_proved.then(|| if residual.is_real() { psi } else { psi.into_complex() }.widened(radius))
    }
}
