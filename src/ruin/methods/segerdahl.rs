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
                .filter(|[rate, force]| !force.is_negative().unwrap_or(true) && !(force.is_zero() && rate.is_zero()))?;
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
        let is_numeric = !z.is_symbolic();
        Ok([&self.arrivals / &layer.force, if is_numeric { Ring::simplify(&z)? } else { z }])
    }

    /// The largest argument of a gamma function at a point, which sets the cost of its digits.
    pub fn size(&self, x: &Expr) -> f64 {
        let with_force = self.layers.iter().filter(|layer| !layer.force.is_zero());
        let all = with_force.filter_map(|layer| self.arguments(layer, &(x + &layer.from)).ok()).flatten();
        all.map(|argument| argument.approximate()).fold(0.0, f64::max)
    }

    /// At a point of a layer, the premium times the slope, and minus an antiderivative of `λ` times the slope. Both
    /// are up to one factor for the layer.
    fn shape(&self, layer: &Layer, x: &Expr) -> Result<[Expr; 2]> {
        if layer.force.is_zero() {
            let (ratio, premium) = (&self.arrivals / layer.premium.at(&AMOUNT, 0), layer.premium.at(&AMOUNT, 0));
            let growth = Ring::simplify(&(&ratio - &self.decay))?;
            let flux = (&growth * x).exp();
            let area = if growth.is_zero() { -&self.arrivals * x / premium } else { -ratio / growth * &flux };
            return Ok([flux, area]);
        }
        let [a, z] = self.arguments(layer, x)?;
        let flux = if z.is_zero() { 0.into() } else { z.pow(&a) * (-&z).exp() };
        Ok([flux, &a * UpperGamma.unfolded([&a, &z])])
    }

    /// ψ at a point of the layer with this index, measured from the level of ruin.
    pub fn psi(&self, place: usize, x: &Expr) -> Result<Expr> {
        if let [only] = &self.layers[..] {
            // The divisor a·Γ(a, z) + z^a·exp(-z) is Γ(a + 1, z).
            let [a, z] = self.arguments(only, &only.from)?;
            return Ok(&self.shape(only, x)?[1] / UpperGamma.unfolded([&(a + 1), &z]));
        }
        // From the top down: the flux at the bottom of the last layer, and the area above that.
        let (mut known, mut numerator) = (None::<[Expr; 2]>, Expr::from(0));
        for (index, layer) in self.layers.iter().enumerate().rev() {
            let (factor, above) = match (known, self.layers.get(index + 1)) {
                (Some([flux, area]), Some(next)) => {
                    let [own, rest] = self.shape(layer, &next.from)?;
                    let factor = flux / own;
                    (factor.clone(), area - factor * rest)
                }
                _ => (1.into(), 0.into()),
            };
            if index == place {
                numerator = &factor * &self.shape(layer, x)?[1] + &above;
            }
            let [flux, area] = self.shape(layer, &layer.from)?;
            known = Some([&factor * flux, factor * area + above]);
        }
        Ok(numerator / Expr::sum(known.into_iter().flatten()))
    }
}
