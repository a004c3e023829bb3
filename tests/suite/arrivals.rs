//! Horizons and capitals for any arrivals, yearly checks, and barriers with any waits, each against a second method.

use lundberg::Accuracy;

use crate::support::*;

/// Exponential claims that no method for rational transforms recognises.
const HIDDEN: &str = "Survival(x -> exp(-x))";

/// Asserts that a query has at least so many digits, each of which the same query on another model confirms.
fn assert_same(model: &str, other: &str, query: &str, digits: usize) {
    let (found, truth) = (number(model, query, digits + 1), number(other, query, digits + 4));
    assert!(found.digits() >= digits, "{model}: {query} = {found}");
    assert_honest(&found.to_string(), &truth.to_string());
}

/// Asserts that a query has so many digits, each of which is right.
fn assert_digits(model: &str, query: &str, digits: usize, truth: &str) {
    let found = number(model, query, digits);
    assert_eq!(found.digits(), digits, "{model}: {query} = {found}");
    assert_last_place(&found.to_string(), truth);
}

/// As `assert_same`, for a model whose claims are written as `#`.
fn assert_as_exponential(model: &str, query: &str, digits: usize) {
    assert_same(&model.replace('#', HIDDEN), &model.replace('#', "Exp(1)"), query, digits);
}

#[test]
fn any_waits_have_a_horizon() {
    assert_as_exponential("premium = 6/5; wait ~ Gamma(1/2, 1/2); claim ~ #", "psi(3, 10)", 6);
    assert_as_exponential("premium = 3/2; wait ~ Gamma(5/2, 5/2); claim ~ #; first { wait ~ Exp(2) }", "psi(1, 4)", 6);
    assert_as_exponential("expense = 2/3; wait ~ #; gain ~ Gamma(3/2, 3/2)", "psi(1, 6)", 5);
    assert_as_exponential("premium = 2; wait ~ Mix(1/2: 0, 1/2: Exp(1/2)); claim ~ #", "psi(1, 0)", 8);
}

#[test]
fn markovian_arrivals_with_atoms_are_stepped_through_the_horizon() {
    let (claims, map) =
        ("premium = 5/2; claim ~ Mix(1/2: 1, 1/2: 3/2)", "MAP([1, 0], [[-3, 1], [2, -4]], [[1, 1], [0, 2]])");
    assert_same(&format!("{claims}; wait ~ {map}"), &format!("{claims}; wait ~ Exp(2)"), "psi(1, 2)", 8);
    // The first claim ruins if it comes at all.
    let erlang = "premium = 1/2; wait ~ Erlang(2, 2); claim ~ 1";
    assert_close(value(erlang, "psi(1/2, 1)"), value(erlang, "cdf(wait, 1)"), 1e-8);
    assert_simulated(erlang, "--u 1 --horizon 3");
}

#[test]
fn mixed_and_inhomogeneous_arrivals_have_a_horizon_and_a_capital() {
    let claims = "premium = 8; claim ~ Weibull(3/2, 1)";
    let poisson = format!("{claims}; wait ~ Exp(7)");
    assert_same(&format!("{claims}; arrivals ~ Inhomogeneous(t -> 7*t)"), &poisson, "psi(4, 2)", 6);
    assert_same(&format!("{claims}; arrivals ~ Inhomogeneous(t -> 7*t)"), &poisson, "capital(0.005, 1)", 5);
    let two = format!("{claims}; arrivals ~ MixedPoisson(Mix(1/3: 0, 2/3: 7))");
    assert_close(number(&two, "psi(4, 2)", 8).to_f64(), value(&poisson, "psi(4, 2)*2/3"), 1e-7);
    for arrivals in ["MixedPoisson(Gamma(3, 1/2))", "Inhomogeneous(t -> 6*t + sin(6*t))"] {
        assert_as_exponential(&format!("premium = 8; arrivals ~ {arrivals}; claim ~ #"), "psi(5, 1)", 5);
    }
}

