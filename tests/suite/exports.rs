//! The generated code runs, and gives lundberg's own values.

use assert_cmd::Command;

use crate::support::*;

const MODELS: [&str; 6] = ["two-exponentials", "downton", "erlang", "double-root", "long-gaps", "dual"];

/// Runs a script, unless its interpreter is missing outside continuous integration.
fn interpret(interpreter: &str, script: &str) -> Option<Vec<f64>> {
    let Ok(done) = Command::new(interpreter).arg("-").write_stdin(script).output() else {
        assert!(std::env::var_os("CI").is_none(), "{interpreter} is missing");
        eprintln!("skipped: {interpreter} is not installed");
        return None;
    };
    assert!(done.status.success(), "{script}\n{}", String::from_utf8_lossy(&done.stderr));
    Some(String::from_utf8(done.stdout).unwrap().split_whitespace().map(|word| word.parse().unwrap()).collect())
}

fn assert_exported(format: &str, interpreter: &str, print: fn(&str) -> String) {
    let many_terms = "premium = 1.2; wait ~ Erlang(40, 40); claim ~ Erlang(40, 40)".to_owned();
    for model in MODELS.map(example).into_iter().chain([many_terms]) {
        let script = output(&model, &format!("solve --format {format}")) + &print("psi(0.5)") + &print("psi(7)");
        let Some(values) = interpret(interpreter, &script) else { return };
        assert_eq!(values.len(), 2);
        assert_close(values[0], value(&model, "psi(1/2)"), 1e-11);
        assert_close(values[1], value(&model, "psi(7)"), 1e-11);
    }
    // Names that are keywords, or that hide a function of the formula, stay mere names.
    let awkward = "symbols lambda, function, exp, μ; premium = function + exp; wait ~ Exp(lambda); claim ~ Exp(μ)";
    let script = output(awkward, &format!("solve --format {format}")) + &print("psi(2, 1, 1, 1, 1)");
    assert_close(interpret(interpreter, &script).unwrap()[0], (-1.0f64).exp() / 2.0, 1e-14);

    let high_power = "premium = 2; wait ~ Exp(1); claim ~ Exp(3); first { claim ~ Erlang(200, 1/2) }";
    for (model, call, query) in [
        (
            "symbols fsum, lambda, lambda_; premium = fsum; wait ~ Exp(lambda); claim ~ Exp(lambda_)",
            "psi(2, 3, 1, 2)",
            "with(psi(2), fsum = 3, lambda = 1, lambda_ = 2)",
        ),
        (
            "symbols m; premium = 2*mean(Weibull(2, 1)); wait ~ Exp(1); claim ~ Exp(m)",
            "psi(2, 1)",
            "with(psi(2), m = 1)",
        ),
        (high_power, "psi(400.0)", "psi(400)"),
    ] {
        let script = output(model, &format!("solve --format {format}")) + &print(call);
        assert_close(interpret(interpreter, &script).unwrap()[0], value(model, query), 1e-9);
    }
}

#[test]
fn python_gives_our_values() {
    assert_exported("python", "python3", |call| format!("print({call})\n"));
}

#[test]
fn r_gives_our_values() {
    assert_exported("r", "Rscript", |call| format!("cat(sprintf('%.17g\\n', {call}))\n"));
}

#[test]
fn a_printed_formula_can_be_typed_back_in() {
    for model in MODELS.map(example) {
        let formula = json(&model, "solve --digits 20")["formula"].as_str().unwrap().to_owned();
        assert_close(value(&format!("f(u) = {formula}"), "f(3)"), value(&model, "psi(3)"), 1e-11);
    }
}

#[test]
fn a_users_text_stays_text() {
    let latex = output("symbols a_b_c, Ж; premium = a_b_c; wait ~ Exp(1); claim ~ Exp(Ж)", "solve --format latex");
    assert!(latex.is_ascii() && latex.contains("a_{\\textit{b\\_c}}"), "{latex}");
    let report = json("check '\"a\\b\" <&>': 1 == 1", "verify");
    assert_eq!(report["checks"][0]["label"], "\"a\\b\" <&>");
}
