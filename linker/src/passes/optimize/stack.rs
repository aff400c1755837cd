//! The operand stack, interpreted abstractly. Pushing a variable or a constant makes no code: the entry only remembers
//! where its value is. The entry is *materialized*, or copied to its own slot, before anything could change the value
//! there.

use crate::bytecode::isa::{Instruction, Op};

/// Only this many entries at the top may be unmaterialized, so that searching them takes constant time.
const WINDOW: usize = 16;

/// Where the value of a stack entry is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Location {
    /// In the entry's own slot, in a variable's slot, or in the slot of a lower entry.
    Slot(u32),
    Static(u32),
}

/// The stack, and the code that has been made so far.
pub(super) struct AbstractStack {
    pub code: Vec<Instruction>,
    /// The origin that new instructions get.
    pub origin: u32,
    /// The slot of the lowest entry.
    locals: u32,
    depth: usize,
    /// The highest entries. All lower entries are in their own slots.
    window: Vec<Location>,
}

impl AbstractStack {
    pub fn new(locals: u32, capacity: usize) -> AbstractStack {
        AbstractStack {
            code: Vec::with_capacity(capacity),
            origin: 0,
            locals,
            depth: 0,
            window: Vec::with_capacity(2 * WINDOW),
        }
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    /// The slot that belongs to the entry at `position`.
    pub fn slot(&self, position: usize) -> u32 {
        self.locals + position as u32
    }

    fn window_start(&self) -> usize {
        self.depth - self.window.len()
    }

    pub fn location(&self, position: usize) -> Location {
        position
            .checked_sub(self.window_start())
            .map_or(Location::Slot(self.slot(position)), |index| self.window[index])
    }

    pub fn emit<const N: usize>(&mut self, op: Op, operands: [u32; N]) {
        self.code.push(Instruction::new(op, operands, self.origin));
    }

    pub fn copy(&mut self, slot: u32, location: Location) {
        match location {
            Location::Slot(from) if from == slot => {}
            Location::Slot(from) => self.emit(Op::Move, [slot, from]),
            Location::Static(from) => self.emit(Op::Load, [slot, from]),
        }
    }

    pub fn push(&mut self, location: Location) {
        if self.window.len() == WINDOW {
            self.materialize(self.window_start());
            self.window.remove(0);
        }
        self.window.push(location);
        self.depth += 1;
    }

    /// Pushes an entry whose value is in its own slot.
    pub fn push_materialized(&mut self) {
        self.push(Location::Slot(self.slot(self.depth)));
    }

    pub fn truncate(&mut self, depth: usize) {
        self.window.truncate(depth.saturating_sub(self.window_start()));
        self.depth = depth;
    }

    /// Starts again with `depth` entries that are in their own slots.
    pub fn reset(&mut self, depth: usize) {
        self.window.clear();
        self.depth = depth;
    }

    /// Copies the entry at `position` into its own slot.
    pub fn materialize(&mut self, position: usize) {
        if let Some(index) = position.checked_sub(self.window_start()) {
            let slot = self.slot(position);
            let location = std::mem::replace(&mut self.window[index], Location::Slot(slot));
            self.copy(slot, location);
        }
    }

    /// Materializes each entry below `end` whose location is `affected`.
    pub fn materialize_below(&mut self, end: usize, affected: impl Fn(Location) -> bool) {
        for position in self.window_start()..end {
            if affected(self.location(position)) {
                self.materialize(position);
            }
        }
    }

    /// Materializes each entry from `start` up.
    pub fn materialize_from(&mut self, start: usize) {
        (start.max(self.window_start())..self.depth).for_each(|position| self.materialize(position));
    }

    /// Rearranges the top `inputs` entries without the real stack, if that takes at most one move.
    pub fn shuffle(&mut self, inputs: usize, outputs: &[usize]) -> bool {
        let bottom = self.depth - inputs;
        let mut locations = [Location::Static(0); 3];
        (0..inputs).for_each(|input| locations[input] = self.location(bottom + input));
        // Other entries may still refer to the slots of the entries that do not move.
        let kept = outputs.iter().enumerate().take_while(|&(output, &input)| output == input).count();
        let first_free = self.slot(bottom + kept);
        let is_displaced = |location: Location| matches!(location, Location::Slot(slot) if slot >= first_free);
        let mut displaced = outputs.iter().enumerate().filter(|&(_, &input)| is_displaced(locations[input]));
        if let Some((output, &input)) = displaced.next() {
            let (moved, slot) = (locations[input], self.slot(bottom + output));
            if displaced.any(|(_, &other)| locations[other] != moved) {
                return false;
            }
            self.copy(slot, moved);
            locations
                .iter_mut()
                .filter(|location| **location == moved)
                .for_each(|location| *location = Location::Slot(slot));
        }
        self.truncate(bottom + kept);
        outputs[kept..].iter().for_each(|&input| self.push(locations[input]));
        true
    }
}
