//! `pit run`.

use std::ffi::OsString;
use std::path::Path;
use std::time::{Duration, Instant};

use pit_engine::{FileLoader, Script, ScriptKind};

use crate::execution::{Measures, Settings, Watchdog};
use crate::failure::{Failure, LIMIT_REACHED, TIMEOUT_HELP};
use crate::files;

/// How long the watchdog waits past the deadline, so that the engine can stop first and report where the script was.
const GRACE: Duration = Duration::from_millis(50);

#[derive(clap::Args)]
pub struct Options {
    /// Run CODE in place of a file
    #[arg(short = 'e', value_name = "CODE", allow_hyphen_values = true)]
    code: Option<OsString>,
    #[command(flatten)]
    pub settings: Settings,
    #[command(flatten)]
    pub measures: Measures,
    /// Source, a .pitc, or - for stdin; then the program's arguments
    #[arg(value_name = "FILE [ARGS]", trailing_var_arg = true, value_hint = clap::ValueHint::FilePath)]
    words: Vec<OsString>,
}

impl Options {
    pub fn names_a_program(&self) -> bool {
        self.code.is_some() || !self.words.is_empty()
    }

    /// The program, the loader for its package, and its arguments.
    fn program(&self) -> Result<(Script, FileLoader, &[OsString]), Failure> {
        match (&self.code, self.words.as_slice()) {
            (Some(code), arguments) => {
                let script = Script::from_bytes(ScriptKind::Program, "<code>", code.as_encoded_bytes())
                    .map_err(files::with_link_errors)?;
                Ok((script, FileLoader::new("."), arguments))
            }
            (None, [file, arguments @ ..]) => {
                self.measures.protect(Path::new(file))?;
                files::load(Path::new(file)).map(|(script, loader)| (script, loader, arguments))
            }
            (None, []) => Err(Failure::usage_with_help(
                "there is nothing to run",
                "give a file, `-` for standard input, or `-e CODE`; `pit` alone starts the REPL",
            )),
        }
    }
}

pub fn run(options: &Options) -> Result<(), Failure> {
    let (started, timeout) = (Instant::now(), options.settings.timeout);
    let watchdog = timeout.map(|timeout| {
        let report = format!("error: the script ran out of time\nhelp: {TIMEOUT_HELP}\n");
        Watchdog::start(timeout.saturating_add(GRACE), report, LIMIT_REACHED)
    });
    let watchdog = watchdog.transpose()?;

    let (script, loader, arguments) = options.program()?;
    let mut engine = options.settings.engine(loader);
    engine.set_args(arguments.iter().map(|argument| argument.to_string_lossy()));
    // Compiling counts against the timeout. A very short time is not subtracted, so that the error can state the limit
    // as the user gave it.
    let spent = Some(started.elapsed()).filter(|spent| *spent > GRACE / 4).unwrap_or_default();
    engine.set_timeout(timeout.map(|timeout| timeout.saturating_sub(Duration::from_millis(spent.as_millis() as u64))));
    if let Some(watchdog) = &watchdog {
        watchdog.watch(engine.interrupter());
    }
    options.measures.start(&mut engine);
    let result = engine.run::<()>(&script).map_err(Failure::from);
    drop(watchdog);

    let result = options.measures.finish(&engine, started.elapsed(), result);
    // The process is about to end, and the operating system frees a large heap much faster than the engine can.
    std::mem::forget(engine);
    result
}
