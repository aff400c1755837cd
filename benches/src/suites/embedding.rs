//! The host boundary, beside mlua with Lua 5.4 and Rhai.

use anyhow::Result;

use crate::bench::Bench;
use crate::contest::Score;
use crate::peers::Peer;
use crate::report::{Report, Table, duration, ratio};

/// What each side prints, in nanoseconds, and what that is the time of.
const FIGURES: [(&str, &str); 3] = [
    ("script_to_host", "a call from script to host"),
    ("host_to_script", "a call from host to script"),
    ("new_engine", "a new engine, and `eval(\"1\")`"),
];

/// Runs the host of each engine, which times itself.
pub fn run(bench: &Bench, report: &mut Report) {
    if let Some(table) = bench.attempt("boundary", || measure(bench)) {
        report.add("The time of one operation. A ratio is ƿit's time over the peer's.", &table);
    }
}

fn measure(bench: &Bench) -> Result<Table> {
    let mut headings = vec!["Operation", "ƿit"];
    let mut entrants = vec![bench.host()?.arg("embedding")];
    for peer in [Peer::Mlua, Peer::Rhai] {
        if let Some(command) = bench.peer(peer) {
            headings.extend([peer.label(), "Ratio"]);
            entrants.push(command);
        }
    }
    let scores = bench.interleave(&entrants)?;

    let mut table = Table::new(headings);
    for (name, title) in FIGURES {
        let seconds = |score: &Score| score.figure(name).map(|nanoseconds| nanoseconds / 1e9);
        let times = scores.iter().map(seconds).collect::<Result<Vec<f64>>>()?;
        table.row(title, cells(times[0], &times[1..]));
    }
    Ok(table)
}

fn cells(ours: f64, peers: &[f64]) -> Vec<String> {
    let theirs = peers.iter().flat_map(|&theirs| [duration(theirs), ratio(ours / theirs)]);
    [duration(ours)].into_iter().chain(theirs).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_peer_gets_a_time_and_a_ratio() {
        assert_eq!(cells(20e-9, &[40e-9, 200e-9]), ["20.0 ns", "40.0 ns", "0.50", "200 ns", "0.10"]);
    }
}
