//! Compares random programs in every mode, or with Node.js.

use std::process::ExitCode;

use test262_lite::differential::{compare_modes, compare_with_node};

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let seed = |position: usize| arguments.get(position).and_then(|argument| argument.parse::<u64>().ok());
    let result = match (arguments.first().map(String::as_str), seed(1), seed(2)) {
        (Some("modes"), Some(first), Some(end)) => compare_modes(first..end),
        (Some("node"), Some(first), Some(end)) => compare_with_node(first..end),
        _ => Err("usage: differential modes|node FIRST_SEED END_SEED".to_owned()),
    };
    println!("{}", result.as_ref().err().map_or("all agree", String::as_str));
    if result.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
