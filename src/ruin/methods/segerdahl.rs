//! The probability of ruin for Poisson arrivals and exponential claims, where the premium is linear in each layer
//! (Segerdahl, 1942).
//!
//! For the rates `λ` and `β`, the premium `c` times the slope of `1 - ψ` is a multiple of `exp(λ·∫dx/c - β·x)`. With
//! the force `δ`, that is `z^a·exp(-z)` for `a = λ/δ` and `z = β·c/δ`, and its integral is an incomplete gamma function.

use crate::algebra::Expr;
use crate::algebra::symbolic::Ring;
use crate::calculus::SpecialFunction::UpperGamma;
use crate::error::Result;
use crate::model::PremiumLayer;
use crate::model::curve::AMOUNT;
use crate::ruin::views::generator::Generator;

struct Layer {
    from: Expr,
    premium: Expr,
    force: Expr,
}

pub struct Segerdahl {
    /// `λ` and `β`.
    arrivals: Expr,
    pub decay: Expr,
    /// From the level of ruin up. No force is negative, and the last is positive.
    layers: Vec<Layer>,
}

impl Segerdahl {
    /// `None` if the model is of another kind. A force that is a symbol is taken to be positive.
    pub fn of(generator: &Generator) -> Option<Segerdahl> {
        let [claim] = &generator.claims[..] else { return None };
        let layer = |layer: &PremiumLayer| {
            let [_, force] = layer
                .line()
                .filter(|[rate, force]| !(force.is_negative().unwrap_or(true) || force.is_zero() && rate.is_zero()))?;
            Some(Layer { from: layer.from.clone(), premium: layer.rate.clone(), force })
        };
        let layers = generator.layers.iter().map(layer).collect::<Option<Vec<_>>>()?;
        let is_passable = layers[1..].iter().all(|layer| !layer.premium.at(&AMOUNT, &layer.from).is_zero());
        let is_fit = generator.variance.is_zero()
            && generator.barrier.is_none()
            && is_passable
            && !layers.last()?.force.is_zero();
        let decay = claim.exponential_rate().filter(|_| is_fit)?.clone();
        Some(Segerdahl { arrivals: generator.arrivals.d1[(0, 0)].clone(), decay, layers })
    }

    /// The levels at which one formula gives way to the next.
    pub fn levels(&self) -> impl Iterator<Item = &Expr> {
        self.layers[1..].iter().map(|layer| &layer.from)
    }

    /// `a` and `z` in a layer with a force, at a point.
    fn arguments(&self, layer: &Layer, x: &Expr) -> Result<[Expr; 2]> {
        let z = &self.decay * layer.premium.at(&AMOUNT, x) / &layer.force;
        Ok([&self.arrivals / &layer.force, if z.is_symbolic() { z } else { Ring::simplify(&z)? }])
    }

    /// The largest argument of a gamma function at a point, which sets the cost of its digits.
    pub fn size(&self, x: &Expr) -> f64 {
        let with_force = self.layers.iter().filter(|layer| !layer.force.is_zero());
        let all = with_force.filter_map(|layer| self.arguments(layer, &(x + &layer.from)).ok()).flatten();
        all.map(|argument| argument.approximate()).fold(0.0, f64::max)
    }

    /// The logarithm of the premium times the slope at a point of a layer, up to a constant for the layer.
    fn log_flux(&self, layer: &Layer, x: &Expr) -> Result<Expr> {
        if layer.force.is_zero() {
            return Ok(Ring::simplify(&(&self.arrivals / layer.premium.at(&AMOUNT, 0) - &self.decay))? * x);
        }
        let [a, z] = self.arguments(layer, x)?;
        Ok(a * z.ln() - z)
    }

    /// Minus an antiderivative of `λ` times the slope in a layer, where `scale` is added to that logarithm.
    fn area(&self, layer: &Layer, scale: &Expr, x: &Expr) -> Result<Expr> {
        if layer.force.is_zero() {
            let (ratio, growth) = (&self.arrivals / layer.premium.at(&AMOUNT, 0), self.log_flux(layer, &1.into())?);
            return Ok(if growth.is_zero() {
                -ratio * x * scale.exp()
            } else {
                -ratio / &growth * (growth * x + scale).exp()
            });
        }
        let [a, z] = self.arguments(layer, x)?;
        Ok(&a * scale.exp() * upper_gamma(&a, &z))
    }

    /// ψ at a point of the layer with this index, measured from the level of ruin.
    pub fn psi(&self, place: usize, x: &Expr) -> Result<Expr> {
        if let [only] = &self.layers[..] {
            // The divisor a·Γ(a, z) + z^a·exp(-z) is Γ(a + 1, z).
            let [a, z] = self.arguments(only, &only.from)?;
            return Ok(self.area(only, &0.into(), x)? / upper_gamma(&(a + 1), &z));
        }
        // From the top down, so that the premium times the slope does not jump.
        let (mut scale, mut above, mut numerator) = (Expr::from(0), Expr::from(0), Expr::from(0));
        for (index, layer) in self.layers.iter().enumerate().rev() {
            if let Some(next) = self.layers.get(index + 1) {
                scale = scale + self.log_flux(next, &next.from)? - self.log_flux(layer, &next.from)?;
                above = above - self.area(layer, &scale, &next.from)?;
            }
            if index == place {
                numerator = self.area(layer, &scale, x)? + &above;
            }
            above = above + self.area(layer, &scale, &layer.from)?;
        }
        let lowest = &self.layers[0];
        let is_idle = lowest.premium.at(&AMOUNT, 0).is_zero();
        Ok(numerator / if is_idle { above } else { above + (self.log_flux(lowest, &0.into())? + scale).exp() })
    }
}

/// For a whole order it stays a function, and is not written out.
fn upper_gamma(order: &Expr, z: &Expr) -> Expr {
    if z.is_zero() { order.gamma() } else { UpperGamma.unfolded([order, z]) }
}
