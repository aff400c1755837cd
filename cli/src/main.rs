//! The `pit` command.
#![forbid(unsafe_code)]

mod arguments;
mod dis;
mod failure;
mod files;
mod run;

use std::process::ExitCode;

use clap::Parser;

use crate::arguments::{Arguments, Command};
use crate::failure::Failure;

fn main() -> ExitCode {
    dispatch(Arguments::parse()).map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

fn dispatch(arguments: Arguments) -> Result<(), Failure> {
    match arguments.command {
        None => run::run(arguments.run),
        Some(Command::Run(options)) => run::run(options),
        Some(Command::Dis(options)) => disassemble(&options),
    }
}

fn disassemble(options: &dis::Options) -> Result<(), Failure> {
    let inspection = pit_engine::Engine::new().inspect(&files::load(&options.file)?.0)?;
    match dis::show(&inspection, options, &mut std::io::stdout().lock()) {
        Err(error) if !error.is_closed_pipe() => Err(Failure::Usage(error.to_string())),
        _ => Ok(()),
    }
}
