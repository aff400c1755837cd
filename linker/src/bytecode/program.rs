//! The program: a unit whose names are resolved. Its jumps still go to labels.

use std::sync::Arc;

use super::isa::Instruction;
use super::storage::{Layout, Static, Variable};
use super::unit::Unit;

/// The code of one function.
#[derive(Clone, Debug, Default)]
pub struct ResolvedFunction {
    /// Its instructions and labels.
    pub code: Vec<Instruction>,
    /// The number of labels.
    pub labels: u32,
    /// The number of slots that hold variables. Temporaries follow them.
    pub locals: u32,
    /// The layout of the environment that its closures hold, if they hold one.
    pub outer: Option<u32>,
}

impl ResolvedFunction {
    /// The position, among the operands of a `label` in optimized code, of the stack's depth at that label.
    pub(crate) const LABEL_DEPTH: usize = 1;
}

/// A resolved unit.
#[derive(Clone, Debug)]
pub struct Program {
    /// What it was made from.
    pub unit: Arc<Unit>,
    /// Globals, constants and caches.
    pub statics: Vec<Static>,
    /// The operands of `push_env`.
    pub layouts: Vec<Layout>,
    /// One for each of the unit's declarations.
    pub variables: Vec<Variable>,
    /// One for each of the unit's functions.
    pub functions: Vec<ResolvedFunction>,
    /// Whether the optimizer has run.
    pub optimized: bool,
}
