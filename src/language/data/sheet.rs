//! Finds the header of a CSV file, and takes the cells of one column.

use csv::{ReaderBuilder, StringRecord};

use super::error::{DataError, RowFault, shown};
use super::numerals::{Cell, Cells, Mark, is_numeral};
use crate::error::{Result, require};
use crate::limits;

/// On a tie the first wins.
const SEPARATORS: [u8; 3] = [b'\t', b';', b','];
/// The separator of a file with one column, which text never holds.
const WHOLE_LINE: u8 = 0;
/// The header stands among this many first rows.
const HEAD_ROWS: usize = 200;
/// A message lists this many columns.
const MOST_LISTED: usize = 40;
/// What people call the last row of a sheet. These count inside a longer label too, if the row holds the sum.
const TOTALS: [&str; 6] = ["total", "sum", "gesamt", "somme", "totaal", "suma"];
/// Other whole labels of rows that hold no loss.
const SUMMARIES: [&str; 9] =
    ["totals", "subtotal", "sub-total", "grand total", "summe", "average", "mean", "median", "count"];
/// What stands for a missing value, and so is no header.
const MISSING: [&str; 5] = ["na", "n/a", "#n/a", "nan", "null"];

struct Row {
    line: usize,
    cells: StringRecord,
}

struct Header {
    separator: u8,
    /// It is 0 if there is none.
    line: usize,
    width: usize,
    column: usize,
}

/// A name without letter case, spaces or invisible marks.
fn plain(name: &str) -> String {
    let is_seen = |letter: &char| !letter.is_whitespace() && !['\u{FEFF}', '\u{200B}', '"'].contains(letter);
    name.chars().filter(is_seen).flat_map(char::to_lowercase).collect()
}

fn is_blank(cell: &str) -> bool {
    cell.trim().is_empty()
}

/// The rows that are not empty.
fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let reader =
        ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let (mut line, mut counted) = (1, 0);
    let numbered = move |cells: StringRecord| {
        let from = cells.position().map_or(counted, |position| position.byte() as usize);
        let start = from + text.as_bytes()[from..].iter().take_while(|byte| **byte == b'\n').count();
        line += text.as_bytes()[counted..start].iter().filter(|byte| **byte == b'\n').count();
        counted = start;
        Row { line, cells }
    };
    // Valid text with rows of any length has no errors.
    reader.into_records().map_while(Result::ok).map(numbered).filter(|row| !row.cells.iter().all(is_blank))
}

impl Row {
    fn names(&self) -> Vec<String> {
        self.cells.iter().filter(|cell| !is_blank(cell)).take(MOST_LISTED).map(shown).collect()
    }

    fn has_numeral(&self) -> bool {
        self.cells.iter().any(is_numeral)
    }
}

/// The names in the row that is most likely the header: the last one above the numbers.
fn likely_names(text: &str) -> Vec<String> {
    let names = |separator: u8| {
        let head = rows(text, separator).take(HEAD_ROWS).take_while(|row| !row.has_numeral());
        // Under a wrong separator the rows of data look like text too.
        let is_wordy =
            |row: &Row| row.cells.iter().all(|cell| !cell.trim().starts_with(|first: char| first.is_ascii_digit()));
        head.take_while(is_wordy).last().map_or_else(Vec::new, |row| row.names())
    };
    SEPARATORS.map(names).into_iter().rev().max_by_key(Vec::len).unwrap_or_default()
}

fn named_header(file: &str, text: &str, name: &str) -> Result<Header> {
    let (wanted, mut best) = (plain(name), None::<(u8, Row)>);
    for separator in [WHOLE_LINE].into_iter().chain(SEPARATORS) {
        let mut column = None;
        for row in rows(text, separator).take(HEAD_ROWS) {
            // Once its numbers have begun, the name cannot have been a title.
            if column.is_some_and(|column| row.cells.get(column).is_some_and(is_numeral)) {
                break;
            }
            column = row.cells.iter().position(|cell| plain(cell) == wanted);
            if column.is_some() && best.as_ref().is_none_or(|(_, best)| row.cells.len() > best.cells.len()) {
                best = Some((separator, row));
            }
        }
    }
    let missing = || DataError::NoColumn { file: file.into(), name: shown(name), known: likely_names(text) };
    let (separator, row) = best.ok_or_else(missing)?;
    let places =
        |fits: &dyn Fn(&str) -> bool| (0..row.cells.len()).filter(|&k| fits(&row.cells[k])).collect::<Vec<_>>();
    match (&places(&|cell| cell.trim() == name)[..], &places(&|cell| plain(cell) == wanted)[..]) {
        ([column], _) | (_, [column]) => {
            Ok(Header { separator, line: row.line, width: row.cells.len(), column: *column })
        }
        _ => Err(DataError::Doubled { file: file.into(), name: shown(name) }.into()),
    }
}

