//! Why a solver gives no answer.

use miette::Diagnostic;
use thiserror::Error;

use crate::error::{ErrorKind, Fault};

#[derive(Debug, PartialEq, Error, Diagnostic)]
pub enum RuinError {
    #[error("there is no closed form: the claims have no rational transform")]
    #[diagnostic(help(
        "this needs claims that are made of laws such as `Exp`, `Erlang` and `PH`; a phase-type law can stand in for any other"
    ))]
    NotRational,
    #[error("on a lattice the result is a sum of powers, not of exponentials in the capital")]
    #[diagnostic(help("`solve`, `psi`, `deficit_tail`, `capital`, `asymptote` and `walk_root` work on a lattice"))]
    OnLattice,
    #[error("an order-statistic model has no formula for an infinite horizon")]
    #[diagnostic(help("give a horizon with `--horizon T`, or ask for `psi(u, T)`"))]
    NeedsHorizon,
    #[error("{what} is not supported")]
    #[diagnostic(help("{instead}"))]
    Unsupported { what: &'static str, instead: &'static str },
    /// A method's reason to decline, which becomes part of [`RuinError::NoMethod`].
    #[error("this method needs {0}")]
    Needs(&'static str),

    #[error("no method gives {subject} in this model")]
    #[diagnostic(help("{}", listed(needs)))]
    NoMethod {
        subject: &'static str,
        /// The name of each method that takes such a question, and what it needs.
        needs: Vec<(&'static str, &'static str)>,
    },

    #[error("{0} is not supported in a model with dividends")]
    #[diagnostic(help("remove the `dividends` block; with it, `solve` prints ψ piece by piece"))]
    WithDividends(&'static str),
    #[error("this is not supported together with a `ruin`, `tax` or `injections` block")]
    #[diagnostic(help(
        "remove the block; the manual's page on Lévy processes lists the queries that take it into account"
    ))]
    WithRules,
    #[error("this is not supported where the premium depends on the surplus")]
    #[diagnostic(help("the manual's page on interest lists the queries that such a model has"))]
    VaryingPremium,
    #[error("this is not supported for a Lévy process that has no waits and claims")]
    #[diagnostic(help("the manual's page on Lévy processes lists the queries that it has"))]
    WithoutClaims,
    #[error("there is no {what}: {why}")]
    DoesNotExist { what: &'static str, why: &'static str },
    #[error("there is no {what} number {index}")]
    #[diagnostic(help("this model has {count}, counted from 1"))]
    Index { what: &'static str, index: i64, count: usize },
    #[error(
        "the transform has {roots} roots but {poles} poles in the right half-plane, so it is that of no distribution"
    )]
    #[diagnostic(help("check the signs and the constants of the transform"))]
    Counts { roots: usize, poles: usize },
    #[error(
        "the transform exceeds 1 in modulus on the imaginary axis, so it is that of no distribution and its roots cannot be counted by its poles"
    )]
    #[diagnostic(help("check the signs and the constants of the transform"))]
    Unbounded,
    #[error("the penalty grows too fast: its mean is infinite")]
    #[diagnostic(help("it must grow more slowly than the density of the claims falls"))]
    Unintegrable,
    #[error("the mean penalty does not settle: the penalty grows too fast, or has a sharp feature")]
    #[diagnostic(help(
        "it must grow more slowly than the density of the claims falls; mark a narrow peak with an `if`"
    ))]
    RoughPenalty,
    #[error("the dividends have an infinite mean: above the threshold the surplus has no negative drift")]
    #[diagnostic(help("give a positive discount"))]
    InfiniteDividends,
    #[error("the target probability must lie strictly between 0 and 1")]
    #[diagnostic(help("write 0.5% as 0.005"))]
    Target,
    #[error("a formula needs at least one term")]
    #[diagnostic(help("try `--terms 20`"))]
    NoTerms,
    #[error("condition {0} of the truncation method fails")]
    #[diagnostic(help("it needs {1}"))]
    Condition(&'static str, String),
    #[error("no digit can be trusted at this horizon: the inversion stalls, as it does at or next to a jump")]
    #[diagnostic(help(
        "thresholds and constant waits put jumps in time; move the horizon a little, or use `lundberg simulate`"
    ))]
    AtJump,
    #[error("the result failed the check against {0}, so it is withheld")]
    #[diagnostic(help(
        "a typed transform may be that of no distribution; otherwise this is a fault in lundberg, so please report the model"
    ))]
    Check(&'static str),
    #[error("the interval of the simulation cannot be trusted: the paths that carry the mean are too rare to be drawn")]
    #[diagnostic(help("this happens far out in a moderately heavy tail; use `eval`, more paths, or `--plain`"))]
    Uncovered,
    #[error("no digit can be trusted: the lattices of the numerical method do not settle for this model")]
    #[diagnostic(help(
        "this happens when nearly all steps of the surplus are equal, or their sizes are very far apart; use `lundberg simulate`"
    ))]
    NoGrid,
}

fn listed(needs: &[(&str, &str)]) -> String {
    let lines: Vec<String> = needs.iter().map(|(method, need)| format!("the method “{method}” needs {need}")).collect();
    if lines.is_empty() {
        "the manual's table of models says which queries each one has".into()
    } else {
        lines.join("; ")
    }
}

impl Fault for RuinError {
    fn kind(&self) -> ErrorKind {
        match self {
            RuinError::NotRational
            | RuinError::OnLattice
            | RuinError::NeedsHorizon
            | RuinError::WithRules
            | RuinError::VaryingPremium
            | RuinError::WithoutClaims
            | RuinError::Needs(_)
            | RuinError::NoMethod { .. }
            | RuinError::Unsupported { .. }
            | RuinError::WithDividends(_) => ErrorKind::Unsupported,
            RuinError::Check(_) | RuinError::AtJump | RuinError::NoGrid | RuinError::Uncovered => ErrorKind::Budget,
            _ => ErrorKind::Invalid,
        }
    }
}
