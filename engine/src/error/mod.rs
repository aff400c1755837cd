//! Errors.

mod diagnostic;
mod explain;
mod render;

use std::fmt;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

pub(crate) use diagnostic::SourceFile;
pub use diagnostic::{Diagnostic, Frame, Location};
pub(crate) use explain::LIBRARY;
use pit_linker::{Globals, Problem, ProblemKind, UnitKind};
use pit_runtime::{Cause, Failure, Fault, FaultKind, HandleScope, Machine, Place, Reply};
use render::write_trace;

use crate::decode::DecodeError;
use crate::value::{Value, local_of};

/// The result of whatever can fail in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The most characters of a thrown value that a message shows.
const LONGEST_THROWN: usize = 2000;

/// What sort of error it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The script cannot be decoded, compiled, linked or verified. None of it has run.
    Compile,
    /// The script disrupted, and nothing handled that.
    Disruption,
    /// The script was stopped at a limit.
    Limit(Limit),
    /// The script called `os.exit` with this code. Output to a closed pipe ends it with 0.
    Exit(i32),
    /// A value does not fit the type that the host asked for, or a handle belongs to another engine.
    Conversion,
    /// A script's file cannot be read or written.
    Io,
    /// The host asked for something that makes no sense now, such as resuming when nothing has started.
    Usage,
}

/// What stops a script without any of its handlers running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// [`Engine::set_fuel`](crate::Engine::set_fuel)
    Fuel,
    /// [`Engine::set_timeout`](crate::Engine::set_timeout)
    Time,
    /// [`Engine::set_max_memory`](crate::Engine::set_max_memory), or the memory of the machine.
    Memory,
    /// [`Interrupter::interrupt`](crate::Interrupter::interrupt)
    Interrupt,
}

/// Why a script did not run to its end. It prints as one line, and [`Error::render`] gives the whole report.
///
/// ```
/// use pit_engine::{Engine, ErrorKind};
///
/// let error = Engine::new().eval::<()>("def half = n => n / 2\nvar x = half('4')").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Disruption);
/// assert_eq!(error.disruption_kind(), Some("type"));
/// assert_eq!(error.location().unwrap().line, 1);
/// assert_eq!(error.trace()[0].function, "half");
/// assert!(error.render(false).contains("`n` is a text"));
/// ```
#[derive(Clone)]
pub struct Error(Arc<Details>);

struct Details {
    kind: ErrorKind,
    message: String,
    is_unfinished: bool,
    /// The source that did not compile, which is kept so that [`Error::with_link_errors`] can check its names too.
    rejected_source: Option<Box<RejectedSource>>,
    /// What ended the script: an engine error or a limit, or else a thrown value.
    fault: Option<Fault>,
    thrown: Option<Value>,
    places: Vec<Place>,
    /// For a script that ran, these two are worked out from the places when they are first asked for.
    diagnostics: OnceLock<Vec<Diagnostic>>,
    trace: OnceLock<Vec<Frame>>,
}

struct RejectedSource {
    name: String,
    source: Arc<str>,
    kind: UnitKind,
}

impl Details {
    fn new(kind: ErrorKind, message: String) -> Details {
        let (diagnostics, trace) = Default::default();
        Details {
            kind,
            message,
            is_unfinished: false,
            rejected_source: None,
            fault: None,
            thrown: None,
            places: Vec::new(),
            diagnostics,
            trace,
        }
    }
}

impl Error {
    /// What sort of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, in a plain sentence. Of several compile errors, this is the first.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where it went wrong.
    pub fn location(&self) -> Option<&Location> {
        self.diagnostics().first()?.location()
    }