#[test]
fn a_small_probability_keeps_its_digits_among_many_claims() {
    // Ruin comes by one large claim. The asymptote leaves out the swings of the surplus, which add some per cent.
    let model = "loading = 0.1; wait ~ Exp(1600); claim ~ Lognormal(0, 1)";
    let found = number(model, "psi(2900, 1)", 4);
    assert!(found.digits() >= 3);
    let asymptote = value(model, "1600*integrate(tail(claim, 2900 + 160*mean(claim)*t), t, 0, 1)");
    assert!((1.0..1.15).contains(&(found.to_f64() / asymptote)));
    assert_as_exponential("loading = 0.1; wait ~ Exp(1600); claim ~ #", "psi(290, 1)", 4);
}

#[test]
fn yearly_totals_and_yearly_checks_are_one_walk() {
    assert_as_exponential("premium = 3/2; wait ~ 1; claim ~ #", "psi(2, 12)", 8);
    assert_as_exponential("premium = 3/2; wait ~ 1; claim ~ #", "psi(60, 5)", 6);
    assert_as_exponential("premium = 3/2; wait ~ Mix(1/4: 0, 1/2: 1, 1/4: 2); claim ~ #", "psi(2, 7/2)", 7);
    let geometric = "premium = 5/2; wait ~ 1; claim ~ Compound(Geometric(1/3), #)";
    assert_as_exponential(geometric, "psi(4)", 8);
    assert_as_exponential(geometric, "capital(0.01, 5)", 6);
    let halves =
        geometric.replace("Geometric(1/3), #", "NegativeBinomial(1/2, 1/3) + NegativeBinomial(1/2, 1/3), Exp(1)");
    assert_same(&halves, &geometric.replace('#', "Exp(1)"), "adjustment", 12);
    let checks = "premium = 6/5; wait ~ Exp(1); claim ~ Gamma(1/2, 1/2); ruin { every = 1/2 }";
    assert_close(value(checks, "psi(2, 0.9)"), value(checks, "tail(total(1/2), 2.6)"), 1e-7);
    assert_simulated(checks, "--u 2 --horizon 3");
    assert_simulated(&format!("{checks}; variance = 1"), "--u 2 --horizon 3");
    let kept =
        "premium = 11; wait ~ 1; claim ~ apply(y -> y - min(max(y - 15, 0), 10), Compound(Poisson(4), Gamma(5/2, 1)))";
    assert_simulated(kept, "--u 6 --horizon 3,4,10");
    assert_simulated("premium = 11; wait ~ 1; claim ~ min(Compound(Poisson(4), Gamma(5/2, 1)), 18)", "--u 6");
}

#[test]
fn eleven_totals_with_cents_meet_no_limit() {
    let totals =
        "T = Empirical([869.71, 626.51, 599.32, 400.34, 436.76, 658.93, 609.25, 678.1, 793.95, 904.22, 758.39])";
    let model = format!("{totals}; loading = 0.1; wait ~ 1; claim ~ T");
    assert_close(
        value(&model, "psi(100, 2)"),
        value(&model, "tail(T, 100 + premium) + 9/11*tail(given(T, 0, 100 + premium) + T, 100 + 2*premium)"),
        1e-9,
    );
    assert!(number(&model, "psi(300, 10)", 8).digits() == 8 && number(&model, "capital(0.005, 10)", 6).digits() == 6);
    assert_simulated(&model, "--u 300 --horizon 10");
    assert_simulated(&model, "--u 300");
    let fine = "premium = 3/2; wait ~ 1; claim ~ Empirical([0.1234567, 1.7654321, 3.1415926, 2.7])";
    assert_eq!(
        [value(fine, "psi(1.2, 1)"), value(fine, "psi(0, 2)"), value(fine, "capital(0.26, 1)")],
        [0.25, 0.8125, 1.2]
    );
}

