//! Thresholds, general waits, delays, several states, gaps and diffusion.

use lundberg::Accuracy;

use crate::support::*;

/// The values were computed apart from lundberg, with mpmath.
#[test]
fn reference_values_to_thirty_digits() {
    let three_bands = "premium = 2; wait ~ Gamma(3/2, 1); claim ~ if wait < 1/2 then Erlang(3, 4) else if wait < 2 then Exp(1) else Erlang(2, 3/2)";
    let short_gaps = "premium = 3/2; wait ~ Exp(1); claim ~ ShortGaps(2, 1/2, Exp(2), Erlang(2, 1))";
    let cases = [
        (example("threshold"), "psi(5)", "0.036187869159538232680291966138507"),
        (example("threshold"), "psi_by_kind(1, 2)", "0.13592590816398668099076235729016"),
        (example("threshold"), "deficit_tail(1, 3)", "0.03050249254467299556232560758808"),
        (three_bands.into(), "psi(5)", "0.0018081159398708940810310975731553"),
        ("premium = 5/4; wait ~ 1; claim ~ Erlang(6, 6)".into(), "psi(1)", "0.046852894293137933675619984712526"),
        (example("delayed"), "psi(1)", "0.061264398491537095785137380303515"),
        (example("long-gaps"), "psi(5)", "0.01474534758951507302734980614972"),
        (example("long-gaps"), "cramer", "0.34480835552727914413939541083624"),
        (short_gaps.into(), "psi(1)", "0.31821334132982487043852203862898"),
        (short_gaps.into(), "cycle_mean", "10.649407524806488479961814462646"),
        (example("markov-arrivals"), "psi(1)", "0.28777358741812867028393658174076"),
        (example("semi-markov"), "psi(1)", "0.2181328713448983538409703686945"),
        (example("diffusion"), "psi(1)", "0.3267415809287815795722549265833"),
    ];
    for (model, query, truth) in cases {
        assert_certified(&model, query, truth);
    }
}

#[test]
fn each_family_agrees_with_simulation() {
    let waits = [
        "Gamma(1/2, 1/2)",
        "1",
        "Uniform(1/2, 2)",
        "Pareto(5/2, 2)",
        "Lognormal(0, 1/2)",
        "Weibull(1/2, 1)",
        "Mix(1/2: 1, 1/2: Exp(1))",
        "1/2 + Exp(2)",
        "PH([1/2, 1/4], [[-2, 1], [1, -3/2]])",
    ];
    for wait in waits {
        for claim in
            ["Erlang(3, 3)", "if wait < 1 then Erlang(2, 3) else Exp(1)", "LongGaps(3, 3/4, Exp(2), Erlang(2, 1))"]
        {
            assert_simulated(&format!("premium = 2; wait ~ {wait}; claim ~ {claim}"), "--u 0,1");
        }
    }
    let others = [
        "premium = 3; wait ~ Uniform(0, 2); claim ~ ShortGaps(3, 1, Exp(1), Erlang(2, 1))",
        "premium = 2; wait ~ Exp(1); claim ~ if wait > 2 then Exp(1/2) else if wait >= 1 then 0 else Exp(3)",
        "premium = 2; wait ~ Exp(1); claim ~ Exp(1); first { claim ~ Erlang(2, 1/3) }",
        "premium = 1; wait ~ Exp(3); claim ~ Mix(1/2: Exp(3), 1/2: Exp(7)); first { claim ~ Exp(1) }",
        "premium = 2; wait ~ Exp(1); claim ~ LongGaps(2, 1, Exp(2), Exp(1/2)); first { wait ~ 2 }",
        "premium = 2; wait ~ MAP([1/2, 1/2], [[-2, 1], [0, -2]], [[1/2, 1/2], [2, 0]]); claim ~ Erlang(2, 3); first { wait ~ 1; claim ~ Exp(1/2) }",
        "premium = sqrt(8); wait ~ Exp(1); claim ~ Mix(1/2: Exp(sqrt(2)), 1/2: Erlang(2, 2/sqrt(2)))",
        "premium = 2; wait ~ Exp(1); claim ~ Mix(4: Exp(3), -3: Exp(4))",
        "premium = 3/2; (wait, claim) ~ Kibble(2, 2, 2, 1/2)",
        "premium = 2; (wait, claim) ~ FGM(Erlang(2, 2), Mix(1/2: Exp(1), 1/2: Erlang(2, 3)), -1)",
    ];
    for model in others.into_iter().map(String::from).chain(["delayed", "markov-arrivals", "diffusion"].map(example)) {
        assert_simulated(&model, "--u 0,1");
    }
}

