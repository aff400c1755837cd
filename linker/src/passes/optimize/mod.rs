//! Turns stack code into instructions that name their operands.

mod addressing;
mod globals;
mod intrinsics;
mod jumps;
mod literals;
mod lower;
mod pool;
mod stack;

use crate::bytecode::Program;
use crate::diagnostics::Problem;

/// Optimizes every function. The program gives the same results as before, errors included.
pub fn optimize(program: &mut Program) -> Result<(), Problem> {
    globals::move_into_frame(program);
    let mut pool = pool::StaticPool::new(&program.unit, &mut program.statics);
    for body in &mut program.functions {
        literals::use_templates(body, &mut pool);
        lower::lower(body, &mut pool)?;
        jumps::simplify(body);
    }
    program.optimized = true;
    Ok(())
}
