//! The sheets of an Excel workbook.

use std::collections::HashSet;
use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx, XlsxError};

use super::error::{DataError, shown};
use super::options::{ColumnChoice, Options};
use super::rows::{HEAD_ROWS, Row, Sheet, plain};
use crate::error::Result;
use crate::limits;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// Whether the bytes are a zip archive, as a workbook is.
pub fn is_archive(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// The text of a cell, and whether it is stored as a number. A number has the 15 digits that Excel shows.
fn written(cell: &DataRef) -> (String, bool) {
    match cell {
        DataRef::Int(whole) => (whole.to_string(), true),
        DataRef::Float(value) => (format!("{value:.14e}").parse().unwrap_or(*value).to_string(), true),
        DataRef::String(text) => (text.clone(), false),
        DataRef::SharedString(text) => ((*text).into(), false),
        DataRef::Bool(value) => (value.to_string(), false),
        DataRef::DateTime(date) => {
            let (year, month, day, ..) = date.to_ymd_hms_milli();
            (format!("{year}-{month:02}-{day:02}"), false)
        }
        DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => (text.clone(), false),
        DataRef::Error(error) => (error.to_string(), false),
        DataRef::Empty => (String::new(), false),
    }
}

/// At most this many rows of a sheet that are not empty. All have the same width, from column A if columns go by number,
/// and else from the first one in use. A formula that was saved without its value stands as its text.
fn rows(file: &str, workbook: &mut Workbook, name: &str, options: &Options, most: usize) -> Result<Vec<Row>> {
    let damaged = |cause: XlsxError| DataError::Workbook { file: file.into(), cause: shown(&cause.to_string()) };
    let mut reader = match workbook.worksheet_cells_reader(name) {
        Err(XlsxError::NotAWorksheet(_)) => return Ok(vec![]),
        reader => reader.map_err(damaged)?,
    };
    let (mut cells, mut count, mut bytes) = (Vec::<(u32, usize, (String, bool))>::new(), 0, 0);
    let mut empty = HashSet::new();
    while let Some(cell) = reader.next_cell().map_err(damaged)? {
        let ((line, column), content) = (cell.get_position(), written(cell.get_value()));
        bytes += content.0.len() + 1;
        limits::DATA_BYTES.admit(bytes)?;
        if !content.0.trim().is_empty() {
            count += usize::from(cells.last().is_none_or(|(last, ..)| *last != line));
            if count > most {
                break;
            }
            cells.push((line, column as usize, content));
        } else if matches!(cell.get_value(), DataRef::Empty) && empty.len() < limits::DATA_ROWS.most {
            empty.insert((line, column));
        }
    }
    drop(reader);
    if !empty.is_empty() && most > HEAD_ROWS {
        let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = reader.next_formula().map_err(damaged)? {
            if let (line, column) = cell.get_position()
                && !cell.get_value().is_empty()
                && empty.remove(&(line, column))
            {
                cells.push((line, column as usize, (format!("={}", shown(cell.get_value())), false)));
                count += 1;
            }
        }
        cells.sort_by_key(|(line, column, _)| (*line, *column));
    }
    let by_number = matches!(options.column, Some(ColumnChoice::Numbered(_)));
    let first = cells.iter().map(|(_, column, _)| *column).min().filter(|_| !by_number).unwrap_or(0);
    let width = cells.iter().map(|(_, column, _)| column + 1 - first).max().unwrap_or(0);
    limits::DATA_BYTES.admit(count.saturating_mul(width).saturating_mul(size_of::<usize>()))?;
    let row = |same: &[(u32, usize, (String, bool))]| {
        let mut all = vec![("", false); width];
        same.iter().for_each(|(_, column, (text, is_typed))| all[column - first] = (text, *is_typed));
        let (cells, typed) = (all.iter().map(|cell| cell.0).collect(), all.iter().map(|cell| cell.1).collect());
        Row { line: same[0].0 as usize + 1, cells, is_quoted: false, typed }
    };
    Ok(cells.chunk_by(|a, b| a.0 == b.0).map(row).collect())
}

/// The sheet that the options name, or else the only one that can hold the column.
pub fn sheet(file: &str, bytes: &[u8], options: &Options) -> Result<Sheet> {
    let damaged = |cause: XlsxError| DataError::Workbook { file: file.into(), cause: shown(&cause.to_string()) };
    let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(damaged)?;
    let (all, mut fitting) = (workbook.sheet_names(), vec![]);
    for name in &all {
        let fits = match (&options.sheet, &options.column) {
            (Some(wanted), _) => plain(wanted) == plain(name),
            (None, Some(ColumnChoice::Named(wanted))) if all.len() > 1 => {
                let head = rows(file, &mut workbook, name, options, HEAD_ROWS)?;
                head.iter().any(|row| row.cells.iter().any(|cell| plain(cell) == plain(wanted)))
            }
            (None, _) => all.len() == 1 || !rows(file, &mut workbook, name, options, 1)?.is_empty(),
        };
        fitting.extend(fits.then_some(name));
    }
    match fitting[..] {
        [name] => rows(file, &mut workbook, name, options, limits::DATA_ROWS.most + HEAD_ROWS + 1).map(Sheet::Cells),
        [] => Err(DataError::NoSheet { file: file.into(), known: all.iter().map(|name| shown(name)).collect() }.into()),
        _ => {
            Err(DataError::Sheets { file: file.into(), known: fitting.iter().map(|name| shown(name)).collect() }.into())
        }
    }
}
