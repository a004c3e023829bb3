//! A formula carries its conditions: with values put in, it equals what those values give from the start.

use lundberg::{Digits, Document, ErrorKind, Result, Session};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use rayon::prelude::*;

use crate::support::*;

/// Round values, on both sides of each bound in the laws and models below and on it.
const VALUES: [&str; 9] = ["-1", "0", "1/4", "1/2", "1", "3/2", "2", "3", "5"];

const LAWS: [&str; 39] = [
    "a",
    "Exp(a)",
    "Exp(mean = a)",
    "Erlang(2, a)",
    "Gamma(a, 2)",
    "PH([1/2, 1/4], [[-a, 1], [0, -2]])",
    "Mix(a: Exp(1), 1 - a: 2)",
    "Mix(1/2: Exp(1), 1/2: Exp(2) + a)",
    "Mix(1/2: Exp(a), 1/2: Normal(0, 1))",
    "Mix(1/2: Exp(1), 1/2: -Exp(a))",
    "Exp(1) + 2",
    "Exp(1) + a",
    "Exp(1) - a",
    "a - Exp(1)",
    "Exp(1) + Exp(a)",
    "a*Exp(1)",
    "a*Lognormal(0, 1)",
    "Uniform(0, a)",
    "Uniform(a, 2)",
    "Pareto(a, 1)",
    "Pareto(3, a) + 1",
    "-Pareto(a, 1)",
    "Lognormal(a, 1)",
    "Lognormal(0, a)",
    "Weibull(a, 1)",
    "Weibull(2, a)",
    "Normal(a, 1)",
    "Normal(1, a)",
    "Binomial(2, a)",
    "Geometric(a)",
    "NegativeBinomial(a, 1/2)",
    "Poisson(a)",
    "Empirical([1, 2, a])",
    "min(Exp(1), a)",
    "max(Exp(1), a)",
    "min(Exp(1) + 1, a)",
    "min(max(Exp(a) - 1, 0), 2)",
    "max(Pareto(a, 1), 1)",
    "min(Pareto(a, 1), 2)",
];

const LAW_QUERIES: [&str; 8] = [
    "mean(D)",
    "moment(D, 2)",
    "moment(D, x)",
    "tail(D, x)",
    "tail(D, 1)",
    "density(D, x)",
    "transform(D, -x)",
    "integrate(tail(D, y), y, 0, x)",
];

const MODELS: [&str; 23] = [
    "premium = a; wait ~ Exp(1); claim ~ Exp(1)",
    "premium = 2; wait ~ Exp(1); claim ~ Exp(1)",
    "loading = a - 1; wait ~ Exp(1); claim ~ Exp(2)",
    "premium = 1; wait ~ Erlang(2, 2); claim ~ Exp(a)",
    "premium = 1; wait ~ Exp(1); claim ~ Mix(a: Exp(1), 1 - a: Exp(3))",
    "premium = 2*mean(Pareto(a, 1)); wait ~ Exp(1); claim ~ Exp(1)",
    "premium = a; wait ~ Exp(1); claim ~ Pareto(3, 2)",
    "premium = a; wait ~ Exp(1); claim ~ Exp(1); variance = 1",
    "premium = 2; wait ~ Exp(1); claim ~ Exp(1); variance = a",
    "premium = 2; wait ~ 1 + Exp(1); claim ~ if wait < a then Exp(1) else Exp(2)",
    "premium = 2; (wait, claim) ~ Downton(1, 1, a)",
    "premium = 2; (wait, claim) ~ FGM(Exp(1), Exp(1), a - 1)",
    "premium = 2; mgf(t, x) = 1/((1 - t)*(1 - x/a))",
    "premium = 2; wait ~ 1 + Exp(1); claim ~ LongGaps(2, a, Exp(2), Exp(1))",
    "premium = a; wait ~ Exp(1); claim ~ Exp(1); dividends { barrier = 2 }",
    "premium = 2; wait ~ Exp(1); claim ~ Exp(1); dividends { barrier = a }",
    "premium = 2; wait ~ Exp(1); claim ~ Exp(1); dividends { threshold = 1; rate = a }",
    "expense = a; wait ~ Exp(1); gain ~ Exp(1/2)",
    "expense = 1; wait ~ Exp(1); gain ~ Exp(1/2); dividends { barrier = a }",
    "premium = 1; wait ~ 1; claim ~ 2*Binomial(1, a/2)",
    "premium = 1; wait ~ 1; claim ~ Geometric(a)",
    "premium = 1; wait ~ 1; claim ~ 1/2; first { claim ~ 3 }",
    "premium = 1; arrivals ~ Birth(a, 1); claim ~ 1",
];

