//! `lundberg calc`.

use std::path::PathBuf;

use clap::Args;
use serde_json::Value as Json;

use super::options::{Common, Format, read};
use super::repl;
use super::sweep::Sweep;
use super::terminal::{Exit, Terminal};
use crate::calculus::Condition;
use crate::error::{Locate, Result};
use crate::language::{Document, Session, Value};
use crate::number::{Accuracy, Digits};
use crate::render::{Notation, Shown, listed};
use crate::syntax::{self, Node};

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
    format: Format,
}

#[derive(Clone, Copy)]
pub struct Display {
    /// `None` keeps exact values exact.
    pub digits: Option<Digits>,
    pub label: bool,
    pub format: Format,
}

/// The numbers of a value, and how deeply they are nested: 0 for a number, 1 for a list and 2 for a matrix.
pub struct Computed {
    rows: Vec<Vec<Shown>>,
    depth: usize,
    /// What the value assumes beyond the `assume` statements.
    taken_on: Vec<Condition>,
}

impl Display {
    pub fn compute(self, session: &Session, node: &Node) -> Result<Computed> {
        let value = session.value(node)?;
        let depth = usize::from(matches!(value, Value::List(_))) + usize::from(value.is_matrix());
        let mut rows = Shown::rows(&value, self.digits.unwrap_or_default(), &session.facts()).at(&node.span)?;
        if session.arranges(node) {
            let written = value
                .rows()
                .map(|rows| rows.concat())
                .or_else(|_| value.vector())
                .or_else(|_| value.scalar().map(|only| vec![only]))?;
            for (shown, formula) in rows.iter_mut().flatten().zip(written).filter(|(shown, _)| shown.decimals.is_none())
            {
                shown.formula = Some(formula.rounded(self.digits.unwrap_or_default())?);
            }
        }
        for own in rows.iter_mut().flatten().filter(|own| own.decimals.is_none()) {
            own.formula = own
                .formula
                .take()
                .map(|formula| self.digits.map_or(formula.clone(), |digits| formula.with_decimals(digits)));
        }
        Ok(Computed { rows, depth, taken_on: session.taken_on() })
    }

    pub fn print(self, Computed { rows, depth, taken_on }: Computed, terminal: &Terminal) -> Result<()> {
        if !taken_on.is_empty() {
            terminal.note(&format!("assuming {}", listed(&taken_on, Notation::Plain)));
        }
        let (digits, all) = (self.digits.unwrap_or_default(), || rows.iter().flatten());
        terminal.note_shortfall(all().filter_map(|own| own.shortfall(digits)).min(), digits);
        if self.format == Format::Json {
            let nested: Json = rows.iter().map(|row| row.iter().map(Shown::json).collect::<Json>()).collect();
            return terminal.json((depth..2).fold(&nested, |own, _| &own[0]));
        }
        let notation = if self.format == Format::Latex { Notation::Latex } else { Notation::Plain };
        let cells = |between: &str| -> Vec<String> {
            rows.iter()
                .map(|row| {
                    row.iter()
                        .map(|own| notation.print(&own.bare(self.digits.is_none())))
                        .collect::<Vec<_>>()
                        .join(between)
                })
                .collect()
        };
        let text = match (depth, self.format) {
            (0, _) => cells("").concat(),
            (_, Format::Latex) => format!("\\begin{{pmatrix}} {} \\end{{pmatrix}}", cells(" & ").join(" \\\\ ")),
            (1, _) => format!("[{}]", cells(", ").concat()),
            _ => format!("[[{}]]", cells(", ").join("],\n [")),
        };
        let rounded = |own: &Shown| {
            if self.digits.is_some() && own.decimals.is_some() { Accuracy::Certified } else { Accuracy::Exact }
        };
        let label = all().map(|own| own.accuracy.max(rounded(own))).max().filter(|_| self.label);
        let mark = if self.format == Format::Latex { "%" } else { "#" };
        terminal.say(&label.map_or_else(|| format!("{text}\n"), |label| format!("{text}  {mark} {label}\n")))
    }
}

/// Says so if the expression leans on a conjecture.
pub fn note_conjecture(text: &str, terminal: &Terminal) {
    if text.contains("conjectured_time_law") {
        terminal.note("this limit law is a conjecture; the digits are those of its formula");
    }
}

impl Calc {
    pub fn run(self, terminal: &Terminal) -> Result<Exit> {
        let display = Display {
            digits: self.common.digits.map(Digits::new).transpose()?,
            label: self.label,
            format: self.format,
        };
        let document = self.model.as_deref().map_or(Ok(Document::default()), |path| read(path).map(|file| file.1))?;
        let document = self.common.apply(document, &[self.expression.as_ref()], terminal)?;
        let Some(text) = &self.expression else { return repl::run(document, display, terminal) };
        if let Some(sweep) = &self.sweep {
            let digits = display.digits.unwrap_or_default();
            let table = Sweep { text: Some(sweep), intervals: None }.of_query(text, &document, digits, terminal)?;
            note_conjecture(text, terminal);
            table.note_shortfall(digits, terminal);
            return table.finish(terminal, |table| self.format.print(table, terminal));
        }
        let node = syntax::expression("expression", text)?;
        let computed = terminal.watch(|monitor| display.compute(&document.calculator(monitor.clone())?, &node))?;
        note_conjecture(text, terminal);
        display.print(computed, terminal).map(|()| Exit::Done)
    }
}
