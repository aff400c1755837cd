//! The assembly: a program as bytes, before it is verified.

use std::ops::Range;
use std::sync::Arc;

use super::storage::{Layout, Static, Variable};
use super::unit::{Signature, Unit};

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
}
