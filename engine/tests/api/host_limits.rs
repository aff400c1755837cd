//! Limits around host functions: they are seen after each call, and no host function can undo one.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use pit_engine::{Class, Engine, ErrorKind, Function, HostObject, Limit, Module, Progress, Result};
use rstest::rstest;

use crate::support::{Journal, PATIENCE, assert_limit, assert_usable, script, with_files};

const TIMEOUT: Duration = Duration::from_millis(10);

/// Far more than a test needs. It ends a script that has got past another limit.
const AMPLE_FUEL: u64 = 200_000_000;

/// Each way for a host to run code.
#[derive(Clone, Copy, Debug)]
enum Entry {
    Eval,
    Call,
    Resume,
    Timer,
    Child { threads: usize },
}

impl Entry {
    fn engine(self, source: &str) -> Engine {
        let mut engine = with_files(&[("child", source)]);
        if let Entry::Child { threads } = self {
            engine.set_threads(threads);
        }
        engine
    }

    fn run(self, engine: &mut Engine, source: &str) -> Result<()> {
        match self {
            Entry::Eval => engine.eval(source),
            Entry::Call => {
                let function: Function = engine.eval(&format!("(function() {{ {source} }})"))?;
                engine.call(&function, ())
            }
            Entry::Resume => {
                engine.start(&script(source))?;
                engine.resume(u64::MAX).map(|progress| assert_eq!(progress, Progress::Done(())))
            }
            Entry::Timer => engine.run(&script(&format!("$clock(function() {{ {source} }})"))),
            Entry::Child { .. } => engine.run(&script("$start(null, 'child')")),
        }
    }
}

/// Host functions that call back into the script, and each mishandle its error in another way.
///
/// `arm` makes sure of `limit`: it interrupts, or outlasts the timeout.
fn careless_host(engine: &mut Engine, limit: Limit) {
    engine.set_fuel(if limit == Limit::Fuel { 20_000 } else { AMPLE_FUEL });
    engine.set_timeout((limit == Limit::Time).then_some(TIMEOUT));
    let interrupter = engine.interrupter();
    let attempt = |engine: &mut Engine, f: &Function| engine.call::<()>(f, ());
    let module = Module::new()
        .function("arm", move || {
            if limit == Limit::Interrupt {
                interrupter.interrupt();
            }
        })
        .function("pass_on", move |engine: &mut Engine, f: Function| attempt(engine, &f))
        .function("discard", move |engine: &mut Engine, f: Function| attempt(engine, &f).is_ok())
        .function("reword", move |engine: &mut Engine, f: Function| {
            attempt(engine, &f).map_err(|error| format!("in a callback: {error}"))
        })
        .function("retry", move |engine: &mut Engine, f: Function| (0..3).any(|_| attempt(engine, &f).is_ok()))
        .function("replace", move |engine: &mut Engine, f: Function| {
            attempt(engine, &f).or_else(|_| engine.eval::<()>("throw 'something else'"))
        })
        .function("lift", move |engine: &mut Engine, f: Function| {
            let has_ended = attempt(engine, &f).is_ok();
            engine.set_fuel(AMPLE_FUEL);
            engine.set_timeout(None);
            engine.interrupter().withdraw();
            has_ended
        })
        .function("tidy", move |engine: &mut Engine, f: Function| {
            let has_ended = attempt(engine, &f).is_ok();
            engine.cancel();
            engine.stop_actors();
            engine.collect_garbage();
            has_ended
        });
    engine.register_module("host", module);
}

#[track_caller]
fn assert_stays_reached(entry: Entry, limit: Limit, call: &str) {
    let source = format!(
        "def host = use('host'), note = use('journal').note, spin = function() {{ host.arm(); while (true); }}
         try {{ {call}; note('went on') }} catch (e) {{ note('caught') }} finally {{ note('finally') }}"
    );
    let mut engine = entry.engine(&source);
    let journal = Journal::of(&mut engine);
    careless_host(&mut engine, limit);
    assert_limit(entry.run(&mut engine, &source), limit);
    assert_eq!(journal.take(), [""; 0]);
    engine.set_timeout(None);
    assert_usable(&mut engine);
}

#[rstest]
fn a_limit_stays_reached_whatever_becomes_of_its_error(
    #[values("pass_on", "discard", "reword", "retry", "replace", "lift", "tidy")] handling: &str,
    #[values(Limit::Fuel, Limit::Time, Limit::Interrupt)] limit: Limit,
) {
    for entry in [Entry::Eval, Entry::Call, Entry::Resume, Entry::Timer, Entry::Child { threads: 1 }] {
        assert_stays_reached(entry, limit, &format!("host.{handling}(spin)"));
    }
}

