//! The `pit` command, through its binary.

mod check;
mod compile;
mod control_characters;
mod encodings;
mod examples;
mod long_inputs;
mod messages;
#[cfg(unix)]
mod overwriting;
mod packages;
mod repl;
mod run;
#[cfg(target_os = "linux")]
mod signals;
mod streams;
mod support;
mod system;
#[cfg(unix)]
mod terminal;
mod test_runner;
mod time;
mod usage;
#[cfg(target_os = "linux")]
mod writing;
