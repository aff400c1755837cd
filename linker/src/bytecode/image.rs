//! The image: verified bytes, which any number of heaps can run at once.

use std::ops::Deref;
use std::sync::OnceLock;

use super::assembly::Assembly;
use super::debug_info::VariableIndex;
use super::exceptions::{ExceptionEntry, ExceptionTable};
use super::liveness::{self, Capture, Captures};

/// An [`Assembly`] that has passed the verifier. Nothing else can make or change an image.
#[derive(Debug)]
pub struct Image {
    assembly: Assembly,
    exceptions: ExceptionTable,
    variable_index: OnceLock<VariableIndex>,
    captures: Captures,
}

impl Image {
    /// Only the verifier may call this, since the interpreter's safety rests on what the verifier proves.
    pub(crate) fn verified(assembly: Assembly, exceptions: ExceptionTable) -> Image {
        Image { assembly, exceptions, variable_index: OnceLock::new(), captures: Captures::default() }
    }

    /// What handles a disruption of the instruction at `offset`.
    pub fn exception_entry_at(&self, offset: u32) -> Option<ExceptionEntry> {
        self.exceptions.entry_at(offset)
    }

    /// The slots of a frame that nothing reads before writing them, if the frame goes on at `offset`.
    ///
    /// For a frame that waits for a call, `result` is the slot that the call is about to write.
    pub fn dead_slots(&self, offset: u32, result: Option<u32>) -> Vec<u32> {
        liveness::dead_slots(&self.assembly, &self.exceptions, offset, result)
    }

    /// How many environments are in the chain that a closure of `function` holds.
    pub fn outer_environments(&self, function: usize) -> usize {
        std::iter::successors(self.functions[function].outer, |&layout| self.layouts[layout as usize].parent).count()
    }

    /// The variables of enclosing functions that `function`, or a function inside it, reads. The nearest come first.
    #[inline]
    pub fn captures(&self, function: usize) -> &[Capture] {
        self.captures.of(&self.assembly, function)
    }

    /// Only listings and traces need the index, so it is made on first use.
    pub(crate) fn variable_index(&self) -> &VariableIndex {
        self.variable_index.get_or_init(|| VariableIndex::new(self))
    }
}

impl Deref for Image {
    type Target = Assembly;

    fn deref(&self) -> &Assembly {
        &self.assembly
    }
}
