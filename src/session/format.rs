//! The forms in which a result can be written.

use super::error::RequestError;
use crate::error::Result;
use crate::render::{Style, to_ascii};

/// A form of output. Every result has the first three.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// For reading, with Unicode signs.
    Text,
    /// The same in ASCII.
    Ascii,
    /// For programs. Numbers that a double could not hold are strings.
    Json,
    /// For a value, a solution or a table.
    Latex,
    /// For a table.
    Csv,
    /// A solution as a function `psi(u)`.
    Python,
    /// The same in R.
    R,
    /// The same in Mathematica.
    Mathematica,
}

impl Format {
    /// What `write` gives in the style of this format.
    pub(super) fn styled(self, write: impl FnOnce(Style) -> Result<String>) -> Result<String> {
        let ascii = self == Format::Ascii;
        write(Style { ascii, colour: false }).map(|text| if ascii { to_ascii(&text) } else { text })
    }

    pub(super) fn refused(self, what: &'static str) -> Result<String> {
        Err(RequestError::Format { what, format: self }.into())
    }
}

pub(super) fn json_text(value: &serde_json::Value) -> String {
    format!("{value:#}\n")
}
