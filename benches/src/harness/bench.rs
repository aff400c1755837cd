//! What the suites share: the options, the programs under test, and the list of failures.

use std::cell::{OnceCell, RefCell};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::{env, fs, thread};

use anyhow::{Context, Result};

use super::cargo::{build_peer, build_pit};
use super::measure::Invocation;
use super::peers::Peer;
use super::sampling::{self, Measurement};

// The options that hold for every suite. A doc comment here would replace the description in `--help`.
#[derive(clap::Args)]
pub struct Options {
    /// How many times each program runs; the best time counts
    #[arg(long, value_name = "N", default_value = "5")]
    pub runs: NonZeroUsize,
    /// Run only these workloads or probes
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub only: Vec<String>,
    /// Compare with only these peers
    #[arg(long, value_enum, value_name = "PEER", value_delimiter = ',')]
    pub peers: Vec<Peer>,
    /// Measure this binary instead of building the release `pit`
    #[arg(long, value_name = "PATH")]
    pub pit: Option<PathBuf>,
    /// Divide the sizes of the scaling jobs and the count of timers by N, for a quick check
    #[arg(long, value_name = "N", default_value = "1", conflicts_with = "write")]
    pub shrink: NonZeroUsize,
    /// Put the figures in docs/performance.md and docs/performance.svg
    #[arg(long, conflicts_with = "only")]
    pub write: bool,
}

/// The state that all suites share while the runner runs.
pub struct Bench {
    /// What the command line asked for.
    pub options: Options,
    pit: OnceCell<PathBuf>,
    offered: RefCell<Vec<String>>,
    failures: RefCell<Vec<String>>,
}

impl Bench {
    /// Checks the options. Nothing is built until a suite needs it.
    pub fn new(options: Options) -> Result<Self> {
        let pit = match &options.pit {
            Some(path) => path.canonicalize().with_context(|| format!("--pit: cannot find {}", path.display()))?.into(),
            None => OnceCell::new(),
        };
        Ok(Self { options, pit, offered: RefCell::default(), failures: RefCell::default() })
    }

    /// The `pit` command, built on first use.
    pub fn pit(&self) -> Result<Invocation> {
        if let Some(path) = self.pit.get() {
            return Ok(Invocation::new(path));
        }
        let built = build_pit()?;
        Ok(Invocation::new(self.pit.get_or_init(|| built)))
    }

    /// A host of the engine that has Cargo's default release profile.
    pub fn host(&self) -> Result<Invocation> {
        build_peer("host")
    }

    /// The command for `peer`, unless it was not asked for or is unavailable.
    pub fn peer(&self, peer: Peer) -> Option<Invocation> {
        if !self.options.peers.is_empty() && !self.options.peers.contains(&peer) {
            return None;
        }
        peer.locate().inspect_err(|error| eprintln!("skipping {}: {error:#}", peer.label())).ok()
    }

    /// Whether `--only` lets the benchmark `name` run.
    pub fn selects(&self, name: &str) -> bool {
        self.offered.borrow_mut().push(name.to_owned());
        self.options.only.is_empty() || self.options.only.iter().any(|only| only == name)
    }

    /// Runs the benchmark `name` if it is selected. A failure is noted, so that the others still run.
    pub fn attempt<T>(&self, name: &str, benchmark: impl FnOnce() -> Result<T>) -> Option<T> {
        if !self.selects(name) {
            return None;
        }
        eprintln!("running {name}");
        benchmark()
            .inspect_err(|error| {
                eprintln!("{name} failed: {error:#}");
                self.failures.borrow_mut().push(name.to_owned());
            })
            .ok()
    }

    /// Runs the invocations in turn, `--runs` times over.
    pub fn interleave(&self, invocations: &[Invocation]) -> Result<Vec<Measurement>> {
        sampling::interleave(invocations, self.options.runs.get())
    }

    /// Divides `size` by `--shrink`, rounding up.
    pub fn sized(&self, size: usize) -> usize {
        size.div_ceil(self.options.shrink.get())
    }

    /// The benchmarks that failed.
    pub fn failures(&self) -> Vec<String> {
        let mut names = self.failures.borrow().clone();
        names.dedup();
        names
    }

    /// Every name that `--only` could have selected.
    pub fn names_offered(&self) -> Vec<String> {
        let mut names = self.offered.borrow().clone();
        names.sort();
        names.dedup();
        names
    }

    /// A sentence that gives the command and the hardware behind a suite's figures.
    pub fn conditions(&self, suite: &str) -> String {
        let cpu_info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model = cpu_info.lines().find(|line| line.starts_with("model name")).and_then(|line| line.split_once(':'));
        format!(
            "Measured by `cargo run --release -p pit-benches -- {suite} --runs {}` on {}, {} cores, {} {}.",
            self.options.runs,
            model.map_or("an unnamed processor", |(_, name)| name.trim()),
            thread::available_parallelism().map_or(1, NonZeroUsize::get),
            env::consts::OS,
            env::consts::ARCH,
        )
    }
}