    /// Each error with its place and its fix. Only a compile error can have more than one.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        self.0.diagnostics.get_or_init(|| explain::diagnostics(&self.0.message, self.0.fault.as_ref(), &self.0.places))
    }

    /// The calls that were under way, innermost first.
    pub fn trace(&self) -> &[Frame] {
        self.0.trace.get_or_init(|| explain::frames(&self.0.places))
    }

    /// For a disruption that the engine raised, the `kind` that a handler would have seen, such as `"type"`.
    pub fn disruption_kind(&self) -> Option<&str> {
        match self.0.fault.as_ref()?.cause() {
            Cause::Error { kind, .. } => Some(kind.name()),
            Cause::Limit(_) => None,
        }
    }

    /// For a disruption that the script raised, the value that it threw.
    pub fn thrown(&self) -> Option<&Value> {
        self.0.thrown.as_ref()
    }

    /// Whether the source ends in the middle of something, so that more input could mend it.
    pub fn is_unfinished(&self) -> bool {
        self.0.is_unfinished
    }

    /// The whole report: messages, source lines, fixes and the stack trace. `color` adds a terminal's escapes.
    pub fn render(&self, color: bool) -> String {
        let mut report: String = self.diagnostics().iter().map(|diagnostic| diagnostic.render(color)).collect();
        if self.trace().len() > 1 || self.trace().first().is_some_and(|frame| frame.repeats > 1) {
            report.push_str("stack trace:\n");
            write_trace(&mut report, self.trace());
        }
        report.truncate(report.trim_end().len());
        report + "\n"
    }

    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error(Arc::new(Details::new(kind, message.into())))
    }

    pub(crate) fn usage(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Usage, message)
    }

    pub(crate) fn of_problems(problems: Vec<Problem>, file: &SourceFile) -> Error {
        let is_unfinished = problems.first().is_some_and(|problem| problem.kind == ProblemKind::Unfinished);
        Error::of_diagnostics(
            problems.into_iter().map(|problem| Diagnostic::of_problem(problem, file)).collect(),
            is_unfinished,
        )
    }

    pub(crate) fn of_source(problems: Vec<Problem>, name: &str, source: Arc<str>, kind: UnitKind) -> Error {
        let mut error = Error::of_problems(problems, &SourceFile::of_source(name, Arc::clone(&source)));
        if let Some(details) = Arc::get_mut(&mut error.0).filter(|details| !details.is_unfinished) {
            details.rejected_source = Some(Box::new(RejectedSource { name: name.to_owned(), source, kind }));
        }
        error
    }

    /// Adds to a compile error the errors that linking would have found. `globals_for` gives the link environment for a
    /// kind of unit.
    #[cold]
    pub(crate) fn with_link_errors<G: Globals>(self, globals_for: impl FnOnce(UnitKind) -> G) -> Error {
        let Some(RejectedSource { name, source, kind }) = self.0.rejected_source.as_deref() else { return self };
        match pit_frontend::survey(source, *kind, &globals_for(*kind)) {
            Some(problems) => Error::of_problems(problems, &SourceFile::of_source(name, Arc::clone(source))),
            None => self,
        }
    }

    pub(crate) fn undecodable(name: &str, error: &DecodeError) -> Error {
        let location = Location { file: name.to_owned(), line: error.line, column: error.column };
        Error::of_diagnostics(vec![Diagnostic::plain(error.message(), Some(location))], false)
    }

    fn of_diagnostics(diagnostics: Vec<Diagnostic>, is_unfinished: bool) -> Error {
        let message = diagnostics.first().map(|first| first.message().to_owned()).unwrap_or_default();
        Error(Arc::new(Details {
            is_unfinished,
            diagnostics: diagnostics.into(),
            ..Details::new(ErrorKind::Compile, message)
        }))
    }

    /// The error for a fault that has no place in a script.
    #[cold]
    pub(crate) fn of_fault(fault: impl Into<Fault>) -> Error {
        Error::of_fault_at(fault.into(), Vec::new())
    }

    /// The error for a fault, with the calls that were under way.
    #[cold]
    pub(crate) fn of_fault_at(fault: Fault, places: Vec<Place>) -> Error {
        use pit_runtime::Limit as Stop;
        let limit = |limit: Limit, message: &str| (ErrorKind::Limit(limit), message.to_owned());
        let (kind, message) = match fault.cause() {
            Cause::Error { message, .. } => (ErrorKind::Disruption, message.clone()),
            Cause::Limit(Stop::Fuel) => limit(Limit::Fuel, "the script ran out of fuel"),
            Cause::Limit(Stop::Time | Stop::Overrun) => limit(Limit::Time, "the script ran out of time"),
            Cause::Limit(Stop::Memory) => limit(Limit::Memory, "the script ran out of memory"),
            Cause::Limit(Stop::Interrupt) => limit(Limit::Interrupt, "the script was interrupted"),
            Cause::Limit(Stop::Exit(code)) => (ErrorKind::Exit(*code), format!("the script exited with code {code}")),
        };
        Error(Arc::new(Details { fault: Some(fault), places, ..Details::new(kind, message) }))
    }

    /// The error for a call that has failed on `machine`.
    #[cold]
    pub(crate) fn of_failure(failure: Failure, machine: &mut Machine) -> Error {
        let thrown = match failure.reason {
            Ok(thrown) => thrown,
            Err(fault) => return Error::of_fault_at(fault, failure.trace),
        };
        let shown = machine.scope(|scope| {
            let value = local_of(scope, &thrown);
            if value.is_null() { Ok("the script disrupted".to_owned()) } else { scope.display(value) }
        });
        // Displaying the thrown value counts as the script's work, so a limit that it reaches becomes the script's
        // error.
        let mut message = match shown {
            Ok(message) => message,
            Err(limit) => return Error::of_fault_at(limit, failure.trace),
        };
        if let Some((end, _)) = message.char_indices().nth(LONGEST_THROWN) {
            message.replace_range(end.., "…");
        }
        Error(Arc::new(Details {
            thrown: Some(Value(thrown)),
            places: failure.trace,
            ..Details::new(ErrorKind::Disruption, message)
        }))
    }

    /// The reply for a host function that has failed with this error. The reply keeps the error's original trace.
    pub(crate) fn to_reply<'s>(&self, scope: &HandleScope<'s>) -> Reply<'s> {
        let reason = match (self.thrown().and_then(|thrown| scope.open(&thrown.0)), &self.0.fault) {
            (Some(thrown), _) => Ok(thrown),
            (None, Some(fault)) if !self.0.places.is_empty() => Err(fault.clone()),
            (None, _) => Err(self.to_fault()),
        };
        Reply::PassOn(reason, self.0.places.clone())
    }

    /// Adds the limit that was in force to the message of an error that is about to reach the host.
    #[cold]
    pub(crate) fn stating_limit(self, fuel: Option<u64>, timeout: Option<Duration>, memory: usize) -> Error {
        let amount = match self.kind() {
            ErrorKind::Limit(Limit::Fuel) => fuel.map(|fuel| fuel.to_string()),
            ErrorKind::Limit(Limit::Time) => timeout.map(|timeout| format!("{} s", timeout.as_secs_f64())),
            ErrorKind::Limit(Limit::Memory) => Some(size_text(memory)),
            _ => None,
        };
        let (Some(amount), Some(fault)) = (amount, self.0.fault.clone()) else { return self };
        let message = format!("{} (the limit is {amount})", self.message());
        Error(Arc::new(Details {
            fault: Some(fault),
            places: self.0.places.clone(),
            ..Details::new(self.kind(), message)
        }))
    }

    /// The error as a script gets it, when a host function or a module passes it on.
    pub(crate) fn to_fault(&self) -> Fault {
        match (&self.0.fault, self.0.kind) {
            (Some(fault), _) => fault.clone().without_blame(),
            (None, ErrorKind::Compile) => {
                Fault::new(FaultKind::Syntax, self.to_string()).with_attachment(Arc::new(self.clone()))
            }
            (None, _) => Fault::new(FaultKind::Host, self.message()),
        }
    }
}

/// A number of bytes in the largest unit that it is a whole number of.
fn size_text(bytes: usize) -> String {
    let units = [(30, "GB"), (20, "MB"), (10, "KB")];
    let unit = units.into_iter().find(|&(shift, _)| bytes > 0 && bytes.trailing_zeros() >= shift);
    unit.map_or_else(|| format!("{bytes} bytes"), |(shift, name)| format!("{} {name}", bytes >> shift))
}

/// The calls that are under way, as lines of text.
pub(crate) fn describe_calls(machine: &Machine, most: usize) -> String {
    let mut lines = String::new();
    write_trace(&mut lines, &explain::frames(&machine.trace(most)));
    lines
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let message = pit_linker::escape::line(self.message());
        match explain::first_location(&self.0.places).as_ref().or_else(|| self.location()) {
            Some(location) => write!(formatter, "{location}: {message}"),
            None => formatter.write_str(&message),
        }
    }
}

/// The whole report, since this is what `unwrap` and a failing `main` show.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:?}\n{}", self.kind(), self.render(false))
    }
}

impl std::error::Error for Error {}
