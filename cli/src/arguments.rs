//! The definition of the command line.

use clap::{Parser, Subcommand};

use crate::{dis, run};

/// Runs and inspects programs in ƿit, a small JavaScript-like actor language.
#[derive(Parser)]
#[command(name = "pit", version, args_conflicts_with_subcommands = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub run: run::Options,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a program
    Run(run::Options),
    /// Show bytecode before and after linking
    Dis(dis::Options),
}
