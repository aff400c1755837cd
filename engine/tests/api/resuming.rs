//! Pausing, suspending and `async`.

use std::pin::pin;
use std::sync::{Arc, Mutex, mpsc};
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;

use pit_engine::{Engine, ErrorKind, FromValue, Function, Limit, Progress, Result, Suspend, Value};
use rstest::rstest;

use crate::support::{assert_limit, assert_says, assert_usable, failure, script, show, with_files};

/// Resumes the run to its end, and gives its value and how often it paused. `between` is called at each pause.
fn finish<T: FromValue>(engine: &mut Engine, slice: u64, mut between: impl FnMut(&mut Engine)) -> Result<(T, usize)> {
    let mut pauses = 0;
    loop {
        match engine.resume(slice)? {
            Progress::Done(value) => return Ok((value, pauses)),
            Progress::Suspended => engine.supply(())?,
            _ => pauses += 1,
        }
        between(engine);
    }
}

#[rstest]
#[case("var n = 0; while (n < 100) n++; n")]
#[case("sort(array(30, n => [n * 7 % 30]), (a, b) => b[0] - a[0])")]
#[case("replace(repeat('ab', 40), /a/, (match, at) => text(at))")]
#[case("function* g() { for (var i = 0; i < 50; i++) yield {i} }; [...g()]")]
#[case("use('json').decode(`${array(50, 1)}`, (key, value) => [value])")]
#[case("use('slow')")]
#[case("(function() { try { throw [1] } finally { for (var i = 0; i < 50; i++); } } disruption { return 2 })()")]
fn a_run_in_slices_gives_the_same(#[case] source: &str, #[values(0, 3)] slice: u64) {
    let engine = || with_files(&[("slow", "return array(50, n => n * n)")]);
    let expected = show(&mut engine(), source).unwrap();
    let mut engine = engine();
    engine.start(&script(source)).unwrap();
    let other_work = |engine: &mut Engine| {
        assert_eq!(failure(engine, "try { throw 'other' } finally { array(9, n => [n]) }").message(), "other");
        engine.collect_garbage();
    };
    let (value, pauses) = finish::<Value>(&mut engine, slice, other_work).unwrap();
    assert_eq!(engine.display(value).unwrap(), expected);
    assert!(pauses >= 10, "{pauses}");
}

#[test]
fn the_host_can_change_what_a_paused_script_sees() {
    let mut engine = Engine::new();
    let spin = engine.eval("var go_on = true; (n => { while (go_on); return n })").unwrap();
    engine.start_call(&spin, (7,)).unwrap();
    assert_eq!(engine.resume::<i32>(100).unwrap(), Progress::Paused);
    assert_eq!(failure(&mut engine, "function deep() { deep() }; deep()").disruption_kind(), Some("stack"));
    engine.set_global("go_on", false).unwrap();
    assert_eq!(engine.resume(100).unwrap(), Progress::Done(7));
}

#[test]
fn cancelling_runs_no_handler_and_ends_a_generator() {
    let mut engine = Engine::new();
    let source = "var ran = false; var g = (function*() { try { while (true); } finally { ran = true } })(); g()";
    engine.start(&script(source)).unwrap();
    assert_eq!(engine.resume::<()>(100).unwrap(), Progress::Paused);
    assert_eq!(failure(&mut engine, "g()").kind(), ErrorKind::Disruption);
    engine.cancel();
    assert_eq!(show(&mut engine, "[ran, g()]").unwrap(), "[false, null]");
    assert_usable(&mut engine);
}

#[test]
fn misuse_is_an_error_that_harms_no_run() {
    let mut engine = Engine::new();
    assert_eq!(engine.resume::<()>(1).unwrap_err().kind(), ErrorKind::Usage);
    engine.cancel();
    engine.start(&script("1")).unwrap();
    for result in [engine.start(&script("2")), engine.supply(3), engine.run_actors().map(drop)] {
        assert_eq!(result.unwrap_err().kind(), ErrorKind::Usage);
    }
    assert_eq!(engine.resume(10).unwrap(), Progress::Done(1));
    assert_eq!(engine.resume::<()>(1).unwrap_err().kind(), ErrorKind::Usage);
}

#[rstest]
#[case("while (true);")]
#[case("while (true) wait()")]
fn limits_hold_across_slices_and_suspensions(#[case] source: &str) {
    let mut engine = Engine::new();
    engine.register_fn("wait", || Suspend);
    engine.set_fuel(1_000);
    engine.start(&script(source)).unwrap();
    assert_limit(finish::<()>(&mut engine, 50, |_| ()), Limit::Fuel);

    engine.start(&script(source)).unwrap();
    let mut slices = 0;
    let interrupt = |engine: &mut Engine| {
        slices += 1;
        engine.interrupter().interrupt();
    };
    assert_limit(finish::<()>(&mut engine, 50, interrupt), Limit::Interrupt);
    assert_eq!(slices, 1);
    assert_usable(&mut engine);
}

