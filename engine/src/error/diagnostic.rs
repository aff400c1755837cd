//! One error or warning, and places in the source.

use std::fmt;
use std::sync::Arc;

use pit_linker::{Problem, ProblemKind, Span, Unit, escape};

/// A place in the source. It prints as `file:line:column`, with control characters escaped.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The name that the script was compiled under.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The column in code points, from 1. A compiled file has no source, so there it counts bytes.
    pub column: usize,
}

impl fmt::Display for Location {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}:{}:{}", escape::line(&self.file), self.line, self.column)
    }
}

/// One call of a stack trace.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    /// The function's name, `<anonymous>` or `<top level>`.
    pub function: String,
    /// Where it had got to.
    pub location: Location,
    /// How many calls in a row were at this very place.
    pub repeats: usize,
    /// How many calls after those are left out of a very long trace.
    pub omitted: usize,
}

/// One error or warning.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub(super) is_warning: bool,
    pub(super) message: String,
    pub(super) help: Option<String>,
    pub(super) location: Option<Location>,
    pub(super) source: Option<Arc<str>>,
    /// Where the location is in the source, in bytes.
    pub(super) offset: usize,
    /// The parts of the source to mark, each with a few words. The first is the one at fault.
    pub(super) marks: Vec<(Span, String)>,
    /// The file that the diagnostic is about, if the diagnostic has no location.
    pub(super) file: Option<String>,
}

/// What is known of the file that a span is in.
pub(crate) struct SourceFile {
    name: String,
    source: Option<Arc<str>>,
    unit: Option<Arc<Unit>>,
}

impl SourceFile {
    pub fn named(name: &str) -> SourceFile {
        SourceFile { name: name.to_owned(), source: None, unit: None }
    }

    pub fn of_source(name: &str, source: Arc<str>) -> SourceFile {
        SourceFile { source: Some(source), ..SourceFile::named(name) }
    }

    pub fn of_unit(unit: &Arc<Unit>, source: Option<&Arc<str>>) -> SourceFile {
        SourceFile { name: unit.name.clone(), source: source.cloned(), unit: Some(Arc::clone(unit)) }
    }

    pub fn locate(&self, span: Span) -> Location {
        let before = self.source.as_deref().and_then(|source| source.get(..span.start as usize));
        let line = match &self.unit {
            Some(unit) => unit.line_of(span.start) as usize,
            None => memchr::memchr_iter(b'\n', before.unwrap_or_default().as_bytes()).count() + 1,
        };
        let column = match before {
            Some(before) => before.rsplit('\n').next().unwrap_or_default().chars().count(),
            None => {
                let line_start = self.unit.as_ref().and_then(|unit| unit.line_starts.get(line.checked_sub(2)?));
                span.start.saturating_sub(line_start.copied().unwrap_or(0)) as usize
            }
        };
        Location { file: self.name.clone(), line, column: column + 1 }
    }
}

impl Diagnostic {
    /// What is wrong, in a plain sentence.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// How to mend it.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// Where it is.
    pub fn location(&self) -> Option<&Location> {
        self.location.as_ref()
    }

    /// Whether the script runs in spite of it.
    pub fn is_warning(&self) -> bool {
        self.is_warning
    }

    pub(super) fn plain(message: String, location: Option<Location>) -> Diagnostic {
        Diagnostic {
            is_warning: false,
            message,
            help: None,
            location,
            source: None,
            offset: 0,
            marks: Vec::new(),
            file: None,
        }
    }

    pub(crate) fn of_problem(problem: Problem, file: &SourceFile) -> Diagnostic {
        let Problem { kind, span, message, help, related } = problem;
        if kind == ProblemKind::Malformed {
            return Diagnostic { help, file: Some(file.name.clone()), ..Diagnostic::plain(message, None) };
        }
        let related = related.map(|(span, label)| (span, label.to_owned()));
        Diagnostic {
            is_warning: kind == ProblemKind::Warning,
            help,
            source: file.source.clone(),
            offset: span.start as usize,
            marks: [(span, String::new())].into_iter().chain(related).collect(),
            ..Diagnostic::plain(message, Some(file.locate(span)))
        }
    }
}
