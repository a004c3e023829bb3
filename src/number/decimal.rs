//! Decimal output that shows only the digits which an enclosure supports.

use std::f64::consts::LOG10_2;
use std::fmt;

use super::{Ball, Digits, Field, Rational, exact};
use crate::error::Result;

/// What stands behind the digits of a number. A later variant is a weaker promise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Accuracy {
    /// A rational or algebraic value, in full. A decimal that only rounds such a value is certified.
    Exact,
    /// An enclosure proves each digit, to one unit in the last place.
    Certified,
    /// A convergent method gave the digits, and its error estimate supports them.
    Estimated,
    /// A random sample gave the value, which comes with a confidence interval.
    Simulated,
}

impl fmt::Display for Accuracy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Accuracy::Exact => "exact",
            Accuracy::Certified => "certified",
            Accuracy::Estimated => "estimated",
            Accuracy::Simulated => "simulated",
        })
    }
}

/// A real number to a fixed count of significant digits.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Decimal {
    negative: bool,
    /// Empty for an exact zero.
    digits: String,
    /// The power of ten of the first digit.
    exponent: i64,
}

impl Decimal {
    pub const ZERO: Decimal = Decimal { negative: false, digits: String::new(), exponent: 0 };

    /// At most `wanted` digits of the real part, each right to one unit in the last place; `None` if not even one is.
    pub fn from_ball(ball: &Ball, wanted: Digits) -> Option<Decimal> {
        if ball.vanishes() {
            return Some(Decimal::ZERO);
        }
        ball.sign()?;
        let mut count = wanted.count();
        loop {
            let (negative, digits, point) = ball.re.to_sign_string_exp(10, Some(count));
            let exponent = i64::from(point?) - 1;
            // Rounding takes half a unit in the last place, which leaves just under half for the radius.
            let supported = exponent as f64 + 1.0 - (ball.radius.log2() + 1.01) * LOG10_2;
            if supported >= count as f64 {
                return Some(Decimal { negative, digits, exponent });
            }
            if supported < 1.0 {
                return None;
            }
            count = supported as usize;
        }
    }

    /// A double rounded to `count` digits, for numbers whose uncertainty is stated beside them.
    pub fn from_f64(value: f64, count: usize) -> Decimal {
        let digits = Digits::new(count).unwrap_or_default();
        Decimal::from_ball(&Ball::from_f64(value, 53), digits).unwrap_or(Decimal::ZERO)
    }

    pub fn to_rational(&self) -> Result<Rational> {
        let digits = Rational::from_integer(self.digits.parse().unwrap_or_default());
        let unit = exact::power(&exact::integer(10), self.exponent + 1 - self.count() as i64)?;
        Ok(digits.times(&if self.negative { -unit } else { unit }))
    }

    /// Whether these digits are the whole of `value`.
    pub fn equals(&self, value: &Rational) -> bool {
        self.to_rational().is_ok_and(|whole| whole == *value)
    }

    /// The same value without zeros at its end.
    pub fn trimmed(&self) -> Decimal {
        Decimal { digits: self.digits.trim_end_matches('0').into(), ..self.clone() }
    }

    pub fn count(&self) -> usize {
        self.digits.len()
    }

    /// One unit in its last place, or zero for an exact zero.
    pub fn last_place(&self) -> Decimal {
        let unit =
            Decimal { negative: false, digits: "1".into(), exponent: self.exponent + 1 - self.digits.len() as i64 };
        if self.is_zero() { Decimal::ZERO } else { unit }
    }

    pub fn is_zero(&self) -> bool {
        self.digits.is_empty()
    }

    pub fn is_negative(&self) -> bool {
        self.negative
    }

    pub fn negated(&self) -> Decimal {
        Decimal { negative: !self.negative && !self.is_zero(), ..self.clone() }
    }

    /// The digits with their sign and point, and the power of ten if the plain form would be long or misleading.
    pub fn parts(&self) -> (String, Option<i64>) {
        let sign = if self.negative { "-" } else { "" };
        let with_point = |place: usize| match self.digits.split_at(place) {
            (whole, "") => format!("{sign}{whole}"),
            (whole, fraction) => format!("{sign}{whole}.{fraction}"),
        };
        match self.exponent {
            _ if self.is_zero() => ("0".into(), None),
            -5..0 => (format!("{sign}0.{}{}", "0".repeat((-self.exponent - 1) as usize), self.digits), None),
            0..21 if (self.exponent as usize) < self.count() => (with_point(self.exponent as usize + 1), None),
            _ => (with_point(1), Some(self.exponent)),
        }
    }

    pub fn to_f64(&self) -> f64 {
        self.to_string().parse().unwrap_or(f64::NAN)
    }

    /// The common logarithm of the modulus, which stays finite where a double would underflow.
    pub fn log10(&self) -> f64 {
        Decimal { negative: false, exponent: 0, ..self.clone() }.to_f64().log10() + self.exponent as f64
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.parts() {
            (mantissa, None) => f.write_str(&mantissa),
            (mantissa, Some(exponent)) => write!(f, "{mantissa}e{exponent}"),
        }
    }
}
