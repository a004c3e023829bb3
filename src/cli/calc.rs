//! `lundberg calc`.

use std::path::PathBuf;

use clap::Args;

use super::options::{Common, Output, read};
use super::repl;
use super::terminal::{Exit, Terminal};
use crate::{Digits, Document, Format, Input, Result, Value};

/// Evaluate an expression or a query; without one, start a REPL
#[derive(Args)]
#[command(after_help = "\
The value is exact where it has an exact one, and a decimal when --digits is given.

Examples:
  lundberg calc 'psi(u)' --model model.ruin
  lundberg calc adjustment --model model.ruin --digits 50
  lundberg calc 'capital(0.005)' --model model.ruin --sweep loading=0.1:0.5:0.1
  lundberg calc 'appell(x, [1/4, 1/2, 1])'")]
pub struct Calc {
    #[arg(value_name = "EXPR", allow_hyphen_values = true)]
    expression: Option<String>,
    /// The model that queries refer to, or - for standard input
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
    /// Follow a text value with its label: exact, certified or estimated
    #[arg(long)]
    label: bool,
    /// Give a table over the values of a top-level definition
    #[arg(long, value_name = "NAME=LIST", requires = "expression")]
    sweep: Option<String>,
    /// CSV is for a table
    #[arg(long, value_enum, default_value = "text", requires_if("csv", "sweep"))]
    format: Output,
}

/// How values are printed.
#[derive(Clone, Copy)]
pub struct Display {
    /// `None` keeps exact values exact.
    pub digits: Option<Digits>,
    pub label: bool,
    pub format: Format,
}

impl Display {
    pub fn print(self, value: &Value, terminal: &Terminal) -> Result<()> {
        terminal.notes(value.notes());
        let text = value.render(self.format)?;
        match self.format {
            Format::Text if self.label => {
                terminal.say(&format!("{}  # {}\n", text.trim_end(), value.printed_accuracy()))
            }
            Format::Latex if self.label => {
                terminal.say(&format!("{}  % {}\n", text.trim_end(), value.printed_accuracy()))
            }
            Format::Latex => terminal.say(&text),
            format => terminal.show(format, &text),
        }
    }
}

impl Calc {
    pub fn run(self, terminal: &Terminal) -> Result<Exit> {
        let display = Display { digits: self.common.given_digits()?, label: self.label, format: self.format.into() };
        let document = self.model.as_deref().map_or(Ok(Document::default()), read)?;
        let document = self.common.apply(document, &[self.expression.as_ref()], terminal)?;
        let Some(text) = self.expression.as_deref() else { return repl::run(document, display, terminal) };
        if let Some(sweep) = &self.sweep {
            let (values, digits) = (Input::named("--sweep", sweep), self.common.digits()?);
            return terminal
                .table(&terminal.watch(document, |session| session.sweep(text, values, digits))?, display.format);
        }
        let value = terminal.watch(document, |session| session.calc(text, display.digits))?;
        display.print(&value, terminal).map(|()| Exit::Done)
    }
}
