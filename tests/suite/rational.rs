//! Models with a rational transform.

use lundberg::{Digits, Distribution, Expr, Joint, Model, Solver};
use proptest::prelude::*;

use crate::support::*;

const DOUBLE_ROOT: &str = "wait ~ Exp(1); claim ~ Mix(0.3: Exp(1), 0.62: Erlang(2, 1), 0.08: Erlang(3, 1))";

/// The values were computed apart from lundberg, with mpmath.
#[test]
fn reference_values_to_thirty_digits() {
    let cases = [
        (example("downton"), "psi(5)", "1.0939421663376496590691288296419e-6"),
        (example("downton"), "psi(100000)*exp(109908*log(10))", "7.3017092782954551178512580887636"),
        (example("downton"), "ruin_transform(1, 0.1)", "0.026393840976198425787261672261964"),
        (example("downton"), "ruin_transform(0, 1/2, 3)", "0.13388325134887398954221731483017"),
        (example("downton"), "with(psi(1), rho = 1)", "0.008152440795673243033215852428885"),
        (example("downton"), "cramer", "0.34223774671282804297848442914553"),
        (example("copula"), "psi(1)", "0.51542980247130074157382647541618"),
        ("premium = 1; (wait, claim) ~ Kibble(3, 2, 3, 1/2)".into(), "psi(1)", "0.056611680361937469750755615875892"),
        (format!("premium = 5/2; {DOUBLE_ROOT}"), "psi(5)", "0.27119128755275086636587441703933"),
        (format!("premium = 5/2 + 1e-24; {DOUBLE_ROOT}"), "psi(5)", "0.27119128755275086636587404380334"),
        (
            "premium = 1; wait ~ Exp(1); claim ~ Mix(4: Exp(3), -3: Exp(4))".into(),
            "psi(1)",
            "0.22964390294052288986817585433328",
        ),
        (
            "premium = 2.5; laplace(t, x) = 2/((1 + t)*(1 + x)*((1 + x)^2 + 1))".into(),
            "psi(5)",
            "0.36326328723215089923982851433512",
        ),
        (
            "loading = 1e-12; wait ~ Erlang(3, 3); claim ~ Exp(2) + Exp(2)".into(),
            "psi(1e12)",
            "0.090717953289506100867472289928392",
        ),
        (
            "loading = 0.1; wait ~ Exp(1); claim ~ Mix(0.5: Exp(1e6), 0.499999: Exp(1), 1e-6: Exp(1e-6))".into(),
            "psi(1e7)",
            "0.23595628117994446974380212431144",
        ),
        ("premium = 1/2; mgf(t, x) = 0.9/((1 - t)*(1 - x))".into(), "psi(5)", "0.35295297053938317656573594623742"),
    ];
    for (model, query, truth) in cases {
        assert_certified(&model, query, truth);
    }
}

/// For exponential claims of rate μ, ψ(u) = (1 - R/μ)·exp(-R·u) whatever the waits, with R found here by bisection.
#[test]
fn many_waiting_phases_against_the_exponential_formula() {
    let excess = |s: f64| (1.0 + 1.2 * s / 300.0).powi(-300) / (1.0 - s) - 1.0;
    let (mut low, mut high) = (1e-3, 1.0 - 1e-9);
    (0..80).for_each(|_| *(if excess((low + high) / 2.0) < 0.0 { &mut low } else { &mut high }) = (low + high) / 2.0);
    assert_close(
        value("premium = 1.2; wait ~ Erlang(300, 300); claim ~ Exp(1)", "psi(3)"),
        (1.0 - low) * (-3.0 * low).exp(),
        1e-10,
    );
}

/// With Poisson arrivals ψ(0) = λ·mean/c, and the area under ψ follows from the second moment. One wrong or missing
/// root among hundreds would break both.
#[test]
fn hundreds_of_roots_meet_the_pollaczek_khinchine_moments() {
    let claims = [("Exp(k)", "1/k", "2/k^2"), ("Erlang(k, 100)", "k/100", "k*(k + 1)/100^2")];
    for (law, mean, square) in claims {
        let model = format!("premium = 2; wait ~ Exp(1); claim ~ Mix(list(1/120, k, 1, 120), list({law}, k, 1, 120))");
        let [mean, square] = [mean, square].map(|moment| value("", &format!("sum({moment}, k, 1, 120)/120")));
        let terms = Solver::new(lundberg::Document::parse(&model).unwrap().model().unwrap())
            .closed_form(0)
            .unwrap()
            .terms(Digits::new(15).unwrap())
            .unwrap();
        let parts = terms.iter().map(|term| {
            [&term.coefficient, &term.rate].map(|[re, im]| num_complex::Complex64::new(re.to_f64(), im.to_f64()))
        });
        assert_eq!(terms.len(), 120);
        assert_close(parts.clone().map(|[coefficient, _]| coefficient.re).sum(), mean / 2.0, 1e-10);
        assert_close(
            parts.map(|[coefficient, rate]| (coefficient / rate).re).sum(),
            square / 2.0 / (2.0 - mean),
            1e-10,
        );
    }
}

