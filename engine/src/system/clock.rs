//! The clock that timers go by.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant, SystemTime};

/// Nanoseconds on a [`Clock`].
pub(crate) type Moment = u64;

pub(crate) const NEVER: Moment = Moment::MAX;

pub(crate) fn moment_after(start: Moment, duration: Duration) -> Moment {
    start.saturating_add(duration.as_nanos().try_into().unwrap_or(NEVER)).min(NEVER - 1)
}

/// The real time, until the host supplies its own.
pub(crate) struct Clock {
    started: Instant,
    supplied: AtomicU64,
}

impl Default for Clock {
    fn default() -> Clock {
        Clock { started: Instant::now(), supplied: NEVER.into() }
    }
}

impl Clock {
    pub(crate) fn supply(&self, time: Duration) {
        self.supplied.store(moment_after(0, time), Relaxed);
    }

    pub(crate) fn is_supplied(&self) -> bool {
        self.supplied.load(Relaxed) != NEVER
    }

    pub(crate) fn now(&self) -> Moment {
        if self.is_supplied() { self.supplied.load(Relaxed) } else { moment_after(0, self.started.elapsed()) }
    }

    /// The time as `$clock` gives it.
    pub(crate) fn seconds(&self) -> f64 {
        let time = if self.is_supplied() {
            Duration::from_nanos(self.now())
        } else {
            SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
        };
        time.as_secs_f64()
    }
}
