//! Gets a value from code or from a name, and prints it.

use std::io::{self, IsTerminal};

use pit_engine::{Engine, Error, Progress, Script, Value};
use pit_linker::escape;

use crate::failure::Failure;
use crate::terminal;

/// The value of a global, or of a field such as `a.b.c`.
pub fn look_up(engine: &mut Engine, path: &str) -> Result<Value, Error> {
    let mut names = path.split('.');
    let global = engine.get_global(names.next().unwrap_or_default())?;
    names.try_fold(global, |holder, name| engine.get_field(&holder, name))
}

/// Prints the value of an input. The script did not ask for this, so control characters are escaped on a terminal.
pub fn echo(engine: &mut Engine, value: Option<Value>) -> Result<(), Failure> {
    let text = engine.display(value)? + "\n";
    terminal::print(if io::stdout().is_terminal() { escape::lines(&text).into_owned() } else { text })
}

/// Runs a script as one turn. [`Engine::run`] would wait for every timer.
pub fn evaluate(engine: &mut Engine, script: &Script) -> Result<Option<Value>, Failure> {
    engine.start(script)?;
    loop {
        if let Progress::Done(value) = engine.resume(u32::MAX.into())? {
            return Ok(value);
        }
    }
}
