//! Completing names and fields. It only reads values, so no script code runs.

use pit_engine::Engine;

use super::evaluation::look_up;
use super::meta_commands;

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || "_$?!".contains(c)
}

/// Where the last word of `typed` starts, and what it could become.
pub fn complete(engine: &mut Engine, typed: &str) -> (usize, Vec<String>) {
    let before = typed.trim_end_matches(|c| is_in_name(c) || c == '.');
    let path = typed[before.len()..].trim_start_matches("...").trim_start_matches(['!', '?']);
    let (mut names, word) = match path.rsplit_once('.') {
        Some((holder, word)) => {
            let fields = look_up(engine, holder).and_then(|holder| engine.field_names(&holder));
            (fields.unwrap_or_default(), word)
        }
        None if before == ":" => (meta_commands::NAMES.map(str::to_owned).into(), path),
        None => (engine.global_names(), path),
    };
    names.retain(|name| name.starts_with(word) && name.chars().all(is_in_name));
    names.sort_unstable();
    (typed.len() - word.len(), names)
}
