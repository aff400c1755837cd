//! Only what a script can still reach exhausts the cap.

use pit_engine::{Engine, ErrorKind, Function, Limit, Value};
use rstest::rstest;

use crate::support::assert_limit;

const CAP: usize = 2 << 20;

/// `big()` takes three fifths of the cap, so one fits and two do not. `huge(n)` takes a quarter.
const PRELUDE: &str = "def BIG = 157000, big = () => array(BIG, 0), four = f => array(4, f)
    def huge = n => repeat(`a line of text, with the number ${n} in it. `, 12000)";

fn engine(optimize: bool) -> Engine {
    let mut engine = Engine::new();
    engine.set_optimize(optimize);
    engine.set_max_memory(CAP);
    engine.eval::<()>(PRELUDE).unwrap();
    engine
}

fn run(body: &str, optimize: bool) -> pit_engine::Result<()> {
    engine(optimize).eval(&format!("(function() {{ {body}\n return 0 }})()"))
}

#[rstest]
#[case::result_of_a_call("four(() => length(big()))")]
#[case::statement("big(); big(); big()")]
#[case::argument("length(big()); length(big())")]
#[case::deep_temporary("var n = 1 + (2 + (3 + max(4, 5, length(big())))); big()")]
#[case::element("var n = big()[0] + big()[1]")]
#[case::condition("if (length(big()) > 0) big()")]
#[case::cleared_variable("var a = big(); a = null; a = big()")]
#[case::ended_block("{ def a = big(); a[0] = 1 }; big()")]
#[case::last_pass("for (var i = 0; i < 3; i++) { def a = big(); a[0] = i }")]
#[case::ended_loop("for (var x of big()) break; big()")]
#[case::returned_frame("def f = function() { def a = big(); return a[0] }; f(); f()")]
#[case::caught("try { throw big() } catch (e) {}; big()")]
#[case::caught_and_read("try { throw {load: big()} } catch (e) { e.load[0] = 1 }; big()")]
#[case::disrupted_frame("def f = function() { def a = big(); disrupt }; try { f() } catch (e) { big() }")]
#[case::handled("def f = function() { throw big() } disruption { return 1 }; f(); big()")]
#[case::overridden_return("def f = function() { for (;;) try { return big() } finally { break }; big() }; f()")]
#[case::deleted_field("def r = {a: big()}; delete r.a; big(); r.b = 1")]
#[case::popped_element("def a = [big()]; pop(a); big(); a[] = 1")]
#[case::finished_generator("def g = (function*() { def a = big(); yield a[0] })(); for (var x of g); big(); [g]")]
#[case::callback_result("reduce([1, 2, 3], () => length(big()), 0)")]
#[case::many_small_values("var list; for (var i = 0; i < 25000; i++) list = [list]; list = null; big()")]
#[case::text("length(huge(1)); array(220000, 0)")]
#[case::subject_of_a_match("search(huge(1), /line/); array(220000, 0)")]
#[case::blob("length(use('blob').make(BIG * 64, true)); big()")]
#[case::unwound_stack("def dive = n => n == 0 ? 0 : dive(n - 1) + 1; dive(12000); big()")]
fn a_dead_value_leaves_room(#[case] body: &str, #[values(false, true)] optimize: bool) {
    run(body, optimize).unwrap();
}

