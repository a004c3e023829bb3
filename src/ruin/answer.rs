//! What a method gives back.

use super::RuinError;
use crate::algebra::Expr;
use crate::error::Result;

/// An answer, and the name of the method that found it.
#[derive(Clone)]
pub struct Finding {
    pub method: &'static str,
    pub answer: Answer,
}

#[derive(Clone)]
pub enum Answer {
    /// A formula, or a number whose digits are computed on demand.
    Value(Expr),
    Simulated(Estimate),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Estimator {
    /// The paper's polynomials, averaged over simulated amounts.
    Polynomials,
    /// Paths up to the horizon.
    Paths,
    /// Paths that count as safe once the surplus has grown by `rise`. The estimate is too low by about `bias` at most.
    Stopped { rise: f64, bias: Option<f64> },
    /// Paths of the surplus itself, cut short once what is left to earn is below `rest` times its scale. With
    /// `in_steps`, a Brownian part is drawn at short steps of time.
    Followed { rest: Option<f64>, in_steps: bool },
    /// Paths under the measure tilted by the adjustment coefficient, all of which end in ruin.
    Tilted,
    /// Asmussen and Kroese's estimator on the ladder heights.
    Conditional,
}

#[derive(Clone, Debug)]
pub struct Estimate {
    pub value: f64,
    /// The 95% confidence interval.
    pub interval: [f64; 2],
    pub paths: usize,
    pub seed: u64,
    pub method: Estimator,
}

impl Finding {
    /// The value that was found for a question with one capital and no simulation.
    pub fn value(mut findings: Vec<Finding>) -> Result<Expr> {
        match findings.pop() {
            Some(Finding { answer: Answer::Value(value), .. }) => Ok(value),
            _ => Err(RuinError::Check("the kind of the answer").into()),
        }
    }
}
