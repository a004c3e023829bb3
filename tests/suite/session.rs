//! The library's front, which the program and the Python package share.

use lundberg::{
    Accuracy, Digits, Document, ErrorKind, Format, Note, Session, SimulateOptions, SolveOptions, TableOptions, Verdict,
};

use crate::support::{assert_close, example, output};

fn session(model: &str) -> Session {
    Session::new(Document::parse(model).unwrap())
}

#[test]
fn every_format_is_that_of_the_program() {
    let model = example("downton");
    let solution = session(&model).solve(&SolveOptions::default()).unwrap();
    for (format, options) in [
        (Format::Text, ""),
        (Format::Ascii, "--ascii"),
        (Format::Json, "--format json"),
        (Format::Latex, "--format latex"),
        (Format::R, "--format r"),
    ] {
        assert_eq!(solution.render(format).unwrap(), output(&model, &format!("solve {options}")));
    }
    assert_eq!(solution.steps(Format::Latex).unwrap(), output(&model, "solve --steps --format latex"));
    let table = session(&model).table(&TableOptions::new("0:2")).unwrap();
    assert_eq!(table.render(Format::Csv).unwrap(), output(&model, "eval --u 0:2 --format csv"));
    assert_eq!(table.render(Format::Python).unwrap_err().kind(), ErrorKind::Invalid);
}

#[test]
fn a_cancelled_session_can_be_used_again() {
    let session = session(&example("erlang"));
    let (before, mut endless) = (session.calc("psi(1)", None).unwrap().to_string(), SimulateOptions::new(1));
    (endless.horizons, endless.sampling.paths) = (Some(1.into()), Some(300_000_000));

    let planned = session.progress().1;
    std::thread::scope(|scope| {
        let running = scope.spawn(|| session.simulate(&endless).err().map(|error| error.kind()));
        while session.progress().1 == planned && !running.is_finished() {
            std::thread::yield_now();
        }
        session.cancel();
        assert_eq!(running.join().unwrap(), Some(ErrorKind::Cancelled));
    });
    assert_eq!(session.calc("psi(1)", None).unwrap().to_string(), before);
}

#[test]
fn results_are_values() {
    let session = session("c = 2; premium = c; wait ~ Exp(1); claim ~ Exp(1); check: psi(0) == 1/2; erratum: pi == 3");
    let table = session.sweep("psi(0)", "c=-1,4", Digits::default()).unwrap();
    assert_eq!(table.rows().map(|row| (row.to_f64(), row.accuracy())).collect::<Vec<_>>(), [(0.25, Accuracy::Exact)]);
    assert_eq!(table.gaps()[0].points, ["c = -1"]);

    let report = session.verify(Digits::default()).unwrap();
    assert!(report.is_ok() && matches!(report.checks()[1].verdict, Verdict::Refuted));
    let value = session.calc("psi(u)", None).unwrap();
    assert!(matches!(value.notes(), [Note::Assumed(_)]) && value.to_complex().is_none());
}

#[test]
fn doubles_keep_their_digits_or_say_that_they_do_not() {
    let session = session("premium = 2; wait ~ Exp(1); claim ~ Exp(1)");
    let capitals: Vec<f64> = (0..1400).map(f64::from).collect();
    let floats = session.floats(&capitals, None, None).unwrap();
    assert!(floats.digits >= 12 && floats.accuracy == Accuracy::Certified);
    for (capital, value) in capitals.iter().zip(floats.values) {
        assert_close(value, (-capital / 2.0).exp() / 2.0, 1e-12);
    }
    assert_eq!(session.floats(&[1470.0], None, None).unwrap().digits, 3);
    assert_eq!(session.floats(&[2000.0], None, None).unwrap().digits, 0);
}
