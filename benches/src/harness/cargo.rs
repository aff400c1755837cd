//! Builds the programs under test with Cargo.

use std::env;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::measure::Invocation;
use crate::paths::{root, source, target};

/// Builds the release `pit`, and gives its path.
pub fn build_pit() -> Result<PathBuf> {
    build(&root().join("cli"), &target(), "pit")
}

/// Builds the crate in `peers/NAME`, and gives its command.
pub fn build_peer(name: &str) -> Result<Invocation> {
    build(&source("peers").join(name), &target().join("peers"), &format!("peer-{name}")).map(Invocation::new)
}

fn build(package: &Path, target: &Path, binary: &str) -> Result<PathBuf> {
    eprintln!("building {binary}");
    let status = Command::new(env::var_os("CARGO").as_deref().unwrap_or(OsStr::new("cargo")))
        .args(["build", "--release", "--quiet", "--bin", binary, "--manifest-path"])
        .arg(package.join("Cargo.toml"))
        .arg("--target-dir")
        .arg(target)
        .status()
        .context("cannot start cargo")?;
    ensure!(status.success(), "cargo could not build {binary}");
    Ok(target.join("release").join(format!("{binary}{}", env::consts::EXE_SUFFIX)))
}