const MODEL_QUERIES: [&str; 41] = [
    "psi(x)",
    "psi(x, 1)",
    "psi(1, x)",
    "ruin_density(1, x)",
    "root(1, x)",
    "root(1)",
    "left_root(1, x)",
    "pole(1, x)",
    "walk_root(1)",
    "adjustment",
    "cramer",
    "lundberg_bound(x)",
    "ruin_transform(1, x)",
    "ruin_transform(1, 0, x)",
    "ruin_moment(1, x)",
    "deficit_tail(1, x)",
    "psi_by_kind(x, 1)",
    "psi_by_oscillation(x)",
    "gerber_shiu(x, 1, w)",
    "dividend_moment(1, x, 1/4)",
    "best_barrier(x)",
    "reach(x, 2)",
    "reach(1, x, 1)",
    "scale_w(x)",
    "scale_z(x, 1)",
    "capital(x/8)",
    "de_vylder(x)",
    "asymptote(x)",
    "kappa(x/8)",
    "likely_ruin_time(x)",
    "conjectured_time_law(x, 1)",
    "premium",
    "loading",
    "lundberg(-1/8, x)",
    "lundberg(-x/8, 1)",
    "cycle_mean",
    "cycle_transform(-1/8, -x)",
    "harmonic(1/8, 1, x)",
    "fixed_point(x)[1]",
    "wait_moment(1, x)[1]",
    "count_probability(Birth(a, 1), 1, x)",
];

fn parts(text: &str, query: &str) -> Result<[f64; 2]> {
    let value = Session::new(Document::parse(text)?).calc(query, Some(Digits::new(8)?))?;
    Ok(value.to_complex().unwrap_or([f64::NAN; 2]))
}

/// Whether both ways gave a value; or else what is wrong.
fn compared(text: &str, query: &str, [a, x]: [&str; 2]) -> std::result::Result<bool, String> {
    let symbolic = format!("symbols a, x\nassume a > 0\n{text}\nanswer = {query}");
    let Ok(late) = parts(&symbolic, &format!("subs(subs(answer, a, {a}), x, {x})")) else { return Ok(false) };
    let place = format!("{text}: {query} at a = {a}, x = {x} is {late:?}");
    match parts(&format!("a = {a}; x = {x}\n{text}"), query) {
        Ok(early) if (0..2).all(|k| (early[k] - late[k]).abs() <= 1e-6 * early[k].abs()) => Ok(true),
        Ok(early) => Err(format!("{place}, not {early:?}")),
        // A formula also has its limit at a capital of zero in the dual model, and at the time zero.
        Err(_) if x == "0" && (text.contains("expense") || query.contains("ruin_density")) => Ok(false),
        Err(error) if error.kind() == ErrorKind::Invalid => Err(format!("{place}, but {error}")),
        Err(_) => Ok(false),
    }
}

