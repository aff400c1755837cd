//! The image: verified bytes, which any number of heaps can run at once.

use std::ops::{Deref, Range};
use std::sync::{Arc, OnceLock};

use crate::inspect::names::Names;
use crate::liveness::Captures;
use crate::{Layout, Signature, Span, Static, Unit, Variable};

/// One function of an [`Assembly`].
#[derive(Clone, Debug)]
pub struct Function {
    /// Its part of [`Assembly::code`].
    pub code: Range<u32>,
    /// How it is called.
    pub signature: Signature,
    /// The number of slots that hold variables.
    pub locals: u32,
    /// The number of slots in all. The verifier works it out.
    pub frame_size: u32,
    /// The layout of the environment that its closures hold, if they hold one.
    pub outer: Option<u32>,
}

/// Encoded bytecode that is not verified yet.
#[derive(Clone, Debug)]
pub struct Assembly {
    /// What it was made from.
    pub unit: Arc<Unit>,
    /// Globals, constants and caches.
    pub statics: Vec<Static>,
    /// The operands of `push_env`.
    pub layouts: Vec<Layout>,
    /// Where each of the unit's declarations lives, so that listings can name slots.
    pub variables: Vec<Variable>,
    /// The functions, in the order of their code.
    pub functions: Vec<Function>,
    /// The instructions of all functions.
    pub code: Vec<u8>,
    /// For each instruction, its offset and the position of the unit's instruction that it came from.
    pub origins: Vec<(u32, u32)>,
    /// Whether the optimizer has run.
    pub optimized: bool,
}

impl Assembly {
    /// The function whose code holds `offset`.
    pub fn function_at(&self, offset: u32) -> usize {
        self.functions.partition_point(|function| function.code.start <= offset).saturating_sub(1)
    }

    /// The position, in its function of the unit, of the instruction that became the one at `offset`.
    pub fn origin_at(&self, offset: u32) -> usize {
        self.origins[self.origins.partition_point(|&(start, _)| start <= offset).saturating_sub(1)].1 as usize
    }

    /// The source of the instruction that holds `offset`.
    pub fn span_at(&self, offset: u32) -> Span {
        self.unit.functions[self.function_at(offset)].span_of(self.origin_at(offset))
    }
}

/// What to do when an instruction disrupts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Guard {
    /// The offset of the handler.
    pub handler: u32,
    /// The slot that gets the thrown value, which is then the top of the stack.
    pub slot: u32,
    /// How many environments to leave first.
    pub environments: u32,
}

/// An [`Assembly`] that has passed [`verify`](crate::verify()). Nothing else can make or change one.
#[derive(Debug)]
pub struct Image {
    pub(crate) assembly: Assembly,
    /// The guard that holds from each offset up to the next.
    pub(crate) guards: Vec<(u32, Option<Guard>)>,
    pub(crate) names: OnceLock<Names>,
    pub(crate) captures: Captures,
}

impl Image {
    /// The guard of the instruction at `offset`.
    pub fn guard_at(&self, offset: u32) -> Option<Guard> {
        self.guards[..self.guards.partition_point(|&(start, _)| start <= offset)].last()?.1
    }
}

impl Deref for Image {
    type Target = Assembly;

    fn deref(&self) -> &Assembly {
        &self.assembly
    }
}
