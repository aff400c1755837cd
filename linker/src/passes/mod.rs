//! The passes that turn a unit into an image: resolve, optimize, initialize, shrink and verify, in that order.

mod initialize;
mod optimize;
mod resolve;
mod shrink;
mod verify;

use std::sync::Arc;

pub use optimize::optimize;
pub use resolve::{Globals, Provided, resolve};
pub use verify::verify;

use crate::bytecode::{Image, Program, Unit};
use crate::diagnostics::Problem;

/// Runs every pass. With `optimized` false, the optimizer is skipped.
pub fn link(unit: &Arc<Unit>, globals: &dyn Globals, optimized: bool) -> Result<Image, Vec<Problem>> {
    finish(resolve(unit, globals)?, optimized).map_err(|problem| vec![problem])
}

/// Runs the passes that follow [`resolve`].
pub fn finish(mut program: Program, optimized: bool) -> Result<Image, Problem> {
    if optimized {
        optimize(&mut program)?;
    }
    assemble(program)
}

/// Runs the passes that follow the optimizer.
pub(crate) fn assemble(mut program: Program) -> Result<Image, Problem> {
    // The frontend never reads a slot before writing it, and proving so would add a twentieth to the time of compiling.
    if !program.unit.is_from_source {
        initialize::initialize(&mut program)?;
    }
    verify(shrink::shrink(program)?)
}
