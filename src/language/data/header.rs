//! Finds the separator of a file, its header, and the place of one column.

use super::error::{DataError, Doubt, RowFault, shown};
use super::numerals::is_numeral;
use super::options::{ColumnChoice, Options};
use super::rows::{
    HEAD_ROWS, Row, SEPARATORS, SPACE, Sheet, WHOLE_LINE, is_blank, is_missing, plain, starts_with_digit,
};
use crate::error::{Result, require};

pub struct Header {
    pub separator: u8,
    /// The line of the header, or 0 if there is none.
    pub line: usize,
    /// The cells in a row of data.
    pub width: usize,
    /// `None` takes every cell of every row.
    pub column: Option<usize>,
    pub doubt: Option<Doubt>,
}

struct Search<'a> {
    file: &'a str,
    sheet: &'a Sheet,
    options: &'a Options,
}

/// The layout of a sheet, for the column that the options ask for.
pub fn find(file: &str, sheet: &Sheet, options: &Options) -> Result<Header> {
    let search = Search { file, sheet, options };
    match &options.column {
        Some(ColumnChoice::Named(name)) => search.named(name).map(|header| search.with_row_names(header)),
        Some(ColumnChoice::Numbered(column)) => search.numbered(*column),
        None => search.only().map(|header| search.with_row_names(header)),
    }
}

fn is_year(cell: &str) -> bool {
    cell.trim().parse().is_ok_and(|year: u32| (1900..2200).contains(&year))
}

