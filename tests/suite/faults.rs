//! Models on which a method that looks right gives a wrong answer. The values come from mpmath.

use lundberg::{Accuracy, Document, ErrorKind};

use crate::support::*;

fn refusal(model: &str, query: &str) -> ErrorKind {
    let value = Document::parse(model).and_then(|document| document.calc(query)?.evaluate(Default::default()));
    value.expect_err(query).kind()
}

fn exact(model: &str, query: &str) -> String {
    Document::parse(model).unwrap().calc(query).unwrap().to_string()
}

#[test]
fn poles_that_cancel_or_coincide_keep_their_terms() {
    for (model, query, truth) in [
        (
            "premium = 4; variance = 8; wait ~ Exp(3); claim ~ Mix(1/2: Exp(1), 1/2: Exp(3))",
            "psi(1)",
            "0.65809654749199816707761678189581",
        ),
        (
            "premium = 2; wait ~ Exp(1); claim ~ Mix(1/2: Exp(2), 1/2: Exp(2) + Exp(1))",
            "psi_by_kind(1, 1)",
            "0.036550051091077450307991605205673",
        ),
        (
            "premium = 2; wait ~ Exp(1); claim ~ Exp(1); first { claim ~ Mix(1/3: Exp(3), 2/3: Exp(3 + 1e-40)) }",
            "psi(1/10)",
            "0.32770129710345522364553466903777",
        ),
        (
            "premium = 5/2; wait ~ MAP([1, 0], [[-2, 1], [1, -2]], [[1, 0], [0, 1]]); claim ~ Mix(0.3: Exp(1), 0.62: Erlang(2, 1), 0.08: Erlang(3, 1))",
            "psi(5)",
            "0.27119128755275086636587441703933",
        ),
        ("premium = 1000; wait ~ 1; claim ~ Exp(1)", "psi(1)", "1.8673409226397046023885533332084e-435"),
    ] {
        assert_certified(model, query, truth);
    }
}

#[test]
fn roots_beside_poles_and_states_that_are_left_are_solved() {
    for (model, truth) in [
        ("premium = 2; wait ~ 1; claim ~ Mix(1/2: Exp(1), 1/2: Exp(1000))", "0.03523187414"),
        ("premium = 2; wait ~ Uniform(0, 1); claim ~ ShortGaps(2, 1, Exp(3), Exp(2))", "0.06623179579"),
        (
            "premium = 1; wait ~ MAP([2/5, 0, 3/5], [[-1, 0, 0], [0, -1, 1], [1, 2, -4]], [[0, 2/3, 1/3], [0, 0, 0], [0, 0, 1]]); claim ~ Exp(2)",
            "0.07225493256",
        ),
    ] {
        assert_honest(&number(model, "psi(1)", 9).to_string(), truth);
    }
}

#[test]
fn a_sign_that_cannot_be_told_is_no_answer() {
    let model = "premium = 1/2; wait ~ Exp(1); claim ~ Gamma(1/100, 1)";
    assert_certified(model, "adjustment", "0.99999999999999999754034557342017");
    assert_close(value(model, "cramer"), 8.034_871_126_83e-17, 1e-10);

    let done = run(&["calc", "adjustment", "--model", "-"], "premium = 1; wait ~ 1; claim ~ Uniform(0, 1 + 1e-8)");
    assert!(done.code == 3 || done.stdout == "2148818395\n", "{}", done.stdout);
}

#[test]
fn a_surplus_that_cannot_fall_is_never_ruined() {
    let (covered, still) = (
        "premium = 3; wait ~ 1; claim ~ Mix(1/4: 1, 3/4: 2)",
        "premium = 1; wait ~ Mix(1/2: 1, 1/2: 2); claim ~ if wait < 3/2 then 1 else 2",
    );
    assert_eq!([exact(covered, "psi(0)"), exact(covered, "psi(0, 3)"), exact(still, "psi(5)")], ["0", "0", "0"]);
    assert_eq!(refusal(covered, "adjustment"), ErrorKind::Invalid);
}

#[test]
fn a_transform_with_a_negative_density_is_refused() {
    let copula = |theta: &str| {
        format!(
            "premium = 3; mgf(t, x) = 1/((1 - t)*(1 - x)) + {theta}*(2/(2 - t) - 1/(1 - t))*(2/(2 - x) - 1/(1 - x))"
        )
    };
    for model in [
        copula("2"),
        copula("1.01"),
        copula("(-1.01)"),
        "premium = 3; wait ~ Exp(1); claim ~ Exp(1); first { mgf(t, x) = (1 + 4*t*x)/((1 - t)^2*(1 - x)^2) }".into(),
    ] {
        assert_eq!(refusal(&model, "psi(0)"), ErrorKind::Invalid, "{model}");
    }
    assert_close(
        value(&copula("1"), "psi(1)"),
        value("premium = 3; (wait, claim) ~ FGM(Exp(1), Exp(1), 1)", "psi(1)"),
        1e-11,
    );
}

