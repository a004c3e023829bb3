//! How `calc` and the REPL print a value.

use super::terminal::Terminal;
use crate::{Digits, Format, Result, Value};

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
