//! Handlers, the slots that they go on with, and the exception table.

use rstest::rstest;

use super::{accepted, assert_rule};
use crate::bytecode::ExceptionEntry;
use crate::bytecode::isa::{Op, decode};

/// Adds a return, and the handlers `outer` and `inner`.
fn with_handlers(source: &str) -> String {
    format!("{source}; return_undef; outer: return_undef; inner: return_undef")
}

#[rstest]
#[case::no_stack("{|stack_at 0}; catch outer", "a handler has no stack")]
#[case::forgotten_stack(".optimized; stack_at 0; goto8 set; set: {|stack_at 0}; catch outer", "a handler has no stack")]
#[case::none_to_remove("stack_at 0; {|catch outer}; end_catch", "there is no handler to remove")]
#[case::removed_twice("stack_at 0; catch outer; end_catch; {end_catch|}", "there is no handler to remove")]
#[case::removed_by_itself(
    "stack_at 0; catch caught; return_undef; caught: {end_catch|}",
    "there is no handler to remove"
)]
#[case::scope_left("stack_at 0; push_env 0; catch outer; {|end_catch}; pop_env 0", "a handler outlives its scope")]
#[case::inner_scope_left(
    "stack_at 0; push_env 0; catch outer; push_env 1; catch inner; {|end_catch}; pop_env 0",
    "a handler outlives its scope"
)]
fn a_handler_is_set_and_removed_in_order(#[case] source: &str, #[case] reason: &str) {
    assert_rule(&with_handlers(source), reason);
}

/// In each case the handler goes on with the slots below 5.
#[rstest]
#[case::call("stack_at {5|6}; call 0")]
#[case::tail_call("stack_at {6|7}; tail_call 1")]
#[case::method("stack_at {5|6}; call_method 0")]
#[case::spread("stack_at {5|6}; call_spread")]
#[case::tail_spread("stack_at {5|6}; tail_call_spread")]
#[case::spread_of_a_generator("stack_at {5|6}; append_all")]
#[case::generator_of_a_loop("stack_at {4|5}; top: for_next top")]
#[case::call_that_names_slots("call_k 0 constant {5|6} 0")]
#[case::method_that_names_slots("call_method_s 0 0 {4|5} 0")]
#[case::loop_that_names_slots("for_next_s 0 {1|2} end; stack_at 5; return_undef; end: ")]
#[case::after_popping("drop; drop; {|null; null}; null; call 0")]
#[case::until_it_is_removed("{|end_catch}; call_k 0 constant 1 0")]
#[case::under_a_lower_inner_handler("stack_at 1; catch inner; call_k 0 constant {5|6} 0")]
#[case::after_an_inner_handler("stack_at 9; catch inner; end_catch; call_k 0 constant {5|6} 0")]
#[case::under_a_higher_inner_handler("stack_at 9; catch inner; call_k 0 constant {9|10} 0")]
#[case::in_an_inner_handler("stack_at 1; catch caught; return_undef; caught: call_k 0 constant {5|6} 0")]
fn a_callee_starts_above_the_stack_of_every_handler(#[case] source: &str) {
    let source = with_handlers(&format!("stack_at 5; catch outer; {source}"));
    assert_rule(&source, "a call overwrites slots that are in use");
}

/// A generator saves its frame only up to the top of the stack, and resumes over whatever its caller left.
#[rstest]
#[case::yielding("stack_at {4|5}; yield")]
#[case::starting("stack_at {3|4}; start_generator")]
#[case::under_a_lower_inner_handler("stack_at 1; catch inner; stack_at {4|5}; yield")]
fn a_suspension_saves_the_stack_of_every_handler(#[case] source: &str) {
    let source = with_handlers(&format!("stack_at 5; catch outer; {source}"));
    assert_rule(&source, "a suspension loses slots that are in use");
}

#[test]
fn the_table_has_the_innermost_handler_of_each_instruction() {
    // Each `null` marks a place to look at.
    let image = accepted(
        "stack_at 0; null; catch outer; null; push_env 0; catch inner; push_env 1; null; end_catch; null; return
         ; outer: null; return
         ; inner: null; return
         // stack_at 0; null; return",
    );
    let offsets = std::iter::successors(Some(0), |&offset| Some(offset + decode(&image.code[offset..])?.size));
    let marks = offsets.filter(|&offset| image.code.get(offset) == Some(&Op::Null.opcode()));
    let marks: Vec<u32> = marks.map(|offset| offset as u32).collect();
    let outer = |environments| Some(ExceptionEntry { handler: marks[4], slot: 1, environments });
    let inner = Some(ExceptionEntry { handler: marks[5], slot: 2, environments: 1 });
    let entries: Vec<_> = marks.iter().map(|&offset| image.exception_entry_at(offset)).collect();
    assert_eq!(entries, [None, outer(0), inner, outer(2), None, outer(1), None]);
}
