//! Runs ƿit beside its peers and reports the ratios. `docs/performance.md` gives the method.
//!
//! `suites` has one file or folder for each suite. The other modules are what suites share, and none of them imports a
//! suite.

#![forbid(unsafe_code)]

mod harness;
mod inputs;
mod paths;
mod report;
mod suites;

use std::process::ExitCode;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use clap::Parser;

use harness::{Bench, Options};
use report::{Report, regions};
use suites::Suite;

/// Runs ƿit beside its peers, and prints time and peak memory as ratios.
#[derive(Parser)]
#[command(name = "pit-benches")]
struct Arguments {
    /// The suite to run
    #[arg(value_enum, default_value = "workloads")]
    suite: Suite,
    #[command(flatten)]
    options: Options,
}

fn main() -> ExitCode {
    let mut arguments = env::args_os().skip(1);
    let outcome = match arguments.next() {
        Some(first) if first == harness::LAUNCHER_FLAG => harness::launch(arguments),
        _ => run(Arguments::parse()),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: Arguments) -> Result<()> {
    let bench = Bench::new(arguments.options)?;
    let mut reports = Vec::new();
    for suite in arguments.suite.members() {
        let mut report = Report::default();
        suite.run(&bench, &mut report)?;
        if !report.markdown.is_empty() {
            println!("\n## {}\n\n{}", suite.name(), report.markdown);
            reports.push((suite, report));
        }
    }

    let failures = bench.failures();
    ensure!(failures.is_empty(), "these failed, as shown above: {}", failures.join(", "));
    if reports.is_empty() {
        bail!("nothing was measured; the names for --only are: {}", bench.names_offered().join(", "));
    }
    if bench.options.write {
        write_docs(&bench, &reports)?;
    }
    Ok(())
}

fn write_docs(bench: &Bench, reports: &[(Suite, Report)]) -> Result<()> {
    let path = paths::root().join("docs/performance.md");
    let mut page = fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
    for (suite, report) in reports {
        let mut body = format!("{}\n{}\n", report.markdown, bench.conditions(suite.name()));
        if let Some(chart) = &report.chart {
            fs::write(path.with_extension("svg"), chart).context("cannot write the chart")?;
            body.insert_str(0, "![Time over Lua 5.4's, for each workload](performance.svg)\n\n");
        }
        page = regions::replace(&page, suite.name(), &body)?;
    }
    fs::write(&path, page).with_context(|| format!("cannot write {}", path.display()))
}
