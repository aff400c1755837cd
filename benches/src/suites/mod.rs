//! The suites. Each fills one region of the performance page.
//!
//! A new suite needs a module here, a variant of [`Suite`] and a region in `docs/performance.md`. No suite imports
//! another: what two suites share belongs outside this folder.

mod actors;
mod embedding;
mod probes;
mod workloads;

use anyhow::Result;
use clap::ValueEnum;

use crate::harness::Bench;
use crate::report::Report;

/// A group of benchmarks.
#[derive(Clone, Copy, ValueEnum)]
pub enum Suite {
    /// Whole programs, beside their Lua and JavaScript twins
    Workloads,
    /// Memory, start-up, JSON, compile time, the cost of options, and scaling
    Probes,
    /// The host boundary, beside mlua and Rhai
    Embedding,
    /// Messages and starting actors, beside Erlang, and the lateness of timers
    Actors,
    /// All four
    All,
}

impl Suite {
    /// The suites that this choice stands for.
    pub fn members(self) -> Vec<Self> {
        match self {
            Self::All => vec![Self::Workloads, Self::Probes, Self::Embedding, Self::Actors],
            one => vec![one],
        }
    }

    /// Its name on the command line and in the page's markers.
    pub fn name(self) -> &'static str {
        match self {
            Self::Workloads => "workloads",
            Self::Probes => "probes",
            Self::Embedding => "embedding",
            Self::Actors => "actors",
            Self::All => "all",
        }
    }

    /// Runs its selected benchmarks, and adds their tables to `report`.
    pub fn run(self, bench: &Bench, report: &mut Report) -> Result<()> {
        match self {
            Self::Workloads => workloads::run(bench, report)?,
            Self::Probes => probes::run(bench, report),
            Self::Embedding => embedding::run(bench, report),
            Self::Actors => actors::run(bench, report),
            Self::All => self.members().into_iter().try_for_each(|member| member.run(bench, report))?,
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::regions;

    #[test]
    fn the_performance_page_has_a_region_for_each_suite() {
        for suite in Suite::All.members() {
            regions::replace(include_str!("../../../docs/performance.md"), suite.name(), "").unwrap();
        }
    }
}
