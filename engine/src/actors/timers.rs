//! The timers of all actors.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use super::address::ActorId;
use super::mail::Ticket;
use crate::system::clock::{Clock, Moment, NEVER};
use crate::system::sync::lock;

/// The system's entry for one timer. Timers of one actor that are due together fire in the order in which they were
/// set.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Alarm {
    pub due: Moment,
    pub ticket: Ticket,
    pub actor: u64,
}

pub(crate) struct Timers {
    alarms: Mutex<BTreeSet<Alarm>>,
    /// A copy of the first due time, which can be read without the lock.
    next_due: AtomicU64,
}

impl Timers {
    pub(super) fn new() -> Timers {
        Timers { alarms: Mutex::default(), next_due: NEVER.into() }
    }

    fn change<T>(&self, change: impl FnOnce(&mut BTreeSet<Alarm>) -> T) -> T {
        let mut alarms = lock(&self.alarms);
        let result = change(&mut alarms);
        self.next_due.store(alarms.first().map_or(NEVER, |alarm| alarm.due), SeqCst);
        result
    }

    /// Adds an alarm, and tells whether it is now the first.
    pub(super) fn set(&self, alarm: Alarm) -> bool {
        self.change(|alarms| {
            alarms.insert(alarm);
            alarm.due < self.next_due.load(SeqCst)
        })
    }

    pub(super) fn cancel(&self, alarm: Alarm) {
        self.change(|alarms| alarms.remove(&alarm));
    }

    /// Whether there is no alarm and `also` holds. No alarm can be set or fired between the two tests.
    pub(super) fn is_empty_and(&self, also: impl FnOnce() -> bool) -> bool {
        let alarms = lock(&self.alarms);
        alarms.is_empty() && also()
    }

    /// The time until the first alarm.
    pub fn time_until_next(&self, clock: &Clock) -> Option<Duration> {
        let due = self.next_due.load(SeqCst);
        (due != NEVER).then(|| Duration::from_nanos(due.saturating_sub(clock.now())))
    }

    /// Removes each alarm that is due, and calls `post` for it.
    #[inline]
    pub(super) fn fire(&self, clock: &Clock, mut post: impl FnMut(ActorId, Ticket)) {
        if self.time_until_next(clock) != Some(Duration::ZERO) {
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
