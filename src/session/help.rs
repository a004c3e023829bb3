//! Short help on the words of the language.

use crate::error::Result;
use crate::language::{LanguageError, builtins, nearest};

/// The words of each kind of statement, and its help.
const STATEMENTS: [(&str, &str); 17] = [
    ("symbols", "symbols a, b\n  Declares free symbols."),
    ("assume integer real", "assume a > b, 0 < p < 1, integer(n), real(x)\n  States what holds of the symbols."),
    (
        "check erratum",
        "check \"label\": a == b\n  Compares with ==, ~=, < or >. An erratum expects a refutation. A bare comparison is a check.",
    ),
    ("case", "case \"label\" { … }\n  Holds statements that replace those around it."),
    (
        "premium loading",
        "premium = c, or loading = θ\n  Sets the premium rate. As a query, each gives what the other implies.",
    ),
    (
        "wait claim",
        "wait ~ D and claim ~ D\n  Give the laws. `claim ~ if wait < a then D1 else D2` makes them dependent.",
    ),
    (
        "expense gain arrivals",
        "expense = a and gain ~ D\n  Make a dual model. `arrivals ~ P` puts a process in place of the waits.",
    ),
    (
        "mgf laplace start",
        "mgf(t, x) = …\n  Gives E[exp(t·wait + x·claim)]; `laplace` reverses the signs. A matrix needs `start = [1, 0, …]`.",
    ),
    ("variance", "variance = v\n  Adds a Brownian motion."),
    ("first", "first { wait ~ D }\n  Gives the first wait or claim a law of its own."),
    (
        "dividends barrier threshold",
        "dividends { barrier = b }, or dividends { threshold = b; rate = d }\n  Pays out all above b at once, or at the rate d.",
    ),
    (
        "jumps surplus",
        "jumps ~ GammaProcess(a, b), jumps ~ LevyDensity(nu), or surplus ~ Levy(L)\n  Make a Lévy process, in place of waits and claims.",
    ),
    (
        "ruin delay every drawdown",
        "ruin { delay = r }, ruin { every ~ D }, or ruin { drawdown = a }\n  Counts as ruin only a long stay below zero, a deficit at an inspection, or a fall from the highest surplus.",
    ),
    ("tax", "tax { rate = g }\n  Takes the share g of the income while the surplus is at its highest so far."),
    (
        "interest",
        "interest { force = d }, or interest { force = d; debit = e }\n  The surplus x earns d·x on top of the premium. With `debit` a debt costs e·|x|, and ruin is absolute.",
    ),
    ("injections", "injections { cost = k }\n  Makes up each deficit at once, at the cost k for each unit."),
    ("subsidiary", "subsidiary { … } and claim ~ k*deficit + D\n  Makes a bailout model."),
];

/// The built-in names of the language.
pub fn vocabulary() -> impl Iterator<Item = &'static str> {
    builtins().map(|builtin| builtin.name())
}

/// How a built-in name or the word of a statement is used, in two lines.
pub fn help(name: &str) -> Result<String> {
    if let Some((_, about)) = STATEMENTS.iter().find(|(words, _)| words.split(' ').any(|word| word == name)) {
        return Ok(format!("{about}\n"));
    }
    let unknown = || LanguageError::Unknown { name: name.into(), near: nearest(name, vocabulary()) };
    let builtin = builtins().find(|builtin| builtin.name() == name).ok_or_else(unknown)?;
    Ok(format!("{}\n  {}\n", builtin.signature, builtin.about))
}
