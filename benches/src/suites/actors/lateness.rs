//! How late the root's timers fire beside a child that never ends its turn.

use std::fs::{self, File};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};

use crate::harness::{Bench, Input, installed};
use crate::paths::{scratch, source};
use crate::report::{Report, Table, cell};

const TIMERS: usize = 200;
const THREADS: [usize; 3] = [1, 2, 8];

/// Punctual timers take 2 s in all, and timers that are each 20 ms late take 6 s.
const TIMEOUT: Duration = Duration::from_secs(10);

/// How long past its timeout a run may live, since a thread that is blocked may never notice the timeout.
const GRACE: Duration = Duration::from_secs(2);

/// Each job, which names a program `actors/children/endless_JOB.ce`, and what the child does in it.
const JOBS: [(&str, &str); 5] = [
    ("input", "waits for standard input"),
    ("fifo", "reads a silent FIFO"),
    ("spin", "spins in a loop"),
    ("match", "matches `/(a+)+\\1$/`"),
    ("intrinsics", "repeats long `replace`, JSON and join calls"),
];

/// Runs the selected jobs on each count of threads.
pub fn run(bench: &Bench, report: &mut Report) {
    let mut table = Table::new(["Beside a child that", "1 thread", "2 threads", "8 threads"]);
    for (job, title) in JOBS {
        let name = format!("late_{job}");
        let figures = THREADS.map(|threads| bench.attempt(&name, || lateness(bench, job, threads)));
        if figures.iter().any(Option::is_some) {
            table.row(title, figures.map(|figure| cell(figure, |seconds| format!("{:.2}", seconds * 1e3))));
        }
    }
    report.add("The lateness of a 10 ms timer, in ms at the 99th percentile. The target is under 20.", &table);
}

fn lateness(bench: &Bench, job: &str, threads: usize) -> Result<f64> {
    let fifo = (job == "fifo").then(SilentFifo::new).transpose()?;
    let command = bench
        .pit()?
        .args(["run", "--threads", &threads.to_string(), "--timeout", &TIMEOUT.as_secs().to_string()])
        .arg(source("actors/lateness.ce"))
        .args([&bench.sized(TIMERS).to_string(), job])
        .args(fifo.iter().map(|fifo| &fifo.path))
        .input(Input::Silent)
        .killed_after(TIMEOUT + GRACE);
    // This takes the median run, because the best run would hide the late timers that the percentile measures.
    bench.interleave(&[command])?[0].median_figure("p99")
}

/// A FIFO whose writer writes nothing, so that a read of it blocks.
struct SilentFifo {
    path: PathBuf,
    _writer: File,
}

impl SilentFifo {
    fn new() -> Result<Self> {
        let path = scratch()?.join("silent.fifo");
        if !fs::exists(&path)? {
            installed("mkfifo")?.arg(&path).measure()?;
        }
        // Opening it only to write would wait for a reader.
        let writer = File::options().read(true).write(true).open(&path);
        Ok(Self { _writer: writer.with_context(|| format!("cannot open {}", path.display()))?, path })
    }
}
