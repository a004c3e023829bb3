//! What can be wrong with the meaning of a text.

use miette::Diagnostic;
use thiserror::Error;

use crate::error::{ErrorKind, Fault};

#[derive(Debug, PartialEq, Error, Diagnostic)]
pub enum LanguageError {
    #[error("unknown name `{name}`")]
    #[diagnostic(help("{}", near.as_ref().map_or_else(
        || format!("define it with `{name} = …`, or declare it with `symbols {name}`"),
        |near| format!("did you mean `{near}`?"),
    )))]
    Unknown { name: String, near: Option<String> },
    #[error("unknown name `{0}`")]
    #[diagnostic(help("write `exp(x)` for the exponential function, and `exp(1)` for Euler's number"))]
    Euler(String),

    #[error("there is no {what} `{name}`")]
    #[diagnostic(help("{}", if known.is_empty() { "there are none to choose from".into() } else { format!("choose from: {}", known.join(", ")) }))]
    NoSuch { what: &'static str, name: String, known: Vec<String> },
    #[error("`{name}` is given twice; the first is on line {line}")]
    #[diagnostic(help("remove one of the two; to compare several values, use `case` blocks or `--set`"))]
    Doubled { name: String, line: usize },
    #[error("`{0}` and `{1}` cannot both be given")]
    #[diagnostic(help("remove one of the two"))]
    Conflict(&'static str, &'static str),
    #[error("the model lacks {what}")]
    #[diagnostic(help("add {cure}"))]
    Missing { what: &'static str, cure: &'static str },
    #[error("`{0}` is defined in terms of itself")]
    #[diagnostic(help("there is no recursion; use `sum` or `prod` for repetition"))]
    Circular(String),
    #[error("{wanted} is needed here, but this is {found}")]
    #[diagnostic(help("put {wanted} in its place{}", match (*wanted, *found) {
        ("a number", "a distribution") => "; for a law D, that may be `mean(D)`, `quantile(D, p)` or `cdf(D, x)`",
        _ => "",
    }))]
    Type { wanted: &'static str, found: &'static str },
    #[error("cannot {verb} {left} and {right}")]
    #[diagnostic(help("distributions can be added and scaled by a number; lists and matrices need sizes that fit"))]
    Operands { verb: &'static str, left: &'static str, right: &'static str },
    #[error("the arguments do not fit `{signature}`")]
    #[diagnostic(help("{}", if *comma { "write decimals with a point, as in 1.5: a comma separates arguments" } else { about }))]
    Arguments { signature: String, about: &'static str, comma: bool },
    #[error("`{0}` is not a function")]
    #[diagnostic(help("for a product write `{0}*(…)`"))]
    NotFunction(String),
    #[error("`exp(…)` is the exponential function, so this is a constant")]
    #[diagnostic(help("the exponential distribution is `Exp(…)`, with a capital E; for that constant, name it first"))]
    LowercaseExp,
    #[error("`{0} = …` defines a name, but does not enter the model")]
    #[diagnostic(help("write `{0} ~ …` to give it a distribution"))]
    EqualsForTilde(&'static str),
    #[error("{what} cannot stand here")]
    #[diagnostic(help("{cure}"))]
    Misplaced { what: String, cure: &'static str },
    #[error("index {index} lies outside a list of length {length}")]
    #[diagnostic(help("indices count from 1"))]
    Index { index: i64, length: usize },
    #[error("the range is empty or never ends")]
    #[diagnostic(help("write `from:to:step`, with a step other than 0 that leads from `from` towards `to`"))]
    Range,
    #[error("neither side of `~=` has printed digits to take a tolerance from")]
    #[diagnostic(help("write a decimal such as 2.5307, or use `==`"))]
    NoDigits,
    #[error("`{query}` has no formula in free symbols here, and `{symbol}` is one")]
    #[diagnostic(help("give it a value, for example with `--set {symbol}=1` or in a `case` block"))]
    NoFormula { query: &'static str, symbol: String },
    #[error("the model has no net profit at any of the values that were tried")]
    #[diagnostic(help("narrow the symbols with `assume`, or give them values in a `case` block"))]
    NoProfit,
    #[error("too few of the laws and functions that are tried meet the assumptions")]
    #[diagnostic(help("define one that does in a `case` block"))]
    NoExample,
    #[error("a query cannot be used in the model that it asks about")]
    #[diagnostic(help("use queries and `bootstrap` in checks and in `calc`"))]
    SelfQuery,
}

impl Fault for LanguageError {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Invalid
    }
}

/// The candidate that `name` is most likely a slip for.
pub fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<String> {
    let distance = |candidate: &str| {
        2 * strsim::damerau_levenshtein(&candidate.to_lowercase(), &name.to_lowercase())
            + usize::from(candidate.chars().next() != name.chars().next())
    };
    let is_plausible = |candidate: &&str| candidate.len().abs_diff(name.len()) < 12 && name.len() < 100;
    let scored = candidates.filter(is_plausible).map(|candidate| {
        (
            if candidate.len() > 2 && name.starts_with(candidate) {
                distance(candidate).min(4)
            } else {
                distance(candidate)
            },
            candidate,
        )
    });
    scored
        .filter(|(distance, _)| distance / 2 <= name.chars().count() / 3)
        .min()
        .map(|(_, candidate)| candidate.to_owned())
}

#[derive(Debug, Error, Diagnostic)]
#[error("cannot read {name}: {cause}")]
#[diagnostic(help("check the path; `lundberg examples` lists models to start from, and `-` reads standard input"))]
pub struct Unreadable {
    pub name: String,
    pub cause: std::io::Error,
}

impl Fault for Unreadable {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Invalid
    }
}
