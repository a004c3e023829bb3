//! One Bromwich line, and the terms of the Fourier series on it.

use super::{Chernoff, Node, Plan};
use crate::algebra::{Expr, Kind};
use crate::error::Result;
use crate::number::{Ball, Field, Magnitude};

/// The line `Re q = abscissa/(2t)`, and how well its series is to be summed.
pub struct Line<'a> {
    /// A whole number.
    pub abscissa: f64,
    pub bits: u32,
    /// The bits by which the sum is expected to fall short of the function's bound.
    pub cancelled: u32,
    /// For each function, an error that is small enough. The last one holds for all the functions after it.
    pub floors: &'a [Magnitude],
    pub bounds: &'a [Vec<Chernoff>],
}

impl Line<'_> {
    pub fn floor(&self, index: usize) -> Magnitude {
        self.floors[index.min(self.floors.len() - 1)]
    }
}

/// The terms that are known so far.
pub(super) struct Series<'a> {
    pub plan: &'a Plan<'a>,
    pub line: &'a Line<'a>,
    pub precision: u32,
    /// For each index and each function, the transform times `exp(A/2)/t`.
    pub terms: Vec<Vec<Ball>>,
}

impl Series<'_> {
    pub fn node(&self, index: Expr, precision: u32) -> Node {
        let real = Expr::ratio(self.line.abscissa as i64, 2) / self.plan.time;
        Node { real, imaginary: Expr::raw(Kind::Pi) * index / self.plan.time, precision }
    }

    /// The terms at these indices, which need not be whole.
    pub fn terms_at(&self, indices: impl Iterator<Item = Expr>, precision: u32) -> Result<Vec<Vec<Ball>>> {
        let scale = (Expr::ratio(self.line.abscissa as i64, 2).exp() / self.plan.time).enclose(precision)?;
        let values = self.plan.evaluate(indices.map(|index| self.node(index, precision)).collect())?;
        Ok(values.iter().map(|values| values.iter().map(|value| value.times(&scale)).collect()).collect())
    }
}
