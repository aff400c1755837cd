//! The fuel, time and memory that one or more heaps may use.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, AtomicUsize};
use std::time::{Duration, Instant};

use crate::fault::{Limit, Outcome};

/// How much fuel is burnt between two looks at the clock and the interrupt: some tens of microseconds.
const TICK: i64 = 8192;

const NO_DEADLINE: u64 = u64::MAX;

/// Limits that all the actors of a system share.
#[derive(Debug)]
pub struct Budget {
    memory_limit: AtomicUsize,
    memory_used: AtomicUsize,
    fuel: AtomicI64,
    created: Instant,
    /// In nanoseconds since `created`.
    deadline: AtomicU64,
    interrupted: AtomicBool,
}

impl Budget {
    /// A budget that only limits memory.
    pub fn new(memory_limit: usize) -> Arc<Budget> {
        Arc::new(Budget {
            memory_limit: memory_limit.into(),
            memory_used: 0.into(),
            fuel: i64::MAX.into(),
            created: Instant::now(),
            deadline: NO_DEADLINE.into(),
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

    /// The memory that can still be had.
    pub fn memory_left(&self) -> usize {
        self.memory_limit().saturating_sub(self.memory_used())
    }

    /// Allows this much fuel and time from now on.
    #[inline]
    pub fn renew(&self, fuel: Option<u64>, timeout: Option<Duration>) {
        self.fuel.store(fuel.and_then(|fuel| i64::try_from(fuel).ok()).unwrap_or(i64::MAX), Relaxed);
        let deadline =
            timeout.and_then(|timeout| u64::try_from(self.created.elapsed().saturating_add(timeout).as_nanos()).ok());
        self.deadline.store(deadline.unwrap_or(NO_DEADLINE), Relaxed);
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
    pub fn check(&self) -> Result<(), Limit> {
        if self.fuel.load(Relaxed) < 0 {
            Err(Limit::Fuel)
        } else if self.interrupted.load(Relaxed) {
            Err(Limit::Interrupt)
        } else if self.time_left() == Some(Duration::ZERO) {
            Err(Limit::Time)
        } else {
            Ok(())
        }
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

/// One heap's fuel gauge. It counts down a small grant, and only then touches the shared budget.
#[derive(Default)]
pub(crate) struct Meter {
    /// What is left of the grant. Below zero, it is time to [`Meter::settle`].
    pub tick: i64,
    granted: i64,
    /// All the fuel that has been settled.
    burnt: u64,
    /// The value of `burnt` past which the script pauses.
    pause_at: Option<u64>,
}

impl Meter {
    pub fn burnt(&self) -> u64 {
        self.burnt.saturating_add_signed(self.granted - self.tick)
    }

    /// Pauses the script once it has burnt this much more.
    pub fn set_slice(&mut self, budget: &Budget, fuel: Option<u64>) {
        self.pay(budget);
        self.pause_at = fuel.map(|fuel| self.burnt.saturating_add(fuel));
        self.grant(budget);
    }

    pub fn is_slice_over(&self) -> bool {
        self.pause_at.is_some_and(|pause_at| self.burnt() > pause_at)
    }

    /// Starts on a budget that has just been renewed, which owes nothing for earlier work.
    #[inline]
    pub fn restart(&mut self, budget: &Budget) {
        self.burnt = self.burnt();
        self.grant(budget);
    }

    /// Pays for what has been burnt, checks the limits, and takes a new grant.
    #[cold]
    pub fn settle(&mut self, budget: &Budget) -> Outcome<()> {
        self.pay(budget);
        self.grant(budget);
        Ok(budget.check()?)
    }

    fn pay(&mut self, budget: &Budget) {
        // However long a spent budget goes on being charged, it must not wrap around.
        if self.granted != self.tick && budget.fuel.load(Relaxed) >= 0 {
            budget.fuel.fetch_sub(self.granted - self.tick, Relaxed);
        }
        self.burnt = self.burnt();
    }

    #[inline]
    fn grant(&mut self, budget: &Budget) {
        // Native code cannot pause, so once the slice is over it runs on whole ticks.
        let slice = self.pause_at.and_then(|pause_at| pause_at.checked_sub(self.burnt)).unwrap_or(u64::MAX);
        self.granted = budget.fuel.load(Relaxed).clamp(0, slice.min(TICK as u64) as i64);
        self.tick = self.granted;
    }
}
