//! The barrier with the highest value from no capital.

use super::identities::{COMBINED, Surplus};
use super::scale::{Basic, Growth};
use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::model::Ruin;
use crate::number::{Accuracy, Ball, Rational};
use crate::numeric::Objective;
use crate::numeric::crossing::crossing;
use crate::numeric::{NumericError, lazy};
use crate::ruin::RuinError;

/// The range of the search is doubled at most so often.
const DOUBLINGS: usize = 60;

impl Surplus {
    /// For a positive discount. The model's own dividends do not enter.
    pub fn best_barrier(&self, discount: &Expr) -> Result<Expr> {
        require(self.rules.tax.is_none(), COMBINED)?;
        self.exponent.require_numeric()?;
        if self.is_dual {
            return self.dual_barrier(discount);
        }
        if !self.exponent.can_fall()? {
            return Ok(0.into());
        }
        if let Ruin::Injections(cost) = &self.rules.ruin {
            return self.with_injections(cost, discount);
        }
        require(self.exponent.smooth_stages().is_some(), RuinError::Needs("claims with a smooth density"))?;
        // The dividends are f(u)/f'(b). Since f' ≥ Φ·f and f rises, the least f' lies before Φ·f passes any f'.
        let (scale, rising) = (self.scale(discount)?, self.rising(discount)?);
        let (slope, phi) = (scale.derivative(&rising)?, scale.phi()?.approximate());
        let rough = |combination, at: &Expr| {
            Ok::<_, crate::Error>(scale.at(combination, Growth::Free, at)?.enclose(24)?.to_f64())
        };
        let (mut end, mut least) = (Expr::from(2).powi(-phi.log2().ceil() as i64 - 24), f64::INFINITY);
        for _ in 0..DOUBLINGS {
            if phi * rough(&rising, &end)? > 1.001 * least {
                let value = move |barrier: &Rational| match scale.at(&slope, Growth::Free, &barrier.clone().into()) {
                    // With infinitely many jumps the slope is infinite at zero.
                    Err(_) if *barrier == Rational::default() => Ok(0.into()),
                    slope => Ok(slope?.powi(-1)),
                };
                return Objective::new(value, [0.into(), end], self.monitor.clone())?.peak();
            }
            least = least.min(rough(&slope, &end)?);
            end = end * 2;
        }
        Err(NumericError::Unsettled("the search for the barrier").into())
    }

    /// From the best barrier, the dividends are worth the mean gain over the discount (Avanzi, Gerber and Shiu, 2007).
    fn dual_barrier(&self, discount: &Expr) -> Result<Expr> {
        require(self.rules.are_classical(), COMBINED)?;
        let scale = self.scale(discount)?;
        if !scale.of(Basic::IntegratedZ, &0.into())?.is_negative()? {
            return Ok(0.into());
        }
        let accuracy = scale.of(Basic::IntegratedZ, &1.into())?.accuracy();
        Ok(falling_zero(accuracy, move |barrier| Ok(-scale.of(Basic::IntegratedZ, barrier)?)))
    }

    /// The value `(1 - cost·Z(b))/(q·W(b))` has one peak (Avram, Palmowski and Pistorius, 2007).
    fn with_injections(&self, cost: &Expr, discount: &Expr) -> Result<Expr> {
        cost.require_constant()?;
        let (what, why) =
            ("best barrier", "an injection that costs less than it brings can be paid out again without end");
        require(!(cost - 1).is_negative()?, RuinError::DoesNotExist { what, why })?;
        let (scale, cost) = (self.scale(discount)?, cost.clone());
        let (is_certified, is_free) = (scale.has_formulas(), cost.is_one());
        let rise = move |barrier: &Expr| {
            let [w, slope, z] = [Basic::W, Basic::Slope, Basic::z()].map(|basic| scale.of(basic, barrier));
            Ok::<_, crate::Error>((&cost * z? - 1) * slope? - &cost * &scale.discount * w?.powi(2))
        };
        if is_free
            || rise(&0.into()).is_ok_and(|start| start.sign().is_ok_and(|sign| sign.is_some_and(|sign| sign.is_le())))
        {
            return Ok(0.into());
        }
        let accuracy = if is_certified { rise(&1.into())?.accuracy() } else { Accuracy::Estimated };
        Ok(falling_zero(accuracy, rise))
    }
}

/// The barrier at which a function turns from positive to negative.
fn falling_zero(accuracy: Accuracy, function: impl Fn(&Expr) -> Result<Expr> + Send + Sync + 'static) -> Expr {
    lazy::costly(accuracy, move |bits| {
        let at = |barrier: &Ball, wanted: u32| {
            Ok(function(&barrier.to_rational().into())?.enclose(wanted + 24)?.real_part())
        };
        crossing(&at, Ball::from_f64(1.1, bits.max(48) + 16), bits)
    })
}
