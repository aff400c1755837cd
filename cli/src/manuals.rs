//! Shell completions and man pages, from the definition of the command line.

use clap::CommandFactory;

use crate::arguments::Arguments;
use crate::failure::Failure;
use crate::terminal;

pub fn completions(shell: clap_complete::Shell) -> Result<(), Failure> {
    // The generators panic when a write fails, so they write to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "pit", &mut script);
    terminal::print(script)
}

pub fn man_page(command: Option<&str>) -> Result<(), Failure> {
    let mut pit = Arguments::command().disable_help_subcommand(true);
    pit.build();
    let described = match command {
        None => &pit,
        Some(name) => pit.find_subcommand(name).ok_or_else(|| {
            Failure::usage_with_help(format!("there is no command `{name}`"), "`pit --help` lists the commands")
        })?,
    };
    let mut page = Vec::new();
    let rendered = clap_mangen::Man::new(described.clone()).render(&mut page);
    rendered.map_err(|error| Failure::usage(format!("cannot make the page: {error}")))?;
    terminal::print(page)
}
