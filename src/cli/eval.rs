//! `lundberg eval`, and the grid of values that `plot` shares with it.

use std::sync::{Mutex, PoisonError};

use clap::{Args, ValueEnum};
use rayon::prelude::*;

use super::error::CliError;
use super::options::{Format, ModelFile, Random, points, scalar};
use super::sweep::{Gap, Partial, Point, Rows, Sweep};
use super::terminal::{Exit, Terminal};
use crate::algebra::Expr;
use crate::error::{Error, Result, require};
use crate::language::Document;
use crate::limits;
use crate::number::{Digits, NumberError};
use crate::render::{Cell, Heading, Row, label};
use crate::ruin::{Answer, Foregone, Inversion, Measure, RuinError, Solver, Ultimate};

/// So many capitals are worked on at a time.
const BATCH: usize = 10_000;

/// Tabulate the ruin probability
#[derive(Args)]
#[command(after_help = "\
Examples:
  lundberg eval model.ruin --u 0,1/2,1e6
  lundberg eval model.ruin --u 0:10:0.5 --horizon 1,10,inf --format csv
  lundberg eval model.ruin --u 1 --sweep rho=0:1:0.25")]
pub struct Eval {
    #[command(flatten)]
    model: ModelFile,
    /// Initial capitals: a list such as 0,1/2,1e6, or a range from:to:step
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    u: String,
    #[command(flatten)]
    grid: Grid,
    /// Add lower and upper bounds, from amounts rounded down and up (independent waits and claims)
    #[arg(long, conflicts_with_all = ["horizon", "discount"])]
    bounds: bool,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Args)]
pub struct Grid {
    /// Give the probability of ruin by these times; `inf` is no horizon
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    horizon: Option<String>,
    /// Give the density of the time of ruin at the horizon
    #[arg(long, requires = "horizon")]
    density: bool,
    /// Give E[exp(-Q·τ); τ < ∞] in place of ψ
    #[arg(long, value_name = "Q", allow_hyphen_values = true, conflicts_with = "horizon")]
    pub discount: Option<String>,
    /// Repeat for each value of a top-level definition
    #[arg(long, value_name = "NAME=LIST")]
    pub sweep: Option<String>,
    /// How to invert the transform for a horizon
    #[arg(long, value_enum, default_value = "auto", requires = "horizon")]
    method: Method,
    #[command(flatten)]
    random: Random,
}

impl Grid {
    /// The options that hold expressions.
    pub fn options<'a>(&'a self, capitals: Option<&'a String>) -> [Option<&'a String>; 3] {
        [capitals, self.horizon.as_ref(), self.discount.as_ref()]
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    /// Finite sums where there are any, else Euler
    Auto,
    /// Euler summation on a Bromwich line
    Euler,
    /// The Gaver–Stehfest formula, on the real axis
    #[value(alias = "stehfest")]
    GaverStehfest,
}

pub struct Tabulation<'a> {
    pub grid: &'a Grid,
    pub capitals: &'a str,
    pub digits: Digits,
    pub bounds: bool,
    /// Whether the rows are wanted only as CSV, which takes far less memory.
    pub is_csv: bool,
    /// How many steps a range without one has; `None` gives steps of 1.
    pub intervals: Option<i64>,
}

/// Whether an error concerns one value, and says nothing about the others.
fn is_own(error: &Error) -> bool {
    error.is(&NumberError::Exhausted) || error.is(&RuinError::NoGrid)
}