#[test]
fn a_barrier_takes_any_waits() {
    let erlang = ["Survival(x -> (1 + 2*x)*exp(-2*x))", "Erlang(2, 2)"];
    let [hidden, plain] =
        erlang.map(|wait| format!("premium = 3/2; wait ~ {wait}; claim ~ Exp(1); dividends {{ barrier = 2 }}"));
    for query in [
        "dividend_moment(1, 1, 1/10)",
        "dividend_moment(1, 3, 0)",
        "ruin_transform(1/3, 1/10)",
        "ruin_moment(2, 0)",
        "reach(1, 3/2, 1/5)",
        "deficit_tail(2, 1/2)",
    ] {
        assert_same(&hidden, &plain, query, 7);
    }
    // Claims at one time are a geometric batch, which is exponential or zero again.
    let batches = "premium = 3; wait ~ Mix(1/2: 0, 1/2: Exp(1)); claim ~ Exp(1); first { wait ~ Exp(1) }; dividends { barrier = 2 }";
    assert_same(
        batches,
        "premium = 3; wait ~ Exp(1); claim ~ Exp(1/2); dividends { barrier = 2 }",
        "dividend_moment(1, 1, 1/10)",
        7,
    );
    for laws in [
        "wait ~ 1; claim ~ Exp(1)",
        "wait ~ Binomial(2, 1/2); claim ~ Mix(1/2: 1, 1/2: Uniform(0, 2))",
        "wait ~ Gamma(1/2, 1/2); claim ~ 1",
    ] {
        let model = format!("premium = 3/2; {laws}; dividends {{ barrier = 2 }}");
        assert_simulated(&model, "--u 1 --discount 1/5");
    }
}

#[test]
fn de_finettis_walk_has_its_known_values() {
    // A step is up by 1 with the chance 2/3, and else down by 1.
    let model = "premium = 1; wait ~ 1; claim ~ Mix(2/3: 0, 1/3: 2)";
    assert_close(value(model, "reach(1, 4)"), (1.0 - 0.25) / (1.0 - 0.5f64.powi(4)), 1e-9);
    // With the premium paid before the claim, a barrier at 2 gives V₂ = 1 + V₁, 3·V₁ = 2·V₂ + V₀ and 3·V₀ = 2·V₁.
    let paid = format!("{model}; dividends {{ barrier = 2 }}");
    assert_close(value(&paid, "dividend_moment(1, 2, 0)"), 7.0, 1e-9);
    assert_close(value(&paid, "psi(2, 2)"), 1.0 / 9.0, 1e-9);
}

#[test]
fn a_capital_that_only_paths_reach_is_simulated_with_an_interval() {
    let model = "premium = 2; arrivals ~ Birth(1e-9, 1); claim ~ Lognormal(0, 1/2)";
    let found: serde_json::Value =
        serde_json::from_str(&output(model, "calc capital(0.05,2) --format json --model")).unwrap();
    assert_eq!(found["accuracy"], "simulated");
    let truth = value("premium = 2; wait ~ Exp(1); claim ~ Lognormal(0, 1/2)", "capital(0.05, 2)");
    assert_last_place(found["value"].as_str().unwrap(), &truth.to_string());
    assert!(run(&["calc", "capital(0.05, 2)", "--model", "-"], model).stderr.contains("95% interval"));
    assert_eq!(run(&["verify", "-"], format!("{model}; check: capital(0.05, 2) > 1")).code, 3);
}

#[test]
fn what_happens_within_one_step_is_seen_or_counts_as_error() {
    let burst = "premium = 1; arrivals ~ Inhomogeneous(t -> 1 - exp(-10^4*t)); claim ~ #";
    assert_last_place(&number(&burst.replace('#', HIDDEN), "psi(1, 10)", 8).to_string(), "0.3457198825");
    let fast = "premium = 1; wait ~ Exp(1); first { wait ~ Exp(10^4) }; claim ~ #";
    assert_same(&fast.replace('#', "min(Exp(1), 20)"), &fast.replace('#', "Exp(1)"), "psi(1, 2)", 5);
    let steady = "premium = 1; wait ~ Lognormal(0, 1/10^6); claim ~ Mix(1/2: 0, 1/2: 2)";
    assert_eq!(run(&["calc", "reach(1, 4)", "--model", "-"], steady).code, 2);
}

#[test]
fn a_horizon_that_no_loss_can_reach_gives_zero() {
    for (model, query) in [
        ("premium = 3/2; wait ~ 1; claim ~ Lognormal(0, 1/2)", "[psi(2,1/2),capital(0.1,1/2)]"),
        ("premium = 1; wait ~ Exp(1); claim ~ Exp(1); ruin { every = 1 }", "[psi(1,0),psi(1,1/2)]"),
        ("premium = 3/2; wait ~ 1; claim ~ Uniform(0, 2)", "[psi(1,1),psi(1,2)]"),
    ] {
        assert_eq!(output(model, &format!("calc {query} --model")).trim(), "[0, 0]");
    }
}

