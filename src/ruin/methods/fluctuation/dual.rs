//! The dual model with Poisson arrivals. Its distance below a level is a spectrally negative process, which must rise
//! to the height of that level for ruin (Bayraktar, Kyprianou and Yamazaki, 2013).

use super::identities::{COMBINED, Surplus, is_above};
use super::scale::{Basic, Scale};
use crate::algebra::Expr;
use crate::calculus::Facts;
use crate::error::{Result, require};
use crate::model::Dividends;

/// `Z(x, θ)` for `θ` and `L(θ)`, at the distance of a capital below a level. Above the level it is `exp(θ·x)`.
fn below(scale: &Scale, [tilt, value]: [Expr; 2], capital: &Expr, level: &Expr, facts: &mut Facts) -> Result<Expr> {
    let gap = level - capital;
    if is_above(capital, level, facts)? { Ok((tilt * gap).exp()) } else { scale.of(Basic::Z(tilt, value), &gap) }
}

impl Surplus {
    pub(super) fn dual_ruin(&self, capital: &Expr, discount: &Expr, facts: &mut Facts) -> Result<Expr> {
        require(self.rules.are_classical(), COMBINED)?;
        let scale = self.scale(discount)?;
        let Some(dividends) = &self.dividends else { return Ok((-scale.phi()? * capital).exp()) };
        // Above a threshold the distance rises faster by the rate of the dividends, and above a barrier at once.
        let [tilt, value] = match dividends.rate() {
            Some(rate) => {
                self.scale_with_less(&-rate, discount).phi().map(|phi| [phi.clone(), discount - rate * phi])?
            }
            None => [0.into(), 0.into()],
        };
        let level = dividends.level();
        Ok(below(&scale, [tilt.clone(), value.clone()], capital, level, facts)?
            / scale.of(Basic::Z(tilt, value), level)?)
    }

    pub(super) fn dual_reach(&self, scale: &Scale, capital: &Expr, level: &Expr) -> Result<Expr> {
        require(self.rules.are_classical(), COMBINED)?;
        let gap = level - capital;
        Ok(scale.of(Basic::z(), &gap)?
            - scale.of(Basic::z(), level)? * scale.of(Basic::W, &gap)? / scale.of(Basic::W, level)?)
    }

    /// The mean dividends at a positive discount.
    pub(super) fn dual_dividends(&self, capital: &Expr, discount: &Expr, facts: &mut Facts) -> Result<Expr> {
        require(!discount.is_zero(), COMBINED)?;
        let (scale, ruin) = (self.scale(discount)?, self.dual_ruin(capital, discount, facts)?);
        Ok(match self.dividends.as_ref().ok_or(COMBINED)? {
            Dividends::Barrier(barrier) => {
                let gap = if is_above(capital, barrier, facts)? { 0.into() } else { barrier - capital };
                capital - barrier + &gap + ruin * scale.of(Basic::IntegratedZ, barrier)?
                    - scale.of(Basic::IntegratedZ, &gap)?
            }
            Dividends::Threshold { level, rate } => {
                let z = below(&scale, [0.into(), 0.into()], capital, level, facts)?;
                rate / discount * (z - ruin * scale.of(Basic::z(), level)?)
            }
        })
    }
}
