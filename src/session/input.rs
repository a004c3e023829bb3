//! The arguments of a job, which are written in the model's language.

use crate::algebra::Expr;
use crate::error::{Locate, Result};
use crate::language::{Evaluator, Points};
use crate::model::Range;
use crate::number::Rational;
use crate::ruin::Solver;
use crate::syntax::{self, Node};

/// An expression or a list in the model's language, such as `2*rho`, `0,1/2,1e6` or `0:10:0.5`.
///
/// It may use the document's names. Text and numbers convert into it, a float by its shortest decimal.
#[derive(Clone, Debug)]
pub struct Input {
    name: String,
    text: String,
}

impl Input {
    /// An input that messages call by this name.
    pub fn named(name: impl Into<String>, text: impl Into<String>) -> Input {
        Input { name: name.into(), text: text.into() }
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn expression(&self) -> Result<Node> {
        syntax::expression(&self.name, &self.text)
    }

    /// Its value, which must not be negative; 0 if there is no input.
    pub(super) fn amount(input: Option<&Input>, evaluator: &Evaluator) -> Result<Expr> {
        let Some(node) = input.map(Input::expression).transpose()? else { return Ok(0.into()) };
        let value = evaluator.value(&node)?.scalar().at(&node.span)?;
        Range::NotNegative.check("this value", value).at(&node.span)
    }

    /// Its values, none of which may be negative. A range without a step has this many intervals, or steps of 1.
    pub(super) fn points(&self, evaluator: &Evaluator, intervals: Option<i64>) -> Result<Points> {
        self.checked_points(evaluator, intervals, |value| Range::NotNegative.check("this value", value))
    }

    /// As `points`, but under absolute ruin they may be negative.
    pub(super) fn capitals(&self, evaluator: &Evaluator, solver: &Solver, intervals: Option<i64>) -> Result<Points> {
        if solver.model().depth().is_zero() {
            return self.points(evaluator, intervals);
        }
        self.checked_points(evaluator, intervals, |value| solver.basis.checked_capital(value))
    }

    fn checked_points(
        &self,
        evaluator: &Evaluator,
        intervals: Option<i64>,
        check: impl Fn(Expr) -> Result<Expr>,
    ) -> Result<Points> {
        let points = evaluator.points(&syntax::points(&self.name, &self.text)?, intervals)?;
        for (value, span) in points.extremes() {
            check(value.clone()).at(span)?;
        }
        Ok(points)
    }

    /// As `points`, with the infinite horizon if there is no input.
    pub(super) fn horizons(input: Option<&Input>, evaluator: &Evaluator, intervals: Option<i64>) -> Result<Points> {
        input.unwrap_or(&"inf".into()).points(evaluator, intervals)
    }
}

impl From<&str> for Input {
    fn from(text: &str) -> Input {
        Input::named("expression", text)
    }
}

impl From<String> for Input {
    fn from(text: String) -> Input {
        Input::named("expression", text)
    }
}

impl From<i64> for Input {
    fn from(value: i64) -> Input {
        value.to_string().into()
    }
}

impl From<f64> for Input {
    fn from(value: f64) -> Input {
        format!("{value:e}").into()
    }
}

impl From<Rational> for Input {
    fn from(value: Rational) -> Input {
        value.to_string().into()
    }
}
