//! A generated program, and the dialects that it may be in.

use super::tree::Node;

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
    pub(super) dialect: Dialect,
    pub(super) root: Node,
}

impl Program {
    /// The program as ƿit.
    pub fn source(&self) -> String {
        self.root.source()
    }

    /// A JavaScript statement that prints what [`source`](Self::source) prints.
    ///
    /// It needs [`JAVASCRIPT_PRELUDE`](super::JAVASCRIPT_PRELUDE) and a global `write(line)`, which gets each line
    /// without its line end. It declares no globals, so one script can run many twins.
    ///
    /// # Panics
    ///
    /// If the program is not of [`Dialect::Shared`].
    pub fn javascript(&self) -> String {
        assert!(self.dialect == Dialect::Shared, "only a program of Dialect::Shared has a JavaScript twin");
        format!("(function () {{\n\"use strict\";\n{}}})();\n", self.root.javascript())
    }
}
