//! Lattice walks, claims of either sign, and a premium of zero.

use lundberg::Accuracy;

use crate::support::*;

/// Each with the span of its lattice.
const WALKS: [(&str, &str); 9] = [
    ("premium = 2; wait ~ 1; claim ~ Mix(0.4: 0, 0.35: 1, 0.25: 4)", "1"),
    ("premium = 1; wait ~ 1; claim ~ Mix(3/4: 0, 1/4: 2)", "1"),
    ("premium = 3; wait ~ 0.1; claim ~ Mix(2/3: 0.1, 1/3: 0.5)", "0.2"),
    ("premium = 2; wait ~ 1; claim ~ Geometric(2/5)", "1"),
    ("premium = 3; wait ~ 1; claim ~ Mix(1/2: Binomial(4, 1/2), 1/2: NegativeBinomial(2, 1/2) + 1)", "1"),
    ("premium = 1; wait ~ Mix(1/2: 1, 1/2: 3); claim ~ Binomial(3, 1/3) + Mix(1/2: 0, 1/2: 1)", "1"),
    ("premium = 1; wait ~ Geometric(1/2) + 1; claim ~ Binomial(3, 1/4)", "1"),
    ("premium = 0; wait ~ 1; claim ~ Binomial(3, 1/2) - 2", "1"),
    ("premium = 2; wait ~ 1; claim ~ Poisson(3/2)", "1"),
];

#[test]
fn reference_values() {
    let (yearly, windfalls) = (example("discrete"), example("windfalls"));
    assert_certified(&yearly, "psi(200)", "5.4237936179776499535569893087929e-40");
    assert_certified(&windfalls, "ruin_transform(1, 0.1)", "0.47244843895084172696787048927413");
    assert_certified("premium = 1; wait ~ Exp(5/6); claim ~ 1", "psi(5/2)", "0.36667643860485376962599528676104");
    assert_eq!(number(&yearly, "psi(1, 5)", 10).rational().unwrap().to_string(), "1043/3200");
    assert_eq!(number(WALKS[1].0, "psi(3.5)", 10).rational().unwrap().to_string(), "1/81");
}

#[test]
fn simulation_agrees() {
    for (model, _) in WALKS {
        assert_simulated(model, "--u 0,0.4,2");
        assert_simulated(model, "--u 0,0.4,2 --horizon 1,7");
    }
    let two_sided = [
        &example("windfalls"),
        "premium = 0; wait ~ Erlang(2, 2); claim ~ Exp(2) - Exp(1)",
        "premium = 1; variance = 1; wait ~ Exp(1); claim ~ Mix(1/2: Erlang(2, 1), 1/2: -Exp(1))",
        "premium = 1/2; wait ~ MAP([1, 0], [[-3, 1], [1/2, -1]], [[2, 0], [0, 1/2]]); claim ~ Exp(1) - Exp(1)",
        "premium = 1; wait ~ Exp(1); claim ~ if wait < 1 then Exp(1) else Exp(1) - Exp(1)",
    ];
    for model in two_sided {
        assert_simulated(model, "--u 1");
        assert_simulated(model, "--u 1 --horizon 4");
    }
}

/// Far horizons come from carrying the law forward, which shares nothing with the roots.
#[test]
fn a_far_horizon_meets_the_formula() {
    for (model, _) in WALKS {
        let horizon = if model.contains("wait ~ Geometric") { 150 } else { 1500 };
        assert_close(value(model, &format!("psi(1, {horizon})")), value(model, "psi(1)"), 1e-9);
    }
}

#[test]
fn one_step_gives_each_value_back() {
    let model = format!("{}; law = [0.4, 0.35, 0.25]; sizes = [0, 1, 4]", WALKS[0].0);
    for (query, below, factor) in
        [("ruin_transform(v, 1/10)", "1", "exp(-1/10)"), ("deficit_tail(v, 1.2)", "(if v < -1.2 then 1 else 0)", "1")]
    {
        for capital in ["0", "0.5", "1", "7"] {
            let model = format!("{model}; f(v) = if v < 0 then {below} else {query}");
            let stepped = number(&model, &format!("{factor}*sum(law[k]*f({capital} + 2 - sizes[k]), k, 1, 3)"), 30);
            assert_honest(&number(&model, &format!("f({capital})"), 20).to_string(), &stepped.to_string());
        }
    }
}

