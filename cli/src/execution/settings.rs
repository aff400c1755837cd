//! The options that set an engine up.

use std::time::Duration;

use pit_engine::{Engine, FileLoader, Grant};

use crate::signals;

/// Far more threads than any machine has cores, and few enough to start.
const MOST_THREADS: i64 = 1024;

#[derive(clap::Args)]
pub struct Settings {
    /// -O0 skips the optimizer
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1, value_parser = clap::value_parser!(u8).range(..=1))]
    optimize: u8,
    /// Stop after about N calls and passes through loops
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    fuel: Option<u64>,
    /// Stop after so many seconds
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
    /// Stop at this much memory, such as 64M [default: 4G]
    #[arg(long, value_name = "SIZE", allow_negative_numbers = true, value_parser = parse_size)]
    max_memory: Option<usize>,
    /// Withhold the fs, io and os modules
    #[arg(long)]
    sandbox: bool,
    /// Run actors on N threads [default: the number of cores]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=MOST_THREADS))]
    threads: Option<u16>,
    /// Collect garbage at every chance, to find bugs in the engine
    #[arg(long)]
    gc_stress: bool,
    /// Show what log.CHANNEL writes
    #[arg(long, value_name = "CHANNEL", value_delimiter = ',')]
    log: Vec<String>,
    /// Print each instruction as it runs
    #[arg(long)]
    trace: bool,
}

impl Settings {
    pub fn engine(&self, loader: FileLoader) -> Engine {
        let mut engine = Engine::new();
        signals::watch(engine.interrupter());
        engine.set_loader(loader);
        engine.set_optimize(self.optimize > 0);
        engine.set_fuel(self.fuel);
        engine.set_timeout(self.timeout);
        engine.set_gc_stress(self.gc_stress);
        engine.set_tracing(self.trace);
        if let Some(bytes) = self.max_memory {
            engine.set_max_memory(bytes);
        }
        if let Some(threads) = self.threads {
            engine.set_threads(threads.into());
        }
        self.log.iter().for_each(|channel| engine.enable_log(channel));
        if !self.sandbox {
            [Grant::Fs, Grant::Io, Grant::Os].into_iter().for_each(|module| engine.grant(module));
        }
        engine
    }
}

fn parse_seconds(seconds: &str) -> Result<Duration, &'static str> {
    let duration = seconds.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("write a number of seconds that is not negative, as in 10 or 0.5")
}

fn parse_size(size: &str) -> Result<usize, &'static str> {
    let digits = size.trim_end_matches(char::is_alphabetic);
    let unit = match size[digits.len()..].to_uppercase().as_str() {
        "" | "B" => Some(1),
        "K" | "KB" | "KIB" => Some(1 << 10),
        "M" | "MB" | "MIB" => Some(1 << 20),
        "G" | "GB" | "GIB" => Some(1 << 30),
        _ => None,
    };
    let bytes = digits.parse::<usize>().ok().zip(unit).and_then(|(count, unit)| count.checked_mul(unit));
    bytes.ok_or("write a whole number of bytes, or add K, M or G, as in 64M")
}
