//! Seeded fuzzing: whatever the input, the program ends with one of its exit codes, and in good time.
//!
//! `FUZZ_ROUNDS` and `FUZZ_SEED` make a longer or a different run.

use std::time::Duration;

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::support::*;

const NUMBERS: &[&str] = &[
    "0", "1", "2", "3", "-1", "1/2", "7/3", "0.999", "1e-9", "1e9", "1e-400", "1e400", "2^64", "40", "pi", "sqrt(2)",
    "i", "u", "x",
];
const PIECES: &[&str] = &[
    "(", ")", "[", "]", "{", "}", ",", ":", "=", "~", "^", "-", "*", "/", "\n", "\"", "#", "²", "√", ".", "e", "if ",
    " else ", "wait", "symbols ", "é", "\u{FEFF}",
];

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

struct Fuzzer {
    random: Random,
    builtins: Vec<(String, usize)>,
}

impl Fuzzer {
    fn pick(&mut self, options: &[&str]) -> String {
        options.choose(&mut self.random).unwrap().to_string()
    }

    fn expression(&mut self, depth: u32) -> String {
        let (name, arity) = self.builtins.choose(&mut self.random).unwrap().clone();
        match if depth == 0 { 0 } else { self.random.random_range(0..10) } {
            0..3 => self.pick(NUMBERS),
            3..5 => format!(
                "({}{}{})",
                self.expression(depth - 1),
                self.pick(&["+", "-", "*", "/", "^"]),
                self.expression(depth - 1)
            ),
            5 => format!("[{}, {}]", self.expression(depth - 1), self.expression(depth - 1)),
            _ if arity == 0 => name,
            _ => format!(
                "{name}({})",
                (0..arity - self.random.random_range(0..4) / 3)
                    .map(|_| self.expression(depth - 1))
                    .collect::<Vec<_>>()
                    .join(", ")
            ),
        }
    }

    /// Changes a number, which tends to leave a model that means something, or else damages the text.
    fn mutated(&mut self, text: &str) -> String {
        let mut characters: Vec<String> =
            text.lines().skip(1).flat_map(|line| line.chars().chain(['\n'])).map(String::from).collect();
        for _ in 0..self.random.random_range(0..3) {
            let digits: Vec<usize> = (0..characters.len()).filter(|&k| characters[k].parse::<u8>().is_ok()).collect();
            let anywhere = self.random.random_range(0..characters.len());
            match (self.random.random_range(0..8), digits.choose(&mut self.random)) {
                (0..5, Some(&place)) => characters[place] = format!("({})", self.pick(NUMBERS)),
                (5, Some(&place)) => characters[place] = self.expression(2),
                (6, _) => characters[anywhere].clear(),
                _ => characters[anywhere] += &self.pick(PIECES),
            }
        }
        characters.concat()
    }

    fn command(&mut self) -> Vec<String> {
        let [a, b] = [0; 2].map(|_| self.pick(&NUMBERS[..16]));
        let line = match self.random.random_range(0..10) {
            0..2 => format!("solve - --steps --format {}", self.pick(&["text", "latex", "json", "python"])),
            2 => format!("eval - --u {a} --discount {b}"),
            3 => format!("eval - --u {a} --horizon {b} --digits 3 --paths 20"),
            4 => format!("simulate - --u {a} --horizon 2 --paths 20"),
            _ => return ["calc", &self.expression(2), "--model", "-", "--digits", "3"].map(String::from).into(),
        };
        line.split(' ').map(String::from).collect()
    }
}

#[test]
fn no_input_makes_it_panic_or_hang() {
    let names = run(&["calc"], "help")
        .stdout
        .split_once("Built-in names:")
        .unwrap()
        .1
        .split_whitespace()
        .map(|name| format!("help {name}\n"))
        .collect::<String>();
    let signature = |line: &str| (line.split('(').next().unwrap().to_owned(), line.matches([',', '(']).count());
    let builtins = run(&["calc"], names).stdout.lines().step_by(2).map(signature).collect();
    let mut fuzzer = Fuzzer { random: Random::seed_from_u64(setting("FUZZ_SEED", 1)), builtins };
    let models: Vec<String> =
        files("examples", "ruin").iter().map(|path| std::fs::read_to_string(path).unwrap()).collect();
    let mut failures = vec![];
    for _ in 0..setting("FUZZ_ROUNDS", 400) {
        let original = models.choose(&mut fuzzer.random).unwrap();
        let (model, command) = (fuzzer.mutated(original), fuzzer.command());
        // The time-out only ends a hang; it measures nothing.
        let done = program()
            .args(&command)
            .write_stdin(model.clone())
            .timeout(Duration::from_secs(setting("FUZZ_SECONDS", 300)))
            .output()
            .unwrap();
        // Only a typed transform may fail a solver's check, since it need not be that of a distribution.
        let is_typed = ["mgf", "laplace"].iter().any(|name| model.contains(name));
        let fails_check = !is_typed && String::from_utf8_lossy(&done.stderr).contains("failed the check");
        if fails_check || !matches!(done.status.code(), Some(0 | 2 | 3)) {
            failures.push(format!(
                "{:?} on {command:?}\n{model}{}",
                done.status,
                String::from_utf8_lossy(&done.stderr)
            ));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