/// The overshoot of a geometric claim is geometric, with any loading.
#[test]
fn the_deficit_forgets_a_geometric_claim() {
    for premium in [1, 2, 3] {
        let model = format!("premium = {premium}; wait ~ 1; claim ~ Geometric(1/3)");
        assert_close(value(&model, "deficit_tail(3, 4)"), value(&model, "psi(3)*(2/3)^4"), 1e-11);
    }
}

/// A size that is not whole goes to the Fourier transform, and a whole one to the roots.
#[test]
fn the_two_splits_agree() {
    for query in ["psi(0)", "psi(40)", "psi(3000)", "ruin_transform(5, 1/10)", "deficit_tail(2, 2)", "asymptote(7.5)"] {
        let [whole, near] =
            ["3", "3 + 1e-30"].map(|size| format!("premium = 4; wait ~ 1; claim ~ NegativeBinomial({size}, 1/2)"));
        let estimate = number(&near, query, 10);
        assert_eq!((estimate.digits(), estimate.accuracy()), (10, Accuracy::Estimated));
        assert_honest(&estimate.to_string(), &number(&whole, query, 20).to_string());
    }
}

/// The roots in the disc are 4/5 and, twice, -1/5.
#[test]
fn a_repeated_root_gives_a_power_of_n() {
    let model = |shift: &str| {
        format!("premium = 0; wait ~ 1; claim ~ Mix([125 + {shift}, 2 - {shift}, 15, 31, 4]/177, [-1, 0, 1, 2, 3])")
    };
    assert!(json(&model("0"), "solve")["powers"].as_array().unwrap().iter().any(|term| term["power"] == 1));
    for query in ["psi(0)", "psi(700)", "deficit_tail(700, 1)"] {
        assert_close(value(&model("1e-20"), query), value(&model("0"), query), 1e-11);
    }
}

#[test]
fn printed_formulas_give_the_values() {
    for (model, _) in &WALKS[..8] {
        let formula = json(model, "solve --digits 20")["formula"].as_str().unwrap().to_owned();
        for capital in ["0", "0.6", "9.5"] {
            let wanted = value(model, &format!("psi({capital})"));
            assert_close(value(&format!("f(u) = {formula}"), &format!("f({capital})")), wanted, 1e-11);
            assert_close(value(&format!("{model}; symbols u"), &format!("subs(psi(u), u, {capital})")), wanted, 1e-11);
        }
    }
}

#[test]
fn the_asymptote_and_the_capital_are_step_functions() {
    for (model, span) in WALKS {
        assert_close(value(model, "asymptote(200.37)"), value(model, "psi(200.37)"), 1e-9);
        for horizon in ["", ", 20"] {
            let least = format!("{model}; u = capital(0.01{horizon})");
            assert!(value(&least, &format!("psi(u{horizon})")) <= 0.01, "{model}");
            assert!(value(&least, &format!("psi(u - {span}/2{horizon})")) > 0.01, "{model}");
        }
    }
    assert_eq!(value(WALKS[1].0, "capital(1/27)"), 2.0);
}

#[test]
fn formulas_in_symbols_give_the_numbers() {
    let models = [
        "premium = 1; wait ~ 1; claim ~ Mix(1 - p: 0, p: 2)",
        "premium = 1; wait ~ 1; claim ~ Binomial(3, p)",
        "premium = 2; wait ~ 1; claim ~ Geometric(1 - 2*p)",
        "premium = 2; wait ~ 1; claim ~ Binomial(5, p)",
        "premium = 1; wait ~ Exp(1); claim ~ Mix(p: Exp(1), 1 - p: -Exp(2))",
    ];
    for model in models {
        for query in ["psi(3)", "ruin_transform(3, 1/10)", "deficit_tail(1, 0)"] {
            let numbers = value(&format!("p = 1/4; {model}"), query);
            assert_close(value(&format!("symbols p; {model}"), &format!("subs({query}, p, 1/4)")), numbers, 1e-11);
        }
    }
}

