//! Ends the process when time is up and the engine cannot notice: while it compiles, or is blocked on input or output.

use std::sync::{Arc, Condvar, Mutex, PoisonError, mpsc};
use std::thread;
use std::time::Duration;

use pit_engine::Interrupter;

use crate::failure::Failure;
use crate::terminal;

/// How long each of the last writes may take, since its stream may be the very thing that is blocked.
const LAST_WRITE: Duration = Duration::from_millis(15);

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
                    attempt(move || engine.flush_output());
                }
                attempt(move || terminal::complain(&report));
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

/// Does a write that may never end.
fn attempt(write: impl FnOnce() + Send + 'static) {
    let (begun, has_begun) = mpsc::channel();
    let writer = thread::Builder::new().spawn(move || {
        let _ = begun.send(());
        write();
    });
    // On a busy machine, the time until the thread first runs must not count against the write.
    if writer.is_ok() && has_begun.recv().is_ok() {
        let _ = has_begun.recv_timeout(LAST_WRITE);
    }
}
