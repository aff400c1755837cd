//! `pit completions`.

use crate::failure::Failure;
use crate::terminal;

/// Prints the script that lets `shell` complete the command line `pit`.
pub fn run(mut pit: clap::Command, shell: clap_complete::Shell) -> Result<(), Failure> {
    // The generators panic when a write fails, so they write to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut pit, "pit", &mut script);
    terminal::print(script)
}
