//! The matcher's working memory.

use std::ops::Range;

use super::meter::{Meter, Stopped};
use super::program::{Address, Program, Register};

/// The value of a register whose group has taken no part.
pub(super) const UNSET: usize = usize::MAX;

const FIRST_CAPACITY: usize = 16;

/// What to do when the path being tried fails.
#[derive(Debug, Clone, Copy)]
pub(super) enum Frame {
    /// Puts a register back, and goes on backtracking.
    Restore { register: Register, value: usize },
    /// Tries another path.
    Resume { address: Address, position: usize },
    /// Moves the end of the run at `address` one step towards `limit`: a greedy run shrinks, and a lazy run grows.
    Resize { address: Address, position: usize, limit: usize },
}

impl Frame {
    pub fn is_choice(&self) -> bool {
        !matches!(self, Self::Restore { .. })
    }
}

/// Working memory for [`Pattern::find`](super::Pattern::find), and the groups of the last match.
///
/// A scratch can serve any number of patterns in turn. Reusing it saves allocating for each search.
#[derive(Debug, Default)]
pub struct Scratch {
    pub(super) registers: Vec<usize>,
    pub(super) stack: Vec<Frame>,
    /// How many groups can be read, the whole match included. Zero unless the last search matched.
    pub(super) readable_groups: usize,
}

impl Scratch {
    /// Makes an empty scratch, without allocating.
    pub fn new() -> Self {
        Self::default()
    }

    /// Where a group of the last match lies, in code points. Group 0 is the whole match.
    ///
    /// `None` if the group took no part or does not exist, or if the last search did not match.
    #[inline]
    pub fn group(&self, index: usize) -> Option<Range<usize>> {
        if index < self.readable_groups { self.span(2 * index) } else { None }
    }

    /// The memory held, which is kept from one search to the next.
    #[inline]
    pub fn size_in_bytes(&self) -> usize {
        bytes_for(self.registers.capacity(), self.stack.capacity())
    }

    #[inline]
    pub(super) fn span(&self, start_register: usize) -> Option<Range<usize>> {
        let (start, end) = (self.registers[start_register], self.registers[start_register + 1]);
        (start != UNSET && end != UNSET).then_some(start..end)
    }

    #[inline]
    pub(super) fn reset(&mut self, program: &Program, meter: &mut dyn Meter) -> Result<(), Stopped> {
        self.stack.clear();
        if self.registers.len() < program.register_count {
            self.grow_registers(program.register_count, meter)?;
        }
        // The registers of the whole match are written only when a match is found.
        if program.register_count > 2 {
            self.registers[2..program.register_count].fill(UNSET);
        }
        Ok(())
    }

    #[cold]
    fn grow_registers(&mut self, count: usize, meter: &mut dyn Meter) -> Result<(), Stopped> {
        grow(&mut self.registers, count, bytes_for(count, self.stack.capacity()), meter)?;
        self.registers.resize(count, UNSET);
        Ok(())
    }

    #[cold]
    pub(super) fn grow_stack(&mut self, meter: &mut dyn Meter) -> Result<(), Stopped> {
        let capacity = (2 * self.stack.capacity()).max(FIRST_CAPACITY);
        let total = bytes_for(self.registers.capacity(), capacity);
        grow(&mut self.stack, capacity, total, meter)
    }
}

/// Counts the memory of buffers that last for only part of a search, on top of the [`Scratch`].
pub(super) struct MemoryAccount {
    total_bytes: usize,
}

impl MemoryAccount {
    pub fn new(scratch: &Scratch) -> Self {
        Self { total_bytes: scratch.size_in_bytes() }
    }

    /// Makes room in `items` for `more`, if the meter allows.
    #[inline]
    pub fn reserve<T>(&mut self, items: &mut Vec<T>, more: usize, meter: &mut dyn Meter) -> Result<(), Stopped> {
        if items.capacity() - items.len() >= more {
            return Ok(());
        }
        let capacity = (items.len() + more).max(2 * items.capacity()).max(FIRST_CAPACITY);
        let added = (capacity - items.capacity()).saturating_mul(size_of::<T>());
        self.total_bytes = self.total_bytes.saturating_add(added);
        grow(items, capacity, self.total_bytes, meter)
    }
}

fn bytes_for(registers: usize, frames: usize) -> usize {
    frames.saturating_mul(size_of::<Frame>()).saturating_add(registers * size_of::<usize>())
}

/// Grows `items` to `capacity`, if the meter allows the search `total_bytes`.
fn grow<T>(items: &mut Vec<T>, capacity: usize, total_bytes: usize, meter: &mut dyn Meter) -> Result<(), Stopped> {
    meter.memory(total_bytes)?;
    items.try_reserve_exact(capacity - items.len()).or_else(|_| meter.memory(usize::MAX).and(Err(Stopped)))
}
