//! `pit run`.

use std::path::Path;
use std::time::Duration;

use pit_engine::{Engine, FileLoader, Grant, Script, ScriptKind};

use crate::failure::Failure;
use crate::files;

#[derive(clap::Args)]
pub struct Options {
    /// Run CODE in place of a file
    #[arg(short = 'e', value_name = "CODE", allow_hyphen_values = true)]
    code: Option<String>,
    /// -O0 skips the optimizer
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1, value_parser = clap::value_parser!(u8).range(..=1))]
    optimize: u8,
    /// Stop after about N calls and passes through loops
    #[arg(long, value_name = "N")]
    fuel: Option<u64>,
    /// Stop after so many seconds
    #[arg(long, value_name = "SECONDS")]
    timeout: Option<f64>,
    /// Stop at this much memory, such as 64M
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<usize>,
    /// Withhold the fs, io and os modules
    #[arg(long)]
    sandbox: bool,
    /// Run actors on N threads [default: the number of cores]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Collect garbage at every chance, to find bugs in the engine
    #[arg(long)]
    gc_stress: bool,
    /// Show what log.CHANNEL writes
    #[arg(long, value_name = "CHANNEL")]
    log: Vec<String>,
    /// Print each instruction as it runs
    #[arg(long)]
    trace: bool,
    /// Source, a .pitc, or - for stdin; then the program's arguments
    #[arg(value_name = "FILE [ARGS]", trailing_var_arg = true)]
    words: Vec<String>,
}

fn parse_size(size: &str) -> Result<usize, String> {
    let digits = size.trim_end_matches(char::is_alphabetic);
    let unit = match size[digits.len()..].to_uppercase().trim_end_matches(['B', 'I']) {
        "" => Some(1),
        "K" => Some(1 << 10),
        "M" => Some(1 << 20),
        "G" => Some(1 << 30),
        _ => None,
    };
    let bytes = digits.parse::<usize>().ok().zip(unit).and_then(|(count, unit)| count.checked_mul(unit));
    bytes.ok_or_else(|| "write a whole number of bytes, or add K, M or G, as in 64M".to_owned())
}

pub fn run(options: Options) -> Result<(), Failure> {
    let ((script, loader), arguments) = match (&options.code, options.words.as_slice()) {
        (Some(code), arguments) => {
            ((Script::compile(ScriptKind::Program, "<code>", code)?, FileLoader::new(".")), arguments)
        }
        (None, [file, arguments @ ..]) => (files::load(Path::new(file))?, arguments),
        (None, []) => return Err(Failure::Usage("give a file to run".to_owned())),
    };
    let mut engine = Engine::new();
    engine.set_loader(loader);
    engine.set_args(arguments);
    engine.set_optimize(options.optimize > 0);
    engine.set_fuel(options.fuel);
    engine.set_timeout(options.timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()));
    engine.set_gc_stress(options.gc_stress);
    engine.set_tracing(options.trace);
    options.max_memory.into_iter().for_each(|bytes| engine.set_max_memory(bytes));
    options.threads.into_iter().for_each(|threads| engine.set_threads(threads));
    options.log.iter().for_each(|channel| engine.enable_log(channel));
    if !options.sandbox {
        [Grant::Fs, Grant::Io, Grant::Os].into_iter().for_each(|module| engine.grant(module));
    }
    let result = engine.run(&script);
    // The process is about to end, which frees a large heap much faster.
    std::mem::forget(engine);
    Ok(result?)
}
