//! `lundberg solve`.

use clap::{Args, ValueEnum};

use super::options::{ModelFile, points, scalar};
use super::terminal::Terminal;
use crate::error::Result;
use crate::language::Document;
use crate::monitor::Monitor;
use crate::number::Digits;
use crate::render::{Notation, Request, Solution};
use crate::ruin::Ultimate;

/// Code gets all the digits that a double can hold, unless others are asked for.
const DOUBLE_DIGITS: usize = 17;

/// Print the closed form of the ruin probability
#[derive(Args)]
#[command(after_help = "\
Examples:
  lundberg solve model.ruin --digits 30
  lundberg solve model.ruin --steps --format latex > derivation.tex
  lundberg solve model.ruin --terms 20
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
    /// Give at most N exponentials: an approximation with its error, unless the closed form is that short
    #[arg(long, value_name = "N", conflicts_with = "horizon")]
    terms: Option<usize>,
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

/// Whether a solution, or its derivation, uses this name for something of its own.
fn is_theory_name(name: &str, in_steps: bool, is_walk: impl Fn() -> bool) -> bool {
    let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    match (stem, stem == name) {
        ("u" | "s", true) | ("r", false) => true,
        ("t" | "x" | "q", true) | ("p", false) => in_steps,
        ("n" | "z", true) | ("z", false) => is_walk(),
        _ => false,
    }
}

impl Solve {
    fn solution(&self, document: &Document, digits: Digits, monitor: &Monitor) -> Result<Solution> {
        let session = document.session(monitor.clone())?;
        let horizon = |text: &String| -> Result<_> {
            Ok((scalar(&session, "--horizon", text)?, points(&session, "--u", &self.u, None)?.finite()?))
        };
        let discount = scalar(&session, "--discount", self.discount.as_deref().unwrap_or("0"))?;
        let horizon = self.horizon.as_ref().map(horizon).transpose()?;
        // JSON and the steps have a place for the exact equation.
        let solver = session.solver()?;
        let solver = if self.steps || matches!(self.format, Format::Json) { solver.algebraic()? } else { &solver };
        Solution::new(solver, Request { discount, horizon, terms: self.terms, digits })
    }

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
        let document =
            self.model.document(&[Some(&self.u), self.horizon.as_ref(), self.discount.as_ref()], terminal)?;
        let is_walk = || {
            let method = document.session(Monitor::default()).and_then(|session| session.solver()?.ultimate(&0.into()));
            matches!(method, Ok(Ultimate::Walk { .. }))
        };
        // Code has its own way to keep names apart.
        let (apart, renamed) =
            document.with_symbols_renamed(|name| code.is_none() && is_theory_name(name, self.steps, is_walk));
        let solution = terminal.watch(|monitor| match self.solution(&apart, digits, monitor) {
            // An error should speak of the names that the user knows.
            Err(_) if !renamed.is_empty() => self.solution(&document, digits, monitor),
            solution => solution,
        })?;
        for (old, new) in renamed {
            terminal.note(&format!("your symbol `{old}` is printed as `{new}`, since the theory uses that name"));
        }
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
