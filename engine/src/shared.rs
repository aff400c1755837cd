//! What all the actors of one engine have in common.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicUsize, fence};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::task::Waker;
use std::time::Duration;

use hashbrown::HashMap;
use pit_runtime::{Budget, Machine, Outcome, Watch};

use crate::modules::Found;
use crate::observe::{Observations, SAMPLE_PERIOD};
use crate::output::{Output, Written};
use crate::wait::threads::{SharedJob, WaitGroup};
use crate::{Grant, Loader, Module};

/// The cap on memory of an engine that was given none. It turns an absurd allocation into an error.
const DEFAULT_MAX_MEMORY: u64 = 4 << 30;

pub(crate) struct Shared {
    pub budget: Arc<Budget>,
    pub output: Output,
    /// Where threads that run actors sleep when they have none to run.
    pub bell: Bell,
    /// Where threads sleep that wait in place.
    pub waiters: Bell,
    /// The threads that run this engine's actors, or do their work on files.
    pub threads: Arc<WaitGroup>,
    flusher: Arc<SharedJob>,
    #[cfg(feature = "actors")]
    pub clock: crate::actors::Clock,
    settings: Mutex<Settings>,
    pub found: Mutex<Found>,
    pub observations: Mutex<Observations>,
}

#[derive(Default)]
pub(crate) struct Settings {
    pub skips_optimizer: bool,
    pub gc_stress: bool,
    pub max_depth: Option<usize>,
    pub is_tracing: bool,
    pub is_profiling: bool,
    pub grants: Vec<Grant>,
    pub arguments: Vec<String>,
    pub log_channels: Vec<String>,
    pub loader: Option<Arc<dyn Loader>>,
    /// Whether the host chose the loader, and not `run_file`.
    pub has_own_loader: bool,
    pub modules: HashMap<String, Arc<Module>>,
    #[cfg(feature = "actors")]
    pub threads: Option<usize>,
}

impl Shared {
    pub fn new() -> Arc<Shared> {
        let budget = Budget::new(usize::try_from(DEFAULT_MAX_MEMORY).unwrap_or(usize::MAX));
        Arc::new(Shared {
            found: Mutex::new(Found::new(&budget)),
            budget,
            output: Output::default(),
            bell: Bell::default(),
            waiters: Bell::default(),
            threads: Arc::default(),
            flusher: Arc::default(),
            #[cfg(feature = "actors")]
            clock: crate::actors::Clock::default(),
            settings: Mutex::default(),
            observations: Mutex::default(),
        })
    }

    pub fn settings(&self) -> MutexGuard<'_, Settings> {
        lock(&self.settings)
    }

    pub fn set_interrupted(&self, is_interrupted: bool) {
        self.budget.set_interrupted(is_interrupted);
        self.wake_all();
    }

    pub fn wake_all(&self) {
        self.bell.ring_all();
        self.waiters.ring_all();
    }

    /// Writes what has been printed. What a full stream does not take now is left to another thread.
    pub fn flush_soon(self: &Arc<Shared>) -> Outcome<()> {
        self.poll_flush(None).map(drop)
    }

    /// The same, and after a backlog `waker` is woken when that thread is done.
    pub fn poll_flush(self: &Arc<Shared>, waker: Option<&Waker>) -> Outcome<Written> {
        let written = self.output.try_flush()?;
        if written == Written::Backlog {
            let shared = Arc::clone(self);
            self.flusher.join(waker, move || shared.output.flush_in_background());
        }
        Ok(written)
    }
}

impl Settings {
    pub fn apply_to(&self, machine: &mut Machine) {
        machine.set_stress(self.gc_stress);
        if let Some(depth) = self.max_depth {
            machine.set_max_depth(depth);
        }
        let sampling = self.is_profiling.then_some(Watch::Every(SAMPLE_PERIOD));
        machine.set_watch(if self.is_tracing { Some(Watch::Steps) } else { sampling });
    }
}

/// Locks a mutex, even after a host's code has panicked under it. Nothing here is ever left half changed.
pub(crate) fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Lets threads sleep until there may be something to do. Ringing it costs little when none does.
#[derive(Default)]
pub(crate) struct Bell {
    sleepers: AtomicUsize,
    mutex: Mutex<()>,
    condition: Condvar,
}

impl Bell {
    pub fn ring_all(&self) {
        self.ring(Condvar::notify_all);
    }

    #[cfg(feature = "actors")]
    pub fn ring_one(&self) {
        self.ring(Condvar::notify_one);
    }

    fn ring(&self, notify: fn(&Condvar)) {
        fence(SeqCst);
        if self.sleepers.load(SeqCst) > 0 {
            drop(lock(&self.mutex));
            notify(&self.condition);
        }
    }

    /// Sleeps for as long as `how_long` says, or without end for `None`. It is asked once no ring can be missed.
    pub fn sleep(&self, how_long: impl FnOnce() -> Option<Duration>) {
        let guard = lock(&self.mutex);
        self.sleepers.fetch_add(1, SeqCst);
        fence(SeqCst);
        match how_long() {
            Some(Duration::ZERO) => {}
            Some(duration) => drop(self.condition.wait_timeout(guard, duration)),
            None => drop(self.condition.wait(guard)),
        }
        self.sleepers.fetch_sub(1, SeqCst);
    }
}
