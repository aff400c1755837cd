//! `pit check`.

use std::path::{Path, PathBuf};

use pit_engine::{Diagnostic, Engine};

use crate::failure::{Failure, NOT_COMPILED, exit_with};
use crate::{files, terminal};

#[derive(clap::Args)]
pub struct Options {
    /// Also refuse whatever ƿit's late dialect does not have
    #[arg(long)]
    strict: bool,
    /// Source, a .pitc, or - for stdin
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
}

/// Checks every file, even after one has failed. The exit code is the highest of the files' codes.
pub fn run(options: &Options) -> Result<(), Failure> {
    let engine = Engine::new();
    let codes =
        options.files.iter().map(|file| check(&engine, file, options.strict).map_or_else(terminal::report, |()| 0));
    exit_with(codes.max().unwrap_or(0))
}

fn check(engine: &Engine, file: &Path, strict: bool) -> Result<(), Failure> {
    let findings = engine.check(&files::load(file)?.0, strict)?;
    let is_colored = terminal::is_colored(std::io::stderr());
    findings.iter().for_each(|finding| terminal::eprint(&finding.render(is_colored)));
    exit_with(if findings.iter().all(Diagnostic::is_warning) { 0 } else { NOT_COMPILED })
}
