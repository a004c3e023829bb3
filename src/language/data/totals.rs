//! Tells rows of totals from rows of losses, by their labels, their looks and their values.

use std::collections::HashSet;

use super::rows::{Row, is_blank, starts_with_digit};

/// Words for a total. They count inside a longer label too, if the row holds a sum.
const TOTALS: [&str; 13] = [
    "total",
    "totals",
    "subtotal",
    "sum",
    "summe",
    "gesamt",
    "gesamtsumme",
    "zwischensumme",
    "ergebnis",
    "somme",
    "totaal",
    "totale",
    "suma",
];
/// Other whole labels of rows that hold no loss.
const SUMMARIES: [&str; 6] = ["sub-total", "grand total", "average", "mean", "median", "count"];
/// Words for other statistics, which are doubted only in a row that stands apart or at the end.
const STATISTICS: [&str; 12] = [
    "average",
    "mean",
    "median",
    "max",
    "maximum",
    "min",
    "minimum",
    "std",
    "stdev",
    "mittelwert",
    "durchschnitt",
    "moyenne",
];
/// The whole labels that are kinds of loss too.
const KINDS: [&str; 2] = ["total", "average"];
/// Rounding moves a total by at most this share of it.
const MOST_ROUNDING: f64 = 0.005;
/// With this many significant digits, a value is hardly ever a sum by chance.
const TELLING_DIGITS: i32 = 4;

/// A cell beside the value that may name a total.
struct Label {
    text: Box<str>,
    /// Whether it has no other words.
    is_whole: bool,
}

/// What the rest of its row says about a value.
#[derive(Default)]
pub struct Place {
    label: Option<Box<Label>>,
    /// Whether the row follows an empty one, lacks cells that the others have, or has a word among their numbers.
    stands_apart: bool,
    /// Whether it has cells beside the value and the label.
    has_details: bool,
}

/// For each column, whether most rows fill it, and whether most have a number or a date there.
pub struct Looks(Vec<[bool; 2]>);

/// A value, with the unit in its last written place.
#[derive(Clone, Copy)]
pub struct Amount {
    pub value: f64,
    pub unit: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Suspicion {
    /// By its label alone.
    Labelled,
    /// It is a sum, and looks like one.
    Sure,
    /// It is a sum or looks like one, but may be a loss.
    Doubtful,
}

impl Label {
    fn of(cell: &str) -> Option<Label> {
        let (text, is) = (cell.trim().trim_end_matches(':'), |text: &str, words: &[&str]| {
            words.iter().any(|word| text.eq_ignore_ascii_case(word))
        });
        let is_whole = is(text, &TOTALS) || is(text, &SUMMARIES);
        (is_whole
            || text
                .split(|letter: char| !letter.is_alphabetic())
                .any(|word| is(word, &TOTALS) || is(word, &STATISTICS)))
        .then(|| Label { text: cell.trim().into(), is_whole })
    }

    fn may_be_kind(&self) -> bool {
        !self.is_whole || KINDS.iter().any(|word| self.text.eq_ignore_ascii_case(word))
    }
}

impl Place {
    /// The label, if that alone shows that the row holds no loss.
    pub fn summary(&self) -> Option<&str> {
        let label =
            self.label.as_ref().filter(|label| label.is_whole && (self.stands_apart || !label.may_be_kind()))?;
        Some(&label.text)
    }

    pub fn label(&self) -> Option<&str> {
        Some(&self.label.as_ref()?.text)
    }
}

impl Looks {
    pub fn of(rows: &[Row]) -> Looks {
        let plain: Vec<&Row> =
            rows.iter().filter(|row| row.cells.iter().all(|cell| Label::of(cell).is_none())).collect();
        let mostly = |column: usize, test: fn(&str) -> bool| {
            2 * plain.iter().filter(|row| row.cells.get(column).is_some_and(test)).count() > plain.len()
        };
        let columns = 0..plain.first().map_or(0, |row| row.cells.len());
        Looks(
            columns.map(|column| [mostly(column, |cell| !is_blank(cell)), mostly(column, starts_with_digit)]).collect(),
        )
    }

    /// For the value in a column of a row.
    pub fn place(&self, row: &Row, column: usize, follows_gap: bool) -> Place {
        let words = row.cells.iter().enumerate().filter(|(_, cell)| !starts_with_digit(cell) || cell.contains(' '));
        // A summary beside the table has its own numbers.
        let is_beside = |place: usize| {
            place > column + 1
                && is_blank(&row.cells[place - 1])
                && row.cells.get(place + 1).is_some_and(starts_with_digit)
        };
        let found = words
            .filter(|(place, _)| !is_beside(*place))
            .filter_map(|(place, cell)| Some((place, Label::of(cell)?)))
            .max_by_key(|(_, label)| label.is_whole);
        let is_other = |place: &usize| *place != column && found.as_ref().is_none_or(|(labelled, _)| labelled != place);
        let usual = || (0..self.0.len()).filter(is_other).filter(|&place| self.0[place][0]);
        let blank = usual().filter(|&place| row.cells.get(place).is_none_or(is_blank)).count();
        let is_misplaced = found.as_ref().is_some_and(|(place, _)| self.0.get(*place).is_some_and(|looks| looks[1]));
        let (stands_apart, has_details) =
            (follows_gap || is_misplaced || blank > 0 && 2 * blank >= usual().count(), blank < usual().count());
        Place { label: found.map(|(_, label)| Box::new(label)), stands_apart, has_details }
    }
}

impl Amount {
    /// The power of ten of its last digit other than zero.
    fn last_place(self) -> f64 {
        let is_multiple =
            |unit: &f64| *unit <= self.value.abs() && (self.value / unit - (self.value / unit).round()).abs() < 1e-9;
        std::iter::successors(Some(self.unit), |unit| Some(unit * 10.0))
            .take_while(is_multiple)
            .last()
            .unwrap_or(self.unit)
    }
}

/// The sum of some rows, with the most that their rounding can have moved it.
#[derive(Clone, Copy, Default)]
struct Tally {
    sum: f64,
    rounding: f64,
    count: usize,
}

impl Tally {
    fn with(self, Amount { value, unit }: Amount) -> Tally {
        Tally { sum: self.sum + value, rounding: self.rounding + unit / 2.0, count: self.count + 1 }
    }

