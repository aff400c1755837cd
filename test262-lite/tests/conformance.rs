//! Every case, in every mode.

use rstest::rstest;
use test262_lite::{Mode, all_cases};

#[rstest]
#[case::optimized(Mode::Optimized)]
#[case::unoptimized(Mode::Unoptimized)]
#[case::stress(Mode::Stress)]
#[case::compiled(Mode::Compiled)]
#[case::sliced(Mode::Sliced)]
fn every_case_passes(#[case] mode: Mode) {
    let cases = all_cases().unwrap();
    let failures: Vec<String> = cases.iter().filter_map(|case| case.check(mode).err()).collect();
    assert!(!cases.is_empty());
    assert!(failures.is_empty(), "{} of {} cases failed:\n\n{}", failures.len(), cases.len(), failures.join("\n"));
}
