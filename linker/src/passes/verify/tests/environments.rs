//! The chain of environments. Layout 0 has three variables, layout 1 is inside it with one, and layout 2 stands alone.

use rstest::rstest;

use super::assert_rule;

#[rstest]
#[case::without_its_parent("{|push_env 0}; push_env 1")]
#[case::inside_another("push_env {2|0}; push_env 1")]
#[case::outermost_inside_another("push_env 0; {|pop_env 0}; push_env 2")]
#[case::inside_that_of_the_closure("return_undef // .outer {2|0}; push_env 1")]
fn an_environment_is_entered_from_its_parent(#[case] source: &str) {
    assert_rule(&format!("{source}; return_undef"), "an environment is out of place");
}

#[rstest]
#[case::leaving_none("{|push_env 0}; pop_env 0")]
#[case::leaving_too_many("push_env 0; push_env 1; pop_env {2|1}")]
#[case::leaving_the_most("push_env 0; pop_env {4294967295|0}")]
#[case::copying_none("{|push_env 0}; copy_env")]
#[case::reading_none("{|push_env 0}; load_env 0 0 0")]
#[case::reading_one_that_was_left("push_env 0; {pop_env 0|}; load_env 0 0 0")]
#[case::reading_too_far_out("push_env 0; push_env 1; load_env 0 {2|1} 0")]
#[case::reading_past_the_end("push_env 0; load_env 0 0 {3|2}")]
#[case::size_of_the_wrong_one("push_env 0; push_env 1; load_env 0 {0|1} 2")]
#[case::writing_past_the_end("push_env 0; store_env 0 {3|2} 0")]
#[case::pushing_past_the_end("push_env 0; stack_at 0; get_env_slot 0 {3|2}")]
#[case::popping_past_the_end("push_env 0; stack_at 1; set_env_slot 0 {3|2}")]
#[case::superinstruction("push_env 0; load_env+load_env 0 0 {3|2}; load_env 0 0 0")]
#[case::reading_what_no_closure_holds("return_undef // {|.outer 0}; load_env 0 0 0")]
#[case::closure_without_its_environment("{|push_env 0}; closure_s 0 1; return_undef // .outer 0")]
#[case::closure_in_another_environment("push_env {2|0}; stack_at 0; closure 1; return_undef // .outer 0")]
#[case::closure_further_in("push_env 0; {push_env 1|}; closure_s 0 1; return_undef // .outer 0")]
#[case::closure_that_holds_none("push_env 0; closure_s 0 1; return_undef // {.outer 2|}")]
fn an_access_stays_inside_the_chain(#[case] source: &str) {
    assert_rule(&format!("{source}; return_undef"), "an environment is missing");
}

/// Otherwise `Image::captures` would look for a variable in the wrong environment, and the collector trusts it.
#[rstest]
#[case::at_once(".outer 1; {pop_env 0; load_env 0 0 2|load_env 0 1 2}")]
#[case::with_its_own(".outer 0; push_env 1; pop_env {1|0}")]
#[case::further_out(".outer 1; {pop_env 1|}")]
fn a_function_leaves_only_the_environments_that_it_entered(#[case] source: &str) {
    assert_rule(&format!("return_undef // {source}; return_undef"), "an environment is missing");
}
