//! Host functions.

use std::sync::Arc;

use pit_engine::{Engine, ErrorKind, Function, Limit, Rest, Result, Value};
use rstest::rstest;

use crate::support::{assert_limit, assert_panics, assert_says, assert_usable, failure, on_small_stack, script, show};

fn engine() -> Engine {
    let mut engine = Engine::new();
    let mut total = 0;
    engine.register_fn("tally", move |n: i64| {
        total += n;
        total
    });
    engine.register_fn("byte", |_: String, byte: u8| byte);
    engine.register_fn("or_zero", |n: Option<i32>| n.unwrap_or(0));
    engine.register_fn("sum", |Rest(terms): Rest<f64>| terms.iter().sum::<f64>());
    engine.register_fn("refuse", || Err::<(), _>("no, thanks"));
    engine.register_fn("huge", || u64::MAX);
    engine.register_fn("back", |engine: &mut Engine, f: Function| engine.call::<Value>(&f, ()));
    engine.register_fn("evaluate", |engine: &mut Engine, source: String| engine.eval::<Value>(&source));
    engine.register_fn("explode", |really: bool| assert!(!really, "this panic is a part of the test"));
    engine
}

#[rstest]
#[case("tally(1); tally(2); tally(3, 'extra')", "6")]
#[case("array([1, 2, 3], tally)", "[1, 3, 6]")]
#[case("[or_zero(), or_zero(null), or_zero(4)]", "[0, 0, 4]")]
#[case("[sum(), sum(1, 2), sum(...array(70000, 1)), apply(sum, [4, 5])]", "[0, 3, 70000, 9]")]
#[case("(() => tally(5))()", "5")]
#[case("back(() => back(() => tally(2)) + 1)", "3")]
#[case("var kept = [1]; evaluate('kept[] = 2; var made = 3'); kept", "[1, 2]")]
#[case("var r; try { refuse() } catch (e) { r = e }; r", r#"{kind: "host", message: "no, thanks"}"#)]
#[case("var r, sent = {}; try { back(function() { throw sent }) } catch (e) { r = e == sent }; r", "true")]
#[case("var r; try { back(() => 1 + 'a') } catch (e) { r = e.kind }; r", "type")]
#[case("var r; try { evaluate('(') } catch (e) { r = e.kind }; r", "syntax")]
#[case("function* g() { yield back(() => 1); yield tally(2) }; [...g()]", "[1, 2]")]
fn a_script_calls_the_host(#[case] source: &str, #[case] shown: &str, #[values(false, true)] optimize: bool) {
    let mut engine = engine();
    engine.set_optimize(optimize);
    engine.set_gc_stress(true);
    assert_eq!(show(&mut engine, source).unwrap(), shown);
}

#[rstest]
#[case("byte('', 300)", "range", "argument 2 of `byte`: expected an integer from 0 to 255, but found 300")]
#[case("byte()", "type", "argument 1 of `byte`: expected a text, but found null")]
#[case("sum(1, 2, [])", "type", "argument 3 of `sum`: expected a number, but found an array")]
#[case("huge()", "range", "the result of a host function: 18446744073709551615 is past 2^53")]
#[case("refuse()", "host", "no, thanks")]
fn a_failed_call_disrupts(#[case] source: &str, #[case] kind: &str, #[case] message: &str) {
    let error = failure(&mut engine(), source);
    assert_eq!(error.disruption_kind(), Some(kind));
    assert_says(&error, message);
}

#[test]
fn a_function_can_have_twelve_parameters_and_be_no_global() {
    let mut engine = Engine::new();
    let ends = |a: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, l: u8| (a, l);
    let function = engine.create_fn("ends", ends).unwrap();
    assert_eq!(engine.call::<(u8, u8)>(&function, (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12)).unwrap(), (1, 12));
    assert_eq!(failure(&mut engine, "ends").kind(), ErrorKind::Compile);
}

#[rstest]
#[case("function f() { back(f) }; f()")]
#[case("function f() { evaluate('f()') }; f()")]
#[case("function f() { sort([1, 2], (a, b) => back(f)) }; f()")]
#[case("function f() { sort([1, 2], (a, b) => f() + 1) }; f()")]
#[case("function f() { array(1, f) }; f()")]
#[case("function f() { replace('a', 'a', f) }; f()")]
#[case("function f() { use('json').encode([1], 0, f) }; f()")]
#[case("function* f() { for (var x of f()) yield x }; f()()")]
fn endless_re_entry_is_a_stack_disruption(#[case] source: &str) {
    on_small_stack(|| {
        let mut engine = engine();
        assert_eq!(failure(&mut engine, source).disruption_kind(), Some("stack"));
        assert_usable(&mut engine);
    });
}

