//! Locks, and ways for threads to wait for each other.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicUsize, fence};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Locks a mutex, even after a host's code has panicked under it. Nothing here is ever left half changed.
pub(crate) fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Lets threads sleep until there may be something to do. Notifying costs little when no thread sleeps.
#[derive(Default)]
pub(crate) struct EventCount {
    sleepers: AtomicUsize,
    mutex: Mutex<()>,
    condition: Condvar,
}

impl EventCount {
    pub fn notify_all(&self) {
        self.notify(Condvar::notify_all);
    }

    #[cfg(feature = "actors")]
    pub fn notify_one(&self) {
        self.notify(Condvar::notify_one);
    }

    fn notify(&self, wake: fn(&Condvar)) {
        fence(SeqCst);
        if self.sleepers.load(SeqCst) > 0 {
            drop(lock(&self.mutex));
            wake(&self.condition);
        }
    }

    /// Sleeps until a notification, or for the time that `how_long` gives, where `None` is no limit. `how_long` is
    /// called only after the thread counts as a sleeper, so no notification can be missed.
    pub fn wait(&self, how_long: impl FnOnce() -> Option<Duration>) {
        let locked = lock(&self.mutex);
        self.sleepers.fetch_add(1, SeqCst);
        fence(SeqCst);
        match how_long() {
            Some(Duration::ZERO) => {}
            Some(duration) => drop(self.condition.wait_timeout(locked, duration)),
            None => drop(self.condition.wait(locked)),
        }
        self.sleepers.fetch_sub(1, SeqCst);
    }
}

/// Counts the threads that are at work for one engine, so that the engine can wait for them when its actors end.
#[derive(Default)]
pub(crate) struct WaitGroup {
    count: Mutex<usize>,
    one_left: Condvar,
}

/// Counts as one thread in a [`WaitGroup`], until it is dropped.
pub(crate) struct WaitGroupGuard(Arc<WaitGroup>);

impl WaitGroup {
    pub fn add(self: &Arc<WaitGroup>) -> WaitGroupGuard {
        *lock(&self.count) += 1;
        WaitGroupGuard(Arc::clone(self))
    }

    #[cfg(feature = "actors")]
    pub fn is_empty(&self) -> bool {
        *lock(&self.count) == 0
    }

    /// Waits until every guard has been dropped, or until `timeout` has passed.
    #[cfg(feature = "actors")]
    pub fn wait(&self, timeout: Duration) {
        drop(self.one_left.wait_timeout_while(lock(&self.count), timeout, |count| *count > 0));
    }
}

impl Drop for WaitGroupGuard {
    fn drop(&mut self) {
        *lock(&self.0.count) -= 1;
        self.0.one_left.notify_all();
    }
}
