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

use super::display::Display;
use super::error::CliError;
use super::options::read;
use super::terminal::{Exit, Terminal};
use crate::session::STACK;
use crate::syntax::{self, SyntaxError};
use crate::{Digits, Document, Format, Input, Monitor, Result, Session, SolveOptions, help, vocabulary};

const COMMANDS: [&str; 7] = ["help", "load", "solve", "digits", "quit", "symbols", "assume"];
const OVERVIEW: &str = "\
Type an expression, such as psi(1), or any statement of a model file, such as claim ~ Exp(2).
A new definition replaces the old one, and a comparison such as psi(0) == 3/4 is a check.

  load FILE    start from a model file      solve       print the closed form
  digits N     print decimals with N digits digits      print exact values again
  help NAME    explain a name or word       quit        leave, as does Ctrl-D

Built-in names:";

struct Names(Vec<String>);

impl Completer for Names {
    type Candidate = String;

    fn complete(&self, line: &str, place: usize, _: &Context) -> rustyline::Result<(usize, Vec<String>)> {
        if line.trim_start().starts_with("load ") {
            let (start, files) = FilenameCompleter::new().complete_path(line, place)?;
            return Ok((start, files.into_iter().map(|file| file.replacement).collect()));
        }
        let start = line[..place].trim_end_matches(|letter: char| letter.is_alphanumeric() || letter == '_').len();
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

fn overview() -> String {
    let names: Vec<&str> = vocabulary().collect();
    names.chunks(7).fold(OVERVIEW.to_owned(), |text, line| text + "\n  " + &line.join("  ")) + "\n"
}

impl Repl<'_> {
    /// Runs `work` on a thread of its own, which is left behind if Ctrl-C comes before it notices.
    fn interruptible<T: Send + 'static>(
        &self,
        document: Document,
        work: impl FnOnce(Session) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (monitor, (finished, waiting)) = (Monitor::default(), channel());
        *self.running.lock().unwrap_or_else(PoisonError::into_inner) = monitor.clone();
        let session = Session::monitored(document, monitor.clone());
        let thread = std::thread::Builder::new().stack_size(STACK).spawn(move || finished.send(work(session)).is_ok());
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
            "help" | "?" if is_command && rest.is_empty() => self.terminal.say(&overview()),
            "help" | "?" if is_command => self.terminal.say(&help(rest)?),
            "load" if is_command => {
                let document = read(Path::new(rest.trim_matches(['"', '\'', '“', '”'])))?;
                document.unwatched().map(|_| self.document = document)
            }
            "digits" if is_command => {
                let count = || self.document.unwatched()?.value(&syntax::expression("input", rest)?)?.count();
                self.display.digits = (!rest.is_empty()).then(|| Digits::new(count()?)).transpose()?;
                Ok(())
            }
            "solve" if is_command && rest.is_empty() => {
                let (options, style) =
                    (SolveOptions { digits: Some(digits), ..SolveOptions::default() }, self.terminal.style);
                let (solution, text) = self.interruptible(self.document.clone(), move |session| {
                    let solution = session.solve(&options)?;
                    solution.written(Format::Text, false, style).map(|text| (solution, text))
                })?;
                self.terminal.notes(solution.notes());
                self.terminal.say(&text)
            }
            _ => match (syntax::expression("input", line), self.document.extended("input", line)) {
                (Ok(_), _) => {
                    let expression = Input::named("input", line);
                    let value = self.interruptible(self.document.clone(), move |session| {
                        session.calc(expression, display.digits)
                    })?;
                    display.print(&value, self.terminal)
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
        let mut report =
            self.interruptible(document.with_customary_symbols()?, move |session| session.verify(digits))?;
        self.document = document;
        self.terminal.notes(report.notes());
        if report.found.outcomes().next().is_none() {
            return Ok(());
        }
        report.found.files.iter_mut().for_each(|(name, _)| *name = "input".into());
        self.terminal.say(&report.written(Format::Text, self.terminal.style)?)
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
        let names = vocabulary().map(|name| -> &str { name }).chain(COMMANDS).chain(repl.document.names());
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
