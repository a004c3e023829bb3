//! The rows of a text file or of a sheet of a workbook.

use csv::{ReaderBuilder, StringRecord};

use super::error::shown;

/// On a tie the first wins. Spaces separate only where none of these does.
pub const SEPARATORS: [u8; 3] = [b'\t', b';', b','];
pub const SPACE: u8 = b' ';
/// The separator of a file with one column, which text never holds.
pub const WHOLE_LINE: u8 = 0;
/// The header stands among this many first rows, and they show what the others look like.
pub const HEAD_ROWS: usize = 200;
/// A message lists this many columns.
const MOST_LISTED: usize = 40;
/// What stands for a missing value.
const MISSING: [&str; 12] = ["", "na", "n/a", "#n/a", "n.a.", "<na>", "nan", "null", "none", "unknown", "missing", "?"];

#[derive(Clone)]
pub struct Row {
    pub line: usize,
    pub cells: StringRecord,
    /// Whether the first cell stands in quotes.
    pub is_quoted: bool,
    /// In a workbook, whether each cell is stored as a number.
    pub typed: Vec<bool>,
}

pub enum Sheet {
    /// Its lines end in line feeds.
    Text(String),
    Cells(Vec<Row>),
}

/// A name without letter case, spaces or invisible marks.
pub fn plain(name: &str) -> String {
    let is_seen = |letter: &char| !letter.is_whitespace() && !['\u{FEFF}', '\u{200B}', '"'].contains(letter);
    name.chars().filter(is_seen).flat_map(char::to_lowercase).collect()
}

pub fn is_blank(cell: &str) -> bool {
    cell.trim().is_empty()
}

pub fn is_missing(cell: &str) -> bool {
    let cell = cell.trim();
    MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

pub fn starts_with_digit(cell: &str) -> bool {
    cell.trim_start().starts_with(|first: char| first.is_ascii_digit())
}

impl Row {
    pub fn names(&self) -> Vec<String> {
        self.cells.iter().filter(|cell| !is_blank(cell)).take(MOST_LISTED).map(shown).collect()
    }

    pub fn is_blank(&self) -> bool {
        self.cells.iter().all(is_blank)
    }
}

impl Sheet {
    pub fn of_text(text: String) -> Sheet {
        Sheet::Text(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
    }

    /// The rows that are not empty. A line of two quotes is a row, since pandas writes a missing value so.
    pub fn rows(&self, separator: u8) -> Box<dyn Iterator<Item = Row> + '_> {
        let text = match self {
            Sheet::Text(text) => text.as_bytes(),
            Sheet::Cells(rows) => return Box::new(rows.iter().cloned()),
        };
        let reader = ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text);
        let (mut line, mut counted) = (1, 0);
        let numbered = move |cells: StringRecord| {
            let from = cells.position().map_or(counted, |position| position.byte() as usize);
            let start = from + text[from..].iter().take_while(|byte| **byte == b'\n').count();
            line += text[counted..start].iter().filter(|byte| **byte == b'\n').count();
            counted = start;
            // Several spaces count as one.
            let cells = if separator == SPACE { cells.iter().filter(|cell| !cell.is_empty()).collect() } else { cells };
            Row { line, cells, is_quoted: text.get(start) == Some(&b'"'), typed: vec![] }
        };
        // Valid text with rows of any length has no errors.
        let all = reader.into_records().map_while(Result::ok).map(numbered);
        Box::new(all.filter(|row| !row.is_blank() || row.is_quoted && row.cells.len() == 1))
    }

    /// The line with this number as it is written, in a text file.
    pub fn text_of(&self, line: usize) -> Option<&str> {
        if let Sheet::Text(text) = self { text.lines().nth(line - 1) } else { None }
    }

    /// Whether this separator can part a row into several cells.
    pub fn may_be_parted_by(&self, separator: u8) -> bool {
        if let Sheet::Text(text) = self { text.as_bytes().contains(&separator) } else { true }
    }

    /// The first rows after a line.
    pub fn head(&self, separator: u8, after: usize) -> Vec<Row> {
        self.rows(separator).skip_while(|row| row.line <= after).take(HEAD_ROWS).collect()
    }
}
