//! Interest, premiums that depend on the surplus, and premiums and claims by state.

use crate::support::*;

const PLAIN: &str = "premium = 6/5; wait ~ Exp(1); claim ~ Exp(1)";
const ARRIVALS: &str = "wait ~ MAP([1, 0], [[-2, 1], [1, -3]], [[1, 0], [0, 2]])";

const TAYLOR: &str = "Taylor series";
const GALERKIN: &str = "Galerkin's method";
const SEGERDAHL: &str = "Segerdahl's formula";

#[test]
fn segerdahls_formula_agrees_with_the_other_methods() {
    for (statements, queries) in [
        ("interest { force = 1/20 }", &["psi(0)", "psi(3)", "deficit_tail(2, 1)", "ruin_transform(1, 0, 2)"][..]),
        ("interest { force = 1/20; debit = 1/10 }", &["psi(-5)", "psi(2)", "deficit_tail(2, 13)"]),
        ("interest { force = 1/3 }; dividends { threshold = 2; rate = 1 }", &["psi(1)", "psi(3)"]),
    ] {
        let model = format!("{PLAIN}; {statements}");
        queries.iter().for_each(|query| assert_confirmed(&model, query, &[TAYLOR, SEGERDAHL, GALERKIN, "simulation"]));
    }
    let flat_first = "premium(x) = max(1, x/2); wait ~ Exp(1); claim ~ Exp(1)";
    assert_confirmed(flat_first, "psi(1)", &[TAYLOR, SEGERDAHL, GALERKIN]);
    assert_certified("premium = 0; wait ~ Exp(1); claim ~ Exp(1); interest { force = 1/2 }", "psi(1)", "2/exp(1)");
}

#[test]
fn the_formula_in_symbols_gives_the_numbers() {
    let model = "symbols c, d; premium = c; wait ~ Exp(1); claim ~ Exp(1); interest { force = d }";
    let formula = json(model, "solve")["formula"].as_str().unwrap().to_owned();
    let wanted = number(&format!("{PLAIN}; interest {{ force = 0.07 }}"), "psi(3)", 30).to_string();
    assert_certified(&format!("c = 6/5; d = 0.07; f(u) = {formula}"), "f(3)", &wanted);
}

#[test]
fn taylor_series_agree_with_galerkins_method_and_simulation() {
    let renewal =
        "premium = 1; wait ~ Erlang(2, 2); claim ~ Mix(1/2: Exp(2), 1/2: Erlang(2, 1)); interest { force = 1/5 }";
    for (model, queries) in [
        (renewal.into(), &["psi(4)", "ruin_transform(1, 1/2, 1)", "reach(1, 4, 1/10)"][..]),
        (format!("{renewal}; dividends {{ barrier = 4 }}"), &["dividend_moment(2, 5, 1/2)", "ruin_transform(1, 1/2)"]),
        (format!("{PLAIN}; interest {{ force = 1/5 }}; variance = 1/2"), &["psi_by_oscillation(1)"]),
        (format!("{PLAIN}; interest {{ force = -1/20 }}"), &["ruin_transform(3, 1/2)"]),
        (format!("premium = [2, 3]; {ARRIVALS}; claim ~ [Exp(1/2), Exp(2)]; interest {{ force = 1/5 }}"), &["psi(1)"]),
        ("premium = 1; variance = 2; interest { force = 1/10 }".into(), &["psi(1)"]),
    ] as [(String, &[&str]); 6]
    {
        queries.iter().for_each(|query| assert_confirmed(&model, query, &[TAYLOR, GALERKIN, "simulation"]));
    }
}

#[test]
fn brownian_motion_with_interest_has_its_formula() {
    assert_certified("premium = 1; variance = 2; interest { force = 1/2 }", "psi(1)", "erfc(3/2)/erfc(1)");
}

#[test]
fn any_claims_and_any_premium_agree_with_their_simulation() {
    for (model, query) in [
        ("premium = 6/5; wait ~ Exp(1); claim ~ Pareto(3, 2); interest { force = 1/2 }", "psi(1)"),
        ("premium = 6/5; wait ~ Exp(1); claim ~ 1; interest { force = 1/5 }", "ruin_moment(1, 1)"),
        ("premium(x) = 1 + sqrt(x); wait ~ Exp(2); claim ~ Uniform(0, 2)", "deficit_tail(1, 1/2)"),
        (&format!("{PLAIN}; interest {{ force = -1/20 }}"), "psi(30, 20)"),
        (&format!("{PLAIN}; interest {{ force = 1/20 }}"), "psi(3, 10)"),
    ] {
        assert_confirmed(model, query, &[GALERKIN, "simulation"]);
    }
}

