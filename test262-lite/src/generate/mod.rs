//! A seeded generator of valid ƿit programs that end, for differential tests.
//!
//! [`generate`] expands the templates in `grammar` into a tree that can be written out as ƿit or
//! as JavaScript. [`shrink`] cuts a failing program down, and keeps it valid while it does.

mod expand;
mod grammar;
mod random;
mod scope;
mod shrink;
#[cfg(test)]
mod tests;
mod tree;

pub use random::Random;
pub use shrink::shrink;

use tree::Node;

/// The definitions that every [`Program::javascript`] relies on. Run it once, before any of them.
pub const JAVASCRIPT_PRELUDE: &str = include_str!("prelude.js");

/// How much of the language a generated program may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// Forms that JavaScript lacks or treats differently too, such as ill-typed operands.
    Full,
    /// Only forms that have a JavaScript twin.
    Shared,
}

/// A generated program. It compiles, prints, and ends with no unhandled disruption.
#[derive(Clone, Debug)]
pub struct Program {
    dialect: Dialect,
    root: Node,
}

impl Program {
    /// The program as ƿit.
    pub fn source(&self) -> String {
        self.root.source()
    }

    /// A JavaScript statement that prints what [`source`](Self::source) prints.
    ///
    /// It needs [`JAVASCRIPT_PRELUDE`] and a global `write(line)`, which gets each line without
    /// its line end. It declares no globals, so one script can run many twins.
    ///
    /// # Panics
    ///
    /// If the program is not of [`Dialect::Shared`].
    pub fn javascript(&self) -> String {
        assert!(self.dialect == Dialect::Shared, "only a program of Dialect::Shared has a JavaScript twin");
        format!("(function () {{\n\"use strict\";\n{}}})();\n", self.root.javascript())
    }
}

/// Makes a program of 30 to 80 lines. The same seed and dialect always give the same program.
pub fn generate(seed: u64, dialect: Dialect) -> Program {
    Program { dialect, root: expand::Expander::new(seed, dialect).program() }
}
