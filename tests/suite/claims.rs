//! Any claims: the digits from lattices that grow finer, layers of cover, own tails, searches and fitted formulas.

use lundberg::{Accuracy, Digits, Document, Number};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use crate::support::*;

/// The same law to 40 digits, but without a rational transform, so that only the lattices reach it.
fn disguised(law: &str) -> String {
    format!("Mix(1 - 1e-40: {law}, 1e-40: Uniform(0, 1))")
}

/// The distance from the truth, in units of the last printed place.
fn last_place_error(found: &Number, truth: f64) -> f64 {
    let unit = 10_f64.powi(found.to_f64().abs().log10().floor() as i32 + 1 - found.digits() as i32);
    (found.to_string().parse::<f64>().unwrap() - truth).abs() / unit
}

/// A model with rational claims, without those claims; the claims; and a query.
fn random_question(seed: u64) -> (String, String, String) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut pick = |options: &[&'static str]| options[random.random_range(0..options.len())];
    let (a, b, k) = (pick(&["1", "2", "1/3", "3.7"]), pick(&["1/2", "3", "5", "1.3"]), pick(&["2", "3", "6"]));
    let claim = match pick(&["Exp", "Erlang", "Mix", "PH"]) {
        "Exp" => format!("Exp({a})"),
        "Erlang" => format!("Erlang({k}, {a})"),
        "Mix" => format!("Mix(0.3: Exp({a}), 0.7: Erlang({k}, {b}))"),
        _ => format!("PH([0.6, 0.3], [[-{a} - 1, 1], [{b}/2, -{b}]])"),
    };
    let wait = pick(&["Exp(1)", "Exp(4)", "Erlang(2, 2)", "Mix(1/2: Exp(1), 1/2: Exp(5))", "Uniform(0, 2)", "1"]);
    let (capital, loading) = (pick(&["0", "1/2", "1", "3", "10"]), pick(&["0.05", "0.2", "1/2", "1"]));
    let query = match pick(&["psi", "psi", "discount", "deficit", "horizon"]) {
        "discount" => format!("ruin_transform({capital}, {})", pick(&["0.01", "1/4"])),
        "deficit" => format!("deficit_tail({capital}, {})", pick(&["1/2", "2"])),
        "horizon" if wait.starts_with("Exp") => format!("psi({capital}, {})", pick(&["1", "5", "40"])),
        _ => format!("psi({capital})"),
    };
    (format!("loading = {loading}; wait ~ {wait}"), claim, query)
}

