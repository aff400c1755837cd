//! The second pass: turns stack code into instructions that name their operands.

mod forms;
mod globals;
mod intrinsics;
mod jumps;
mod literals;
mod lower;
mod pool;
mod runs;
mod stack;

pub(crate) use runs::mark_runs;

use crate::{Problem, Program};

/// Optimizes every function. The program gives the same results as before, errors included.
pub fn optimize(program: &mut Program) -> Result<(), Problem> {
    globals::move_into_frame(program);
    let mut pool = pool::Pool::new(&program.unit, &mut program.statics);
    for body in &mut program.bodies {
        literals::use_templates(body, &mut pool);
        lower::lower(body, &mut pool)?;
        jumps::tidy(body);
    }
    program.optimized = true;
    Ok(())
}
