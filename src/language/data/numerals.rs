//! Numbers as spreadsheets write them, with either decimal mark and with grouped thousands.

use rug::Integer;

use super::error::{DataError, RowFault, shown};
use crate::error::{Error, Result};

/// A numeral has at most this many characters, and its exponent is at most this far from zero.
const LONGEST: usize = 60;
/// These group digits under either mark.
const SPACERS: [char; 6] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’'];

/// The decimal mark. The other one groups digits.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mark {
    Point,
    Comma,
}

/// `digits·10^exponent`.
#[derive(PartialEq)]
struct Numeral {
    digits: Integer,
    exponent: i32,
}

impl Mark {
    pub fn named(text: &str) -> Option<Mark> {
        match text {
            "." => Some(Mark::Point),
            "," => Some(Mark::Comma),
            _ => None,
        }
    }

    fn read(self, text: &str) -> Option<Numeral> {
        let [mark, grouping] = if self == Mark::Point { ['.', ','] } else { [',', '.'] };
        let text = Some(text.trim()).filter(|text| text.len() <= LONGEST)?;
        // A quote after a space is no quote to a CSV reader.
        let text = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
        let unsigned = text.strip_prefix(['-', '−', '+']).unwrap_or(text);
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let exponent = exponent.parse::<i32>().ok().filter(|exponent| exponent.unsigned_abs() as usize <= LONGEST)?;
        let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));

        let groups: Vec<&str> = whole.split(|letter| letter == grouping || SPACERS.contains(&letter)).collect();
        if let [first, middle @ .., last] = &groups[..] {
            // In India the middle groups have two digits.
            let is_even = |size: usize| first.len() <= size && middle.iter().all(|group| group.len() == size);
            if last.len() != 3
                || !first.starts_with(|digit| digit != '0')
                || !(is_even(3) || self == Mark::Point && is_even(2))
            {
                return None;
            }
        }
        let digits =
            Some(groups.concat() + fraction).filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))?;
        let digits = digits.parse::<u64>().map(Integer::from).or_else(|_| digits.parse::<Integer>()).ok()?;
        Some(Numeral {
            digits: if text.starts_with(['-', '−']) { -digits } else { digits },
            exponent: exponent - fraction.len() as i32,
        })
    }
}

pub fn is_numeral(text: &str) -> bool {
    [Mark::Point, Mark::Comma].iter().any(|mark| mark.read(text).is_some())
}

pub struct Cell {
    pub line: usize,
    pub text: Box<str>,
}

/// One column of a file. It is not empty.
pub struct Cells<'a> {
    pub file: &'a str,
    pub cells: Vec<Cell>,
    pub is_comma_separated: bool,
    pub may_end_in_total: bool,
}

impl Cells<'_> {
    fn error(&self, cell: &Cell, fault: fn(String) -> RowFault) -> Error {
        DataError::Row { file: self.file.into(), line: cell.line, fault: fault(shown(&cell.text)) }.into()
    }

    /// The mark under which most cells are numbers. If all are under both, none may have two values.
    fn mark(&self) -> Result<Mark> {
        let (mut failures, mut doubtful) = ([0; 2], None);
        for cell in self.cells.iter().filter(|cell| cell.text.contains(['.', ','])) {
            let readings = [Mark::Point, Mark::Comma].map(|mark| mark.read(&cell.text));
            failures = [0, 1].map(|k| failures[k] + usize::from(readings[k].is_none()));
            // Those who separate by commas write decimal points.
            let is_plain = self.is_comma_separated && !cell.text.contains(',');
            doubtful = doubtful.or((readings[0] != readings[1] && !is_plain).then_some(cell));
        }
        match doubtful.filter(|_| failures == [0, 0]) {
            Some(cell) => Err(self.error(cell, RowFault::Ambiguous)),
            None => Ok(if failures[0] <= failures[1] { Mark::Point } else { Mark::Comma }),
        }
    }

    /// The numerators of the values, and their denominator.
    pub fn numbers(&self, mark: Option<Mark>) -> Result<(Vec<Integer>, Integer)> {
        let mark = mark.map_or_else(|| self.mark(), Ok)?;
        let read = |cell: &Cell| mark.read(&cell.text).ok_or_else(|| self.error(cell, RowFault::NoNumber));
        let numerals = self.cells.iter().map(read).collect::<Result<Vec<Numeral>>>()?;
        let least = numerals.iter().map(|numeral| numeral.exponent).fold(0, i32::min);
        let powers: Vec<Integer> = (0..=3 * LONGEST as u32).map(|power| Integer::u_pow_u(10, power).into()).collect();
        let scaled = |numeral: Numeral| numeral.digits * &powers[(numeral.exponent - least) as usize];
        let numerators: Vec<Integer> = numerals.into_iter().map(scaled).collect();

        match &numerators[..] {
            [above @ .., last]
                if self.may_end_in_total && above.len() > 2 && above.iter().sum::<Integer>() == *last =>
            {
                Err(self.error(&self.cells[above.len()], RowFault::Total))
            }
            _ => Ok((numerators, powers[-least as usize].clone())),
        }
    }
}
