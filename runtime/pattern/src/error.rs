//! The error of a pattern that does not compile.

use std::fmt;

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
    pub(super) fn new(message: impl Into<String>, offset: usize) -> Self {
        Self { message: message.into(), offset }
    }
}

impl fmt::Display for PatternError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for PatternError {}
