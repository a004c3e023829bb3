//! `lundberg eval`, and the grid of values that `plot` shares with it.

use clap::{Args, ValueEnum};
use rayon::prelude::*;

use super::error::CliError;
use super::options::{ModelFile, Random, TableFormat, points, scalar};
use super::terminal::Terminal;
use crate::algebra::Expr;
use crate::error::{Result, require};
use crate::language::Document;
use crate::monitor::Monitor;
use crate::number::Digits;
use crate::render::{Cell, Row, Table};
use crate::ruin::{Answer, Foregone, Inversion, Measure, Ultimate};
use crate::{limits, syntax};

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
    format: TableFormat,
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
    /// How many steps a range without one has; `None` gives steps of 1.
    pub intervals: Option<i64>,
}

impl Tabulation<'_> {
    /// The rows for one model, and why ruin is certain in it, if it is. `share` is the number of such models.
    fn rows(
        &self,
        document: &Document,
        swept: Option<&Expr>,
        share: usize,
        monitor: &Monitor,
    ) -> Result<(Vec<Row>, Option<Foregone>)> {
        let (session, grid) = (document.session(monitor.clone())?, self.grid);
        let (solver, capitals) = (session.solver()?, points(&session, "--u", self.capitals, self.intervals)?.finite()?);
        let horizons =
            points(&session, "--horizon", grid.horizon.as_deref().unwrap_or("inf"), self.intervals.map(|own| own / 4))?;
        let discount = scalar(&session, "--discount", grid.discount.as_deref().unwrap_or("0"))?;
        limits::POINTS.admit(capitals.len().saturating_mul(horizons.0.len()).saturating_mul(share))?;
        let measure = if grid.density { Measure::Density } else { Measure::Probability };
        let inversion = [Inversion::Best, Inversion::Euler, Inversion::Stehfest][grid.method as usize];
        let mut rows = vec![];
        for (horizon, _) in &horizons.0 {
            require(
                horizon.is_some() || !grid.density,
                CliError::Usage("a density needs a finite horizon", "remove `inf` from `--horizon`"),
            )?;
            let answers = match horizon {
                Some(horizon) => {
                    solver.time_law(&capitals, horizon, measure, inversion, Some(&grid.random.sampling()))?
                }
                None => solver.table(&capitals, &discount)?.into_iter().map(Answer::Value).collect(),
            };
            monitor.plan(answers.len());
            let row = |(answer, capital): (&Answer, &Expr)| -> Result<Row> {
                let cell = match answer {
                    Answer::Value(value) => Cell::Number(value.evaluate(self.digits)?),
                    Answer::Simulated(estimate) => Cell::Simulated(estimate.clone()),
                };
                let bounds = self.bounds.then(|| solver.bounds(capital)).transpose()?;
                monitor.advance().map(|()| Row {
                    swept: swept.cloned(),
                    capital: capital.clone(),
                    horizon: horizon.clone(),
                    cell,
                    bounds,
                })
            };
            // What the values share, such as the roots, is found once, for the first of them that needs it.
            let lead = answers
                .iter()
                .position(|own| matches!(own, Answer::Value(value) if value.is_opaque()))
                .map_or(0, |place| place + 1);
            rows.extend(answers[..lead].iter().zip(&capitals).map(row).collect::<Result<Vec<_>>>()?);
            rows.extend(
                answers[lead..]
                    .par_iter()
                    .zip(&capitals[lead..])
                    .map(row)
                    .collect::<Vec<_>>()
                    .into_iter()
                    .collect::<Result<Vec<_>>>()?,
            );
        }
        let is_ultimate = horizons.0.iter().any(|(horizon, _)| horizon.is_none());
        match is_ultimate.then(|| solver.ultimate(&discount)).transpose()? {
            Some(Ultimate::Constant(_, reason)) => Ok((rows, Some(reason))),
            _ => Ok((rows, None)),
        }
    }

    pub fn table(&self, document: &Document, terminal: &Terminal) -> Result<Table> {
        let sweep = self.grid.sweep.as_ref().map(|text| syntax::sweep("--sweep", text)).transpose()?;
        let parts = terminal.watch(|monitor| {
            let Some((name, items)) = &sweep else { return Ok(vec![self.rows(document, None, 1, monitor)?]) };
            let values = document.session(monitor.clone())?.points(items, self.intervals.map(|_| 4))?.finite()?;
            let part = |value: &Expr| self.rows(&document.with_value(name, value)?, Some(value), values.len(), monitor);
            values.par_iter().map(part).collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>>>()
        })?;
        let notes = [
            (Foregone::Certain, "ruin is certain where the loading is not positive or the mean claim is infinite"),
            (Foregone::Barrier, "ruin is certain under a barrier"),
        ];
        for (_, note) in notes.iter().filter(|(reason, _)| parts.iter().any(|part| part.1 == Some(*reason))) {
            terminal.note(note);
        }
        let subject = match self.grid {
            Grid { density: true, .. } => "density",
            Grid { horizon: Some(_), .. } => "ψ(u, T)",
            Grid { discount: Some(_), .. } => "E[exp(−q·τ)]",
            _ => "ψ(u)",
        };
        Ok(Table {
            swept: sweep.map(|(name, _)| name.text.to_string()),
            subject,
            rows: parts.into_iter().flat_map(|(rows, _)| rows).collect(),
        })
    }
}

impl Eval {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let digits = self.model.common.digits()?;
        let tabulation =
            Tabulation { grid: &self.grid, capitals: &self.u, digits, bounds: self.bounds, intervals: None };
        let table = tabulation.table(&self.model.document(&self.grid.options(Some(&self.u)), terminal)?, terminal)?;
        let short = |row: &Row| {
            if let Cell::Number(own) = &row.cell { own.falls_short(digits).then(|| own.digits()) } else { None }
        };
        terminal.note_shortfall(table.rows.iter().filter_map(short).min(), digits);
        self.format.print(&table, terminal)
    }
}
