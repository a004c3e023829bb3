//! The interactive calculator. A line changes the document only once it has worked, so an error loses nothing.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use super::calc::{Display, note_conjecture};
use super::error::CliError;
use super::options::read;
use super::terminal::{Exit, Terminal};
use crate::error::Result;
use crate::language::{Document, LanguageError, builtins, nearest};
use crate::monitor::Monitor;
use crate::number::Digits;
use crate::render::{Request, Solution, Verification};
use crate::syntax::{self, SyntaxError};

const COMMANDS: [&str; 7] = ["help", "load", "solve", "digits", "quit", "symbols", "assume"];
const OVERVIEW: &str = "\
Type an expression, such as psi(1), or any statement of a model file, such as claim ~ Exp(2).
A new definition replaces the old one, and a comparison such as psi(0) == 3/4 is a check.

  load FILE    start from a model file      solve       print the closed form
  digits N     print decimals with N digits digits      print exact values again
  help NAME    explain a name or word       quit        leave, as does Ctrl-D

Built-in names:";

/// The words of each kind of statement, and its help.
const STATEMENTS: [(&str, &str); 12] = [
    ("symbols", "symbols a, b\n  Declares free symbols."),
    ("assume integer real", "assume a > b, 0 < p < 1, integer(n), real(x)\n  States what holds of the symbols."),
    (
        "check erratum",
        "check \"label\": a == b\n  Compares with ==, ~=, < or >. An erratum expects a refutation. A bare comparison is a check.",
    ),
    ("case", "case \"label\" { … }\n  Holds statements that replace those around it."),
    (
        "premium loading",
        "premium = c, or loading = θ\n  Sets the premium rate. As a query, each gives what the other implies.",
    ),
    (
        "wait claim",
        "wait ~ D and claim ~ D\n  Give the laws. `claim ~ if wait < a then D1 else D2` makes them dependent.",
    ),
    (
        "expense gain arrivals",
        "expense = a and gain ~ D\n  Make a dual model. `arrivals ~ P` puts a process in place of the waits.",
    ),
    (
        "mgf laplace start",
        "mgf(t, x) = …\n  Gives E[exp(t·wait + x·claim)]; `laplace` reverses the signs. A matrix needs `start = [1, 0, …]`.",
    ),
    ("variance", "variance = v\n  Adds a Brownian motion."),
    ("first", "first { wait ~ D }\n  Gives the first wait or claim a law of its own."),
    (
        "dividends barrier threshold",
        "dividends { barrier = b }, or dividends { threshold = b; rate = d }\n  Pays out all above b at once, or at the rate d.",
    ),
    ("subsidiary", "subsidiary { … } and claim ~ k*deficit + D\n  Makes a bailout model."),
];

struct Names(Vec<String>);

impl Completer for Names {
    type Candidate = String;

    fn complete(&self, line: &str, place: usize, _: &Context) -> rustyline::Result<(usize, Vec<String>)> {
        if line.trim_start().starts_with("load ") {
            let (start, files) = FilenameCompleter::new().complete_path(line, place)?;
            return Ok((start, files.into_iter().map(|own| own.replacement).collect()));
        }
        let start = line[..place].trim_end_matches(|own: char| own.is_alphanumeric() || own == '_').len();
        Ok((start, self.0.iter().filter(|name| name.starts_with(&line[start..place])).cloned().collect()))
    }
}

impl rustyline::Helper for Names {}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::hint::Hinter for Names {
    type Hint = String;
}

struct Repl<'a> {
    document: Document,
    display: Display,
    terminal: &'a Terminal,
    /// The monitor of the line that is running, for Ctrl-C to cancel.
    running: Arc<Mutex<Monitor>>,
}

fn history_file() -> Option<PathBuf> {
    std::env::home_dir().map(|home| home.join(".lundberg_history")).filter(|_| std::io::stdin().is_terminal())
}

fn help(name: &str) -> Result<String> {
    if name.is_empty() {
        let names: Vec<&str> = builtins().map(|own| own.name()).collect();
        return Ok(names.chunks(7).fold(OVERVIEW.to_owned(), |text, line| text + "\n  " + &line.join("  ")) + "\n");
    }
    let unknown =
        || LanguageError::Unknown { name: name.into(), near: nearest(name, builtins().map(|own| own.name())) };
    if let Some((_, about)) = STATEMENTS.iter().find(|(words, _)| words.split(' ').any(|word| word == name)) {
        return Ok(format!("{about}\n"));
    }
    let builtin = builtins().find(|own| own.name() == name).ok_or_else(unknown)?;
    Ok(format!("{}\n  {}\n", builtin.signature, builtin.about))
}

