//! Standard output and error: colour, closed pipes, the progress bar and Ctrl-C.

use std::io::{ErrorKind as IoKind, IsTerminal, Write, stderr, stdout};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::error::CliError;
use crate::error::{Error, ErrorKind, Result};
use crate::monitor::Monitor;
use crate::number::Digits;
use crate::render::{Style, diagnostic, to_ascii};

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
        let allowed = std::env::var_os("NO_COLOR").is_none_or(|own| own.is_empty())
            && std::env::var_os("TERM").is_none_or(|own| own != "dumb");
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

    pub fn json(&self, value: &serde_json::Value) -> Result<()> {
        let text = serde_json::to_string_pretty(value).unwrap_or_default() + "\n";
        let escape = |own: char| {
            if own.is_ascii() {
                own.to_string()
            } else {
                own.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect()
            }
        };
        if self.style.ascii { self.print(&text.chars().map(escape).collect::<String>()) } else { self.print(&text) }
    }

    fn complain(&self, text: &str) {
        // If even this stream is closed, there is nobody left to tell.
        let _ = stderr().write_all(if self.style.ascii { to_ascii(text) } else { text.into() }.as_bytes());
    }

    pub fn note(&self, text: &str) {
        self.complain(&format!("note: {text}\n"));
    }

    /// Says that an estimate has `found` digits, if that is fewer than `wanted`.
    pub fn note_shortfall(&self, found: Option<usize>, wanted: Digits) {
        if let Some(found) = found {
            self.note(&format!(
                "the error estimate supports only {found} of the {} digits asked for, so fewer digits are printed",
                wanted.count()
            ));
        }
    }

    pub fn report(&self, error: &Error) -> Exit {
        self.complain(&diagnostic(error, self.error_style));
        error.kind().into()
    }

    /// Runs `work`. On a terminal, a bar shows its progress after the first second, and Ctrl-C removes the bar and ends.
    pub fn watch<T>(&self, work: impl FnOnce(&Monitor) -> Result<T>) -> Result<T> {
        let monitor = Monitor::default();
        if stderr().is_terminal() {
            let own = monitor.clone();
            // Without a handler Ctrl-C still ends the process, only less tidily.
            let _ = ctrlc::set_handler(move || {
                own.cancel();
                std::thread::sleep(Duration::from_millis(300));
                std::process::exit(Exit::Interrupted as i32);
            });
        }
        self.with_progress(&monitor, || work(&monitor))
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
