//! What limits, the profiler and a host's build settings cost, over all the workloads.

use anyhow::{Context, Result};

use crate::harness::{Bench, Invocation, check_outputs_agree};
use crate::paths::{workload_file, workload_names};
use crate::report::{Report, Table, cell, geometric_mean, ratio};

/// Every limit, each too high to be reached.
const ALL_LIMITS: [&str; 6] = ["--fuel", "1000000000000000", "--timeout", "3600", "--max-memory", "4096M"];

/// Runs the workloads under each selected variant.
pub fn run(bench: &Bench, report: &mut Report) {
    let mut table = Table::new(["Variant", "Geometric mean", "Worst", "Worst workload"]);
    let mut probe = |name: &str, title: &str, variant: &dyn Fn() -> Result<Invocation>| {
        if let Some(cells) = bench.attempt(name, || summarize(&ratios(bench, &variant()?)?)) {
            table.row(title, cells);
        }
    };
    probe("limits", "`--fuel`, `--timeout` and `--max-memory`", &|| Ok(bench.pit()?.arg("run").args(ALL_LIMITS)));
    probe("profile", "`--profile`", &|| Ok(bench.pit()?.args(["run", "--profile"])));
    probe("host", "a host with Cargo's default release profile", &|| Ok(bench.host()?.arg("run")));
    report.add("The workloads' time under a variant, over their time with plain `pit run`.", &table);
}

fn ratios(bench: &Bench, variant: &Invocation) -> Result<Vec<(String, f64)>> {
    let plain = bench.pit()?.arg("run");
    let mut ratios = Vec::new();
    for name in workload_names()? {
        let file = workload_file(&name, "ce");
        let measurements = bench.interleave(&[variant.arg(&file), plain.arg(&file)])?;
        check_outputs_agree(&measurements)?;
        ratios.push((name, measurements[0].seconds() / measurements[1].seconds()));
    }
    Ok(ratios)
}

fn summarize(ratios: &[(String, f64)]) -> Result<[String; 3]> {
    let (name, worst) = ratios.iter().max_by(|a, b| a.1.total_cmp(&b.1)).context("there are no workloads")?;
    Ok([cell(geometric_mean(ratios.iter().map(|&(_, ratio)| ratio)), ratio), ratio(*worst), name.clone()])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_the_mean_and_the_worst() {
        let ratios = [("a".into(), 1.0), ("b".into(), 4.0), ("c".into(), 2.0)];
        assert_eq!(summarize(&ratios).unwrap(), ["2.00", "4.00", "b"]);
    }
}
