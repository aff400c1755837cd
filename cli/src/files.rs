//! Finding and reading the file that a command is given.

use std::io::Read;
use std::path::{Path, PathBuf};

use pit_engine::{Engine, Error, FileLoader, Script, ScriptKind};
use same_file::Handle;

use crate::failure::Failure;
use crate::suggestions::{self, did_you_mean};
use crate::terminal::Blocking;

/// Reading stops here, just past the largest script allowed, so that an endless input is refused as too large.
const MOST_INPUT_BYTES: u64 = 257 << 20;

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// Compiles a file, or standard input for `-`, and gives the loader for its package.
pub fn load(path: &Path) -> Result<(Script, FileLoader), Failure> {
    if is_stdin(path) {
        let bytes = read_input(Blocking(std::io::stdin()), "standard input")?;
        return Ok((
            Script::from_bytes(ScriptKind::Program, "<stdin>", &bytes).map_err(with_link_errors)?,
            FileLoader::new("."),
        ));
    }
    let path = find(path)?;
    Ok((Script::from_file(&path).map_err(with_link_errors)?, FileLoader::for_program(&path)))
}

/// Adds the script's link errors to a compile error.
///
/// The command line declares no globals, so a new engine knows every name that a program may use.
pub fn with_link_errors(error: Error) -> Error {
    Engine::new().add_link_errors(error)
}

pub fn read_input(input: impl Read, name: &str) -> Result<Vec<u8>, Failure> {
    let mut bytes = Vec::new();
    let read = input.take(MOST_INPUT_BYTES).read_to_end(&mut bytes);
    read.map(|_| bytes).map_err(|error| Failure::usage(format!("cannot read {name}: {error}")))
}

/// The file that `path` stands for: itself, or else the one with `.ce` added.
pub fn find(path: &Path) -> Result<PathBuf, Failure> {
    let (with_extension, name) = (path.with_added_extension("ce"), path.display());
    // Any other problem with the file is reported later, by the code that reads it.
    let is_missing = path.try_exists().is_ok_and(|exists| !exists);
    if !is_missing && !path.is_dir() {
        Ok(path.to_owned())
    } else if with_extension.is_file() {
        Ok(with_extension)
    } else if is_missing {
        Err(Failure::Usage {
            message: format!("cannot read {name}: there is no such file"),
            help: suggestions::for_missing_file(path),
        })
    } else {
        let main = path.join("main.ce");
        let help = main.is_file().then(|| did_you_mean(&main));
        Err(Failure::Usage { message: format!("cannot read {name}: it is a folder"), help })
    }
}

/// Whether both paths lead to the same file, which they may do through a symbolic or a hard link.
pub fn is_same(first: &Path, second: &Path) -> bool {
    identity(first).is_some_and(|first| identity(second) == Some(first))
}

/// Whether writing to `output` would change the file that [`load`] reads for `source`.
pub fn would_overwrite(output: &Path, source: &Path) -> bool {
    if is_stdin(source) {
        return identity(output).is_some_and(|output| Handle::stdin().is_ok_and(|input| input == output));
    }
    find(source).is_ok_and(|source| is_same(output, &source))
}

/// Identifies a regular file. Other files have no contents to lose, and opening a named pipe would block.
fn identity(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok()).flatten()
}