#[test]
fn any_premium_with_exponential_claims_is_an_integral() {
    let (model, slope) = ("premium(x) = 1 + x^2/4; wait ~ Exp(1); claim ~ Exp(1)", "exp(2*atan(x/2) - x)/(1 + x^2/4)");
    assert_honest(
        &number(model, "psi(4)", 11).to_string(),
        &format!("integrate({slope}, x, 4, inf)/(1 + integrate({slope}, x, 0, inf))"),
    );
}

#[test]
fn steps_agree_with_the_other_methods_and_with_a_threshold() {
    let laws = "wait ~ Erlang(2, 2); claim ~ Exp(1)";
    let model = format!("premium(x) = if x < 2 then 2 else if x < 5 then 1/2 else 2; {laws}");
    for query in ["psi(2)", "ruin_transform(6, 1/5, 1)", "reach(1, 6, 1/10)"] {
        assert_confirmed(&model, query, &["multilayer equation", TAYLOR, GALERKIN, "simulation"]);
    }
    let [steps, threshold] =
        ["premium(x) = if x <= 2 then 2 else 3/2", "premium = 2; dividends { threshold = 2; rate = 1/2 }"];
    for query in ["psi(1)", "psi(3)", "ruin_moment(1, 3)", "adjustment"] {
        assert_close(value(&format!("{steps}; {laws}"), query), value(&format!("{threshold}; {laws}"), query), 1e-12);
    }
}

#[test]
fn the_years_agree_with_their_simulation_and_with_the_paths_that_can_be_counted() {
    let method = "recursion over the years";
    assert_confirmed(&example("yearly-interest"), "psi(1, 10)", &[method, "simulation"]);
    // A year takes x to 2·x + 1. From 1/4, ruin comes with a claim in the first year, or in the second and third.
    let model = "premium = log(2); wait ~ 1; claim ~ Mix(1/2: 0, 1/2: 3.6); interest { force = log(2) }";
    assert_honest(&number(model, "psi(1/4, 3.5)", 10).to_string(), "1/2 + 1/8");
}

#[test]
fn premiums_by_state_agree_with_a_change_of_time_and_with_the_other_methods() {
    let model = format!("premium = [2, 4]; {ARRIVALS}; claim ~ Erlang(2, 2)");
    let slowed =
        "premium = 1; wait ~ MAP([1, 0], [[-1, 1/2], [1/4, -3/4]], [[1/2, 0], [0, 1/2]]); claim ~ Erlang(2, 2)";
    for query in ["psi(0)", "deficit_tail(2, 1)", "adjustment", "cramer", "reach(1, 3)"] {
        assert_close(value(&model, query), value(slowed, query), 1e-12);
    }
    for query in ["ruin_transform(1, 1/5)", "psi(1, 2)", "ruin_moment(1, 1)"] {
        let model = format!("premium = [2, 3]; {ARRIVALS}; claim ~ [Exp(1/2), Exp(2)]");
        assert_confirmed(&model, query, &[GALERKIN, "simulation"]);
    }
    let model = example("modulated");
    assert_close(value(&model, "psi_by_kind(1, 1) + psi_by_kind(1, 2)"), value(&model, "psi(1)"), 1e-12);
}

#[test]
fn a_force_of_zero_and_equal_states_change_nothing() {
    let markovian = format!("premium = 2; {ARRIVALS}; claim ~ Exp(1)");
    for [model, twin] in [
        [PLAIN, &format!("{PLAIN}; interest {{ force = 0 }}")],
        [PLAIN, "premium(x) = 6/5 + 0*x; wait ~ Exp(1); claim ~ Exp(1)"],
        [&markovian, &format!("premium = [2, 2]; {ARRIVALS}; claim ~ [Exp(1), Erlang(1, 1)]")],
    ] {
        assert_eq!(output(twin, "solve"), output(model, "solve"));
    }
    assert_close(value(&format!("{PLAIN}; interest {{ force = 1e-9 }}"), "psi(1)"), value(PLAIN, "psi(1)"), 1e-6);
}

#[test]
fn only_a_premium_that_ends_up_too_low_makes_ruin_certain() {
    let laws = "wait ~ Exp(1); claim ~ Exp(1)";
    assert!(value(&format!("loading = -1/2; {laws}; interest {{ force = 1/10 }}"), "psi(20)") < 0.05);
    for income in [
        "premium(x) = 9/10 + 1/(1 + x)^2",
        "premium = 3; interest { force = -1/100 }",
        "premium(x) = if x < 9 then 5 else 1",
    ] {
        assert_eq!(number(&format!("{income}; {laws}"), "psi(1)", 10).rational().unwrap().to_string(), "1");
    }
}

