//! `lundberg verify`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::options::{Common, read};
use super::terminal::{Exit, Terminal};
use crate::error::{ErrorKind, Result, require};
use crate::language::{LanguageError, Verdict};
use crate::render::Verification;

/// Run the checks and errata of model files
#[derive(Args)]
#[command(after_help = "\
Each check is proved, agrees to some digits, is refuted, or is undecided.

Example:
  lundberg examples papers/downton | lundberg verify -")]
pub struct Verify {
    /// The files, or - for standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    common: Common,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Verify {
    pub fn run(self, terminal: &Terminal) -> Result<Exit> {
        let digits = self.common.digits()?;
        let results = terminal.watch(|monitor| {
            let file = |path: &PathBuf| {
                let (name, document) = read(path)?;
                let outcomes = self.common.apply(document, &[], terminal)?.verify(digits, monitor)?;
                require(!outcomes.is_empty(), LanguageError::NoChecks(name.clone())).map(|()| (name, outcomes))
            };
            Ok(self.files.iter().map(file).collect::<Vec<Result<_>>>())
        })?;
        // A bad file or check is reported in full, and hides no other.
        let (mut verification, mut bad) = (Verification { files: vec![], digits }, None);
        for result in results {
            match result {
                Ok(file) => verification.files.push(file),
                Err(error) => bad = bad.max(Some(terminal.report(&error))),
            }
        }
        for outcome in verification.files.iter().flat_map(|(_, outcomes)| outcomes) {
            if let Verdict::Undecided(error) = &outcome.verdict
                && error.kind() == ErrorKind::Invalid
            {
                bad = bad.max(Some(terminal.report(error)));
            }
        }
        match self.format {
            _ if verification.files.is_empty() => {}
            Format::Text => terminal.say(&verification.text(terminal.style))?,
            Format::Json => terminal.json(&verification.json())?,
        }
        Ok(bad.unwrap_or(match (verification.surprises(), verification.undecided()) {
            (0, 0) => Exit::Done,
            (0, _) => Exit::NoAnswer,
            _ => Exit::NotAsStated,
        }))
    }
}
