//! Requests that make no sense, whatever the model.

use miette::Diagnostic;
use thiserror::Error;

use super::Format;
use crate::error::Result;
use crate::error::{ErrorKind, Fault};

#[derive(Debug, Error, Diagnostic)]
pub enum RequestError {
    #[error("{what} has no {format:?} format")]
    #[diagnostic(help("every result has text and JSON; a solution has code, and a table has CSV"))]
    Format { what: &'static str, format: Format },
    #[error("a density needs a finite horizon")]
    #[diagnostic(help("remove `inf` from `--horizon`"))]
    DensityWithoutHorizon,
    #[error("{0} do not go together")]
    #[diagnostic(help("leave out one of them"))]
    Conflict(&'static str),
    #[error("{0} is not a finite number")]
    #[diagnostic(help("remove or replace the missing and infinite values"))]
    NotFinite(f64),
}

impl Fault for RequestError {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Invalid
    }
}

impl Format {
    pub(super) fn refused(self, what: &'static str) -> Result<String> {
        Err(RequestError::Format { what, format: self }.into())
    }
}
