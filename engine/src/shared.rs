//! What all the actors of one engine have in common.

use std::sync::{Arc, Mutex, MutexGuard};
use std::task::Waker;

use hashbrown::HashMap;
use pit_runtime::{Budget, Local, Machine, Outcome, Watch};

use crate::convert::{Access, Converted};
use crate::modules::{Loader, LoaderCache};
use crate::profile::{Observations, SAMPLE_PERIOD};
use crate::system::output::{Output, Written};
use crate::system::sync::{EventCount, WaitGroup, lock};
use crate::system::threads::SharedJob;

/// The cap on memory of an engine that was given none. It turns an absurd allocation into an error.
const DEFAULT_MAX_MEMORY: u64 = 4 << 30;

/// A core module that reaches outside the engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Grant {
    /// `fs`: every file that the process may read or write.
    Fs,
    /// `io`: standard input, and output without line ends.
    Io,
    /// `os`: environment variables, a monotonic clock, and `exit`, which ends the script and not the process.
    Os,
}

/// Makes the value of a host's module in one heap.
pub(crate) type ModuleMaker = Arc<dyn for<'s> Fn(&mut Access<'_, 's>) -> Converted<Local<'s>> + Send + Sync>;

/// The limits, output, settings and caches of one engine. Each of its isolates holds a reference.
pub(crate) struct Shared {
    pub budget: Arc<Budget>,
    pub output: Output,
    /// Where threads that run actors sleep when they have none to run.
    pub work_signal: EventCount,
    /// Where a thread sleeps while its call waits, if it cannot park the actor instead.
    pub wait_signal: EventCount,
    /// The threads that run this engine's actors, or do their work on files.
    pub threads: Arc<WaitGroup>,
    /// Writes the output that a full stream did not take at once.
    flusher: Arc<SharedJob>,
    #[cfg(feature = "actors")]
    pub clock: crate::system::clock::Clock,
    settings: Mutex<Settings>,
    pub loader_cache: Mutex<LoaderCache>,
    pub observations: Mutex<Observations>,
}

/// What the host has configured, for the root and for every child.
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
    /// Whether the host set the loader. `run_file` replaces only a loader that the host did not set.
    pub has_host_loader: bool,
    pub modules: HashMap<String, ModuleMaker>,
    #[cfg(feature = "actors")]
    pub threads: Option<usize>,
}

impl Shared {
    pub fn new() -> Arc<Shared> {
        let budget = Budget::new(usize::try_from(DEFAULT_MAX_MEMORY).unwrap_or(usize::MAX));
        Arc::new(Shared {
            loader_cache: Mutex::new(LoaderCache::new(&budget)),
            budget,
            output: Output::default(),
            work_signal: EventCount::default(),
            wait_signal: EventCount::default(),
            threads: Arc::default(),
            flusher: Arc::default(),
            #[cfg(feature = "actors")]
            clock: crate::system::clock::Clock::default(),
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
        self.work_signal.notify_all();
        self.wait_signal.notify_all();
    }

    /// Writes what has been printed. What a full stream does not take now is left to another thread.
    pub fn flush_soon(self: &Arc<Shared>) -> Outcome<()> {
        self.poll_flush(None).map(drop)
    }

    /// As [`Shared::flush_soon`]. After a backlog, `waker` is woken when the other thread has finished writing.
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
