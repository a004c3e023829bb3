//! Takes the cells of one column from the rows below a header.

use super::error::{DataError, Doubt, Remark, RowFault, shown};
use super::header::Header;
use super::numerals::{Cell, is_numeral};
use super::options::{Options, Totals};
use super::rows::{Row, Sheet, WHOLE_LINE, is_blank, is_missing};
use super::totals::Looks;
use crate::error::{Result, require};
use crate::limits;

/// The cells of a column, and what was left out of it.
#[derive(Default)]
pub struct Found {
    pub cells: Vec<Cell>,
    pub remarks: Vec<Remark>,
    /// The rows of totals without a number that were skipped.
    pub totals: usize,
}

impl Header {
    /// Whether a cell has swallowed what looks like further rows.
    fn has_open_quote(&self, row: &Row, column: usize) -> bool {
        let is_row = |line: &str| line.split(char::from(self.separator)).nth(column).is_some_and(is_numeral);
        let is_wide = |line: &&str| line.bytes().filter(|byte| *byte == self.separator).count() + 1 >= self.width;
        row.typed.is_empty() && row.cells.iter().any(|cell| cell.split('\n').skip(1).filter(is_wide).any(is_row))
    }

    /// `first_width` is that of the first row of data: each row may end with a separator that the header lacks.
    fn fault(&self, row: &Row, column: usize, first_width: usize) -> Option<RowFault> {
        let found = row.cells.len();
        if self.has_open_quote(row, column) {
            return Some(RowFault::OpenQuote);
        }
        let fits = found == self.width || found == first_width && row.cells.iter().skip(self.width).all(is_blank);
        (!fits).then_some(RowFault::Width { found, wanted: self.width })
    }
}

/// Whether the cells start with running numbers, as those of two columns do that were taken for one.
fn are_numbered(cells: &[Cell]) -> bool {
    let number = |cell: &Cell| cell.text.trim().split_once([',', ' '])?.0.parse::<u64>().ok();
    cells.len() > 2
        && cells.windows(2).all(|pair| number(&pair[0]).is_some_and(|last| number(&pair[1]) == last.checked_add(1)))
}

/// The cells that hold a value. There is at least one.
pub fn cells(file: &str, sheet: &Sheet, header: &Header, options: &Options) -> Result<Found> {
    let looks = Looks::of(&sheet.head(header.separator, header.line));
    let (mut found, mut first_width, mut missing, mut gaps, mut last) = (Found::default(), None, 0, vec![], None);
    let is_data = |row: &Row| row.line > header.line && (header.width == 1 || !row.is_blank());
    for row in sheet.rows(header.separator).filter(is_data) {
        let failed = |fault| Err(DataError::Row { file: file.into(), line: row.line, fault }.into());
        let follows_gap = last.replace(row.line).is_some_and(|last| row.line > last + 1);
        gaps.extend((follows_gap && header.width == 1).then(|| row.line - 1));
        for column in header.column.map_or(0..row.cells.len(), |column| column..column + 1) {
            let text = row.cells.get(column).unwrap_or_default();
            let place = header.column.map(|_| looks.place(&row, column, follows_gap)).unwrap_or_default();
            let fault =
                header.column.and_then(|_| header.fault(&row, column, *first_width.get_or_insert(row.cells.len())));
            if let Some(label) = place.summary().filter(|_| fault.is_some() || !is_numeral(text)) {
                if options.totals != Some(Totals::Skip) {
                    return failed(RowFault::Summary(shown(label)));
                }
                found.totals += 1;
            } else if let Some(fault) = fault {
                return failed(fault);
            } else if is_missing(text) {
                if !options.skips_missing {
                    return failed(if is_blank(text) { RowFault::Empty } else { RowFault::Missing(shown(text)) });
                }
                missing += 1;
            } else {
                limits::DATA_ROWS.admit(found.cells.len() + 1)?;
                found.cells.push(Cell {
                    line: row.line,
                    text: text.into(),
                    is_typed: row.typed.get(column) == Some(&true),
                    place,
                });
            }
        }
    }
    require(!found.cells.is_empty(), DataError::NoRows(file.into()))?;
    let is_settled = header.separator != WHOLE_LINE || options.mark.is_some();
    require(is_settled || !are_numbered(&found.cells), DataError::Numbered(file.into()))?;

    // A spreadsheet saves an empty cell of a single column as an empty line. Some programs put one after every row.
    let is_spaced = matches!(sheet, Sheet::Text(_)) && gaps.len() + 1 >= found.cells.len() && gaps.len() > 1;
    if let Some(&line) = gaps.first().filter(|_| !is_spaced && !options.skips_missing) {
        found.remarks.push(Remark::Doubt(Doubt::EmptyLine(line)));
    }
    missing += if options.skips_missing && !is_spaced { gaps.len() } else { 0 };
    found.remarks.extend(header.doubt.clone().map(Remark::Doubt));
    found.remarks.extend((missing > 0).then_some(Remark::SkippedMissing(missing)));
    Ok(found)
}