#[test]
fn calls_from_the_host_nest_64_deep() {
    on_small_stack(|| {
        let mut engine = engine();
        engine.eval::<()>("def dive = n => n == 1 ? 1 : back(() => dive(n - 1)) + 1").unwrap();
        assert_eq!(engine.eval::<i32>("dive(64)").unwrap(), 64);
        assert_says(&failure(&mut engine, "dive(65)"), "past the limit of 64");
    });
}

#[test]
fn a_limit_cannot_be_caught_by_way_of_the_host() {
    let mut engine = engine();
    engine.register_fn("swallow", |engine: &mut Engine, f: Function| engine.call::<()>(&f, ()).is_ok());
    engine.set_fuel(5_000);
    assert_limit(engine.eval::<()>("try { back(function() { while (true); }) } catch (e) {}"), Limit::Fuel);
    assert_limit(engine.eval::<()>("while (true) back(() => 1)"), Limit::Fuel);
    assert_limit(engine.eval::<()>("while (true) swallow(function() { while (true); })"), Limit::Fuel);
    engine.set_fuel(None);
    engine.set_max_memory(1 << 20);
    assert_limit(engine.eval::<()>("try { back(() => array(2e5)) } catch (e) {}"), Limit::Memory);
}

#[rstest]
#[case("explode(true)")]
#[case("try { sort([1, 2], (a, b) => explode(true)) } finally { tally(1) }")]
#[case("back(() => back(() => explode(true)))")]
#[case("function* g() { yield explode(true) }; for (var x of g());")]
fn a_panic_reaches_the_host_and_leaves_the_engine_whole(#[case] source: &str) {
    let (mut engine, captured) = (engine(), Arc::new(()));
    let held = Arc::clone(&captured);
    engine.register_fn("holders", move || Arc::strong_count(&held));
    assert_panics(|| engine.eval::<()>(source));
    engine.start(&script(source)).unwrap();
    assert_panics(|| engine.resume::<()>(1_000));

    assert_eq!(show(&mut engine, "[explode(false), tally(0), holders()]").unwrap(), "[null, 0, 2]");
    assert_usable(&mut engine);
    assert_panics(move || engine.eval::<()>(source));
    assert_eq!(Arc::strong_count(&captured), 1);
}

#[rstest]
#[case::resume(|engine: &mut Engine| engine.resume::<()>(1).map(drop))]
#[case::start(|engine: &mut Engine| engine.start(&script("1")))]
#[case::supply(|engine: &mut Engine| engine.supply(1))]
#[case::run_actors(|engine: &mut Engine| engine.run_actors().map(drop))]
fn a_host_function_cannot_drive_its_own_engine(#[case] misuse: fn(&mut Engine) -> Result<()>) {
    let mut engine = Engine::new();
    engine.register_fn("misuse", misuse);
    assert_says(&failure(&mut engine, "misuse()"), "a host function cannot");
}

#[test]
fn a_host_function_may_collect_and_even_replace_its_engine() {
    let mut engine = Engine::new();
    engine.register_fn("collect", |engine: &mut Engine| engine.collect_garbage());
    assert_eq!(show(&mut engine, "array(2, n => [[n], collect(), {n}])[1]").unwrap(), "[[1], null, {n: 1}]");
    engine.register_fn("renew", |engine: &mut Engine| *engine = Engine::new());
    engine.eval::<()>("array(2, n => renew())").unwrap();
    assert_says(&engine.get_global::<()>("renew").unwrap_err(), "there is no global `renew`");
    assert_usable(&mut engine);
}

#[test]
fn limits_do_not_make_a_registered_function_go_missing() {
    let mut engine = Engine::new();
    engine.set_fuel(0);
    engine.set_max_memory(0);
    engine.register_fn("one", || 1);
    engine.set_fuel(None);
    engine.set_max_memory(1 << 20);
    assert_eq!(engine.eval::<i32>("one()").unwrap(), 1);
}
