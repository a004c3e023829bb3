//! `lundberg simulate`.

use clap::Args;

use super::options::{ModelFile, Random, TableFormat, points};
use super::terminal::Terminal;
use crate::error::Result;
use crate::limits;
use crate::render::{Cell, Row, Table};

/// Estimate the ruin probability by simulation, as an independent check
#[derive(Args)]
#[command(after_help = "\
Examples:
  lundberg simulate model.ruin --u 0,1,5
  lundberg simulate model.ruin --u 1 --horizon 10 --paths 1e6 --seed 7")]
pub struct Simulate {
    #[command(flatten)]
    model: ModelFile,
    /// Initial capitals: a list such as 0,1/2,1e6, or a range from:to:step
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    u: String,
    /// Count only ruin by these times
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    horizon: Option<String>,
    #[command(flatten)]
    random: Random,
    /// Use plain paths even where tilting or conditioning would do better
    #[arg(long)]
    plain: bool,
    #[arg(long, value_enum, default_value = "text")]
    format: TableFormat,
}

impl Simulate {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let document = self.model.document(&[Some(&self.u), self.horizon.as_ref()], terminal)?;
        let rows = terminal.watch(|monitor| {
            let session = document.session(monitor.clone())?;
            let (solver, capitals, mut rows) =
                (session.solver()?, points(&session, "--u", &self.u, None)?.finite()?, vec![]);
            let horizons = points(&session, "--horizon", self.horizon.as_deref().unwrap_or("inf"), None)?.0;
            limits::POINTS.admit(capitals.len().saturating_mul(horizons.len()).saturating_mul(100))?;
            for (horizon, _) in horizons {
                let estimates = solver.simulate(&capitals, horizon.as_ref(), &self.random.sampling(), self.plain)?;
                let row = |(estimate, capital)| Row {
                    swept: None,
                    capital,
                    horizon: horizon.clone(),
                    cell: Cell::Simulated(estimate),
                    bounds: None,
                };
                rows.extend(estimates.into_iter().zip(capitals.clone()).map(row));
            }
            Ok(rows)
        })?;
        let table = Table { swept: None, subject: if self.horizon.is_some() { "ψ(u, T)" } else { "ψ(u)" }, rows };
        if matches!(self.format, TableFormat::Csv | TableFormat::Latex) {
            table.methods().iter().for_each(|method| terminal.note(&format!("the method is {method}")));
        }
        self.format.print(&table, terminal)
    }
}