impl Search<'_> {
    /// The separator that is given, or else these.
    fn separators(&self, usual: impl IntoIterator<Item = u8>) -> Vec<u8> {
        self.options.separator.map_or_else(|| usual.into_iter().collect(), |given| vec![given])
    }

    /// The names in the row that is most likely the header: the last one above the numbers.
    fn likely_names(&self) -> Vec<String> {
        let names = |separator: u8| {
            let head = self.sheet.rows(separator).take(HEAD_ROWS).take_while(|row| !row.has_numeral());
            // Under a wrong separator the rows of data look like text too.
            head.take_while(|row| !row.cells.iter().any(starts_with_digit))
                .last()
                .map_or_else(Vec::new, |row| row.names())
        };
        self.separators(SEPARATORS).into_iter().map(names).rev().max_by_key(Vec::len).unwrap_or_default()
    }

    /// The widest row with a cell of this name, under any of the separators.
    fn row_with(&self, wanted: &str, separators: Vec<u8>) -> Option<(u8, Row)> {
        let mut best = None::<(u8, Row)>;
        for separator in separators {
            let mut column = None;
            for row in self.sheet.rows(separator).take(HEAD_ROWS) {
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
        best
    }

    fn named(&self, name: &str) -> Result<Header> {
        let wanted = plain(name);
        // A name of two words above grouped thousands is not two columns.
        let is_table =
            |(_, row): &(u8, Row)| row.is_quoted || !self.sheet.head(WHOLE_LINE, row.line).iter().all(Row::has_numeral);
        let by_spaces = || self.row_with(&wanted, self.separators([SPACE])).filter(is_table);
        let found =
            self.row_with(&wanted, self.separators([WHOLE_LINE].into_iter().chain(SEPARATORS))).or_else(by_spaces);
        let missing = || DataError::NoColumn { file: self.file.into(), name: shown(name), known: self.likely_names() };
        let (separator, row) = found.ok_or_else(missing)?;
        let places =
            |fits: &dyn Fn(&str) -> bool| (0..row.cells.len()).filter(|&k| fits(&row.cells[k])).collect::<Vec<_>>();
        match (&places(&|cell| cell.trim() == name)[..], &places(&|cell| plain(cell) == wanted)[..]) {
            ([column], _) | (_, [column]) => {
                Ok(Header { separator, line: row.line, width: row.cells.len(), column: Some(*column), doubt: None })
            }
            _ => Err(DataError::Doubled { file: self.file.into(), name: shown(name) }.into()),
        }
    }

    /// The last of the rows of text above the numbers, which must have a word in this column. An empty row parts it
    /// from a title.
    fn line_above(&self, head: &[Row], column: usize) -> Result<usize> {
        let Some(last) = head.last() else { return Ok(0) };
        let name = last.cells.get(column).unwrap_or_default();
        let fault = |fault: fn(String) -> RowFault| DataError::Row {
            file: self.file.into(),
            line: last.line,
            fault: fault(shown(name)),
        };
        require(name.contains(char::is_alphabetic) || name.is_empty(), fault(RowFault::NoNumber))?;
        let is_text_above = |before: &&Row| before.line + 1 == last.line && before.cells.len() == last.cells.len();
        require(head.iter().rev().nth(1).filter(is_text_above).is_none(), fault(RowFault::SecondHeader))
            .map(|()| last.line)
    }

    fn numbered(&self, column: usize) -> Result<Header> {
        let has_number = |row: &Row| row.cells.get(column).is_some_and(is_numeral);
        let score = |separator: &u8| {
            self.sheet.head(*separator, 0).iter().filter(|row| row.cells.len() > 1 && has_number(row)).count()
        };
        let all = self.separators([WHOLE_LINE].into_iter().chain(SEPARATORS).chain([SPACE]));
        let separator = all.into_iter().rev().max_by_key(score).unwrap_or(WHOLE_LINE);
        let head = self.sheet.head(separator, 0);
        let is_data = |row: &Row| {
            row.has_numeral() || row.cells.get(column).is_some_and(|cell| !is_blank(cell) && is_missing(cell))
        };
        let missing =
            DataError::NoColumn { file: self.file.into(), name: (column + 1).to_string(), known: self.likely_names() };
        let first = head.iter().position(is_data).filter(|first| head[*first].cells.len() > column).ok_or(missing)?;
        let (line, width) = (self.line_above(&head[..first], column)?, head[first].cells.len());
        // Years head columns, and pandas heads them with their numbers from 0.
        let (top, name) = (&head[first].cells, &head[first].cells[column]);
        let numbers = top.iter().skip(usize::from(is_blank(&top[0])));
        let is_by_pandas = width > 1 && (0..).zip(numbers).all(|(number, cell)| cell.parse() == Ok(number));
        let is_lone_year =
            is_year(name) && head.get(first + 1).is_some_and(|next| !next.cells.get(column).is_some_and(is_year));
        let is_open = line == 0 && self.options.mark.is_none() && (is_by_pandas || is_lone_year);
        Ok(Header {
            separator,
            line,
            width,
            column: Some(column),
            doubt: is_open.then(|| Doubt::NumberOnTop(shown(name))),
        })
    }

    /// The header of a file with one column, or of one whose cells are all read.
    fn only(&self) -> Result<Header> {
        let separator = self.options.separator.unwrap_or(WHOLE_LINE);
        let is_text =
            |row: &Row| !starts_with_digit(&row.cells[0]) && !row.has_numeral() && !row.cells.iter().all(is_missing);
        let rows = self.sheet.head(separator, 0);
        let (head, data) = rows.split_at(rows.iter().take_while(|row| is_text(row)).count());
        let several =
            |known: Vec<String>| require(known.len() < 2, DataError::Unnamed { file: self.file.into(), known });
        several(self.likely_names())?;
        if let Some(row) = head.last() {
            several(row.cells[0].split(['\t', ';', ',']).map(shown).collect())?;
        }
        let has_columns = separator == WHOLE_LINE && data.first().is_some_and(|row| row.cells.len() > 1);
        require(!has_columns, DataError::Headless(self.file.into()))?;

        let line = self.line_above(head, 0)?;
        let doubt = match head.last() {
            // R calls a column without a name V1 or X1.
            Some(row) if row.cells[0].split(|letter: char| !letter.is_alphanumeric()).any(starts_with_digit) => {
                Some(Doubt::NumberInHeader(shown(&row.cells[0])))
            }
            Some(_) => None,
            None => self.doubt_without_header(data)?,
        };
        Ok(Header { separator, line, width: 1, column: (separator == WHOLE_LINE || line > 0).then_some(0), doubt })
    }

    /// Lines that are numbers may also be several numbers each, or begin with the header that pandas writes.
    fn doubt_without_header(&self, lines: &[Row]) -> Result<Option<Doubt>> {
        if self.options.mark.is_some() || self.options.separator.is_some() || lines.is_empty() {
            return Ok(None);
        }
        for separator in [b',', SPACE] {
            let rows = self.sheet.head(separator, 0);
            let (width, last) = (rows[0].cells.len(), &rows[rows.len() - 1]);
            let is_plain = |cell: &str| is_numeral(cell) && !cell.contains(',');
            let is_full = |row: &Row| {
                row.cells.len() == width || row.line == last.line && separator == SPACE && row.cells.len() < width
            };
            if width > 1 && rows.iter().all(|row| is_full(row) && row.cells.iter().all(is_plain)) {
                let has_long_group = separator == SPACE && last.cells[0].len() > 3;
                let is_unlikely = rows.iter().all(|row| is_year(&row.cells[0]))
                    || has_long_group
                    || !lines.iter().all(Row::has_numeral);
                require(!is_unlikely, DataError::Headless(self.file.into()))?;
                return Ok(Some(Doubt::Columns(shown(&lines[0].cells[0]))));
            }
        }

        Ok((lines.len() > 2 && &lines[0].cells[0] == "0").then_some(Doubt::ZeroFirst))
    }

    /// The header, moved to the right if each row starts with a name that has no heading, as R's `write.table` has it.
    fn with_row_names(&self, header: Header) -> Header {
        let Some(column) = header.column.filter(|_| header.line > 0) else { return header };
        let separators =
            if header.separator == WHOLE_LINE { [&SEPARATORS[..], &[SPACE]].concat() } else { vec![header.separator] };
        for separator in separators.into_iter().filter(|separator| self.sheet.may_be_parted_by(*separator)) {
            let rows = self.sheet.head(separator, header.line);
            if rows.is_empty() || rows.iter().any(|row| row.cells.len() != header.width + 1) {
                continue;
            }
            let numbers: Option<Vec<u64>> = rows.iter().map(|row| row.cells[0].parse().ok()).collect();
            let mut names: Vec<&str> = rows.iter().map(|row| &row.cells[0]).collect();
            names.sort_unstable();
            let are_distinct = names.windows(2).all(|pair| pair[0] != pair[1]);
            // A row may also end with a separator, or have a decimal comma or grouped thousands outside quotes.
            let ends_blank = rows.iter().all(|row| is_blank(&row.cells[header.width]));
            let is_unclear = ends_blank || separator == b',' || separator != header.separator && separator == SPACE;
            let is_quoted =
                rows.iter().all(|row| row.is_quoted) && (numbers.is_some() || !is_unclear || separator == SPACE);
            let has_quoted_values = || {
                self.sheet
                    .text_of(rows[0].line)
                    .is_some_and(|line| line.trim_end_matches(char::from(separator)).ends_with('"'))
            };
            if are_distinct && (is_quoted && !(ends_blank && has_quoted_values()) || !is_unclear && numbers.is_some()) {
                let doubt = (!is_quoted).then_some(Doubt::RowNames(column + 2));
                return Header { separator, width: header.width + 1, column: Some(column + 1), doubt, ..header };
            }
        }
        header
    }
}
