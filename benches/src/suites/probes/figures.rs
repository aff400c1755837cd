//! Single figures: bounded memory, start-up, JSON, a pattern and compile time.

use anyhow::{Result, ensure};

use crate::harness::{Bench, Invocation, Measurement, Peer, check_outputs_agree, interleave};
use crate::inputs;
use crate::paths::source;
use crate::report::{Report, Table, duration, size, versus};

/// A start takes about a millisecond, so it needs this many times more runs to give a steady figure.
const START_UP_REPEATS: usize = 40;
const JSON_BYTES: usize = 20_000_000;
const LOG_BYTES: usize = 5_000_000;
const SOURCE_LINES: usize = 100_000;

/// Runs the selected probes.
pub fn run(bench: &Bench, report: &mut Report) {
    let mut table = Table::new(["Probe", "Peer", "ƿit", "The peer", "Ratio"]);
    for (name, title) in [
        ("tail_calls", "peak memory, 10,000,000 mutual tail calls"),
        ("cycles", "peak memory, 20,000,000 short-lived cyclic records"),
        ("recursion", "peak memory, recursion 100,000 deep"),
    ] {
        bench.attempt(name, || memory(bench, name, title, &mut table));
    }
    bench.attempt("start_up", || start_up(bench, &mut table));
    bench.attempt("json", || json(bench, &mut table));
    bench.attempt("log_filter", || log_filter(bench, &mut table));
    bench.attempt("compile", || compile(bench, &mut table));
    report.add("Single figures. A ratio is ƿit's figure over the peer's.", &table);
}

fn add_row(table: &mut Table, title: &str, peer: Peer, cells: [String; 3]) {
    table.row(title, [peer.label().to_owned()].into_iter().chain(cells));
}

/// Our command, then the peer's if there is one.
fn pair(ours: Invocation, theirs: Option<Invocation>) -> Vec<Invocation> {
    [ours].into_iter().chain(theirs).collect()
}

fn memory(bench: &Bench, name: &str, title: &str, table: &mut Table) -> Result<()> {
    let ours = bench.pit()?.arg("run").arg(source(format!("probes/{name}.ce")));
    let theirs = bench.peer(Peer::Lua).map(|lua| lua.arg(source(format!("probes/{name}.lua"))));
    let measurements = bench.interleave(&pair(ours, theirs))?;
    check_outputs_agree(&measurements)?;
    add_row(
        table,
        title,
        Peer::Lua,
        versus(measurements[0].bytes(), measurements.get(1).map(Measurement::bytes), size),
    );
    Ok(())
}

fn start_up(bench: &Bench, table: &mut Table) -> Result<()> {
    let arguments = ["-e", "print(1)"];
    let invocations = pair(bench.pit()?.args(arguments), bench.peer(Peer::Lua).map(|lua| lua.args(arguments)));
    let measurements = interleave(&invocations, bench.options.runs.get() * START_UP_REPEATS)?;
    check_outputs_agree(&measurements)?;
    let cells = versus(measurements[0].seconds(), measurements.get(1).map(Measurement::seconds), duration);
    add_row(table, "start-up, `-e 'print(1)'`", Peer::Lua, cells);
    Ok(())
}

fn json(bench: &Bench, table: &mut Table) -> Result<()> {
    let document = inputs::save("document.json", &inputs::json_document(JSON_BYTES))?;
    let ours = bench.pit()?.arg("run").arg(source("probes/json_codec.ce")).arg(&document);
    let theirs = bench.peer(Peer::Python).map(|python| python.arg(source("probes/json_codec.py")).arg(&document));
    let measurements = bench.interleave(&pair(ours, theirs))?;
    for measurement in &measurements {
        ensure!(measurement.figure("unchanged")? == 1.0, "decoding and then encoding changed the document");
    }
    for step in ["decode", "encode"] {
        let theirs = measurements.get(1).map(|measurement| measurement.figure(step)).transpose()?;
        add_row(
            table,
            &format!("{step} 20 MB of JSON"),
            Peer::Python,
            versus(measurements[0].figure(step)?, theirs, duration),
        );
    }
    Ok(())
}

fn log_filter(bench: &Bench, table: &mut Table) -> Result<()> {
    let log = inputs::log_lines(LOG_BYTES);
    let expected: usize = log.lines().filter(|line| line.contains("ERROR")).map(str::len).sum();
    let log = inputs::save("server.log", &log)?;
    let ours = bench.pit()?.arg("run").arg(source("probes/log_filter.ce")).arg(&log);
    let theirs = bench.peer(Peer::Python).map(|python| python.arg(source("probes/log_filter.py")).arg(&log));
    let measurements = bench.interleave(&pair(ours, theirs))?;
    for measurement in &measurements {
        let removed = measurement.figure("removed")?;
        ensure!(removed == expected as f64, "{removed} characters were removed, instead of {expected}");
    }
    let theirs = measurements.get(1).map(|measurement| measurement.figure("seconds")).transpose()?;
    let cells = versus(measurements[0].figure("seconds")?, theirs, duration);
    add_row(table, "`/.*ERROR.*/` over 5 MB of log lines", Peer::Python, cells);
    Ok(())
}

fn compile(bench: &Bench, table: &mut Table) -> Result<()> {
    let ours = bench.pit()?.arg("run").arg(inputs::save("functions.ce", &inputs::pit_functions(SOURCE_LINES))?);
    let twin = inputs::save("functions.lua", &inputs::lua_functions(SOURCE_LINES))?;
    let measurements = bench.interleave(&pair(ours, bench.peer(Peer::Luac).map(|luac| luac.arg("-p").arg(twin))))?;
    let cells = versus(measurements[0].seconds(), measurements.get(1).map(Measurement::seconds), duration);
    add_row(table, "compile and link 100,000 lines", Peer::Luac, cells);
    Ok(())
}
