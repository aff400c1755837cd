//! The bytecode of pit, and the passes that turn a [`Unit`] into an [`Image`].
//!
//! ```text
//! Unit ─► resolve ─► Program ─► optimize, initialize ─► Program ─► shrink ─► Assembly ─► verify ─► Image
//! ```
//!
//! Each folder uses only those before it: `diagnostics`, `bytecode`, `passes`, `inspect`.
//!
//! This crate is a part of `pit-engine`, and has no stable API of its own.
#![forbid(unsafe_code)]

mod bytecode;
mod diagnostics;
pub mod inspect;
pub mod lexical;
mod passes;

pub use bytecode::{
    Assembly, Capture, Constant, Declaration, DeclarationKind, ExceptionEntry, Function, Home, Image, Layout,
    MAX_NESTING, Program, ResolvedFunction, Scope, Signature, Static, TextId, Texts, Unit, UnitFunction,
    UnitInstruction, UnitKind, Variable, isa, pitc,
};
pub use diagnostics::{MAX_PROBLEMS, Problem, ProblemKind, Span, escape, nearest, nearest_by_spelling};
pub use inspect::listing::describe;
pub use passes::{Globals, Provided, finish, link, resolve, verify};
