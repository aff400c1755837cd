//! Single figures, the cost of options, and scaling.

mod figures;
mod overhead;
mod scaling;

use crate::harness::Bench;
use crate::report::Report;

/// Runs the selected benchmarks of each part of the suite.
pub fn run(bench: &Bench, report: &mut Report) {
    figures::run(bench, report);
    overhead::run(bench, report);
    scaling::run(bench, report);
}
