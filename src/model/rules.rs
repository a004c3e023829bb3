//! What counts as ruin, and what is taken from the surplus or put into it apart from dividends.

use std::cmp::Ordering::Greater;

use super::error::may_be;
use super::{Distribution, ModelError, Range};
use crate::algebra::Expr;
use crate::calculus::Condition;
use crate::calculus::Predicate::{NotNegative, Positive};
use crate::error::{Result, require};

/// What counts as ruin.
#[derive(Clone, Debug, Default)]
pub enum Ruin {
    /// A surplus below zero.
    #[default]
    Classical,
    /// A stay below zero that outlasts a delay, which is drawn anew for each stay.
    Parisian(Distribution),
    /// A surplus below zero at an inspection. The gaps between those have this law.
    Inspected(Distribution),
    /// A fall of more than this below the highest surplus so far.
    Drawdown(Expr),
    /// Nothing: each deficit is made up at once, at this cost for each unit.
    Injections(Expr),
}

#[derive(Clone, Debug, Default)]
pub struct Rules {
    pub ruin: Ruin,
    /// The share of the income that is paid while the surplus is at its highest so far. It is not zero.
    pub tax: Option<Expr>,
}

impl Ruin {
    pub fn parisian(delay: Distribution) -> Result<Ruin> {
        delay.require_one_sided("a delay")?;
        Ok(if delay.atom_at_zero().is_one() { Ruin::Classical } else { Ruin::Parisian(delay) })
    }

    pub fn inspected(gap: Distribution) -> Result<Ruin> {
        gap.require_one_sided("a gap between inspections")?;
        Range::Positive.check("the probability of a gap above zero", gap.atom_at_zero().complement())?;
        Ok(Ruin::Inspected(gap))
    }

    pub fn drawdown(depth: Expr) -> Result<Ruin> {
        Range::Positive.check("the drawdown", depth).map(Ruin::Drawdown)
    }

    pub fn injections(cost: Expr) -> Result<Ruin> {
        Range::Positive.check("the cost of an injection", cost).map(Ruin::Injections)
    }
}

impl Rules {
    /// The rate of a tax; `None` if it is zero.
    pub fn checked_tax(rate: Expr) -> Result<Option<Expr>> {
        let rate = Range::NotNegative.check("the rate of the tax", rate)?;
        let all = ModelError::Unsupported { what: "a tax of the whole income or more", instead: "write 20% as 0.2" };
        require(may_be(&rate.complement(), &[Greater])?, all).map(|()| Some(rate).filter(|rate| !rate.is_zero()))
    }

    pub fn are_classical(&self) -> bool {
        matches!(self, Rules { ruin: Ruin::Classical, tax: None })
    }

    pub(super) fn conditions(&self) -> Vec<Condition> {
        let of_ruin = match &self.ruin {
            Ruin::Classical => vec![],
            Ruin::Parisian(law) | Ruin::Inspected(law) => law.conditions(),
            Ruin::Drawdown(amount) | Ruin::Injections(amount) => vec![Positive.of(amount)],
        };
        let of_tax = self.tax.iter().flat_map(|rate| [NotNegative.of(rate), Positive.of(rate.complement())]);
        of_ruin.into_iter().chain(of_tax).collect()
    }
}
