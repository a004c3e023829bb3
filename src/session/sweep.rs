//! Tables over the values of a definition. A point without an answer is named, and does not cost the other rows.

use rayon::prelude::*;

use super::{CrossCheck, Gap, Input, Note, Run, Session, Table};
use crate::algebra::Expr;
use crate::error::{Error, ErrorKind, Locate, Result};
use crate::number::Digits;
use crate::render::{self, Cell, Heading, Packed, Row, label};
use crate::ruin::Sampling;
use crate::syntax;

/// A point that has no row.
pub struct Missing {
    /// Its arguments, each as `name = value`.
    pub place: Vec<String>,
    pub error: Error,
}

/// The rows of one model that there are, and those that are missing.
#[derive(Default)]
pub struct Rows {
    pub found: Vec<Row>,
    pub missing: Vec<Missing>,
    pub note: Option<Note>,
    pub cross_check: CrossCheck,
    /// Those that were found before, and the fewest digits among them where they fell short.
    packed: Vec<Packed>,
    shortfall: Option<usize>,
}

impl Rows {
    /// The fewest digits among the estimates that have fewer than these.
    fn shortfall(&self, digits: Digits) -> Option<usize> {
        let short = |row: &Row| match &row.cell {
            Cell::Number(number) => number.falls_short(digits).then(|| number.digits()),
            Cell::Simulated(_) => None,
        };
        self.found.iter().filter_map(short).chain(self.shortfall).min()
    }

    /// Keeps the rows so far only as CSV.
    pub fn pack(&mut self, digits: Digits) {
        self.shortfall = self.shortfall(digits);
        self.packed.push(Packed::of(&std::mem::take(&mut self.found)));
    }
}

/// What the rows of one model are asked with.
pub struct Point<'a> {
    pub run: &'a Run,
    /// The value of the swept name.
    pub value: Option<&'a Expr>,
    /// The number of such models.
    pub count: usize,
}

#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    /// `name=list`.
    pub values: Option<&'a Input>,
    /// The number of steps of a range without one.
    pub intervals: Option<i64>,
    pub digits: Digits,
    pub cross_check: Option<Sampling>,
}

/// One gap for each kind of error.
fn gaps(missing: impl Iterator<Item = Missing>) -> Vec<Gap> {
    let mut gaps: Vec<Gap> = vec![];
    for Missing { place, error } in missing {
        match gaps.iter_mut().find(|gap| gap.error.to_string() == error.to_string()) {
            Some(gap) => gap.points.push(place.join(", ")),
            None => gaps.push(Gap { error, points: vec![place.join(", ")] }),
        }
    }
    gaps
}

impl Sweep<'_> {
    pub fn table(self, run: &Run, subject: Heading, rows: impl Fn(Point) -> Result<Rows> + Sync) -> Result<Table> {
        let Some(input) = self.values else {
            return Ok(self.gathered(None, subject, vec![rows(Point { run, value: None, count: 1 })?]));
        };
        let (name, items) = syntax::sweep(input.name(), input.text())?;
        let values = run.evaluator()?.points(&items, self.intervals)?.finite()?;
        let part = |value: &Expr| {
            let run = &run.on(run.document.with_value(&name, value)?);
            let mut part = match rows(Point { run, value: Some(value), count: values.len() }) {
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                Err(error) => Rows { missing: vec![Missing { place: vec![], error }], ..Rows::default() },
                Ok(part) => part,
            };
            let setting = format!("{} = {}", name.text, label(value));
            part.missing.iter_mut().for_each(|point| point.place.insert(0, setting.clone()));
            part.cross_check.at(&setting);
            Ok(part)
        };
        let parts = values.par_iter().map(part).collect::<Vec<_>>().into_iter().collect::<Result<_>>()?;
        Ok(self.gathered(Some(name.text.to_string()), subject, parts))
    }

    fn gathered(self, swept: Option<String>, subject: Heading, parts: Vec<Rows>) -> Table {
        let is_noted = |note: &Note| parts.iter().any(|part| part.note.as_ref() == Some(note));
        let shortfall = Note::shortfall(parts.iter().filter_map(|part| part.shortfall(self.digits)).min(), self.digits);
        let mut notes: Vec<Note> =
            [Note::NoProfit, Note::Barrier].into_iter().filter(is_noted).chain(shortfall).collect();
        let mut check = CrossCheck::default();

        let (mut found, mut missing) = (render::Table { swept, subject, rows: vec![], packed: vec![] }, vec![]);
        for part in parts {
            found.rows.extend(part.found);
            found.packed.extend(part.packed);
            missing.extend(part.missing);
            check.extend(part.cross_check);
        }
        notes.extend(check.note());
        Table { found, gaps: gaps(missing.into_iter()), notes, cross_check: self.cross_check.map(|_| check) }
    }

    /// The table of an expression.
    pub fn of_query(self, run: &Run, query: &Input) -> Result<Table> {
        let node = query.expression()?;
        let mut table = self.table(run, Heading::query(query.text()), |Point { run, value: swept, .. }| {
            run.monitor.plan(1);
            let (value, trace) = run.calculate(|evaluator| Ok((evaluator.value(&node)?, evaluator.trace())))?;
            let cell = Cell::Number(value.scalar().and_then(|value| value.evaluate(self.digits)).at(&node.span)?);
            let row = Row {
                swept: swept.cloned(),
                capital: None,
                horizon: None,
                cell,
                method: trace.method().into(),
                bounds: None,
            };
            let check =
                self.cross_check.map(|sampling| CrossCheck::of_trace(&trace, self.digits, &sampling)).transpose()?;
            run.monitor.advance().map(|()| Rows {
                found: vec![row],
                cross_check: check.unwrap_or_default(),
                ..Rows::default()
            })
        })?;
        table.notes.splice(0..0, run.notes([query]).into_iter().chain(Note::conjecture(query.text())));
        Ok(table)
    }
}

impl Session {
    /// The table of an expression over the values of a top-level definition, which are given as `name=list`.
    pub fn sweep(&self, expression: impl Into<Input>, values: impl Into<Input>, digits: Digits) -> Result<Table> {
        self.swept(&expression.into(), &values.into(), digits, None)
    }

    /// As [`Session::sweep`], with a [`CrossCheck`] of each query.
    pub fn sweep_cross_checked(
        &self,
        expression: impl Into<Input>,
        values: impl Into<Input>,
        digits: Digits,
        sampling: Sampling,
    ) -> Result<Table> {
        self.swept(&expression.into(), &values.into(), digits, Some(sampling))
    }

    fn swept(
        &self,
        expression: &Input,
        values: &Input,
        digits: Digits,
        cross_check: Option<Sampling>,
    ) -> Result<Table> {
        self.work(|run| Sweep { values: Some(values), intervals: None, digits, cross_check }.of_query(run, expression))
    }
}