#[test]
fn a_suspended_script_gets_a_result_or_an_error() {
    let mut engine = Engine::new();
    engine.register_fn("ask", || Suspend);
    engine.start(&script("array(3, function() { try { return ask() } catch (e) { return e.kind } })")).unwrap();
    for answer in [Ok(vec![1_u64]), Err("no"), Ok(vec![u64::MAX])] {
        for _ in 0..2 {
            assert!(matches!(engine.resume::<()>(1_000).unwrap(), Progress::Suspended));
        }
        assert_usable(&mut engine);
        engine.supply(answer).unwrap();
    }
    let (value, _) = finish::<Value>(&mut engine, 1_000, |_| ()).unwrap();
    assert_eq!(engine.display(value).unwrap(), r#"[[1], "host", "range"]"#);
}

#[test]
fn suspending_where_nothing_can_wait_disrupts() {
    let mut engine = Engine::new();
    engine.register_fn("ask", || Suspend);
    engine.register_async_fn("fetch", || async {});
    engine.register_fn("back", |engine: &mut Engine, f: Function| engine.call::<()>(&f, ()));
    assert_says(&failure(&mut engine, "ask()"), "cannot be suspended here");
    assert_says(&failure(&mut engine, "fetch()"), "cannot be suspended here");
    assert_says(&block_on(engine.eval_async::<()>("back(fetch)")).unwrap_err(), "cannot be suspended here");
    assert_eq!(block_on(engine.eval_async::<()>("ask()")).unwrap_err().kind(), ErrorKind::Usage);
    assert_usable(&mut engine);
}

struct Signal(mpsc::Sender<()>);

impl Wake for Signal {
    fn wake(self: Arc<Signal>) {
        let _ = self.0.send(());
    }
}

/// An executor that polls only when it is woken, and takes only what a threaded one would.
fn block_on<T>(future: impl Future<Output = T> + Send) -> T {
    let (mut future, (sender, wakings)) = (pin!(future), mpsc::channel());
    let waker = Waker::from(Arc::new(Signal(sender)));
    loop {
        match future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(value) => return value,
            Poll::Pending => wakings.recv().unwrap(),
        }
    }
}

/// Works out a value on another thread, which wakes the task.
async fn elsewhere(n: i32) -> Result<i32, &'static str> {
    let slot = Arc::new(Mutex::new(None));
    std::future::poll_fn(|context| {
        let answer = slot.lock().unwrap().take();
        answer.map(Poll::Ready).unwrap_or_else(|| {
            let (slot, waker) = (Arc::clone(&slot), context.waker().clone());
            std::thread::spawn(move || {
                *slot.lock().unwrap() = Some(if n < 0 { Err("negative") } else { Ok(n % 10) });
                waker.wake();
            });
            Poll::Pending
        })
    })
    .await
}

#[test]
fn a_script_awaits_async_functions() {
    let mut engine = Engine::new();
    engine.register_async_fn("digit", elsewhere);
    let sorted: Vec<i32> = block_on(engine.eval_async("sort([19, 21, 35], (a, b) => digit(a) - digit(b))")).unwrap();
    assert_eq!(sorted, [21, 35, 19]);
    let function = engine.get_global("digit").unwrap();
    assert_eq!(block_on(engine.call_async::<i32>(&function, (47,))).unwrap(), 7);
    let error = block_on(engine.run_async::<()>(&script("for (var i = 0; i < 150000; i++); digit(-1)"))).unwrap_err();
    assert_eq!((error.disruption_kind(), error.message()), (Some("host"), "negative"));
}

#[rstest]
#[case("while (true);")]
#[case("while (true) ready()")]
#[case("never()")]
fn a_future_gives_way_and_dropping_it_cancels(#[case] source: &str) {
    let mut engine = Engine::new();
    engine.register_async_fn("ready", || async {});
    engine.register_async_fn("never", std::future::pending::<()>);
    assert!(pin!(engine.eval_async::<()>(source)).poll(&mut Context::from_waker(Waker::noop())).is_pending());
    assert_eq!(block_on(engine.eval_async::<i32>("ready(); 1")).unwrap(), 1);
}

#[rstest]
#[case("while (true);")]
#[case("while (true) digit(1)")]
fn the_timeout_holds_for_a_whole_async_run(#[case] source: &str) {
    let mut engine = Engine::new();
    engine.register_async_fn("digit", elsewhere);
    engine.set_timeout(Duration::from_millis(100));
    assert_limit(block_on(engine.eval_async::<()>(source)), Limit::Time);
}

#[test]
fn a_run_that_another_call_has_finished_is_over() {
    let mut engine = Engine::new();
    engine.register_fn("swap", |engine: &mut Engine| {
        *engine = Engine::new();
        engine.start(&script("1 + 2"))
    });
    engine.eval::<()>("swap()").unwrap();
    engine.start(&script("3 + 4")).unwrap();
    assert_eq!(engine.resume::<i32>(1000).unwrap(), Progress::Done(7));
}

#[test]
fn lost_output_ends_a_run_that_has_paused() {
    struct FullDisk;
    impl pit_engine::Sink for FullDisk {
        fn write(&mut self, _: &str, _: &str) -> std::io::Result<()> {
            Ok(())
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Err(std::io::ErrorKind::StorageFull.into())
        }
    }
    let mut engine = Engine::new();
    engine.set_sink(FullDisk);
    engine.start(&script("print(1); while (true) {}")).unwrap();
    assert_says(&engine.resume::<()>(1000).unwrap_err(), "cannot write the output");
    engine.start(&script("3 + 4")).unwrap();
    assert_eq!(engine.resume::<i32>(1000).unwrap(), Progress::Done(7));
}
