//! The public queries, each of which is one question.

use super::{Measure, Penalty, Quantity, Question, Solver, Subject};
use crate::algebra::Expr;
use crate::error::Result;

impl Solver {
    /// The probability of ruin from this capital. For a free symbol it is the formula.
    pub fn psi(&self, capital: impl Into<Expr>) -> Result<Expr> {
        self.ruin_transform(capital, 0, 0)
    }

    /// `E[exp(-discount·τ - rate·deficit); τ < ∞]`.
    pub fn ruin_transform(
        &self,
        capital: impl Into<Expr>,
        discount: impl Into<Expr>,
        rate: impl Into<Expr>,
    ) -> Result<Expr> {
        self.value(&Question::at(capital, Subject::penalty(Penalty::Deficit(rate.into()), discount)))
    }

    /// `P(τ < ∞, deficit > level)`.
    pub fn deficit_tail(&self, capital: impl Into<Expr>, level: impl Into<Expr>) -> Result<Expr> {
        self.value(&Question::at(capital, Subject::penalty(Penalty::Tail(level.into()), 0)))
    }

    /// `E[τ^order·exp(-discount·τ); τ < ∞]`.
    pub fn ruin_moment(&self, order: usize, capital: impl Into<Expr>, discount: impl Into<Expr>) -> Result<Expr> {
        self.value(&Question::at(capital, Subject::mean(Quantity::RuinMoment(order), discount)))
    }

    /// The probability of ruin at or before `horizon`.
    pub fn psi_before(&self, capital: impl Into<Expr>, horizon: impl Into<Expr>) -> Result<Expr> {
        self.value(&Question::table(&[capital.into()], Subject::before(horizon, Measure::Probability)))
    }
}
