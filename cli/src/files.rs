//! Finding and reading the file that a command is given.

use std::io::Read;
use std::path::Path;

use pit_engine::{FileLoader, Script, ScriptKind};

use crate::failure::Failure;

/// More than any script may have, so that an endless input is refused and not read for ever.
const MOST_INPUT_BYTES: u64 = 257 << 20;

/// Compiles a file, or standard input for `-`, and gives the loader for its package.
pub fn load(path: &Path) -> Result<(Script, FileLoader), Failure> {
    if path == Path::new("-") {
        let mut bytes = Vec::new();
        let read = std::io::stdin().take(MOST_INPUT_BYTES).read_to_end(&mut bytes);
        read.map_err(|error| Failure::Usage(format!("cannot read standard input: {error}")))?;
        return Ok((Script::from_bytes(ScriptKind::Program, "<stdin>", &bytes)?, FileLoader::new(".")));
    }
    let with_extension = path.with_added_extension("ce");
    let path = if (!path.exists() || path.is_dir()) && with_extension.is_file() { &with_extension } else { path };
    Ok((Script::from_file(path)?, FileLoader::for_program(path)))
}
