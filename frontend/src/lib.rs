//! Turns ƿit source into a [`Unit`].
//!
//! ```text
//! source ─► lexer ─► tokens ─► parser ─► tree ─► emitter ─► Unit
//! ```
//!
//! Each folder uses only those before it: `syntax`, `emit`, `analysis`.
//!
//! The frontend knows scopes and declarations, and nothing of slots: every variable access leaves it as `get_var` or
//! `put_var`. This crate is a part of `pit-engine`, and has no stable API of its own.
#![forbid(unsafe_code)]

mod analysis;
mod emit;
mod syntax;

pub use analysis::{lint, survey};
use bumpalo::Bump;
pub use emit::Operands;
use pit_linker::{Problem, Span, Unit, UnitKind};
pub use syntax::MAX_SOURCE_BYTES;
pub use syntax::javascript_hints::{explain_unknown_name, instead_of_missing_method};
use syntax::parser;

/// Compiles `source`, whose lines end in `\n`. The errors are in source order.
pub fn compile(name: &str, source: &str, kind: UnitKind) -> Result<Unit, Vec<Problem>> {
    if source.len() > MAX_SOURCE_BYTES {
        let message = format!("the source is past the limit of {} MB", MAX_SOURCE_BYTES >> 20);
        return Err(vec![Problem::new(Span::default(), message).with_help("split it into modules")]);
    }
    let arena = Bump::new();
    let unit = emit::emit(parser::parse(&arena, source)?, kind)?;
    Ok(Unit { name: name.to_owned(), line_starts: line_starts(source), ..unit })
}

/// Where the operands of one instruction of a function are written.
///
/// Only an error needs to know, so units do not store it, and this compiles the source again.
pub fn operands_of(source: &str, kind: UnitKind, function: u32, instruction: u32) -> Option<Operands> {
    let arena = Bump::new();
    emit::find_operands(parser::parse(&arena, source).ok()?, kind, function, instruction)
}

fn line_starts(source: &str) -> Vec<u32> {
    memchr::memchr_iter(b'\n', source.as_bytes()).map(|end| end as u32 + 1).collect()
}
