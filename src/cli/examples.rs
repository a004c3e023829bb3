//! `lundberg examples`.

use clap::Args;

use super::terminal::Terminal;
use crate::{Result, example, examples};

/// List the bundled models, or print one
#[derive(Args)]
#[command(after_help = "Example:\n  lundberg examples threshold | lundberg solve -")]
pub struct Examples {
    /// The model to print
    name: Option<String>,
}

impl Examples {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        match self.name {
            Some(name) => terminal.say(example(&name)?),
            None => terminal.say(&examples().map(|(name, about)| format!("{name:18} {about}\n")).collect::<String>()),
        }
    }
}