#[test]
fn a_label_comes_from_every_input() {
    let label = |model: &str, query: &str| number(model, query, 6).accuracy();
    assert_eq!(label(&example("threshold"), "capital(0.01, 1/2)"), Accuracy::Estimated);
    assert_eq!(label(&example("threshold"), "capital(0.9, 1/2)"), Accuracy::Estimated);
    assert_eq!(label(&example("erlang"), "capital(0.01, 5)"), Accuracy::Certified);
    assert_eq!(label(&example("threshold"), "with(psi(0, 0.5), premium = 3)"), Accuracy::Estimated);
}

#[test]
fn ripples_from_steady_claims_and_other_states_are_seen() {
    let steady = "premium = 1.2; wait ~ Exp(1); claim ~ Erlang(40, 40)";
    let typed = "premium = 1.2; mgf(t, x) = 1/(1 - t)/(1 - x/40)^40";
    for query in ["psi(0, 16)", "ruin_density(0, 16)"] {
        let (truth, found) = (number(steady, query, 14), number(typed, query, 10));
        assert_eq!((truth.accuracy(), found.digits()), (Accuracy::Certified, 10));
        assert_honest(&found.to_string(), &truth.to_string());
    }
    assert_close(
        value(
            "premium = 1.2; start = [1, 0]; mgf(t, x) = [[0, 1/(1 - t/100)], [1/(1 - t/100)^99/(1 - x), 0]]",
            "ruin_density(1, 40)",
        ),
        0.000_960_297_383_7,
        1e-9,
    );
}

/// The values are those of the series of Borovkov and Dickson (2008), and of a Poisson mixture of gamma laws.
#[test]
fn ripples_that_set_in_late_are_seen() {
    for (model, query, truth) in [
        ("premium = 0; wait ~ Erlang(4000, 4000); claim ~ Exp(1)", "psi(400, 400.2)", "0.4882089373"),
        ("premium = 0.5; wait ~ Gamma(2000, 2000); claim ~ Exp(1)", "ruin_density(500, 1000.1)", "0.006312245223"),
        ("premium = 1.2; wait ~ Gamma(200.5, 200.5); claim ~ Exp(1)", "ruin_density(300, 100.1)", "2.705291504e-79"),
        ("premium = 1.2; mgf(t, x) = 1/(1 - t/200.5)^200.5/(1 - x)", "ruin_density(300, 100.1)", "2.705291504e-79"),
    ] {
        let found = number(model, query, 8);
        assert_eq!(found.digits(), 8);
        assert_honest(&found.to_string(), truth);
    }
    // Half the paths are ruined by a first claim, whose large terms hide the bumps.
    let first = "first { wait ~ Exp(10); claim ~ Mix(1/2: Exp(1), 1/2: Erlang(12, 1/10000)) }";
    let delayed = format!("premium = 0; wait ~ Gamma(2000.5, 2000.5); claim ~ Exp(1); {first}");
    assert_honest(&number(&delayed, "psi(1000, 1000.3)", 8).to_string(), "0.7523132216");

    // This bump lies among the last terms, which the binomial mean all but leaves out.
    let model = "premium = 1.2; wait ~ Gamma(200.5, 200.5); claim ~ Exp(1)";
    assert_honest(&number(model, "ruin_density(1000, 200.1)", 25).to_string(), "1.37111130483603005283769977e-295");
}

/// The first three values are Fourier integrals of closed transforms, and the last is from Kendall's identity.
#[test]
fn foretold_ripples_follow_the_steady_part_of_a_model() {
    let first =
        |mean: &str| format!("first {{ wait ~ Exp(1); claim ~ Mix(0.01: Exp(1e-30), 0.99: Exp(mean = {mean})) }}");
    let rare_wait = "wait ~ Mix(0.999: Gamma(4000.5, 4000.5), 0.001: Exp(mean = 1e5))";
    let millions = "wait ~ Gamma(20000.5, 20000.5); claim ~ Exp(mean = 1e6)";
    let dependent = "mgf(t, x) = (1 - 1e-5)*(1 - t/4000.5)^(-4000.5)/(1 - x) + 1e-5/(1 - t)^20/(1 - 1e30*x)";
    let paying = "expense = 1; wait ~ Exp(16); gain ~ Erlang(60, 60); dividends { threshold = 1e-20; rate = 19 }";
    for (model, query, truth) in [
        (format!("premium = 0; {rare_wait}; claim ~ Exp(1); {}", first("1")), "psi(1000, 1000.25)", "0.1940621303"),
        (format!("premium = 0; {millions}; {}", first("1e6")), "ruin_density(2e9, 2000.25)", "0.009209806424"),
        (format!("premium = 0; {dependent}"), "ruin_density(3000, 3000.25)", "0.007073752905"),
        (paying.into(), "ruin_density(30, 4.01)", "0.08287990540"),
    ] {
        let found = number(&model, query, 9);
        assert!(found.digits() >= 6, "{model}");
        assert_honest(&found.to_string(), truth);
    }
}

