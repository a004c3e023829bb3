//! Tables over the values of a definition. A point without an answer is named, and does not cost the other rows.

use rayon::prelude::*;

use super::terminal::{Exit, Terminal};
use crate::algebra::Expr;
use crate::error::{Error, ErrorKind, Locate, Result};
use crate::language::Document;
use crate::monitor::Monitor;
use crate::number::Digits;
use crate::render::{Cell, Heading, Packed, Row, Table, label};
use crate::syntax;

/// Of the points that fail in the same way, this many are named.
const NAMED_POINTS: usize = 5;

/// A point that has no row.
pub struct Gap {
    /// Its arguments, each as `name = value`.
    pub place: Vec<String>,
    pub error: Error,
}

/// The rows that there are, and those that are missing.
#[derive(Default)]
pub struct Rows {
    pub found: Vec<Row>,
    pub gaps: Vec<Gap>,
    /// Those that were found before, and the fewest digits among them where they fell short.
    packed: Vec<Packed>,
    shortfall: Option<usize>,
}

/// The fewest digits among the estimates that have fewer than these.
fn shortfall(rows: &[Row], digits: Digits) -> Option<usize> {
    let short = |row: &Row| match &row.cell {
        Cell::Number(number) => number.falls_short(digits).then(|| number.digits()),
        Cell::Simulated(_) => None,
    };
    rows.iter().filter_map(short).min()
}

impl Rows {
    /// Keeps the rows so far only as CSV.
    pub fn pack(&mut self, digits: Digits) {
        self.shortfall = self.shortfall.into_iter().chain(shortfall(&self.found, digits)).min();
        self.packed.push(Packed::of(&std::mem::take(&mut self.found)));
    }
}

/// A table that may lack some of its rows.
pub struct Partial {
    pub table: Table,
    gaps: Vec<Gap>,
    /// That of the packed rows.
    shortfall: Option<usize>,
}

/// What the rows of one model are asked with.
pub struct Point<'a> {
    pub document: &'a Document,
    /// The value of the swept name.
    pub value: Option<&'a Expr>,
    /// The number of such models.
    pub count: usize,
    pub monitor: &'a Monitor,
}

/// The text of `--sweep`, and the number of steps of a range without one.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    pub text: Option<&'a str>,
    pub intervals: Option<i64>,
}

impl Sweep<'_> {
    pub fn table(
        self,
        document: &Document,
        subject: Heading,
        terminal: &Terminal,
        rows: impl Fn(Point) -> Result<Rows> + Sync,
    ) -> Result<Partial> {
        let sweep = self.text.map(|text| syntax::sweep("--sweep", text)).transpose()?;
        let parts = terminal.watch(|monitor| {
            let Some((name, items)) = &sweep else {
                return Ok(vec![rows(Point { document, value: None, count: 1, monitor })?]);
            };
            let values = document.session(monitor.clone())?.points(items, self.intervals)?.finite()?;
            let part = |value: &Expr| {
                let document = &document.with_value(name, value)?;
                let mut part = match rows(Point { document, value: Some(value), count: values.len(), monitor }) {
                    Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                    Err(error) => Rows { gaps: vec![Gap { place: vec![], error }], ..Rows::default() },
                    Ok(part) => part,
                };
                part.gaps.iter_mut().for_each(|gap| gap.place.insert(0, format!("{} = {}", name.text, label(value))));
                Ok(part)
            };
            values.par_iter().map(part).collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>>>()
        })?;
        let mut table =
            Table { swept: sweep.map(|(name, _)| name.text.to_string()), subject, rows: vec![], packed: vec![] };
        let (shortfall, mut gaps) = (parts.iter().filter_map(|part| part.shortfall).min(), vec![]);
        for part in parts {
            table.rows.extend(part.found);
            table.packed.extend(part.packed);
            gaps.extend(part.gaps);
        }
        Ok(Partial { table, gaps, shortfall })
    }

    /// The table of an expression.
    pub fn of_query(self, query: &str, document: &Document, digits: Digits, terminal: &Terminal) -> Result<Partial> {
        let node = syntax::expression("expression", query)?;
        self.table(document, Heading::query(query), terminal, |point| {
            point.monitor.plan(1);
            let value = point.document.calculator(point.monitor.clone())?.value(&node)?;
            let cell = Cell::Number(value.scalar().and_then(|value| value.evaluate(digits)).at(&node.span)?);
            let row = Row { swept: point.value.cloned(), capital: None, horizon: None, cell, bounds: None };
            point.monitor.advance().map(|()| Rows { found: vec![row], ..Rows::default() })
        })
    }
}

impl Partial {
    /// Says so if some estimates have fewer digits than these.
    pub fn note_shortfall(&self, digits: Digits, terminal: &Terminal) {
        terminal.note_shortfall(self.shortfall.into_iter().chain(shortfall(&self.table.rows, digits)).min(), digits);
    }

    /// Reports the missing rows, and passes on the table unless it is empty.
    pub fn finish(self, terminal: &Terminal, show: impl FnOnce(&Table) -> Result<()>) -> Result<Exit> {
        let mut kinds: Vec<(&Error, Vec<String>)> = vec![];
        for Gap { place, error } in &self.gaps {
            let is_alike = |(other, _): &(&Error, _)| other.to_string() == error.to_string();
            let kind = kinds.iter().position(is_alike).unwrap_or(kinds.len());
            kinds.resize(kinds.len().max(kind + 1), (error, vec![]));
            kinds[kind].1.push(place.join(", "));
        }
        let report = |(error, places): &(&Error, Vec<String>)| {
            let (named, others) = places.split_at(places.len().min(NAMED_POINTS));
            let others = if others.is_empty() { String::new() } else { format!("; and {} more", others.len()) };
            let exit = terminal.report(error);
            terminal.note(&format!("that leaves no value at {}{others}", named.join("; ")));
            exit
        };
        let exit = kinds.iter().map(report).fold(Exit::Done, Exit::max);
        if exit == Exit::Done || !self.table.is_empty() { show(&self.table).map(|()| exit) } else { Ok(exit) }
    }
}
