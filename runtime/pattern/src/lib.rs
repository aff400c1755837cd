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
mod escapes;
mod folding;
mod input;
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

pub use input::CodePoint;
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

/// The budget of a match. An error from either method ends the match.
pub trait Meter {
    /// Charges the steps taken since the last call. Called every thousand or so steps, and when the search ends.
    ///
    /// The steps depend only on the pattern, the subject and the start, so they can serve as deterministic fuel.
    fn work(&mut self, steps: u64) -> Result<(), Stopped>;

    /// Asks permission for the search's memory, the [`Scratch`] included, to grow to this size. If the allocator then
    /// refuses, this is called once more, with `usize::MAX`, and the match stops whatever the answer.
    fn memory(&mut self, total_scratch_bytes: usize) -> Result<(), Stopped>;
}

/// A match was ended early. The [`Meter`] knows why.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stopped;

/// Why a pattern does not compile.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct PatternError {
    /// What is wrong, and the fix if a fix is known.
    pub message: String,
    /// The byte offset of the fault in the source. For a fault in the flags it is the length of the source.
    pub offset: usize,
}

impl PatternError {
    fn new(message: impl Into<String>, offset: usize) -> Self {
        Self { message: message.into(), offset }
    }
}

impl fmt::Display for PatternError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for PatternError {}

#[derive(Debug, Clone, Copy)]
struct Flags {
    ignore_case: bool,
    multiline: bool,
    dot_all: bool,
}

impl Flags {
    fn parse(flags: &str) -> Result<Self, String> {
        for (at, flag) in flags.char_indices() {
            if !"imsgu".contains(flag) {
                return Err(format!("`{flag}` is not a pattern flag; the flags are `i`, `m`, `s`, `g` and `u`"));
            }
            if flags[..at].contains(flag) {
                return Err(format!("the pattern flag `{flag}` is given twice; remove one"));
            }
        }
        Ok(Self { ignore_case: flags.contains('i'), multiline: flags.contains('m'), dot_all: flags.contains('s') })
    }
}
