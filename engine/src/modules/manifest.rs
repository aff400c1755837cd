//! The manifest of a package.

use std::path::{Path, PathBuf};

use toml::de::{DeTable, DeValue};

use crate::decode::decode;
use crate::system::files::read_at_most;

const FILE_NAMES: [&str; 2] = ["cell.toml", "pit.toml"];

const MAX_BYTES: usize = 1 << 20;

/// `toml` allows 80 dotted keys in each of 80 nested tables, and drops them by recursion. That can take more stack than
/// the host's thread has left.
const STACK_BYTES: usize = 32 << 20;

/// The manifest in this folder, if it has one.
pub(super) fn manifest_in(folder: &Path) -> Option<PathBuf> {
    FILE_NAMES.iter().map(|name| folder.join(name)).find(|path| path.is_file())
}

/// The local path that the manifest gives for `alias`, if it has that dependency. Errors call the manifest `name`.
pub(super) fn dependency(manifest: &Path, name: &str, alias: &str) -> Result<Option<String>, String> {
    std::thread::scope(|scope| {
        let reader = std::thread::Builder::new().stack_size(STACK_BYTES);
        let reading = reader.spawn_scoped(scope, || read_dependency(manifest, name, alias));
        let reading = reading.map_err(|error| format!("cannot read {name}: {error}"))?;
        reading.join().unwrap_or_else(|_| Err(format!("cannot read {name}")))
    })
}

fn read_dependency(manifest: &Path, name: &str, alias: &str) -> Result<Option<String>, String> {
    let bytes = read_at_most(manifest, MAX_BYTES).map_err(|error| format!("cannot read {name}: {error}"))?;
    let text =
        decode(&bytes).map_err(|error| format!("{name}:{}:{}: {}", error.line, error.column, error.message()))?;
    let text = with_plain_spaces(&text);
    let at = |offset: usize, message: &str| {
        let before = text.get(..offset).unwrap_or(&text);
        let (line, column) =
            (before.split('\n').count(), before.rsplit('\n').next().unwrap_or_default().chars().count() + 1);
        format!("{name}:{line}:{column}: {message}")
    };
    let table = DeTable::parse(&text).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        let line = text.get(offset..).and_then(|rest| rest.lines().next()).unwrap_or_default();
        let is_curly = line.contains(['“', '”', '‘', '’']);
        at(
            offset,
            if is_curly { "a curly quote cannot start or end a text: use a straight one" } else { error.message() },
        )
    })?;
    let Some(dependencies) = table.get_ref().get("dependencies") else { return Ok(None) };
    let DeValue::Table(aliases) = dependencies.get_ref() else {
        return Err(at(dependencies.span().start, "`dependencies` must be a table: write `[dependencies]`"));
    };
    let Some(locator) = aliases.get(alias) else { return Ok(None) };
    match locator.get_ref() {
        DeValue::String(path) if is_remote(path, manifest) => {
            let message = format!(
                "the dependency `{alias}` is remote, and nothing is downloaded: copy it here, and give its local path"
            );
            Err(at(locator.span().start, &message))
        }
        DeValue::String(path) => Ok(Some(path.to_string())),
        _ => Err(at(locator.span().start, &format!("a dependency is a path in quotes: `{alias} = \"../{alias}\"`"))),
    }
}

/// Whether a locator is a URL, or starts with the name of a host and is no folder here.
fn is_remote(locator: &str, manifest: &Path) -> bool {
    let first = locator.split('/').next().unwrap_or_default();
    let looks_like_host = !first.starts_with('.') && first.contains(['.', '@']);
    locator.contains("://") || (looks_like_host && !manifest.with_file_name(locator).exists())
}

/// Turns the no-break spaces that editors leave between tokens into plain ones, which are all that TOML allows.
fn with_plain_spaces(text: &str) -> String {
    let mut quote = None;
    let plain = |c: char| {
        match (quote, c) {
            (_, '\n') => quote = None,
            (None, '"' | '\'') => quote = Some(c),
            (None, _) if pit_linker::lexical::is_space(c) => return ' ',
            (Some(opening), _) if c == opening => quote = None,
            _ => {}
        }
        c
    };
    text.chars().map(plain).collect()
}
