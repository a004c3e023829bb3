//! The bundled models, so that an installed copy needs no checkout.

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
    "gamma-process",
    "parisian",
    "interest",
    "premium-steps",
    "modulated",
    "yearly-interest",
    "papers/downton",
    "papers/threshold",
    "papers/gaps",
    "papers/bailout",
    "papers/duality",
    "papers/classics",
    "papers/dividends",
    "papers/fluctuation",
];

/// The name of each bundled model, with one line on what it is.
pub fn examples() -> impl Iterator<Item = (&'static str, &'static str)> {
    BUNDLED.iter().map(|(name, text)| (*name, text.lines().next().unwrap_or_default().trim_start_matches("# ")))
}

/// The text of the bundled model with this name.
pub fn example(name: &str) -> Result<&'static str> {
    let found = BUNDLED.iter().find(|(known, _)| *known == name.trim_end_matches(".ruin"));
    let known = || BUNDLED.iter().map(|(known, _)| known.to_string()).collect();
    Ok(found.ok_or_else(|| LanguageError::NoSuch { what: "example", name: name.into(), known: known() })?.1)
}
