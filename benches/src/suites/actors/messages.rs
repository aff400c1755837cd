//! Messages, starting actors and using cores, beside Erlang.

use std::cell::LazyCell;

use anyhow::{Result, ensure};

use crate::harness::{Bench, Invocation, Measurement, Peer, installed};
use crate::paths::{scratch, source};
use crate::report::{Report, Table, duration, ratio, size, versus};

/// How many actors are started to measure the time of a start and the memory of an idle actor.
const CROWD: usize = 100_000;

/// How many iterations each of the eight busy actors does.
const BUSY_ITERATIONS: usize = 10_000_000;

/// A program of `actors/`, and the count that it takes as its argument.
#[derive(Clone, Copy)]
struct Trial {
    program: &'static str,
    count: usize,
    threads: Option<usize>,
}

impl Trial {
    fn new(program: &'static str, count: usize) -> Self {
        Self { program, count, threads: None }
    }

    fn on_pit(self, pit: &Invocation) -> Invocation {
        let threads = self.threads.map(|count| ["--threads".to_owned(), count.to_string()]);
        let file = source(format!("actors/{}.ce", self.program));
        pit.arg("run").args(threads.into_iter().flatten()).arg(file).arg(self.count.to_string())
    }

    fn on_erlang(self, erlang: &Invocation) -> Invocation {
        let schedulers = self.threads.map(|count| ["+S".to_owned(), count.to_string()]);
        erlang.args(schedulers.into_iter().flatten()).args([
            "-run",
            "twins",
            "main",
            self.program,
            &self.count.to_string(),
        ])
    }
}

/// Runs the selected programs on both systems.
pub fn run(bench: &Bench, report: &mut Report) {
    let erlang = LazyCell::new(|| {
        let erlang = bench.peer(Peer::Erlang)?;
        load_twins(&erlang).inspect_err(|error| eprintln!("skipping Erlang: {error:#}")).ok()
    });
    let mut table = Table::new(["Figure", "ƿit", "Erlang", "Ratio"]);

    for (name, title, trial) in [
        ("ping_pong", "ping-pong, 500,000 round trips", Trial::new("ping_pong", 500_000)),
        ("ring", "a ring of 1,000, 1,000 laps", Trial::new("ring", 1_000)),
        ("start", "starting 100,000", Trial::new("crowd", CROWD)),
    ] {
        bench.attempt(name, || {
            let (ours, theirs) =
                compare(bench, erlang.as_ref(), &[trial], |measurements| measurements[0].figure("seconds"))?;
            table.row(title, versus(ours, theirs, duration));
            Ok(())
        });
    }
    bench.attempt("idle", || {
        let trials = [Trial::new("crowd", 1), Trial::new("crowd", 1 + CROWD)];
        let each =
            |measurements: &[Measurement]| Ok((measurements[1].bytes() - measurements[0].bytes()) / CROWD as f64);
        let (ours, theirs) = compare(bench, erlang.as_ref(), &trials, each)?;
        table.row("memory for each of 100,000 idle actors", versus(ours, theirs, size));
        Ok(())
    });
    bench.attempt("busy", || {
        let trials = [1, 2].map(|threads| Trial { threads: Some(threads), ..Trial::new("busy", BUSY_ITERATIONS) });
        let speed_up =
            |measurements: &[Measurement]| Ok(measurements[0].figure("seconds")? / measurements[1].figure("seconds")?);
        let (ours, theirs) = compare(bench, erlang.as_ref(), &trials, speed_up)?;
        table.row("eight busy actors, speed-up from one thread to two", versus(ours, theirs, ratio));
        Ok(())
    });

    report.add("A ratio is ƿit's figure over Erlang's. Lower is better, except for the speed-up.", &table);
}

/// Compiles the Erlang twins, and gives a command that can find them.
fn load_twins(erlang: &Invocation) -> Result<Invocation> {
    let folder = scratch()?;
    installed("erlc")?.arg("-o").arg(&folder).arg(source("actors/twins.erl")).measure()?;
    Ok(erlang.arg("-pa").arg(folder))
}

/// Runs `trials` on both systems, and gives the `figure` of ƿit's measurements and of Erlang's.
fn compare(
    bench: &Bench,
    erlang: Option<&Invocation>,
    trials: &[Trial],
    figure: impl Fn(&[Measurement]) -> Result<f64>,
) -> Result<(f64, Option<f64>)> {
    let pit = bench.pit()?;
    let mut invocations: Vec<Invocation> = trials.iter().map(|trial| trial.on_pit(&pit)).collect();
    invocations.extend(trials.iter().filter_map(|trial| Some(trial.on_erlang(erlang?))));
    let measurements = bench.interleave(&invocations)?;
    let (ours, theirs) = measurements.split_at(trials.len());
    for (ours, theirs) in ours.iter().zip(theirs) {
        let (ours, theirs) = (ours.figure("result")?, theirs.figure("result")?);
        ensure!(ours == theirs, "ƿit's result is {ours}, but Erlang's is {theirs}");
    }
    Ok((figure(ours)?, erlang.map(|_| figure(theirs)).transpose()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_systems_get_the_same_count_and_threads() {
        let trial = Trial { threads: Some(2), ..Trial::new("busy", 7) };
        let ours = trial.on_pit(&Invocation::new("pit")).to_string();
        assert!(ours.starts_with("pit run --threads 2 ") && ours.ends_with("busy.ce 7"), "{ours}");
        assert_eq!(trial.on_erlang(&Invocation::new("erl")).to_string(), "erl +S 2 -run twins main busy 7");
    }
}
