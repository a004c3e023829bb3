//! Every example in every format.

use crate::support::*;

#[test]
fn every_example_in_every_format() {
    for path in files("examples", "ruin") {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let (file, horizon) =
            (format!("examples/{name}.ruin"), if ["birth", "lattice"].contains(&name) { " --horizon 2" } else { "" });
        let solve = ["text", "latex", "json", "python", "r", "mathematica"]
            .map(|format| format!("solve {file}{horizon} --format {format}"));
        let eval =
            ["text", "csv", "json", "latex"].map(|format| format!("eval {file}{horizon} --u 1/2,5 --format {format}"));
        let others = ["--ascii", "--steps"].map(|option| format!("solve {file}{horizon} {option}"));
        let lines = solve.iter().chain(&others).chain(&eval);
        assert_snapshot(
            &format!("example-{name}"),
            &lines.map(|line| transcript(&line.split(' ').collect::<Vec<_>>(), "")).collect::<String>(),
        );
    }
}

#[test]
fn derivations_in_latex() {
    for name in ["downton", "threshold", "symbolic"] {
        assert_snapshot(&format!("steps-{name}"), &output(&example(name), "solve --steps --format latex"));
    }
}

#[test]
fn every_paper_is_as_stated() {
    for path in files("examples/papers", "ruin") {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let done = run(&["verify", &format!("examples/papers/{name}.ruin")], "");
        assert_eq!(done.code, 0, "{}{}", done.stdout, done.stderr);
        assert_snapshot(&format!("paper-{name}"), &done.stdout);
    }
}

/// Each equation of the papers becomes an erratum with its left side a few percent larger, and must then be refuted.
#[test]
fn a_changed_constant_changes_each_verdict() {
    for path in files("examples/papers", "ruin") {
        let text = std::fs::read_to_string(&path).unwrap();
        let mut changed = 0;
        let mut change = |statement: &str| {
            let (label, claim) = statement.split_once("\":").unwrap();
            let (place, relation) = ["==", "~=", " < ", " > ", "<=", ">="]
                .iter()
                .filter_map(|relation| Some((claim.find(relation)?, *relation)))
                .min()
                .unwrap();
            let (left, right) = claim.split_at(place);
            let is_zero = right[2..].lines().next().unwrap().chars().all(|letter| "[0, ]".contains(letter))
                && !right[2..].starts_with('\n');
            if is_zero || !["==", "~="].contains(&relation) {
                return format!("check \"{statement}");
            }
            changed += 1;
            format!("erratum \"{label}\": 27/25*({left}) {right}")
        };
        let mut parts = text.split("check \"");
        let mutated: String = parts.next().map(String::from).into_iter().chain(parts.map(&mut change)).collect();

        let done = run(&["verify", "-"], mutated);
        assert!(done.code == 0 && changed >= 10, "{}\n{}{}", path.display(), done.stdout, done.stderr);
    }
}

#[test]
fn special_results() {
    let cases = [
        ("premium = 1; wait ~ Exp(2); claim ~ Exp(1)", "solve"),
        ("premium = 1; wait ~ Exp(1); claim ~ Exp(1)", "solve"),
        ("premium = 9; wait ~ Exp(1); claim ~ Pareto(1, 1)", "solve"),
        ("premium = 1/2; mgf(t, x) = 0.9/((1 - t)*(1 - x))", "solve --discount 1/10"),
        (
            "premium = 5/2 - 1e-24; wait ~ Exp(1); claim ~ Mix(0.3: Exp(1), 0.62: Erlang(2, 1), 0.08: Erlang(3, 1))",
            "solve",
        ),
        ("premium = 2; wait ~ Exp(1); claim ~ LongGaps(2, 1, Exp(1), Exp(1))", "solve"),
        ("premium = 2; wait ~ Gamma(3/2, 1); claim ~ if wait < 1 then Exp(2) else Exp(1)", "solve"),
        ("premium = 2; wait ~ Exp(1); claim ~ LongGaps(2, 1/2, Exp(2), Lognormal(0, 1))", "solve"),
        (
            "symbols c, beta1, beta2, rho; premium = c; mgf(t, x) = 1/(((1 - t/beta1)*(1 - x/beta2) - rho*t*x/(beta1*beta2))*(1 - x/beta2))",
            "solve",
        ),
        (
            "symbols c, lambda, mu1, mu2, a; premium = c; wait ~ Exp(lambda); claim ~ if wait < a then Exp(mu1) else Exp(mu2)",
            "solve",
        ),
        ("symbols c, lambda, mu, q; premium = c; wait ~ Exp(lambda); claim ~ Exp(mu)", "solve --discount q"),
        ("symbols a, lambda, mu; expense = a; wait ~ Exp(lambda); gain ~ Exp(mu)", "solve"),
        ("symbols c, v, mu; premium = c; variance = v; wait ~ Exp(1); claim ~ Exp(mu)", "solve"),
        ("premium = 1.2; wait ~ Exp(1); claim ~ Pareto(3, 2)", "eval --u 1,100 --bounds"),
        ("premium = 2; wait ~ Exp(1); claim ~ if wait < 1 then Exp(2) else Exp(1)", "simulate --u 0,2 --paths 2000"),
        ("premium = 2; wait ~ Exp(1); claim ~ Exp(1)", "simulate --u 20 --paths 2000 --format json"),
        (
            "k = 1; premium = 2; wait ~ Exp(1); claim ~ Erlang(k, k)",
            "eval --u 0,1 --horizon 1,inf --sweep k=1:2 --digits 5",
        ),
    ];
    let show = |(model, line): (&str, &str)| {
        format!("{model}\n{}", transcript(&[line.split(' ').collect(), vec!["-"]].concat(), model))
    };
    assert_snapshot("special-results", &cases.map(show).concat());
}

#[test]
fn help() {
    let commands = ["solve", "eval", "calc", "verify", "simulate", "plot", "examples"]
        .map(|command| transcript(&[command, "--help"], ""));
    assert_snapshot("help", &(transcript(&["--help"], "") + &commands.concat() + &transcript(&["examples"], "")));
}