#[test]
fn what_is_no_premium_is_refused_with_its_cure() {
    for (statements, message) in [
        ("premium(x) = 2 - x/10", "is negative"),
        ("premium(x) = 1 + 1/(x - 3)^2", "is undefined"),
        ("premium(x) = 2 + sqrt(5 - x)", "is undefined"),
        ("premium(x) = if x > 0 then 2 else 0", "zero at a single surplus"),
        ("premium(x) = if x < 2 then 1.5 else 3; dividends { barrier = 2 }", "exactly on a step"),
        ("premium(x) = if x > 0 then 2 else 1; dividends { barrier = 0 }", "exactly on a step"),
        ("premium = [1, 2]", "MAP"),
        ("premium = 2; interest { rate = 0.05 }", "force"),
        ("premium = 2; interest { force = 0.05 }; ruin { delay = 1 }", "below zero"),
        ("premium = 1.2 + 0.05*u", "premium(x)"),
        ("symbols u; premium = 1.2 + 0.05*u", "premium(x)"),
    ] {
        let done = run(&["eval", "-", "--u", "1"], format!("{statements}; wait ~ Exp(1); claim ~ Exp(1)"));
        assert!(done.code == 2 && done.stderr.contains(message), "{statements}\n{}", done.stderr);
    }
}

#[test]
fn no_query_ignores_the_interest() {
    let model = format!("{PLAIN}; interest {{ force = 1/20 }}");
    for query in [
        "adjustment",
        "cramer",
        "asymptote(9)",
        "de_vylder(1)",
        "lundberg_bound(1)",
        "root(1)",
        "kappa(1/9)",
        "scale_w(1)",
        "psi_by_kind(1, 1)",
    ] {
        assert_eq!(run(&["calc", query, "--model", "-"], model.clone()).code, 2, "{query}");
    }
    assert_eq!(run(&["eval", "-", "--u", "1", "--bounds"], model).code, 2);
}

#[test]
fn the_best_barrier_under_absolute_ruin_beats_its_neighbours() {
    let model = "premium = 3; wait ~ Exp(1); claim ~ Exp(1); variance = 1; interest { force = 0.01; debit = 2 }";
    let best = value(model, "best_barrier(0.1)");
    let worth =
        |barrier: f64| value(&format!("{model}; dividends {{ barrier = {barrier} }}"), "dividend_moment(1, 0, 0.1)");
    assert!(worth(best) > worth(best - 0.01).max(worth(best + 0.01)));
    let impatient = "premium = 1; wait ~ Exp(1); claim ~ Exp(1); interest { force = 0.01; debit = 0.2 }";
    assert_eq!(value(impatient, "best_barrier(2)"), 0.0);
}

#[test]
fn the_surplus_is_not_taken_past_a_zero_of_the_premium() {
    for premium in ["if x < 2 then 2 - x else 3", "abs(x - 2.3)", "(x - 2)^2"] {
        let model = format!("premium(x) = {premium}; wait ~ Exp(0.01); claim ~ Exp(1)");
        let done = run(&["calc", "reach(1, 3)", "--model", "-"], model);
        assert!(done.code == 2 && done.stderr.contains("stays above zero"), "{premium}\n{}", done.stderr);
    }
}

#[test]
fn absolute_ruin_has_tables_formulas_and_capitals_below_zero() {
    let model = &format!("{PLAIN}; interest {{ force = 0.05; debit = 0.1 }}");
    assert_simulated(model, "--u=-5,0 --horizon 10");
    assert_simulated(model, "--u=-12 --horizon 1");
    let pieces = &json(model, "solve")["pieces"];
    assert_eq!((&pieces[0]["to"], &pieces[0]["formula"], &pieces[1]["to"]), (&"-12".into(), &"1".into(), &"0".into()));
    let in_debt = pieces[1]["formula"].as_str().unwrap();
    assert_close(value("u = -5", in_debt), value(model, "psi(-5)"), 1e-9);
    assert_close(value(model, "capital(psi(-2))"), -2.0, 1e-9);
}

#[test]
fn the_capital_for_a_horizon_meets_its_target() {
    let model = &format!("{PLAIN}; interest {{ force = 0.05 }}");
    let capital = number(model, "capital(0.005, 2)", 7).to_f64();
    assert_close(number(model, &format!("psi({capital}, 2)"), 7).to_f64(), 0.005, 2e-6);
}

#[test]
fn a_zero_of_the_premium_above_the_goal_changes_nothing() {
    let reach = |x: &str| {
        number(&format!("premium(x) = ({x} - 3)^2; wait ~ Exp(1); claim ~ Exp(1)"), "reach(1, 2)", 9).to_f64()
    };
    assert_close(reach("x"), reach("min(x, 2.5)"), 1e-8);
}
