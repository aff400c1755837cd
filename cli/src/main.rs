//! The `pit` command.
//!
//! `commands` has one file or folder for each command. The other modules are what commands share, and none of them
//! imports a command.
#![forbid(unsafe_code)]

mod commands;
mod execution;
mod failure;
mod files;
mod listing;
mod signals;
mod suggestions;
mod terminal;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::commands::Arguments;

fn main() -> ExitCode {
    suggestions::set_command_line(Arguments::command);
    ExitCode::from(commands::dispatch(Arguments::parse()).map_or_else(terminal::report, |()| 0))
}
