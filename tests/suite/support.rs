//! What the tests share.

use std::path::{Path, PathBuf};

use assert_cmd::Command;
use lundberg::{Accuracy, Digits, Document, Number};
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files of a folder of the project with this extension, in order.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let all = root().join(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = all.filter(|path| path.extension().is_some_and(|found| found == extension)).collect();
    files.sort();
    files
}

pub fn example(name: &str) -> String {
    std::fs::read_to_string(root().join(format!("examples/{name}.ruin"))).unwrap()
}

pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn program() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lundberg"));
    command.current_dir(root());
    command
}

/// Runs the program with `input` on its standard input.
pub fn run(arguments: &[&str], input: impl Into<Vec<u8>>) -> Run {
    let output = program().args(arguments).write_stdin(input).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { code: output.status.code().unwrap(), stdout, stderr }
}

/// The output of a command on a model, which must succeed. The words of `line` are the command and its options.
pub fn output(model: &str, line: &str) -> String {
    let done = run(&[line.split_whitespace().collect(), vec!["-"]].concat(), model);
    assert_eq!(done.code, 0, "{model}\n{line}\n{}", done.stderr);
    done.stdout
}

pub fn json(model: &str, line: &str) -> Value {
    serde_json::from_str(&output(model, &format!("{line} --format json"))).unwrap()
}

pub fn rows(model: &str, line: &str) -> Vec<Value> {
    json(model, line)["results"].as_array().unwrap().clone()
}

pub fn field(row: &Value, name: &str) -> f64 {
    row[name].as_str().unwrap().parse().unwrap()
}

pub fn number(model: &str, query: &str, digits: usize) -> Number {
    let value = Document::parse(model).and_then(|document| document.calc(query)?.evaluate(Digits::new(digits)?));
    value.unwrap_or_else(|error| panic!("{model}\n{query}: {error}"))
}

pub fn value(model: &str, query: &str) -> f64 {
    number(model, query, 12).to_f64()
}

#[track_caller]
pub fn assert_close(found: f64, wanted: f64, relative: f64) {
    assert!((found - wanted).abs() <= relative * wanted.abs(), "{found} is not {wanted}");
}

/// The printed digits lie within one unit in their last place of `truth`, which has more digits. They may be very few.
#[track_caller]
pub fn assert_last_place(printed: &str, truth: &str) {
    if printed == "0" {
        return assert_eq!(truth, "0", "a printed zero has no last place: it must be exact");
    }
    let decimal = if printed.contains(['.', 'e']) { printed.into() } else { format!("{printed}.") };
    let done = run(&["verify", "-"], format!("check: ({truth})*1 ~= {decimal}"));
    assert_eq!(done.code, 0, "{printed} is not {truth}");
}

/// As `assert_last_place`. One unit says little of a short number, so that must also be right to a hundredth.
#[track_caller]
pub fn assert_honest(printed: &str, truth: &str) {
    assert_last_place(printed, truth);
    let digits = printed.split('e').next().unwrap().trim_start_matches(['-', '0', '.']).replace('.', "").len();
    if (1..4).contains(&digits) {
        let done = run(&["verify", "-"], format!("check: abs(({truth})/({printed}) - 1) < 1/100"));
        assert_eq!(done.code, 0, "{printed} has too few digits to stand for {truth}");
    }
}

/// `eval` lies within twice the width of the 95% interval of `simulate`, at each capital.
#[track_caller]
pub fn assert_simulated(model: &str, options: &str) {
    let simulated = rows(model, &format!("simulate {options} --paths 20000 --seed 7"));
    for (computed, sample) in rows(model, &format!("eval {options} --digits 5 --paths 2000")).iter().zip(simulated) {
        let width =
            |row: &Value| if row["accuracy"] == "simulated" { field(row, "high") - field(row, "low") } else { 0.0 };
        let gap = (field(computed, "value") - field(&sample, "value")).abs();
        assert!(gap <= width(&sample).hypot(width(computed)) + 1e-5, "{model}\n{computed}\n{sample}");
    }
}

/// Property tests are seeded, and keep no files.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1903), failure_persistence: None, ..Config::default() }
}

pub fn assert_snapshot(name: &str, text: &str) {
    insta::with_settings!({ snapshot_path => root().join("snapshots"), prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, text);
    });
}

/// A command with its exit code and both its streams, as a snapshot shows it.
pub fn transcript(arguments: &[&str], input: &str) -> String {
    let done = run(arguments, input);
    let code = if done.code == 0 { String::new() } else { format!("[exit {}]\n", done.code) };
    format!("$ lundberg {}\n{}{}{code}\n", arguments.join(" "), done.stdout, done.stderr)
}

/// The query has 30 certified digits, and they are those of `truth`.
pub fn assert_certified(model: &str, query: &str, truth: &str) {
    let found = number(model, query, 30);
    assert_eq!((found.digits(), found.accuracy()), (30, Accuracy::Certified));
    assert_honest(&found.to_string(), truth);
}

#[test]
#[should_panic(expected = "too few digits")]
fn one_digit_does_not_pass_for_a_value() {
    assert_honest("0.3", "0.233");
}

/// The names of the methods that have a value for a query, all of which must agree.
#[track_caller]
pub fn agreeing_methods(model: &str, query: &str) -> Vec<String> {
    let done = run(&["calc", query, "--model", "-", "--cross-check", "--digits", "8", "--format", "json"], model);
    assert_eq!(done.code, 0, "{model}\n{query}\n{}{}", done.stdout, done.stderr);
    let found: Value = serde_json::from_str(&done.stdout).unwrap();
    let methods = found["cross_check"]["questions"][0]["methods"].as_array().unwrap().iter();
    methods
        .filter(|method| method["value"].is_string())
        .map(|method| method["method"].as_str().unwrap().into())
        .collect()
}

/// Fails unless these methods are among those of a cross-check, and all of those agree.
#[track_caller]
pub fn assert_confirmed(model: &str, query: &str, methods: &[&str]) {
    let found = agreeing_methods(model, query);
    assert!(methods.iter().all(|method| found.contains(&method.to_string())), "{model}\n{query}: {found:?}");
}
