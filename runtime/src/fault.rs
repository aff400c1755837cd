//! Why an operation did not finish.

/// The result of anything that can disrupt or reach a limit.
pub type Outcome<T> = Result<T, Fault>;

/// The `kind` of the record that a handler gets for an engine error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// An unsuitable operand, argument or callee, or a cycle.
    Type,
    /// A number outside what is allowed.
    Range,
    /// A change to a stone value.
    Stone,
    /// Calls that nest too deeply.
    Stack,
    /// A module that cannot be loaded.
    Module,
    /// Source or data that cannot be parsed.
    Syntax,
    /// A file or stream that failed.
    Io,
    /// An error of a host function.
    Host,
}

impl FaultKind {
    /// The kind as a script sees it.
    pub fn name(self) -> &'static str {
        match self {
            FaultKind::Type => "type",
            FaultKind::Range => "range",
            FaultKind::Stone => "stone",
            FaultKind::Stack => "stack",
            FaultKind::Module => "module",
            FaultKind::Syntax => "syntax",
            FaultKind::Io => "io",
            FaultKind::Host => "host",
        }
    }
}

/// What stops a script without any handler running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// The fuel ran out.
    Fuel,
    /// The deadline passed.
    Time,
    /// The memory ran out.
    Memory,
    /// The host asked for it.
    Interrupt,
    /// The script asked for it, with this exit code.
    Exit(i32),
    /// One operation has passed the allowance of its [`Slice`](crate::Slice). The operation is set back, and the script
    /// does not stop.
    Overrun,
}

/// Which part of an expression is at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blame {
    /// The operand or argument at this position.
    Operand(usize),
    /// The function of a call.
    Callee,
}

/// What a [`Fault`] holds.
#[derive(Clone, Debug)]
pub enum Cause {
    /// An engine error, which a handler can catch.
    Error {
        /// Its kind.
        kind: FaultKind,
        /// What went wrong, in a plain sentence.
        message: String,
        /// How to mend it.
        help: Option<String>,
        /// The part at fault, and the type of its value as a message names it.
        blame: Option<(Blame, &'static str)>,
        /// Anything that the host wants back if no handler catches it.
        attachment: Option<std::sync::Arc<dyn std::any::Any + Send + Sync>>,
    },
    /// A limit.
    Limit(Limit),
}

/// An engine error or a limit. It is one pointer, so that results fit in registers.
#[derive(Clone, Debug)]
pub struct Fault(Box<Cause>);

impl Fault {
    /// An engine error.
    #[cold]
    pub fn new(kind: FaultKind, message: impl Into<String>) -> Fault {
        Fault(Box::new(Cause::Error { kind, message: message.into(), help: None, blame: None, attachment: None }))
    }

    /// An error of kind `type`.
    #[cold]
    pub fn wrong_type(message: impl Into<String>) -> Fault {
        Fault::new(FaultKind::Type, message)
    }

    /// An error of kind `range`.
    #[cold]
    pub fn range(message: impl Into<String>) -> Fault {
        Fault::new(FaultKind::Range, message)
    }

    /// Adds advice on how to mend the error.
    #[must_use]
    pub fn with_help(mut self, text: impl Into<String>) -> Fault {
        if let Cause::Error { help, .. } = &mut *self.0 {
            *help = Some(text.into());
        }
        self
    }

    /// Marks the part at fault, whose value is `described`.
    #[must_use]
    pub fn blaming(mut self, part: Blame, described: &'static str) -> Fault {
        if let Cause::Error { blame, .. } = &mut *self.0 {
            *blame = Some((part, described));
        }
        self
    }

    /// Forgets the part at fault, for an error that is raised again somewhere else.
    #[must_use]
    pub fn without_blame(mut self) -> Fault {
        if let Cause::Error { blame, .. } = &mut *self.0 {
            *blame = None;
        }
        self
    }

    /// Adds something for the host to get back.
    #[must_use]
    pub fn with_attachment(mut self, value: std::sync::Arc<dyn std::any::Any + Send + Sync>) -> Fault {
        if let Cause::Error { attachment, .. } = &mut *self.0 {
            *attachment = Some(value);
        }
        self
    }

    /// What it holds.
    pub fn cause(&self) -> &Cause {
        &self.0
    }

    /// The limit, if it is one.
    pub fn limit(&self) -> Option<Limit> {
        if let Cause::Limit(limit) = *self.0 { Some(limit) } else { None }
    }
}

impl From<Limit> for Fault {
    #[cold]
    fn from(limit: Limit) -> Fault {
        Fault(Box::new(Cause::Limit(limit)))
    }
}
