//! Ends the process when time is up and the engine cannot notice: while it compiles, or is blocked on input or output.

use std::io::{stderr, stdout};
use std::sync::{Arc, Condvar, Mutex, PoisonError, mpsc};
use std::thread;
use std::time::Duration;

use pit_engine::Interrupter;

use crate::failure::Failure;
use crate::terminal;

/// How long one of the last writes is waited for, before asking whether it is blocked.
const WAIT: Duration = Duration::from_millis(10);

const MOST_WAITS: usize = 100;

/// Dropping it calls it off.
pub struct Watchdog(Arc<Watch>);

#[derive(Default)]
struct Watch {
    state: Mutex<State>,
    called_off: Condvar,
}

#[derive(Default)]
struct State {
    is_called_off: bool,
    engine: Option<Interrupter>,
}

impl Watchdog {
    /// After `patience`, writes `report` to standard error and exits with `code`.
    pub fn start(patience: Duration, report: String, code: u8) -> Result<Watchdog, Failure> {
        let watchdog = Watchdog(Arc::default());
        let watch = Arc::clone(&watchdog.0);
        let started = thread::Builder::new().spawn(move || {
            let Ok(state) = watch.state.lock() else { return };
            let waited = watch.called_off.wait_timeout_while(state, patience, |state| !state.is_called_off);
            // The lock is kept to the end, so that the main thread cannot begin a report of its own.
            let Ok((mut state, _)) = waited else { return };
            if !state.is_called_off {
                if let Some(engine) = state.engine.take() {
                    attempt(move || engine.flush_output(), || is_full(stdout()) || is_full(stderr()));
                }
                attempt(move || terminal::complain(&report), || is_full(stderr()));
                std::process::exit(code.into());
            }
        });
        started.map(|_| watchdog).map_err(|error| Failure::usage(format!("cannot start the timer: {error}")))
    }

    /// Names the engine whose output is to be flushed before the end.
    pub fn watch(&self, engine: Interrupter) {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner).engine = Some(engine);
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner).is_called_off = true;
        self.0.called_off.notify_one();
    }
}

/// Does a write that may never end. It is given up if its stream stays full, but not for being slow on a busy machine.
fn attempt(write: impl FnOnce() + Send + 'static, is_blocked: fn() -> bool) {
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

/// There is no way to ask, so a write that has had to be waited for is taken to be blocked.
#[cfg(not(unix))]
fn is_full<S>(_: S) -> bool {
    true
}
