//! Decides where each variable lives, and patches every `get_var` and `put_var`.

mod bind;
mod check;
mod patch;

use std::sync::Arc;

use crate::bytecode::{Program, Unit};
use crate::diagnostics::Problem;

/// What a name that the file does not declare stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provided {
    /// An intrinsic. It never changes, so the optimizer may replace a call of it by an instruction.
    Intrinsic,
    /// A variable of the host or of an earlier `eval`.
    Variable,
    /// A `def` of an earlier `eval`.
    Constant,
}

/// The names that are in scope around a file.
pub trait Globals {
    /// What `name` stands for, if anything.
    fn lookup(&self, name: &str) -> Option<Provided>;

    /// Every name, as candidates for a spelling suggestion.
    fn names(&self) -> Vec<String>;
}

/// Resolves every name in `unit`, or says which names are misused.
pub fn resolve(unit: &Arc<Unit>, globals: &dyn Globals) -> Result<Program, Vec<Problem>> {
    check::check(unit).map_err(|problem| vec![problem])?;
    Ok(patch::patch(unit, bind::bind(unit, globals)?))
}
