//! The premium rate as a function of the surplus.

use super::Model;
use crate::algebra::Expr;
use crate::error::Result;

/// A range of the surplus in which the premium rate is smooth. It ends where the next one starts.
#[derive(Clone, Debug)]
pub struct PremiumLayer {
    pub from: Expr,
    /// What is left of the premium after the dividends, in [`AMOUNT`](super::curve::AMOUNT) for the surplus.
    pub rate: Expr,
    /// The rate of the dividends.
    pub paid: Expr,
}

impl Model {
    /// The layers that a threshold makes of this premium or expense rate, from the lowest up.
    pub(crate) fn layers(&self, rate: &Expr) -> Result<Vec<PremiumLayer>> {
        let mut layers = vec![PremiumLayer { from: 0.into(), rate: rate.clone(), paid: 0.into() }];
        if let Some(super::Dividends::Threshold { level, rate: paid }) = &self.dividends {
            let rate = self.rate_above_threshold(rate)?.unwrap_or_else(|| rate.clone());
            layers.push(PremiumLayer { from: level.clone(), rate, paid: paid.clone() });
        }
        Ok(layers)
    }
}
