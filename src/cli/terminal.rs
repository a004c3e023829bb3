//! Standard output and error: colour, closed pipes, the progress bar and Ctrl-C.

use std::fmt::Display;
use std::io::{ErrorKind as IoKind, IsTerminal, Write, stderr, stdout};
use std::sync::LazyLock;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::error::CliError;
use crate::render::{Style, to_ascii};
use crate::{CrossCheck, Document, Error, ErrorKind, Format, Gap, Monitor, Note, Result, Session, Table};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Done = 0,
    NotAsStated = 1,
    BadInput = 2,
    NoAnswer = 3,
    Interrupted = 130,
}

impl From<ErrorKind> for Exit {
    fn from(kind: ErrorKind) -> Exit {
        match kind {
            ErrorKind::Budget => Exit::NoAnswer,
            ErrorKind::Cancelled => Exit::Interrupted,
            _ => Exit::BadInput,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Terminal {
    pub style: Style,
    error_style: Style,
}

impl Terminal {
    pub fn new(ascii: bool) -> Terminal {
        let allowed = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        let style = |is_terminal: bool| Style { ascii, colour: allowed && is_terminal };
        Terminal { style: style(stdout().is_terminal()), error_style: style(stderr().is_terminal()) }
    }

    /// Writes text for people, in ASCII if that was asked for.
    pub fn say(&self, text: &str) -> Result<()> {
        if self.style.ascii { self.print(&to_ascii(text)) } else { self.print(text) }
    }

    /// Writes the text as it is. A reader that has gone away is no error.
    pub fn print(&self, text: &str) -> Result<()> {
        match stdout().write_all(text.as_bytes()).and_then(|()| stdout().flush()) {
            Err(cause) if cause.kind() != IoKind::BrokenPipe => {
                Err(CliError::Write { path: "the output".into(), cause }.into())
            }
            _ => Ok(()),
        }
    }

    /// Writes a result that is in this format.
    pub fn show(&self, format: Format, text: &str) -> Result<()> {
        let escape = |letter: char| match letter.is_ascii() {
            true => letter.to_string(),
            false => letter.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect(),
        };
        match format {
            Format::Json if self.style.ascii => self.print(&text.chars().map(escape).collect::<String>()),
            Format::Text | Format::Csv => self.say(text),
            _ => self.print(text),
        }
    }

    /// Writes the notes of a table, its gaps, and the rows that it has.
    pub fn table(&self, table: &Table, format: Format) -> Result<Exit> {
        self.notes(table.notes());
        let exit = self.gaps(table.gaps());
        match format {
            _ if exit != Exit::Done && table.is_empty() => {}
            Format::Csv => table.found.csv().try_for_each(|batch| self.show(format, &batch))?,
            _ => self.show(format, &table.written(format, self.style)?)?,
        }
        Ok(exit.max(self.cross_check(table.cross_check(), format)?))
    }

    /// Writes a cross-check after a result. JSON holds it already, and in other formats for programs it is a remark.
    pub fn cross_check(&self, check: Option<&CrossCheck>, format: Format) -> Result<Exit> {
        let Some(check) = check else { return Ok(Exit::Done) };
        match format {
            Format::Json => {}
            Format::Text => self.say(&format!("\n{check}"))?,
            _ => self.complain(&check.to_string()),
        }
        Ok(if check.agrees() == Some(false) { Exit::NoAnswer } else { Exit::Done })
    }

    pub fn gaps(&self, gaps: &[Gap]) -> Exit {
        let report = |gap: &Gap| {
            let exit = self.report(&gap.error);
            self.remark(format!("that leaves {gap}"));
            exit
        };
        gaps.iter().map(report).fold(Exit::Done, Exit::max)
    }

    fn complain(&self, text: &str) {
        // If even this stream is closed, there is nobody left to tell.
        let _ = stderr().write_all(if self.style.ascii { to_ascii(text) } else { text.into() }.as_bytes());
    }

    pub fn remark(&self, text: impl Display) {
        self.complain(&format!("note: {text}\n"));
    }

    pub fn note(&self, note: &Note) {
        if note.is_warning() { self.complain(&format!("warning: {note}\n")) } else { self.remark(note) }
    }

    /// Writes the notes of a result. Those on unused names come before the work, since they may explain an error.
    pub fn notes(&self, notes: &[Note]) {
        notes.iter().filter(|note| !note.is_static()).for_each(|note| self.note(note));
    }

    pub fn report(&self, error: &Error) -> Exit {
        self.complain(&error.styled(self.error_style));
        error.kind().into()
    }

    /// Runs `work` on a session. On a terminal, a bar shows its progress after the first second, and Ctrl-C removes
    /// the bar and ends.
    pub fn watch<T>(&self, document: Document, work: impl FnOnce(&Session) -> Result<T>) -> Result<T> {
        /// A process can set one handler only, so all its sessions share a monitor.
        static MONITOR: LazyLock<Monitor> = LazyLock::new(Monitor::default);
        if stderr().is_terminal() {
            // Without a handler Ctrl-C still ends the process, only less tidily.
            let _ = ctrlc::set_handler(|| {
                MONITOR.cancel();
                std::thread::sleep(Duration::from_millis(300));
                std::process::exit(Exit::Interrupted as i32);
            });
        }
        self.with_progress(&MONITOR, || work(&Session::monitored(document, MONITOR.clone())))
    }

    pub fn with_progress<T>(&self, monitor: &Monitor, work: impl FnOnce() -> T) -> T {
        if !stderr().is_terminal() {
            return work();
        }
        let (finished, waiting) = channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                let is_running = |pause: u64| {
                    waiting.recv_timeout(Duration::from_millis(pause)) == Err(RecvTimeoutError::Timeout)
                        && monitor.proceed().is_ok()
                };
                if !is_running(1000) {
                    return;
                }
                let style = ProgressStyle::with_template("{spinner} [{bar:40}] {pos}/{len} {elapsed}")
                    .unwrap_or_else(|_| ProgressStyle::default_bar());
                let bar = ProgressBar::new(1)
                    .with_style(style.progress_chars("=> ").tick_chars("|/-\\ "))
                    .with_elapsed(Duration::from_secs(1));
                while is_running(100) {
                    let (done, planned) = monitor.progress();
                    bar.set_length(planned.max(1));
                    bar.set_position(done);
                    bar.tick();
                }
                bar.finish_and_clear();
            });
            let result = work();
            drop(finished);
            result
        })
    }
}
