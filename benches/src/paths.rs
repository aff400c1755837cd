//! Where the sources, the build output and the generated inputs are.

use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result};

/// The repository's top folder.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the package is a folder of the repository")
}

/// A file or folder of this package.
pub fn source(path: impl AsRef<Path>) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The folder for generated inputs, made if need be.
pub fn scratch() -> Result<PathBuf> {
    let folder = target().join("bench-inputs");
    fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
    Ok(folder)
}

/// Cargo's folder for build output.
pub fn target() -> PathBuf {
    env::var_os("CARGO_TARGET_DIR").map_or_else(|| root().join("target"), PathBuf::from)
}

/// The names of all workloads, in order.
pub fn workload_names() -> Result<Vec<String>> {
    let folder = source("workloads");
    let mut names = Vec::new();
    for entry in fs::read_dir(&folder).with_context(|| format!("cannot list {}", folder.display()))? {
        names.extend(entry?.file_name().to_string_lossy().strip_suffix(".ce").map(str::to_owned));
    }
    names.sort();
    Ok(names)
}

/// The path of a workload in one language.
pub fn workload_file(name: &str, extension: &str) -> PathBuf {
    source(format!("workloads/{name}.{extension}"))
}
