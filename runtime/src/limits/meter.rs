//! One heap's fuel gauge, which also decides when its script pauses and when it must stop.

use std::sync::Arc;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use super::budget::Budget;
use super::coarse_clock;
use crate::fault::Limit;

/// How much fuel is burnt between two looks at the clock and the interrupt: some tens of microseconds.
const GRANT: i64 = 8192;

/// The grant under stress. It is small, so that an operation can be set back at almost any of its charges.
const STRESSED_GRANT: i64 = 5;

/// How long a script runs before it pauses.
#[derive(Clone, Copy, Debug)]
pub struct Slice {
    /// The script pauses between two instructions once it has burnt this much fuel.
    pub fuel: u64,
    /// The script pauses after a call of the host once about this much time has passed, since the host's work burns no
    /// fuel.
    pub time: Option<Duration>,
    /// One operation that burns more than this is set back, with [`RunStatus::Overrun`](crate::RunStatus::Overrun).
    pub allowance: Option<u64>,
}

impl Slice {
    /// A slice that only fuel ends.
    pub fn of_fuel(fuel: u64) -> Slice {
        Slice { fuel, time: None, allowance: None }
    }
}

/// Stops the script of one machine, with [`Limit::Interrupt`]. Any thread may give it, and none can take it back.
#[derive(Debug, Default)]
pub struct StopSignal(AtomicU8);

impl StopSignal {
    const AFTER_SLICE: u8 = 1;
    const NOW: u8 = 2;

    /// Stops the script if it burns all the fuel of a slice, even in the middle of an intrinsic.
    pub fn stop_after_slice(&self) {
        self.0.fetch_max(StopSignal::AFTER_SLICE, SeqCst);
    }

    /// Stops the script at its next look at the limits, and before it calls the host again.
    pub fn stop_now(&self) {
        self.0.store(StopSignal::NOW, SeqCst);
    }

    /// Whether it has been given in either way.
    #[inline]
    pub fn is_given(&self) -> bool {
        self.0.load(SeqCst) != 0
    }

    #[inline]
    fn is_urgent(&self) -> bool {
        self.0.load(SeqCst) == StopSignal::NOW
    }
}

/// Counts a heap's fuel. It counts down a small grant, and touches the shared budget only when the grant is spent. Its
/// totals wrap around.
#[derive(Default)]
pub(crate) struct Meter {
    /// What is left of the grant. Below zero, it is time to [`Meter::refill`].
    pub countdown: i64,
    /// The fuel that will have been burnt when the grant is used up.
    grant_end: u64,
    /// The fuel that has been deducted from the budget.
    paid: u64,
    /// The fuel that had been burnt when the running operation began, or at its last checkpoint.
    checkpoint: u64,
    /// The fuel past which the script pauses.
    pause_at: Option<u64>,
    /// The time on the coarse clock past which it pauses.
    pause_time: Option<u64>,
    is_late: bool,
    allowance: Option<u64>,
    /// A limit stays reached until the host's outer call is over, whatever a host function does with the error.
    reached: Option<Limit>,
    pub stop_signal: Option<Arc<StopSignal>>,
    pub is_stressed: bool,
}

impl Meter {
    #[inline(always)]
    pub fn burnt(&self) -> u64 {
        self.grant_end.wrapping_sub(self.countdown as u64)
    }

    #[inline(always)]
    pub fn set_slice(&mut self, budget: &Budget, slice: Option<Slice>) {
        self.pay(budget);
        self.pause_at = slice.map(|slice| self.burnt().saturating_add(slice.fuel));
        self.pause_time = slice.and_then(|slice| slice.time).map(coarse_clock::after);
        (self.allowance, self.is_late) = (slice.and_then(|slice| slice.allowance), false);
        self.grant(budget);
    }

    #[inline]
    pub fn is_slice_over(&self) -> bool {
        self.is_late || self.is_slice_burnt()
    }

    #[inline]
    fn is_slice_burnt(&self) -> bool {
        self.pause_at.is_some_and(|pause_at| self.burnt() > pause_at)
    }

