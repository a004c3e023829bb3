//! The tables of `eval` and `simulate`, as text, CSV, JSON and LaTeX.

use std::borrow::Cow;

use rayon::prelude::*;
use serde_json::{Map, Value, json};

use super::glyphs::{latex_maths, latex_text};
use super::{Notation, Style};
use crate::algebra::{Expr, Number};
use crate::error::Result;
use crate::number::{Accuracy, Decimal, Digits, exact};
use crate::ruin::{Answer, Estimate, Estimator};

#[derive(Clone)]
pub enum Cell {
    Number(Number),
    Simulated(Estimate),
}

pub struct Row {
    /// The value of the swept name.
    pub swept: Option<Expr>,
    /// `None` in the table of a query.
    pub capital: Option<Expr>,
    /// `None` is an infinite horizon.
    pub horizon: Option<Expr>,
    pub cell: Cell,
    /// The name of the method. A simulated value has a longer account of its own.
    pub method: Cow<'static, str>,
    pub bounds: Option<[Decimal; 2]>,
}

/// What the values of a table are.
pub enum Heading {
    /// Words, or a formula in the usual signs.
    Named(&'static str),
    /// An expression as the user typed it.
    Query(String),
}

impl Heading {
    pub fn query(text: &str) -> Heading {
        Heading::Query(
            text.split(|letter: char| letter.is_whitespace() || letter.is_control())
                .filter(|word| !word.is_empty())
                .collect::<Vec<_>>()
                .join(" "),
        )
    }

    pub fn text(&self) -> &str {
        match self {
            Heading::Named(text) => text,
            Heading::Query(text) => text,
        }
    }
}

pub struct Table {
    pub swept: Option<String>,
    pub subject: Heading,
    pub rows: Vec<Row>,
    /// Rows that come before those, and can only be written as CSV.
    pub packed: Vec<Packed>,
}

/// Which of the optional columns some rows need.
#[derive(Clone, Copy, Default)]
struct Columns {
    swept: bool,
    capital: bool,
    horizon: bool,
    sample: bool,
    bounds: bool,
}

/// Every column that a table can have, after that of the swept name.
const NAMES: [&str; 10] = ["u", "horizon", "value", "accuracy", "low", "high", "paths", "seed", "lower", "upper"];

impl Columns {
    fn of(row: &Row) -> Columns {
        Columns {
            swept: row.swept.is_some(),
            capital: row.capital.is_some(),
            horizon: row.horizon.is_some(),
            sample: matches!(row.cell, Cell::Simulated(_)),
            bounds: row.bounds.is_some(),
        }
    }

    fn or(self, other: Columns) -> Columns {
        Columns {
            swept: self.swept || other.swept,
            capital: self.capital || other.capital,
            horizon: self.horizon || other.horizon,
            sample: self.sample || other.sample,
            bounds: self.bounds || other.bounds,
        }
    }

    /// Of one cell for each possible column, those that are shown.
    fn shown<T>(self, cells: impl IntoIterator<Item = T>) -> Vec<T> {
        let Columns { swept, capital, horizon, sample, bounds } = self;
        let flags = [swept, capital, horizon, true, true, sample, sample, sample, sample, bounds, bounds];
        cells.into_iter().zip(flags).filter_map(|(cell, is_shown)| is_shown.then_some(cell)).collect()
    }
}

impl Row {
    /// The text of each possible column. `label` writes the arguments.
    fn cells(&self, label: fn(&Expr) -> String) -> Vec<String> {
        let mut cells =
            Vec::from([&self.swept, &self.capital].map(|value| value.as_ref().map(label).unwrap_or_default()));
        cells.push(self.horizon.as_ref().map_or_else(|| "inf".into(), label));
        let (value, sample) = match &self.cell {
            Cell::Number(number) => (number.to_string(), [const { String::new() }; 4]),
            Cell::Simulated(estimate) => {
                let [value, low, high] = rounded(estimate);
                (value, [low, high, estimate.paths.to_string(), estimate.seed.to_string()])
            }
        };
        cells.extend([value, self.cell.accuracy().to_string()].into_iter().chain(sample));
        cells.extend(self.bounds.iter().flatten().map(Decimal::to_string));
        cells
    }
}

/// A batch of rows as lines of CSV with every possible column. That takes a twentieth of their memory.
pub struct Packed {
    lines: String,
    columns: Columns,
}

impl Packed {
    /// Values are plain numbers, so nothing needs quotes.
    pub fn of(rows: &[Row]) -> Packed {
        let line = |row: &Row| row.cells(numeric_label).join(",") + "\n";
        let mut lines: String = rows.par_iter().map(line).collect();
        lines.shrink_to_fit();
        Packed { lines, columns: rows.iter().map(Columns::of).fold(Columns::default(), Columns::or) }
    }

