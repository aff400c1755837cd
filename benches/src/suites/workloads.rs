//! Whole programs, each beside its Lua and JavaScript twins.

use std::path::PathBuf;

use anyhow::Result;

use crate::harness::{Bench, Invocation, Peer, check_outputs_agree};
use crate::paths::{workload_file, workload_names};
use crate::report::chart::{self, Group};
use crate::report::{Report, Table, cell, duration, geometric_mean, ratio, size};

const PEERS: [Peer; 5] = [Peer::Lua, Peer::LuajitJoff, Peer::Luau, Peer::Quickjs, Peer::Luajit];

/// The workloads that an engine without tail calls cannot run.
const NEED_TAIL_CALLS: [&str; 1] = ["state_machine"];

/// Memory is compared where either side holds this much. Below it, a figure mostly shows the size of the binary.
const LARGE_HEAP_BYTES: f64 = 20e6;

fn twin(name: &str, peer: Peer) -> Option<PathBuf> {
    match peer {
        Peer::Luau | Peer::Quickjs if NEED_TAIL_CALLS.contains(&name) => None,
        Peer::Quickjs => Some(workload_file(name, "js")),
        _ => Some(workload_file(name, "lua")),
    }
}

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    bytes: f64,
}

struct Row {
    name: String,
    ours: Cost,
    theirs: Vec<(Peer, Cost)>,
}

impl Row {
    fn cost(&self, peer: Peer) -> Option<Cost> {
        self.theirs.iter().find(|(other, _)| *other == peer).map(|&(_, cost)| cost)
    }

    fn time_over(&self, peer: Peer) -> Option<f64> {
        Some(self.ours.seconds / self.cost(peer)?.seconds)
    }

    fn memory_over_lua(&self) -> Option<f64> {
        Some(self.ours.bytes / self.cost(Peer::Lua)?.bytes)
    }

    fn has_large_heap(&self) -> bool {
        self.cost(Peer::Lua).is_some_and(|lua| lua.bytes.max(self.ours.bytes) >= LARGE_HEAP_BYTES)
    }
}

/// Runs the selected workloads on ƿit and on every peer that is available.
pub fn run(bench: &Bench, report: &mut Report) -> Result<()> {
    let mut names = workload_names()?;
    names.retain(|name| bench.selects(name));
    if names.is_empty() {
        return Ok(());
    }
    let pit = bench.pit()?;
    let commands: Vec<_> = PEERS.into_iter().filter_map(|peer| Some((peer, bench.peer(peer)?))).collect();
    let rows: Vec<Row> =
        names.iter().filter_map(|name| bench.attempt(name, || measure(bench, name, &pit, &commands))).collect();
    if rows.is_empty() {
        return Ok(());
    }

    let peers: Vec<Peer> = commands.iter().map(|&(peer, _)| peer).collect();
    report.add("ƿit's time, and that time over each peer's. Below 1, ƿit is faster.", &table(&rows, &peers));
    report.markdown += &remarks(&rows, &peers);
    report.chart = peers.contains(&Peer::Lua).then(|| draw(&rows, &peers));
    Ok(())
}

fn measure(bench: &Bench, name: &str, pit: &Invocation, commands: &[(Peer, Invocation)]) -> Result<Row> {
    let (peers, mut invocations): (Vec<Peer>, Vec<Invocation>) =
        commands.iter().filter_map(|(peer, command)| Some((*peer, command.arg(twin(name, *peer)?)))).unzip();
    invocations.insert(0, pit.arg("run").arg(workload_file(name, "ce")));
    let measurements = bench.interleave(&invocations)?;
    check_outputs_agree(&measurements)?;
    let costs: Vec<Cost> = measurements
        .iter()
        .map(|measurement| Cost { seconds: measurement.seconds(), bytes: measurement.bytes() })
        .collect();
    Ok(Row {
        name: name.to_owned(),
        ours: costs[0],
        theirs: peers.into_iter().zip(costs[1..].iter().copied()).collect(),
    })
}

