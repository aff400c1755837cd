//! Stopping a script so that a tracer or a profiler can look at it. This costs nothing when it is off.

use std::sync::Arc;
use std::time::{Duration, Instant};

use pit_linker::isa::{Operand, decode};

use super::activation::State;
use super::unwind::{extend_trace, offset_in};
use super::{Cursor, Machine, Place, RunStatus};
use crate::code::Code;
use crate::heap::Value;

/// Fuel runs out only at calls and backward jumps. Running a random number of further instructions, below this bound,
/// spreads the samples over the lines in between.
const MAX_JITTER: u32 = 32;

/// When [`Machine::run`] returns [`RunStatus::Watched`].
#[derive(Clone, Copy, Debug)]
pub enum Watch {
    /// Before each instruction of a script.
    Steps,
    /// About this often.
    Every(Duration),
}

pub(super) struct Watcher {
    watch: Watch,
    last: Instant,
    /// Whether the instruction at the cursor has been shown.
    is_shown: bool,
    random_state: u32,
}

impl Machine {
    /// Starts or stops watching.
    pub fn set_watch(&mut self, watch: Option<Watch>) {
        self.watcher =
            watch.map(|watch| Box::new(Watcher { watch, last: Instant::now(), is_shown: false, random_state: 1 }));
        self.heap.account.needs_safepoint = true;
        // An instruction that ran again would be shown twice.
        self.heap.account.meter.is_stressed &= !matches!(watch, Some(Watch::Steps));
    }

    pub(super) fn watch(&mut self, is_grant_spent: bool) -> Option<RunStatus> {
        let watcher = self.watcher.as_mut()?;
        match watcher.watch {
            Watch::Steps => {
                watcher.is_shown = !watcher.is_shown && self.cursor.instance().is_some();
                let is_due = watcher.is_shown;
                if !is_due {
                    // SAFETY: the call is running.
                    unsafe { self.step() };
                }
                self.heap.account.needs_safepoint = true;
                is_due.then_some(RunStatus::Watched)
            }
            Watch::Every(period) => {
                let now = Instant::now();
                if now - watcher.last < period {
                    return None;
                }
                watcher.last = now;
                watcher.random_state = watcher.random_state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                for _ in 0..if is_grant_spent { (watcher.random_state >> 16) % MAX_JITTER } else { 0 } {
                    if !self.heap.account.needs_safepoint && self.is_running() {
                        // SAFETY: the call is running.
                        unsafe { self.step() };
                    }
                }
                Some(RunStatus::Watched)
            }
        }
    }

    fn is_running(&self) -> bool {
        self.activations.last().is_some_and(|activation| matches!(activation.state, State::Running))
    }

    /// Where the script is, innermost first, for at most so many frames.
    pub fn trace(&self, frames: usize) -> Vec<Place> {
        let callers = self.stack.frames().iter().rev().map(|frame| (frame.caller, true));
        let mut trace = Vec::new();
        for (cursor, is_caller) in [(self.cursor, false)].into_iter().chain(callers).take(frames) {
            if let Some(instance) = cursor.instance() {
                extend_trace(&mut trace, instance, offset_in(instance, cursor, is_caller));
            }
        }
        trace
    }

    /// The files whose top level is running, outermost first.
    pub fn running_files(&self) -> Vec<Arc<Code>> {
        let cursors = self.stack.frames().iter().map(|frame| frame.caller).chain([self.cursor]);
        let at_top_level = |cursor: Cursor| {
            let instance = cursor.instance()?;
            (instance.function_at(cursor.ip) == 0).then(|| instance.shared_code())
        };
        cursors.filter_map(at_top_level).collect()
    }

    /// The inputs of the instruction at the cursor.
    pub(crate) fn current_inputs(&self) -> Vec<Value> {
        let Some(instance) = self.cursor.instance().filter(|_| self.is_running()) else { return Vec::new() };
        let Some(decoded) = decode(&instance.code().image().code[instance.offset_of(self.cursor.ip) as usize..]) else {
            return Vec::new();
        };
        let instruction = decoded.instruction;
        let named = instruction.typed_operands().filter_map(|(kind, operand)| match kind {
            Operand::Slot | Operand::Update => Some(self.cursor.fp.wrapping_add(operand as usize)),
            Operand::Static => Some(self.cursor.statics.wrapping_add(operand as usize)),
            _ => None,
        });
        let (first, count) = match instruction.operand(Operand::Base) {
            Some(base) => (self.cursor.fp.wrapping_add(base as usize), instruction.inputs_at_base() as usize),
            None => (self.sp.wrapping_sub(instruction.pops() as usize), instruction.pops() as usize),
        };
        // SAFETY: these are what the instruction is about to read.
        named.chain((0..count).map(|index| first.wrapping_add(index))).map(|slot| unsafe { *slot }).collect()
    }
}
