//! What a reader should know beside a result.

use std::fmt;

use crate::language::Document;
use crate::number::Digits;

/// A remark that goes with a result. It displays as one sentence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Note {
    /// An estimate has fewer digits than were asked for.
    Shortfall {
        /// The fewest digits that any number has.
        found: usize,
        /// The digits that were asked for.
        wanted: Digits,
    },
    /// The result holds under these conditions, which the document does not state.
    Assumed(String),
    /// The result is the value of a conjectured formula.
    Conjecture,
    /// A free symbol is printed under another name, since the theory uses its own.
    Renamed {
        /// Its name in the document.
        old: String,
        /// Its name in the result.
        new: String,
    },
    /// The terms of a formula cancel, so that it loses this many digits in doubles.
    Cancellation(u32),
    /// Ruin is certain for want of a profit.
    NoProfit,
    /// Ruin is certain because of a barrier.
    Barrier,
    /// A definition has no effect.
    Unused {
        /// The name that it defines.
        name: String,
        /// Its line, from 1.
        line: usize,
        /// The statement that may have been meant.
        near: Option<String>,
    },
}

impl Note {
    pub(super) fn shortfall(found: Option<usize>, wanted: Digits) -> Option<Note> {
        found.map(|found| Note::Shortfall { found, wanted })
    }

    /// The note for an expression that leans on a conjecture.
    pub(super) fn conjecture(expression: &str) -> Option<Note> {
        expression.contains("conjectured_time_law").then_some(Note::Conjecture)
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Note::Shortfall { found, wanted } => write!(
                f,
                "the error estimate supports only {found} of the {} digits asked for, so fewer digits are printed",
                wanted.count()
            ),
            Note::Assumed(conditions) => write!(f, "assuming {conditions}"),
            Note::Conjecture => f.write_str("this limit law is a conjecture; the digits are those of its formula"),
            Note::Renamed { old, new } => {
                write!(f, "your symbol `{old}` is printed as `{new}`, since the theory uses that name")
            }
            Note::Cancellation(lost) => {
                write!(f, "the terms cancel, so this code loses about {lost} digits in doubles")
            }
            Note::NoProfit => {
                f.write_str("ruin is certain where the loading is not positive or the mean claim is infinite")
            }
            Note::Barrier => f.write_str("ruin is certain under a barrier"),
            Note::Unused { name, line, near } => {
                write!(f, "`{name}` on line {line} is not used, and has no effect on the model")?;
                near.iter().try_for_each(|near| write!(f, "; did you mean `{near}`?"))
            }
        }
    }
}

impl Document {
    /// A note for each definition that neither the text nor these expressions from outside it use.
    pub fn unused<'a>(&'a self, expressions: impl IntoIterator<Item = &'a str>) -> Vec<Note> {
        let unused = self.unused_definitions(expressions).into_iter();
        unused.map(|unused| Note::Unused { name: unused.name, line: unused.line, near: unused.near }).collect()
    }
}