#[test]
fn an_atom_at_zero_foretells_no_ripples() {
    let typed = "loading = 0.2; mgf(t, x) = (0.99 + 0.01/(1 - x))/(1 - t)";
    let written = "loading = 0.2; wait ~ Exp(1); claim ~ Mix(0.99: 0, 0.01: Exp(1))";
    for query in ["ruin_density(1, 16)", "psi(1, 22)"] {
        let found = number(typed, query, 10);
        assert_eq!(found.digits(), 10);
        assert_honest(&found.to_string(), &number(written, query, 14).to_string());
    }
}

#[test]
fn a_long_horizon_on_a_lattice_works() {
    assert_close(value("expense = 6000; wait ~ Exp(60); gain ~ 240", "psi(1000, 8760)"), 0.000_152_864_569_12, 1e-10);
}

#[test]
fn a_narrow_lognormal_is_solved() {
    assert_honest(
        &number("loading = 0.25; wait ~ Exp(1); claim ~ Lognormal(0, 0.05)", "psi(2)", 8).to_string(),
        "0.3666925813",
    );
}

#[test]
fn simulation_breaks_ties_exactly() {
    for (model, options) in [
        ("premium = 12; wait ~ 0.1; claim ~ Exp(1)", "--u 1 --horizon 0.3,0.2999999999999999"),
        (
            "premium = 0.7; wait ~ Mix(1/2: 0.1, 1/2: 0.4) + 0.2; claim ~ if wait <= 0.3 then Exp(9) else Exp(1)",
            "--u 0 --horizon 0.6",
        ),
        ("expense = 0.7; wait ~ Exp(1); gain ~ 0.21", "--u 0.07 --horizon 0.1,0.4,0.7,0.3999999999999999"),
        ("premium = 1; wait ~ 1; claim ~ Exp(1)", "--u 0,1e7 --horizon 1"),
        ("premium = 1; wait ~ sqrt(2); claim ~ Exp(1)", "--u 0 --horizon 1.414213562"),
        ("expense = 0.7; wait ~ 0.1; gain ~ Exp(9)", "--u 0.07 --horizon 0.3"),
    ] {
        assert_simulated(model, options);
    }
    assert_eq!(
        field(
            &rows("premium = 0.7; wait ~ 3; claim ~ Mix(1/2: 2.1, 1/2: 0)", "simulate --u 0 --horizon 10")[0],
            "value"
        ),
        0.0
    );
}

#[test]
fn a_heavy_tailed_interval_covers_or_is_refused() {
    let model = "premium = 2; wait ~ Exp(1); claim ~ Lognormal(0, 0.5)";
    let near = &rows(model, "simulate --u 3 --paths 5000")[0];
    assert!((field(near, "low")..field(near, "high")).contains(&value(model, "psi(3)")), "{near}");
    assert_eq!(run(&["simulate", "-", "--u", "40", "--paths", "2000"], model).code, 3);
}

#[test]
fn a_small_capital_and_a_horizon_just_after_the_first_claim_are_found() {
    assert_honest(
        &number("premium = 1; wait ~ Uniform(1, 2); claim ~ Exp(1)", "psi(0, 1.00001)", 8).to_string(),
        "exp(-1) - exp(-1.00001)",
    );
    let model = "premium = 2; wait ~ Exp(1); claim ~ Exp(1)";
    let capital = number(model, "capital(psi(0, 1) - 1e-6, 1)", 8);
    assert_close(value(model, &format!("psi(0, 1) - psi({capital}, 1)")), 1e-6, 1e-7);
}

