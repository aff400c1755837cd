//! Unicode's simple case folding, for the `i` flag.

use std::sync::LazyLock;

use super::classes;
use super::unicode::{self, Ranges};

static PAIRS: LazyLock<Vec<(u32, u32)>> = LazyLock::new(unicode::folding_pairs);

/// The other cases of the code points from `first` to `last`.
pub(super) fn other_cases(first: u32, last: u32) -> impl ExactSizeIterator<Item = u32> {
    let start = PAIRS.partition_point(|pair| pair.0 < first);
    let end = PAIRS.partition_point(|pair| pair.0 <= last);
    PAIRS[start..end].iter().map(|pair| pair.1)
}

/// Adds the other cases of every member. The result is not normalized.
pub(super) fn with_other_cases(ranges: Ranges) -> Ranges {
    let mut ranges = classes::normalize(ranges);
    let others: Ranges =
        ranges.iter().flat_map(|&(first, last)| other_cases(first, last)).map(|other| (other, other)).collect();
    ranges.extend(others);
    ranges
}

pub(super) fn same_letter(a: u32, b: u32) -> bool {
    a == b || other_cases(a, a).any(|other| other == b)
}