#[test]
fn a_model_written_both_ways_gives_the_same_digits() {
    let plain = "premium = 2; wait ~ Erlang(2, 2); claim ~ Erlang(3, 2)";
    let routes = [
        "wait ~ Erlang(2, 2); claim ~ if wait < 1 then Erlang(3, 2) else Erlang(3, 2)",
        "wait ~ Erlang(2, 2); claim ~ LongGaps(3, 1, Erlang(3, 2), Erlang(3, 2))",
        "wait ~ Erlang(2, 2); claim ~ ShortGaps(2, 1, Erlang(3, 2), Erlang(3, 2))",
        "wait ~ Erlang(2, 2); claim ~ Erlang(3, 2); first { wait ~ Exp(2) + Exp(2) }",
        "wait ~ MAP([1, 0], [[-2, 2], [0, -2]], [[0, 0], [2, 0]]); claim ~ Erlang(3, 2)",
        "start = [1]; mgf(t, x) = [[(1 - t/2)^-2*(1 - x/2)^-3]]",
        "start = [1/3, 2/3]; mgf(t, x) = [[1/2, 1/2], [1/5, 4/5]]*(1 - t/2)^-2*(1 - x/2)^-3",
        "mgf(t, x) = exp(-2*log(1 - t/2))*(1 - x/2)^-3",
    ];
    for query in ["psi(3/2)", "ruin_transform(1, 1/10, 2)", "deficit_tail(1, 1/2)", "ruin_moment(2, 1, 1/5)", "cramer"]
    {
        let wanted = number(plain, query, 40).to_string();
        for route in routes {
            assert_eq!(number(&format!("premium = 2; {route}"), query, 40).to_string(), wanted, "{route}: {query}");
        }
    }
}

#[test]
fn the_kinds_of_ruin_add_up() {
    for model in ["threshold", "long-gaps", "two-exponentials"].map(example) {
        assert_eq!(
            number(&model, "psi_by_kind(1, 1) + psi_by_kind(1, 2)", 30).to_string(),
            number(&model, "psi(1)", 30).to_string()
        );
    }
    // With a Brownian part, what no claim causes is ruin without a deficit.
    assert_close(
        value(&example("diffusion"), "psi(1) - psi_by_kind(1, 1)"),
        value(&example("diffusion"), "ruin_transform(1, 0, 1e15)"),
        1e-11,
    );
}

/// The deficit of an exponential claim is exponential, even when ruin is certain.
#[test]
fn deficits_have_no_memory() {
    for premium in ["1/2", "1", "2"] {
        let model = format!("premium = {premium}; wait ~ Gamma(3/2, 3); claim ~ Exp(2)");
        assert_close(value(&model, "deficit_tail(1, 3)/psi(1)"), (-6.0f64).exp(), 1e-11);
        assert_close(value(&model, "ruin_transform(1, 0, 3)/psi(1)"), 0.4, 1e-11);
    }
}

/// Near zero loading, ψ(u/θ) tends to the diffusion limit exp(-2·mean·u/variance).
#[test]
fn a_root_beside_the_origin_is_found() {
    let model = "loading = 1e-12; wait ~ Uniform(0, 2); claim ~ Erlang(4, 4)";
    assert_close(value(model, "psi(1e12)"), (-2.0f64 / (1.0 / 3.0 + 1.0 / 4.0)).exp(), 1e-9);
}

#[test]
fn transforms_by_quadrature_are_labelled_estimated() {
    let found = number("premium = 2; wait ~ Weibull(1 + 1e-30, 1); claim ~ Erlang(2, 2)", "psi(1)", 25);
    assert_eq!(found.accuracy(), Accuracy::Estimated);
    assert_honest(
        &found.to_string(),
        &number("premium = 2; wait ~ Exp(1); claim ~ Erlang(2, 2)", "psi(1)", 40).to_string(),
    );
}

#[test]
fn the_matrix_form_starts_at_psi_of_zero() {
    for name in ["threshold", "delayed", "markov-arrivals", "semi-markov", "long-gaps"] {
        let steps = output(&example(name), "solve --steps --ascii");
        let rho = steps.lines().find_map(|line| line.strip_prefix("rho = [")).unwrap_or_else(|| panic!("{steps}"));
        assert_close(
            rho.split_whitespace().filter_map(|word| word.parse::<f64>().ok()).sum(),
            value(&example(name), "psi(0)"),
            1e-8,
        );
    }
}

/// After a wait of 100 all ten roots lie within 1e-42 of the pole, and only the first claim can matter.
#[test]
fn roots_that_crowd_their_pole_are_found() {
    let first_claim = "exp(-1005)*sum(1005^k/factorial(k), k, 0, 9)";
    let ratio = value("premium = 2; wait ~ 100; claim ~ Erlang(10, 5)", &format!("psi(1)/({first_claim})"));
    assert_close(ratio, 1.0, 1e-11);
}
