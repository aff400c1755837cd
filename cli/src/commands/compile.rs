//! `pit compile`.

use std::path::PathBuf;

use pit_engine::{Engine, Script, ScriptKind};

use crate::failure::Failure;
use crate::{files, terminal};

#[derive(clap::Args)]
pub struct Options {
    /// The file to write, or - for stdout [default: FILE, with the extension .pitc]
    #[arg(short, long, value_name = "OUT.pitc")]
    output: Option<PathBuf>,
    /// Source, or - for stdin
    file: PathBuf,
}

pub fn run(options: &Options) -> Result<(), Failure> {
    let source = if files::is_stdin(&options.file) { None } else { Some(files::find(&options.file)?) };
    let Some(output) = options.output.clone().or_else(|| Some(source.as_ref()?.with_extension("pitc"))) else {
        return Err(Failure::usage_with_help("standard input has no name to give the output", "add `-o OUT.pitc`"));
    };
    if files::would_overwrite(&output, &options.file) {
        let message = format!("the output would overwrite its own source, {}", output.display());
        return Err(Failure::usage_with_help(message, "give another name with `-o OUT.pitc`"));
    }
    let (script, _) = files::load(&options.file)?;
    let bytes = script.to_bytes();
    // A compiled file is linked when it is run, which is too late to hear of a misspelt name. The check is made on the
    // compiled form, which has no source to lint. Only an error needs the source, for its excerpts and hints.
    let engine = Engine::new();
    let compiled = Script::from_bytes(ScriptKind::Program, script.name(), &bytes);
    if compiled.and_then(|compiled| engine.check(&compiled, false)).is_err() {
        engine.check(&script, false)?;
    }
    if files::is_stdin(&output) { terminal::print(bytes) } else { Ok(script.save(output)?) }
}
