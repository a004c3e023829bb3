//! Finite horizons, moments, the bailout model and the truncation method.

use std::f64::consts::PI;

use lundberg::{Digits, Document, Solver};

use crate::support::*;

const CLASSICAL: &str = "premium = 1.1; wait ~ Exp(1); claim ~ Exp(1)";

/// The integral formula for Poisson arrivals and claims of rate 1 (Asmussen and Albrecher, "Ruin probabilities").
fn classical(premium: f64, u: f64, horizon: f64) -> f64 {
    let (rate, time) = (premium.recip(), premium * horizon);
    let root = rate.sqrt();
    let integrand = |angle: f64| {
        let size =
            rate * (2.0 * root * time * angle.cos() - (1.0 + rate) * time + u * (root * angle.cos() - 1.0)).exp();
        size * ((u * root * angle.sin()).cos() - (u * root * angle.sin() + 2.0 * angle).cos())
            / (1.0 + rate - 2.0 * root * angle.cos())
    };
    (rate * ((rate - 1.0) * u).exp()).min(1.0)
        - (0..4000).map(|k| integrand((f64::from(k) + 0.5) * PI / 4000.0)).sum::<f64>() / 4000.0
}

#[test]
fn inversion_agrees_with_the_classical_integral() {
    for (premium, capital, horizon) in [(1.1, 0.0, 2.0), (1.1, 10.0, 100.0), (3.0, 1.0, 0.125), (0.5, 4.0, 7.0)] {
        for method in ["euler", "gaver-stehfest"] {
            let found = &rows(
                CLASSICAL,
                &format!(
                    "eval --u {capital} --horizon {horizon} --digits 12 --method {method} --set premium={premium}"
                ),
            )[0];
            assert_eq!(found["accuracy"], if method == "euler" { "certified" } else { "estimated" });
            assert_close(field(found, "value"), classical(premium, capital, horizon), 1e-10);
        }
    }
}

#[test]
fn queries_that_share_a_solver_keep_their_own_values() {
    let solver = Solver::new(Document::parse(CLASSICAL).unwrap().model().unwrap());
    for (u, horizon, digits) in [(1, 5, 11), (2, 5, 11), (2, 10, 11), (9, 5, 11), (2, 5, 20), (1, 10, 11)] {
        let found = solver.psi_before(u, horizon).unwrap().evaluate(Digits::new(digits).unwrap()).unwrap();
        assert_close(found.to_f64(), classical(1.1, u as f64, horizon as f64), 1e-9);
        assert_eq!(found.to_string(), number(CLASSICAL, &format!("psi({u}, {horizon})"), digits).to_string());
    }
}

#[test]
fn the_error_estimate_covers_the_true_error_on_smooth_models() {
    for model in [
        CLASSICAL.into(),
        example("downton"),
        example("diffusion"),
        "premium = 1.1; wait ~ Erlang(60, 60); claim ~ Exp(1)".into(),
    ] {
        let truth = rows(&model, "eval --u 1,30 --horizon 1,9.3 --digits 24");
        for options in ["--digits 3", "--digits 9", "--digits 6 --method gaver-stehfest"] {
            for (found, truth) in rows(&model, &format!("eval --u 1,30 --horizon 1,9.3 {options}")).iter().zip(&truth) {
                assert_honest(found["value"].as_str().unwrap(), truth["value"].as_str().unwrap());
            }
        }
    }
}

/// Up to the threshold no wait can be long, so there the kinked model equals a smooth one.
#[test]
fn the_error_estimate_covers_the_true_error_at_a_kink() {
    let smooth = "premium = 2; wait ~ Exp(1); claim ~ Exp(2)";
    for horizon in ["0.5", "0.97", "0.9995", "1"] {
        for method in ["euler", "gaver-stehfest"] {
            let done = run(
                &[
                    "eval",
                    "-",
                    "--u",
                    "0",
                    "--horizon",
                    horizon,
                    "--method",
                    method,
                    "--format",
                    "csv",
                    "--digits",
                    "8",
                ],
                example("threshold"),
            );
            let printed = done.stdout.lines().nth(1).and_then(|row| row.split(',').nth(2)).unwrap();
            assert_last_place(printed, &number(smooth, &format!("psi(0, {horizon})"), 20).to_string());
            assert_eq!(done.stderr.contains("fewer digits"), printed.len() < 10, "{printed}");
        }
    }
}

