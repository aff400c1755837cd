//! The suites, one to a region of the performance page.

mod actors;
mod embedding;
mod lateness;
mod overhead;
mod probes;
mod scaling;
mod workloads;

use anyhow::Result;
use clap::ValueEnum;

use crate::bench::Bench;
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
            Self::Probes => {
                probes::run(bench, report);
                overhead::run(bench, report);
                scaling::run(bench, report);
            }
            Self::Embedding => embedding::run(bench, report),
            Self::Actors => {
                actors::run(bench, report);
                lateness::run(bench, report);
            }
            Self::All => self.members().into_iter().try_for_each(|member| member.run(bench, report))?,
        }
        Ok(())
    }
}
