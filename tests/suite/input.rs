//! Input as people save and paste it.

use crate::support::*;

const CLEAN: &str = "# café\nrho = 0.5\npremium = 3\nmgf(t, x) = 1/(((1 - t/2)*(1 - x/4) - rho*t*x/8)*(1 - x/4)^2)\ncheck \"ok\": psi(0) - 0.001 ~= 0.4\n";

#[test]
fn saved_and_pasted_text_gives_the_same_result() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let changes = [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", ";\n"),
        ("\n", ",\n"),
        (" ", "\t"),
        (" ", "\u{A0}"),
        (" ", "\u{202F}"),
        ("-", "−"),
        ("-", "–"),
        ("*", "×"),
        ("*", "·"),
        ("^2", "²"),
        ("^", "**"),
        ("~=", "≈"),
        ("0.5", ".5"),
        ("0.001", "1E-3"),
        ("\"ok\"", "“ok”"),
        ("\"ok\"", "‘ok’"),
        ("rho", "ρ"),
        ("psi(0)", "ψ(0,)"),
        (" - rho", "  # why\n - rho"),
        ("= 1/", "=\n 1/"),
        ("# café", "\u{FEFF}"),
    ];
    let pasted = changes.map(|(from, to)| CLEAN.replace(from, to).into_bytes());
    let windows = CLEAN.replace('*', "×").replace("^2", "²").chars().map(|letter| letter as u8).collect();
    let marked = format!("\u{FEFF}{CLEAN}");
    let saved =
        [utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes), utf16(CLEAN, u16::to_le_bytes), windows];
    for command in ["solve", "verify"] {
        let wanted = output(CLEAN, command);
        for bytes in pasted.iter().chain(&saved) {
            let done = run(&[command, "-"], bytes.clone());
            assert_eq!(done.stdout, wanted, "{}\n{}", String::from_utf8_lossy(bytes), done.stderr);
        }
    }
}

#[test]
fn option_values_are_read_like_the_language() {
    let eval = |options: [&str; 6]| run(&[&["eval", "-"], &options[..]].concat(), CLEAN).stdout;
    let wanted = eval(["--u", "0.5,4", "--set", "rho=0.1", "--digits", "10"]);
    assert!(wanted.contains("certified"));
    assert_eq!(eval(["--u", " .5,\u{A0}2², ", "--set", "rho = 1E−1;", "--digits", "1e1"]), wanted);
    assert_eq!(eval(["--u", "1/2:4:3.5", "--set", "rho=2×0.05", "--digits", "10"]), wanted);
}
