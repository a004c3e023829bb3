//! The tail of the deficit, and penalties that are polynomials times exponentials, from the Laplace exponent alone.

use super::identities::{COMBINED, Surplus};
use super::in_time::Transforms;
use super::scale::{Basic, Scale};
use crate::algebra::{Expr, Symbol};
use crate::calculus::{Facts, Monomial, coefficients, exponential_terms};
use crate::error::{Result, require};
use crate::model::Ruin;
use crate::number::exact;
use crate::ruin::{DEFICIT, RuinError, SURPLUS};

/// The highest power of the surplus or of the deficit in a penalty.
const HIGHEST_POWER: usize = 6;

/// The inversion in the deficit is moved by this over its level, so that none of its nodes meets one of the capital.
const SHIFT: (i64, i64) = (1237, 10_000);

const UNFIT: RuinError = RuinError::Needs("a penalty that is a polynomial times falling exponentials");

impl Surplus {
    /// The Taylor coefficient of `L` of this order at a point.
    fn taylor(&self, point: &Expr, order: usize) -> Result<Expr> {
        if point.is_zero() {
            let polynomial = if order == 0 { 0.into() } else { self.exponent.at_origin(order)? };
            return Ok(coefficients(&polynomial, &Symbol::Step)?
                .and_then(|all| all.get(order).cloned())
                .unwrap_or_else(|| 0.into()));
        }
        let derivative = (0..order).fold(self.exponent.formula.clone(), |formula, _| formula.derivative(&Symbol::Step));
        Ok(derivative.at(&Symbol::Step, point) / exact::factorial(order as u32))
    }

    /// The divided difference of `L` at two points, each of which is taken once more than its count says.
    fn divided(&self, [(first, repeats), (second, more)]: [(&Expr, usize); 2]) -> Result<Expr> {
        if first == second {
            return self.taylor(first, repeats + more + 1);
        }
        let mut row = (0..=more).map(|order| self.taylor(second, order)).collect::<Result<Vec<_>>>()?;
        for order in 0..=repeats {
            let mut left = self.taylor(first, order)?;
            for entry in &mut row {
                *entry = (left - &*entry) / (first - second);
                left = entry.clone();
            }
        }
        Ok(row.swap_remove(more))
    }

    /// The mean of `exp(-a·surplus - θ·deficit)` has the transform `(L[s + a, θ] - L[Φ + a, θ])/(L(s) - q)`, in divided
    /// differences. Powers are its derivatives in `a` and `θ`.
    fn of_monomials(&self, scale: &Scale, surplus: &Monomial, deficit: &Monomial) -> Result<Basic> {
        let powers = [surplus.power, deficit.power];
        let factor =
            Expr::product(powers.map(|power| Expr::from(-1).powi(power as i64) * exact::factorial(power as u32)));
        let at = |point: &Expr| {
            self.divided([(&(point + &surplus.rate), powers[0]), (&deficit.rate, powers[1])])
                .map(|value| value * &factor)
        };
        let at_root = at(scale.phi()?)?;
        let start = Expr::from(i64::from(powers == [0, 0])) - self.exponent.scale_at_zero()? * &at_root;
        Ok(Basic::Inverse((at(&Symbol::Step.expr())? - at_root) * scale.transform(&Basic::W)?, Some(start)))
    }

    /// The Gerber–Shiu function for a formula in the surplus before ruin and the deficit.
    pub fn gerber_shiu(&self, capital: &Expr, discount: &Expr, formula: &Expr, facts: &mut Facts) -> Result<Expr> {
        require(matches!(self.rules.ruin, Ruin::Classical) && !self.is_dual, COMBINED)?;
        require(self.exponent.smooth_stages().is_some(), RuinError::Needs("claims with a smooth density"))?;
        let (scale, mut combination) = (self.scale(discount)?, vec![]);
        let is_fit = |term: &Monomial| {
            term.power <= HIGHEST_POWER && term.rate.is_constant() && term.rate.is_negative().is_ok_and(|grows| !grows)
        };
        for surplus in exponential_terms(formula, &SURPLUS)?.ok_or(UNFIT)? {
            for deficit in exponential_terms(&surplus.coefficient, &DEFICIT)?.ok_or(UNFIT)? {
                require(is_fit(&surplus) && is_fit(&deficit), UNFIT)?;
                combination.push((deficit.coefficient.clone(), self.of_monomials(&scale, &surplus, &deficit)?));
            }
        }
        self.penalised(&scale, &combination, capital, facts)
    }

    /// `E[exp(-discount·τ); τ < ∞, deficit > level]`, whose transform in the level follows from that of the deficit.
    pub fn deficit_tail(&self, capital: &Expr, discount: &Expr, level: &Expr, facts: &mut Facts) -> Result<Expr> {
        require(self.dividends.is_none() && self.rules.tax.is_none(), COMBINED)?;
        let is_classical = matches!(self.rules.ruin, Ruin::Classical);
        require(is_classical || self.inspection_rate().is_some(), COMBINED)?;
        if level.is_zero() {
            let creeps = is_classical && !self.exponent.variance()?.is_zero();
            let creeping = if creeps { self.by_oscillation(capital, discount)? } else { 0.into() };
            return Ok(self.ruin_transform(capital, discount, level, facts)? - creeping);
        }
        [level, discount].into_iter().try_for_each(Expr::require_constant)?;
        let (scale, shift) = (self.scale(discount)?, Expr::ratio(SHIFT.0, SHIFT.1));
        let tilt = Symbol::Discount.expr() + &shift / level;
        let [whole, tilted] = [self.falling(&scale, &0.into())?, self.falling(&scale, &tilt)?];
        let difference = |part: &dyn Fn(&Basic) -> Result<Expr>| {
            let signed = whole.iter().map(|term| (term, 1)).chain(tilted.iter().map(|term| (term, -1)));
            let terms = signed.map(|((weight, basic), sign)| Ok(weight * part(basic)? * sign));
            terms.collect::<Result<Vec<_>>>().map(|terms| Expr::sum(terms) / &tilt)
        };
        let transforms = Transforms {
            double: difference(&|basic| scale.transform(basic))?,
            at_zero: difference(&|basic| scale.at_zero(basic))?,
        };
        Ok(shift.exp() * self.inverted_twice(&transforms, capital, level, level.approximate())?)
    }
}
