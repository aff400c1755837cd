//! What the host is told when a limit is reached, and when an error passes through its own functions.

use std::task::{Context, Poll, Waker};
use std::time::Duration;

use pit_engine::{Engine, Error, Function, Limit, Progress, Result};
use rstest::rstest;

use crate::support::{DOUBLED, Printed, assert_limit, assert_usable, failure, script, with_files};

fn poll_to_end<T>(future: impl Future<Output = T>) -> T {
    let mut future = std::pin::pin!(future);
    loop {
        if let Poll::Ready(value) = future.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return value;
        }
    }
}

/// Runs source. It is also the program `child`.
type Runner = fn(&mut Engine, &str) -> Result<()>;

fn by_eval(engine: &mut Engine, source: &str) -> Result<()> {
    engine.eval(source)
}

fn in_slices(engine: &mut Engine, source: &str) -> Result<()> {
    engine.start(&script(source))?;
    while engine.resume::<()>(1000)? == Progress::Paused {}
    Ok(())
}

fn by_eval_async(engine: &mut Engine, source: &str) -> Result<()> {
    poll_to_end(engine.eval_async(source))
}

fn in_a_timer(engine: &mut Engine, source: &str) -> Result<()> {
    engine.run(&script(&format!("$clock(function() {{ {source} }})")))
}

fn in_a_child(engine: &mut Engine, _: &str) -> Result<()> {
    engine.run(&script("$start(event => print(event.type), 'child')"))
}

fn under_a_host_function(engine: &mut Engine, source: &str) -> Result<()> {
    engine.register_fn("call_back", |engine: &mut Engine, f: Function| engine.call::<()>(&f, ()));
    engine.eval(&format!("call_back(() => call_back(function() {{ {source} }}))"))
}

/// Sets a small limit, and gives the message for it.
fn impose(engine: &mut Engine, limit: Limit) -> &'static str {
    match limit {
        Limit::Fuel => engine.set_fuel(30_000),
        Limit::Time => engine.set_timeout(Duration::from_millis(20)),
        Limit::Memory => engine.set_max_memory(256 << 10),
        _ => engine.interrupter().interrupt(),
    }
    match limit {
        Limit::Fuel => "the script ran out of fuel (the limit is 30000)",
        Limit::Time => "the script ran out of time (the limit is 0.02 s)",
        Limit::Memory => "the script ran out of memory (the limit is 256 KB)",
        _ => "the script was interrupted",
    }
}

#[track_caller]
fn assert_reports(run: Runner, source: &str, limit: Limit) {
    let mut engine = with_files(&[("child", source)]);
    engine.set_threads(1);
    let (printed, message) = (Printed::by(&mut engine), impose(&mut engine, limit));
    let result = run(&mut engine, source);
    assert_eq!(result.as_ref().map_err(Error::message), Err(message));
    assert_limit(result, limit);
    assert_eq!(printed.take(), "");
    engine.set_timeout(None);
    assert_usable(&mut engine);
}

#[rstest]
fn a_limit_reached_while_showing_a_thrown_value_is_a_limit(
    #[values(by_eval, in_slices, by_eval_async, in_a_timer, in_a_child, under_a_host_function)] run: Runner,
    #[values(Limit::Fuel, Limit::Time, Limit::Memory, Limit::Interrupt)] limit: Limit,
) {
    assert_reports(run, &format!("{DOUBLED}; throw tree"), limit);
}

#[rstest]
#[case(by_eval, Limit::Time)]
#[case(in_slices, Limit::Fuel)]
#[case(by_eval_async, Limit::Time)]
#[case(in_a_timer, Limit::Fuel)]
#[case(in_a_child, Limit::Fuel)]
#[case(in_a_child, Limit::Time)]
#[case(under_a_host_function, Limit::Fuel)]
fn the_message_gives_the_whole_limit_once(#[case] run: Runner, #[case] limit: Limit) {
    assert_reports(run, "while (true);", limit);
}

#[rstest]
#[case(Some(64 << 20), "64 MB")]
#[case(Some(1536 << 10), "1536 KB")]
#[case(Some(1_000_001), "1000001 bytes")]
#[case(None, "4 GB")]
fn the_cap_is_given_exactly(#[case] cap: Option<usize>, #[case] shown: &str) {
    let mut engine = Engine::new();
    cap.into_iter().for_each(|bytes| engine.set_max_memory(bytes));
    let error = failure(&mut engine, "array(2e9)");
    assert_eq!(error.message(), format!("the script ran out of memory (the limit is {shown})"));
}

#[test]
fn each_call_reports_its_own_limit() {
    let mut engine = Engine::new();
    for fuel in [500, 7, 20_000] {
        engine.set_fuel(fuel);
        assert!(failure(&mut engine, "while (true);").message().ends_with(&format!("(the limit is {fuel})")));
    }
}

#[rstest]
#[case::fault("null + 1")]
#[case::thrown("throw {code: 7}")]
#[case::limit("while (true);")]
fn an_error_keeps_its_place_through_host_functions(
    #[case] body: &str,
    #[values("call_back(inner)", "call_back(() => [call_back(inner)])")] call: &str,
) {
    let mut engine = Engine::new();
    engine.set_fuel(10_000);
    engine.register_fn("call_back", |engine: &mut Engine, f: Function| engine.call::<()>(&f, ()));
    let error =
        failure(&mut engine, &format!("function inner() {{ {body} }}\nfunction outer() {{ {call}; 1 }}\nouter(); 2"));
    assert_eq!(error.location().map(|location| location.line), Some(1), "{error:?}");
    let named = |name: &str| error.trace().iter().filter(|frame| frame.function == name).count();
    assert_eq!([named("inner"), named("outer")], [1, 1], "{error:?}");
}

#[test]
fn eval_async_gives_the_diagnostics_of_eval() {
    let source = "const a = 1\nprnt(a)";
    let [plain, awaited] = [by_eval, by_eval_async].map(|run| run(&mut Engine::new(), source).unwrap_err());
    assert_eq!(awaited.diagnostics().len(), 2);
    assert_eq!(awaited.render(false), plain.render(false));
}

#[rstest]
fn a_limit_set_for_later_calls_is_not_the_one_reported(#[values(Limit::Fuel, Limit::Time)] limit: Limit) {
    let mut engine = Engine::new();
    let message = impose(&mut engine, limit);
    engine.register_fn("relax", |engine: &mut Engine| {
        engine.set_fuel(1 << 40);
        engine.set_timeout(Duration::from_secs(30));
    });
    assert_eq!(failure(&mut engine, "relax(); while (true);").message(), message);
}