    /// Whether an amount is this sum over `divisor`.
    fn gives(self, amount: Amount, divisor: usize) -> bool {
        let gap = (amount.value - self.sum / divisor as f64).abs();
        self.sum != 0.0
            && gap <= MOST_ROUNDING * amount.value.abs()
            && gap <= self.rounding / divisor as f64 + amount.last_place() / 2.0
    }
}

/// The rows that look like totals, by their indices.
pub fn suspects(rows: &[(Amount, &Place)]) -> Vec<(usize, Suspicion)> {
    // The rows since the last total, those that are no totals, and those and the sums that may be chance.
    let (mut group, mut losses, mut all) = (Tally::default(), Tally::default(), Tally::default());
    let (mut found, mut by_chance, mut kinds) =
        (Vec::<(usize, Suspicion)>::new(), Vec::<(usize, Suspicion)>::new(), HashSet::new());
    // The rows since the last sure total.
    let mut unsettled = Tally::default();
    let is_whole = |place: &Place| place.label.as_ref().is_some_and(|label| label.is_whole);
    let footer = rows.len() - rows.iter().rev().take_while(|(_, place)| is_whole(place)).count();
    let last_plain = rows.iter().rposition(|(_, place)| place.label.is_none());
    let below = rows
        .iter()
        .skip(1)
        .filter(|(_, place)| place.summary().is_none())
        .fold(Tally::default(), |sum, (amount, _)| sum.with(*amount));
    for (index, &(amount, place)) in rows.iter().enumerate() {
        let is_mean = place.label().is_some_and(|label| label.eq_ignore_ascii_case("average"));
        let tallies = if index == 0 { [below; 3] } else { [group, losses, all] };
        let gives = |tally: &Tally| tally.gives(amount, if is_mean { tally.count } else { 1 });
        let count = tallies.iter().filter(|tally| gives(tally)).map(|tally| tally.count).max().unwrap_or(0);
        let (label, is_last) = (place.label().filter(|label| !kinds.contains(label)), index + 1 == rows.len());
        let is_telling = || amount.value.abs() >= amount.last_place() * 10f64.powi(TELLING_DIGITS - 1);
        // A total may also stand above its group.
        let following = rows[index + 1..].iter().take_while(|(_, place)| label.is_some() && place.label.is_none());
        let heads = Some(following.fold(Tally::default(), |sum, (amount, _)| sum.with(*amount))).filter(gives);
        // A total that counts the doubtful rows above it shows them to be losses.
        let clears_doubts = is_whole(place) && count == 0 && unsettled.count > 1 && gives(&unsettled);
        if clears_doubts {
            found.retain(|(doubted, _)| doubted + unsettled.count < index);
            by_chance.clear();
        }
        let follows_sum = by_chance.last().is_some_and(|(sum, _)| sum + 1 == index);
        let is_last_mean =
            is_last && (place.stands_apart || follows_sum) && losses.count > 1 && losses.gives(amount, losses.count);
        let suspicion =
            match (label, if label.is_some() { count.max(heads.map_or(0, |group| group.count)) } else { count }) {
                _ if clears_doubts => Some(Suspicion::Sure),
                (Some(_), 2..) if is_whole(place) || place.stands_apart => Some(Suspicion::Sure),
                _ if place.summary().is_some() => Some(Suspicion::Labelled),
                (Some(_), _) if index >= footer && !place.has_details => Some(Suspicion::Labelled),
                (Some(_), 1..) => Some(Suspicion::Doubtful),
                (Some(_), _) if place.stands_apart || last_plain.is_some_and(|last| index > last) => {
                    Some(Suspicion::Doubtful)
                }
                (None, 3..) if is_last && place.stands_apart => Some(Suspicion::Sure),
                (None, 2..) if is_last || index == 0 && count > 2 || place.stands_apart || is_telling() => {
                    Some(Suspicion::Doubtful)
                }
                _ => is_last_mean.then_some(Suspicion::Doubtful),
            };
        unsettled = if suspicion.is_none_or(|found| found == Suspicion::Doubtful) {
            unsettled.with(amount)
        } else {
            Tally::default()
        };
        if let Some(suspicion) = suspicion {
            found.push((index, suspicion));
            group = Tally::default();
            // Sums that may be chance count once they reach to the end, and are not part of the last one.
            if is_last && !all.gives(amount, 1) {
                found.append(&mut by_chance);
            }
        } else if count > 1 && index > 0 {
            by_chance.push((index, Suspicion::Doubtful));
            (group, all) = (Tally::default(), all.with(amount));
        } else {
            kinds.extend(place.label());
            (group, losses, all) = (group.with(amount), losses.with(amount), all.with(amount));
        }
    }
    found.sort_by_key(|(index, _)| *index);
    found
}
