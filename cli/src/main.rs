//! The `pit` command.
#![forbid(unsafe_code)]

mod arguments;
mod check;
mod compile;
mod dis;
mod failure;
mod files;
mod manuals;
mod measure;
mod repl;
mod run;
mod settings;
mod signals;
mod terminal;
mod test;
mod watchdog;

use std::io::{self, IsTerminal};
use std::process::ExitCode;

use clap::Parser;

use crate::arguments::{Arguments, Command};
use crate::failure::Failure;

fn main() -> ExitCode {
    ExitCode::from(dispatch(Arguments::parse()).map_or_else(Failure::report, |()| 0))
}

fn dispatch(arguments: Arguments) -> Result<(), Failure> {
    match arguments.command {
        None if !arguments.run.names_a_program() => {
            let repl = || repl::run(&arguments.run.settings, &arguments.run.measures);
            // At a terminal, Ctrl-C stops the running code and not the REPL.
            if io::stdin().is_terminal() { repl() } else { signals::guard(repl) }
        }
        None => signals::guard(|| run::run(&arguments.run)),
        Some(Command::Run(options)) => signals::guard(|| run::run(&options)),
        Some(Command::Check(options)) => check::run(&options),
        Some(Command::Test(options)) => signals::guard(|| test::run(&options)),
        Some(Command::Compile(options)) => compile::run(&options),
        Some(Command::Dis(options)) => disassemble(&options),
        Some(Command::Completions { shell }) => manuals::completions(shell),
        Some(Command::Man { command }) => manuals::man_page(command.as_deref()),
    }
}

fn disassemble(options: &dis::Options) -> Result<(), Failure> {
    let inspection = pit_engine::Engine::new().inspect(&files::load(&options.file)?.0)?;
    Ok(dis::show(&inspection, options, &mut terminal::Blocking(io::stdout().lock()))?)
}
