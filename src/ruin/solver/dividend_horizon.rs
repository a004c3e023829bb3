//! The law of the time of ruin in a model with dividends.

use super::Solver;
use crate::algebra::Expr;
use crate::calculus::Facts;
use crate::error::{Result, require};
use crate::model::Dividends;
use crate::number::{Field, Scalar};
use crate::numeric::inversion::{Node, Regularity};
use crate::ruin::methods::horizon::{AtNodes, Inversion, Measure, by_one_series, ripples, smooth_regularity};
use crate::ruin::{Payoff, Quantity, RuinError};

impl Solver {
    /// The time that the capital of a dual model takes to run out if no gain comes; 0 in the insurance model.
    pub(crate) fn earliest_ruin(&self, dividends: &Dividends, capital: &Expr) -> Result<Expr> {
        let Some(expense) = self.model().expense() else { return Ok(0.into()) };
        let excess = capital - dividends.level();
        Ok(match dividends.rate().filter(|_| excess.is_positive().unwrap_or(false)) {
            Some(paid) => dividends.level() / expense + excess / (expense + paid),
            None => self.basis.retained(capital)? / expense,
        })
    }

    /// The law at the earliest time of ruin, or before it.
    pub(crate) fn earliest_law(
        &self,
        capital: &Expr,
        horizon: &Expr,
        is_before: bool,
        measure: Measure,
    ) -> Result<Expr> {
        let why = "the horizon must lie after the earliest time of ruin";
        let missing = RuinError::DoesNotExist { what: "density of the time of ruin here", why };
        require(is_before || measure == Measure::Probability, missing)?;
        match self.model().expense().filter(|_| !is_before && !horizon.is_zero()) {
            // Ruin comes then if no gain above zero has come, just as it does without dividends from this capital.
            Some(expense) => self.without_dividends().psi_before(expense * horizon, horizon),
            None => Ok(i64::from(!is_before && self.basis.creeps_at_once(capital)?).into()),
        }
    }

    /// The surplus takes a fixed time to reach the level, so the law has kinks, and its digits are estimated.
    pub(crate) fn inverted_layers(
        &self,
        capitals: Vec<Expr>,
        delay: Expr,
        time: Expr,
        measure: Measure,
        inversion: Inversion,
    ) -> Result<Vec<Expr>> {
        let quantity = Quantity::Penalty(Payoff::discounted_deficit(0.into()));
        let (profile, at) = (self.profile(quantity, &1.into(), &Facts::default())?, capitals.clone());
        let regularity = match self.model().variance {
            Some(_) => smooth_regularity(&self.basis, time.approximate())?,
            None => Regularity::Kinked { on_jump: false, ripples: ripples(&self.basis, time.approximate())? },
        };
        let cost = profile.cost();
        let values = Box::new(move |node: &Node| {
            let shift = node.enclose(node.precision + 64)?.times(&delay.enclose(node.precision + 64)?).exp();
            Ok(profile.at_node(node, &at)?.iter().map(|value| value.times(&shift)).collect())
        });
        Ok(by_one_series(&self.basis, AtNodes { values, cost }, regularity, capitals, time, measure, inversion))
    }
}
