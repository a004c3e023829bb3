//! Runs the checks of a document.

use super::compare::{identical, ordered};
use super::evaluate::{Frame, Printed};
use super::printed::Digested;
use super::{Document, LanguageError, Session, Value, Verdict};
use crate::algebra::Expr;
use crate::error::{ErrorKind, Locate, Result};
use crate::monitor::Monitor;
use crate::number::Digits;
use crate::syntax::{Check, Comparison, Form, Node, Relation, Statement};

pub struct Outcome {
    /// The labels of the `case` blocks around the check.
    pub cases: Vec<String>,
    pub label: String,
    pub line: usize,
    pub is_erratum: bool,
    pub verdict: Verdict,
}

impl Outcome {
    /// Whether the check holds, or the erratum is refuted; `None` if it is undecided.
    pub fn is_as_stated(&self) -> Option<bool> {
        (!matches!(self.verdict, Verdict::Undecided(_)))
            .then_some(matches!(self.verdict, Verdict::Refuted(_)) == self.is_erratum)
    }
}

impl Document {
    /// One outcome for each check, in the order of the file. An error in one check is its verdict, and hides no other.
    pub(crate) fn verify(&self, digits: Digits, monitor: &Monitor) -> Result<Vec<Outcome>> {
        let (session, mut outcomes) = (self.session(monitor.clone())?, vec![]);
        for statement in self.statements.iter() {
            match statement {
                Statement::Check(check) => outcomes.push(session.outcome(check, digits)?),
                Statement::Block(block) if &*block.name.text == "case" => {
                    let mut inner = self.inside(block)?.verify(digits, monitor)?;
                    inner.iter_mut().for_each(|own| own.cases.splice(0..0, block.label.clone()).for_each(drop));
                    outcomes.extend(inner);
                }
                _ => {}
            }
        }
        Ok(outcomes)
    }
}

/// Compares two numbers, or two lists entry by entry.
fn entrywise(left: &Value, right: &Value, compare: &dyn Fn(&Expr, &Expr) -> Result<Verdict>) -> Result<Verdict> {
    match (left, right) {
        (Value::Scalar(left), Value::Scalar(right)) => compare(left, right),
        (Value::List(left), Value::List(right)) if left.len() == right.len() => {
            left.iter().zip(right.iter()).zip(1..).try_fold(Verdict::Proved, |all, ((left, right), place)| {
                Ok(all.and(entrywise(left, right, compare)?.amended(|evidence| evidence.entry.insert(0, place))))
            })
        }
        _ => Err(LanguageError::Operands { verb: "compare", left: left.kind(), right: right.kind() }.into()),
    }
}

impl Session {
    fn outcome(&self, check: &Check, digits: Digits) -> Result<Outcome> {
        let verdict = match self.decide(&check.comparison, digits).at(&check.span) {
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            verdict => verdict.unwrap_or_else(Verdict::Undecided),
        };
        Ok(Outcome {
            cases: vec![],
            label: check.label.clone(),
            line: check.span.line(),
            is_erratum: check.is_erratum,
            verdict,
        })
    }

    fn decide(&self, Comparison { left, relation, right }: &Comparison, digits: Digits) -> Result<Verdict> {
        if *relation != Relation::Close {
            let compare = |a: &Expr, b: &Expr| {
                if *relation == Relation::Equal { identical(a, b, digits) } else { ordered(a, *relation, b, digits) }
            };
            return entrywise(&self.value(left)?, &self.value(right)?, &compare);
        }
        // The printed side is the right one, unless only the left is a plain printed number.
        let is_literal = |node: &Node| {
            matches!(node.form, Form::Number(_))
                || matches!(&node.form, Form::Negate(own) if matches!(own.form, Form::Number(_)))
        };
        let (value, printed) = if is_literal(left) && !is_literal(right) { (right, left) } else { (left, right) };
        let (value, numbers) = (self.value(value)?, Printed::default());
        let printed = self.as_printed(printed, &numbers)?;
        let digested = Digested { numbers: &numbers.borrow(), digits };
        entrywise(&value, &printed, &|value, printed| digested.matches(value, printed))
    }

    /// Evaluates with the decimals kept apart. A bare name or call of the user's is followed to its definition.
    fn as_printed(&self, node: &Node, numbers: &Printed) -> Result<Value> {
        let (Form::Name(name) | Form::Call(name, _)) = &node.form else {
            return self.evaluate(node, Frame { locals: &[], printed: Some(numbers) });
        };
        match (self.scope.definition(&name.text), &node.form) {
            (Some(definition), Form::Call(_, arguments)) => {
                self.apply(definition, self.plain(arguments, Frame::default())?, Some(numbers))
            }
            (Some(definition), _) => self.apply(definition, vec![], Some(numbers)),
            _ => self.evaluate(node, Frame { locals: &[], printed: Some(numbers) }),
        }
    }
}
