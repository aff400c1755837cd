//! Why a conversion failed, and where in the value.

use pit_runtime::{Blame, Fault, FaultKind, HandleScope, Local, Type};

use crate::error::{Error, ErrorKind};
use crate::value::brief;

pub type Converted<T> = Result<T, ConversionError>;

/// A longer path is cut at its outer end.
const LONGEST_PATH: usize = 160;

/// A failed conversion. It becomes a disruption if a script passed the value, and an [`Error`] if the host asked.
#[derive(Debug)]
pub struct ConversionError(Box<Reason>);

#[derive(Debug)]
enum Reason {
    /// The heap refused, most often at a limit.
    Fault(Fault),
    Mismatch {
        kind: FaultKind,
        /// What was being converted, such as an argument.
        subject: String,
        /// The path from the subject to the part at fault, such as `.ports[2]`.
        path: String,
        message: String,
    },
}

impl ConversionError {
    #[cold]
    fn of_kind(kind: FaultKind, message: String) -> ConversionError {
        ConversionError(Box::new(Reason::Mismatch { kind, subject: String::new(), path: String::new(), message }))
    }

    pub(crate) fn new(message: impl Into<String>) -> ConversionError {
        ConversionError::of_kind(FaultKind::Type, message.into())
    }

    pub(crate) fn out_of_range(message: String) -> ConversionError {
        ConversionError::of_kind(FaultKind::Range, message)
    }

    #[cold]
    pub(crate) fn expected(wanted: &str, found: Local) -> ConversionError {
        ConversionError::new(format!("expected {wanted}, but found {}", found.type_of().described()))
    }

    /// Says what was being converted.
    #[cold]
    pub(crate) fn about(mut self, what: impl Into<String>) -> ConversionError {
        if let Reason::Mismatch { subject, .. } = &mut *self.0 {
            *subject = what.into();
        }
        self
    }

    /// Puts `step` at the start of the path, as the error passes out of a record or an array.
    #[cold]
    pub(super) fn under(mut self, step: &str) -> ConversionError {
        match &mut *self.0 {
            Reason::Mismatch { path, .. } if path.len() < LONGEST_PATH => path.insert_str(0, step),
            Reason::Mismatch { path, .. } if !path.starts_with('…') => path.insert(0, '…'),
            _ => {}
        }
        self
    }

    pub(super) fn under_index(self, index: usize) -> ConversionError {
        self.under(&format!("[{index}]"))
    }

    #[cold]
    pub(crate) fn under_key<'s>(self, key: Local<'s>, scope: &mut HandleScope<'s>) -> ConversionError {
        let shown = brief(scope, key).unwrap_or_default();
        let name = shown.trim_matches('"');
        let is_name = key.type_of() == Type::Text && pit_linker::lexical::is_name(name.chars());
        self.under(&if is_name { format!(".{name}") } else { format!("[{shown}]") })
    }

    /// Turns the error into a disruption that blames the argument at `position` of the current call.
    #[cold]
    pub(crate) fn in_argument(self, position: usize, scope: &HandleScope) -> ConversionError {
        let name = scope.function_name(scope.callee()).unwrap_or_default();
        let is_whole = matches!(&*self.0, Reason::Mismatch { kind: FaultKind::Type, path, .. } if path.is_empty());
        let described = if is_whole { scope.argument(position).type_of().described() } else { "unsuitable" };
        let fault = Fault::from(self.about(format!("argument {} of `{name}`", position + 1)));
        fault.blaming(Blame::Operand(position), described).into()
    }
}

impl std::fmt::Display for ConversionError {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match &*self.0 {
            Reason::Fault(fault) => Error::of_fault(fault.clone()).fmt(formatter),
            Reason::Mismatch { subject, path, message, .. } => match (subject.as_str(), path.as_str()) {
                ("", "") => write!(formatter, "{message}"),
                ("", _) => write!(formatter, "at {path}: {message}"),
                (_, "") => write!(formatter, "{subject}: {message}"),
                _ => write!(formatter, "{subject}, at {path}: {message}"),
            },
        }
    }
}

impl std::error::Error for ConversionError {}

impl From<Fault> for ConversionError {
    #[cold]
    fn from(fault: Fault) -> ConversionError {
        ConversionError(Box::new(Reason::Fault(fault)))
    }
}

impl From<ConversionError> for Fault {
    #[cold]
    fn from(error: ConversionError) -> Fault {
        match *error.0 {
            Reason::Fault(fault) => fault,
            Reason::Mismatch { kind, .. } => Fault::new(kind, error.to_string()),
        }
    }
}

impl From<ConversionError> for Error {
    #[cold]
    fn from(error: ConversionError) -> Error {
        match *error.0 {
            Reason::Fault(fault) => Error::of_fault(fault),
            Reason::Mismatch { .. } => Error::new(ErrorKind::Conversion, error.to_string()),
        }
    }
}