    fn with(&self, columns: Columns) -> String {
        self.lines.par_lines().map(|line| columns.shown(line.split(',')).join(",") + "\n").collect()
    }
}

/// An argument as it was most likely typed: a decimal if it has a short one.
pub fn label(value: &Expr) -> String {
    let plain =
        value.rational().and_then(|number| exact::terminating_decimal(number, 24)).filter(|text| text.len() < 28);
    let scientific =
        || value.evaluate(Digits::new(30).ok()?).ok().filter(|number| number.accuracy() == Accuracy::Exact);
    plain.or_else(|| Some(scientific()?.decimal.trimmed().to_string())).unwrap_or_else(|| value.to_string())
}

/// An argument as a number that any program can read, with all the digits of a double if it has no short decimal.
fn numeric_label(value: &Expr) -> String {
    let typed = label(value);
    let rounded = || Some(value.evaluate(Digits::new(17).ok()?).ok()?.to_string());
    if typed.parse::<f64>().is_ok() { typed } else { rounded().unwrap_or_default() }
}

/// The estimate and the ends of its interval, to two digits of the interval's width.
pub(super) fn rounded(estimate: &Estimate) -> [String; 3] {
    let [low, high] = estimate.interval;
    let place = (high - low).max(high * 1e-12).log10().floor();
    [estimate.value, low, high].map(|number| {
        Decimal::from_f64(number, (number.log10().floor() - place + 2.0).clamp(1.0, 15.0) as usize).to_string()
    })
}

fn method(method: Estimator) -> String {
    match method {
        Estimator::Polynomials => "Appell or Abel–Gontcharov polynomials averaged over simulated amounts".into(),
        Estimator::Paths => "plain paths up to the horizon".into(),
        Estimator::Tilted => "exponential tilting; every path runs until ruin, so there is no bias".into(),
        Estimator::Conditional => {
            "Asmussen and Kroese's conditional estimator; no path is cut short, so there is no bias".into()
        }
        Estimator::Followed { rest, in_steps } => {
            let cut = rest.map(|rest| {
                format!(", cut short once a share of about {} is left to earn", Decimal::from_f64(rest, 1))
            });
            let steps = in_steps.then_some("; the Brownian part moves in short steps, which leaves a small bias");
            format!("paths of the surplus{}{}", cut.unwrap_or_default(), steps.unwrap_or_default())
        }
        Estimator::Stopped { rise, bias } => {
            let bias = bias.map_or_else(
                || "an amount that is not known".into(),
                |bias| format!("about {} at most", Decimal::from_f64(bias, 2)),
            );
            format!(
                "plain paths, stopped as safe once the surplus has grown by {}; that lowers the estimate by {bias}",
                Decimal::from_f64(rise, 3)
            )
        }
    }
}

impl Cell {
    pub fn of(answer: &Answer, digits: Digits) -> Result<Cell> {
        Ok(match answer {
            Answer::Value(value) => Cell::Number(value.evaluate(digits)?),
            Answer::Simulated(estimate) => Cell::Simulated(estimate.clone()),
        })
    }

    pub fn accuracy(&self) -> Accuracy {
        if let Cell::Number(number) = self { number.accuracy() } else { Accuracy::Simulated }
    }

    pub fn to_f64(&self) -> f64 {
        match self {
            Cell::Number(number) => number.to_f64(),
            Cell::Simulated(estimate) => estimate.value,
        }
    }

    /// The common logarithm of the value, which may lie outside the range of a double.
    #[cfg(feature = "plot")]
    pub fn log10(&self) -> f64 {
        match self {
            Cell::Number(number) if number.decimal.is_negative() => f64::NAN,
            Cell::Number(number) => number.decimal.log10(),
            Cell::Simulated(estimate) => estimate.value.log10(),
        }
    }
}

impl Table {
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty() && self.packed.iter().all(|batch| batch.lines.is_empty())
    }

    /// The columns, with their names.
    fn header(&self) -> (Columns, Vec<&str>) {
        let needs = self.rows.iter().map(Columns::of).chain(self.packed.iter().map(|batch| batch.columns));
        let columns = needs.fold(Columns { swept: self.swept.is_some(), ..Columns::default() }, Columns::or);
        (columns, columns.shown([self.swept.as_deref().unwrap_or_default()].into_iter().chain(NAMES)))
    }

    /// The names of the columns, and the text of each row.
    fn columns(&self) -> (Vec<&str>, Vec<Vec<String>>) {
        let (columns, names) = self.header();
        (names, self.rows.par_iter().map(|row| columns.shown(row.cells(label))).collect())
    }

