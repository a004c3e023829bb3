//! The second opinion on a result.

use std::fmt;

use serde_json::Value;

use super::Note;
use crate::algebra::Expr;
use crate::error::{ErrorKind, Result};
use crate::language::{MOST_QUESTIONS, Trace};
use crate::number::Digits;
use crate::render::{Cell, Comparison, spelling};
use crate::ruin::{Opinion, Penalty, Quantity, Question, Sampling, Solver, Subject};

/// A capital that is the result of a search is rounded to so many digits.
const CAPITAL_DIGITS: usize = 10;

/// The paths of the simulation, unless a number is given.
const PATHS: usize = 10_000;

/// The values of all the methods that apply to each question behind a result, and of a simulation.
///
/// It displays as a verdict for each question, with a line for each method.
#[derive(Clone, Default)]
pub struct CrossCheck {
    comparisons: Vec<Comparison>,
    /// A sentence on each part of the result that is not compared.
    omissions: Vec<String>,
}

impl CrossCheck {
    /// False if any two methods disagree, true if each question has methods that agree, and `None` if some part of
    /// the result has no second opinion.
    pub fn agrees(&self) -> Option<bool> {
        let verdicts: Vec<Option<bool>> = self.comparisons.iter().map(Comparison::agrees).collect();
        let is_whole = self.omissions.is_empty() && !verdicts.is_empty() && !verdicts.contains(&None);
        if verdicts.contains(&Some(false)) { Some(false) } else { is_whole.then_some(true) }
    }

    /// For a question in numbers.
    pub(super) fn of_question(
        solver: &Solver,
        question: &Question,
        digits: Digits,
        sampling: &Sampling,
    ) -> Result<CrossCheck> {
        let sampling = Sampling { paths: sampling.paths.or(Some(PATHS)), ..*sampling };
        let cell = |Opinion { method, answer }| match answer.and_then(|answer| Cell::of(&answer, digits)) {
            Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
            cell => Ok((method, cell)),
        };
        let is_bounded = match &question.subject {
            Subject::Mean { quantity: Quantity::Penalty(penalty), .. } => !matches!(penalty, Penalty::Formula(_)),
            Subject::Mean { quantity, .. } => matches!(quantity, Quantity::Reach(_)),
            Subject::TimeOfRuin(_) => true,
        };
        let compare = |(opinions, capital): (Vec<Opinion>, &Expr)| {
            let opinions = opinions.into_iter().map(cell).collect::<Result<_>>()?;
            Ok(Comparison { question: spelling(&question.subject, capital), opinions, is_bounded })
        };
        let comparisons = solver.opinions(question, &sampling)?.into_iter().zip(&question.capitals).map(compare);
        Ok(CrossCheck { comparisons: comparisons.collect::<Result<_>>()?, omissions: vec![] })
    }

    /// For the queries of an evaluation.
    pub(super) fn of_trace(trace: &Trace, digits: Digits, sampling: &Sampling) -> Result<CrossCheck> {
        let mut check = CrossCheck::default();
        for (solver, question) in &trace.questions {
            if !question.is_numeric() || solver.basis.has_symbols(&[]) {
                let asked = spelling(&question.subject, &question.capitals[0]);
                check.omissions.push(format!("{asked} is a formula, and only numbers are compared"));
                continue;
            }
            let typed = |capital: &Expr| match capital.is_opaque() {
                true => Ok(capital.evaluate(Digits::new(CAPITAL_DIGITS)?)?.decimal.to_rational()?.into()),
                false => Ok(capital.clone()),
            };
            let capitals = question.capitals.iter().map(typed).collect::<Result<_>>()?;
            let question = Question { capitals, ..question.clone() };
            check.extend(CrossCheck::of_question(solver, &question, digits, sampling)?);
        }
        check.omissions.extend(trace.others.iter().map(|name| format!("`{name}` has one method only")));
        check.omissions.extend(trace.is_cut.then(|| format!("only the first {MOST_QUESTIONS} questions are compared")));
        if trace.questions.is_empty() && trace.others.is_empty() {
            check.omissions.push(
                "the expression has no query outside a search, and the measures of a law have one method only; to check a search, ask its query with the value that it found".into(),
            );
        }
        Ok(check)
    }

    pub(super) fn extend(&mut self, other: CrossCheck) {
        self.comparisons.extend(other.comparisons);
        for omission in other.omissions {
            self.omissions.extend(Some(omission).filter(|omission| !self.omissions.contains(omission)));
        }
    }

    /// Says of each question that it belongs to this setting of a swept name.
    pub(super) fn at(&mut self, setting: &str) {
        self.comparisons
            .iter_mut()
            .for_each(|comparison| comparison.question = format!("{setting}, {}", comparison.question));
    }

    pub(super) fn note(&self) -> Option<Note> {
        (self.agrees() == Some(false)).then_some(Note::Disagreement)
    }

    pub(super) fn json(&self) -> Value {
        let questions: Value = self.comparisons.iter().map(Comparison::json).collect();
        serde_json::json!({ "agree": self.agrees(), "questions": questions, "omitted": self.omissions })
    }
}

impl fmt::Display for CrossCheck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.comparisons.iter().try_for_each(|comparison| f.write_str(&comparison.text()))?;
        self.omissions.iter().try_for_each(|omission| writeln!(f, "Not checked: {omission}."))
    }
}
