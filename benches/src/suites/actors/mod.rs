//! Messages, starting actors, and the lateness of timers.

mod lateness;
mod messages;

use crate::harness::Bench;
use crate::report::Report;

/// Runs the selected benchmarks of each part of the suite.
pub fn run(bench: &Bench, report: &mut Report) {
    messages::run(bench, report);
    lateness::run(bench, report);
}
