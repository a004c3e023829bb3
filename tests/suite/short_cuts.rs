//! Answers that are given before any solver runs, and estimates that lattices cannot judge by themselves.

use crate::support::*;

#[track_caller]
fn assert_refused(model: &str, query: &str) {
    let done = run(&["calc", query, "--model", "-"], model);
    assert!(done.code >= 2, "{model}: {query} is {}", done.stdout);
}

#[test]
fn a_surplus_that_cannot_fall_is_never_ruined() {
    for laws in [
        "wait ~ 1 + Binomial(1, 1/2); claim ~ if wait < 3/2 then 1 else 2",
        "wait ~ 1 + Binomial(1, 1/2) + Binomial(1, 1/3); claim ~ if wait < 3/2 then 1 else 2; dividends { barrier = 5 }",
        "wait ~ Survival(x -> min(1, exp(1 - x))); claim ~ 1; dividends { barrier = 5 }",
        "mgf(t, x) = exp(t + x/2); dividends { barrier = 5 }",
    ] {
        let done = run(&["calc", "psi(1)", "--model", "-"], format!("premium = 1; {laws}"));
        assert!(
            done.stdout == "0\n" || done.code == 2 && laws.contains("barrier"),
            "{laws}: {}{}",
            done.stdout,
            done.stderr
        );
    }
}

#[test]
fn a_typed_transform_can_show_that_a_barrier_makes_ruin_certain() {
    for mgf in ["1/((1 - t)*(1 - x)^2)", "exp(x)/(1 - t)", "1/((1 - t/2)*(1 - x/4) - t*x/16)"] {
        assert_eq!(value(&format!("premium = 3; mgf(t, x) = {mgf}; dividends {{ barrier = 5 }}"), "psi(1)"), 1.0);
    }
}

#[test]
fn atoms_at_zero_count_at_the_earliest_time_of_ruin() {
    let typed = "premium = 4; mgf(t, x) = (1/2 + 1/2/(1 - t))/(1 - x)";
    let stated = "premium = 4; wait ~ Mix(1/2: 0, 1/2: Exp(1)); claim ~ Exp(1)";
    assert_close(value(typed, "psi(1, 0)"), value(stated, "psi(1, 0)"), 1e-11);
    let dual = "expense = 1; wait ~ Exp(1); gain ~ Mix(1/2: 0, 1/2: Exp(1/4)); dividends { barrier = 5 }";
    assert_close(value(dual, "psi(1, 1)"), (-0.5f64).exp(), 1e-11);
}

#[test]
fn a_first_claim_is_not_passed_over() {
    let only_first =
        "premium = 1; wait ~ Exp(1); claim ~ 0; first { wait ~ 1; claim ~ 1/2 }; dividends { barrier = 0 }";
    assert_ne!(run(&["calc", "psi(1)", "--model", "-"], only_first).stdout, "0\n");
    let plain = "premium = 2; wait ~ Exp(1); claim ~ Exp(1)";
    assert_refused(&format!("{plain}; first {{ claim ~ Exp(1/10) }}"), "likely_ruin_time(100)");
    assert_close(value(&format!("{plain}; first {{ claim ~ Exp(10) }}"), "likely_ruin_time(100)"), 50.0, 1e-11);
}

#[test]
fn a_capital_above_the_barrier_reaches_no_level_there() {
    let model = "premium = 2; wait ~ Exp(1); claim ~ Exp(1); dividends { barrier = 3 }";
    assert_eq!([value(model, "reach(5, 4, 0.1)"), value(model, "reach(5, 3, 0.1)")], [0.0, 1.0]);
    assert_eq!(value(&format!("symbols u; assume u > 4; {model}"), "reach(u, 4, 0)"), 0.0);
}

