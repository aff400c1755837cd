//! How the command ends when something is wrong.

use std::io::{IsTerminal, Write};
use std::process::ExitCode;

use pit_engine::{Error, ErrorKind};

pub enum Failure {
    Engine(Error),
    /// The command line makes no sense, or names a file that cannot be used.
    Usage(String),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Engine(error)
    }
}

/// Whether diagnostics are to be coloured.
pub fn is_colored() -> bool {
    std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

impl Failure {
    /// Says what went wrong, and gives the exit code.
    pub fn report(self) -> ExitCode {
        let (text, code) = match self {
            Failure::Usage(message) => (format!("error: {message}\n"), 2),
            Failure::Engine(error) => match error.kind() {
                ErrorKind::Exit(code) => return ExitCode::from(code as u8),
                ErrorKind::Io => (error.render(is_colored()), 2),
                ErrorKind::Compile => (error.render(is_colored()), 3),
                ErrorKind::Limit(_) => (error.render(is_colored()), 4),
                _ => (error.render(is_colored()), 1),
            },
        };
        // With nowhere to say it, the exit code still does.
        let _ = std::io::stderr().write_all(text.as_bytes());
        ExitCode::from(code)
    }
}
