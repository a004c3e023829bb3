//! What depends on a fixed time, a horizon or a Parisian delay, by inversion in that time and in the capital.

use super::identities::Surplus;
use super::inverse::Inverse;
use super::roots::{complex_inverse, tape};
use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::number::{Accuracy, Ball, Base, Field};
use crate::numeric::inversion::Node;
use crate::numeric::lazy;
use crate::ruin::{Measure, RuinError};

/// A point of both transforms.
struct Point<'a> {
    /// It goes with the capital.
    s: &'a Ball,
    /// `L(s)`.
    exponent: &'a Ball,
    /// It goes with the time.
    q: &'a Ball,
    /// `Φ(q)`.
    phi: &'a Ball,
}

/// A function of the capital and the time.
#[derive(Clone, Copy)]
struct Transforms {
    /// In both.
    double: fn(Point, &Ball) -> Ball,
    /// In the time at a capital of zero, from `q` and `Φ(q)`.
    at_zero: fn(&Ball, &Ball, &Ball) -> Ball,
}

impl Surplus {
    /// The function at a capital and a positive time. Both of its transforms get the constant as their last argument.
    fn inverted_twice(&self, transforms: Transforms, constant: Expr, capital: &Expr, time: &Expr) -> Result<Expr> {
        let need = "claims with a smooth density and a transform in closed form, for a fixed time";
        require(
            self.exponent.smooth_stages().is_some() && self.exponent.formula.accuracy() < Accuracy::Estimated,
            RuinError::Needs(need),
        )?;
        [capital, time, &constant].into_iter().try_for_each(Expr::require_constant)?;
        let (exponent, tape, monitor) = (self.exponent.clone(), tape(&self.exponent)?, self.monitor.clone());
        let (capital, time) = (capital.clone(), time.clone());
        let earned = exponent.premium().map_or(f64::INFINITY, |premium| (premium * &time).approximate());
        Ok(lazy::costly(Accuracy::Estimated, move |bits| {
            let in_time = |outer: &Node| {
                // The inner inversion needs about twice the bits that it gives.
                let working = 5 * outer.precision / 2 + 160;
                let (q, constant) = (outer.enclose(working)?, constant.enclose(working)?);
                let phi = complex_inverse(&exponent, &tape, &q)?;
                if capital.is_zero() {
                    return Ok(vec![(transforms.at_zero)(&q, &phi, &constant)]);
                }
                // The real and the imaginary part are real functions of the capital.
                let (mirrored_q, mirrored_phi) = (q.conjugate(), phi.conjugate());
                let parts = |inner: &Node| {
                    let s = &inner.enclose(inner.precision + 32)?;
                    let exponent = &tape.run(std::slice::from_ref(s)).remove(0);
                    let [plain, mirrored] = [(&q, &phi), (&mirrored_q, &mirrored_phi)]
                        .map(|(q, phi)| (transforms.double)(Point { s, exponent, q, phi }, &constant));
                    let sum = plain.plus(&mirrored).doubled(-1);
                    let difference =
                        plain.minus(&mirrored).times(&Ball::complex(&s.integer(0), &s.integer(-1))).doubled(-1);
                    Ok(if outer.imaginary.is_zero() { vec![sum] } else { vec![sum, difference] })
                };
                let regularity = exponent.regularity(capital.approximate());
                let parts = Inverse { transform: &parts, regularity, cost: tape.cost() + 20, monitor: &monitor }
                    .at(&capital, outer.precision - Node::SPARE_BITS)?;
                Ok(vec![parts.get(1).map_or_else(
                    || parts[0].clone(),
                    |imaginary| Ball::complex(&parts[0].real_part(), &imaginary.real_part()),
                )])
            };
            let regularity = exponent.regularity(capital.approximate() + earned);
            let inverse = Inverse { transform: &in_time, regularity, cost: 200 * tape.cost(), monitor: &monitor };
            Ok(inverse.at(&time, bits)?.remove(0).real_part())
        }))
    }

    /// The law of the time of ruin at a horizon.
    pub fn time_law(&self, capital: &Expr, horizon: &Expr, measure: Measure) -> Result<Expr> {
        if self.is_never_ruined()? {
            return Ok(0.into());
        }
        self.require_plain()?;
        let (is_density, start) = (measure == Measure::Density, self.exponent.scale_at_zero()?);
        if capital.is_zero() && start.is_zero() {
            // With infinite variation, ruin from no capital is immediate.
            return Ok(i64::from(!is_density).into());
        }
        if horizon.is_zero() {
            let (what, why) = ("density of the time of ruin here", "the horizon must be positive");
            return require(!is_density, RuinError::DoesNotExist { what, why }).map(|()| 0.into());
        }
        fn discounted(Point { s, exponent, q, phi }: &Point) -> Ball {
            exponent.over(s).minus(&q.over(phi)).over(&exponent.minus(q))
        }
        let transforms = match measure {
            Measure::Density => Transforms {
                double: |point, _| discounted(&point),
                at_zero: |q, phi, start| q.integer(1).minus(&q.over(phi).times(start)),
            },
            Measure::Probability => Transforms {
                double: |point, _| discounted(&point).over(point.q),
                at_zero: |q, phi, start| q.inverse().minus(&start.over(phi)),
            },
        };
        self.inverted_twice(transforms, start, capital, horizon)
    }

    /// The probability of Parisian ruin with a fixed delay `r`, for a process with a profit.
    ///
    /// It is `1 - L'(0)·E[W(u + X)·X; X > 0]/E[X; X > 0]` for `X = X(r)` (Loeffen, Czarna and Palmowski, 2013). By
    /// Kendall's identity, those two means over `r` have the transforms `Z(u, Φ(q))/q` and `1/Φ(q)` in `r`.
    pub(super) fn parisian(&self, capital: &Expr, delay: &Expr) -> Result<Expr> {
        let mean = self.exponent.mean.clone().unwrap_or_else(|| 0.into());
        let above = Transforms {
            double: |Point { s, exponent, q, phi }, mean| {
                s.times(phi).inverse().minus(&q.inverse().minus(&exponent.inverse()).times(mean).over(&s.minus(phi)))
            },
            at_zero: |q, phi, mean| phi.inverse().minus(&mean.over(q)),
        };
        let below =
            Transforms { double: |Point { s, phi, .. }, _| s.times(phi).inverse(), at_zero: |_, phi, _| phi.inverse() };
        Ok(self.inverted_twice(above, mean.clone(), capital, delay)?
            / self.inverted_twice(below, mean, &0.into(), delay)?)
    }
}
