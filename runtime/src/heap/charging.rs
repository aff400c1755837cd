//! How code that has the heap pays for its work and its memory. `limits/account.rs` has the rules.

use std::sync::Arc;

use super::{Heap, LARGE_WORDS, WORD};
use crate::fault::Outcome;
use crate::limits::{BYTES_PER_FUEL, Budget};

impl Heap {
    pub fn budget(&self) -> &Arc<Budget> {
        self.account.budget()
    }

    /// The memory that the heap holds, but for native buffers and spare blocks.
    pub fn held_bytes(&self) -> usize {
        self.account.memory.bytes()
    }

    /// Burns fuel for native work: about one unit for each element handled. Fails at a limit on fuel or time.
    #[inline]
    pub fn charge(&mut self, fuel: usize) -> Outcome<()> {
        self.account.charge(fuel)
    }

    /// Burns fuel for copying, comparing or filling so many bytes.
    #[inline]
    pub fn charge_bytes(&mut self, bytes: usize) -> Outcome<()> {
        self.charge(bytes / BYTES_PER_FUEL)
    }

    /// Checks the limits before a copy that burns no fuel because its cost is amortized. A long copy can thus still be
    /// set back or stopped.
    #[inline]
    pub(super) fn check_amortized_copy(&mut self, bytes: usize) -> Outcome<()> {
        if bytes < LARGE_WORDS * WORD {
            return Ok(());
        }
        self.account.check_limits()?;
        self.account.check_allowance(bytes / BYTES_PER_FUEL)
    }

    /// Counts a native buffer against the cap, until the running instruction is over. Call it before allocating.
    #[inline]
    pub fn reserve_scratch(&mut self, bytes: usize) -> Outcome<()> {
        self.account.reserve_scratch(bytes)
    }

    /// Makes room in a native buffer for `more` items, and counts the growth against the cap.
    #[inline]
    pub fn make_room<T>(&mut self, buffer: &mut Vec<T>, more: usize) -> Outcome<()> {
        self.account.make_room(buffer, more)
    }

    /// Does work that must not run twice. It is never set back, and the cap is checked once the operation is over.
    pub fn without_restart<T>(&mut self, work: impl FnOnce(&mut Heap) -> T) -> T {
        let was_restartable = self.account.set_restartable(false);
        let result = work(self);
        self.account.set_restartable(was_restartable);
        self.account.checkpoint();
        result
    }

    /// Counts memory against the cap until [`Heap::release`], and towards the next full collection.
    pub fn reserve(&mut self, bytes: usize) -> Outcome<()> {
        self.account.admit(bytes)?;
        self.account.memory.force(bytes);
        if self.held_bytes() > self.pacer.full_at {
            self.request_collection();
        }
        Ok(())
    }

    pub fn release(&mut self, bytes: usize) {
        self.account.memory.shrink(bytes);
    }
}
