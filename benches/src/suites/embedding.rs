//! The host boundary, beside mlua with Lua 5.4 and Rhai.

use anyhow::Result;

use crate::harness::{Bench, Measurement, Peer};
use crate::report::{Report, Table, cell, duration, ratio};

/// For each figure: the name that a host prints with its nanoseconds, its title, and whether the peers print it too.
const FIGURES: [(&str, &str, bool); 4] = [
    ("script_to_host", "a call from script to host", true),
    ("script_to_host_timeout", "the same, with a timeout set", false),
    ("host_to_script", "a call from host to script", true),
    ("new_engine", "a new engine, and `eval(\"1\")`", true),
];

/// Runs the host of each engine, which times itself.
pub fn run(bench: &Bench, report: &mut Report) {
    if let Some(table) = bench.attempt("boundary", || measure(bench)) {
        report.add("The time of one operation. A ratio is ƿit's time over the peer's.", &table);
    }
}

fn measure(bench: &Bench) -> Result<Table> {
    let mut headings = vec!["Operation", "ƿit"];
    let mut invocations = vec![bench.host()?.arg("embedding")];
    for peer in [Peer::Mlua, Peer::Rhai] {
        if let Some(command) = bench.peer(peer) {
            headings.extend([peer.label(), "Ratio"]);
            invocations.push(command);
        }
    }
    let measurements = bench.interleave(&invocations)?;

    let mut table = Table::new(headings);
    for (name, title, compared) in FIGURES {
        let seconds = |measurement: &Measurement| measurement.figure(name).map(|nanoseconds| nanoseconds / 1e9);
        let peers = measurements[1..].iter().map(|measurement| compared.then(|| seconds(measurement)).transpose());
        table.row(title, cells(seconds(&measurements[0])?, &peers.collect::<Result<Vec<_>>>()?));
    }
    Ok(table)
}

fn cells(ours: f64, peers: &[Option<f64>]) -> Vec<String> {
    let theirs = peers.iter().flat_map(|&theirs| [cell(theirs, duration), cell(theirs, |theirs| ratio(ours / theirs))]);
    [duration(ours)].into_iter().chain(theirs).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_peer_gets_a_time_and_a_ratio() {
        assert_eq!(cells(20e-9, &[Some(40e-9), Some(200e-9)]), ["20.0 ns", "40.0 ns", "0.50", "200 ns", "0.10"]);
        assert_eq!(cells(20e-9, &[None]), ["20.0 ns", "–", "–"]);
    }
}
