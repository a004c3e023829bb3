//! Lévy processes, scale functions for any claims, and the other kinds of ruin.

use crate::support::*;

const PLAIN: &str = "premium = 3/2; wait ~ Exp(1); claim ~ Erlang(2, 2)";
const SMOOTH: &str = "premium = 3/2; wait ~ Exp(1); claim ~ Gamma(1/2, 1/2)";

#[test]
fn brownian_motion_has_its_known_formulas() {
    let model = "premium = 3/2; variance = 2";
    assert_certified(model, "psi(5)", "exp(-15/2)");
    let by_horizon = "(erfc(4/sqrt(8)) + exp(-3/2)*erfc(-2/sqrt(8)))/2";
    assert_honest(&number(model, "psi(1, 2)", 12).to_string(), by_horizon);
    assert_close(value(model, "ruin_moment(1, 2)"), value(model, "psi(2)*2/(3/2)"), 1e-10);
    assert_confirmed(model, "ruin_transform(1, 1/2)", &["scale functions", "simulation"]);
}

#[test]
fn the_scale_functions_agree_with_the_layers() {
    let perturbed = format!("{PLAIN}; variance = 1/2");
    let [barrier, threshold] =
        ["barrier = 2", "threshold = 1; rate = 1/4"].map(|strategy| format!("{PLAIN}; dividends {{ {strategy} }}"));
    let dual = "expense = 1; wait ~ Exp(1); gain ~ Erlang(2, 1); dividends { barrier = 3 }";
    for (model, queries) in [
        (PLAIN, &["ruin_transform(0, 1/10, 2)", "ruin_moment(2, 1)", "ruin_moment(1, 0, 1/2)", "scale_z(2, 1/3)"][..]),
        (&perturbed, &["psi_by_oscillation(1)", "scale_w(1, 1)", "gerber_shiu(1, 0, (x, y) -> x*y^2 + exp(-x - y))"]),
        (&barrier, &["dividend_moment(3, 3, 1/5)", "ruin_transform(1, 1/5, 1)"]),
        (&threshold, &["psi(1/2)", "ruin_transform(2, 1/5)", "dividend_moment(1, 2, 1/5)", "reach(1/2, 2, 1/5)"]),
        (dual, &["dividend_moment(1, 1, 1/5)", "ruin_transform(1, 1/5)", "reach(1, 2, 1/5)"]),
        (
            &dual.replace("barrier = 3", "threshold = 2; rate = 1/2"),
            &["psi(1)", "ruin_transform(3, 1/5)", "dividend_moment(1, 3, 1/5)"],
        ),
    ] {
        queries.iter().for_each(|query| assert_confirmed(model, query, &["multilayer equation", "scale functions"]));
    }
}

#[test]
fn one_process_written_two_ways_gives_one_result() {
    for [model, twin] in [
        [PLAIN, "surplus ~ Levy(s -> 3/2*s - 1 + (2/(2 + s))^2)"],
        [PLAIN, "premium = 3/2; jumps ~ LevyDensity(x -> 4*x*exp(-2*x))"],
        [SMOOTH, "surplus ~ Levy(s -> 3/2*s - 1 + (1 + 2*s)^(-1/2))"],
        ["premium = 6/5; jumps ~ GammaProcess(1, 1)", "surplus ~ Levy(s -> 6/5*s - log(1 + s))"],
    ] {
        for query in ["psi(0)", "psi(2)", "ruin_transform(2, 1/10)", "adjustment", "cramer"] {
            assert_close(number(twin, query, 9).to_f64(), number(model, query, 9).to_f64(), 2e-8);
        }
    }
}

