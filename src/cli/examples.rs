//! `lundberg examples`: the bundled models, so that an installed binary needs no checkout.

use clap::Args;

use super::terminal::Terminal;
use crate::error::Result;
use crate::language::LanguageError;

macro_rules! bundled {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("../../examples/", $name, ".ruin")))),*] };
}

/// Each file opens with a comment that says what it is.
const BUNDLED: &[(&str, &str)] = bundled![
    "two-exponentials",
    "downton",
    "erlang",
    "double-root",
    "phase-type",
    "copula",
    "symbolic",
    "threshold",
    "delayed",
    "markov-arrivals",
    "semi-markov",
    "long-gaps",
    "diffusion",
    "bailout",
    "dual",
    "barrier",
    "dividend-rate",
    "discrete",
    "queue",
    "windfalls",
    "birth",
    "lattice",
    "pareto",
    "gamma",
    "papers/downton",
    "papers/threshold",
    "papers/gaps",
    "papers/bailout",
    "papers/duality",
    "papers/classics",
    "papers/dividends",
];

/// List the bundled models, or print one
#[derive(Args)]
#[command(after_help = "Example:\n  lundberg examples threshold | lundberg solve -")]
pub struct Examples {
    /// The model to print
    name: Option<String>,
}

impl Examples {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let Some(name) = self.name else {
            let line = |(name, text): &(&str, &str)| {
                format!("{name:18} {}\n", text.lines().next().unwrap_or_default().trim_start_matches("# "))
            };
            return terminal.say(&BUNDLED.iter().map(line).collect::<String>());
        };
        let missing = || LanguageError::NoSuch {
            what: "example",
            name: name.clone(),
            known: BUNDLED.iter().map(|own| own.0.into()).collect(),
        };
        terminal.say(BUNDLED.iter().find(|own| own.0 == name.trim_end_matches(".ruin")).ok_or_else(missing)?.1)
    }
}
