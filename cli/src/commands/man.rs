//! `pit man`.

use crate::failure::Failure;
use crate::terminal;

/// Prints the page for `command`, or else for the whole command line `pit`.
pub fn run(pit: clap::Command, command: Option<&str>) -> Result<(), Failure> {
    let mut pit = pit.disable_help_subcommand(true);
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
