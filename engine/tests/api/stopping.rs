//! Once the host has ended the actors, none of them calls it again.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pit_engine::{Engine, Function, Module};
use rstest::rstest;

use crate::support::{assert_usable, wait_until, with_files};

#[derive(Clone, Copy, Debug)]
enum Ending {
    Drop,
    StopActors,
    RootStops,
}

impl Ending {
    /// Ends the actors, and gives the engine back unless that took dropping it.
    fn apply(self, mut engine: Engine) -> Option<Engine> {
        match self {
            Ending::Drop => return None,
            Ending::StopActors => engine.stop_actors(),
            Ending::RootStops => engine.eval("$stop()").unwrap(),
        }
        Some(engine)
    }
}

/// Counts calls, and keeps each of them in the host's code until it is opened.
#[derive(Default)]
struct Gate {
    calls: AtomicUsize,
    is_open: AtomicBool,
}

impl Gate {
    fn pass(&self) -> i32 {
        self.calls.fetch_add(1, SeqCst);
        wait_until(|| self.is_open.load(SeqCst));
        0
    }
}

/// An engine whose program `child` can call `work`, which passes the gate.
fn gated(source: &str, threads: usize) -> (Engine, Arc<Gate>) {
    let mut engine = with_files(&[("child", &format!("def host = use('host'), work = host.work; {source}"))]);
    let gate = Arc::new(Gate::default());
    let [for_work, for_sink] = [(); 2].map(|()| Arc::clone(&gate));
    let module = Module::new()
        .function("work", move || for_work.pass())
        .function("retry", |engine: &mut Engine, f: Function| (0..5).any(|_| engine.call::<()>(&f, ()).is_ok()));
    engine.register_module("host", module);
    engine.set_sink(move |_: &str, _: &str| _ = for_sink.pass());
    engine.set_threads(threads);
    (engine, gate)
}

/// Drops the engine, and waits until its threads have let go of the host's functions, so that no call can follow.
fn final_count(engine: Option<Engine>, gate: &Arc<Gate>) -> usize {
    drop(engine);
    wait_until(|| Arc::strong_count(gate) == 1);
    gate.calls.load(SeqCst)
}

/// The child is held inside its first call for as long as the host takes to end it, and is then let go.
#[rstest]
#[case::looping("while (true) work()", Ending::Drop)]
#[case::looping("while (true) work()", Ending::StopActors)]
#[case::looping("while (true) work()", Ending::RootStops)]
#[case::without_a_loop("work(); work()", Ending::StopActors)]
#[case::in_finally("try { work() } finally { work() }", Ending::Drop)]
#[case::callback("array(5000, work)", Ending::StopActors)]
#[case::retried_by_the_host("host.retry(function() { work(); disrupt })", Ending::Drop)]
#[case::called_by_the_host("host.retry(work); work()", Ending::StopActors)]
#[case::next_message("$receiver(work); send($self, {}); send($self, {})", Ending::StopActors)]
#[case::new_child("$start(null, 'child'); work()", Ending::Drop)]
#[case::printing("work(); print('too late')", Ending::Drop)]
fn a_call_that_outlasts_the_end_is_the_last(#[case] source: &str, #[case] ending: Ending) {
    let (mut engine, gate) = gated(source, 2);
    engine.start_actor("child").unwrap();
    wait_until(|| gate.calls.load(SeqCst) > 0);
    let mut engine = ending.apply(engine);
    // A later call renews the limits, which must not revive the child.
    engine.iter_mut().for_each(assert_usable);
    gate.is_open.store(true, SeqCst);
    assert_eq!(final_count(engine, &gate), 1);
}

/// All the children share one `FnMut`, so those that are not inside it may be waiting for their turn at it.
#[rstest]
fn no_child_enters_a_function_that_another_held(#[values(Ending::Drop, Ending::StopActors)] ending: Ending) {
    let (mut engine, gate) = gated("use('early').arrive(); work()", 4);
    let arrivals = Arc::new(Mutex::new(0));
    let count = Arc::clone(&arrivals);
    engine.register_module("early", Module::new().function("arrive", move || *count.lock().unwrap() += 1));
    for _ in 0..3 {
        engine.start_actor("child").unwrap();
    }
    wait_until(|| *arrivals.lock().unwrap() == 3 && gate.calls.load(SeqCst) > 0);
    std::thread::sleep(Duration::from_millis(20));
    let engine = ending.apply(engine);
    let calls = gate.calls.load(SeqCst);
    gate.is_open.store(true, SeqCst);
    assert_eq!(final_count(engine, &gate), calls);
}

#[rstest]
#[case::looping("while (true) work()")]
#[case::by_timers("def tick = function() { work(); $clock(tick) }; tick()")]
#[case::by_messages("$receiver(function(m) { work(); send($self, m) }); send($self, {})")]
#[case::printing("while (true) print('a line')")]
#[case::between_long_intrinsics("while (true) { work(); search(repeat('a', 15) + 'b', /(a+)+\\1$/) }")]
fn busy_children_make_no_call_after_the_end(
    #[case] source: &str,
    #[values(Ending::Drop, Ending::StopActors)] ending: Ending,
    #[values(2, 8)] threads: usize,
) {
    let (mut engine, gate) = gated(source, threads);
    gate.is_open.store(true, SeqCst);
    for _ in 0..3 {
        engine.start_actor("child").unwrap();
    }
    wait_until(|| gate.calls.load(SeqCst) >= 6);
    let engine = ending.apply(engine);
    let calls = gate.calls.load(SeqCst);
    assert_eq!(final_count(engine, &gate), calls);
}