/// In a file with one column, the header is the last row of text above the numbers. An empty row parts it from a title.
fn only_header(file: &str, text: &str) -> Result<Header> {
    let is_text =
        |row: &Row| !row.cells[0].trim().starts_with(|first: char| first.is_ascii_digit()) && !row.has_numeral();
    let head: Vec<Row> = rows(text, WHOLE_LINE).take(HEAD_ROWS).take_while(is_text).collect();
    let known = likely_names(text);
    require(known.len() < 2, DataError::Unnamed { file: file.into(), known })?;
    if let Some(Row { line, cells }) = head.last() {
        let (name, known) = (&cells[0], cells[0].split(['\t', ';', ',']).map(shown).collect::<Vec<_>>());
        require(known.len() < 2, DataError::Unnamed { file: file.into(), known })?;
        let is_word = name.contains(char::is_alphabetic) && !MISSING.contains(&plain(name).as_str());
        require(is_word, DataError::Row { file: file.into(), line: *line, fault: RowFault::NoNumber(shown(name)) })?;
    }
    if let [.., before, last] = &head[..] {
        let fault = RowFault::SecondHeader(shown(&last.cells[0]));
        require(last.line > before.line + 1, DataError::Row { file: file.into(), line: last.line, fault })?;
    }
    Ok(Header { separator: WHOLE_LINE, line: head.last().map_or(0, |row| row.line), width: 1, column: 0 })
}

impl Header {
    /// Whether a cell has swallowed what looks like further rows.
    fn has_open_quote(&self, row: &Row) -> bool {
        let is_row = |line: &str| line.split(char::from(self.separator)).nth(self.column).is_some_and(is_numeral);
        let is_wide = |line: &&str| line.bytes().filter(|byte| *byte == self.separator).count() + 1 >= self.width;
        row.cells.iter().any(|cell| cell.split('\n').skip(1).filter(is_wide).any(is_row))
    }

    /// `first_width` is that of the first row of data: each row may end with a separator that the header lacks.
    fn fault(&self, row: &Row, first_width: usize) -> Option<RowFault> {
        let found = row.cells.len();
        let is_summary = |label: &&str| {
            TOTALS.iter().chain(&SUMMARIES).any(|word| label.trim_end_matches(':').eq_ignore_ascii_case(word))
        };
        if self.has_open_quote(row) {
            Some(RowFault::OpenQuote)
        } else if let Some(label) = row.cells.iter().map(str::trim).find(is_summary) {
            Some(RowFault::Summary(shown(label)))
        } else if found != self.width && (found != first_width || !row.cells.iter().skip(self.width).all(is_blank)) {
            Some(RowFault::Width { found, wanted: self.width })
        } else {
            row.cells.get(self.column).is_none_or(is_blank).then_some(RowFault::Empty)
        }
    }

    /// Whether a last row, which follows the line `before`, looks like a row of totals.
    fn may_be_total(&self, row: &Row, before: usize) -> bool {
        let mut others = (0..row.cells.len()).filter(|k| *k != self.column).map(|k| plain(&row.cells[k]));
        let is_label = |cell: String| cell.is_empty() || cell == "all" || TOTALS.iter().any(|word| cell.contains(word));
        row.line > before + 1 || others.any(is_label)
    }
}

/// Whether the cells start with running numbers, as those of two columns do that were taken for one.
fn are_numbered(cells: &[Cell]) -> bool {
    let number = |cell: &Cell| cell.text.trim().split_once([',', ' '])?.0.parse::<u64>().ok();
    cells.len() > 2
        && cells.windows(2).all(|pair| number(&pair[0]).is_some_and(|last| number(&pair[1]) == last.checked_add(1)))
}

/// The cells of the column with this name, or of the only one. `file` names the text in messages.
pub fn cells<'a>(file: &'a str, mut text: String, name: Option<&str>, mark: Option<Mark>) -> Result<Cells<'a>> {
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    let header = name.map_or_else(|| only_header(file, &text), |name| named_header(file, &text, name))?;
    let (mut cells, mut first_width, mut last) = (vec![], None, None);
    for row in rows(&text, header.separator).skip_while(|row| row.line <= header.line) {
        if let Some(fault) = header.fault(&row, *first_width.get_or_insert(row.cells.len())) {
            return Err(DataError::Row { file: file.into(), line: row.line, fault }.into());
        }
        limits::DATA_ROWS.admit(cells.len() + 1)?;
        cells.push(Cell { line: row.line, text: row.cells[header.column].into() });
        last = Some(row);
    }
    let last = last.ok_or_else(|| DataError::NoRows(file.into()))?;
    require(
        header.separator != WHOLE_LINE || mark.is_some() || !are_numbered(&cells),
        DataError::Numbered(file.into()),
    )?;
    let may_end_in_total = header.may_be_total(&last, cells.iter().rev().nth(1).map_or(0, |cell| cell.line));
    Ok(Cells { file, cells, is_comma_separated: header.separator == b',', may_end_in_total })
}