    /// Starts on a budget that has just been renewed. Fuel that was burnt earlier is not deducted from it.
    #[inline]
    pub fn restart(&mut self, budget: &Budget) {
        (self.paid, self.reached) = (self.burnt(), None);
        self.grant(budget);
    }

    /// Pays for what has been burnt, checks the limits, and takes a new grant.
    #[cold]
    pub fn refill(&mut self, budget: &Budget) -> Result<(), Limit> {
        self.pay(budget);
        let checked = self.check(budget);
        self.grant(budget);
        checked
    }

    /// Fails if the script has to stop.
    #[inline(always)]
    pub fn check(&mut self, budget: &Budget) -> Result<(), Limit> {
        if self.reached.is_none() && !self.stop_signal.as_ref().is_some_and(|signal| signal.is_given()) {
            return budget.check().map_err(|limit| self.latch(limit));
        }
        self.check_slowly(budget)
    }

    #[cold]
    fn check_slowly(&mut self, budget: &Budget) -> Result<(), Limit> {
        let is_stopped = self.is_stopped() || self.is_slice_burnt();
        let limit = self.reached.or(budget.check().err()).or(is_stopped.then_some(Limit::Interrupt));
        limit.map_or(Ok(()), |limit| Err(self.latch(limit)))
    }

    /// Whether the script must begin no further call of the host.
    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.stop_signal.as_ref().is_some_and(|signal| signal.is_urgent())
    }

    /// Records that a limit has been reached. It also empties the countdown, so that the very next charge fails again.
    #[cold]
    fn latch(&mut self, limit: Limit) -> Limit {
        (self.grant_end, self.countdown) = (self.burnt(), 0);
        *self.reached.get_or_insert(limit)
    }

    #[inline]
    pub fn end_slice_if_late(&mut self) {
        if let Some(pause_time) = self.pause_time {
            self.is_late = coarse_clock::now() > pause_time;
        }
    }

    /// Notes that the work so far will not be done again.
    #[inline(always)]
    pub fn set_checkpoint(&mut self) {
        self.checkpoint = self.burnt();
    }

    pub fn checkpoint(&self) -> u64 {
        self.checkpoint
    }

    /// Notes that so much of the work since the checkpoint will not be done again.
    pub fn advance_checkpoint(&mut self, fuel: u64) {
        self.checkpoint = self.checkpoint.wrapping_add(fuel);
    }

    /// Gives back the fuel since the checkpoint, so that an operation that is done twice is paid for once.
    pub fn rewind(&mut self, budget: &Budget) {
        (self.grant_end, self.countdown) = (self.checkpoint, 0);
        self.pay(budget);
        self.grant(budget);
    }

    /// Whether the running operation would pass its allowance with so much more work.
    #[inline]
    pub fn would_overrun(&self, work: u64) -> bool {
        self.is_past_allowance(self.burnt().wrapping_sub(self.checkpoint).saturating_add(work))
    }

    /// Whether this much work is too long for the slice.
    pub fn is_past_allowance(&self, work: u64) -> bool {
        self.allowance.is_some_and(|allowance| work > allowance)
    }

    pub fn lift_allowance(&mut self) {
        self.allowance = None;
    }

    #[inline]
    fn pay(&mut self, budget: &Budget) {
        let burnt = self.burnt();
        if burnt != self.paid {
            budget.burn(burnt.wrapping_sub(std::mem::replace(&mut self.paid, burnt)) as i64);
        }
    }

    #[inline]
    fn grant(&mut self, budget: &Budget) {
        let burnt = self.burnt();
        // Native code cannot pause, so once the slice is over it gets full grants, and does not refill at every charge.
        let slice = self.pause_at.and_then(|pause_at| pause_at.checked_sub(burnt)).unwrap_or(u64::MAX);
        let grant = if self.is_stressed { STRESSED_GRANT } else { GRANT };
        self.countdown =
            if self.reached.is_some() { 0 } else { budget.fuel_left().clamp(0, slice.min(grant as u64) as i64) };
        self.grant_end = burnt.wrapping_add(self.countdown as u64);
    }
}
