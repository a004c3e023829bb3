//! `lundberg simulate`.

use clap::Args;

use super::options::{ModelFile, Output, Random, input};
use super::terminal::{Exit, Terminal};
use crate::{Input, Result, SimulateOptions};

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
    format: Output,
}

impl Simulate {
    pub fn run(self, terminal: &Terminal) -> Result<Exit> {
        let options = SimulateOptions {
            capitals: Input::named("--u", &self.u),
            horizons: input("--horizon", &self.horizon),
            discount: input("--discount", &self.discount),
            penalty: input("--penalty", &self.penalty),
            dividends: self.dividends,
            sampling: self.random.sampling(),
            plain: self.plain,
        };
        let expressions = [Some(&self.u), self.horizon.as_ref(), self.discount.as_ref(), self.penalty.as_ref()];
        let table =
            terminal.watch(self.model.document(&expressions, terminal)?, |session| session.simulate(&options))?;
        if matches!(self.format, Output::Csv | Output::Latex) {
            table.found.methods().iter().for_each(|method| terminal.remark(format!("the method is {method}")));
        }
        terminal.table(&table, self.format.into())
    }
}
