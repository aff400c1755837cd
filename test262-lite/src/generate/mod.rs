//! A seeded generator of valid, terminating ƿit programs, for differential tests.
//!
//! [`generate`] expands the templates in `grammar` into a tree that can be written out as ƿit or
//! as JavaScript. [`shrink`] cuts a failing program down, and keeps it valid while it does.

mod expand;
mod grammar;
mod program;
mod random;
mod scope;
mod shrink;
#[cfg(test)]
mod tests;
mod tree;

pub use program::{Dialect, Program};
pub use random::Random;
pub use shrink::shrink;

/// The definitions that every [`Program::javascript`] relies on. Run it once, before any of them.
pub const JAVASCRIPT_PRELUDE: &str = include_str!("prelude.js");

/// Makes a program of 30 to 80 lines. The same seed and dialect always give the same program.
pub fn generate(seed: u64, dialect: Dialect) -> Program {
    Program { dialect, root: expand::Expander::new(seed, dialect).program() }
}