#[rstest]
#[case::on_another_thread(Entry::Child { threads: 2 }, "host.discard(spin)")]
#[case::nested(Entry::Eval, "host.discard(function() { host.reword(spin); note('inner') })")]
#[case::as_a_callback(Entry::Eval, "array([spin, () => note('next')], host.discard)")]
#[case::in_a_comparator(Entry::Eval, "sort([1, 2], () => host.discard(spin) ? 1 : -1)")]
#[case::in_a_generator(Entry::Eval, "function* g() { yield host.discard(spin) }; for (var x of g()) note('yielded')")]
#[case::in_an_intrinsic(
    Entry::Eval,
    "host.discard(function() { host.arm(); search(repeat('a', 60) + 'b', /(a+)+\\1$/) })"
)]
fn a_limit_stays_reached_wherever_it_is_discarded(
    #[case] entry: Entry,
    #[case] call: &str,
    #[values(Limit::Fuel, Limit::Time, Limit::Interrupt)] limit: Limit,
) {
    assert_stays_reached(entry, limit, call);
}

#[rstest]
fn a_limit_discarded_by_the_last_call_is_still_the_result(
    #[values(Limit::Fuel, Limit::Time, Limit::Interrupt)] limit: Limit,
) {
    let mut engine = Engine::new();
    let (discard, spin): (Function, Function) = {
        careless_host(&mut engine, limit);
        engine.set_timeout(None);
        engine.eval("def host = use('host'); [host.discard, function() { host.arm(); while (true); }]").unwrap()
    };
    engine.set_global("spin", &spin).unwrap();
    engine.set_timeout((limit == Limit::Time).then_some(TIMEOUT));
    assert_limit(engine.call::<bool>(&discard, (&spin,)), limit);
    assert_limit(engine.eval::<bool>("host.discard(spin)"), limit);
    assert_limit(engine.eval::<bool>("(() => host.discard(spin))()"), limit);
}

#[test]
fn a_memory_error_may_be_discarded() {
    let mut engine = Engine::new();
    engine.set_max_memory(1 << 20);
    engine.register_fn("is_too_big", |engine: &mut Engine, f: Function| {
        engine.call::<()>(&f, ()).is_err_and(|error| error.kind() == ErrorKind::Limit(Limit::Memory))
    });
    let source = "def hoard = function() { var list; while (true) list = [list] };
        [is_too_big(hoard), is_too_big(() => array(1e6)), is_too_big(() => array(50000)), is_too_big(hoard)]";
    assert_eq!(engine.eval::<Vec<bool>>(source).unwrap(), [true, true, false, true]);
}

/// Host code after which a limit has been reached.
#[derive(Clone)]
struct Tripwire(Arc<dyn Fn() -> i32 + Send + Sync>);

impl HostObject for Tripwire {
    fn describe(class: &mut Class<Tripwire>) {
        class.getter("level", |wire| wire.0());
        class.setter("level", |wire, _: i32| _ = wire.0());
        class.method("trip", |wire: &mut Tripwire| wire.0());
    }
}

#[rstest]
#[case::function("while (true) host.trip()")]
#[case::given_the_engine("while (true) host.trip_with_engine()")]
#[case::failing("while (true) try { host.trip_and_fail() } catch (e) {}")]
#[case::without_a_loop("host.trip(); host.trip(); host.trip()")]
#[case::callback("array(5000, host.trip)")]
#[case::comparator("sort(array(500, 0), host.trip)")]
#[case::method("def wire = host.wire(); while (true) wire.trip()")]
#[case::getter("def wire = host.wire(); while (true) wire.level")]
#[case::setter("def wire = host.wire(); while (true) wire.level = 1")]
#[case::sink("while (true) print('a line')")]
fn no_host_call_follows_one_that_reached_a_limit(
    #[case] source: &str,
    #[values(Limit::Time, Limit::Interrupt)] limit: Limit,
    #[values(Entry::Eval, Entry::Child { threads: 2 })] entry: Entry,
) {
    let source = format!("def host = use('host'); {source}");
    let (mut engine, calls) = (entry.engine(&source), Arc::new(AtomicUsize::new(0)));
    let (interrupter, count) = (engine.interrupter(), Arc::clone(&calls));
    let trip = move || {
        match (count.fetch_add(1, SeqCst), limit) {
            // The engine's clock may be coarse.
            (0, Limit::Time) => std::thread::sleep(TIMEOUT + Duration::from_millis(40)),
            (0, _) => interrupter.interrupt(),
            _ => {}
        }
        0
    };
    let wire = Tripwire(Arc::new(trip));
    let [plain, with_engine, failing, sink] = [(); 4].map(|()| Arc::clone(&wire.0));
    let module = Module::new()
        .function("trip", move || plain())
        .function("trip_with_engine", move |_: &mut Engine| with_engine())
        .function("trip_and_fail", move || Err::<(), _>(failing().to_string()))
        .function("wire", move || wire.clone());
    engine.register_module("host", module);
    engine.set_sink(move |_: &str, _: &str| _ = sink());
    engine.set_timeout(if limit == Limit::Time { TIMEOUT } else { PATIENCE });

    assert_limit(entry.run(&mut engine, &source), limit);
    // On a busy machine the time may be up before the first call.
    let calls = calls.load(SeqCst);
    assert!(calls == 1 || (calls == 0 && limit == Limit::Time), "there were {calls} calls");
}
