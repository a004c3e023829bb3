//! What can be wrong with a file of data.

use miette::Diagnostic;
use thiserror::Error;

use crate::error::{ErrorKind, Fault};

/// A message shows this many characters of a cell.
const SHOWN: usize = 40;

/// Text from a file, made fit for a terminal.
pub fn shown(text: &str) -> String {
    let letters = text.trim().chars().map(|letter| if letter.is_control() { ' ' } else { letter });
    letters.take(SHOWN).chain(text.trim().chars().nth(SHOWN).map(|_| '…')).collect()
}

/// What is wrong with one row.
#[derive(Debug, Error, Diagnostic)]
pub enum RowFault {
    #[error("`{0}` is not a number")]
    #[diagnostic(help(
        "correct the cell or remove its row; write amounts without a currency, and with one decimal mark throughout"
    ))]
    NoNumber(String),
    #[error("`{0}` is not a number")]
    #[diagnostic(help(
        "correct the cell or remove its row; if it is the header, name the column, as in `data(\"file.csv\", \"{0}\")`"
    ))]
    SecondHeader(String),
    #[error("the cell of this column is empty")]
    #[diagnostic(help("fill it in, with 0 if that is meant, or remove its row"))]
    Empty,
    #[error("the row has {found} cells, but the header has {wanted}")]
    #[diagnostic(help(
        "give each row a cell for each column, and put quotes around one that holds the separator, as in \"1,097.98\""
    ))]
    Width { found: usize, wanted: usize },
    #[error("a quote opens here and runs on over the next rows")]
    #[diagnostic(help("close the quote, or remove it"))]
    OpenQuote,
    #[error("`{0}` is the sum of the rows above it")]
    #[diagnostic(help("remove the row of totals"))]
    Total(String),
    #[error("the row is labelled `{0}`, so it seems to hold no loss")]
    #[diagnostic(help("remove the rows of totals and averages; if this is a loss, change its label"))]
    Summary(String),
    #[error("`{0}` can be read in two ways, and no cell of the column settles which")]
    #[diagnostic(help("name the decimal mark: add `decimal = \".\"` or `decimal = \",\"` to `data(…)`"))]
    Ambiguous(String),
}

#[derive(Debug, Error, Diagnostic)]
pub enum DataError {
    #[error("the value at index {index} is {value}, which is no finite number")]
    #[diagnostic(help("remove or replace the missing and infinite values"))]
    NotFinite { index: usize, value: f64 },
    #[error("cannot read {path}: {cause}")]
    #[diagnostic(help("a path starts from the folder of the model file"))]
    Unreadable { path: String, cause: std::io::Error },
    #[error("{0} is not a text file")]
    #[diagnostic(help("save the sheet as CSV"))]
    Binary(String),
    #[error("{file}, line {line}: {fault}")]
    #[diagnostic(forward(fault))]
    Row { file: String, line: usize, fault: RowFault },
    #[error("{file} has no column `{name}`")]
    #[diagnostic(help("{}", if known.is_empty() { "it has no header; for a file with one column, leave out the name".into() } else { format!("its columns are: {}", known.join(", ")) }))]
    NoColumn { file: String, name: String, known: Vec<String> },
    #[error("{file} has several columns")]
    #[diagnostic(help("name one of them in a second argument: {}", known.join(", ")))]
    Unnamed { file: String, known: Vec<String> },
    #[error("{file} has several columns called `{name}`")]
    #[diagnostic(help("give them different names"))]
    Doubled { file: String, name: String },
    #[error("the rows of {0} start with running numbers, which seem to be a column of their own")]
    #[diagnostic(help(
        "give each column a name in the header; if they are amounts, add `decimal = \",\"` to `data(…)`"
    ))]
    Numbered(String),
    #[error("{0} has no rows of numbers")]
    #[diagnostic(help("the numbers go below the header, one in each row"))]
    NoRows(String),
    #[error("this is no decimal mark")]
    #[diagnostic(help("write `decimal = \".\"` or `decimal = \",\"`"))]
    Mark,
}

impl Fault for DataError {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Invalid
    }
}
