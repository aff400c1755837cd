//! Pausing, suspending and `async`.

use std::task::{Context, Waker};

use pit_engine::{Engine, ErrorKind, Function, Limit, Progress, Result, Suspend};
use rstest::rstest;

use crate::support::{block_on, disruption_kind, error_kind, script};

fn finish(engine: &mut Engine) -> Result<i32> {
    loop {
        match engine.resume(100)? {
            Progress::Done(value) => return Ok(value),
            progress => assert_eq!(progress, Progress::Paused),
        }
    }
}

#[rstest]
#[case::in_a_loop("var n = 0; while (n < 5000) n++; n")]
#[case::in_a_callback("length(array(1, () => { for (var i = 0; i < 5000; i++); })) * 5000")]
fn a_run_pauses_and_the_engine_takes_other_calls_meanwhile(#[case] source: &str) {
    let mut engine = Engine::new();
    engine.start(&script(source)).unwrap();
    assert_eq!(engine.resume::<i32>(100).unwrap(), Progress::Paused);
    assert_eq!(engine.eval::<i32>("1 + 1").unwrap(), 2);
    assert_eq!(error_kind(engine.start(&script("1"))), ErrorKind::Usage);
    assert_eq!(finish(&mut engine).unwrap(), 5000);
    assert_eq!(error_kind(engine.resume::<()>(100)), ErrorKind::Usage);
}

#[test]
fn the_fuel_holds_for_the_whole_run() {
    let mut engine = Engine::new();
    engine.set_fuel(10_000);
    engine.start(&script("while (true) {}")).unwrap();
    assert_eq!(error_kind(finish(&mut engine)), ErrorKind::Limit(Limit::Fuel));
}

#[test]
fn cancelling_runs_no_handler() {
    let mut engine = Engine::new();
    engine.start(&script("var handled = false; try { while (true) {} } finally { handled = true }")).unwrap();
    assert_eq!(engine.resume::<()>(100).unwrap(), Progress::Paused);
    engine.cancel();
    assert_eq!(error_kind(engine.resume::<()>(100)), ErrorKind::Usage);
    assert!(!engine.get_global::<bool>("handled").unwrap());
}

#[rstest]
#[case(Ok(2), 42)]
#[case(Err("no answer"), -1)]
fn a_suspended_call_waits_for_its_result(#[case] supplied: Result<i32, &str>, #[case] expected: i32) {
    let mut engine = Engine::new();
    engine.register_fn("ask", || Suspend);
    let add: Function = engine.eval("n => { try { return n + ask() } catch (e) { return -1 } }").unwrap();
    engine.start_call(&add, (40,)).unwrap();
    assert_eq!(error_kind(engine.supply(0)), ErrorKind::Usage);
    for _ in 0..2 {
        assert_eq!(engine.resume::<i32>(1000).unwrap(), Progress::Suspended);
    }
    engine.supply(supplied).unwrap();
    assert_eq!(finish(&mut engine).unwrap(), expected);
}

#[rstest]
fn nothing_can_wait_under_eval(#[values("ask()", "fetch()")] source: &str) {
    let mut engine = Engine::new();
    engine.register_fn("ask", || Suspend);
    engine.register_async_fn("fetch", || async { 1 });
    assert_eq!(disruption_kind(&mut engine, source), "host");
}

#[test]
fn async_functions_are_called_like_any_other() {
    let mut engine = Engine::new();
    engine.register_async_fn("parse", |text: String| async move { text.parse::<u8>() });
    let all: Function = engine.eval("texts => array(texts, it => parse(it))").unwrap();
    assert_eq!(block_on(engine.eval_async::<u8>("parse('1') + parse('2')")).unwrap(), 3);
    assert_eq!(block_on(engine.run_async::<u8>(&script("parse('4')"))).unwrap(), 4);
    assert_eq!(block_on(engine.call_async::<Vec<u8>>(&all, (["5", "6"],))).unwrap(), [5, 6]);
    assert_eq!(block_on(engine.eval_async::<u8>("parse('x')")).unwrap_err().disruption_kind(), Some("host"));
}

#[test]
fn a_future_gives_way_and_dropping_it_cancels_the_script() {
    let mut engine = Engine::new();
    let mut endless = Box::pin(engine.eval_async::<()>("while (true) {}"));
    assert!(endless.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
    drop(endless);
    assert_eq!(block_on(engine.eval_async::<i32>("1 + 1")).unwrap(), 2);
}
