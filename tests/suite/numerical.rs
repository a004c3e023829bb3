//! Integrals, sums and limits that are easy to get wrong: complex ones, and those with steps, kinks and peaks.
//!
//! The values that are not elementary come from mpmath, with the range split by hand.

use std::f64::consts::{E, FRAC_PI_2, FRAC_PI_4, LN_2, PI};

use lundberg::Document;

use crate::support::*;

const SYMBOLS: &str = "symbols a, k, x";

#[track_caller]
fn assert_values(cases: &[(&str, f64)]) {
    let fault = |(query, wanted): &(&str, f64)| {
        let found = Document::parse(SYMBOLS).unwrap().calc(query).and_then(|value| value.evaluate(Default::default()));
        let is_right = found.as_ref().is_ok_and(|found| (found.to_f64() - wanted).abs() <= 1e-9 * wanted.abs());
        (!is_right).then(|| {
            format!(
                "{query} is {:?}, not {wanted}",
                found.map(|found| found.to_string()).map_err(|error| error.to_string())
            )
        })
    };
    let wrong: Vec<String> = cases.iter().filter_map(fault).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[track_caller]
fn assert_refused(queries: &[&str]) {
    for query in queries {
        let found = Document::parse(SYMBOLS).unwrap().calc(query).and_then(|value| value.evaluate(Default::default()));
        assert!(found.is_err(), "{query} is {}", found.unwrap());
    }
}

#[test]
fn complex_coefficients_and_ratios() {
    assert_values(&[
        ("im(integrate(i/(x^2 + 1), x, 0, 1))", FRAC_PI_4),
        ("im(integrate((1 + i*x)/(x^2 + 1), x, 0, 1))", LN_2 / 2.0),
        ("im(integrate(sqrt(1 - pi)/(x^2 + 1), x, 0, inf))", (PI - 1.0).sqrt() * FRAC_PI_2),
        ("im(integrate(1/(x - i), x, -1, 1))", FRAC_PI_2),
        ("re(sum((i/2)^k, k, 0, inf))", 0.8),
        ("re(sum(sqrt(3 - pi)^k, k, 0, inf))", 1.0 / (PI - 2.0)),
    ]);
    assert_refused(&[
        "re(sum(sqrt(1 - pi)^k, k, 0, inf))",
        "re(sum(log(-1/2)^k, k, 0, inf))",
        "re(sum(((-8)^(1/3))^k, k, 0, inf))",
        "re(integrate(exp(-i*sqrt(1 - pi)*x), x, 0, inf))",
    ]);
}

#[test]
fn limits_at_a_branch_cut_come_from_their_own_side() {
    assert_values(&[
        ("im(limit(log(-1 - i/x), x, inf))", -PI),
        ("im(limit(log(-1 + i/x), x, inf))", PI),
        ("im(limit(log(-1 - 1/x), x, inf))", PI),
        ("im(limit(sqrt(-4 - i*exp(-x)), x, inf))", -2.0),
        ("im(limit(sqrt(-x^2 - i)/x, x, inf))", -1.0),
        ("im(limit(log(-i + 1/x), x, inf))", -FRAC_PI_2),
        ("limit(x/(x + 1e100), x, inf)", 1.0),
        ("limit(1 + x^(-1e-9), x, inf)", 1.0),
    ]);
    assert_refused(&["im(limit(log(-1 + i*x), x, 0))", "im(limit(log(-1 + i*sin(x)/x), x, inf))"]);
}

#[test]
fn late_steps_kinks_and_peaks_are_found() {
    assert_values(&[
        ("integrate(floor(x/100)*exp(-x/10), x, 0, inf)", 10.0 / (E.powi(10) - 1.0)),
        ("integrate(floor(x^2), x, 0, 2)", 5.0 - 2f64.sqrt() - 3f64.sqrt()),
        ("integrate(floor(x), x, 3.5, 0)", -4.5),
        ("integrate(if x < 1000 then 0 else 1/x^2, x, 0, inf)", 1e-3),
        ("integrate(max(x - 300, 0)*exp(-sqrt(x))/(1 + x), x, 0, inf)", 1.139_219_191_383_54e-7),
        ("integrate(max(exp(-x), 1/3), x, 0, 2)", 2.0 / 3.0 + (2.0 - 3f64.ln()) / 3.0),
        ("integrate(abs(sin(x))*exp(-x), x, 0, inf)", 0.5 / FRAC_PI_2.tanh()),
        ("integrate(exp(-x) + density(Lognormal(12, 1/1000), x), x, 0, inf)", 2.0),
        ("integrate(exp(-x^4) + exp(-(x - 50)^4), x, 0, inf)", 2.719_207_431_166_431),
        ("sum(1/2^k + exp(-(k - 500)^2), k, 0, inf)", 3.772_637_204_826_652),
        ("sum(min(k, 5000)/k^3, k, 1, inf)", 1.644_834_066_848),
        ("sum(floor(k/1000)/1.01^k, k, 0, inf)", 101.0 / (1.01f64.powi(1000) - 1.0)),
        ("sum(if k == 700 then 1 else 2^-k, k, 0, inf)", 3.0),
    ]);
    assert_refused(&["sum(floor(1 + k/5000)/k^3, k, 1, inf)", "sum((-1)^k*min(k, 1e7)/k^2, k, 1, inf)"]);
}

#[test]
fn steps_without_an_end_cost_digits() {
    let found = number(SYMBOLS, "integrate(floor(x)/x^3, x, 1, inf)", 10);
    assert!(found.digits() >= 4);
    assert_honest(&found.to_string(), "pi^2/12");
}

#[test]
fn plain_integrals_and_sums() {
    assert_values(&[
        ("integrate(x*density(Normal(1, 1), x), x, -inf, inf)", 1.0),
        ("integrate(x^2*density(Normal(-300, 1/10), x), x, -inf, inf)", 90_000.01),
        ("integrate(abs(x)^(1/2)*exp(-x^2), x, -inf, inf)", 1.225_416_702_465_178),
        ("integrate(sin(x)/x, x, -1, 3)", 2.794_735_598_366_651),
        ("integrate(x/(exp(x) - 1), x, -1, 1)", 2.055_009_268_224_497),
        ("sum(1/k^(3/2), k, 1, inf)", 2.612_375_348_685_488),
        ("sum(log(k)/k^2, k, 1, inf)", 0.937_548_254_315_843_8),
        ("sum(1/(k^2 + 1e12), k, 1, inf)", FRAC_PI_2 * 1e-6 - 0.5e-12),
        ("sum((-1)^k/sqrt(k), k, 1, inf)", -0.604_898_643_421_630_4),
        ("prod(1 + 1/k^2, k, 1, inf)", PI.sinh() / PI),
    ]);
    assert_eq!(value(SYMBOLS, "integrate(x*density(Normal(0, 1), x), x, -inf, inf)"), 0.0);
    assert_refused(&[
        "sum(1/sqrt(k), k, 1, inf)",
        "sum(1/(k*log(k)), k, 2, inf)",
        "sum((-1)^k*log(k), k, 1, inf)",
        "integrate(1/cos(x), x, 0, 3)",
    ]);
}

#[test]
fn a_peak_at_an_irrational_end_is_that_end() {
    for (query, end) in [("argmax(a, a, 0, pi)", "pi"), ("argmin(a, a, sqrt(2), 3)", "sqrt(2)")] {
        let found = number("a = 1", query, 40);
        assert_eq!(found.digits(), 40);
        assert_honest(&found.to_string(), end);
    }
}

#[test]
fn a_branch_that_holds_only_briefly_is_found() {
    assert_values(&[
        ("integrate(if cos(x) > 0.99 then 1 else 0, x, 0, 30)", 9.0 * 0.99f64.acos()),
        ("integrate(if sin(x) > 0.99 then 1 else 0, x, 0, 50)", 16.0 * 0.99f64.acos()),
        ("integrate(max(0, sin(x) - 0.99), x, 0, 50)", 0.01509249929),
        (
            "integrate(floor(sin(x) + 0.001), x, 0, 50)",
            16.0 * 0.999f64.acos() - (50.0 - 8.0 * PI - 15.0 * 0.001f64.asin()),
        ),
        ("integrate(if log(x) > 2 then (if log(x) < 2.01 then 1 else 0) else 0, x, 1, 100)", 2.01f64.exp() - E * E),
        ("integrate(if x^3 - 3*x + 1.99999 < 0 then 1 else 0, x, 0, 7)", 0.003651484562),
        ("integrate(if exp(x) - x*exp(1) < 1e-5 then 1000 else exp(-x^3), x, 0, 7)", 6.315960011),
        ("integrate(if log(x) > 23 then 1/x^2 else 0, x, 1, inf)", (-23f64).exp()),
        ("integrate(if log(x) < -60 then x^(-0.9) else 0, x, 0, 1)", 10.0 * (-6f64).exp()),
    ]);
}

#[test]
fn endless_kinks_leave_the_digits_that_they_do_not_touch() {
    assert_honest(
        &number("", "integrate(abs(sin(x))/(1 + x^2)^2, x, 0, inf)", 6).to_string(),
        "1/2 - log((exp(1) + 1)/(exp(1) - 1))/(2*exp(1))",
    );
}
