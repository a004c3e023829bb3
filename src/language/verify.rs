//! Runs the checks of a document.

use std::cell::RefCell;

use super::compare::{identical, ordered};
use super::evaluate::{Frame, Printed};
use super::printed::Digested;
use super::{Document, Evaluator, LanguageError, Value, Verdict, Warnings};
use crate::algebra::{Expr, Symbol};
use crate::calculus::{Condition, Extended, Predicate};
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
    /// The assumptions that bear on its symbols.
    pub assumed: Vec<Condition>,
    /// Slips in the text that may be the cause of a refutation, as sentences.
    pub suspects: Vec<String>,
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
    pub(crate) fn verify(&self, digits: Digits, monitor: &Monitor, warnings: &Warnings) -> Result<Vec<Outcome>> {
        let (evaluator, mut outcomes) = (self.evaluator(monitor, warnings)?, vec![]);
        for statement in self.statements.iter() {
            match statement {
                Statement::Check(check) => outcomes.push(evaluator.outcome(check, digits)?),
                Statement::Block(block) if &*block.name.text == "case" => {
                    let mut inner = self.inside(block)?.verify(digits, monitor, warnings)?;
                    inner.iter_mut().for_each(|outcome| outcome.cases.splice(0..0, block.label.clone()).for_each(drop));
                    outcomes.extend(inner);
                }
                _ => {}
            }
        }
        Ok(outcomes)
    }
}

/// Compares two numbers, or two lists entry by entry.
fn entrywise(
    left: &Value,
    relation: Relation,
    right: &Value,
    compare: &dyn Fn(&Expr, &Expr) -> Result<Verdict>,
) -> Result<Verdict> {
    match (left, right) {
        (Value::Scalar(left), Value::Scalar(right)) => compare(left, right),
        (Value::Infinite(_), Value::Infinite(_) | Value::Scalar(_)) | (Value::Scalar(_), Value::Infinite(_)) => {
            let [left, right] = [left.extended()?, right.extended()?];
            let rank = |end: &Extended| i8::from(*end == Extended::Above) - i8::from(*end == Extended::Below);
            let holds = relation.holds(rank(&left).cmp(&rank(&right)));
            Ok(if holds { Verdict::Proved } else { Verdict::refuted(&left.written(), &right.written(), 0) })
        }
        (Value::List(left), Value::List(right)) if left.len() == right.len() => {
            left.iter().zip(right.iter()).zip(1..).try_fold(Verdict::Proved, |all, ((left, right), place)| {
                Ok(all.and(
                    entrywise(left, relation, right, compare)?.amended(|evidence| evidence.entry.insert(0, place)),
                ))
            })
        }
        _ => Err(LanguageError::Operands { verb: "compare", left: left.kind(), right: right.kind() }.into()),
    }
}

impl Evaluator {
    fn outcome(&self, check: &Check, digits: Digits) -> Result<Outcome> {
        self.reset_facts();
        let symbols = RefCell::default();
        let verdict = match self.decide_and_presume(&check.comparison, digits, &symbols).at(&check.span) {
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            verdict => verdict.unwrap_or_else(Verdict::Undecided),
        };
        let is_raised = |text: &str| {
            text.replace(' ', "")
                .split(|letter: char| !letter.is_alphanumeric() && !"_^".contains(letter))
                .any(|word| word.starts_with("e^"))
        };
        let has_euler = symbols.borrow().contains(&Symbol::Named("e".into())) && is_raised(check.span.text());
        let euler = "`e` is a free symbol here; the exponential function is `exp(x)`";
        Ok(Outcome {
            suspects: Vec::from_iter(has_euler.then(|| euler.into())),
            cases: vec![],
            label: check.label.clone(),
            line: check.span.line(),
            is_erratum: check.is_erratum,
            assumed: self.assumed(symbols.into_inner()),
            verdict,
        })
    }

    /// A verdict that rests on samples also assumes what they do: that a symbol is positive. That may prove an
    /// inequality.
    fn decide_and_presume(
        &self,
        comparison: &Comparison,
        digits: Digits,
        symbols: &RefCell<Vec<Symbol>>,
    ) -> Result<Verdict> {
        let verdict = self.decide(comparison, digits, symbols)?;
        if !matches!(verdict, Verdict::Agrees(_) | Verdict::Holds(_)) || comparison.relation == Relation::Close {
            return Ok(verdict);
        }
        let (facts, mut open) = (self.facts(), symbols.borrow().clone());
        open.retain(|symbol| {
            facts.is_presumed_positive(symbol) && !facts.proves(&Predicate::NotNegative.of(symbol.expr()))
        });
        open.iter().try_for_each(|symbol| self.require(Predicate::Positive.of(symbol.expr())))?;
        if matches!(verdict, Verdict::Holds(_)) && !open.is_empty() {
            self.decide(comparison, digits, symbols)
        } else {
            Ok(verdict)
        }
    }

    /// What was taken on, and what was stated about these symbols or those.
    fn assumed(&self, mut symbols: Vec<Symbol>) -> Vec<Condition> {
        symbols.extend(self.taken_on().iter().flat_map(|condition| condition.formula.symbols()).cloned());
        self.facts().bearing_on(&symbols)
    }

    /// Adds the symbols of the sides to `symbols`.
    fn decide(
        &self,
        Comparison { left, relation, right }: &Comparison,
        digits: Digits,
        symbols: &RefCell<Vec<Symbol>>,
    ) -> Result<Verdict> {
        let note = |a: &Expr, b: &Expr| symbols.borrow_mut().extend([a.symbols(), b.symbols()].concat());
        if *relation != Relation::Close {
            let (left, right, facts) = (self.value(left)?, self.value(right)?, self.facts());
            return entrywise(&left, *relation, &right, &|a, b| {
                note(a, b);
                if *relation == Relation::Equal {
                    identical(a, b, digits, &facts)
                } else {
                    ordered(a, *relation, b, digits, &facts)
                }
            });
        }
        // The printed side is the right one, unless only the left is a plain printed number.
        let is_literal = |node: &Node| {
            matches!(node.form, Form::Number(_))
                || matches!(&node.form, Form::Negate(operand) if matches!(operand.form, Form::Number(_)))
        };
        let (value, printed) = if is_literal(left) && !is_literal(right) { (right, left) } else { (left, right) };
        let (value, numbers) = (self.value(value)?, Printed::default());
        let printed = self.as_printed(printed, &numbers)?;
        let digested = Digested { numbers: &numbers.borrow(), digits, facts: &self.facts() };
        entrywise(&value, *relation, &printed, &|value, printed| {
            note(value, printed);
            digested.matches(value, printed)
        })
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
