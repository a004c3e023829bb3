//! Elementary functions of balls. MPFR rounds each centre correctly; a bound on the derivative carries the radius.

use std::f64::consts::{LN_2, LOG2_E};

use rug::Float;
use rug::float::{Constant, Round};

use super::ball::{EXPONENT_RANGE, rounded};
use super::{Analytic, Ball, Field, Magnitude, Scalar, Sum, fused};

impl Ball {
    pub fn pi(precision: u32) -> Ball {
        Ball::assemble(rounded(precision, Constant::Pi), None, Magnitude::ZERO)
    }

    /// The principal square root.
    pub fn sqrt(&self) -> Ball {
        if self.vanishes() {
            self.clone()
        } else if self.is_real() && self.is_positive() {
            let root = Ball::assemble(rounded(self.precision(), self.re.sqrt_ref()), None, Magnitude::ZERO);
            let radius = self.radius.over(root.lower());
            root.widened(radius)
        } else if self.is_real() && self.is_negative() {
            Ball::complex(&self.integer(0), &self.negated().sqrt())
        } else {
            self.ln().doubled(-1).exp()
        }
    }

    /// The principal value of `self^exponent`.
    pub fn pow(&self, exponent: &Ball) -> Ball {
        if self.vanishes() && exponent.is_positive() { self.clone() } else { self.ln().times(exponent).exp() }
    }

    /// The modulus, as a real ball.
    pub fn abs(&self) -> Ball {
        let centre = match &self.im {
            Some(im) => rounded(self.precision(), self.re.hypot_ref(im)),
            None => rounded(self.precision(), self.re.abs_ref()),
        };
        Ball::assemble(centre, None, self.radius)
    }

    /// `exp(i·angle)`.
    fn turn(angle: &Float) -> Ball {
        // Beyond this, reducing the angle would need more bits of π than any budget has.
        if angle.get_exp().is_some_and(|exponent| exponent > 1 << 20) {
            return Ball::from_integer(0, angle.prec()).into_disc().widened(Magnitude::from_f64(1.0));
        }
        let (mut sin, mut cos) = (angle.clone(), Float::new(angle.prec()));
        let (sin_rounding, cos_rounding) = sin.sin_cos_round(&mut cos, Round::Nearest);
        Ball::assemble((cos, cos_rounding), Some((sin, sin_rounding)), Magnitude::ZERO)
    }
}

impl Scalar for Ball {
    type Base = Ball;

    fn constant(value: Ball) -> Ball {
        value
    }

    fn precision(&self) -> u32 {
        self.re.prec()
    }

    fn shifted(&self, by: &Ball) -> Ball {
        self.plus(by)
    }

    fn scaled(&self, by: &Ball) -> Ball {
        self.times(by)
    }

    fn exp(&self) -> Ball {
        let range = EXPONENT_RANGE as f64 * LN_2;
        if self.radius.exponent() > 0 || self.to_f64().abs() > range {
            // Only the modulus can be bounded.
            let top = Float::with_val_round(53, &self.re + &self.radius.to_float(), Round::Up).0;
            let zero = if self.is_real() { self.integer(0) } else { self.integer(0).into_disc() };
            let bound = if top < range { Magnitude::exp2(top.to_f64() * LOG2_E + 1.0) } else { Magnitude::INFINITE };
            return zero.widened(bound);
        }
        let modulus = Ball::assemble(rounded(self.precision(), self.re.exp_ref()), None, Magnitude::ZERO);
        // |exp(w) - 1| ≤ r + r² for |w| ≤ r ≤ 1.
        let radius = modulus.upper() * (self.radius + self.radius * self.radius);
        match &self.im {
            Some(im) => modulus.times(&Ball::turn(im)).widened(radius),
            None => modulus.widened(radius),
        }
    }

    fn ln(&self) -> Ball {
        let precision = self.precision();
        let Some(im) = &self.im else {
            if self.is_negative() {
                return Ball::complex(&self.negated().ln(), &Ball::pi(precision));
            }
            return Ball::assemble(rounded(precision, self.re.ln_ref()), None, self.radius.over(self.lower()));
        };
        let meets_cut = !self.is_positive() && self.imaginary_part().contains_zero();
        if meets_cut {
            return Ball::indeterminate(precision);
        }
        let modulus = Ball::assemble(rounded(precision, self.re.hypot_ref(im)), None, Magnitude::ZERO);
        let angle = Ball::assemble(rounded(precision, im.atan2_ref(&self.re)), None, Magnitude::ZERO);
        Ball::complex(&modulus.ln(), &angle).widened(self.radius.over(self.lower()))
    }

    fn expand(&self, function: &dyn Analytic, length: usize) -> Vec<Vec<Ball>> {
        function.taylor(self, length)
    }

    fn sum(&self, kind: Sum, constants: &[Ball], slope: bool) -> (Ball, Ball) {
        let fast = match kind {
            _ if constants.len() < fused::SHORTEST || self.vanishes() => None,
            Sum::Powers => fused::polynomial(self, constants, slope),
            Sum::Poles => fused::pole_sum(self, constants, slope),
        };
        fast.unwrap_or_else(|| kind.term_by_term(self, constants, slope))
    }

    fn distance_product(&self, points: &[&Ball]) -> Ball {
        let fast = (points.len() >= fused::SHORTEST).then(|| fused::distance_product(self, points)).flatten();
        fast.unwrap_or_else(|| points.iter().fold(self.integer(1), |product, point| product.times(&point.minus(self))))
    }
}
