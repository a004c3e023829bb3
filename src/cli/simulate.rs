//! `lundberg simulate`.

use clap::Args;

use super::options::{Format, ModelFile, Random, points, scalar};
use super::terminal::Terminal;
use crate::error::{Locate, Result};
use crate::language::Session;
use crate::render::{Cell, Heading, Row, Table};
use crate::ruin::Outcome;
use crate::{limits, syntax};

/// Estimate the ruin probability by simulation, as an independent check
#[derive(Args)]
#[command(after_help = "\
Examples:
  lundberg simulate model.ruin --u 0,1,5
  lundberg simulate model.ruin --u 1 --horizon 10 --paths 1e6 --seed 7
  lundberg simulate model.ruin --u 1 --discount 0.05 --dividends 1")]
pub struct Simulate {
    #[command(flatten)]
    model: ModelFile,
    /// Initial capitals: a list such as 0,1/2,1e6, or a range from:to:step
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    u: String,
    /// Count only ruin by these times
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    horizon: Option<String>,
    /// Discount at this rate: ruin counts exp(-Q·τ), and dividends count from when they are paid
    #[arg(long, value_name = "Q", allow_hyphen_values = true)]
    discount: Option<String>,
    /// Weigh ruin by this function of the surplus before it and the deficit, defined as w(x, y) = …
    #[arg(long, value_name = "NAME")]
    penalty: Option<String>,
    /// Estimate the K-th moment of the dividends until ruin
    #[arg(long, value_name = "K", conflicts_with = "penalty")]
    dividends: Option<usize>,
    #[command(flatten)]
    random: Random,
    /// Use plain paths even where tilting or conditioning would do better
    #[arg(long)]
    plain: bool,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

impl Simulate {
    /// What is averaged, unless it is the plain probability of ruin.
    fn outcome(&self, session: &Session) -> Result<Option<Outcome>> {
        let Some(name) = &self.penalty else {
            let discounted = self.discount.as_ref().map(|_| Outcome::Penalty(1.into()));
            return Ok(self.dividends.map(Outcome::Dividends).or(discounted));
        };
        let node = syntax::expression("--penalty", name)?;
        session.penalty(&session.value(&node)?).at(&node.span).map(|penalty| Some(Outcome::Penalty(penalty)))
    }

    fn subject(&self) -> &'static str {
        match self {
            Simulate { dividends: Some(_), .. } => "dividend moment",
            Simulate { penalty: Some(_), .. } => "mean penalty",
            Simulate { discount: Some(_), .. } => "E[exp(−q·τ)]",
            Simulate { horizon: Some(_), .. } => "ψ(u, T)",
            _ => "ψ(u)",
        }
    }

    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let document = self.model.document(
            &[Some(&self.u), self.horizon.as_ref(), self.discount.as_ref(), self.penalty.as_ref()],
            terminal,
        )?;
        let rows = terminal.watch(|monitor| {
            let session = document.session(monitor.clone())?;
            let (solver, capitals, mut rows) =
                (session.solver()?, points(&session, "--u", &self.u, None)?.finite()?, vec![]);
            let horizons = points(&session, "--horizon", self.horizon.as_deref().unwrap_or("inf"), None)?;
            limits::POINTS.admit(capitals.len().saturating_mul(horizons.count()).saturating_mul(100))?;
            let discount = scalar(&session, "--discount", self.discount.as_deref().unwrap_or("0"))?;
            let (outcome, sampling) = (self.outcome(&session)?, self.random.sampling());
            for horizon in horizons.values() {
                let estimates = match &outcome {
                    Some(outcome) => solver.follow(&capitals, horizon.as_ref(), outcome, &discount, &sampling)?,
                    None => solver.simulate(&capitals, horizon.as_ref(), &sampling, self.plain)?,
                };
                let row = |(estimate, capital)| Row {
                    swept: None,
                    capital: Some(capital),
                    horizon: horizon.clone(),
                    cell: Cell::Simulated(estimate),
                    bounds: None,
                };
                rows.extend(estimates.into_iter().zip(capitals.clone()).map(row));
            }
            Ok(rows)
        })?;
        let table = Table { swept: None, subject: Heading::Named(self.subject()), rows, packed: vec![] };
        if matches!(self.format, Format::Csv | Format::Latex) {
            table.methods().iter().for_each(|method| terminal.note(&format!("the method is {method}")));
        }
        self.format.print(&table, terminal)
    }
}
