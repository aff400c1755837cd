//! Regular expressions with JavaScript's grammar, matched on code points under a budget.
//!
//! A source is parsed to a tree, and the tree is compiled to instructions. A search asks a prefilter where a match can
//! start, and runs the instructions there by backtracking. If that proves costly, a Pike VM runs the same instructions
//! in linear time. Neither recurses, and both report their work and their memory to a [`Meter`], which can stop them.
//!
//! This crate is a part of `pit-engine`, and has no stable API of its own.
#![forbid(unsafe_code)]

mod backtrack;
mod classes;
mod compile;
mod error;
mod flags;
mod folding;
mod input;
mod meter;
mod parse;
mod pike;
mod prefilter;
mod program;
mod scratch;
mod search;
mod state_set;
#[cfg(test)]
mod tests;
mod tree;
mod unicode;

use std::fmt;

pub use error::PatternError;
use flags::Flags;
pub use input::CodePoint;
pub use meter::{Meter, Stopped};
pub use scratch::Scratch;
pub use unicode::UNICODE_VERSION;

/// A compiled regular expression. It is immutable, so any number of threads can share it.
#[derive(Debug, Clone)]
pub struct Pattern {
    source: Box<str>,
    flags: Box<str>,
    program: program::Program,
}

impl Pattern {
    /// Compiles the literal `/source/flags`.
    pub fn new(source: &str, flags: &str) -> Result<Self, PatternError> {
        let options = Flags::parse(flags).map_err(|message| PatternError::new(message, source.len()))?;
        let program = compile::compile(parse::parse(source, options)?, options);
        Ok(Self { source: source.into(), flags: flags.into(), program })
    }

    /// The text between the slashes, as it was written.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The flags, as they were written.
    pub fn flags(&self) -> &str {
        &self.flags
    }

    /// The number of capturing groups, not counting the whole match.
    pub fn group_count(&self) -> usize {
        self.program.group_count
    }

    /// The memory that this pattern holds.
    pub fn size_in_bytes(&self) -> usize {
        size_of::<Self>() + self.source.len() + self.flags.len() + self.program.heap_bytes()
    }

    /// Looks for the first match that starts at or after `from`, and leaves its groups in `scratch`.
    ///
    /// Each element of `subject` is one code point. Anchors and lookbehind see the whole subject, whatever `from` is.
    pub fn find<U: CodePoint>(
        &self,
        subject: &[U],
        from: usize,
        scratch: &mut Scratch,
        meter: &mut dyn Meter,
    ) -> Result<bool, Stopped> {
        search::find(&self.program, subject, from, scratch, meter)
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "/{}/{}", self.source, self.flags)
    }
}
