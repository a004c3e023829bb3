//! Input that is too large is refused by name, and long work can be cancelled.

use std::time::Duration;

use lundberg::{Document, ErrorKind, Session, SimulateOptions};

use crate::support::*;

#[test]
fn a_model_past_a_limit_is_refused_for_that_limit() {
    for (model, limit) in [
        ("wait ~ Exp(1); claim ~ Mix(list(1/5001, k, 1, 5001), list(Exp(k), k, 1, 5001))", "phases of one"),
        ("wait ~ Exp(1); claim ~ Mix(1/2: Erlang(2500, 1), 1/2: Erlang(2501, 2))", "phases of one"),
        ("wait ~ Exp(1); claim ~ LongGaps(21, 1, Erlang(10, 1), Erlang(10, 2))", "one linear system"),
        ("wait ~ 1; claim ~ Geometric(1e-6)", "values of a count"),
    ] {
        let done = run(&["eval", "-", "--u", "1"], format!("loading = 0.2; {model}"));
        assert!(done.code == 2 && done.stderr.contains(limit), "{model}: {}", done.stderr);
    }
}

#[test]
fn definitions_that_double_at_each_step_are_refused() {
    let steps: String = (1..=40).map(|k| format!("a{k} = sin(a{0}) + cos(a{0})\n", k - 1)).collect();
    let done = run(&["calc", "a40", "--model", "-"], format!("symbols a0\n{steps}"));
    assert!(done.code == 2 && done.stderr.contains("passes the limit"), "{}", done.stderr);
}

#[test]
fn a_stiff_law_is_simulated_from_its_tail() {
    assert_simulated(
        "loading = 0.2; wait ~ Exp(1); claim ~ PH([1, 0], [[-1e9, 1e9], [1e9, -1e9 - 1]])",
        "--u 1 --horizon 2",
    );
}

#[test]
fn long_work_ends_when_it_is_cancelled() {
    let stiff = "PH([1, 0], [[-1e12, 1e12], [1e12, -1e12 - 1]])";
    let wide = "PH(list(1/13, k, 1, 13), list(list(if j == k then -12e12 - 1 else 1e12, j, 1, 13), k, 1, 13))";
    for (laws, query) in [
        ("wait ~ 1; claim ~ Poisson(1e4)".into(), Some("psi(1, 1e6)")),
        ("wait ~ Exp(1); claim ~ Gamma(100000.5, mean = 1)".into(), Some("psi(1)")),
        (format!("wait ~ {stiff}; claim ~ {wide}"), None),
    ] {
        let session = Session::new(Document::parse(&format!("loading = 0.2; {laws}")).unwrap());
        let mut options = SimulateOptions::new(1);
        options.horizons = Some(100.into());
        std::thread::scope(|scope| {
            let work = scope.spawn(|| match query {
                Some(query) => session.calc(query, None).map(drop),
                None => session.simulate(&options).map(drop),
            });
            while !work.is_finished() {
                std::thread::sleep(Duration::from_millis(500));
                session.cancel();
            }
            assert_eq!(work.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled, "{laws}");
        });
    }
}
