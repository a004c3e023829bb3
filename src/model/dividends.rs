//! Dividend strategies.

use std::cmp::Ordering::{Equal, Greater};

use super::error::may_be;
use super::{Income, Model, ModelError, Range};
use crate::algebra::Expr;
use crate::error::{Result, require};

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

impl Model {
    /// What dividends above a threshold make of the premium or the expense, which is `rate`. `None` without one.
    pub(crate) fn rate_above_threshold(&self, rate: &Expr) -> Result<Option<Expr>> {
        let Some(paid) = self.dividends.as_ref().and_then(Dividends::rate) else { return Ok(None) };
        if self.expense().is_some() {
            return Ok(Some(rate + paid));
        }
        require(may_be(&(rate - paid), &[Greater, Equal])?, ModelError::DividendRate)?;
        Range::NotNegative.check("the premium that is left", rate - paid).map(Some)
    }

    /// The model that the surplus follows above a threshold, given the premium or the expense.
    pub(crate) fn above_threshold(&self, rate: &Expr) -> Result<Option<Model>> {
        let income = if self.expense().is_some() { Income::Expense } else { Income::Premium };
        Ok(self.rate_above_threshold(rate)?.map(|rate| Model { income: income(rate), dividends: None, ..self.clone() }))
    }
}
