//! The clock, and the timers of all actors.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::time::{Duration, Instant, SystemTime};

use super::mail::{ActorId, Ticket};
use crate::shared::lock;

/// Nanoseconds on a [`Clock`].
pub(super) type Moment = u64;

const NEVER: Moment = Moment::MAX;

pub(super) fn moment_after(start: Moment, duration: Duration) -> Moment {
    start.saturating_add(duration.as_nanos().try_into().unwrap_or(NEVER)).min(NEVER - 1)
}

/// The machine's time, until the host supplies its own.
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
    pub(super) fn supply(&self, time: Duration) {
        self.supplied.store(moment_after(0, time), Relaxed);
    }

    pub(super) fn is_supplied(&self) -> bool {
        self.supplied.load(Relaxed) != NEVER
    }

    pub(super) fn now(&self) -> Moment {
        if self.is_supplied() { self.supplied.load(Relaxed) } else { moment_after(0, self.started.elapsed()) }
    }

    /// The time as `$clock` gives it.
    pub(super) fn seconds(&self) -> f64 {
        let time = if self.is_supplied() {
            Duration::from_nanos(self.now())
        } else {
            SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
        };
        time.as_secs_f64()
    }
}

/// One timer. Those that are due together fire in the order in which each actor set them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Alarm {
    pub due: Moment,
    pub ticket: Ticket,
    pub actor: u64,
}

pub(super) struct Timers {
    alarms: Mutex<BTreeSet<Alarm>>,
    /// A copy of the first due time, so that looking needs no lock.
    next_due: AtomicU64,
}

impl Timers {
    pub fn new() -> Timers {
        Timers { alarms: Mutex::default(), next_due: NEVER.into() }
    }

    fn change<T>(&self, change: impl FnOnce(&mut BTreeSet<Alarm>) -> T) -> T {
        let mut alarms = lock(&self.alarms);
        let result = change(&mut alarms);
        self.next_due.store(alarms.first().map_or(NEVER, |alarm| alarm.due), SeqCst);
        result
    }

    /// Adds an alarm, and tells whether it is now the first.
    pub fn set(&self, alarm: Alarm) -> bool {
        self.change(|alarms| {
            alarms.insert(alarm);
            alarm.due < self.next_due.load(SeqCst)
        })
    }

    pub fn cancel(&self, alarm: Alarm) {
        self.change(|alarms| alarms.remove(&alarm));
    }

    /// Whether there is no alarm and `also` holds, with none being set or fired in between.
    pub fn is_empty_and(&self, also: impl FnOnce() -> bool) -> bool {
        let alarms = lock(&self.alarms);
        alarms.is_empty() && also()
    }

    /// The time until the first alarm.
    pub fn wait(&self, clock: &Clock) -> Option<Duration> {
        let due = self.next_due.load(SeqCst);
        (due != NEVER).then(|| Duration::from_nanos(due.saturating_sub(clock.now())))
    }

    /// Takes out each alarm that is due.
    #[inline]
    pub fn fire(&self, clock: &Clock, mut post: impl FnMut(ActorId, Ticket)) {
        if self.wait(clock) != Some(Duration::ZERO) {
            return;
        }
        self.change(|alarms| {
            let now = clock.now();
            while let Some(&alarm) = alarms.first().filter(|alarm| alarm.due <= now) {
                alarms.remove(&alarm);
                post(ActorId(alarm.actor), alarm.ticket);
            }
        });
    }
}
