//! Models with small whole numbers, in which poles cancel and roots coincide as a rule. All ways to a value must agree.

use lundberg::{Digits, Document};

use crate::support::*;

/// Each kind of model in two spellings of one law. `a` and `b` are rates, and `c` is the premium.
const KINDS: [[&str; 2]; 11] = [
    [
        "wait ~ Erlang(2, a); claim ~ Mix(1/2: Exp(1), 1/2: Exp(b))",
        "mgf(t, x) = (a/(a - t))^2*(1/(1 - x) + b/(b - x))/2",
    ],
    [
        "wait ~ Exp(a); claim ~ Exp(1) + Exp(b)",
        "wait ~ PH([1/2, 1/2], [[-a - 1, 1], [0, -a]]); claim ~ PH([1, 0], [[-b, b], [0, -1]])",
    ],
    [
        "variance = 2*c; wait ~ Exp(a); claim ~ Mix(1/2: Exp(1), 1/2: Exp(b))",
        "variance = 2*c; wait ~ Exp(2*a); claim ~ Mix(1/2: 0, 1/4: Exp(b), 1/4: Exp(1))",
    ],
    ["(wait, claim) ~ Downton(a, b, 1/2)", "mgf(t, x) = 1/((1 - t/a)*(1 - x/b) - t*x/(2*a*b))"],
    [
        "(wait, claim) ~ FGM(Exp(a), Exp(b), 1)",
        "mgf(t, x) = a*b/((a - t)*(b - x)) + (2*a/(2*a - t) - a/(a - t))*(2*b/(2*b - x) - b/(b - x))",
    ],
    [
        "wait ~ Exp(a); claim ~ if wait < 1 then Exp(b) else Erlang(2, 2)",
        "mgf(t, x) = a/(a - t)*((1 - exp(t - a))*b/(b - x) + exp(t - a)*(2/(2 - x))^2)",
    ],
    ["wait ~ Exp(a); claim ~ LongGaps(2, 1, Exp(b), Exp(b))", "wait ~ Exp(a); claim ~ Exp(b)"],
    [
        "wait ~ Exp(a); claim ~ ShortGaps(1, 1, Exp(2), Exp(b))",
        "wait ~ Exp(a); claim ~ if wait <= 1 then Exp(b) else Exp(2)",
    ],
    [
        "wait ~ MAP([1, 0], [[-a, 0], [0, -a]], [[a/4, 3*a/4], [a/2, a/2]]); claim ~ Erlang(2, b)",
        "wait ~ Exp(a); claim ~ Erlang(2, b)",
    ],
    [
        "wait ~ Exp(a); claim ~ Exp(b); first { claim ~ Erlang(2, 2) }",
        "start = [1, 0]; mgf(t, x) = [[0, (2/(2 - x))^2], [0, b/(b - x)]]*a/(a - t)",
    ],
    ["wait ~ Exp(a); claim ~ Exp(b) - Exp(1)", "wait ~ Exp(a); claim ~ Mix(1/(b + 1): Exp(b), b/(b + 1): -Exp(1))"],
];

/// The queries that every such model answers.
const QUERIES: [&str; 5] =
    ["psi(1)", "ruin_transform(1, 1, 2)", "deficit_tail(1, 1)", "ruin_moment(2, 1, 1)", "psi(1, 3/2)"];

fn parameters() -> impl Iterator<Item = String> {
    [(1, 1, 3), (1, 2, 2), (3, 3, 4), (2, 2, 1), (2, 1, 6)]
        .into_iter()
        .map(|(a, b, c)| format!("a = {a}; b = {b}; c = {c}; premium = c"))
}

fn models() -> impl Iterator<Item = [String; 2]> {
    parameters().flat_map(|values| KINDS.map(|spellings| spellings.map(|kind| format!("{values}; {kind}"))))
}

fn answers(document: &Document) -> Vec<f64> {
    let answer = |query: &str| document.calc(query)?.evaluate(Digits::new(11)?);
    QUERIES.iter().map(|query| answer(query).unwrap_or_else(|error| panic!("{query}: {error}")).to_f64()).collect()
}

#[track_caller]
fn assert_same(model: &str, found: &[f64], wanted: &[f64]) {
    for ((found, wanted), query) in found.iter().zip(wanted).zip(QUERIES) {
        assert!((found - wanted).abs() <= 1e-9 * wanted.abs(), "{model}\n{query}: {found} is not {wanted}");
    }
}

