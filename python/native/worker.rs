//! Runs the library off Python's thread, so that other threads go on and Ctrl-C is heard.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use lundberg::{Error, Session};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// How long Python waits between two looks at its signals.
const PATIENCE: Duration = Duration::from_millis(50);
/// Deep formulas recurse deeply. Only the pages that are touched cost memory.
const STACK: usize = 64 << 20;

/// The threads, and the process that they belong to: a fork has none of its parent's. It is locked only while the
/// interpreter is, so no fork can find it held.
static POOL: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);

fn slot() -> MutexGuard<'static, Option<(u32, Arc<ThreadPool>)>> {
    POOL.lock().unwrap_or_else(PoisonError::into_inner)
}

fn pool(py: Python<'_>) -> PyResult<Arc<ThreadPool>> {
    if let Some((_, pool)) = slot().as_ref().filter(|(process, _)| *process == std::process::id()) {
        return Ok(pool.clone());
    }
    let built = ThreadPoolBuilder::new().stack_size(STACK).build();
    let pool = Arc::new(built.map_err(|cause| fault(py, &format!("no thread could be started: {cause}"), None, None))?);
    // Dropping a parent's pool would wait on locks that no thread of this process can release.
    std::mem::forget(slot().replace((std::process::id(), pool.clone())));
    Ok(pool)
}

/// A `lundberg.Error`.
pub fn fault(py: Python<'_>, text: &str, line: Option<usize>, cure: Option<String>) -> PyErr {
    let made = py.import("lundberg._errors").and_then(|module| module.getattr("Error")?.call1((text, line, cure)));
    made.map_or_else(|failure| failure, PyErr::from_value)
}

pub fn raised(py: Python<'_>, error: &Error) -> PyErr {
    fault(py, error.diagnostic().trim_start_matches("error: ").trim_end(), error.line(), error.cure())
}

/// The result of `job`. A signal whose handler raises cancels the session, if there is one, and returns at once.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    session: Option<&Session>,
    job: impl FnOnce() -> lundberg::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (finished, waiting) = channel();
    pool(py)?.spawn(move || drop(finished.send(catch_unwind(AssertUnwindSafe(job)))));
    let waiting = Mutex::new(waiting);
    loop {
        match py.detach(|| waiting.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(PATIENCE)) {
            Ok(Ok(result)) => return result.map_err(|error| raised(py, &error)),
            Ok(Err(_)) | Err(RecvTimeoutError::Disconnected) => {
                return Err(fault(py, "the computation failed", None, Some("please report this input".into())));
            }
            Err(RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| {
                session.inspect(|session| session.cancel());
                // The job may take a while to notice. Later ones get threads of their own.
                slot().take();
            })?,
        }
    }
}
