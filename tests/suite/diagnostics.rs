//! Every diagnostic, as a user sees it.

use crate::support::*;

#[test]
fn each_bad_input_gets_its_message() {
    for group in include_str!("diagnostics.txt").split("\n[").skip(1) {
        let (name, cases) = group.split_once("]\n").unwrap();
        let mut text = String::new();
        for case in cases.lines().filter(|line| !line.is_empty()) {
            let [code, command, model] = case.splitn(3, " | ").collect::<Vec<_>>()[..] else { panic!("{case}") };
            let model = model.replace('@', "premium = 2; wait ~ Exp(1);").replace("; ", "\n").replace(';', "\n");
            let output = transcript(&[command.split(' ').collect(), vec!["-"]].concat(), &model);
            assert!(output.contains(&format!("[exit {code}]")), "{case}\n{output}");
            text += &output;
        }
        assert_snapshot(&format!("diagnostics-{name}"), &text);
    }
}

#[test]
fn deep_nesting_works_up_to_the_limit_and_is_refused_past_it() {
    let nested = |depth: usize| format!("{}1{}", "(1 + ".repeat(depth), ")".repeat(depth));
    assert_eq!(value("", &nested(240)), 241.0);
    for text in [nested(100_000), "-".repeat(100_000) + "1", "2^".repeat(100_000) + "1", "[".repeat(100_000)] {
        let done = run(&["solve", "-"], format!("a = {text}"));
        assert_eq!(done.code, 2);
        assert!(done.stderr.contains("limit") && done.stderr.len() < 1000, "{}", done.stderr);
    }
}

#[test]
fn files_that_are_no_models() {
    for (bytes, message) in [
        (vec![b' '; 21_000_000], "limit"),
        (vec![1, 0, 0, 0, 255, 7], "not text"),
        (b"\x1b[1ma = 1".to_vec(), "colour codes"),
    ] {
        let done = run(&["solve", "-"], bytes);
        assert!(done.code == 2 && done.stderr.contains(message), "{}", done.stderr);
    }
    assert!(run(&["solve", "no-such-file.ruin"], "").stderr.contains("cannot read no-such-file.ruin"));
}
