//! Jobs at one size and at ten times that, to show any that grows faster than its input.

use std::time::Duration;

use anyhow::{Result, ensure};

use crate::harness::{Bench, Input, Invocation, Measurement};
use crate::inputs;
use crate::paths::{scratch, source};
use crate::report::{self, Report, Table, duration, ratio};

const GROWTH: usize = 10;

/// A quadratic job could take hours at its larger size, so it fails after this long.
const TIME_LIMIT: Duration = Duration::from_secs(30);

#[derive(Clone, Copy)]
enum Job {
    /// Compiles a generated program.
    Compile(fn(usize) -> String),
    /// Loads and links a generated program that was compiled beforehand.
    Link(fn(usize) -> String),
    /// Runs a probe that takes its size as an argument.
    Script(&'static str),
    /// Runs a probe that takes its size, and then the name of one of its jobs.
    Part(&'static str, &'static str),
    /// Decodes and encodes a generated document.
    Json,
    /// Gives the REPL a generated session, whose last input checks the others.
    Repl(fn(usize) -> String),
    /// Lists a generated script's bytecode as JSON.
    Disassemble,
}

/// Each job's name for `--only`, what it does, and its smaller size.
const JOBS: &[(&str, &str, Job, usize)] = &[
    ("scale_compiler", "compiler, lines of small functions", Job::Compile(inputs::pit_functions), 50_000),
    ("scale_compiler_long", "compiler, lines of one function", Job::Compile(inputs::pit_long_function), 10_000),
    ("scale_linker", "linker, lines of small functions", Job::Link(inputs::pit_functions), 50_000),
    ("scale_linker_long", "linker, lines of one function", Job::Link(inputs::pit_long_function), 10_000),
    ("scale_texts", "texts, words appended and read", Job::Script("texts"), 200_000),
    ("scale_template", "texts, lines appended by template", Job::Part("text_loops", "template"), 200_000),
    ("scale_prepend", "texts, lines prepended", Job::Part("text_loops", "prepend"), 200_000),
    ("scale_wrap", "texts, wraps on both sides", Job::Part("text_loops", "wrap"), 500_000),
    ("scale_peek", "texts, looks at `s + x` while appending", Job::Part("text_loops", "peek"), 400_000),
    ("scale_slice", "texts, characters sliced off the front", Job::Part("text_loops", "slice"), 1_000_000),
    ("scale_tokens", "texts, tokens sliced off the front", Job::Part("text_loops", "tokens"), 400_000),
    ("scale_deletions", "records, keys added and deleted", Job::Script("deletions"), 200_000),
    ("scale_readd", "records, one key deleted and re-added", Job::Part("record_loops", "readd"), 100_000),
    ("scale_first_key", "records, first keys taken and deleted", Job::Part("record_loops", "first_key"), 50_000),
    ("scale_anchored", "patterns, misses of anchored alternatives", Job::Part("pattern_misses", "anchored"), 500_000),
    ("scale_nested", "patterns, characters that fail `/(a+)+$/`", Job::Part("pattern_misses", "nested"), 1_000_000),
    ("scale_collector", "collector, live records", Job::Script("collector"), 300_000),
    ("scale_json", "JSON, bytes decoded and encoded", Job::Json, 5_000_000),
    ("scale_unneeded", "actors, messages that call `$unneeded`", Job::Script("unneeded"), 30_000),
    ("scale_repl", "REPL, one-line statements", Job::Repl(inputs::repl_lines), 2_500),
    ("scale_repl_long", "REPL, lines of one statement", Job::Repl(inputs::repl_statement), 10_000),
    ("scale_dis", "`pit dis --json`, top-level lines", Job::Disassemble, 500),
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
            Self::Part(name, part) => Self::Script(name).prepare(pit, size)?.arg(part),
            Self::Json => {
                let document = inputs::save(&format!("scale_{size}.json"), &inputs::json_document(size))?;
                pit.arg("run").arg(source("probes/json_codec.ce")).arg(document)
            }
            Self::Repl(generate) => {
                pit.clone().input(Input::File(inputs::save(&format!("scale_{size}.txt"), &generate(size))?))
            }
            Self::Disassemble => pit
                .args(["dis", "--json"])
                .arg(inputs::save(&format!("scale_{size}.ce"), &inputs::pit_top_level(size))?),
        })
    }

    /// Checks the output of a job that cannot check its own result.
    fn check(self, measurement: &Measurement, size: usize) -> Result<()> {
        if let Self::Disassemble = self {
            ensure!(
                measurement.printed(&format!("\"line\":{size},")),
                "the listing has no instruction for the last line"
            );
        }
        Ok(())
    }
}

/// Runs the selected jobs at both sizes.
pub fn run(bench: &Bench, report: &mut Report) {
    let mut table = Table::new(["Job", "Size", "Time", "At 10× the size", "Growth", "Memory at 10×"]);
    for &(name, title, job, size) in JOBS {
        bench.attempt(name, || {
            let (pit, size) = (bench.pit()?.killed_after(TIME_LIMIT), bench.sized(size));
            let measurements = bench.interleave(&[job.prepare(&pit, size)?, job.prepare(&pit, size * GROWTH)?])?;
            job.check(&measurements[0], size)?;
            job.check(&measurements[1], size * GROWTH)?;
            let memory = report::size(measurements[1].bytes());
            let (small, large) = (measurements[0].seconds(), measurements[1].seconds());
            table.row(title, [size.to_string(), duration(small), duration(large), ratio(large / small), memory]);
            Ok(())
        });
    }
    report.add("Scaling. A growth of 10 is linear, and 100 is quadratic.", &table);
}
