//! The fuel, time and memory that one or more heaps may use.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, AtomicUsize};
use std::time::{Duration, Instant};

use super::coarse_clock;
use crate::fault::Limit;

const UNLIMITED_FUEL: i64 = i64::MAX;

const NO_DEADLINE: u64 = u64::MAX;

const MAX_LAG_NANOSECONDS: u64 = coarse_clock::MAX_LAG.as_nanos() as u64;

/// Limits that all the actors of a system share.
#[derive(Debug)]
pub struct Budget {
    memory_limit: AtomicUsize,
    memory_used: AtomicUsize,
    fuel: AtomicI64,
    created: Instant,
    /// In nanoseconds since `created`.
    deadline: AtomicU64,
    /// The time on the coarse clock until which the deadline has surely not passed.
    safe_until: AtomicU64,
    interrupted: AtomicBool,
}

impl Budget {
    /// A budget that only limits memory.
    pub fn new(memory_limit: usize) -> Arc<Budget> {
        Arc::new(Budget {
            memory_limit: memory_limit.into(),
            memory_used: 0.into(),
            fuel: UNLIMITED_FUEL.into(),
            created: Instant::now(),
            deadline: NO_DEADLINE.into(),
            safe_until: NO_DEADLINE.into(),
            interrupted: false.into(),
        })
    }

    /// Changes the cap on memory.
    pub fn set_memory_limit(&self, bytes: usize) {
        self.memory_limit.store(bytes, Relaxed);
    }

    /// The cap on memory.
    pub fn memory_limit(&self) -> usize {
        self.memory_limit.load(Relaxed)
    }

    /// The memory that is held.
    pub fn memory_used(&self) -> usize {
        self.memory_used.load(Relaxed)
    }

    /// The memory that is left under the cap.
    pub fn memory_left(&self) -> usize {
        self.memory_limit().saturating_sub(self.memory_used())
    }

    /// Whether so many more bytes would be within the cap.
    pub fn has_room_for(&self, bytes: usize) -> bool {
        self.memory_used().saturating_add(bytes) <= self.memory_limit()
    }

    /// Allows this much fuel and time from now on.
    #[inline]
    pub fn renew(&self, fuel: Option<u64>, timeout: Option<Duration>) {
        self.fuel.store(fuel.and_then(|fuel| i64::try_from(fuel).ok()).unwrap_or(UNLIMITED_FUEL), Relaxed);
        let deadline =
            timeout.and_then(|timeout| u64::try_from(self.created.elapsed().saturating_add(timeout).as_nanos()).ok());
        self.deadline.store(deadline.unwrap_or(NO_DEADLINE), Relaxed);
        let safe_until = timeout.map(|timeout| coarse_clock::after(timeout).saturating_sub(MAX_LAG_NANOSECONDS));
        self.safe_until.store(safe_until.unwrap_or(NO_DEADLINE), Relaxed);
    }

    /// The fuel that is left. Below zero, it has run out.
    #[inline]
    pub(crate) fn fuel_left(&self) -> i64 {
        self.fuel.load(Relaxed)
    }

    /// Takes fuel, or gives it back if the amount is negative.
    #[inline]
    pub(crate) fn burn(&self, fuel: i64) {
        // A spent budget must not wrap around. A budget with no limit is left alone, so threads do not contend for it.
        let burn = |left: i64| (0..UNLIMITED_FUEL).contains(&left).then(|| left.saturating_sub(fuel));
        let _ = self.fuel.fetch_update(Relaxed, Relaxed, burn);
    }

    /// The time until the deadline, if there is one.
    pub fn time_left(&self) -> Option<Duration> {
        let deadline = self.deadline.load(Relaxed);
        (deadline != NO_DEADLINE).then(|| Duration::from_nanos(deadline).saturating_sub(self.created.elapsed()))
    }

    /// Asks every script on this budget to stop, or takes that back.
    #[inline]
    pub fn set_interrupted(&self, interrupted: bool) {
        self.interrupted.store(interrupted, Relaxed);
    }

    /// Fails if the fuel or the time has run out, or the host has interrupted.
    #[inline(always)]
    pub fn check(&self) -> Result<(), Limit> {
        if self.fuel_left() < 0 {
            Err(Limit::Fuel)
        } else if self.interrupted.load(Relaxed) {
            Err(Limit::Interrupt)
        } else if self.is_past_deadline() {
            Err(Limit::Time)
        } else {
            Ok(())
        }
    }

    /// The exact clock costs as much as a whole call of a host function, so it is read only near the deadline.
    #[inline(always)]
    fn is_past_deadline(&self) -> bool {
        let safe_until = self.safe_until.load(Relaxed);
        safe_until != NO_DEADLINE && coarse_clock::now() >= safe_until && self.time_left() == Some(Duration::ZERO)
    }
}

/// Memory that counts against a [`Budget`] until this is dropped.
#[derive(Debug)]
pub struct Reservation {
    budget: Arc<Budget>,
    bytes: usize,
}

impl Reservation {
    /// A reservation of nothing yet.
    pub fn new(budget: Arc<Budget>) -> Reservation {
        Reservation { budget, bytes: 0 }
    }

    /// Reserves more, if the cap allows it.
    pub fn grow(&mut self, bytes: usize) -> Result<(), Limit> {
        if bytes > self.budget.memory_left() {
            return Err(Limit::Memory);
        }
        self.force(bytes);
        Ok(())
    }

    /// Reserves more, even past the cap.
    pub(crate) fn force(&mut self, bytes: usize) {
        self.budget.memory_used.fetch_add(bytes, Relaxed);
        self.bytes += bytes;
    }

    /// Gives some back.
    pub fn shrink(&mut self, bytes: usize) {
        let bytes = bytes.min(self.bytes);
        self.budget.memory_used.fetch_sub(bytes, Relaxed);
        self.bytes -= bytes;
    }

    /// How much is reserved.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The budget that it counts against.
    pub fn budget(&self) -> &Arc<Budget> {
        &self.budget
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.shrink(self.bytes);
    }
}
