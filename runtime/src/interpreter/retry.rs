//! Running an operation again after it has been set back. `limits/account.rs` says when that happens.

use super::activation::{SavedCall, State};
use super::{Machine, RunStatus};
use crate::fault::{Fault, Limit};
use crate::heap::CollectionKind;
use crate::limits::Setback;

/// How often one operation is tried. Other threads can use up the memory that was freed for it, so one retry is not
/// enough.
const MAX_ATTEMPTS: u8 = 4;

/// How often the other heaps are asked to make room for one attempt.
const MAX_REQUESTS: u8 = 3;

/// What to run again.
#[derive(Clone, Copy)]
pub(super) enum Operation {
    /// The instruction at the cursor, or the step of its task.
    Instruction,
    /// A call whose arguments have replaced the instruction's own, or that a task has asked for.
    Call(SavedCall),
    /// The host's answer to a call of the library.
    Answer(SavedCall),
}

pub(super) struct Retry {
    pub operation: Operation,
    setback: Setback,
    /// How often the other heaps have been asked to make room. It is `None` until this heap has been collected.
    requests: Option<u8>,
}

impl Operation {
    pub fn call(&self) -> Option<&SavedCall> {
        if let Operation::Call(call) | Operation::Answer(call) = self { Some(call) } else { None }
    }

    pub fn call_mut(&mut self) -> Option<&mut SavedCall> {
        if let Operation::Call(call) | Operation::Answer(call) = self { Some(call) } else { None }
    }
}

/// The last operation that found no room.
pub(super) struct AllocationFailure {
    /// The fuel burnt, the instruction's address and the depth of calls. No two operations have all three in common, so
    /// they tell a retry from a new operation.
    identity: (u64, usize, usize),
    attempts: u8,
    /// What the heap held when the last attempt began.
    held: usize,
}

impl Machine {
    /// Sets the operation back if that may help, and otherwise disrupts or stops.
    #[cold]
    pub(super) fn fail(&mut self, fault: Fault, operation: Operation) {
        match self.heap.account.set_back(&fault) {
            Some(setback) => self.set_back(operation, setback),
            None => self.raise(fault),
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn fail_instruction(&mut self, fault: Fault) {
        self.fail(fault, Operation::Instruction);
    }

    /// Makes room before the instruction at the cursor, or stops the script there.
    pub(super) fn set_back_for_cap(&mut self) {
        self.set_back(Operation::Instruction, Setback::Memory { needed: 0 });
    }

    fn set_back(&mut self, operation: Operation, setback: Setback) {
        self.set_state(State::SetBack(Box::new(Retry { operation, setback, requests: None })));
        self.heap.account.needs_safepoint = true;
    }

    fn pending_retry(&mut self) -> Option<&mut Retry> {
        if let State::SetBack(retry) = &mut self.activations.last_mut()?.state { Some(retry) } else { None }
    }

    /// Removes the cause of the setback, one stage in each call, and then lets the operation run again.
    #[cold]
    pub(super) fn retry(&mut self) -> Option<RunStatus> {
        let (may_pause, must_pause) = (self.may_pause(), self.must_pause_before_collecting(CollectionKind::Shrinking));
        let retry = self.pending_retry()?;
        match (retry.setback, retry.requests, retry.operation) {
            (Setback::Ready, _, operation) => self.run_again(operation),
            (Setback::Overrun, ..) => {
                retry.setback = Setback::Ready;
                if may_pause {
                    return Some(RunStatus::Overrun);
                }
                self.heap.account.meter.lift_allowance();
            }
            (Setback::Memory { .. }, None, _) if must_pause => return Some(RunStatus::Overrun),
            (Setback::Memory { needed }, None, _) => self.collect_for(needed),
            (Setback::Memory { needed }, Some(requests), operation) => {
                retry.requests = Some(requests + 1);
                let attempts =
                    self.allocation_failure.as_ref().map_or(0, |allocation_failure| allocation_failure.attempts);
                // `needed` is only a lower bound. So once a retry has failed, the other heaps are asked to make room
                // even if there seems to be enough.
                if attempts < MAX_ATTEMPTS && self.budget().has_room_for(needed) && (attempts == 1 || requests > 0) {
                    self.run_again(operation);
                } else if attempts < MAX_ATTEMPTS && requests < MAX_REQUESTS {
                    return Some(RunStatus::OutOfMemory);
                } else {
                    self.allocation_failure = None;
                    self.set_state(State::Running);
                    self.raise(Limit::Memory.into());
                }
            }
        }
        None
    }

    /// Collects this heap for an operation that was refused `needed` bytes.
    fn collect_for(&mut self, mut needed: usize) {
        let identity = (self.fuel_burnt(), self.cursor.ip.addr(), self.stack.depth());
        let earlier = self.allocation_failure.take().filter(|earlier| earlier.identity == identity);
        if let Some(earlier) = &earlier {
            // The heap had no garbage when the attempt began, so the next attempt will allocate all this again.
            needed += self.heap.held_bytes().saturating_sub(earlier.held);
        }
        self.make_all_room();
        let attempts = 1 + earlier.map_or(0, |earlier| earlier.attempts);
        self.allocation_failure =
            Some(Box::new(AllocationFailure { identity, attempts, held: self.heap.held_bytes() }));
        if let Some(retry) = self.pending_retry() {
            (retry.setback, retry.requests) = (Setback::Memory { needed }, Some(0));
        }
    }

    fn run_again(&mut self, operation: Operation) {
        match operation {
            Operation::Instruction => self.set_state(State::Running),
            Operation::Answer(call) => self.wait_for_host(call),
            Operation::Call(call) => {
                self.set_state(State::Running);
                // SAFETY: the call was valid when it was set back, and the frames below it have not changed.
                unsafe { self.invoke_or_fail(call.call(&self.stack)) };
            }
        }
    }
}