#[test]
fn each_rule_agrees_with_its_simulation() {
    for (rule, queries) in [
        ("ruin { delay = 1 }", &["psi(1)"][..]),
        ("ruin { delay ~ Exp(2) }", &["psi(0)", "ruin_transform(1, 1/5, 1)", "reach(0, 3, 1/5)"]),
        (
            "ruin { every ~ Exp(2) }; dividends { barrier = 2 }",
            &["ruin_transform(1, 1/5)", "dividend_moment(2, 1, 1/5)"],
        ),
        ("ruin { drawdown = 2 }", &["ruin_transform(1, 1/5)", "reach(1, 4, 1/5)"]),
        ("ruin { delay ~ Erlang(2, 2) }", &["psi(0)", "psi(1)"]),
        ("ruin { every ~ Erlang(2, 2) }", &["psi(1)", "ruin_transform(0, 1/5, 1)"]),
        ("ruin { every ~ Exp(2) }", &["deficit_tail(1, 1)"]),
        ("tax { rate = 1/3 }", &["psi(1)", "reach(1, 3, 1/5)", "mean_tax(1, 1/5)", "ruin_transform(1, 1/5, 1)"]),
        ("tax { rate = 1/3 }; ruin { every ~ Exp(2) }", &["psi(1)"]),
        ("tax { rate = 1/3 }; ruin { drawdown = 2 }", &["mean_tax(1, 1/5)"]),
        ("injections { cost = 2 }", &["mean_injections(1, 1/5)", "reach(0, 2, 1/5)"]),
        (
            "injections { cost = 2 }; dividends { barrier = 2 }",
            &["mean_injections(1, 1/5)", "dividend_moment(2, 3, 1/5)"],
        ),
    ] {
        queries
            .iter()
            .for_each(|query| assert_confirmed(&format!("{PLAIN}; {rule}"), query, &["scale functions", "simulation"]));
    }
    assert_confirmed(&format!("{SMOOTH}; ruin {{ every ~ Exp(2) }}"), "psi(1)", &["scale functions", "simulation"]);
}

#[test]
fn the_rules_tend_to_classical_ruin() {
    for rule in ["ruin { delay = 0 }", "tax { rate = 0 }", "ruin { every ~ Exp(1e12) }", "ruin { delay = 1e-9 }"] {
        assert_close(number(&format!("{PLAIN}; {rule}"), "psi(1)", 8).to_f64(), value(PLAIN, "psi(1)"), 1e-7);
    }
}

#[test]
fn no_query_ignores_a_rule() {
    let model = format!("{PLAIN}; tax {{ rate = 1/5 }}");
    for query in [
        "psi(1, 2)",
        "deficit_tail(1, 1)",
        "ruin_moment(1, 1)",
        "asymptote(9)",
        "de_vylder(1)",
        "lundberg_bound(1)",
        "root(1)",
        "kappa(1/9)",
    ] {
        assert_eq!(run(&["calc", query, "--model", "-"], model.clone()).code, 2, "{query}");
    }
    assert_eq!(run(&["eval", "-", "--u", "1", "--bounds"], model).code, 2);
}

#[test]
fn what_is_no_process_or_no_rule_is_refused() {
    for (model, message) in [
        ("surplus ~ Levy(s -> s + s^3)".into(), "Laplace exponent"),
        ("surplus ~ Levy(s -> s - sqrt(1 + s))".into(), "not zero at zero"),
        ("premium = 1; surplus ~ Levy(s -> s + s^2)".into(), "premium"),
        (format!("{PLAIN}; delay ~ Exp(1)"), "into a block"),
        (format!("{PLAIN}; ruin {{ delay = 1; drawdown = 2 }}"), "second rule"),
        (format!("{PLAIN}; tax {{ rate = 20 }}"), "0.2"),
    ] as [(String, &str); 6]
    {
        let done = run(&["eval", "-", "--u", "1"], model.clone());
        assert!(done.code == 2 && done.stderr.contains(message), "{model}\n{}", done.stderr);
    }
}

