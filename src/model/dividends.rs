//! Dividend strategies.

use super::Range;
use crate::algebra::Expr;
use crate::error::Result;

#[derive(Clone, Debug)]
pub enum Dividends {
    /// Everything above this level is paid out at once.
    Barrier(Expr),
    /// Above the level, dividends flow at this rate.
    Threshold { level: Expr, rate: Expr },
}

impl Dividends {
    pub fn at_barrier(level: Expr) -> Result<Dividends> {
        Range::NotNegative.check("the barrier", level).map(Dividends::Barrier)
    }

    pub fn above_threshold(level: Expr, rate: Expr) -> Result<Dividends> {
        let level = Range::NotNegative.check("the threshold", level)?;
        Ok(Dividends::Threshold { level, rate: Range::NotNegative.check("the dividend rate", rate)? })
    }

    /// The barrier or the threshold.
    pub fn level(&self) -> &Expr {
        let (Dividends::Barrier(level) | Dividends::Threshold { level, .. }) = self;
        level
    }

    pub fn barrier(&self) -> Option<&Expr> {
        if let Dividends::Barrier(level) = self { Some(level) } else { None }
    }

    /// The rate above a threshold.
    pub fn rate(&self) -> Option<&Expr> {
        if let Dividends::Threshold { rate, .. } = self { Some(rate) } else { None }
    }

    pub fn parameters(&self) -> impl Iterator<Item = &Expr> {
        [self.level()].into_iter().chain(self.rate())
    }
}