#[rstest]
#[case::popped("def a = array(40000, 0); while (length(a) > 1) pop(a); return a")]
#[case::popped_by_operator("def a = array(40000, 0); while (length(a) > 0) a[]; return a")]
#[case::emptied_record(
    "def r = {}; for (var i = 0; i < 6000; i++) r[`k${i}`] = i; for (var k of array(r)) delete r[k]; return r"
)]
#[case::slice_of_an_array("return array(big(), 5, 10)")]
#[case::dead_sibling("def a = big(), sum = reduce(array(3, i => a[i]), (x, y) => x + y); return () => sum")]
#[case::dead_sibling_of_variables("var a = big(), count = 0; (() => count += length(a))(); return () => count++")]
#[case::dead_sibling_of_a_parameter("return (function(a, k) { (() => a[k])(); return () => k })(big(), n)")]
#[case::dead_uncle("def a = big(); (() => a[n])(); return (k => () => k + n)(1)")]
#[case::dead_sibling_in_a_loop("for (var k of [1]) { def a = big(); (() => a[k])(); return () => k }")]
#[case::dead_declaration("def a = big(); function first() { return a[0] }; def x = first(); return () => x")]
#[case::unnamed_variable("def a = big(), x = a[0]; return () => x")]
#[case::front_of_a_text("return text(huge(n), 0, 100)")]
#[case::end_of_a_text("return text(huge(n), -2000)")]
#[case::slice_of_slices("var s = huge(n); while (length(s) > 1000) s = text(s, floor(length(s) / 4)); return s")]
#[case::match_in_a_text("return extract(huge(n), /with (the number . in it. a line of text)/)")]
#[case::part_of_a_text("return array(huge(n), 3000)[7]")]
#[case::trimmed_text("return trim(pad_start(repeat('word', 50), 500000))")]
#[case::start_of_a_growing_text("var s = repeat('a', 300) + text(n); def start = s; s += huge(n); return start")]
fn a_small_value_keeps_nothing_big(#[case] make: &str, #[values(false, true)] optimize: bool) {
    run(&format!("def kept = four(function(n) {{ {make} }}); big(); kept[] = 1"), optimize).unwrap();
}

#[rstest]
#[case::variable("def a = big(); big(); a[0] = 1")]
#[case::temporary("[big(), big()]")]
#[case::argument("((a, b) => a[0] + b[0])(big(), big())")]
#[case::caught("try { throw big() } catch (e) { big(); e[0] = 1 }")]
#[case::pending_throw("try { throw big() } finally { big() }")]
#[case::pending_return("try { return big() } finally { big() }")]
#[case::iterated("for (var x of big()) big()")]
#[case::closure("four(function() { def a = big(); return () => a })")]
#[case::live_sibling("four(function(n) { def a = big(); return [() => n, () => a] })")]
#[case::paused_generator("for (var x of (function*() { def a = big(); yield 1; yield a[0] })()) big()")]
#[case::large_slices("def kept = four(n => text(huge(n), 10)); big(); kept[] = 1")]
#[case::timer("{ def a = big(); $delay(() => a, 1000) }; big()")]
#[case::message("send($self, {load: array(BIG / 2, 0.5)}); send($self, {load: array(BIG / 2, 0.5)}); big()")]
fn a_live_value_counts(#[case] body: &str, #[values(false, true)] optimize: bool) {
    assert_limit(run(body, optimize), Limit::Memory);
}

#[rstest]
#[case::result("big()", None)]
#[case::thrown("throw {load: () => 1, list: (a => () => a)(big())}", Some(ErrorKind::Disruption))]
#[case::failed("(function() { def a = big(); null + a })()", Some(ErrorKind::Disruption))]
fn an_earlier_call_leaves_nothing_behind(#[case] source: &str, #[case] ending: Option<ErrorKind>) {
    let mut engine = engine(true);
    assert_eq!(engine.eval::<()>(source).err().map(|error| error.kind()), ending);
    engine.eval::<()>("length(big())").unwrap();
}

#[test]
fn a_handle_counts_until_it_is_dropped() {
    let mut engine = engine(true);
    let handle: Value = engine.eval("big()").unwrap();
    assert_limit(engine.eval::<()>("big()"), Limit::Memory);
    drop(handle);
    engine.eval::<()>("big()").unwrap();
}

#[test]
fn garbage_leaves_room_for_what_the_host_makes() {
    let mut engine = engine(true);
    let load = || "a".repeat(CAP * 3 / 5);
    engine.register_fn("load", load);
    engine.eval::<()>("four(() => length(big()) + length(load()))").unwrap();
    let measure: Function = engine.eval("big(); s => length(s)").unwrap();
    for _ in 0..3 {
        assert_eq!(engine.call::<usize>(&measure, (load(),)).unwrap(), CAP * 3 / 5);
    }
    engine.set_global("kept", load()).unwrap();
    assert_limit(engine.set_global("another", load()), Limit::Memory);
}