#[test]
fn what_could_give_a_wrong_digit_is_refused() {
    let idle = "expense = 1; wait ~ Exp(1); gain ~ 0; tax { rate = 1/2 }";
    for (model, query) in [
        ("premium = 3; jumps ~ LevyDensity(x -> exp(-x)*(1 + cos(100*x))/x)", "psi(3)"),
        ("premium = 2; jumps ~ LevyDensity(x -> exp(-x)*((x - 2)^2 - 1/4))", "psi(1)"),
        ("premium = 2*sqrt(pi); jumps ~ LevyDensity(x -> x^(-3/2)*exp(-x))", "cramer"),
        (idle, "psi(1, 2)"),
        (idle, "ruin_moment(1, 1)"),
    ] {
        assert_eq!(run(&["calc", query, "--model", "-"], model).code, 2, "{model}\n{query}");
    }
}

#[test]
fn an_inspection_at_the_horizon_counts() {
    let found =
        rows(&format!("{PLAIN}; ruin {{ every = 1/10 }}"), "simulate --u 0 --horizon 0.29,0.3,0.31 --paths 20000");
    let [before, at, after] = [0, 1, 2].map(|row| field(&found[row], "value"));
    assert!(at - before > 0.02 && (after - at).abs() < 0.015, "{before} {at} {after}");
}

#[test]
fn the_rules_agree_with_their_simulation_for_brownian_motion() {
    for (rule, query) in [
        ("ruin { delay = 1 }", "psi(1)"),
        ("ruin { delay ~ Exp(1) }", "psi(1)"),
        ("ruin { drawdown = 2 }", "reach(1, 3, 1/5)"),
        ("tax { rate = 1/3 }", "ruin_transform(1, 1)"),
        ("injections { cost = 2 }; dividends { barrier = 2 }", "mean_injections(1, 2)"),
        ("", "ruin_moment(1, 1)"),
    ] {
        assert_confirmed(&format!("premium = 1; variance = 2; {rule}"), query, &["scale functions", "simulation"]);
    }
}

#[test]
fn the_gamma_process_agrees_with_its_jumps() {
    for query in ["deficit_tail(1, 1)", "gerber_shiu(1, 1, (x, y) -> x*y)"] {
        assert_confirmed(
            "premium = 3; jumps ~ GammaProcess(1, 1)",
            query,
            &["scale functions", "Galerkin's method", "simulation"],
        );
    }
}

#[test]
fn the_walk_at_the_inspections_agrees_with_the_scale_functions() {
    let model = format!("{PLAIN}; variance = 1; ruin {{ every ~ Erlang(3, 2) }}");
    assert_confirmed(&model, "ruin_transform(1, 1/10, 1)", &["walk at the inspections", "scale functions"]);
    assert_confirmed(&model, "psi(1, 3)", &["walk at the inspections", "simulation"]);
}

#[test]
fn the_scale_function_of_unit_claims_is_its_finite_sum() {
    let model = "premium = 3/2; wait ~ Exp(1); claim ~ 1";
    let sum =
        |x: &str, last: usize| format!("2/3*sum((-2/3*({x} - k))^k*exp(11/15*({x} - k))/factorial(k), k, 0, {last})");
    for (x, last) in [("1", 1), ("2", 2), ("7/2", 3)] {
        let found = number(model, &format!("scale_w({x}, 1/10)"), 10);
        assert_eq!(found.digits(), 10);
        assert_honest(&found.to_string(), &sum(x, last));
    }
    for (rule, query) in [
        ("tax { rate = 1/3 }", "mean_tax(1, 1/5)"),
        ("ruin { drawdown = 2 }", "ruin_transform(1, 1/5)"),
        ("ruin { every ~ Exp(1) }", "psi(1)"),
        ("injections { cost = 2 }; dividends { barrier = 2 }", "mean_injections(1, 1/5)"),
    ] {
        assert_confirmed(&format!("{model}; {rule}"), query, &["scale functions", "simulation"]);
    }
}