#[test]
fn yearly_checks_on_data_have_digits_from_no_capital() {
    let model = "loading = 0.1; wait ~ Exp(200); claim ~ Empirical(list(1 + floor(1e8/k^2)/1e6, k, 3, 300)); ruin { every = 1 }";
    assert!(number(model, "psi(0, 5)", 6).digits() == 6 && number(model, "capital(0.005, 5)", 5).digits() == 5);
    assert_simulated(model, "--u 0 --horizon 2");
}

#[test]
fn losses_that_pass_a_machine_integer_are_not_taken_for_ruin() {
    let done = run(
        &["calc", "psi(1, 200)", "--model", "-"],
        "premium = 0; wait ~ 1; claim ~ Mix(0.9: -1.00000000000000001, 0.1: 1)",
    );
    assert!(done.code != 0 || done.stdout.starts_with("0.01"), "{}", done.stdout);
}

#[test]
fn a_capital_on_a_point_of_a_fine_lattice_is_not_taken_to_lie_below_it() {
    // Up to the horizon the premium earns too little to tell 0.30001 from 0.3, for which the sums are short.
    for (arrivals, horizon) in [
        ("premium = 1/100; arrivals ~ Inhomogeneous(t -> t^(1/4))", "1/10"),
        ("premium = 1/10^20; arrivals ~ MixedPoisson(Gamma(2, 2))", "1"),
        ("premium = 1; wait ~ Exp(1)", "1/10^8"),
    ] {
        let [found, truth] = [("0.30001", 7), ("0.3", 12)].map(|(size, digits)| {
            number(
                &format!("{arrivals}; claim ~ Mix(1/2: 0.1, 1/2: {size})"),
                &format!("psi({size}, {horizon})"),
                digits,
            )
        });
        assert!(found.digits() >= 6, "{arrivals}: {found}");
        assert_honest(&found.to_string(), &truth.to_string());
    }
}

#[test]
fn claims_on_a_lattice_keep_their_digits_with_any_markovian_or_mixed_arrivals() {
    // The values come from `tests/digits/references.py`.
    let claims = "premium = 115; claim ~ Mix(1/2: 1, 1/2: 3)";
    let mixed = format!("{claims}; arrivals ~ MixedPoisson(Gamma(16, 16/47))");
    assert_digits(&mixed, "psi(37, 1)", 7, "0.04052341468");
    assert_digits(&mixed, "capital(0.04052341468, 1)", 6, "37.0000000");
    // Each of these is a Poisson process, with too many levels for the finite sums.
    let claims = "premium = 1210.5; claim ~ Mix(1/2: 1, 1/2: 10)";
    for arrivals in [
        "arrivals ~ Inhomogeneous(t -> 200*t)",
        "arrivals ~ MixedPoisson(200)",
        "wait ~ MAP([1, 0], [[-201, 1], [2, -202]], [[150, 50], [0, 200]])",
    ] {
        assert_same(&format!("{claims}; {arrivals}"), &format!("{claims}; wait ~ Exp(200)"), "psi(700.25, 1)", 6);
    }
    let rare = "premium = 300.25; arrivals ~ MixedPoisson(Geometric(1/4)); claim ~ Mix(1/5: 0, 1/2: 700, 3/10: 1001)";
    assert_last_place(&number(rare, "psi(6000.5, 1)", 6).to_string(), "0.0693184929");
}

#[test]
fn the_first_cells_and_a_likely_single_draw_keep_their_digits() {
    assert_as_exponential("premium = 2; wait ~ Exp(1); claim ~ #", "psi(0, 1/10^4)", 5);
    assert_as_exponential("premium = 2; wait ~ Mix(1/2: 0, 1/2: Gamma(1/2, 1/4)); claim ~ #", "psi(0, 3)", 6);
    let total = "premium = 1; wait ~ 1; claim ~ Compound(NegativeBinomial(1/2, 1/100), Uniform(0, 1))";
    // So many uniform claims stay below 1 with the chance 1/n!.
    let truth = number(total, "1 - sum(binomial(2*n, n)*(99/400)^n/factorial(n), n, 0, 30)/10", 12);
    assert_digits(total, "tail(claim, 1)", 9, &truth.to_string());
}