/// The pieces against one long series, which the same transform gets when its delay is hidden in a power.
#[test]
fn every_digit_is_given_at_and_beside_a_kink() {
    for model in [
        example("threshold"),
        example("long-gaps"),
        "premium = 2; wait ~ Uniform(1/2, 1); claim ~ Erlang(2, 2)".into(),
        "premium = 2; wait ~ Mix(1/2: 1, 1/2: Exp(1)); claim ~ Exp(1)".into(),
    ] {
        let values = rows(&model, "eval --u 1 --horizon 1,1.000000000001,1.001,2,2.5");
        assert!(
            values.iter().all(|row| row["value"].as_str().unwrap().trim_start_matches(['0', '.']).len() >= 10),
            "{values:?}"
        );
        assert_close(field(&values[1], "value"), field(&values[0], "value"), 1e-9);
    }
    let typed = |delay: &str| format!("premium = 2; mgf(t, x) = ((1 - {delay})*2/(2 - x) + {delay}/(1 - 2*x))/(1 - t)");
    for query in ["psi(1, 1.5)", "ruin_density(1, 2.5)"] {
        assert_honest(
            &number(&typed("exp(1)^(t - 1)"), query, 8).to_string(),
            &number(&typed("exp(t - 1)"), query, 12).to_string(),
        );
    }
}

/// With constant waits and exponential claims there are also finite sums, which are certified.
#[test]
fn inversion_over_constant_waits_agrees_with_the_finite_sums() {
    let (model, line) = ("premium = 1.5; wait ~ 1/2; claim ~ Exp(2)", "eval --u 1 --horizon 0.49,0.5,3,7.7");
    for (found, truth) in
        rows(model, &format!("{line} --method euler")).iter().zip(rows(model, &format!("{line} --digits 20")))
    {
        assert_ne!(truth["accuracy"], "estimated");
        assert_honest(found["value"].as_str().unwrap(), truth["value"].as_str().unwrap());
    }
}

/// At time 1 the law jumps by the probability of a first wait of exactly 1 followed by a claim above 2.
#[test]
fn a_jump_at_the_horizon_counts_in_full() {
    let found = number("premium = 2; wait ~ Mix(1/2: 1, 1/2: Exp(1)); claim ~ Exp(1)", "psi(0, 1)", 3);
    let before = "premium = 2; mgf(t, x) = 1/2/((1 - t)*(1 - x))";
    assert_honest(&found.to_string(), &number(before, "psi(0, 1) + exp(-2)/2", 12).to_string());
}

/// For a short horizon one claim decides: ψ(u, T) = exp(-u)·T·(1 + O(u·T)).
#[test]
fn small_probabilities_keep_their_relative_accuracy() {
    assert_close(value(CLASSICAL, "psi(2000, 1e-15)*exp(2000)*1e15"), 1.0, 1e-10);
}

#[test]
fn the_density_is_the_slope() {
    for model in ["downton", "markov-arrivals", "dual"].map(example) {
        let slope = number(&model, "(psi(1, 2 + 1e-6) - psi(1, 2 - 1e-6))/2e-6", 10).to_f64();
        assert_close(value(&model, "ruin_density(1, 2)"), slope, 1e-8);
    }
}

#[test]
fn moments_are_derivatives_of_the_transform() {
    // The mean time of ruin in the classical model, given ruin, is (c + λ·u)/(c·(c·μ - λ)).
    assert_close(value(CLASSICAL, "ruin_moment(1, 3, 0)/psi(3)"), 4.1 / (1.1 * 0.1), 1e-11);
    // With a negative loading it is, by Wald's identity, the capital and the mean deficit over the drift.
    assert_close(value("premium = 1/2; wait ~ Exp(1); claim ~ Exp(1)", "ruin_moment(1, 3, 0)"), 8.0, 1e-11);
    for model in ["downton", "threshold", "delayed", "long-gaps", "diffusion", "dual", "bailout"].map(example) {
        let difference =
            "(ruin_transform(1, 1/2 + 1e-7) - 2*ruin_transform(1, 1/2) + ruin_transform(1, 1/2 - 1e-7))/1e-14";
        assert_close(value(&model, "ruin_moment(2, 1, 1/2)"), value(&model, difference), 1e-10);
    }
}

/// The zeros on the left of such a chain draw the search for its smallest root away.
#[test]
fn chains_that_hide_a_poisson_process_have_its_horizons() {
    let truth = number("premium = 2; wait ~ Exp(1); claim ~ Erlang(2, 2)", "psi(1, 3)", 14).to_string();
    for flow in [
        "wait ~ MAP([1, 0, 0], [[-3, 1, 1], [1, -3, 1], [1, 1, -3]], identity(3)); claim ~ Erlang(2, 2)",
        "start = [1/3, 2/3]; mgf(t, x) = [[1/2, 1/2], [0, 1]]/((1 - t)*(1 - x/2)^2)",
    ] {
        assert_honest(&number(&format!("premium = 2; {flow}"), "psi(1, 3)", 10).to_string(), &truth);
    }
}