#[test]
fn a_best_barrier_beats_its_neighbours() {
    for model in ["premium = 3/2; wait ~ Exp(1); claim ~ 1", "expense = 1; wait ~ Exp(1); gain ~ Gamma(5/2, 1)"] {
        let best = number(model, "best_barrier(1/100)", 6).to_f64();
        let dividends = |barrier: f64| {
            value(&format!("{model}; dividends {{ barrier = {barrier} }}"), "dividend_moment(1, 1, 1/100)")
        };
        assert!(dividends(best) > dividends(best - 0.01).max(dividends(best + 0.01)), "{model}: {best}");
    }
}

#[test]
fn a_long_table_has_the_digits_of_its_single_values() {
    let model = example("gamma-process");
    let table = rows(&model, "eval --u 0:40:0.2");
    for row in [0, 1, 57, 200] {
        assert_honest(table[row]["value"].as_str().unwrap(), &number(&model, &format!("psi({row}/5)"), 14).to_string());
    }
}

#[test]
fn a_formula_in_a_free_rate_of_the_deficit_keeps_its_waves() {
    let model = "symbols b; premium = 3/2; wait ~ Exp(1); claim ~ Erlang(3, 3); ruin { every ~ Exp(2) }";
    assert_close(
        value(model, "re(subs(ruin_transform(1, 0, b), b, 1))"),
        value(model, "ruin_transform(1, 0, 1)"),
        1e-10,
    );
}

#[test]
fn a_claim_at_the_time_of_an_inspection_comes_first() {
    let model = "premium = 1; wait ~ 1; claim ~ Mix(3/4: 0, 1/4: 2)";
    let [plain, inspected] = ["", "ruin { every = 1 }"]
        .map(|rule| field(&rows(&format!("{model}; {rule}"), "simulate --u 1 --horizon 6")[0], "value"));
    assert!((plain - inspected).abs() < 0.006, "{plain} {inspected}");
}

#[test]
fn the_dual_model_is_simulated_under_a_rule() {
    let model = "expense = 1; wait ~ Exp(1); gain ~ Exp(1/2)";
    let found = field(&rows(&format!("{model}; ruin {{ delay = 1e-9 }}"), "simulate --u 1")[0], "value");
    assert!((found - value(model, "psi(1)")).abs() < 0.006, "{found}");
}

#[test]
fn a_logarithm_or_a_root_of_a_product_is_that_of_its_factors() {
    for (typed, twin) in [
        ("4*s - log((1 + s)^3)", "premium = 4; jumps ~ GammaProcess(3, 1)"),
        (
            "3*s - log((1 + s)*(1 + s/2)*(1 + s/3))",
            "surplus ~ Levy(s -> 3*s - log(1 + s) - log(1 + s/2) - log(1 + s/3))",
        ),
        ("s + sqrt(s^3)", "surplus ~ Levy(s -> s + s^(3/2))"),
        ("2*s - 1 + 1/sqrt((1 + s)^3)", "premium = 2; wait ~ Exp(1); claim ~ Gamma(3/2, 1)"),
    ] {
        let query = "scale_w(1, 0)";
        assert_close(value(&format!("surplus ~ Levy(s -> {typed})"), query), value(twin, query), 1e-9);
    }
}

#[test]
fn a_dual_model_in_symbols_has_a_positive_root_without_a_discount() {
    let model = "symbols d; expense = 1/2; wait ~ Exp(1); gain ~ Exp(1); dividends { threshold = 2; rate = d }";
    assert!(run(&["calc", "psi(1)", "--model", "-"], model).stderr.contains("give the symbols values"));
    assert_close(
        value("symbols c; expense = c; wait ~ Exp(1); gain ~ Exp(1)", "subs(right_inverse(0), c, 1/4)"),
        3.0,
        1e-9,
    );
}

#[test]
fn brownian_motion_with_a_threshold_of_zero_is_simulated() {
    assert_simulated("premium = 1; variance = 1; dividends { threshold = 0; rate = 1/2 }", "--u 1 --horizon 2");
}