/// Tries each query on each text at seeded values. `SYMBOL_ROUNDS` asks for more of them.
fn assert_values_commute(texts: &[String], queries: &[&str], fewest: usize) {
    let rounds = std::env::var("SYMBOL_ROUNDS").map_or(2, |rounds| rounds.parse().unwrap());
    let (values, mut runner) = (prop::array::uniform2(prop::sample::select(&VALUES[..])), TestRunner::new(seeded(1)));
    let pairs = texts.iter().flat_map(|text| queries.iter().map(move |query| (text, query)));
    let trials: Vec<_> = pairs
        .flat_map(|pair| vec![pair; rounds])
        .map(|pair| (pair, values.new_tree(&mut runner).unwrap().current()))
        .collect();
    let results: Vec<_> = trials.par_iter().map(|((text, query), values)| compared(text, query, *values)).collect();
    let wrong: Vec<_> = results.iter().filter_map(|result| result.clone().err()).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n").replace("\nw(", "; w("));
    let count = results.iter().filter(|result| **result == Ok(true)).count();
    assert!(count >= fewest, "only {count} values were compared");
}

#[test]
fn values_may_be_put_into_a_law_early_or_late() {
    assert_values_commute(&LAWS.map(|law| format!("D = {law}")), &LAW_QUERIES, 250);
}

#[test]
fn values_may_be_put_into_a_model_early_or_late() {
    assert_values_commute(&MODELS.map(|model| format!("{model}; w(y, z) = z")), &MODEL_QUERIES, 250);
}

#[test]
fn the_tail_of_a_shifted_law_has_its_pieces() {
    let exact = |text: &str, query: &str| Document::parse(text).unwrap().calc(query).unwrap().to_string();
    assert_eq!(exact("", "tail(Exp(1) + 2, x)"), "if x < 2 then 1 else exp(2 - x)");
    assert_eq!(exact("", "subs(if x < 2 then 1 else exp(2 - x), x, 1)"), "1");
    assert_eq!(value("", "integrate(tail(Exp(1) + 2, x), x, 0, inf)"), 3.0);
    assert_eq!(value("symbols x; assume x > 5; S = tail(Exp(1) + 2, x)", "integrate(S, x, 0, inf)"), 3.0);
    assert_eq!(value("symbols x; S = tail(Exp(1), x - 2)", "integrate(S, x, 0, inf)"), 3.0);
    assert_eq!(value("", "integrate(density(Exp(1), x), x, -inf, inf)"), 1.0);
    assert_eq!(value("", "limit(tail(Exp(1) + 2, x), x, 0)"), 1.0);
    assert_close(value("", "integrate(tail(max(Exp(1), 1), x), x, 0, inf)"), 1.0 + (-1f64).exp(), 1e-11);
    assert_eq!(value("", "transform(min(Exp(1), 2), 1)"), 3.0);
}

#[test]
fn a_formula_is_not_used_outside_its_conditions() {
    let band = "premium = 2; wait ~ 1 + Exp(1); claim ~ if wait < a then Exp(1) else Exp(2)";
    let refused = [
        ("", "subs(mean(Pareto(a, 1)), a, 1/2)"),
        ("assume a > 1; m = mean(Pareto(a, 1))", "subs(m, a, 1/2)"),
        ("m = mean(Pareto(a, 1))", "integrate(m, a, 0, 1/2)"),
        ("m = mean(Pareto(a, 1))", "limit(m, a, 0)"),
        ("", "series(mean(Pareto(a, 1)), a, 0, 2)"),
        ("", "solve(mean(Pareto(a, 1)) == -2, a)[1]"),
        ("premium = a; wait ~ Exp(1); claim ~ Exp(1)", "subs(asymptote(10), a, 1/2)"),
        ("premium = a; wait ~ Exp(1); claim ~ Exp(1)", "subs(subs(left_root(1, x), a, 1/4), x, 0)"),
        (band, "subs(psi(0), a, 1/2)"),
    ];
    for (text, query) in refused {
        assert!(parts(&format!("symbols a\n{text}"), query).is_err(), "{query}");
    }
    assert!(run(&["solve", "-"], format!("symbols a; {band}")).stderr.contains("assuming a > 1"));
}