impl Repl<'_> {
    /// Runs `work` on a thread of its own, which is left behind if Ctrl-C comes before it notices.
    fn interruptible<T: Send + 'static>(
        &self,
        work: impl FnOnce(Document, Monitor) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (monitor, document, (finished, waiting)) = (Monitor::default(), self.document.clone(), channel());
        *self.running.lock().unwrap_or_else(PoisonError::into_inner) = monitor.clone();
        let own = monitor.clone();
        let thread = std::thread::Builder::new()
            .stack_size(super::STACK)
            .spawn(move || finished.send(work(document, own)).is_ok());
        thread.map_err(|cause| CliError::Terminal(cause.into()))?;
        self.terminal.with_progress(&monitor, || {
            loop {
                match waiting.recv_timeout(Duration::from_millis(50)) {
                    Ok(result) => return result,
                    Err(RecvTimeoutError::Timeout) => monitor.proceed()?,
                    Err(RecvTimeoutError::Disconnected) => {
                        return Err(CliError::Usage("the computation failed", "please report this input").into());
                    }
                }
            }
        })
    }

    fn enter(&mut self, line: &str) -> Result<()> {
        let (word, rest) = line.split_once(char::is_whitespace).map_or((line, ""), |(word, rest)| (word, rest.trim()));
        let is_command = !rest.starts_with(['=', '~']) && !self.document.names().any(|name| name == word);
        let (display, digits) = (self.display, self.display.digits.unwrap_or_default());
        match word {
            "help" | "?" if is_command => self.terminal.say(&help(rest)?),
            "load" if is_command => {
                let document = read(Path::new(rest.trim_matches(['"', '\'', '“', '”'])))?.1;
                document.session(Monitor::default()).map(|_| self.document = document)
            }
            "digits" if is_command => {
                let count =
                    || self.document.session(Monitor::default())?.value(&syntax::expression("input", rest)?)?.count();
                self.display.digits = (!rest.is_empty()).then(|| Digits::new(count()?)).transpose()?;
                Ok(())
            }
            "solve" if is_command && rest.is_empty() => {
                let request = Request { terms: None, discount: 0.into(), horizon: None, digits };
                let page = self.interruptible(|document, monitor| {
                    Solution::new(&document.session(monitor)?.solver()?, request)?.page()
                })?;
                self.terminal.say(&page.text(self.terminal.style))
            }
            _ => match (syntax::expression("input", line), self.document.extended("input", line)) {
                (Ok(node), _) => {
                    let computed = self.interruptible(move |document, monitor| {
                        display.compute(&document.calculator(monitor)?, &node)
                    })?;
                    note_conjecture(line, self.terminal);
                    display.print(computed, self.terminal)
                }
                (_, Ok(document)) => self.adopt(document, digits),
                (Err(as_value), Err(as_statement)) => {
                    if let Ok(document) = self.document.extended("input", &format!("check: {line}")) {
                        return self.adopt(document, digits);
                    }
                    Err(if line.contains(['=', '~', '{']) || word == "symbols" { as_statement } else { as_value })
                }
            },
        }
    }

    /// Takes on new statements if they make sense, and runs those that are checks.
    fn adopt(&mut self, document: Document, digits: Digits) -> Result<()> {
        let candidate = document.clone();
        let outcomes =
            self.interruptible(move |_, monitor| candidate.with_customary_symbols()?.verify(digits, &monitor))?;
        self.document = document;
        if outcomes.is_empty() {
            return Ok(());
        }
        self.terminal.say(&Verification { files: vec![("input".into(), outcomes)], digits }.text(self.terminal.style))
    }
}

/// Whether the text so far stops inside a bracket or after an operator.
fn goes_on(text: &str) -> bool {
    let is_open = |closer: [char; 2]| {
        syntax::file("input", text).is_err_and(|error| error.is(&SyntaxError::Unclosed(closer[0], closer[1])))
    };
    [['(', ')'], ['[', ']'], ['{', '}']].into_iter().any(is_open)
        || !text.contains('#') && text.ends_with(['+', '-', '*', '^', '=', '~'])
}

pub fn run(document: Document, display: Display, terminal: &Terminal) -> Result<Exit> {
    let interactive = std::io::stdin().is_terminal();
    let mut repl = Repl {
        document,
        display: Display { label: display.label || interactive, ..display },
        terminal,
        running: Arc::default(),
    };
    let config = Config::builder().completion_type(CompletionType::List).build();
    let mut editor = Editor::<Names, DefaultHistory>::with_config(config).map_err(CliError::Terminal)?;
    // History is a convenience: a home that cannot be read or written must not stop the work.
    let _ = history_file().map(|path| editor.load_history(&path));
    if interactive {
        let running = repl.running.clone();
        let _ = ctrlc::set_handler(move || running.lock().unwrap_or_else(PoisonError::into_inner).cancel());
        terminal.say(&format!("lundberg {}. Type `help` for help.\n", env!("CARGO_PKG_VERSION")))?;
    }
    let (mut pending, mut exit) = (String::new(), Exit::Done);
    loop {
        let names = builtins().map(|own| own.name()).chain(COMMANDS).chain(repl.document.names());
        editor.set_helper(Some(Names(
            names.map(String::from).collect::<std::collections::BTreeSet<_>>().into_iter().collect(),
        )));
        let line = match editor.readline(if !interactive {
            ""
        } else if pending.is_empty() {
            "> "
        } else {
            ". "
        }) {
            Ok(line) => line,
            Err(ReadlineError::Interrupted) => {
                pending.clear();
                continue;
            }
            Err(ReadlineError::Eof) if pending.is_empty() => return Ok(exit),
            Err(ReadlineError::Eof) => String::new(),
            Err(error) => return Err(CliError::Terminal(error).into()),
        };
        pending = format!("{pending}\n{line}").trim().to_owned();
        if ["quit", "exit"].contains(&pending.as_str()) {
            return Ok(exit);
        }
        if pending.is_empty() || !line.trim().is_empty() && goes_on(&pending) {
            continue;
        }
        let text = std::mem::take(&mut pending);
        let _ = (editor.add_history_entry(&text), history_file().map(|path| editor.append_history(&path)));
        if let Err(error) = repl.enter(&text) {
            // A script learns of a failed line from the exit code; a person has seen it.
            exit = Some(terminal.report(&error)).filter(|_| !interactive).unwrap_or(exit);
        }
    }
}