#[test]
fn no_estimated_digit_is_off_in_three_hundred_models() {
    let fault = |seed: u64| {
        let (model, claim, query) = random_question(seed);
        let calc = |claim: &str, digits| {
            Document::parse(&format!("{model}; claim ~ {claim}"))?.calc(&query)?.evaluate(Digits::new(digits)?)
        };
        let (found, truth) = (calc(&disguised(&claim), 8), calc(&claim, 14));
        let is_right = |(found, truth): (&Number, &Number)| {
            // With Poisson arrivals, the values from no capital have formulas.
            let is_estimate =
                found.accuracy() == Accuracy::Estimated || query.contains("(0") && model.contains("wait ~ Exp(");
            // With a constant wait, the claims of zero make a jump at a capital of zero.
            let least = if model.ends_with("~ 1") && query.contains("(0") { 3 } else { 6 };
            is_estimate && found.digits() >= least && last_place_error(found, truth.to_f64()) <= 1.0
        };
        let is_right = found.as_ref().ok().zip(truth.as_ref().ok()).is_some_and(is_right);
        (!is_right).then(|| format!("{model}; claim ~ {claim}: {query} is {truth:?}, not {found:?}"))
    };
    let faults: Vec<String> = (0..300).into_par_iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_horizon_of_a_hundred_thousand_claims_has_its_digits() {
    let model = |claim: &str| format!("loading = 0.002; wait ~ Exp(100000); claim ~ {claim}");
    let found = number(&model("Gamma(1 + 1e-30, 1)"), "psi(600, 1)", 8);
    assert!(found.digits() >= 6);
    assert!(last_place_error(&found, value(&model("Exp(1)"), "psi(600, 1)")) <= 1.0);
}

#[test]
fn bounds_enclose_the_value_for_any_waits() {
    for (wait, claim) in [("Erlang(2, 2)", "Pareto(3, 2)"), ("Uniform(0, 2)", "Gamma(1/2, 1/2)")] {
        let row = &rows(&format!("premium = 2; wait ~ {wait}; claim ~ {claim}"), "eval --u 2 --bounds --digits 7")[0];
        let [lower, value, upper] = ["lower", "value", "upper"].map(|name| field(row, name));
        assert!(lower <= value && value <= upper && upper - lower < 5e-3, "{claim}: {row}");
    }
}

#[test]
fn layers_and_own_tails_agree_with_simulation() {
    let claims = [
        "min(Pareto(3, 2), 4)",
        "min(max(Lognormal(mean = 2, sigma = 1) - 1, 0), 5)",
        "max(Weibull(shape = 1/2, mean = 1/2), 1/4)",
        "Survival(S)",
        "Empirical([0.31, 0.7, 0.7, 2.4142])",
    ];
    for claim in claims {
        let model = |wait: &str| format!("S(x) = 1/(1 + x^4); premium = 2; wait ~ {wait}; claim ~ {claim}");
        assert_simulated(&model("Erlang(2, 2)"), "--u 0,3");
        assert_simulated(&model("Exp(1)"), "--u 1 --horizon 3");
    }
}

/// The excess of an exponential law over a level is 0 or that law again.
#[test]
fn the_same_law_written_in_two_ways_has_the_same_digits() {
    let pairs = [
        ("max(Exp(1) - log(2), 0)", "Mix(1/2: 0, 1/2: Exp(1))"),
        ("Survival(S)", "Erlang(2, 3)"),
        ("min(Uniform(0, 2), 1)", "Mix(1/2: Uniform(0, 1), 1/2: 1)"),
    ];
    for (written, plain) in pairs {
        let model = |claim: &str| format!("S(x) = (1 + 3*x)*exp(-3*x); premium = 1; wait ~ Exp(1); claim ~ {claim}");
        let found = number(&model(written), "psi(3/2)", 8);
        assert!(found.digits() == 8 && last_place_error(&found, value(&model(plain), "psi(3/2)")) <= 1.0, "{written}");
    }
}

/// For `min(Exp(1), M)` the mgf is `(1 - r·exp((r - 1)·M))/(1 - r)`.
#[test]
fn a_limit_gives_an_adjustment_coefficient() {
    let root = value("premium = 1; wait ~ Exp(1); claim ~ min(Exp(1), 2)", "adjustment");
    assert_close((1.0 - root * (2.0 * (root - 1.0)).exp()) / (1.0 - root), 1.0 + root, 1e-10);
    let heavy = "premium = 2; wait ~ Exp(1); claim ~ min(Pareto(3, 2), 10)";
    assert_close(value(heavy, "psi(150)"), value(heavy, "cramer*exp(-150*adjustment)"), 1e-7);
}

/// With exponential claims of mean 1, ψ(0) = 1/(1 + θ), and De Vylder's approximation is ψ itself.
#[test]
fn searches_find_known_answers() {
    let model = "loading = 1/5; a = 1; wait ~ Exp(1); claim ~ Exp(1)";
    assert_certified(model, "find(psi(0) - 0.3, loading, 0.01, 9)", "7/3");
    assert_close(number(model, "argmax(loading*psi(0)^2, loading, -2, 5)", 8).to_f64(), 1.0, 1e-7);
    assert_close(number(model, "argmin(a^2 - log(a), a, 0.1, 4)", 8).to_f64(), 0.5_f64.sqrt(), 1e-7);
    assert_close(value(model, "de_vylder(3)"), value(model, "psi(3)"), 1e-11);
    assert_close(number(model, "argmin((a - 1e-7)^2, a, 0, 1e7)", 3).to_f64(), 1e-7, 1e-2);
    let without_answer = [
        "find(floor(a) - 3/2, a, 0, 5)",
        "find(a - 1 + (if a < 1 then -1e-7 else 1e-7), a, 0, 3)",
        "find(a^2 + 1, a, -1, 1)",
        "find(capital(0.3), loading, 0.5, 9)",
        "argmax(cos(a), a, -1, 7)",
        "argmax(7*min(a, 1), a, 0, 2)",
        "argmax(psi(1), loading, -0.5, 2)",
    ];
    for query in without_answer {
        let done = run(&["calc", query, "--model", "-"], model);
        assert!(done.code >= 2 && done.stdout.is_empty(), "{query}: {}", done.stdout);
    }
}

#[test]
fn an_invalid_point_of_a_sweep_costs_no_other_row() {
    let model = "m = 1; premium = 4; wait ~ Exp(1); claim ~ Exp(mean = m)";
    let done = run(&["calc", "psi(0)", "--model", "-", "--sweep", "m=1,-1,2", "--format", "csv"], model);
    let values: Vec<_> = done.stdout.lines().skip(1).map(|line| line.split(',').nth(1).unwrap()).collect();
    assert_eq!((done.code, values), (2, vec!["0.2500000000", "0.5000000000"]));
    assert!(done.stderr.contains("no value at m = -1"), "{}", done.stderr);
}

#[test]
fn twenty_terms_keep_their_stated_error() {
    let kinked = "premium = 1.5; wait ~ Exp(1); claim ~ 1".to_owned();
    for (model, most) in [(example("pareto"), 1e-6), (example("gamma"), 1e-6), (kinked, 2e-3)] {
        let fitted = json(&model, "solve --terms 20");
        let (terms, stated) = (fitted["terms"].as_array().unwrap(), field(&fitted, "error"));
        assert!(terms.len() <= 20 && stated < most, "{fitted}");
        for row in rows(&model, "eval --u 0,0.001,0.037,0.5,1,3,17,130,2500") {
            let capital = field(&row, "u");
            let term = |term: &serde_json::Value| {
                let [size, rate] = [&term["coefficient"], &term["rate"]]
                    .map(|number| num_complex::Complex64::new(field(number, "re"), field(number, "im")));
                (size * (-rate * capital).exp()).re
            };
            assert!((terms.iter().map(term).sum::<f64>() - field(&row, "value")).abs() <= stated, "{model}: {row}");
        }
    }
}

#[test]
fn a_tail_is_checked_beyond_its_end() {
    assert_close(value("S(x) = min(1, x^(-3))", "mean(Survival(S))"), 1.5, 1e-10);
    let revived = "if x < 1 then 1 - x else if x < 5 then 0 else if x < 6 then (x - 5)*(6 - x) else 0";
    for (tail, flaw) in [("1 - x", "is negative"), (revived, "rises")] {
        let done = run(&["calc", "mean(Survival(S))", "--model", "-"], format!("S(x) = {tail}"));
        assert!(done.code == 2 && done.stderr.contains(flaw), "{tail}: {}", done.stderr);
    }
}

/// An atom of no weight makes the lattice fine, and takes it out of the reach of the exact sums.
#[test]
fn a_few_claims_from_data_keep_their_digits() {
    let model = |claim: &str| format!("premium = 2.5; wait ~ Exp(1); claim ~ {claim}");
    let fine = model("Mix(1/2 - 1e-30: 1, 1/2: 3, 1e-30: 1.0001)");
    for query in ["psi(0, 1.2)", "psi(6, 0.01)", "psi(2.2, 7)", "psi(3, 2/5)"] {
        let found = number(&fine, query, 9);
        assert!(found.digits() == 9, "{query}: {found}");
        assert!(last_place_error(&found, value(&model("Empirical([1, 3])"), query)) <= 1.0, "{query}: {found}");
    }
}
