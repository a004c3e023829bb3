//! Numbers as spreadsheets write them, with either decimal mark, grouped thousands and a currency.

use std::borrow::Cow;

use rug::Integer;

use super::error::{DataError, RowFault, shown};
use super::rows::Row;
use super::totals::{Amount, Place};
use crate::error::{Error, Result};

/// A numeral has at most this many characters, and its exponent is at most this far from zero.
const LONGEST: usize = 60;
/// These group digits under either mark.
const SPACERS: [char; 6] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’'];

const CURRENCIES: &str = "EUR USD GBP CHF JPY CNY DKK SEK NOK ISK PLN CZK HUF RON CAD AUD NZD HKD SGD INR BRL MXN ZAR KRW TRY kr kr. Kr. Fr. zł Kč Ft 円 元";

/// The decimal mark. The other one groups digits.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mark {
    Point,
    Comma,
}

/// `digits·10^exponent`.
#[derive(PartialEq)]
pub struct Numeral {
    pub digits: Integer,
    pub exponent: i32,
}

impl Numeral {
    /// The value of a text that has only a few digits and at most one decimal mark. Most cells are of this kind.
    fn plain(text: &str, mark: char) -> Option<Numeral> {
        let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
        let add = |sum: u64, byte: u8| sum.checked_mul(10)?.checked_add(char::from(byte).to_digit(10)?.into());
        let digits = whole.bytes().chain(fraction.bytes()).try_fold(0, add)?;
        (!whole.is_empty() && text.len() <= LONGEST)
            .then(|| Numeral { digits: digits.into(), exponent: -(fraction.len() as i32) })
    }

    pub fn amount(&self) -> Amount {
        let unit = 10f64.powi(self.exponent);
        Amount { value: self.digits.to_f64() * unit, unit }
    }
}

/// Whether this is the sign or the code of a currency. One with a multiple in it, such as k€, is not.
fn is_currency(text: &str) -> bool {
    let is_sign = |letter: char| "$£¥¢".contains(letter) || ('₠'..='⃀').contains(&letter);
    let country = text
        .strip_suffix('$')
        .filter(|country| ["US", "R", "A", "AU", "C", "CA", "HK", "NZ", "S", "MX"].contains(country));
    country.is_some()
        || text.chars().count() == 1 && text.starts_with(is_sign)
        || !text.is_empty() && CURRENCIES.split(' ').any(|code| code == text)
}

/// The text of an amount without its currency, and that currency. Brackets around such an amount are a minus.
fn without_currency(text: &str) -> (Cow<'_, str>, &str) {
    let text = text.trim();
    let is_digit = |letter: char| letter.is_ascii_digit();
    if text.starts_with(is_digit) && text.ends_with(is_digit) {
        return (text.into(), "");
    }
    // A quote after a space is no quote to a CSV reader.
    let text = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
    let (Some(first), Some(last)) = (text.find(is_digit), text.rfind(is_digit)) else { return (text.into(), "") };
    let (before, after) = (&text[..first], &text[last + 1..]);
    let is_other = |letter: char| letter.is_whitespace() || "-−+()".contains(letter);
    let currency = match [before, after].map(|side| side.trim_matches(is_other)) {
        [currency, ""] | ["", currency] if is_currency(currency) => currency,
        _ => return (text.into(), ""),
    };
    let signs: String =
        before.chars().chain(after.chars()).filter(|letter| is_other(*letter) && !letter.is_whitespace()).collect();
    (format!("{}{}", if signs == "()" { "-" } else { &signs }, &text[first..=last]).into(), currency)
}

impl Mark {
    fn read(self, text: &str) -> Option<Numeral> {
        let [mark, grouping] = if self == Mark::Point { ['.', ','] } else { [',', '.'] };
        if let Some(numeral) = Numeral::plain(text, mark) {
            return Some(numeral);
        }
        let text = Some(without_currency(text).0).filter(|text| text.len() <= LONGEST)?;
        let unsigned = text.strip_prefix(['-', '−', '+']).unwrap_or(&text);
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
    /// Whether a workbook stores it as a number, so that its mark is a point.
    pub is_typed: bool,
    pub place: Place,
}

impl Cell {
    pub fn error(&self, file: &str, fault: fn(String) -> RowFault) -> Error {
        DataError::Row { file: file.into(), line: self.line, fault: fault(shown(&self.text)) }.into()
    }
}

/// The mark under which most cells are numbers. If all are under both, none may have two values.
pub fn likely_mark(file: &str, cells: &[Cell], is_comma_separated: bool) -> Result<Mark> {
    let marked = || cells.iter().filter(|cell| !cell.is_typed && cell.text.contains(['.', ',']));
    let failures = |mark: Mark| marked().filter(move |cell| mark.read(&cell.text).is_none());
    let under_point = failures(Mark::Point).count();
    // One failure more than under a point settles it.
    let under_comma = failures(Mark::Comma).take(under_point + 1).count();
    let is_doubtful = |cell: &&Cell| {
        // Those who separate by commas write decimal points.
        let is_plain = is_comma_separated && !cell.text.contains(',') && without_currency(&cell.text).1.is_empty();
        !is_plain && Mark::Point.read(&cell.text) != Mark::Comma.read(&cell.text)
    };
    match (under_point + under_comma == 0).then(|| marked().find(is_doubtful)).flatten() {
        Some(cell) => Err(cell.error(file, RowFault::Ambiguous)),
        None => Ok(if under_point <= under_comma { Mark::Point } else { Mark::Comma }),
    }
}

/// The values of the cells, which must all be in one currency or in none.
pub fn numerals(file: &str, cells: &[Cell], mark: Mark) -> Result<Vec<Numeral>> {
    let mut currency = None;
    let read = |cell: &'_ Cell| {
        let numeral = if cell.is_typed { Mark::Point } else { mark }.read(&cell.text);
        let (numeral, own) =
            (numeral.ok_or_else(|| cell.error(file, RowFault::NoNumber))?, without_currency(&cell.text).1);
        if own == *currency.get_or_insert_with(|| own.to_owned()) {
            Ok(numeral)
        } else {
            Err(cell.error(file, RowFault::Currency))
        }
    };
    cells.iter().map(read).collect()
}

impl Row {
    pub fn has_numeral(&self) -> bool {
        self.cells.iter().any(is_numeral)
    }
}
