//! The matcher's working memory.

use std::ops::Range;

use super::compile::{Address, Program, Register};
use super::{Meter, Stopped};

/// The value of a register whose group has taken no part.
pub(super) const UNSET: usize = usize::MAX;

const FIRST_STACK_CAPACITY: usize = 16;

/// What to do when the path being tried fails.
#[derive(Debug, Clone, Copy)]
pub(super) enum Frame {
    /// Puts a register back, and goes on failing.
    Restore { register: Register, value: usize },
    /// Tries another path.
    Resume { address: Address, position: usize },
    /// Moves the end of the run at `address` one step towards `limit`: a greedy run gives back, a lazy one takes more.
    Resize { address: Address, position: usize, limit: usize },
}

impl Frame {
    pub fn is_choice(&self) -> bool {
        !matches!(self, Self::Restore { .. })
    }
}

/// Working memory for [`Pattern::find`](super::Pattern::find), and the groups of the last match.
///
/// One can serve any number of patterns in turn. Reusing it saves allocating for each search.
#[derive(Debug, Default)]
pub struct Scratch {
    pub(super) registers: Vec<usize>,
    pub(super) stack: Vec<Frame>,
    /// How many groups can be read, the whole match included. Zero unless the last search matched.
    pub(super) readable_groups: usize,
}

impl Scratch {
    /// Makes one without allocating.
    pub fn new() -> Self {
        Self::default()
    }

    /// Where a group of the last match lies, in code points. Group 0 is the whole match.
    ///
    /// `None` if the group took no part or does not exist, or if the last search did not match.
    pub fn group(&self, index: usize) -> Option<Range<usize>> {
        if index < self.readable_groups { self.span(2 * index) } else { None }
    }

    /// The memory held, which is kept from one search to the next.
    pub fn size_in_bytes(&self) -> usize {
        bytes_for(self.registers.capacity(), self.stack.capacity())
    }

    pub(super) fn span(&self, start_register: usize) -> Option<Range<usize>> {
        let (start, end) = (self.registers[start_register], self.registers[start_register + 1]);
        (start != UNSET && end != UNSET).then_some(start..end)
    }

    pub(super) fn reset(&mut self, program: &Program, meter: &mut dyn Meter) -> Result<(), Stopped> {
        self.readable_groups = 0;
        self.stack.clear();
        self.registers.clear();
        if self.registers.capacity() < program.register_count {
            let total = bytes_for(program.register_count, self.stack.capacity());
            grow(&mut self.registers, program.register_count, total, meter)?;
        }
        self.registers.resize(program.register_count, UNSET);
        Ok(())
    }

    #[cold]
    pub(super) fn grow_stack(&mut self, meter: &mut dyn Meter) -> Result<(), Stopped> {
        let capacity = (2 * self.stack.capacity()).max(FIRST_STACK_CAPACITY);
        let total = bytes_for(self.registers.capacity(), capacity);
        grow(&mut self.stack, capacity, total, meter)
    }
}

fn bytes_for(registers: usize, frames: usize) -> usize {
    frames.saturating_mul(size_of::<Frame>()).saturating_add(registers * size_of::<usize>())
}

fn grow<T>(items: &mut Vec<T>, capacity: usize, total_bytes: usize, meter: &mut dyn Meter) -> Result<(), Stopped> {
    meter.memory(total_bytes)?;
    items.try_reserve_exact(capacity - items.len()).or_else(|_| meter.memory(usize::MAX).and(Err(Stopped)))
}
