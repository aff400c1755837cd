//! Why a conversion failed, and where in the value.

use pit_runtime::{Blame, Fault, FaultKind, Local, Type};

use super::Access;
use crate::value::brief;
use crate::{Error, ErrorKind};

pub type Converted<T> = Result<T, Misfit>;

/// A longer path is cut at its outer end.
const LONGEST_PATH: usize = 160;

#[derive(Debug)]
pub struct Misfit(Box<Reason>);

#[derive(Debug)]
enum Reason {
    /// The heap refused, most often at a limit.
    Fault(Fault),
    Unfit {
        kind: FaultKind,
        /// What was being converted, such as an argument.
        subject: String,
        /// The way from there to the part at fault, such as `.ports[2]`.
        path: String,
        message: String,
    },
}

impl Misfit {
    #[cold]
    fn of_kind(kind: FaultKind, message: String) -> Misfit {
        Misfit(Box::new(Reason::Unfit { kind, subject: String::new(), path: String::new(), message }))
    }

    pub(crate) fn new(message: impl Into<String>) -> Misfit {
        Misfit::of_kind(FaultKind::Type, message.into())
    }

    pub(crate) fn out_of_range(message: String) -> Misfit {
        Misfit::of_kind(FaultKind::Range, message)
    }

    #[cold]
    pub(crate) fn expected(wanted: &str, found: Local) -> Misfit {
        Misfit::new(format!("expected {wanted}, but found {}", found.type_of().described()))
    }

    /// Says what was being converted.
    #[cold]
    pub(crate) fn about(mut self, what: impl Into<String>) -> Misfit {
        if let Reason::Unfit { subject, .. } = &mut *self.0 {
            *subject = what.into();
        }
        self
    }

    #[cold]
    pub(crate) fn under(mut self, step: &str) -> Misfit {
        match &mut *self.0 {
            Reason::Unfit { path, .. } if path.len() < LONGEST_PATH => path.insert_str(0, step),
            Reason::Unfit { path, .. } if !path.starts_with('…') => path.insert(0, '…'),
            _ => {}
        }
        self
    }

    pub(crate) fn under_index(self, index: usize) -> Misfit {
        self.under(&format!("[{index}]"))
    }

    #[cold]
    pub(crate) fn under_key<'s>(self, key: Local<'s>, access: &mut Access<'_, 's>) -> Misfit {
        let shown = brief(access.scope, key).unwrap_or_default();
        let name = shown.trim_matches('"');
        let is_name = key.type_of() == Type::Text && pit_linker::lexical::is_name(name.chars());
        self.under(&if is_name { format!(".{name}") } else { format!("[{shown}]") })
    }

    /// The disruption for a script whose argument this was.
    #[cold]
    pub(crate) fn in_argument(self, position: usize, access: &mut Access) -> Misfit {
        let name = access.scope.function_name(access.scope.callee()).unwrap_or_default();
        let is_whole = matches!(&*self.0, Reason::Unfit { kind: FaultKind::Type, path, .. } if path.is_empty());
        let described = if is_whole { access.scope.argument(position).type_of().described() } else { "unsuitable" };
        let fault = Fault::from(self.about(format!("argument {} of `{name}`", position + 1)));
        fault.blaming(Blame::Operand(position), described).into()
    }
}

impl std::fmt::Display for Misfit {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match &*self.0 {
            Reason::Fault(fault) => Error::of_fault(fault.clone(), Vec::new()).fmt(formatter),
            Reason::Unfit { subject, path, message, .. } => match (subject.as_str(), path.as_str()) {
                ("", "") => write!(formatter, "{message}"),
                ("", _) => write!(formatter, "at {path}: {message}"),
                (_, "") => write!(formatter, "{subject}: {message}"),
                _ => write!(formatter, "{subject}, at {path}: {message}"),
            },
        }
    }
}

impl std::error::Error for Misfit {}

impl From<Fault> for Misfit {
    #[cold]
    fn from(fault: Fault) -> Misfit {
        Misfit(Box::new(Reason::Fault(fault)))
    }
}

impl From<Misfit> for Fault {
    #[cold]
    fn from(misfit: Misfit) -> Fault {
        match *misfit.0 {
            Reason::Fault(fault) => fault,
            Reason::Unfit { kind, .. } => Fault::new(kind, misfit.to_string()),
        }
    }
}

impl From<Misfit> for Error {
    #[cold]
    fn from(misfit: Misfit) -> Error {
        match *misfit.0 {
            Reason::Fault(fault) => Error::of_fault(fault, Vec::new()),
            Reason::Unfit { .. } => Error::new(ErrorKind::Conversion, misfit.to_string()),
        }
    }
}