fn table(rows: &[Row], peers: &[Peer]) -> Table {
    let labels = peers.iter().map(|peer| peer.label());
    let mut table = Table::new(["Workload", "Time"].into_iter().chain(labels).chain(["Memory", "over Lua 5.4"]));
    for row in rows {
        let mut cells = vec![duration(row.ours.seconds)];
        cells.extend(peers.iter().map(|&peer| cell(row.time_over(peer), ratio)));
        let mark = if row.has_large_heap() { "† " } else { "" };
        cells.extend([size(row.ours.bytes), format!("{mark}{}", cell(row.memory_over_lua(), ratio))]);
        table.row(&row.name, cells);
    }

    let mut means = vec![cell(geometric_mean(rows.iter().map(|row| row.ours.seconds)), duration)];
    for &peer in peers {
        means.push(cell(geometric_mean(rows.iter().filter_map(|row| row.time_over(peer))), ratio));
    }
    let memory = geometric_mean(rows.iter().filter(|row| row.has_large_heap()).filter_map(Row::memory_over_lua));
    means.extend([String::new(), cell(memory, |mean| format!("† {}", ratio(mean)))]);
    table.row("**geometric mean**", means);
    table
}

/// The table's footnote, and where ƿit loses to an interpreter.
fn remarks(rows: &[Row], peers: &[Peer]) -> String {
    let mut remarks = String::new();
    if rows.iter().any(Row::has_large_heap) {
        remarks += "\n† ƿit or Lua 5.4 holds 20 MB or more. The mean for memory is over these.\n";
    }
    for &peer in peers.iter().filter(|&&peer| peer != Peer::Luajit) {
        let lost = rows.iter().filter(|row| row.time_over(peer).is_some_and(|ratio| ratio > 1.0));
        let names: Vec<String> = lost.map(|row| format!("`{}`", row.name)).collect();
        if !names.is_empty() {
            remarks += &format!("\nƿit is slower than {} on {}.\n", peer.label(), names.join(", "));
        }
    }
    remarks
}

fn draw(rows: &[Row], peers: &[Peer]) -> String {
    let others: Vec<Peer> = peers.iter().copied().filter(|&peer| peer != Peer::Lua).collect();
    let mut groups: Vec<Group<'_>> = rows
        .iter()
        .map(|row| {
            let theirs = others.iter().map(|&peer| Some(row.cost(peer)?.seconds / row.cost(Peer::Lua)?.seconds));
            Group { name: &row.name, ratios: [row.time_over(Peer::Lua)].into_iter().chain(theirs).collect() }
        })
        .collect();
    let means = (0..=others.len()).map(|series| geometric_mean(groups.iter().filter_map(|group| group.ratios[series])));
    groups.insert(0, Group { name: "geometric mean", ratios: means.collect() });
    let series: Vec<&str> = ["ƿit"].into_iter().chain(others.iter().map(|peer| peer.label())).collect();
    chart::draw("Time over Lua 5.4's. Shorter is faster, and the line marks Lua 5.4.", &series, &groups)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(name: &str, ours: (f64, f64), lua: (f64, f64), luau_seconds: Option<f64>) -> Row {
        let cost = |(seconds, megabytes): (f64, f64)| Cost { seconds, bytes: megabytes * 1e6 };
        let mut theirs = vec![(Peer::Lua, cost(lua))];
        theirs.extend(luau_seconds.map(|seconds| (Peer::Luau, cost((seconds, 1.0)))));
        Row { name: name.into(), ours: cost(ours), theirs }
    }

    #[test]
    fn means_leave_out_absent_peers_and_small_heaps() {
        let rows = [row("small", (1.0, 4.0), (8.0, 2.0), None), row("large", (4.0, 30.0), (2.0, 40.0), Some(5.0))];
        let peers = [Peer::Lua, Peer::Luau];
        let shown = table(&rows, &peers).to_string();
        let means: Vec<&str> = shown.lines().last().unwrap().split('|').map(str::trim).collect();
        assert_eq!(means[2..7], ["2.00 s", "0.50", "0.80", "", "† 0.75"]);
        assert!(remarks(&rows, &peers).ends_with("ƿit is slower than Lua 5.4 on `large`.\n"));
    }

    #[test]
    fn every_workload_has_its_twins() {
        let names = workload_names().unwrap();
        assert!(names.len() >= 16);
        for twin in names.iter().flat_map(|name| PEERS.map(|peer| twin(name, peer))).flatten() {
            assert!(twin.is_file(), "{} is missing", twin.display());
        }
    }
}
