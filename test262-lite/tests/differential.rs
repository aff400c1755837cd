//! A quick batch of random programs.

use test262_lite::differential::{compare_modes, compare_with_node};

#[test]
fn the_modes_agree() {
    compare_modes(0..400).unwrap_or_else(|report| panic!("{report}"));
}

#[test]
#[ignore = "needs Node.js"]
fn node_agrees() {
    compare_with_node(0..1000).unwrap_or_else(|report| panic!("{report}"));
}