#[test]
fn the_finite_series_meets_a_far_horizon_and_the_bounds() {
    let model = "premium = 4; wait ~ Exp(1); claim ~ Mix(1/4: 0, 1/2: 1, 1/4: 5/2)";
    for capital in ["1", "5/2", "3.3"] {
        let (query, row) = (format!("psi({capital})"), &rows(model, &format!("eval --u {capital} --bounds"))[0]);
        assert_eq!(row["accuracy"], "certified");
        assert!(field(row, "lower") <= field(row, "value") && field(row, "value") <= field(row, "upper"));
        assert_close(value(model, &query), value(model, &format!("psi({capital}, 30)")), 1e-7);
    }
    assert_close(value(model, "psi(150)"), value(model, "asymptote(150)"), 1e-10);
}

#[test]
fn other_two_sided_claims_have_a_rate_and_an_asymptote() {
    let normal = "premium = 1; wait ~ 1; claim ~ Normal(1/2, 2)";
    assert_close(value(normal, "adjustment"), 0.25, 1e-11);
    for model in [normal, "premium = 1; wait ~ Exp(1); claim ~ Gamma(3/2, 1) - 1"] {
        let sample = &rows(model, "simulate --u 20 --paths 20000")[0];
        assert_close(number(model, "asymptote(20)", 10).to_f64(), field(sample, "value"), 0.02);
    }
}

#[test]
fn without_a_premium_the_claims_add_up() {
    let model = "premium = 0; wait ~ Exp(2); claim ~ Exp(1)";
    assert_close(
        value(model, "psi(4, 3)"),
        value("", "1 - exp(-6)*sum(6^n/factorial(n)*(1 - gamma(n, 4)/gamma(n)), n, 1, 80) - exp(-6)"),
        1e-10,
    );
    assert_close(value("premium = 0; wait ~ Exp(2); claim ~ 1", "psi(1.5, 1)"), 1.0 - 3.0 * (-2.0f64).exp(), 1e-11);
    assert_close(value("premium = 0; wait ~ Exp(2); claim ~ 1", "ruin_transform(1.5, 1)"), 4.0 / 9.0, 1e-11);
}

#[test]
fn what_has_no_answer_is_refused() {
    let refusals = [
        ("premium = 1; wait ~ Exp(1) - 1; claim ~ Exp(2)", "must not be negative"),
        ("premium = 1; wait ~ Normal(1, 1); claim ~ Exp(2)", "must not be negative"),
        ("premium = 1; wait ~ 1; claim ~ Mix(1/2: 0, 1/2: 1.000001)", "no digit"),
        ("expense = 1; wait ~ Exp(1); gain ~ Exp(1/4) - 1", "may be negative"),
    ];
    for (model, message) in refusals {
        let done = run(&["eval", "-", "--u", "0"], model);
        assert!(done.code >= 2 && done.stderr.contains(message), "{model}\n{}", done.stderr);
    }
}

/// A quadratic with symbols has two roots, and the one in the disc must be chosen whatever its coefficients' signs.
#[test]
fn a_formula_in_symbols_meets_the_numbers() {
    let models = [
        ("premium = 0; wait ~ 1; claim ~ 1 - NegativeBinomial(2, p)", "psi(1)"),
        ("premium = 2; wait ~ 1 + Geometric(1/2); claim ~ Mix(p: 3, 1 - p: 0)", "psi(2)"),
    ];
    for (model, query) in models {
        let symbolic = value(&format!("symbols p; {model}"), &format!("subs({query}, p, 1/2)"));
        assert_close(symbolic, value(&format!("p = 1/2; {model}"), query), 1e-11);
    }
}

/// With a premium of 1 and claims of mean m, 1 - ψ(0) = (1 - m)/P(claim = 0). A rare part changes little.
#[test]
fn a_tiny_loading_or_a_rare_part_keeps_its_digits() {
    let cases =
        [("Poisson(1 - 1e-9)", "1 - 1e-9*exp(1 - 1e-9)"), ("Mix(1/4: 3, 3/4: -1) + Poisson(1e-12)", "1/3 + 1e-12")];
    for (claim, truth) in cases {
        assert_honest(&number(&format!("premium = 1; wait ~ 1; claim ~ {claim}"), "psi(0)", 10).to_string(), truth);
    }
}
