//! What can be wrong with the text itself.

use miette::Diagnostic;
use thiserror::Error;

use crate::error::{ErrorKind, Fault};

#[derive(Debug, PartialEq, Error, Diagnostic)]
pub enum SyntaxError {
    #[error("syntax error: {found}")]
    #[diagnostic(help("{expected}"))]
    Unexpected { found: String, expected: &'static str },
    #[error("this `{0}` is never closed")]
    #[diagnostic(help("add the matching `{1}`"))]
    Unclosed(char, char),
    #[error("this `{0}` closes no bracket of its kind")]
    #[diagnostic(help("remove it, or add the bracket that it should close"))]
    Unopened(char),
    #[error("two values stand side by side, with no operator between them")]
    #[diagnostic(help("write `*` for multiplication, as in `2*x` or `(1 - t)*(1 - x)`"))]
    Juxtaposed,
    #[error("this looks like a decimal comma")]
    #[diagnostic(help("write a decimal point, as in 1.5; commas separate values, and never thousands"))]
    DecimalComma,
    #[error("the text holds a terminal's colour codes")]
    #[diagnostic(help("remove them, or copy the model again as plain text"))]
    EscapeCode,
    #[error("the input is not text")]
    #[diagnostic(help("save the model as plain text, preferably in UTF-8"))]
    Binary,
}

impl Fault for SyntaxError {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Invalid
    }
}
