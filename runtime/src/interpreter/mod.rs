//! The interpreter.
//!
//! The `unsafe` code here rests on what the verifier proved, on the rules of the heap, and on these.
//!
//! 1. The cursor is at the start of a verified instruction, with the statics of its instance, or at one of the two
//!    instructions in [`STUB_CODE`].
//! 2. A frame pointer is at most the stack's limit, so the largest frame of any loaded image fits above it.
//! 3. Every slot of the stack holds a valid value, though maybe a stale one: a collection visits the slots up to the
//!    top, and clears the rest.
//! 4. The slot below a frame holds its innermost environment. In a generator's frame, the slot below that holds the
//!    generator.
//! 5. No script call recurses in Rust. A call pushes a [`Frame`], and a call of the host leaves [`Machine::run`].

mod activation;
mod call;
mod context;
mod dispatch;
mod generator;
mod handlers;
mod retry;
mod roots;
mod stack;
mod unwind;
mod watch;

use std::ptr::read_volatile;
use std::sync::Arc;

use pit_linker::isa::Op;

pub use roots::Handle;
pub use unwind::{Failure, Place};
pub use watch::Watch;

use self::activation::{Activations, State};
use self::stack::{Frame, Stack};
use crate::fault::Limit;
use crate::heap::{CollectionKind, Heap, Instance, Statistics, Value};
use crate::limits::{Budget, Slice, StopSignal};
use crate::native::LibraryState;

/// The stub code that the runtime's own frames run: the frame of a task, and the first frame of a call from the host.
static STUB_CODE: [u8; 2] = [Op::ResumeTask.opcode(), Op::Leave.opcode()];
const RESUME_TASK: *const u8 = &raw const STUB_CODE[0];
const LEAVE: *const u8 = &raw const STUB_CODE[1];

/// The interpreter's position: its instruction pointer, frame pointer and statics. While handlers run, these are in
/// registers.
#[derive(Clone, Copy)]
struct Cursor {
    ip: *const u8,
    fp: *mut Value,
    statics: *mut Value,
}

impl Cursor {
    /// A copy, made word by word. One wide load of words that were just stored one by one would stall the processor.
    #[inline(always)]
    fn copied(&self) -> Cursor {
        // SAFETY: these are references to the fields.
        unsafe {
            Cursor { ip: read_volatile(&self.ip), fp: read_volatile(&self.fp), statics: read_volatile(&self.statics) }
        }
    }

    /// The instance whose code is running, unless it is the runtime's own.
    #[inline]
    fn instance(self) -> Option<Instance> {
        // SAFETY: by rule 1 these are an instance's statics, and the collector keeps it alive.
        (self.ip != RESUME_TASK && self.ip != LEAVE).then(|| unsafe { Instance::from_statics(self.statics) })
    }
}

/// Why [`Machine::run`] has returned.
#[derive(Debug)]
pub enum RunStatus {
    /// The call is over, and [`HandleScope::result`](crate::HandleScope::result) is its value.
    Returned,
    /// The call is over, since nothing handled a disruption or a limit was reached.
    Failed(Box<Failure>),
    /// The script waits for [`HandleScope::reply`](crate::HandleScope::reply) to its call of a host function.
    HostCall,
    /// The slice of fuel is used up.
    Paused,
    /// The script is at a point that the [`Watch`] asked for.
    Watched,
    /// An operation or a collection is too long for the slice's allowance. It is done when the machine runs again.
    Overrun,
    /// The heap has been collected, and there is still no room. The operation fails unless other heaps on the budget
    /// free some.
    OutOfMemory,
}

/// One heap, and the calls that are under way in it.
pub struct Machine {
    pub(crate) heap: Heap,
    cursor: Cursor,
    /// The first slot above the stack, for the instructions that push and pop.
    sp: *mut Value,
    stack: Stack,
    activations: Activations,
    /// The value of the last call that returned to the host.
    pub(crate) result: Value,
    caught: Option<Box<unwind::Disruption>>,
    allocation_failure: Option<Box<retry::AllocationFailure>>,
    pub(crate) handles: roots::Handles,
    watcher: Option<Box<watch::Watcher>>,
    library: LibraryState,
}

// SAFETY: its pointers are into memory that it owns, or into images that it keeps alive and that never change.
unsafe impl Send for Machine {}

impl Machine {
    /// An empty machine, whose fuel and memory count against `budget`.
    pub fn new(budget: Arc<Budget>) -> Machine {
        let stack = Stack::new();
        let fp = stack.base();
        Machine {
            heap: Heap::new(budget),
            cursor: Cursor { ip: LEAVE, fp, statics: std::ptr::null_mut() },
            sp: fp,
            stack,
            activations: Activations::default(),
            result: Value::NULL,
            caught: None,
            allocation_failure: None,
            handles: roots::Handles::default(),
            watcher: None,
            library: LibraryState::default(),
        }
    }

    /// Runs or resumes the latest call that [`HandleScope::begin_call`](crate::HandleScope::begin_call) began.
    #[inline]
    pub fn run(&mut self) -> RunStatus {
        loop {
            let Some(activation) = self.activations.last() else { return RunStatus::Returned };
            match activation.state {
                State::Running if self.heap.account.needs_safepoint || self.heap.account.meter.countdown < 0 => {
                    if let Some(status) = self.safepoint() {
                        return status;
                    }
                }
                // SAFETY: the call is running, so the cursor is where a handler or `invoke` left it.
                State::Running => unsafe { self.execute() },
                State::Waiting(_) => return RunStatus::HostCall,
                State::SetBack(_) => {
                    if let Some(status) = self.retry() {
                        return status;
                    }
                }
                State::Returned | State::Failed(_) => return self.end_activation(),
            }
        }
    }

