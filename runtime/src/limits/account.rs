//! Charging for work and memory, and setting an operation back.
//!
//! An operation is an instruction, a step of a task, or a call of the library. It is set back when it finds no room
//! under the cap, or when it outlasts its allowance. Its fuel is then returned, and it runs again from the start. So
//! native code keeps two rules, and stress mode checks both by setting operations back at random.
//!
//! 1. It changes no existing value until after its last charge or allocation, unless making that change twice is
//!    harmless. Otherwise it takes a [checkpoint](Account::checkpoint), or does the work in `Heap::without_restart`.
//! 2. It charges for what the script can see, such as a length. It never charges for a capacity, a cache miss or
//!    anything else that a collection may change. Work of that kind must be amortized over work that was paid for.

use std::mem::take;
use std::sync::Arc;

use super::budget::{Budget, Reservation};
use super::meter::{Meter, Slice};
use crate::fault::{Fault, Limit, Outcome};

/// A native buffer below this size is not worth counting.
const SMALL_SCRATCH: usize = 1024;

/// Native code burns one unit of fuel for this many bytes that it copies, compares or fills.
pub(crate) const BYTES_PER_FUEL: usize = 64;

/// Under stress, one in so many charges and allocations sets its operation back.
const STRESS_PERIOD: u32 = 5;

/// Why an operation has to run again.
#[derive(Clone, Copy)]
pub(crate) enum Setback {
    /// The operation found no room, and needs at least so many bytes.
    Memory { needed: usize },
    /// The operation was too long for its slice.
    Overrun,
    /// Nothing prevents the operation from running. Stress mode sets operations back like this, to test that they can
    /// be.
    Ready,
}

/// What is known about running the current operation again.
#[derive(Default)]
struct Restart {
    /// For an operation that cannot run again, what the heap held at its start. Such an operation may overdraw the cap
    /// instead.
    unrestartable_from: Option<usize>,
    is_overdrawn: bool,
    /// The least memory that the operation which was last refused needs.
    needed: usize,
    /// Whether that refusal stands, whatever a collection might free.
    is_final: bool,
    /// Whether the operation has failed only because of stress.
    is_from_stress: bool,
    /// The checkpoint of the last operation that stress mode has set back. That operation is not set back again, so
    /// that it finishes.
    stressed_checkpoint: Option<u64>,
    stress_random_state: u32,
}

/// What one heap has used of its budget, and whether the running operation can be set back.
pub(crate) struct Account {
    pub meter: Meter,
    /// Whether the interpreter must leave its loop before the next instruction.
    pub needs_safepoint: bool,
    /// Everything that the heap holds, but for native buffers.
    pub memory: Reservation,
    /// The native buffers of the running operation.
    scratch: Reservation,
    restart: Restart,
}

impl Account {
    pub fn new(budget: Arc<Budget>) -> Account {
        Account {
            meter: Meter::default(),
            needs_safepoint: false,
            memory: Reservation::new(Arc::clone(&budget)),
            scratch: Reservation::new(budget),
            restart: Restart::default(),
        }
    }

    /// Whether there is something to release, check or pause for at the next safepoint.
    #[inline]
    pub fn has_safepoint_work(&self) -> bool {
        self.scratch.bytes() > 0 || self.is_overdrawn() || self.meter.is_slice_over()
    }

    pub fn budget(&self) -> &Arc<Budget> {
        self.memory.budget()
    }

    /// Burns fuel in the middle of an operation.
    #[inline]
    pub fn charge(&mut self, fuel: usize) -> Outcome<()> {
        self.meter.countdown -= fuel.min(u32::MAX as usize) as i64;
        if self.meter.countdown < 0 { self.refill_in_operation() } else { Ok(()) }
    }

    #[cold]
    fn refill_in_operation(&mut self) -> Outcome<()> {
        self.refill()?;
        self.check_allowance(0)?;
        self.set_back_under_stress()
    }

    /// Fails if the running operation would be too long for its slice with so much more work.
    pub fn check_allowance(&self, work: usize) -> Outcome<()> {
        if self.meter.would_overrun(work as u64) && self.can_restart() { Err(Limit::Overrun.into()) } else { Ok(()) }
    }

    #[cold]
    pub fn refill(&mut self) -> Outcome<()> {
        self.needs_safepoint = true;
        Ok(self.meter.refill(self.memory.budget())?)
    }

    /// Fails if the time is up, or the script has been told to stop.
    #[inline(always)]
    pub fn check_limits(&mut self) -> Result<(), Limit> {
        self.meter.check(self.memory.budget())
    }

    #[inline(always)]
    pub fn set_slice(&mut self, slice: Option<Slice>) {
        self.meter.set_slice(self.memory.budget(), slice);
    }

    #[inline]
    pub fn restart_meter(&mut self) {
        self.meter.restart(self.memory.budget());
    }

    /// Takes a checkpoint: a setback from here on does not repeat the work so far. Every operation starts with a
    /// checkpoint.
    #[inline(always)]
    pub fn checkpoint(&mut self) {
        self.meter.set_checkpoint();
    }