#[test]
fn calc_eval_and_solve_agree() {
    for [model, _] in models() {
        let truth = number(&model, "psi(1)", 25).to_string();
        assert_honest(rows(&model, "eval --u 1 --digits 20")[0]["value"].as_str().unwrap(), &truth);
        let formula = json(&model, "solve --digits 20")["formula"].as_str().unwrap().to_owned();
        assert_close(value(&format!("f(u) = {formula}"), "f(1)"), truth.parse().unwrap(), 1e-11);
    }
}

#[test]
fn one_law_written_two_ways_gives_one_result() {
    for [model, twin] in models() {
        println!("{twin}");
        assert_same(&twin, &answers(&Document::parse(&twin).unwrap()), &answers(&Document::parse(&model).unwrap()));
    }
}

#[test]
fn a_tiny_change_of_a_parameter_barely_moves_the_result() {
    for [model, _] in models() {
        println!("{model}");
        let moved = model.replacen("; b = ", "; b = 1e-12 + ", 1);
        assert_same(&moved, &answers(&Document::parse(&moved).unwrap()), &answers(&Document::parse(&model).unwrap()));
    }
}

#[test]
fn simulation_agrees() {
    models().for_each(|[model, _]| assert_simulated(&model, "--u 1 --horizon 3"));
}

/// The kinds that have layers: those with independent waits and claims, where both spellings give the laws.
#[test]
fn dividends_and_penalties_agree_between_spellings() {
    let queries =
        "[dividend_moment(2, 1, 1), ruin_moment(1, 3, 1), gerber_shiu(1, 1, w), reach(1, 2, 0), deficit_tail(1, 1)]";
    for values in parameters() {
        for strategy in ["barrier = 2", "threshold = 1; rate = 1/2"] {
            for spellings in [KINDS[1], KINDS[2], KINDS[8]] {
                let [model, twin] =
                    spellings.map(|kind| format!("{values}; {kind}; w(x, y) = x*y; dividends {{ {strategy} }}"));
                let moved = model.replacen("; b = ", "; b = 1e-12 + ", 1);
                for place in 1..=5 {
                    let query = format!("{queries}[{place}]");
                    assert_close(value(&twin, &query), value(&model, &query), 1e-9);
                    assert_close(value(&moved, &query), value(&model, &query), 1e-9);
                }
            }
        }
    }
}

#[test]
fn a_lattice_walk_written_two_ways_gives_one_result() {
    let spellings = [
        [
            "wait ~ 1; claim ~ Binomial(2, 1/(a + 1))*b",
            "wait ~ 1; claim ~ Mix(a/(a + 1): 0, 1/(a + 1): b) + b*Binomial(1, 1/(a + 1))",
        ],
        [
            "wait ~ 1; claim ~ NegativeBinomial(2, a/(a + 1))",
            "wait ~ 1; claim ~ Geometric(a/(a + 1)) + Geometric(a/(a + 1))",
        ],
        [
            "wait ~ 1; claim ~ Geometric(1/(b + 1)) - a",
            "wait ~ 1; claim ~ Mix(1/(b + 1): -a, b/(b + 1): Geometric(1/(b + 1)) + 1 - a)",
        ],
    ];
    for values in parameters() {
        for [model, twin] in spellings.map(|pair| pair.map(|kind| format!("{values}; {kind}"))) {
            for query in ["psi(1)", "ruin_transform(2, 1)", "deficit_tail(1, 1)", "psi(1, 4)"] {
                assert_close(value(&twin, query), value(&model, query), 1e-10);
            }
        }
    }
}