impl Tabulation<'_> {
    /// One result for each capital. It fails as a whole if the first value that takes work does, for a shared reason.
    fn batch(
        &self,
        point: &Point,
        solver: &Solver,
        capitals: &[Expr],
        horizon: Option<&Expr>,
        discount: &Expr,
    ) -> Result<Vec<Result<Row>>> {
        let (grid, monitor) = (self.grid, point.monitor);
        let measure = if grid.density { Measure::Density } else { Measure::Probability };
        let inversion = [Inversion::Best, Inversion::Euler, Inversion::Stehfest][grid.method as usize];
        let answers = match horizon {
            Some(horizon) => solver.time_law(capitals, horizon, measure, inversion, Some(&grid.random.sampling()))?,
            None => solver.table(capitals, discount)?.into_iter().map(Answer::Value).collect(),
        };
        let row = |(answer, capital): (&Answer, &Expr)| -> Result<Row> {
            let cell = match answer {
                Answer::Value(value) => Cell::Number(value.evaluate(self.digits)?),
                Answer::Simulated(estimate) => Cell::Simulated(estimate.clone()),
            };
            let bounds = self.bounds.then(|| solver.bounds(capital)).transpose()?;
            let (swept, capital, horizon) = (point.value.cloned(), Some(capital.clone()), horizon.cloned());
            monitor.advance().map(|()| Row { swept, capital, horizon, cell, bounds })
        };
        // What the values share, such as the roots, is found once, for the first of them that needs it.
        let lead = answers
            .iter()
            .position(|answer| matches!(answer, Answer::Value(value) if value.is_opaque()))
            .map_or(0, |place| place + 1);
        let mut all: Vec<Result<Row>> = answers[..lead].iter().zip(capitals).map(row).collect();
        if let Some(error) = all.iter().find_map(|row| row.as_ref().err().filter(|error| !is_own(error))) {
            return Err(error.clone());
        }
        all.par_extend(answers[lead..].par_iter().zip(&capitals[lead..]).map(row));
        Ok(all)
    }

    /// The rows for one model. `reasons` gathers why ruin is certain, where it is.
    fn rows(&self, point: Point, reasons: &Mutex<Vec<Foregone>>) -> Result<Rows> {
        let (session, grid) = (point.document.session(point.monitor.clone())?, self.grid);
        let (solver, capitals) = (session.solver()?, points(&session, "--u", self.capitals, self.intervals)?);
        let horizons = points(
            &session,
            "--horizon",
            grid.horizon.as_deref().unwrap_or("inf"),
            self.intervals.map(|count| count / 4),
        )?;
        let discount = scalar(&session, "--discount", grid.discount.as_deref().unwrap_or("0"))?;
        let count = capitals.count().saturating_mul(horizons.count());
        limits::POINTS.admit(count.saturating_mul(point.count))?;
        point.monitor.plan(count);

        let mut rows = Rows::default();
        for horizon in horizons.values() {
            require(
                horizon.is_some() || !grid.density,
                CliError::Usage("a density needs a finite horizon", "remove `inf` from `--horizon`"),
            )?;
            let mut pending = capitals.each_finite()?.peekable();
            while pending.peek().is_some() {
                let batch: Vec<Expr> = pending.by_ref().take(BATCH).collect();
                for (row, capital) in
                    self.batch(&point, &solver, &batch, horizon.as_ref(), &discount)?.into_iter().zip(&batch)
                {
                    match row {
                        Ok(row) => rows.found.push(row),
                        Err(error) if is_own(&error) && count > 1 => {
                            let horizon = horizon.iter().map(|horizon| format!("T = {}", label(horizon)));
                            let place = [format!("u = {}", label(capital))].into_iter().chain(horizon).collect();
                            rows.gaps.push(Gap { place, error });
                        }
                        Err(error) => return Err(error),
                    }
                }
                if self.is_csv {
                    rows.pack(self.digits);
                }
            }
        }
        if horizons.values().any(|horizon| horizon.is_none())
            && let Ultimate::Constant(_, reason) = solver.ultimate(&discount)?
        {
            reasons.lock().unwrap_or_else(PoisonError::into_inner).push(reason);
        }
        Ok(rows)
    }

    pub fn table(&self, document: &Document, terminal: &Terminal) -> Result<Partial> {
        let subject = match self.grid {
            Grid { density: true, .. } => "density",
            Grid { horizon: Some(_), .. } => "ψ(u, T)",
            Grid { discount: Some(_), .. } => "E[exp(−q·τ)]",
            _ => "ψ(u)",
        };
        let (sweep, reasons) =
            (Sweep { text: self.grid.sweep.as_deref(), intervals: self.intervals.map(|_| 4) }, Mutex::default());
        let table = sweep.table(document, Heading::Named(subject), terminal, |point| self.rows(point, &reasons))?;
        let notes = [
            (Foregone::Certain, "ruin is certain where the loading is not positive or the mean claim is infinite"),
            (Foregone::Barrier, "ruin is certain under a barrier"),
        ];
        let reasons = reasons.into_inner().unwrap_or_else(PoisonError::into_inner);
        notes.iter().filter(|(reason, _)| reasons.contains(reason)).for_each(|(_, note)| terminal.note(note));
        Ok(table)
    }
}

impl Eval {
    pub fn run(self, terminal: &Terminal) -> Result<Exit> {
        let digits = self.model.common.digits()?;
        let tabulation = Tabulation {
            grid: &self.grid,
            capitals: &self.u,
            digits,
            bounds: self.bounds,
            is_csv: matches!(self.format, Format::Csv),
            intervals: None,
        };
        let table = tabulation.table(&self.model.document(&self.grid.options(Some(&self.u)), terminal)?, terminal)?;
        table.note_shortfall(digits, terminal);
        table.finish(terminal, |table| self.format.print(table, terminal))
    }
}
