//! Every case, in every mode.

use rstest::rstest;
use test262_lite::all_cases;

/// The cases are dealt out to this many tests, which run side by side.
const SHARES: usize = 4;

#[rstest]
fn every_case_passes(#[values(0, 1, 2, 3)] share: usize) {
    let cases: Vec<_> = all_cases().unwrap().into_iter().skip(share).step_by(SHARES).collect();
    let failures: Vec<String> = cases.iter().filter_map(|case| case.check().err()).collect();
    assert!(!cases.is_empty());
    assert!(failures.is_empty(), "{} of {} cases failed:\n\n{}", failures.len(), cases.len(), failures.join("\n"));
}
