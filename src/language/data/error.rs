//! What can be wrong or doubtful in a file of data.

use miette::Diagnostic;
use thiserror::Error;

use crate::error::{ErrorKind, Fault};

/// A message shows this many characters of a cell.
const SHOWN: usize = 40;

const TOTALS_CURE: &str =
    "add `totals = \"skip\"` to `data(…)` to leave out such rows, or `totals = \"keep\"` if they are losses";
const COLUMNS_CURE: &str = "add `column = 2` to `data(…)` for the second column, `separator = \" \"` or `separator = \",\"` for all the numbers, or `decimal = \",\"` or `decimal = \".\"` if each line is one number";

/// Text from a file, made fit for a terminal.
pub fn shown(text: &str) -> String {
    let letters = text.trim().chars().map(|letter| if letter.is_control() { ' ' } else { letter });
    letters.take(SHOWN).chain(text.trim().chars().nth(SHOWN).map(|_| '…')).collect()
}

/// What is wrong with one row.
#[derive(Debug, Error, Diagnostic)]
pub enum RowFault {
    #[error("`{0}` is not a number")]
    #[diagnostic(help("correct the cell or remove its row; write amounts with one decimal mark throughout"))]
    NoNumber(String),
    #[error("`{0}` is not a number")]
    #[diagnostic(help(
        "correct the cell or remove its row; if it is the header, name the column, as in `data(\"file.csv\", \"{0}\")`"
    ))]
    SecondHeader(String),
    #[error("the cell of this column is empty")]
    #[diagnostic(help("fill it in, with 0 if that is meant; or add `missing = \"skip\"` to `data(…)`"))]
    Empty,

    #[error("`{0}` is not a number")]
    #[diagnostic(help("fill it in, or add `missing = \"skip\"` to `data(…)`"))]
    Missing(String),

    #[error("`{0}` does not have the same currency as the first amount")]
    #[diagnostic(help("give every amount the same sign or none, and convert those in other currencies"))]
    Currency(String),
    #[error("the row has {found} cells, but the header has {wanted}")]
    #[diagnostic(help(
        "give each row a cell for each column, and put quotes around one that holds the separator, as in \"1,097.98\""
    ))]
    Width { found: usize, wanted: usize },
    #[error("a quote opens here and runs on over the next rows")]
    #[diagnostic(help("close the quote, or remove it"))]
    OpenQuote,
    #[error("`{0}` is the sum of the rows {1} it")]
    #[diagnostic(help("{TOTALS_CURE}"))]
    Total(String, &'static str),

    #[error("the row is labelled `{0}`, so it seems to be a total and no loss")]
    #[diagnostic(help("{TOTALS_CURE}"))]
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
    #[diagnostic(help("save the sheet as CSV or as an .xlsx workbook, without a password"))]
    Binary(String),

    #[error("{file} cannot be read as a workbook: {cause}")]
    #[diagnostic(help("save the sheet as CSV or as an .xlsx workbook"))]
    Workbook { file: String, cause: String },

    #[error("{file} has no such sheet, or none with this column")]
    #[diagnostic(help("its sheets are: {}", known.join(", ")))]
    NoSheet { file: String, known: Vec<String> },

    #[error("several sheets of {file} may hold the column")]
    #[diagnostic(help("add `sheet = \"…\"` to `data(…)`, with one of: {}", known.join(", ")))]
    Sheets { file: String, known: Vec<String> },

    #[error("{0} is a text file, so it has no sheets")]
    #[diagnostic(help("leave out `sheet`"))]
    NoSheets(String),

    #[error("{0} has no header, and seems to have several numbers on a line")]
    #[diagnostic(help("{COLUMNS_CURE}"))]
    Headless(String),
    #[error("{file}, line {line}: {fault}")]
    #[diagnostic(forward(fault))]
    Row { file: String, line: usize, fault: RowFault },
    #[error("{file} has no column `{name}`")]
    #[diagnostic(help("{}", if known.is_empty() { "it has no header; give the number of a column that it has, or leave out the name if there is just one".into() } else { format!("its columns are: {}", known.join(", ")) }))]
    NoColumn { file: String, name: String, known: Vec<String> },
    #[error("{file} has several columns")]
    #[diagnostic(help("name one of them in a second argument: {}", known.join(", ")))]
    Unnamed { file: String, known: Vec<String> },
    #[error("{file} has several columns called `{name}`")]
    #[diagnostic(help("give them different names"))]
    Doubled { file: String, name: String },
    #[error("the rows of {0} start with running numbers, which seem to be a column of their own")]
    #[diagnostic(help("{COLUMNS_CURE}"))]
    Numbered(String),
    #[error("{0} has no rows of numbers")]
    #[diagnostic(help("the numbers go below the header, one in each row"))]
    NoRows(String),
    #[error("`{option}` cannot have this value")]
    #[diagnostic(help("write one of: {}", known.iter().map(|value| format!("`{option} = \"{value}\"`")).collect::<Vec<_>>().join(", ")))]
    Option { option: &'static str, known: Vec<&'static str> },
}

/// A file was read in one way, and could have been read in another.
#[derive(Clone, Debug, Error, PartialEq, Eq, PartialOrd, Ord)]
pub enum Doubt {
    #[error("line {line} looks like a total{}, but counts as a loss; {TOTALS_CURE}", match others { 0 => String::new(), 1 => ", as does one more".into(), _ => format!(", as do {others} more") })]
    Totals { line: usize, others: usize },

    #[error("there is no header, and each line such as `{0}` counts as one number; {COLUMNS_CURE}")]
    Columns(String),

    #[error("`{0}` counts as the header, and not as a loss; correct it, or name the column, as in `data(…, \"{0}\")`")]
    NumberInHeader(String),

    #[error(
        "the `{0}` in the first line counts as a loss; write `column = \"{0}\"` in `data(…)` if it is the header, or add `decimal = \".\"` if it is not"
    )]
    NumberOnTop(String),

    #[error(
        "the 0 in the first line counts as a loss; add `column = \"0\"` to `data(…)` if it is the header that pandas writes, or `column = 1` if it is not"
    )]
    ZeroFirst,

    #[error(
        "each row has one cell more than the header, so its first cell counts as its name; `column = {0}` in `data(…)` says so too"
    )]
    RowNames(usize),

    #[error(
        "line {0} is empty, and may be a missing value; add `missing = \"skip\"` to `data(…)` to pass over such lines"
    )]
    EmptyLine(usize),
}

/// What a reader of the result should know about a file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Remark {
    Doubt(Doubt),
    SkippedMissing(usize),
    SkippedTotals(usize),
}

impl Fault for DataError {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Invalid
    }
}
