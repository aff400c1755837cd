//! The instruction set of pit, and the passes that turn a [`Unit`] into an [`Image`].
//!
//! ```text
//! Unit ─► resolve ─► Program ─► optimize ─► Program ─► shrink ─► Assembly ─► verify ─► Image
//! ```
//!
//! This crate is a part of `pit-engine`, and has no stable API of its own.
#![forbid(unsafe_code)]

pub mod escape;
mod image;
pub mod inspect;
pub mod isa;
pub mod lexical;
mod liveness;
mod optimize;
pub mod pitc;
mod problem;
mod program;
mod resolve;
mod shrink;
mod unit;
mod verify;

use std::sync::Arc;

pub use image::{Assembly, Function, Guard, Image};
pub use inspect::listing::describe;
pub use liveness::Capture;
pub use optimize::optimize;
pub use problem::{Problem, ProblemKind, Span};
pub use program::{Body, Home, Layout, Program, Static, Variable};
pub use resolve::{Globals, Provided, nearest, resolve};
pub use shrink::shrink;
pub use unit::{
    Constant, Declaration, DeclarationKind, MAX_NESTING, Scope, Signature, TextId, Texts, Unit, UnitFunction,
    UnitInstruction, UnitKind,
};
pub use verify::verify;

/// Runs every pass. With `optimized` false, the optimizer is skipped.
pub fn link(unit: &Arc<Unit>, globals: &dyn Globals, optimized: bool) -> Result<Image, Vec<Problem>> {
    let mut program = resolve(unit, globals)?;
    if optimized {
        optimize(&mut program).map_err(|problem| vec![problem])?;
    }
    shrink(program).and_then(verify).map_err(|problem| vec![problem])
}