#[test]
fn redundant_phases_cancel() {
    let plain = output("premium = 2; wait ~ Exp(1); claim ~ Exp(1)", "solve");
    for claim in [
        "PH([1/3, 2/3], [[-2, 1], [3, -4]])",
        "Mix(1/2: Exp(1), 1/2: 2*Exp(2))",
        "Mix(1/2: Exp(2), 1/2: Exp(2) + Exp(1))",
    ] {
        assert_eq!(output(&format!("premium = 2; wait ~ Exp(1); claim ~ {claim}"), "solve"), plain, "{claim}");
    }
}

#[test]
fn terms_that_cancel_get_the_digits_that_their_sum_needs() {
    let model = format!("premium = 5/2 - 1e-24; {DOUBLE_ROOT}");
    let formula = json(&model, "solve --digits 12")["formula"].as_str().unwrap().to_owned();
    assert_honest(
        &number(&format!("f(u) = {formula}"), "f(1)", 11).to_string(),
        &number(&model, "psi(1)", 30).to_string(),
    );
}

#[test]
fn exact_values_stay_exact() {
    let calc = |model: &str, query: &str| lundberg::Document::parse(model).unwrap().calc(query).unwrap().to_string();
    assert_eq!(calc(&example("two-exponentials"), "psi(u)"), "24/35*exp(-u) + 1/35*exp(-6*u)");
    assert_eq!(calc("premium = 3.6; wait ~ Exp(1); claim ~ Erlang(3, 1)", "psi(0)"), "5/6");
    assert_eq!(calc("premium = 6/5; wait ~ Erlang(100, 100); claim ~ Erlang(100, 100)", "root(1)"), "50/3");
    assert_eq!(calc("premium = 2.5; laplace(t, x) = 2/((1 + t)*(1 + x)*((1 + x)^2 + 1))", "pole(1)"), "1 - i");
}

#[test]
fn output_does_not_depend_on_the_number_of_threads() {
    let model = "premium = 6/5; wait ~ Erlang(60, 60); claim ~ Erlang(60, 60)";
    for line in ["solve --digits 40", "eval --u 0:20:0.25", "simulate --u 0,0.1 --paths 5000"] {
        let with = |threads| {
            program()
                .args(line.split(' '))
                .arg("-")
                .env("RAYON_NUM_THREADS", threads)
                .write_stdin(model)
                .assert()
                .success()
                .get_output()
                .stdout
                .clone()
        };
        assert_eq!(with("1"), with("5"));
    }
}

fn erlang_mixture() -> impl Strategy<Value = Vec<(i64, i64, i64)>> {
    prop::collection::vec((1..9i64, 1..4i64, 1..9i64), 1..4)
}

fn mixture(parts: &[(i64, i64, i64)]) -> Distribution {
    let total = parts.iter().map(|part| part.0).sum();
    Distribution::mix(
        parts
            .iter()
            .map(|&(weight, phases, rate)| (Expr::ratio(weight, total), Distribution::erlang(phases, rate).unwrap())),
    )
    .unwrap()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn psi_lies_in_the_unit_interval_and_decreases(wait in erlang_mixture(), claim in erlang_mixture(), loading in 1..300i64) {
        let solver = Solver::new(Model::with_loading(Joint::independent(mixture(&wait), mixture(&claim)), Expr::ratio(loading, 100))?);
        let mut last = 1.0;
        for capital in [0, 1, 2, 5, 20] {
            let psi = solver.psi(capital)?.evaluate(Digits::default())?.to_f64();
            prop_assert!(0.0 < psi && psi < last);
            last = psi;
        }
    }

    #[test]
    fn more_digits_confirm_fewer(wait in erlang_mixture(), claim in erlang_mixture(), loading in 1..300i64) {
        let solver = || Model::with_loading(Joint::independent(mixture(&wait), mixture(&claim)), Expr::ratio(loading, 100)).map(Solver::new);
        let [few, many] = [8, 60].map(|digits| solver().and_then(|built| built.psi(3)?.evaluate(Digits::new(digits)?)).unwrap().to_string());
        assert_honest(&few, &many);
    }

    /// The matrix fixed point shares no step with the roots and the split.
    #[test]
    fn the_split_agrees_with_the_matrix_fixed_point(wait in erlang_mixture(), claim in erlang_mixture()) {
        let text = |parts: &[(i64, i64, i64)]| {
            let total: i64 = parts.iter().map(|part| part.0).sum();
            format!("Mix({})", parts.iter().map(|(weight, phases, rate)| format!("{weight}/{total}: Erlang({phases}, {rate})")).collect::<Vec<_>>().join(", "))
        };
        let model = format!("loading = 1; wait ~ {}; claim ~ {}", text(&wait), text(&claim));
        let shift = (1.0 + 8.0 * value(&model, "premium")).ceil();
        assert_close(value(&model, &format!("truncated(2, 1, {}, {shift})", 30.0 * shift + 60.0)), value(&model, "ruin_transform(2, 1)"), 1e-8);
    }
}

#[test]
fn a_printed_formula_keeps_its_digits_when_its_terms_cancel_beyond_the_first_precision() {
    let model = "premium = 100000; wait ~ Erlang(10, 10); claim ~ Erlang(5, 1)";
    let formula = format!("f(u) = {}", json(model, "solve")["formula"].as_str().unwrap());
    assert_close(value(&formula, "f(1)"), value(model, "psi(1)"), 1e-8);
}
