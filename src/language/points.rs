//! The lists and ranges of values that options take.

use num_traits::{Signed, ToPrimitive, Zero};

use super::{LanguageError, Session};
use crate::algebra::Expr;
use crate::error::{Locate, Result, Span};
use crate::limits;
use crate::number::{Rational, exact};
use crate::syntax::{Item, Node};

/// Values with the places that they came from. `None` is infinity.
pub struct Points(pub Vec<(Option<Expr>, Span)>);

impl Points {
    pub fn finite(&self) -> Result<Vec<Expr>> {
        let infinite = || LanguageError::Type { wanted: "a finite number", found: "infinity" };
        self.0.iter().map(|(value, span)| value.clone().ok_or_else(infinite).at(span)).collect()
    }
}

impl Session {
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
        let mut points = vec![];
        for item in items {
            match item {
                Item::Infinity(span) => points.push((None, span.clone())),
                Item::Value(node) => points.push((Some(number(node)?), node.span.clone())),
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
                                .saturating_add(points.len()),
                        )
                        .at(&span)?;
                    let (ends, common) = exact::common_denominator(&[start, step]);
                    let value = |k: usize| -> Rational {
                        exact::quotient(ends[1].clone() * k as u64 + &ends[0], common.clone())
                    };
                    points.extend((0..=count).map(|k| (Some(value(k).into()), span.clone())));
                }
            }
        }
        Ok(Points(points))
    }
}
