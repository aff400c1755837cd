//! Runs the conformance cases whose names hold a filter, in every mode.

use std::process::ExitCode;

use test262_lite::all_cases;

fn main() -> std::io::Result<ExitCode> {
    let filter = std::env::args().nth(1).unwrap_or_default();
    let (mut passed, mut failed) = (0, 0);
    for case in all_cases()?.iter().filter(|case| case.name.contains(&filter)) {
        match case.check() {
            Ok(()) => passed += 1,
            Err(report) => {
                println!("{report}");
                failed += 1;
            }
        }
    }
    println!("{passed} passed, {failed} failed");
    Ok(if failed == 0 && passed > 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
