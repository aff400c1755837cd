//! Reads source into a syntax tree. Nothing here knows the instruction set.

pub(crate) mod interner;
pub(crate) mod javascript_hints;
mod lexer;
pub(crate) mod operators;
pub(crate) mod parser;
pub(crate) mod tree;

/// The longest source, in bytes. Spans and code offsets have 32 bits, and a byte of source can make several bytes of
/// code.
pub const MAX_SOURCE_BYTES: usize = 64 << 20;
