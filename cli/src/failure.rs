//! How the command ends when something is wrong.

use pit_engine::{Error, ErrorKind, Limit};
use pit_linker::escape;

pub const DISRUPTED: u8 = 1;
pub const WRONG_USAGE: u8 = 2;
pub const NOT_COMPILED: u8 = 3;
pub const LIMIT_REACHED: u8 = 4;

pub const TIMEOUT_HELP: &str = "to allow more time, raise --timeout";

pub enum Failure {
    Engine(Error),
    /// The command line makes no sense, or names a file that cannot be used.
    Usage {
        message: String,
        help: Option<String>,
    },
    /// The command ends with this exit code, and prints nothing more.
    Exit(u8),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        match error.kind() {
            ErrorKind::Exit(code) => Failure::Exit(code as u8),
            _ => Failure::Engine(error),
        }
    }
}

impl Failure {
    pub fn usage(message: impl Into<String>) -> Failure {
        Failure::Usage { message: message.into(), help: None }
    }

    pub fn usage_with_help(message: impl Into<String>, help: impl Into<String>) -> Failure {
        Failure::Usage { message: message.into(), help: Some(help.into()) }
    }

    pub fn render(&self, is_colored: bool) -> String {
        let (report, help) = match self {
            Failure::Engine(error) => (error.render(is_colored), help_for_limit(error)),
            Failure::Usage { message, help } => (format!("error: {}\n", escape::lines(message)), help.as_deref()),
            Failure::Exit(_) => return String::new(),
        };
        match help {
            Some(help) => format!("{report}help: {}\n", escape::lines(help)),
            None => report,
        }
    }

    pub fn code(&self) -> u8 {
        match self {
            Failure::Exit(code) => *code,
            Failure::Usage { .. } => WRONG_USAGE,
            Failure::Engine(error) => match error.kind() {
                ErrorKind::Io | ErrorKind::Usage => WRONG_USAGE,
                ErrorKind::Compile => NOT_COMPILED,
                ErrorKind::Limit(_) => LIMIT_REACHED,
                _ => DISRUPTED,
            },
        }
    }
}

/// Ends a command with `code`, once the command has printed its own reports.
pub fn exit_with(code: u8) -> Result<(), Failure> {
    if code == 0 { Ok(()) } else { Err(Failure::Exit(code)) }
}

fn help_for_limit(error: &Error) -> Option<&'static str> {
    match error.kind() {
        ErrorKind::Limit(Limit::Fuel) => Some("to allow more work, raise --fuel"),
        ErrorKind::Limit(Limit::Time) => Some(TIMEOUT_HELP),
        ErrorKind::Limit(Limit::Memory) => Some("to allow more memory, raise --max-memory"),
        _ => None,
    }
}
