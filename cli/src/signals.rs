//! Writes out what has been printed before SIGINT, SIGTERM or SIGHUP ends the process.
//!
//! The signals are blocked, and one thread waits for them. That thread flushes the output and raises the signal
//! again. No handler is installed, so the signal then has its usual effect: it ends the process, unless it was ignored
//! from the start. A child process inherits the mask, so code that starts a child has to unblock the signals there.

use std::sync::{Mutex, MutexGuard, PoisonError};

use pit_engine::Interrupter;

/// The engine whose output is to be saved. The lock is held for as long as a signal is being dealt with.
static ENGINE: Mutex<Option<Interrupter>> = Mutex::new(None);

fn engine() -> MutexGuard<'static, Option<Interrupter>> {
    ENGINE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Sets the engine whose output a signal flushes.
pub fn watch(interrupter: Interrupter) {
    *engine() = Some(interrupter);
}

/// Blocks while a signal is being handled. If the signal ends the process this never returns, so no error is reported
/// for the script that the signal interrupted.
pub fn wait_if_handling() {
    drop(engine());
}

/// Runs `command` so that a signal flushes its output. This must be called before any thread is started.
#[cfg(not(unix))]
pub fn with_flush<T>(command: impl FnOnce() -> T) -> T {
    command()
}

#[cfg(unix)]
pub use unix::with_flush;

#[cfg(unix)]
mod unix {
    use std::sync::mpsc;
    use std::thread;
    use std::time::Duration;

    use nix::sys::signal::{SigSet, Signal, raise};

    use super::*;

    const SIGNALS: [Signal; 3] = [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP];

    /// A second signal stays blocked for this long, because `timeout` and some shells send each signal twice.
    const DUPLICATE_WINDOW: Duration = Duration::from_millis(100);

    /// How long a slow reader has to take the output.
    const FLUSH_TIMEOUT: Duration = Duration::from_secs(2);

    const STACK_BYTES: usize = 128 << 10;

    /// Runs `command` so that a signal flushes its output. This must be called before any thread is started.
    pub fn with_flush<T>(command: impl FnOnce() -> T) -> T {
        let Ok(blocked) = SigSet::thread_get_mask() else { return command() };
        let signals: SigSet = SIGNALS.into_iter().filter(|&signal| !blocked.contains(signal)).collect();
        let _ = signals.thread_block();
        if thread::Builder::new().stack_size(STACK_BYTES).spawn(move || wait_for(signals)).is_err() {
            let _ = signals.thread_unblock();
        }
        let result = command();
        // A signal that the thread has not taken yet must still decide the exit status.
        wait_if_handling();
        let _ = signals.thread_unblock();
        wait_if_handling();
        result
    }

    fn wait_for(signals: SigSet) {
        while let Ok(signal) = signals.wait() {
            let engine = engine();
            if let Some(engine) = engine.clone() {
                if is_fatal(signal) {
                    engine.interrupt();
                }
                flush(engine, signals);
            }
            let _ = SigSet::from(signal).thread_unblock().and_then(|()| raise(signal));
            let _ = signals.thread_block();
        }
    }

    /// Flushes on another thread, since the reader may never make room.
    fn flush(engine: Interrupter, signals: SigSet) {
        let (done, is_done) = mpsc::channel::<()>();
        let _ = thread::Builder::new().spawn(move || {
            engine.flush_output();
            drop(done);
        });
        if is_done.recv_timeout(DUPLICATE_WINDOW) == Err(mpsc::RecvTimeoutError::Timeout) {
            let _ = signals.thread_unblock();
            let _ = is_done.recv_timeout(FLUSH_TIMEOUT);
        }
    }

    /// Whether the signal is certain to end the process. Without `unsafe`, only Linux tells which signals are ignored.
    fn is_fatal(signal: Signal) -> bool {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let ignored =
            status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
        // The first process of a container is not ended by a signal that it has no handler for.
        std::process::id() != 1 && ignored.is_some_and(|ignored| ignored & (1 << (signal as u32 - 1)) == 0)
    }
}