    #[inline]
    pub fn can_restart(&self) -> bool {
        self.restart.unrestartable_from.is_none()
    }

    /// Says whether what follows may be set back, and gives the previous setting.
    #[inline(always)]
    pub fn set_restartable(&mut self, is_restartable: bool) -> bool {
        std::mem::replace(&mut self.restart.unrestartable_from, (!is_restartable).then(|| self.memory.bytes()))
            .is_none()
    }

    /// Decides whether an operation that has failed is to run again. If so, it refunds the operation's fuel and native
    /// buffers.
    pub fn set_back(&mut self, fault: &Fault) -> Option<Setback> {
        let Restart { needed, is_final, is_from_stress, .. } = &mut self.restart;
        let (needed, is_final, is_from_stress) = (take(needed), take(is_final), take(is_from_stress));
        let setback = match fault.limit().filter(|_| self.can_restart() && !is_final)? {
            Limit::Overrun if is_from_stress => Setback::Ready,
            Limit::Overrun => Setback::Overrun,
            Limit::Memory => Setback::Memory { needed },
            _ => return None,
        };
        self.rewind();
        Some(setback)
    }

    /// Gives back the fuel and the native buffers of the operation, which is to start again.
    pub fn rewind(&mut self) {
        self.meter.rewind(self.memory.budget());
        self.release_scratch();
    }

    /// Fails for lack of memory, in a way that no collection can mend.
    pub fn refuse_for_good(&mut self) -> Fault {
        self.restart.is_final = self.can_restart();
        Limit::Memory.into()
    }

    pub fn set_back_under_stress(&mut self) -> Outcome<()> {
        let (checkpoint, restart) = (Some(self.meter.checkpoint()), &mut self.restart);
        if !self.meter.is_stressed || restart.unrestartable_from.is_some() || restart.stressed_checkpoint == checkpoint
        {
            return Ok(());
        }
        restart.stress_random_state = restart.stress_random_state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        if !(restart.stress_random_state >> 16).is_multiple_of(STRESS_PERIOD) {
            return Ok(());
        }
        (restart.stressed_checkpoint, restart.is_from_stress) = (checkpoint, true);
        Err(Limit::Overrun.into())
    }

    /// Checks that so many more bytes may be counted against the cap.
    #[inline]
    pub fn admit(&mut self, bytes: usize) -> Outcome<()> {
        if self.budget().has_room_for(bytes) { Ok(()) } else { self.overdraw(bytes) }
    }

    /// Lets an operation that cannot be set back pass the cap, if a collection could bring the heap under the cap
    /// again.
    #[cold]
    fn overdraw(&mut self, bytes: usize) -> Outcome<()> {
        let needed = self.scratch.bytes().saturating_add(bytes);
        let taken = self.restart.unrestartable_from.map(|before| self.memory.bytes().saturating_sub(before));
        if taken.is_none_or(|taken| taken.saturating_add(needed) > self.budget().memory_limit()) {
            self.restart.needed = if taken.is_none() { needed } else { 0 };
            return Err(Limit::Memory.into());
        }
        (self.restart.is_overdrawn, self.needs_safepoint) = (true, true);
        Ok(())
    }

    /// Whether an operation has passed the cap, and nothing has checked that since.
    #[inline]
    pub fn is_overdrawn(&self) -> bool {
        self.restart.is_overdrawn
    }

    pub fn forget_overdraft(&mut self) {
        self.restart.is_overdrawn = false;
    }

    /// Counts a native buffer against the cap, until the running instruction is over. Call it before allocating.
    #[inline]
    pub fn reserve_scratch(&mut self, bytes: usize) -> Outcome<()> {
        if bytes >= SMALL_SCRATCH {
            self.needs_safepoint = true;
            self.admit(bytes)?;
            self.scratch.force(bytes);
        }
        Ok(())
    }

    /// Makes room in a native buffer for `more` items, and counts the growth against the cap.
    #[inline]
    pub fn make_room<T>(&mut self, buffer: &mut Vec<T>, more: usize) -> Outcome<()> {
        if buffer.capacity() - buffer.len() < more { self.grow_buffer(buffer, more) } else { Ok(()) }
    }

    #[cold]
    fn grow_buffer<T>(&mut self, buffer: &mut Vec<T>, more: usize) -> Outcome<()> {
        let capacity = buffer.len().saturating_add(more).max(buffer.capacity() * 3 / 2).max(32);
        self.reserve_scratch((capacity - buffer.capacity()).saturating_mul(size_of::<T>()))?;
        Ok(buffer.try_reserve_exact(capacity - buffer.len()).map_err(|_| Limit::Memory)?)
    }

    #[inline]
    pub fn release_scratch(&mut self) {
        if self.scratch.bytes() > 0 {
            self.scratch.shrink(usize::MAX);
        }
    }

    /// Stops counting the operation's native buffers, and charges `owner` for the `bytes` of them that outlast the
    /// operation.
    pub fn hand_over_scratch(&mut self, owner: &mut Reservation, bytes: usize) -> Outcome<()> {
        self.release_scratch();
        self.admit(bytes)?;
        owner.force(bytes);
        Ok(())
    }
}
