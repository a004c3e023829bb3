//! The options that several commands share, and the reading of model files.

use std::io::Read;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::error::CliError;
use super::terminal::Terminal;
use crate::algebra::Expr;
use crate::error::{Locate, Result};
use crate::language::{Document, Points, Session};
use crate::model::Range;
use crate::number::Digits;
use crate::render::Table;
use crate::ruin::Sampling;
use crate::{limits, syntax};

#[derive(Args, Clone)]
pub struct Common {
    /// Significant digits [default: 10]
    #[arg(long, value_name = "N", value_parser = count)]
    pub digits: Option<usize>,
    /// Replace a top-level definition or symbol, `premium` among them; may be repeated
    #[arg(long, value_name = "NAME=EXPR")]
    set: Vec<String>,
    /// Use the model inside the `case` block with this label
    #[arg(long, value_name = "LABEL")]
    case: Option<String>,
}

#[derive(Args)]
pub struct ModelFile {
    /// The model, or - for standard input
    #[arg(value_name = "FILE")]
    file: PathBuf,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Random {
    /// The number of simulated paths [default: 100000]
    #[arg(long, value_name = "N", value_parser = count)]
    paths: Option<usize>,
    /// The seed of the random numbers
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Text,
    Csv,
    Json,
    Latex,
}

/// A whole number, in any way that the language can write one, such as `1e6`.
fn count(text: &str) -> std::result::Result<usize, String> {
    let by_language = || -> Result<usize> {
        Document::default().session(Default::default())?.value(&syntax::expression("option", text)?)?.count()
    };
    text.parse()
        .or_else(|_| by_language())
        .map_err(|error| [error.to_string()].into_iter().chain(error.cure()).collect::<Vec<_>>().join("; "))
}

pub fn read(path: &Path) -> Result<(String, Document)> {
    let name = if path == Path::new("-") { "standard input".into() } else { path.display().to_string() };
    let open = || -> std::io::Result<Box<dyn Read>> {
        Ok(if path == Path::new("-") { Box::new(std::io::stdin()) } else { Box::new(std::fs::File::open(path)?) })
    };
    let mut bytes = vec![];
    let reading = open().and_then(|input| input.take(limits::FILE_BYTES.most as u64 + 1).read_to_end(&mut bytes));
    reading.map_err(|cause| CliError::Read { path: name.clone(), cause })?;
    Document::from_bytes(&name, &bytes).map(|document| (name, document.in_folder(path.parent().unwrap_or(path))))
}

impl Common {
    pub fn digits(&self) -> Result<Digits> {
        self.digits.map_or(Ok(Digits::default()), Digits::new)
    }

    /// The document as `--case` and `--set` change it. Notes each definition that neither it nor `options` use.
    pub fn apply(&self, document: Document, options: &[Option<&String>], terminal: &Terminal) -> Result<Document> {
        let values = self.set.iter().filter_map(|assignment| Some(assignment.split_once('=')?.1));
        for unused in document.unused(options.iter().flatten().map(|text| text.as_str()).chain(values)) {
            terminal.note(&unused.to_string());
        }
        let document = self.case.as_ref().map_or(Ok(document.clone()), |label| document.case(label))?;
        self.set.iter().try_fold(document, |own, assignment| own.set(assignment))
    }
}

impl ModelFile {
    /// `options` are the expressions on the command line, which may use the file's definitions.
    pub fn document(&self, options: &[Option<&String>], terminal: &Terminal) -> Result<Document> {
        self.common.digits()?;
        self.common.apply(read(&self.file)?.1, options, terminal)
    }
}

impl Random {
    pub fn sampling(&self) -> Sampling {
        Sampling { paths: self.paths, seed: self.seed }
    }
}

impl Format {
    pub fn print(self, table: &Table, terminal: &Terminal) -> Result<()> {
        match self {
            Format::Text => terminal.say(&table.text(terminal.style)),
            Format::Csv => table.csv().try_for_each(|batch| terminal.say(&batch)),
            Format::Json => terminal.json(&table.json()),
            Format::Latex => terminal.print(&table.latex()),
        }
    }
}

/// The value of an option, which may use the model's names.
pub fn scalar(session: &Session, option: &str, text: &str) -> Result<Expr> {
    let node = syntax::expression(option, text)?;
    let value = session.value(&node)?.scalar().at(&node.span)?;
    Range::NotNegative.check("this value", value).at(&node.span)
}

/// The values of a list option, none of which may be negative.
pub fn points(session: &Session, option: &str, text: &str, intervals: Option<i64>) -> Result<Points> {
    let points = session.points(&syntax::points(option, text)?, intervals)?;
    for (value, span) in points.extremes() {
        Range::NotNegative.check("this value", value).at(span)?;
    }
    Ok(points)
}