/// Each kind of model in several spellings, with the factor by which each rescales money.
const REWRITINGS: [&[(&str, i32)]; 6] = [
    &[
        ("premium = 2; wait ~ Exp(1); claim ~ Exp(1)", 1),
        ("premium = 2; mgf(t, x) = 1/((1 - t)*(1 - x))", 1),
        ("premium = 2; wait ~ Exp(1); claim ~ Survival(x -> exp(-x))", 1),
        ("premium = 2; wait ~ Exp(3); claim ~ Mix(2/3: 0, 1/3: Exp(1))", 1),
        ("premium = 6; wait ~ Exp(1); claim ~ 3*Exp(1)", 3),
    ],
    &[
        ("premium = 3; wait ~ Exp(1); claim ~ Uniform(1, 2)", 1),
        ("premium = 3; wait ~ Exp(1); claim ~ Uniform(0, 1) + 1", 1),
        ("premium = 6; wait ~ Exp(2); claim ~ Mix(1/2: 0, 1/2: Uniform(2, 4))", 2),
    ],
    &[
        ("premium = 1; wait ~ 1; claim ~ Mix(2/3: 0, 1/3: 2)", 1),
        ("premium = 2; wait ~ 1; claim ~ 4*Binomial(1, 1/3)", 2),
    ],
    &[("premium = 2; wait ~ Exp(1); claim ~ 1", 1), ("premium = 4; wait ~ Exp(2); claim ~ 2*Binomial(1, 1/2)", 2)],
    &[
        ("expense = 1; wait ~ Exp(1); gain ~ Exp(1/2)", 1),
        ("expense = 2; wait ~ Exp(2); gain ~ Mix(1/2: 0, 1/2: Exp(1/4))", 2),
    ],
    &[
        ("premium = 2; wait ~ Exp(1); claim ~ Exp(1); dividends { threshold = 1; rate = 1/2 }", 1),
        ("premium = 4; wait ~ Exp(1); claim ~ 2*Exp(1); dividends { threshold = 2; rate = 1 }", 2),
    ],
];

/// The capitals, the horizons and the levels fall on the models' own constants.
#[test]
fn all_methods_agree_across_rewritings_and_at_the_boundaries() {
    for spellings in REWRITINGS {
        let is_dual = spellings[0].0.starts_with("expense");
        let at_zero = ["psi(0)", "psi(0, 1)", "deficit_tail(0, k)"].into_iter().filter(|_| !is_dual);
        for query in ["psi(k)", "psi(k, 0)", "psi(k, 1)", "ruin_transform(2*k, 1)"].into_iter().chain(at_zero) {
            let wanted = number(&format!("k = 1; {}", spellings[0].0), query, 6).to_f64();
            for (model, factor) in spellings {
                let model = format!("k = {factor}; {model}");
                assert!(!agreeing_methods(&model, query).is_empty());
                assert_close(number(&model, query, 6).to_f64(), wanted, 3e-5);
            }
        }
    }
}

#[test]
fn a_bailout_agrees_with_its_simulation() {
    for query in ["psi(0)", "ruin_transform(1, 1/2)", "deficit_tail(1, 1)"] {
        assert_eq!(agreeing_methods(&example("bailout"), query), ["Wiener–Hopf split", "simulation"]);
    }
}

/// Models without a kernel and models by state, each in two spellings, with the queries that they share.
#[test]
fn a_process_or_a_premium_written_two_ways_gives_one_result() {
    let spellings = [
        [
            "premium = c + a/b; wait ~ Exp(a); claim ~ Exp(b); ruin { every ~ Exp(a) }",
            "premium = c + a/b; jumps ~ LevyDensity(x -> a*b*exp(-b*x)); ruin { delay ~ Exp(a) }",
        ],
        [
            "premium = c; variance = 2*a; wait ~ Exp(a); claim ~ Exp(b); tax { rate = 1/2 }",
            "surplus ~ Levy(s -> c*s + a*s^2 - a*s/(b + s)); tax { rate = 1/2 }",
        ],
        [
            "premium = c; wait ~ Exp(a); claim ~ Erlang(2, b); interest { force = 1/b }",
            "premium(x) = c + x/b; wait ~ Exp(2*a); claim ~ Mix(1/2: 0, 1/2: Exp(b) + Exp(b))",
        ],
        [
            "premium(x) = if x < 1 then c + 1 else c; wait ~ Erlang(2, a); claim ~ Exp(b)",
            "premium = c + 1; dividends { threshold = 1; rate = 1 }; wait ~ Erlang(2, a); claim ~ Exp(b)",
        ],
        [
            "premium = c; wait ~ MAP([1/2, 1/2], [[-a, 0], [0, -a]], [[a/2, a/2], [a/2, a/2]]); claim ~ [Exp(1), Erlang(2, b)]",
            "premium = c; wait ~ Exp(a); claim ~ Mix(1/2: Exp(1), 1/2: Erlang(2, b))",
        ],
    ];
    for values in parameters().map(|values| values.replace("; premium = c", "")) {
        for [model, twin] in spellings.map(|pair| pair.map(|kind| format!("{values}; {kind}"))) {
            for query in ["psi(1)", "ruin_transform(1, 1, 1)", "reach(1, 2, 1)"] {
                assert_close(number(&twin, query, 10).to_f64(), number(&model, query, 10).to_f64(), 2e-9);
            }
        }
    }
}