#[test]
fn odd_models_do_not_panic_or_hang() {
    assert_eq!(field(&rows("premium = 2; mgf(t, x) = (1 - t/2 - x/2)^(-3)", "eval --u 0")[0], "value"), 0.0);
    assert!(
        output("symbols c; premium = c; wait ~ Exp(1); claim ~ Exp(2); first { wait ~ Erlang(2, 1) }", "solve")
            .contains("Lundberg")
    );
    assert_eq!(
        run(
            &["eval", "-", "--u", "1"],
            "premium = 2; subsidiary { premium = 1; wait ~ Exp(1); claim ~ PH([0], [[-1]]) }; claim ~ deficit"
        )
        .code,
        2
    );
    assert_eq!(
        run(&["eval", "-", "--u", "1"], format!("premium = {}1 +{}", "exp(".repeat(80), ")".repeat(80))).code,
        2
    );
}

#[test]
fn unused_definitions_are_noted() {
    let model = "premium = 2\ninterest = 0.05\nvarience = 1\nrate = 3\nlevel = 1\nwait ~ Exp(1)\nclaim ~ Exp(rate)";
    assert_eq!(
        run(&["eval", "-", "--u", "level"], model).stderr,
        "warning: `interest` on line 2 is not used, and has no effect on the model; did you mean `interest { force = interest }`?\n\
         warning: `varience` on line 3 is not used, and has no effect on the model; did you mean `variance = …`?\n"
    );
}

#[test]
fn verify_keeps_to_where_both_sides_exist() {
    let verdict = |claim: &str| {
        let done = run(&["verify", "-", "--format", "json"], format!("symbols x\ncheck: {claim}"));
        serde_json::from_str::<serde_json::Value>(&done.stdout).unwrap()["checks"][0]["verdict"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    for (claim, wanted) in [
        ("transform(Gamma(3/2, 2), x) == (2/(2 - x))^(3/2)", "agrees"),
        ("transform(Gamma(3/2, 1/500), x) == (1/(1 - 500*x))^(3/2)", "agrees"),
        ("transform(Gamma(3/2, 2), x) == (2/(2 - x))^(5/2)", "refuted"),
        ("abs(3 + 4*i) == 5", "proved"),
        ("abs(exp(2*i)) == 1", "proved"),
        ("abs(1 - x) == 1 - x", "refuted"),
        ("abs(x + i)^2 == x^2 + 1", "proved"),
        ("exp(-x)/3 ~= 0.000*exp(-2.00*x) + 0.333*exp(-1.00*x)", "agrees"),
        ("exp(-x)/3 + exp(-2*x)/9 ~= 0.333*exp(-1.00*x) + 0.000*exp(-2.00*x)", "refuted"),
        ("sin(pi)/sin(pi) == 1", "undecided"),
        ("x/(sin(x + 2*pi) - sin(x)) == x/(sin(x + 2*pi) - sin(x))", "undecided"),
        ("1 + i > i", "undecided"),
        ("sqrt(2) + 1e-30*i > 1", "undecided"),
    ] {
        assert_eq!(verdict(claim), wanted, "{claim}");
    }
}

#[test]
fn a_users_symbol_is_kept_apart_from_the_theorys() {
    let done = run(&["solve", "-", "--format", "json"], "symbols u; premium = u; wait ~ Exp(1); claim ~ Exp(1)");
    assert!(done.stderr.contains("`u` is printed as `u_0`"), "{}", done.stderr);
    assert!(done.stdout.contains("u_0*s") && done.stdout.contains("exp(-r1*u)"), "{}", done.stdout);
}

#[test]
fn every_argument_in_a_csv_table_is_a_number() {
    let table = output(&example("erlang"), "eval --u 1/3,sqrt(2),0.5 --format csv");
    let capitals: Vec<&str> = table.lines().skip(1).filter_map(|row| row.split(',').next()).collect();
    assert_eq!(capitals, ["0.33333333333333333", "1.4142135623730950", "0.5"]);
}

#[cfg(unix)]
#[test]
fn a_plot_keeps_the_mode_of_its_file_and_the_links_to_it() {
    use std::fs;
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let [target, soft, hard] = ["target.svg", "soft.svg", "hard.svg"].map(|name| folder.path().join(name));
    let plot = |range: &str| output(&example("erlang"), &format!("plot --u {range} --output {}", soft.display()));
    symlink("target.svg", &soft).unwrap();
    plot("0:1");
    fs::set_permissions(&target, fs::Permissions::from_mode(0o600)).unwrap();
    plot("0:2");
    assert!(soft.is_symlink());
    assert_eq!(target.metadata().unwrap().permissions().mode() & 0o777, 0o600);

    fs::hard_link(&target, &hard).unwrap();
    plot("0:3");
    assert_eq!(fs::read(&hard).unwrap(), fs::read(&target).unwrap());
}
