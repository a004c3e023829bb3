//! What can go wrong around the mathematics: files and options.

use miette::Diagnostic;
use thiserror::Error;

use crate::error::{ErrorKind, Fault};

#[derive(Debug, Error, Diagnostic)]
pub enum CliError {
    #[error("cannot write {path}: {cause}")]
    #[diagnostic(help("check that the folder exists and has room"))]
    Write { path: String, cause: std::io::Error },
    #[error("{0} has no checks")]
    #[diagnostic(help("add lines such as `check \"label\": psi(0) ~= 0.29`"))]
    NoChecks(String),
    #[error("{0}")]
    #[diagnostic(help("{1}"))]
    Usage(&'static str, &'static str),
    #[error("the terminal cannot be read: {0}")]
    Terminal(rustyline::error::ReadlineError),
}

impl Fault for CliError {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Invalid
    }
}
