//! Galerkin's method, against the closed forms wherever there are any.

use crate::support::*;

const METHOD: &str = "Galerkin's method";

#[test]
fn it_agrees_with_the_layers() {
    let renewal = "premium = 6/5; wait ~ Erlang(3, 3); claim ~ Mix(1/2: Exp(2), 1/2: Erlang(2, 3))";
    let diffuse = "premium = 3/2; wait ~ Exp(1); claim ~ Exp(1); variance = 1/100";
    for (model, queries) in [
        (
            renewal.into(),
            &["psi(0)", "psi(60)", "ruin_moment(2, 1)", "ruin_transform(1, 1/10, 2)", "deficit_tail(1, 3)"][..],
        ),
        (format!("{renewal}; first {{ wait ~ Exp(1) }}"), &["psi(1)"]),
        (
            format!("{renewal}; dividends {{ threshold = 3; rate = 1 }}"),
            &["dividend_moment(2, 4, 1/10)", "ruin_moment(1, 2)", "reach(1, 5, 1)"],
        ),
        (
            format!("{diffuse}; dividends {{ barrier = 3 }}"),
            &["dividend_moment(2, 4, 1/2)", "gerber_shiu(1, 1/2, (x, y) -> if y > 1 then x else 0)"],
        ),
    ] as [(String, &[&str]); 4]
    {
        queries.iter().for_each(|query| assert_confirmed(&model, query, &["multilayer equation", METHOD]));
    }
}

#[test]
fn its_horizons_keep_their_digits_where_ruin_is_rare() {
    for query in ["psi(3, 5)", "psi(20, 1)", "ruin_density(1, 2)"] {
        assert_confirmed("premium = 3/2; wait ~ Exp(1); claim ~ Erlang(2, 2)", query, &["Laplace inversion", METHOD]);
    }
}

#[test]
fn it_takes_atoms_data_and_heavy_tails() {
    for claim in
        ["1", "min(Exp(1/2), 2)", "1/2 + Uniform(0, 1)", "Pareto(5/2, 1)", "Empirical(list(k^2/60000, k, 1, 400))"]
    {
        let model = format!("premium = 3/2; wait ~ Exp(1); claim ~ {claim}");
        assert_confirmed(&model, "ruin_transform(2, 1/10)", &["extrapolated grid", METHOD]);
    }
}

#[test]
fn a_barrier_on_an_atom_agrees_with_its_simulation() {
    let model = "premium = 2; wait ~ Exp(1); claim ~ Mix(1/2: 1, 1/2: 2); dividends { barrier = 2 }";
    for query in ["dividend_moment(1, 2, 1/5)", "ruin_moment(1, 1)", "deficit_tail(0, 1)"] {
        assert_confirmed(model, query, &[METHOD, "simulation"]);
    }
}

#[test]
fn markovian_arrivals_take_any_claims() {
    let model = "premium = 3; wait ~ MAP([1, 0], [[-2, 1], [1, -3]], [[1, 0], [0, 2]]); claim ~ Gamma(1/2, 1/2)";
    ["psi(2)", "psi(2, 1)"].iter().for_each(|query| assert_confirmed(model, query, &[METHOD, "simulation"]));
}

#[test]
fn its_panels_reach_as_high_as_a_slow_phase_carries_the_surplus() {
    let model = "premium = 0.6; wait ~ Exp(1); claim ~ Exp(1); first { wait ~ Exp(1/20) }";
    assert_confirmed(model, "ruin_moment(1, 1)", &[METHOD]);
    // The mean is about 2.5 times that of the first wait, and the surplus climbs too high for the panels.
    let slow = "premium = 0.6; wait ~ Exp(1); claim ~ Gamma(3/2, 3/2); first { wait ~ Exp(1e-5) }";
    assert_eq!(run(&["calc", "ruin_moment(1, 1)", "--model", "-"], slow).code, 2);
}

#[test]
fn a_mean_that_is_infinite_or_lies_beyond_its_panels_gets_no_digits() {
    for (part, query) in [
        ("Pareto(2, 1)", "ruin_moment(1, 1)"),
        ("Pareto(2, 1)", "gerber_shiu(1, 0, (x, y) -> y)"),
        ("Pareto(1.0001, 1)", "psi(0)"),
        ("Weibull(0.5, 0.5)", "gerber_shiu(1, 0, (x, y) -> exp(x/1000))"),
        ("Exp(2)", "gerber_shiu(1, 1/2, (x, y) -> exp(x^2/1e7))"),
    ] {
        let model = format!(
            "premium(x) = if x < 1 then 1.3 else 1.2; wait ~ Exp(1); claim ~ Mix(1 - 1e-8: Exp(1), 1e-8: {part})"
        );
        let done = run(&["calc", query, "--model", "-"], model);
        assert!(done.code == 2 && done.stderr.contains("falls faster"), "{query}\n{}", done.stderr);
    }
}

#[test]
fn a_penalty_that_overflows_beyond_all_claims_has_its_mean() {
    let mean = |surplus: &str| {
        let query = format!("gerber_shiu(1, 0, (x, y) -> {surplus}^10)");
        number("premium = 1.2; wait ~ Exp(1); claim ~ Uniform(0, 2)", &query, 7).to_f64()
    };
    assert_close(mean("x"), mean("min(x, 2)"), 1e-6);
}
