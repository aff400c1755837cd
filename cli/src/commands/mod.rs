//! The definition of the command line, and the commands.
//!
//! A new command needs a module here, a variant of [`Command`] and an arm in [`dispatch`]. No command imports another:
//! what two commands share belongs outside this folder.

mod check;
mod compile;
mod completions;
mod dis;
mod man;
mod repl;
mod run;
mod test;

use std::io::{self, IsTerminal};

use clap::{CommandFactory, Parser, Subcommand};

use crate::failure::Failure;
use crate::{signals, terminal};

/// Runs and inspects programs in ƿit, a small JavaScript-like actor language.
#[derive(Parser)]
#[command(name = "pit", version, args_conflicts_with_subcommands = true, color = terminal::color_choice())]
#[command(after_help = "\
Examples:
  pit hello Ada          run hello.ce, with one argument
  pit -e 'print(6 * 7)'  run a line of code
  pit                    start the REPL

Exit codes:
  0  success
  1  unhandled disruption, or failed test
  2  wrong usage, or unreadable file
  3  compile, link or verification error
  4  limit on fuel, time or memory reached")]
pub struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    run: run::Options,
}

#[derive(Subcommand)]
enum Command {
    /// Run a program
    #[command(after_help = "\
Examples:
  pit run main.ce input.txt                          options go before the file, and arguments after it
  pit run --sandbox --timeout 2 --max-memory 64M -   run untrusted code from stdin
  pit run --profile main.ce                          see where the time goes")]
    Run(run::Options),
    /// Find errors, unused variables and unreachable code, without running
    #[command(after_help = "\
Examples:
  pit check main.ce lib/*.cm
  pit check --strict main.ce")]
    Check(check::Options),
    /// Run the tests of the package in the current folder
    #[command(after_help = "\
Examples:
  pit test         all of tests/*.cm and tests/*.ce
  pit test cents   tests/cents.cm, or else the tests with `cents` in their names")]
    Test(test::Options),
    /// Write a .pitc file, which runs without its source
    #[command(after_help = "\
Examples:
  pit compile main.ce               writes main.pitc
  pit compile main.ce -o app.pitc")]
    Compile(compile::Options),
    /// Show bytecode before and after linking
    Dis(dis::Options),
    /// Print a script that lets a shell complete pit's arguments
    #[command(after_help = "\
Examples:
  pit completions bash > ~/.local/share/bash-completion/completions/pit")]
    Completions {
        /// The shell that is to read it
        shell: clap_complete::Shell,
    },
    /// Print a man page
    #[command(after_help = "\
Examples:
  pit man > pit.1
  pit man check > pit-check.1")]
    Man {
        /// The command to describe, in place of pit as a whole
        command: Option<String>,
    },
}

/// Runs the command that `arguments` name.
pub fn dispatch(arguments: Arguments) -> Result<(), Failure> {
    match arguments.command {
        None if !arguments.run.names_a_program() => {
            let repl = || repl::run(&arguments.run.settings, &arguments.run.measures);
            // At a terminal, Ctrl-C stops the running code and not the REPL.
            if io::stdin().is_terminal() { repl() } else { signals::with_flush(repl) }
        }
        None => signals::with_flush(|| run::run(&arguments.run)),
        Some(Command::Run(options)) => signals::with_flush(|| run::run(&options)),
        Some(Command::Check(options)) => check::run(&options),
        Some(Command::Test(options)) => signals::with_flush(|| test::run(&options)),
        Some(Command::Compile(options)) => compile::run(&options),
        Some(Command::Dis(options)) => dis::run(&options),
        Some(Command::Completions { shell }) => completions::run(Arguments::command(), shell),
        Some(Command::Man { command }) => man::run(Arguments::command(), command.as_deref()),
    }
}
