//! `lundberg solve`.

use clap::{Args, ValueEnum};

use super::options::{ModelFile, points, scalar};
use super::terminal::Terminal;
use crate::error::Result;
use crate::number::Digits;
use crate::render::{Notation, Request, Solution};

/// Code gets all the digits that a double can hold, unless others are asked for.
const DOUBLE_DIGITS: usize = 17;

/// Print the closed form of the ruin probability
#[derive(Args)]
#[command(after_help = "\
Examples:
  lundberg solve model.ruin --digits 30
  lundberg solve model.ruin --steps --format latex > derivation.tex
  lundberg solve model.ruin --format python --set rho=1/2")]
pub struct Solve {
    #[command(flatten)]
    model: ModelFile,
    /// Show the derivation step by step (text, or a whole LaTeX document)
    #[arg(long)]
    steps: bool,
    /// Give E[exp(-Q·τ); τ < ∞] in place of ψ
    #[arg(long, value_name = "Q", allow_hyphen_values = true)]
    discount: Option<String>,
    /// Give ψ(u, T), as a formula where it is a short finite sum
    #[arg(long, value_name = "T", allow_hyphen_values = true, conflicts_with = "discount")]
    horizon: Option<String>,
    /// The capitals that go with --horizon
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, default_value = "0", requires = "horizon")]
    u: String,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Latex,
    Json,
    Python,
    R,
    Mathematica,
}

impl Solve {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let code = match self.format {
            Format::Python => Some(Notation::Python),
            Format::R => Some(Notation::R),
            Format::Mathematica => Some(Notation::Mathematica),
            _ => None,
        };
        let digits = if code.is_some() && self.model.common.digits.is_none() {
            Digits::new(DOUBLE_DIGITS)?
        } else {
            self.model.common.digits()?
        };
        let document = self.model.document()?;
        let solution = terminal.watch(|monitor| {
            let session = document.session(monitor.clone())?;
            let horizon = |text: &String| -> Result<_> {
                Ok((scalar(&session, "--horizon", text)?, points(&session, "--u", &self.u, None)?.finite()?))
            };
            let discount = scalar(&session, "--discount", self.discount.as_deref().unwrap_or("0"))?;
            Solution::new(
                &session.solver()?,
                Request { discount, horizon: self.horizon.as_ref().map(horizon).transpose()?, digits },
            )
        })?;
        terminal.note_shortfall(solution.shortfall(), digits);
        let page = || if self.steps { solution.steps() } else { solution.page() };
        match (self.format, code) {
            (_, Some(notation)) => {
                if solution.cancelled_digits() > 2 {
                    terminal.note(&format!(
                        "the terms cancel, so this code loses about {} digits in doubles",
                        solution.cancelled_digits()
                    ));
                }
                terminal.print(&solution.code(notation)?)
            }
            (Format::Json, _) => terminal.json(&solution.json()?),
            (Format::Latex, _) => terminal.print(&page()?.latex(self.steps)),
            _ => terminal.say(&page()?.text(terminal.style)),
        }
    }
}