#[test]
fn a_slowly_falling_tail_is_no_proof_of_an_infinite_mean() {
    assert_refused("premium = 2*exp(32); wait ~ Exp(1); claim ~ Survival(x -> erfc(log(x)/(8*sqrt(2)))/2)", "psi(0)");
    assert_eq!(value("premium = 2; wait ~ Exp(1); claim ~ Survival(x -> 1/(1 + x))", "psi(0)"), 1.0);
    assert_refused("premium = 1/2; wait ~ Survival(x -> (1 + x)^(-7/4)); claim ~ Exp(1)", "ruin_moment(2, 1)");
}

#[test]
fn one_number_is_answered_in_each_spelling() {
    let downton = "premium = 3; (wait, claim) ~ Downton(2, 4, 1/2)";
    assert_close(
        value(downton, "gerber_shiu(1, 0.1, (x, y) -> exp(-y))"),
        value(downton, "ruin_transform(1, 0.1, 1)"),
        1e-11,
    );
    let gamma = "premium = 2; wait ~ Exp(1); claim ~ Gamma(1/2, 1)";
    let small = value(gamma, "psi(1) - deficit_tail(1, 1)");
    assert_close(value(gamma, "gerber_shiu(1, 0, (x, y) -> if y < 1 then 1 else 0)"), small, 1e-8);
    let by_tail = "premium = 2; wait ~ Exp(1); claim ~ Survival(x -> exp(-x^2/4 - x))";
    assert_close(value(by_tail, "reach(0, 30, 0)"), value(by_tail, "1 - psi(0)"), 1e-8);
}

#[test]
fn kappa_vanishes_at_the_adjustment_coefficient_with_a_brownian_part() {
    let model = "premium = 2; variance = 1; wait ~ Exp(1); claim ~ Exp(1)";
    assert_close(value(model, "1 + kappa(adjustment)"), 1.0, 1e-11);
}

#[test]
fn models_at_the_edge_agree_with_simulation() {
    assert_simulated("expense = 1; wait ~ 1; gain ~ Exp(1/2)", "--u 1/2,1,3/2");
    assert_simulated("premium = 3; wait ~ Exp(1000); claim ~ Gamma(1/1000, 1)", "--u 1");
}

#[test]
fn an_estimate_keeps_only_the_digits_that_its_lattices_can_see() {
    let printed =
        |model: &str, options: &str| rows(model, &format!("eval {options}"))[0]["value"].as_str().unwrap().to_owned();
    let heavy = "loading = 0.1; wait ~ Exp(1); claim ~ Pareto(1.1, 1)";
    assert_honest(&printed(heavy, "--u 1e21 --digits 4"), &printed(heavy, "--u 1e21 --digits 16"));
    let data = |noise: &str| {
        format!("premium = 12; wait ~ 1; claim ~ Empirical(list(k/100 + (if k < 2 then {noise} else 0), k, 1, 2000))")
    };
    assert_honest(&printed(&data("1e-16"), "--u 20.009"), &printed(&data("0"), "--u 20.009 --digits 12"));
    let tiny = "premium = 2; wait ~ Exp(1); claim ~ Mix(1/2: Gamma(3/2, 1), 1/2: Exp(1e6))";
    let done = run(&["calc", "psi(0, 1e-6)", "--model", "-"], tiny);
    assert!(done.code == 3 || done.stdout.starts_with("7"), "{}", done.stdout);
}

#[test]
fn a_barrier_makes_ruin_certain_wherever_a_fall_is_shown() {
    for laws in [
        "premium = 2; wait ~ Poisson(1) + pi*Poisson(1); claim ~ 1",
        "premium = 2; wait ~ Survival(x -> exp(-x^2)) + Exp(1); claim ~ 1",
        "premium = a; wait ~ Gamma(1/2, 1); claim ~ 1",
        "premium = 2; wait ~ Uniform(0, a); claim ~ 1",
        "premium = 2; mgf(t, x) = 1/((1 - t)*(1 - x/a))",
    ] {
        assert_eq!(value(&format!("symbols a; {laws}; dividends {{ barrier = 5 }}"), "psi(1)"), 1.0, "{laws}");
    }
}