    /// How the simulated values were made.
    pub fn methods(&self) -> Vec<String> {
        let mut methods: Vec<String> = vec![];
        for row in &self.rows {
            if let Cell::Simulated(estimate) = &row.cell {
                methods.extend(Some(method(estimate.method)).filter(|name| !methods.contains(name)));
            }
        }
        methods
    }

    fn heading<'a>(&'a self, place: usize, name: &'a str) -> &'a str {
        match name {
            _ if place == 0 && self.swept.is_some() => name,
            "horizon" => "T",
            "value" => self.subject.text(),
            "low" => "95% from",
            "high" => "to",
            _ => name,
        }
    }

    pub fn text(&self, style: Style) -> String {
        let (names, rows) = self.columns();
        let heading = |(place, name): (usize, &&str)| {
            if style.ascii { super::to_ascii(self.heading(place, name)) } else { self.heading(place, name).into() }
        };
        let headings: Vec<String> = names.iter().enumerate().map(heading).collect();
        let widths: Vec<usize> = (0..names.len())
            .map(|k| {
                rows.iter()
                    .chain([&headings])
                    .filter_map(|row| row.get(k))
                    .map(|cell| cell.chars().count())
                    .max()
                    .unwrap_or(0)
            })
            .collect();
        let line = |row: &Vec<String>| {
            row.iter()
                .zip(&widths)
                .map(|(cell, width)| format!("{cell:width$}  "))
                .collect::<String>()
                .trim_end()
                .to_owned()
                + "\n"
        };
        let notes = self.methods().into_iter().map(|method| format!("\nMethod: {method}.\n"));
        style.painted("1", &line(&headings)) + &rows.iter().map(line).chain(notes).collect::<String>()
    }

    /// The text in batches. Names are letters, digits and `_`, so they need no quotes. A swept name that
    /// another column has too gets a prefix.
    pub fn csv(&self) -> impl Iterator<Item = String> {
        let (columns, names) = self.header();
        let (packed, rest) = (self.packed.iter().map(move |batch| batch.with(columns)), Packed::of(&self.rows));
        let prefix = if self.swept.is_some() && names[1..].contains(&names[0]) { "sweep_" } else { "" };
        [format!("{prefix}{}\n", names.join(","))].into_iter().chain(packed).chain([rest.with(columns)])
    }

    pub fn json(&self) -> Value {
        let ((names, rows), skipped) = (self.columns(), usize::from(self.swept.is_some()));
        let result = |(cells, row): (Vec<String>, &Row)| {
            let swept = self.swept.as_ref().map(|name| json!({ "name": name, "value": cells[0] }));
            let named = names.iter().zip(cells).skip(skipped).filter(|(_, cell)| !cell.is_empty());
            let mut fields: Map<String, Value> = named.map(|(name, cell)| (name.to_string(), cell.into())).collect();
            fields.extend(swept.map(|setting| ("sweep".into(), setting)));
            fields.insert("method".into(), row.method.as_ref().into());
            match &row.cell {
                Cell::Number(number) => fields
                    .extend(number.exact.as_ref().map(|exact| ("exact".into(), Notation::Plain.print(exact).into()))),
                Cell::Simulated(estimate) => fields.extend([
                    ("paths".into(), estimate.paths.into()),
                    ("method".into(), method(estimate.method).into()),
                ]),
            }
            Value::Object(fields)
        };
        Value::Object(Map::from_iter([("results".into(), rows.into_iter().zip(&self.rows).map(result).collect())]))
    }

    pub fn latex(&self) -> String {
        let (names, rows) = self.columns();
        let heading = |(place, name): (usize, &&str)| match self.heading(place, name) {
            text if place == 0 && self.swept.is_some() => format!("${}$", super::glyphs::name(text, Notation::Latex)),
            text if *name == "value" && matches!(self.subject, Heading::Query(_)) => {
                format!("\\texttt{{{}}}", latex_text(text))
            }
            text if text.len() == 1 || *name == "value" && text.contains('(') => format!("${}$", latex_maths(text)),
            text => latex_text(text),
        };
        let line = |cells: Vec<String>| format!("  {} \\\\\n", cells.join(" & "));
        let body: String = rows.iter().map(|row| line(row.iter().map(|cell| latex_text(cell)).collect())).collect();
        let headings = line(names.iter().enumerate().map(heading).collect());
        format!("\\begin{{tabular}}{{{}}}\n{headings}  \\hline\n{body}\\end{{tabular}}\n", "l".repeat(names.len()))
    }
}