#[test]
fn a_limit_on_each_of_many_claims_leaves_a_renewal_horizon_its_digits() {
    // The first wait is not of phase type, and so does not take the steps that the second one does.
    let [hidden, erlang] = ["Gamma(2 + 1/10^14, 200)", "Erlang(2, 200)"]
        .map(|wait| format!("premium = 160; wait ~ {wait}; claim ~ min(Lognormal(0, 1), 5)"));
    assert_digits(&hidden, "psi(30, 1)", 4, &number(&erlang, "psi(30, 1)", 6).to_string());
}

#[test]
fn a_wide_law_of_the_rate_and_an_unbounded_density_of_the_waits_have_six_digits() {
    // The values for mixed Poisson arrivals come from `tests/digits/references.py`.
    let mixed = "premium = 118; arrivals ~ MixedPoisson(Gamma(2.3, 2.3/120)); claim ~ Gamma(0.68, 0.68)";
    assert_digits(mixed, "psi(298.5, 1)", 6, "0.005733261000");
    let steep = "premium = 24.5; arrivals ~ MixedPoisson(Lognormal(log(20), 0.28)); claim ~ Gamma(1.61, 1.61)";
    assert_digits(steep, "psi(44.5, 1)", 6, "7.733441217e-5");
    let clustered = "premium = 110; wait ~ Gamma(1/5, 20); claim ~ #";
    let truth = number(&clustered.replace('#', "Exp(1)"), "psi(50, 1)", 10).to_string();
    assert_digits(&clustered.replace('#', HIDDEN), "psi(50, 1)", 6, &truth);
}

#[test]
fn a_capital_is_certified_on_a_short_lattice_and_estimated_on_a_long_one() {
    for arrivals in ["wait ~ Exp(#)", "arrivals ~ Inhomogeneous(t -> #*t)"] {
        let model = |claims: u32| {
            format!(
                "premium = 6*{claims}; claim ~ Mix(1/2: 1, 1/2: 10); {}",
                arrivals.replace('#', &claims.to_string())
            )
        };
        assert_eq!(number(&model(5), "capital(0.005, 1)", 8).accuracy(), Accuracy::Certified);
        let capital = number(&model(200), "capital(0.005, 1)", 7);
        assert_eq!((capital.accuracy(), capital.digits()), (Accuracy::Estimated, 7));
        let map = "premium = 1200; claim ~ Mix(1/2: 1, 1/2: 10); wait ~ MAP([1, 0], [[-201, 1], [1, -201]], [[200, 0], [0, 200]])";
        assert_close(number(map, &format!("psi({capital}, 1)"), 7).to_f64(), 0.005, 1e-5);
    }
}

#[test]
fn a_few_claims_on_a_lattice_leave_a_renewal_horizon_some_digits() {
    let [hidden, poisson] = ["Gamma(1 + 1/10^14, 8.6)", "Exp(8.6)"]
        .map(|wait| format!("premium = 21; wait ~ {wait}; claim ~ Empirical([1, 2, 2, 2, 3])"));
    assert_digits(&hidden, "psi(14.5, 1)", 2, &number(&poisson, "psi(14.5, 1)", 10).to_string());
}

#[test]
fn claims_in_clusters_ripple_a_renewal_horizon_as_atoms_do() {
    let truth = number("premium = 330; wait ~ Exp(100); claim ~ Mix(1/2: 1, 1/2: 5)", "psi(40.5, 1)", 10);
    let clustered = "premium = 330; wait ~ Gamma(1 + 1/10^14, 100); claim ~ Mix(1/2: 1, 1/2: 5) + Uniform(0, 1/10^9)";
    let found = number(clustered, "psi(40.5, 1)", 6);
    assert!(found.digits() >= 2);
    assert_last_place(&found.to_string(), &truth.to_string());
}

#[test]
fn a_horizon_at_which_psi_all_but_jumps_is_not_given_the_middle_of_the_jump() {
    // No claim can come by the time 1.
    for waits in ["wait ~ 1 + Gamma(1/50, 1/50)", "wait ~ Gamma(3/2, 1); first { wait ~ Uniform(1, 1.000001) }"] {
        let model = format!("premium = 1; claim ~ Weibull(3/2, 1); {waits}");
        let done = run(&["calc", "psi(1, 1)", "--digits", "2", "--model", "-"], model);
        assert!(done.stdout.is_empty() && done.stderr.contains("no digit"), "{waits}: {}", done.stdout);
    }
}
