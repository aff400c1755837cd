//! Jobs at one size and at ten times that, to show any that grows faster than its input.

use anyhow::Result;

use crate::bench::{Bench, scratch, source};
use crate::inputs;
use crate::measure::Invocation;
use crate::report::{Report, Table, duration, ratio};

const GROWTH: usize = 10;

#[derive(Clone, Copy)]
enum Job {
    /// Compiles a generated program.
    Compile(fn(usize) -> String),
    /// Loads and links a generated program that was compiled beforehand.
    Link(fn(usize) -> String),
    /// Runs a probe that takes its size as an argument.
    Script(&'static str),
    /// Decodes and encodes a generated document.
    Json,
}

/// Each job's name for `--only`, what it does, and its smaller size.
const JOBS: [(&str, &str, Job, usize); 8] = [
    ("scale_compiler", "compiler, lines of small functions", Job::Compile(inputs::pit_functions), 50_000),
    ("scale_compiler_long", "compiler, lines of one function", Job::Compile(inputs::pit_long_function), 10_000),
    ("scale_linker", "linker, lines of small functions", Job::Link(inputs::pit_functions), 50_000),
    ("scale_linker_long", "linker, lines of one function", Job::Link(inputs::pit_long_function), 10_000),
    ("scale_texts", "texts, words appended and read", Job::Script("texts"), 200_000),
    ("scale_deletions", "records, keys added and deleted", Job::Script("deletions"), 200_000),
    ("scale_collector", "collector, live records", Job::Script("collector"), 300_000),
    ("scale_json", "JSON, bytes decoded and encoded", Job::Json, 5_000_000),
];

impl Job {
    /// Makes the job's input at `size`, and gives the command to time.
    fn prepare(self, pit: &Invocation, size: usize) -> Result<Invocation> {
        let compiled = scratch()?.join(format!("scale_{size}.pitc"));
        let compile = |program: String| -> Result<Invocation> {
            Ok(pit.arg("compile").arg(inputs::save(&format!("scale_{size}.ce"), &program)?).arg("-o").arg(&compiled))
        };
        Ok(match self {
            Self::Compile(generate) => compile(generate(size))?,
            Self::Link(generate) => {
                compile(generate(size))?.measure()?;
                pit.arg("run").arg(&compiled)
            }
            Self::Script(name) => pit.arg("run").arg(source(format!("probes/{name}.ce"))).arg(size.to_string()),
            Self::Json => {
                let document = inputs::save(&format!("scale_{size}.json"), &inputs::json_document(size))?;
                pit.arg("run").arg(source("probes/json_codec.ce")).arg(document)
            }
        })
    }
}

/// Runs the selected jobs at both sizes.
pub fn run(bench: &Bench, report: &mut Report) {
    let mut table = Table::new(["Job", "Size", "Time", "At 10× the size", "Growth"]);
    for (name, title, job, size) in JOBS {
        bench.attempt(name, || {
            let pit = bench.pit()?;
            let scores = bench.interleave(&[job.prepare(&pit, size)?, job.prepare(&pit, size * GROWTH)?])?;
            let (small, large) = (scores[0].seconds(), scores[1].seconds());
            table.row(title, [size.to_string(), duration(small), duration(large), ratio(large / small)]);
            Ok(())
        });
    }
    report.add("Scaling. A growth of 10 is linear, and 100 is quadratic.", &table);
}