#[test]
fn moments_survive_repeated_roots() {
    let claim = "(0.3/(1 - x) + 0.62/(1 - x)^2 + 0.08/(1 - x)^3)/(1 - t)";
    let (one, two) =
        (format!("mgf(t, x) = {claim}"), format!("start = [1, 0]; mgf(t, x) = [[1/2, 1/2], [1/4, 3/4]]*{claim}"));
    let slope = value(&format!("premium = 5/2; {one}"), "(psi(1) - ruin_transform(1, 1e-20))*1e20");
    for flow in [one, two] {
        assert_close(value(&format!("premium = 5/2; {flow}"), "ruin_moment(1, 1)"), slope, 1e-11);
    }
}

#[test]
fn finite_horizons_agree_with_simulation() {
    for model in ["threshold", "delayed", "long-gaps", "markov-arrivals", "diffusion", "copula", "bailout"].map(example)
    {
        assert_simulated(&model, "--u 0,1 --horizon 2.7");
    }
}

const MAP: &str = "wait ~ MAP([1, 0], [[-3, 1], [1/2, -1]], [[2, 0], [0, 1/2]])";

#[test]
fn bailouts_agree_with_simulation() {
    for subsidiary in [
        format!("premium = 3/2; surplus = 1; {MAP}"),
        format!("premium = 1/2; {MAP}"),
        "loading = -1/3; surplus = 2; wait ~ Erlang(2, 2)".into(),
    ] {
        assert_simulated(
            &format!("premium = 2; subsidiary {{ {subsidiary}; claim ~ Erlang(2, 2) }}; claim ~ 3/2*deficit + Exp(4)"),
            "--u 0,2",
        );
    }
}

/// A subsidiary with exponential laws is ruined after a busy period, whose transform has a square root, and with an
/// exponential deficit. Typed in, that is a certified route that never meets the Riccati equation.
#[test]
fn the_bailout_agrees_with_its_transform_typed_in() {
    for c in ["3/2", "1", "1/2"] {
        let bailout = format!(
            "premium = 4; subsidiary {{ premium = {c}; wait ~ Exp(1); claim ~ Exp(1) }}; claim ~ 2*deficit + Exp(3)"
        );
        let typed = format!(
            "premium = 4; c = {c}; mgf(t, x) = (1 + c - t - sqrt((1 + c - t)^2 - 4*c))/(2*c)/((1 - 2*x)*(1 - x/3))"
        );
        assert_honest(&number(&bailout, "psi(1)", 25).to_string(), &number(&typed, "psi(1)", 40).to_string());
    }
}

#[test]
fn a_subsidiary_with_next_to_no_loading_keeps_its_least_solution() {
    for c in ["1 + 10^-6", "1 + 10^-9", "1 - 10^-6", "1 - 10^-9"] {
        let bailout = format!(
            "premium = 10^-8; subsidiary {{ premium = {c}; wait ~ Exp(1); claim ~ Exp(1) }}; claim ~ 2*deficit"
        );
        let typed =
            format!("premium = 10^-8; c = {c}; mgf(t, x) = (1 + c - t - sqrt((1 + c - t)^2 - 4*c))/(2*c)/(1 - 2*x)");
        // Only a subsidiary with a loss is ruined for certain, after a mean time that is sensitive to it.
        for query in ["psi(1)"].into_iter().chain(c.contains("1 - ").then_some("loading")) {
            let found = number(&bailout, query, 30);
            assert_eq!(found.digits(), 30, "{c}");
            assert_honest(&found.to_string(), &number(&typed, &format!("{query}*exp(10^-60)"), 40).to_string());
        }
    }
}

/// The value comes from the scalar equation that exponential claims leave, solved with mpmath.
#[test]
fn a_stiff_subsidiary_is_not_taken_for_one_without_loading() {
    let subsidiary = "subsidiary { wait ~ Mix(0.5: Exp(1), 0.5: Exp(1e12)); claim ~ Exp(1); loading = -1e-3 }";
    let found = number(&format!("{subsidiary}; claim ~ 2*deficit; premium = 5"), "psi(1)", 10);
    assert_eq!(found.to_string(), "0.6286849130");
}

#[test]
fn the_truncation_bound_holds() {
    let with_surplus = example("bailout").replace("surplus = 0", "surplus = 1/2");
    for (model, discount, shift) in [
        (example("erlang"), 56, 62),
        (example("delayed"), 33, 36),
        (example("bailout"), 12, 14),
        (with_surplus, 12, 14),
    ] {
        for terms in [0, 3, 12] {
            let error = number(
                &model,
                &format!("ruin_transform(0, {discount}) - truncated(0, {discount}, {terms}, {shift})"),
                3,
            )
            .to_f64();
            let bound = value(&model, &format!("truncation_bound({discount}, {terms}, {shift})"));
            assert!(0.0 < error && error <= bound, "{error} against {bound}");
        }
    }
}

#[test]
fn truncation_converges_to_the_transform() {
    for model in ["delayed", "threshold", "bailout"].map(example) {
        assert_close(value(&model, "truncated(1, 1, 200, 6)"), value(&model, "ruin_transform(1, 1)"), 1e-10);
    }
}
