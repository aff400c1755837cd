//! Places in the source, and what can be wrong at one.

use std::ops::Range;

/// One compilation reports at most this many errors. Each may cost a search of every name in scope for a suggestion.
pub const MAX_PROBLEMS: usize = 20;

/// A range of bytes in the source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// The first byte.
    pub start: u32,
    /// One past the last byte.
    pub end: u32,
}

impl Span {
    /// The span from the start of this one to the end of `last`.
    #[must_use]
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }

    /// Whether `inner` lies within this span.
    pub fn contains(self, inner: Span) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }

    /// The span as a range, to slice the source with.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// What sort of problem it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProblemKind {
    /// The program breaks a rule of the language.
    Invalid,
    /// The source ends in the middle of something, so more input could mend it.
    Unfinished,
    /// The span is a name that is declared nowhere.
    UnknownName,
    /// The bytecode is malformed, which no compiled source is.
    Malformed,
    /// The program runs, but is probably not what its author meant.
    Warning,
}

/// An error or a warning, found before the program runs.
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    /// What sort of problem it is.
    pub kind: ProblemKind,
    /// Where it is.
    pub span: Span,
    /// What is wrong, in a plain sentence.
    pub message: String,
    /// How to mend it.
    pub help: Option<String>,
    /// Another place that explains it, with a short label.
    pub related: Option<(Span, &'static str)>,
}

impl Problem {
    /// A broken rule of the language.
    pub fn new(span: Span, message: impl Into<String>) -> Problem {
        Problem { kind: ProblemKind::Invalid, span, message: message.into(), help: None, related: None }
    }

    /// Bytecode that cannot be run safely.
    pub fn malformed(reason: impl std::fmt::Display) -> Problem {
        Problem::new(Span::default(), format!("the bytecode is malformed: {reason}"))
            .of_kind(ProblemKind::Malformed)
            .with_help("compile the program again from its source")
    }

    /// Changes the kind.
    #[must_use]
    pub fn of_kind(self, kind: ProblemKind) -> Problem {
        Problem { kind, ..self }
    }

    /// Adds the fix.
    #[must_use]
    pub fn with_help(self, help: impl Into<String>) -> Problem {
        Problem { help: Some(help.into()), ..self }
    }

    /// Points at a second place.
    #[must_use]
    pub fn with_related(self, span: Span, label: &'static str) -> Problem {
        Problem { related: Some((span, label)), ..self }
    }
}

/// Refuses bytecode for `reason` unless `condition` holds.
pub(crate) fn require(condition: bool, reason: &'static str) -> Result<(), Problem> {
    if condition { Ok(()) } else { Err(Problem::malformed(reason)) }
}
