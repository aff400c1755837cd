//! Each operand that indexes a table is inside it, and finds an entry of the right kind.

use rstest::rstest;

use super::{accepted, assemble, assert_malformed, assert_rule};

const OUT_OF_RANGE: &str = "an operand is out of range";

const KINDS: [&str; 10] = [
    "constant",
    "global",
    "export",
    "import",
    "intrinsic",
    "read_field",
    "written_field",
    "two_keys",
    "cache",
    "no_static",
];

/// The `_` of `instruction` is tried with a static of every kind.
#[rstest]
#[case("push_const _", "constant global intrinsic")]
#[case("add_sk 0 0 _", "constant global intrinsic")]
#[case("call_k 0 _ 1 0", "constant global intrinsic")]
#[case("get_global_slot _", "global export import intrinsic")]
#[case("load_global 0 _", "global export import intrinsic")]
#[case("set_global_slot _", "global export import")]
#[case("store_global _ 0", "global export import")]
#[case("get_field _", "read_field")]
#[case("get_method _", "read_field")]
#[case("get_field_s 0 0 _", "read_field")]
#[case("put_field _", "written_field")]
#[case("define_field _", "written_field")]
#[case("put_field_ss 0 _ 0", "written_field")]
#[case("record_from _ 2", "two_keys")]
#[case("record_from_s 0 _ 0 2", "two_keys")]
fn a_static_is_of_the_kind_that_its_operand_says(#[case] instruction: &str, #[case] allowed: &str) {
    for kind in KINDS {
        let source = format!("stack_at 2; {}; return_undef", instruction.replace(" _", &format!(" {kind}")));
        if allowed.split(' ').any(|allowed| allowed == kind) {
            accepted(&source);
        } else {
            assert_malformed(assemble(&source), OUT_OF_RANGE);
        }
    }
}

#[rstest]
#[case::static_past_the_end("load 0 {no_static|last_static}; return_undef")]
#[case::wide_static("load 300 {4294967295|constant}; return_undef")]
#[case::static_of_a_superinstruction("load+load 0 {cache|constant}; load 0 constant; return_undef")]
#[case::static_of_a_later_part("load+load 0 constant; load 0 {cache|constant}; return_undef")]
#[case::assigning_an_intrinsic("store_global {intrinsic|global} 0; return_undef")]
#[case::fewer_values_than_keys("record_from_s 0 two_keys 0 {1|2}; return_undef")]
#[case::more_values_than_keys("record_from_s 0 two_keys 0 {3|2}; return_undef")]
#[case::largest_template("record_from_s 0 {too_many_keys 0 65|most_keys 0 64}; return_undef")]
#[case::function("stack_at 0; closure {2|1}; return // return_undef")]
#[case::function_into_a_slot("closure_s 0 {2|1}; return_undef // return_undef")]
#[case::layout("push_env {3|2}; return_undef")]
fn an_operand_is_in_range(#[case] source: &str) {
    assert_rule(source, OUT_OF_RANGE);
}
