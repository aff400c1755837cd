//! The operand stack, the size of the frame, and where a callee's frame starts.

use rstest::rstest;

use super::{accepted, assemble, assert_rule, variants};
use crate::passes::verify::{MAX_FRAME_SLOTS, verify};

#[rstest]
#[case::empty("stack_at 0; {|null}; return")]
#[case::one_short("stack_at 0; null; {|null}; add; return")]
#[case::into_the_variables(".locals 2; stack_at 2; {|null}; return")]
#[case::push_among_the_variables(".locals 2; stack_at {1|2}; null; return_undef")]
#[case::counted_inputs("stack_at 2; array_from {3|2}; return")]
#[case::largest_count("stack_at 2; concat {4294967295|2}; return")]
#[case::callee_under_its_arguments("stack_at 2; call {2|1}; return")]
#[case::never_placed("{|stack_at 0}; null; return")]
#[case::after_a_call_that_names_slots("stack_at 0; call_k 0 constant 1 0; {|stack_at 0}; null; return")]
#[case::after_a_loop_step("stack_at 0; for_next_s 2 0 end; {|stack_at 0}; null; return; end: return_undef")]
#[case::after_a_jump_in_optimized_code("{.optimized|}; stack_at 0; goto8 end; end: null; return")]
#[case::after_a_later_merge(".optimized; stack_at 0; top: {|stack_at 0}; null; drop; goto8 top")]
#[case::in_a_handler("stack_at 0; catch caught; return_undef; caught: drop; {drop|}; return_undef")]
fn the_stack_never_underflows(#[case] source: &str) {
    assert_rule(source, "the stack underflows");
}

#[rstest]
#[case::depths("stack_at 0; null; if_true8 end; null; {|drop}; end: return_undef")]
#[case::growing_loop("stack_at 0; top: null; {|drop}; goto8 top")]
#[case::known_and_unknown_depth("{|.optimized}; if_true_s 0 end; stack_at 0; end: return_undef")]
#[case::environments("if_true_s 0 end; push_env 0; {|pop_env 0}; end: return_undef")]
#[case::environments_when_optimized(".optimized; if_true_s 0 end; push_env 0; {|pop_env 0}; end: return_undef")]
#[case::handlers("stack_at 0; if_true_s 0 end; catch caught; {|end_catch}; end: return_undef; caught: throw")]
#[case::handlers_when_optimized(
    ".optimized; if_true_s 0 end; stack_at 0; catch caught; {|end_catch}; end: return_undef; caught: return_undef"
)]
#[case::falling_into_a_handler("stack_at 0; catch caught; end_catch; {|null}; caught: return_undef")]
fn paths_agree_where_they_meet(#[case] source: &str) {
    assert_rule(source, "two paths meet with different stacks, scopes or handlers");
}

#[rstest]
#[case::variables(".locals 4; return_undef", 4)]
#[case::slot_that_is_read("return_s 6", 7)]
#[case::slot_that_is_written("load 6 constant; return_undef", 7)]
#[case::slot_that_is_updated("inc_loc 6; return_undef", 7)]
#[case::wide_slot("return_s 70000", 70_001)]
#[case::later_part("move+move 0 0; move 6 0; return_undef", 7)]
#[case::counted_row("array_from_s 0 4 3; return_undef", 7)]
#[case::method_and_arguments("call_method_s 0 0 4 2; return_undef", 7)]
#[case::state_of_a_loop("top: for_next_s 0 4 top; return_undef", 7)]
#[case::start_of_the_stack("stack_at 7; return_undef", 7)]
#[case::pushes("stack_at 1; null; null; null; dup3; return", 7)]
#[case::thrown_value("stack_at 6; catch caught; return_undef; caught: return_undef", 7)]
fn the_frame_holds_every_slot_that_is_used(#[case] source: &str, #[case] size: u32) {
    let image = accepted(&format!("{source} // return_undef"));
    assert_eq!([image.functions[0].frame_size, image.functions[1].frame_size], [size, 0]);
}

#[rstest]
#[case::variables(".locals {1048577|1048576}; return_undef")]
#[case::slot("return_s {1048576|1048575}")]
#[case::largest_slot("return_s {4294967295|1048575}")]
#[case::push("stack_at {1048576|1048575}; null; return")]
#[case::push_at_the_largest_slot("stack_at {4294967295|1048575}; null; return_undef")]
#[case::row("array_from_s 0 1 {1048576|1048575}; return_undef")]
#[case::row_that_wraps_around("array_from_s 0 1 {4294967295|1048575}; return_undef")]
#[case::thrown_value("stack_at {4294967295|1048575}; catch caught; return_undef; caught: return_undef")]
#[case::later_function("return_undef // return_s {1048576|1048575}")]
fn a_frame_has_a_largest_size(#[case] source: &str) {
    let [over, at_limit] = variants(source);
    assert_eq!(accepted(&at_limit).functions.last().unwrap().frame_size, MAX_FRAME_SLOTS);
    let problem = verify(assemble(&over)).unwrap_err();
    assert_eq!(problem.message, "this function is past the limit of 1048576 variables and temporaries");
}

#[rstest]
#[case::environment_below_the_frame("call_k 0 constant {0|1} 0")]
#[case::method_at_the_first_slot("call_method_s 0 0 {0|1} 0")]
#[case::environment_on_a_variable(".locals 3; call_s 0 0 {3|4} 0")]
#[case::arguments_on_variables(".locals 3; call_k 0 constant {1|4} 2")]
#[case::tail_call(".locals 3; tail_call_s 0 0 {3|4} 0")]
#[case::method(".locals 3; call_method_s 0 0 {2|3} 0")]
#[case::tail_method(".locals 3; tail_call_method_s 0 0 {2|3} 0")]
#[case::generator_of_a_loop(".locals 4; top: for_next_s 0 {0|1} top")]
#[case::later_part(".locals 3; move+call_k 0 0; call_k 0 constant {3|4} 0")]
fn a_callee_starts_above_the_variables(#[case] call: &str) {
    assert_rule(&format!("{call}; return_undef"), "a call overwrites slots that are in use");
}
