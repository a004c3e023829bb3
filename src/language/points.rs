//! The lists and ranges of values that options take.

use num_traits::{Signed, ToPrimitive, Zero};
use rug::Integer;

use super::{Evaluator, LanguageError};
use crate::algebra::Expr;
use crate::error::{Locate, Result, Span};
use crate::limits;
use crate::number::exact;
use crate::syntax::{Item, Node};

/// One item of a list. A range is kept as a rule, since it may have a million values.
enum Run {
    Infinity,
    Value(Expr),
    /// `(first + k·step)/denominator` for each `k` below the count.
    Range {
        first: Integer,
        step: Integer,
        denominator: Integer,
        count: usize,
    },
}

impl Run {
    fn count(&self) -> usize {
        if let Run::Range { count, .. } = self { *count } else { 1 }
    }

    fn value(&self, k: usize) -> Option<Expr> {
        match self {
            Run::Infinity => None,
            Run::Value(value) => Some(value.clone()),
            Run::Range { first, step, denominator, .. } => {
                Some(exact::quotient(step.clone() * k as u64 + first, denominator.clone()).into())
            }
        }
    }
}

/// Values with the places that they came from. `None` is infinity.
#[derive(Default)]
pub struct Points(Vec<(Run, Span)>);

impl Points {
    pub fn count(&self) -> usize {
        self.0.iter().map(|(run, _)| run.count()).sum()
    }

    pub fn values(&self) -> impl Iterator<Item = Option<Expr>> {
        self.0.iter().flat_map(|(run, _)| (0..run.count()).map(|k| run.value(k)))
    }

    /// The finite values that are given alone or end a range, with their places.
    pub fn extremes(&self) -> impl Iterator<Item = (Expr, &Span)> {
        self.0
            .iter()
            .flat_map(|(run, span)| [0, run.count() - 1].into_iter().filter_map(move |k| Some((run.value(k)?, span))))
    }

    /// The values one by one, if none is infinite.
    pub fn each_finite(&self) -> Result<impl Iterator<Item = Expr>> {
        let infinite = LanguageError::Type { wanted: "a finite number", found: "infinity" };
        match self.0.iter().find(|(run, _)| matches!(run, Run::Infinity)) {
            Some((_, span)) => Err(infinite).at(span),
            None => Ok(self.values().flatten()),
        }
    }

    pub fn finite(&self) -> Result<Vec<Expr>> {
        Ok(self.each_finite()?.collect())
    }
}

impl Evaluator {
    /// A range without a step has `intervals` equal steps, or else steps of 1.
    pub fn points(&self, items: &[Item], intervals: Option<i64>) -> Result<Points> {
        let number = |node: &Node| {
            let value = self.value(node)?.scalar().at(&node.span)?;
            value.require_constant().map(|()| value).at(&node.span)
        };
        let rational = |node: &Node| {
            number(node)?
                .rational()
                .cloned()
                .ok_or(LanguageError::Type { wanted: "a rational number", found: "an irrational one" })
                .at(&node.span)
        };
        let (mut points, mut total) = (Points::default(), 0);
        for item in items {
            match item {
                Item::Infinity(span) => points.0.push((Run::Infinity, span.clone())),
                Item::Value(node) => points.0.push((Run::Value(number(node)?), node.span.clone())),
                Item::Range { from, to, step } => {
                    let (span, start) = (from.span.through(&step.as_deref().unwrap_or(to).span), rational(from)?);
                    let length = rational(to)? - &start;
                    let default =
                        || Ok(intervals.map_or_else(|| exact::integer(1), |count| &length / exact::integer(count)));
                    let step = step.as_deref().map_or_else(default, rational)?;
                    let count = (!step.is_zero())
                        .then(|| &length / &step)
                        .filter(|count| !count.is_negative())
                        .ok_or(LanguageError::Range)
                        .at(&span)?;
                    let count = count.to_integer().to_usize().unwrap_or(usize::MAX);
                    limits::POINTS
                        .admit(
                            count
                                .saturating_mul(1 + (exact::bits(&step) + exact::bits(&start)) / 256)
                                .saturating_add(total),
                        )
                        .at(&span)?;
                    let (ends, denominator) = exact::common_denominator(&[start, step]);
                    let (first, step) = (ends[0].clone(), ends[1].clone());
                    points.0.push((Run::Range { first, step, denominator, count: count + 1 }, span));
                    total += count;
                }
            }
            total += 1;
        }
        Ok(points)
    }
}
