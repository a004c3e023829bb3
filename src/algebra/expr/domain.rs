//! Whether a constant formula exists, and whether it is real. The normal form cancels without asking.

use super::{Expr, Function, Kind, Symbol};
use crate::algebra::AlgebraError;
use crate::algebra::symbolic::Ring;
use crate::error::{Result, require};
use crate::number::{Accuracy, Ball, NumberError, precisions};

/// How often the precision is raised to tell a value from zero.
const ROUNDS: usize = 6;

impl Expr {
    /// The formulas that this one divides by.
    pub(crate) fn divisors(&self) -> Vec<&Expr> {
        Expr::nodes([self]).into_iter().filter_map(Expr::divisor).collect()
    }

    /// The base, if this is a negative power of something that is no plain number.
    pub(crate) fn divisor(&self) -> Option<&Expr> {
        let Kind::Power(base, exponent) = self.kind() else { return None };
        let is_negative = exponent.rational().is_some_and(num_traits::Signed::is_negative);
        (is_negative && base.rational().is_none()).then_some(base)
    }

    /// Fails unless this constant is shown to differ from zero.
    pub(crate) fn require_nonzero(&self) -> Result<()> {
        let rounds = if self.accuracy() >= Accuracy::Estimated || self.is_slow() { 2 } else { ROUNDS };
        for (round, precision) in precisions(40).take(rounds).enumerate() {
            if !self.enclose(precision)?.contains_zero() {
                return Ok(());
            }
            require(
                round > 0 || !Ring::simplify(self).is_ok_and(|value| value.is_zero()),
                NumberError::DivisionByZero,
            )?;
        }
        Err(NumberError::Exhausted.into())
    }

    /// Whether this constant is proved to be real. Fails if it is proved not to be.
    pub(crate) fn is_real(&self) -> Result<bool> {
        let encloses_real = |value: &Expr| Ok::<_, crate::Error>(value.enclose(64)?.is_real());
        if encloses_real(self)? || Ring::simplify(self).map_or(Ok(false), |value| encloses_real(&value))? {
            return Ok(true);
        }
        for precision in precisions(40).take(if self.is_opaque() { 3 } else { ROUNDS }) {
            require(self.enclose(precision)?.imaginary_part().contains_zero(), AlgebraError::NotReal)?;
        }
        Ok(false)
    }

    /// Whether this is a constant that is proved not to be real.
    pub(crate) fn is_complex(&self) -> bool {
        self.is_constant() && self.is_real().is_err_and(|error| error.is(&AlgebraError::NotReal))
    }

    /// Whether at this point a root, a logarithm or a special function leaves the real numbers or does not exist.
    pub(crate) fn leaves_domain(&self, point: &[(Symbol, Expr)]) -> bool {
        let has_cut = |node: &&Expr| match node.kind() {
            Kind::Power(_, exponent) => exponent.whole().is_none(),
            kind => matches!(kind, Kind::Call(Function::Log, _) | Kind::Special(..)),
        };
        let at = |node: &Expr| node.substitute(point).enclose(96).ok().filter(Ball::is_finite);
        let is_real = |node: &Expr| at(node).is_some_and(|value| value.imaginary_part().contains_zero());
        let mut nodes = Expr::nodes([self]).into_iter().filter(|node| !node.is_constant()).filter(has_cut);
        nodes.any(|node| node.children().into_iter().all(is_real) && !is_real(node))
    }

    /// The formula whose modulus this is, if it is written as the root of a square.
    pub(crate) fn modulus_of(&self) -> Option<&Expr> {
        let Kind::Power(square, half) = self.kind() else { return None };
        let Kind::Power(inner, two) = square.kind() else { return None };
        (two.whole() == Some(2) && *half == Expr::ratio(1, 2)).then_some(inner)
    }

    /// The modulus of a constant, if it has a formula.
    pub(crate) fn modulus(&self) -> Option<Expr> {
        let is_real = |part: &Expr| part.enclose(64).is_ok_and(|value| value.is_real());
        if is_real(self) {
            return Some(if self.is_negative().ok()? { -self } else { self.clone() });
        }
        let (re, im) = self.parts();
        Ring::simplify(&(self - &re - &im * Expr::imaginary_unit())).ok().filter(Expr::is_zero)?;
        (is_real(&re) && is_real(&im)).then(|| (re.powi(2) + im.powi(2)).sqrt())
    }
}
