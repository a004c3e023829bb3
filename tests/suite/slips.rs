//! Input that is easy to get wrong, and the verdicts and notes that it must get.

use crate::support::*;

const MODEL: &str = "symbols u, x\npremium = 2\nwait ~ Exp(1)\nclaim ~ Exp(1)\n";

fn verdict(text: &str) -> String {
    let done = run(&["verify", "-", "--format", "json"], text);
    let report: serde_json::Value = serde_json::from_str(&done.stdout).expect(&done.stderr);
    report["checks"][0]["verdict"].as_str().unwrap().into()
}

#[test]
fn the_binomial_theorem_is_not_tried_at_a_negative_power() {
    let text = "symbols a, b, n, k\nassume integer(n)\ncheck sum(binomial(n, k)*a^k*b^(n - k), k, 0, n) == (a + b)^n";
    assert_eq!(verdict(text), "proved");
}

#[test]
fn a_query_does_not_change_the_sign_of_a_symbol() {
    assert_ne!(verdict(&format!("{MODEL}check psi(-u) == exp(u/2)/2")), "proved");
    assert_ne!(verdict(&format!("{MODEL}check scale_w(-x, 0) == 0")), "refuted");
    assert_eq!(verdict(&format!("{MODEL}assume u < 0\ncheck psi(-u) == exp(u/2)/2")), "proved");
}

#[test]
fn a_power_of_e_is_pointed_to_exp() {
    let done = run(&["calc", "e^x"], "");
    assert!(done.code == 2 && done.stderr.contains("exp(") && !done.stderr.contains("symbols"), "{}", done.stderr);
}

#[test]
fn an_unused_part_of_a_model_is_a_warning_that_stands_beside_a_refutation() {
    for (line, advice) in
        [("barrier = 5", "dividends { barrier"), ("tax = 0.3", "tax { rate"), ("sigma = 1", "variance = sigma^2")]
    {
        let done = run(&["verify", "-"], format!("{MODEL}{line}\ncheck psi(0) == 1"));
        assert!(done.stdout.contains(advice), "{}", done.stdout);
        assert!(done.stderr.starts_with("warning") && done.stderr.contains(advice), "{}", done.stderr);
        assert!(json(&format!("{MODEL}{line}"), "eval --u 1")["notes"][0].as_str().unwrap().contains(advice));
    }
    assert!(run(&["eval", "-", "--u", "1"], format!("{MODEL}helper = 5")).stderr.starts_with("note"));
}

#[test]
fn a_file_without_checks_is_not_called_as_stated() {
    let done = run(&["verify", "-"], MODEL);
    assert!(!done.stdout.contains("as stated") && (done.stdout + &done.stderr).contains("no checks"));
}

#[test]
fn a_swept_name_does_not_repeat_the_name_of_a_column() {
    let model = "value = 2; premium = value; wait ~ Exp(1); claim ~ Exp(1)";
    let table = output(model, "eval --u 0 --sweep value=2,4 --format csv");
    assert!(table.starts_with("sweep_value,u,value,accuracy\n2,0,0.5"), "{table}");
}

#[test]
fn what_holds_in_a_branch_stays_there() {
    let model =
        "symbols c; assume c > 0; premium = c; wait ~ Exp(1); claim ~ Exp(1)\np = if c > 1 then psi(0) else 1\n";
    assert_eq!(verdict(&format!("{model}check p == 1/c")), "refuted");
    assert_close(value(model, "integrate(p, c, 0.99, 2)"), 0.01 + std::f64::consts::LN_2, 1e-10);
}

#[test]
fn a_formula_is_not_used_outside_its_conditions() {
    let model = "symbols a, b, k, n, r, x; assume a > 1, x > 2";
    for query in [
        "sum(mean(Pareto(k/2 + 1/4, 1))/k^2, k, 1, inf)",
        "subs(sum(mean(Binomial(2, k/3)), k, 0, n), n, 5)",
        "series(mean(Pareto(a, 1)), a, 1/2, 2)",
        "subs(sum(r^k, k, 0, inf), r, 2i)",
        "subs(integrate(exp(-(1 + b^2)*r), r, 0, inf), b, 2i)",
        "solve([mean(Exp(1/r)) == -2, b == 1], [r, b])",
    ] {
        let done = run(&["calc", query, "--model", "-"], model);
        assert!(done.code >= 2, "{query} is {}", done.stdout);
    }
    assert_eq!(value(model, "coefficient(if x > 1 then 1 else 0, x, 0)"), 0.0);
    assert_close(value(model, "coefficient(exp(x), x, 2)"), 0.5, 1e-11);
    assert_close(value("", "solve(tail(Exp(1) + 2, x) == 1/2, x)[1]"), 2.0 + std::f64::consts::LN_2, 1e-11);
}

#[test]
fn conditions_never_pin_a_symbol_to_one_point() {
    let stop_loss = "symbols d\ncheck mean(max(Exp(1) + 2 - d, 0))";
    assert_eq!(verdict(&format!("{stop_loss} == 1")), "refuted");
    assert_eq!(verdict(&format!("{stop_loss} == exp(2 - d)\nassume d > 2")), "proved");
    assert_eq!(verdict(&format!("{MODEL}assume u <= 0\ncheck psi(u) == 1/2")), "undecided");
}

#[test]
fn a_solution_that_may_be_real_is_not_dropped() {
    assert_eq!(verdict("symbols a, x\ncheck solve((if x > 0 then x^2 - a else x + 1) == 0, x) == [-1]"), "undecided");
}

#[test]
fn an_index_may_start_where_its_law_degenerates() {
    assert_close(value("", "sum(mean(Poisson(k))/2^k, k, 0, inf)"), 2.0, 1e-11);
}
