//! The program around the mathematics: the REPL, plots, pipes and bundled examples.

use std::process::{Command, Stdio};

use lundberg::{Digits, Document, ErrorKind, Monitor, Solver};

use crate::support::*;

#[test]
fn the_repl_keeps_its_state_through_errors() {
    let lines = "1/3 + 1/6\nload examples/two-exponentials.ruin\npsi(0)\npremium = oops\npremium = (2 +\n 3)\nload nowhere.ruin\npsi(u)\n\
        digits 5\nadjustment\ndigits\nhelp capital\nhelp capitol\nsymbols a\ninv([[a, 1], [0, 2]])\ncheck: psi(0) == 1/7\nclaim ~ Exp(1)\nsolve\nquit\n2\n";
    assert_snapshot("repl", &format!("{lines}\n{}", transcript(&["calc"], lines)));
}

#[test]
fn calc_prints_bare_values() {
    let lines = [
        "psi(0)",
        "psi(0) --digits 5 --label",
        "psi(1) --format json",
        "root(2)",
        "root(1) --format latex",
        "psi(u)",
        "psi(u) --digits 4",
        "[pole(1),loading]",
        "apart(x^3/(x^2-1),x)",
    ];
    let show = |line: &str| {
        transcript(&[vec!["calc"], line.split(' ').collect(), vec!["--model", "examples/erlang.ruin"]].concat(), "")
    };
    assert_snapshot("calc", &lines.map(show).concat());
}

#[test]
fn plots_have_their_curves() {
    let curves =
        |svg: &str| svg.lines().filter(|line| line.starts_with("<polyline") && line.matches(',').count() > 10).count();
    let swept = output(&example("downton"), "plot --u 0:3 --log --sweep rho=0,1/2,1 --output -");
    assert!(curves(&swept) == 3 && swept.contains("rho = 0.5") && swept.contains("1e-3"));
    let timed = output(&example("erlang"), "plot --u 0,2 --horizon 0:6:0.5 --output -");
    assert!(curves(&timed) == 2 && timed.contains("u = 2") && timed.contains("horizon T"));
    // Four roots, and one more disc in the legend.
    assert_eq!(output(&example("erlang"), "plot --roots --output -").matches("<circle").count(), 5);
}

#[test]
fn a_failed_plot_leaves_the_old_file_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("psi.svg");
    let plot = |model: &str| run(&["plot", "-", "--u", "0:2", "--output", path.to_str().unwrap()], model).code;
    assert_eq!(plot(&example("downton")), 0);
    let picture = std::fs::read_to_string(&path).unwrap();
    assert!(picture.trim_end().ends_with("</svg>"));
    assert_eq!(plot("premium = 1"), 2);
    assert_eq!((std::fs::read_to_string(&path).unwrap(), folder.path().read_dir().unwrap().count()), (picture, 1));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lundberg"));
    command.current_dir(root()).args(["eval", "examples/downton.ruin", "--u", "0:5000:1"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let done = child.wait_with_output().unwrap();
    assert!(done.status.success() && done.stderr.is_empty());
}

#[test]
fn ascii_output_is_ascii_and_pipes_get_no_colour() {
    for line in ["solve --steps", "eval --u 1 --horizon 1 --digits 3", "verify --case With"] {
        let done = run(
            &[line.split(' ').collect(), vec!["-", "--ascii"]].concat(),
            example("long-gaps") + "case \"With\" { check \"ψ\": 1 == 2 }",
        );
        assert!(
            !done.stdout.is_empty() && done.stdout.is_ascii() && !done.stdout.contains('\u{1b}'),
            "{}",
            done.stdout
        );
    }
}

#[test]
fn every_example_is_bundled() {
    for path in [files("examples", "ruin"), files("examples/papers", "ruin")].concat() {
        let name = path.strip_prefix(root().join("examples")).unwrap().with_extension("");
        assert_eq!(run(&["examples", name.to_str().unwrap()], "").stdout, std::fs::read_to_string(path).unwrap());
    }
}

#[test]
fn completions_name_the_options() {
    assert!(run(&["completions", "bash"], "").stdout.contains("--horizon"));
}

#[test]
fn cancelled_work_stops() {
    let (model, monitor) = (Document::parse(&example("erlang")).unwrap().model().unwrap(), Monitor::default());
    let pending = Solver::monitored(model, monitor.clone()).psi_before(1, 5).unwrap();
    monitor.cancel();
    assert_eq!(pending.evaluate(Digits::default()).unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn a_table_in_several_batches_has_every_row_in_order() {
    let model = "premium = 2; wait ~ Exp(1); claim ~ Exp(1)";
    let table = crate::support::output(model, "eval --u 0:2.5:0.0001 --format csv");
    let lines: Vec<&str> = table.lines().collect();
    assert_eq!((lines.len(), lines[0]), (25_002, "u,value,accuracy"));
    for (k, line) in (0..).zip(&lines[1..]) {
        let cells: Vec<f64> = line.split(',').take(2).map(|cell| cell.parse().unwrap()).collect();
        assert_eq!(cells[0], f64::from(k) / 1e4);
        crate::support::assert_close(cells[1], (-cells[0] / 2.0).exp() / 2.0, 1e-9);
    }
}