    /// Does what can only be done between two instructions: looks at the limits, collects and pauses.
    #[cold]
    fn safepoint(&mut self) -> Option<RunStatus> {
        let is_grant_spent = self.heap.account.meter.countdown < 0;
        if is_grant_spent && let Err(fault) = self.heap.account.refill() {
            self.raise(fault);
            return None;
        }
        if self.heap.wants_collection() && self.must_pause_before_collecting(self.heap.due_collection_kind()) {
            return Some(RunStatus::Overrun);
        }
        let checks_cap = is_grant_spent || self.heap.wants_collection() || self.heap.account.is_overdrawn();
        self.collect_if_due();
        // A collection cannot fail, so its survivors may have pushed the heap past the cap, as may an overdraft.
        if checks_cap && !self.is_within_cap() {
            self.set_back_for_cap();
            return None;
        }
        if self.heap.account.meter.is_slice_over() && self.may_pause() {
            return Some(RunStatus::Paused);
        }
        self.heap.account.needs_safepoint = false;
        self.watch(is_grant_spent)
    }

    fn may_pause(&self) -> bool {
        self.activations.last().is_some_and(|activation| activation.may_pause)
    }

    /// Whether a collection would be too long for the slice, and can be left until the machine runs again.
    fn must_pause_before_collecting(&self, kind: CollectionKind) -> bool {
        kind >= CollectionKind::Full
            && self.heap.account.meter.is_past_allowance(self.heap.collection_work())
            && self.may_pause()
    }

    fn is_within_cap(&mut self) -> bool {
        self.heap.account.forget_overdraft();
        self.budget().has_room_for(0)
    }

    /// Frees native buffers, and collects if that is due.
    #[inline]
    pub(crate) fn collect_if_due(&mut self) {
        self.heap.account.release_scratch();
        if self.heap.wants_collection() {
            self.collect_now();
        }
    }

    #[cold]
    fn collect_now(&mut self) {
        let kind = self.heap.due_collection_kind();
        if !self.must_pause_before_collecting(kind) {
            self.clear_dead_slots_before(kind);
            self.collect(kind);
        }
    }

    /// Frees everything that cannot be reached, and gives back the spare capacity that was kept for speed.
    pub fn collect_garbage(&mut self) {
        self.heap.account.release_scratch();
        self.collect(CollectionKind::Shrinking);
        self.trim_stack();
    }

    /// Frees all that it can, since the cap has been reached. It even clears the variables that no code will read
    /// again.
    pub fn make_all_room(&mut self) {
        self.clear_dead_slots_before(CollectionKind::Shrinking);
        self.collect_garbage();
    }

    /// Whether work in a [`HandleScope`](crate::HandleScope) has passed the cap, and nothing has checked that since.
    #[inline]
    pub fn is_overdrawn(&self) -> bool {
        self.heap.account.is_overdrawn()
    }

    /// Whether work in a [`HandleScope`](crate::HandleScope) has left the heap past the cap. This clears the overdraft,
    /// so the caller must report it, and no script is stopped for it.
    #[inline]
    pub fn take_overdraft(&mut self) -> bool {
        self.heap.account.is_overdrawn() && {
            self.heap.account.release_scratch();
            !self.is_within_cap()
        }
    }

    /// The limits that it runs under.
    #[inline]
    pub fn budget(&self) -> &Arc<Budget> {
        self.heap.budget()
    }

    /// Takes note that the budget has been renewed.
    #[inline]
    pub fn restart_meter(&mut self) {
        self.heap.account.restart_meter();
    }

    /// Sets the slice after which a call pauses, if that call may pause.
    #[inline(always)]
    pub fn set_slice(&mut self, slice: Option<Slice>) {
        self.heap.account.set_slice(slice);
    }

    /// Lets another thread stop its scripts.
    pub fn set_stop_signal(&mut self, signal: Arc<StopSignal>) {
        self.heap.account.meter.stop_signal = Some(signal);
    }

    /// Whether its [`StopSignal`] says that no further call of the host may begin.
    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.heap.account.meter.is_stopped()
    }

    /// Fails if the script has to stop. A limit that has been reached stays so until [`Machine::restart_meter`].
    pub fn check_limits(&mut self) -> Result<(), Limit> {
        self.heap.account.check_limits()
    }

    /// All the fuel that it has burnt.
    pub fn fuel_burnt(&self) -> u64 {
        self.heap.account.meter.burnt()
    }

    /// Sets how deeply calls may nest.
    pub fn set_max_depth(&mut self, depth: usize) {
        self.stack.set_max_depth(depth);
    }

    /// Collects after every allocation, to find the engine's own bugs.
    pub fn set_stress(&mut self, stress: bool) {
        self.heap.set_stress(stress);
    }

    /// Makes the allocation after the next `count` fail, to test what happens then.
    pub fn fail_allocation(&mut self, count: u64) {
        self.heap.fail_allocation(count);
    }

    /// Takes note that an actor's turn is over, so that a heap that does little at a time stays small.
    pub fn rest(&mut self) {
        self.result = Value::NULL;
        self.heap.end_turn();
    }

    /// About how much work [`Machine::collect_garbage`] would be, if an idle machine would gain by it.
    #[inline]
    pub fn trimming_work(&self) -> Option<u64> {
        self.heap.is_worth_trimming().then(|| self.heap.collection_work())
    }

    /// What its collector has done.
    pub fn statistics(&self) -> Statistics {
        self.heap.current_statistics()
    }
}
