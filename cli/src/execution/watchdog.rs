//! Ends the process when time is up and the engine cannot notice: while it compiles, or is blocked on input or output.

use std::io::{stderr, stdout};
use std::sync::{Arc, Condvar, Mutex, PoisonError, mpsc};
use std::thread;
use std::time::Duration;

use pit_engine::Interrupter;

use crate::failure::Failure;
use crate::terminal;

/// How long to wait for a final write before checking whether its stream is full.
const WAIT: Duration = Duration::from_millis(10);

const MOST_WAITS: usize = 100;

/// A timer that ends the process. Dropping the watchdog cancels the timer.
pub struct Watchdog(Arc<Shared>);

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    cancelled: Condvar,
}

#[derive(Default)]
struct State {
    is_cancelled: bool,
    engine: Option<Interrupter>,
}

impl Watchdog {
    /// After `timeout`, writes `report` to standard error and exits with `code`.
    pub fn start(timeout: Duration, report: String, code: u8) -> Result<Watchdog, Failure> {
        let watchdog = Watchdog(Arc::default());
        let shared = Arc::clone(&watchdog.0);
        let started = thread::Builder::new().spawn(move || {
            let Ok(state) = shared.state.lock() else { return };
            let waited = shared.cancelled.wait_timeout_while(state, timeout, |state| !state.is_cancelled);
            // The lock is kept to the end, so that the main thread cannot begin a report of its own.
            let Ok((mut state, _)) = waited else { return };
            if !state.is_cancelled {
                if let Some(engine) = state.engine.take() {
                    try_write(move || engine.flush_output(), || is_full(stdout()) || is_full(stderr()));
                }
                try_write(move || terminal::eprint(&report), || is_full(stderr()));
                std::process::exit(code.into());
            }
        });
        started.map(|_| watchdog).map_err(|error| Failure::usage(format!("cannot start the timer: {error}")))
    }

    /// Sets the engine whose output is flushed before the process ends.
    pub fn watch(&self, engine: Interrupter) {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner).engine = Some(engine);
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner).is_cancelled = true;
        self.0.cancelled.notify_one();
    }
}

/// Does a write that may block for ever. The write is abandoned as soon as its stream is full, but is given more time
/// if it is only slow, as on a busy machine.
fn try_write(write: impl FnOnce() + Send + 'static, is_blocked: fn() -> bool) {
    let (done, is_done) = mpsc::channel();
    let _ = thread::Builder::new().spawn(move || {
        write();
        let _ = done.send(());
    });
    for _ in 0..MOST_WAITS {
        if is_done.recv_timeout(WAIT) != Err(mpsc::RecvTimeoutError::Timeout) || is_blocked() {
            return;
        }
    }
}

#[cfg(unix)]
fn is_full(stream: impl std::os::fd::AsFd) -> bool {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    poll(&mut [PollFd::new(&stream, PollFlags::OUT)], Some(&Timespec::default())) == Ok(0)
}

/// These systems cannot poll a stream, so a write that outlasts the first wait is taken to be blocked.
#[cfg(not(unix))]
fn is_full<S>(_: S) -> bool {
    true
}
