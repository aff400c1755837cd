//! The REPL's own commands, which start with `:`.

use std::path::Path;

use clap::{Args, FromArgMatches};
use pit_engine::{Engine, Function, Script, ScriptKind};
use pit_linker::escape;

use super::evaluation::{echo, evaluate, look_up};
use crate::failure::Failure;
use crate::{files, listing, terminal};

pub const NAMES: [&str; 4] = ["dis", "help", "load", "quit"];

const HELP: &str = "\
Type code to run it and see its value. An unfinished input goes on in the next line.

  :dis NAME    show a function's bytecode; takes the options of `pit dis`, as in :dis f --stage opt
  :load FILE   run a file, and keep its top-level names
  :help        show this
  :quit        leave

  Tab          complete a name or a field
  Up, Ctrl-R   recall or search earlier inputs
  Ctrl-C       stop the running code, or drop the input
  Ctrl-D       leave

Timers and actors run while the prompt waits. $stop() ends them all.
";

pub fn run(engine: &mut Engine, command: &str) -> Result<(), Failure> {
    let (name, argument) = command.split_once(char::is_whitespace).unwrap_or((command, ""));
    match (name, argument.trim()) {
        ("help", _) => terminal::print(HELP),
        ("quit", _) => Err(Failure::Exit(0)),
        ("dis", "") => Err(Failure::usage("`:dis` needs the name of a function")),
        ("dis", words) => disassemble(engine, words),
        ("load", "") => Err(Failure::usage("`:load` needs a file")),
        ("load", file) => load(engine, &file.trim_matches(['"', '\'']).replace("\\ ", " ")),
        _ => {
            let near = pit_linker::nearest(name, NAMES);
            let help = near.map_or("`:help` lists the commands".to_owned(), |near| format!("did you mean `:{near}`?"));
            Err(Failure::usage_with_help(format!("there is no command `:{}`", escape::line(name)), help))
        }
    }
}

fn disassemble(engine: &mut Engine, words: &str) -> Result<(), Failure> {
    let mut words = words.split_whitespace();
    let name = words.next().unwrap_or_default();
    let built_in = || Failure::usage(format!("`{name}` is built in, so it has no bytecode"));
    let value = match look_up(engine, name) {
        Err(_) if engine.global_names().iter().any(|known| known == name) => return Err(built_in()),
        value => value?,
    };
    let function: Function =
        engine.convert(value).map_err(|_| Failure::usage(format!("`{name}` is not a function")))?;
    let (inspection, position) = engine.inspect_function(&function)?.ok_or_else(built_in)?;

    let (position, definition) = (position.to_string(), listing::Options::augment_args(clap::Command::new(":dis")));
    let matches = definition.try_get_matches_from([":dis", "--function", &position].into_iter().chain(words));
    match matches.and_then(|matches| listing::Options::from_arg_matches(&matches)) {
        Ok(options) => Ok(listing::show(&inspection, Path::new("-"), &options, &mut std::io::stdout().lock())?),
        Err(_) => Err(Failure::usage_with_help(
            "`:dis` cannot use these options",
            "it takes one of --stage pre|post|opt, --passes, --json and --html OUT",
        )),
    }
}

fn load(engine: &mut Engine, file: &str) -> Result<(), Failure> {
    let path = files::find(Path::new(file))?;
    let name = path.to_string_lossy();
    let script = if path.extension().is_some_and(|extension| extension == "cm") {
        Script::from_file(&path)?
    } else {
        let file =
            std::fs::File::open(&path).map_err(|error| Failure::usage(format!("cannot read {name}: {error}")))?;
        Script::from_bytes(ScriptKind::Eval, &name, &files::read_input(file, &name)?)?
    };
    match evaluate(engine, &script)? {
        None => Ok(()),
        value => echo(engine, value),
    }
}
