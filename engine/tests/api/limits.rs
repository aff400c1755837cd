//! Fuel, time, interrupts, depth and memory.

use std::sync::mpsc;
use std::time::Duration;

use pit_engine::{Bytes, Engine, ErrorKind, Limit, Module, Progress, Serde};
use rstest::rstest;

use crate::support::{
    DOUBLED, Printed, assert_limit, assert_says, assert_usable, failure, on_small_stack, script, show, with_files,
};

/// Fails unless `source` stops at `limit` with no handler run, and leaves the engine usable.
#[track_caller]
fn assert_stops(engine: &mut Engine, source: &str, limit: Limit) {
    let printed = Printed::by(engine);
    let guarded = format!(
        "(function() {{ {DOUBLED}; try {{ {source} }} catch (e) {{ print(e) }} finally {{ print('finally') }} }}
         disruption {{ print('disruption') }})()"
    );
    assert_limit(engine.eval::<()>(&guarded), limit);
    assert_eq!(printed.take(), "");
    engine.set_timeout(None);
    assert_usable(engine);
}

#[rstest]
#[case::looping("while (true) {}")]
#[case::do_loop("do { continue } while (true)")]
#[case::tail_calls("def f = () => f(); f()")]
#[case::catching("while (true) try { while (true); } catch (e) {}")]
#[case::in_finally("while (true) try { disrupt } finally { continue }")]
#[case::retrying("function f() { while (true); } disruption { return f() }; f()")]
#[case::generator("function* g() { while (true) yield 1 }; for (var x of g());")]
#[case::callback("sort([1, 2], function(a, b) { while (true); })")]
#[case::pattern("search(repeat('a', 60) + 'b', /(a+)+\\1$/)")]
#[case::printing("print(tree)")]
#[case::template("`${tree}`")]
#[case::json("use('json').encode(tree)")]
#[case::logging("log.console(tree)")]
fn endless_work_stops(#[case] source: &str, #[values(Limit::Fuel, Limit::Time, Limit::Interrupt)] limit: Limit) {
    on_small_stack(|| {
        let mut engine = Engine::new();
        match limit {
            Limit::Fuel => engine.set_fuel(20_000),
            Limit::Time => engine.set_timeout(Duration::from_millis(5)),
            _ => engine.interrupter().interrupt(),
        }
        assert_stops(&mut engine, source, limit);
    });
}

#[test]
fn only_a_backreference_makes_a_pattern_backtrack_to_the_limit() {
    let mut engine = Engine::new();
    engine.set_fuel(100_000);
    assert_eq!(show(&mut engine, "search(repeat('a', 5000) + 'b', /(a+)+$/)").unwrap(), "null");
    assert_limit(engine.eval::<()>("search(repeat('a', 5000) + 'b', /(a+)+\\1$/)"), Limit::Fuel);
}

/// Fifty calls and passes burn little of themselves, so only the intrinsic's own work can reach the limit.
#[rstest]
fn an_intrinsic_burns_in_proportion_to_its_work(
    #[values(
        "array(20000)",
        "array(numbers)",
        "[...numbers]",
        "reverse(numbers)",
        "sort(numbers)",
        "find(numbers, -1)",
        "max(numbers)",
        "text(numbers, ',')",
        "array(long)",
        "upper(long)",
        "reverse(long)",
        "normalize(long)",
        "search(long, 'z')",
        "search(long, /z|y/)",
        "replace(long, 'a', 'b')",
        "repeat('ab', 20000)",
        "long == twin",
        "long < twin",
        "json.encode(numbers)",
        "json.decode(encoded)",
        "print(long)",
        "object(record)",
        "({...record})",
        "splat(record)",
        "heir.missing",
        "send($self, {numbers})"
    )]
    work: &str,
) {
    let mut engine = Engine::new();
    Printed::by(&mut engine);
    let data = "def json = use('json'), numbers = array(20000, 1), encoded = json.encode(numbers, 0)
        def long = repeat('aƿ', 20000), twin = repeat('aƿ', 20000), record = object(array(4000, n => `k${n}`))
        def heir = reduce(array(4000), base => meme(base), {})";
    engine.eval::<()>(data).unwrap();
    engine.set_fuel(5_000);
    let mut repeat = |work: &str| engine.eval::<()>(&format!("var r; for (var i = 0; i < 50; i++) r = {work}"));
    repeat("abs(i)").unwrap();
    assert_limit(repeat(work), Limit::Fuel);
}

#[test]
fn another_thread_interrupts_a_running_script() {
    let (mut engine, (sender, started)) = (Engine::new(), mpsc::channel());
    engine.register_fn("started", move || sender.send(()).unwrap());
    let interrupter = engine.interrupter();
    let thread = std::thread::spawn(move || {
        started.recv().unwrap();
        interrupter.interrupt();
        interrupter
    });
    assert_limit(engine.eval::<()>("started(); while (true);"), Limit::Interrupt);
    let interrupter = thread.join().unwrap();
    engine.eval::<()>("for (var i = 0; i < 20000; i++);").unwrap();
    interrupter.interrupt();
    interrupter.withdraw();
    engine.eval::<()>("for (var i = 0; i < 20000; i++);").unwrap();
    drop(engine);
    interrupter.interrupt();
}

const VARIED: &str = "
    def json = use('json'), shapes = use('shapes'), table = {}
    for (var i = 0; i < 40; i++) table[`a long key ${i}`] = [i, {i}, () => i]
    delete table['a long key 3']
    function* evens(n) { for (var k = 0; k < n; k += 2) yield `number ${k}` }
    var caught
    try { null.x = 1 } catch (e) { caught = e.kind } finally { table.done = true }
    def sorted = sort([...evens(12)], (a, b) => a < b ? 1 : -1), [first, ...others] = sorted
    def words = array(replace(text(others, ' and '), /n(u)m/, upper), ' ')
    def blob = use('blob'), bits = blob.make()
    blob.write_text(bits, first)
    print(length(array(table)), caught, json.decode(json.encode({...shapes, words})), host(first), use('own').list)
    print(format('{0:d} {1}', [1234.5, stone(meme(table, {bits})).bits]), length(array(5000, 0)))";

fn varied_engine() -> (Engine, Printed) {
    let mut engine = with_files(&[("shapes", "return {square: {sides: 4}}")]);
    engine.register_fn("host", |text: String| (Serde([text.clone()]), Bytes(text.into_bytes())));
    engine.register_module("own", Module::new().value("list", vec!["a text in a module"]));
    let printed = Printed::by(&mut engine);
    (engine, printed)
}

#[test]
fn fuel_is_the_same_on_every_run_and_the_limit_is_exact() {
    let burnt = |prepare: fn(&mut Engine), slice: u64| {
        let (mut engine, _) = varied_engine();
        prepare(&mut engine);
        let before = engine.statistics().fuel_burnt;
        engine.start(&script(VARIED)).unwrap();
        while engine.resume::<()>(slice).unwrap() == Progress::Paused {}
        engine.statistics().fuel_burnt - before
    };
    let fuel = burnt(|_| (), u64::MAX);
    assert_eq!([burnt(|_| (), u64::MAX), burnt(|_| (), 7), burnt(|engine| engine.set_gc_stress(true), 500)], [fuel; 3]);

    let run_with = |fuel: u64| {
        let (mut engine, _) = varied_engine();
        engine.set_fuel(fuel);
        engine.eval::<()>(VARIED)
    };
    run_with(fuel).unwrap();
    assert_limit(run_with(fuel - 1), Limit::Fuel);
}

#[rstest]
fn each_allocation_may_fail(#[values(false, true)] optimize: bool) {
    let (program, (mut engine, printed)) = (script(VARIED), varied_engine());
    engine.run::<()>(&program).unwrap();
    let expected = printed.take();
    for count in 0.. {
        let (mut engine, printed) = varied_engine();
        engine.set_optimize(optimize);
        engine.fail_allocation(count);
        let Err(error) = engine.run::<()>(&program) else {
            assert_eq!(printed.take(), expected);
            return assert!(count > 100, "only {count} allocations were seen");
        };
        assert_eq!(error.kind(), ErrorKind::Limit(Limit::Memory), "allocation {count}: {error:?}");
        assert!(expected.starts_with(&printed.take()));
        engine.run::<()>(&program).unwrap();
        assert_eq!(printed.take(), expected, "after allocation {count}");
    }
}

#[rstest]
#[case::small_texts("var a = []; for (var i = 0;; i++) a[] = `a small text ${i}`")]
#[case::doubling("var s = 'x'; while (true) s += s")]
#[case::far_index("var a = []; a[1e9] = 1")]
#[case::absurd_array("array(1e12)")]
#[case::fresh_keys("var r = {}; for (var i = 0;; i++) r[`key ${i}`] = 1")]
#[case::fresh_shapes("var a = []; for (var i = 0;; i++) a[] = {[`key ${i}`]: 1}")]
#[case::closures("var f; while (true) { def g = f; f = () => g }")]
#[case::list("var list; while (true) list = [list]")]
#[case::list_between_host_calls("var list; while (true) list = [list, use('json')]")]
#[case::stack("function f(a, b, c) { return f() + 1 }; f()")]
#[case::generators("function* g() {}; var a = []; while (true) a[] = g()")]
#[case::blob("use('blob').make(1e10, true)")]
#[case::printing("print(tree)")]
#[case::json("use('json').encode(tree)")]
#[case::replacing("var s = repeat('a', 5000); replace(s, 'a', s)")]
#[case::padding("pad_start('', 1e9)")]
#[case::backtracking("search(repeat('ab', 100000), /^(?:(a)|(b))*c/)")]
#[case::spread("print(...array(100000, 0), ...array(100000, 0))")]
#[case::outbox("while (true) send($self, {})")]
#[case::requests("while (true) send($self, {}, print)")]
#[case::timers("while (true) $delay(print, 1000)")]
#[case::children("while (true) $start(print, 'idle')")]
fn memory_stops_at_the_cap(#[case] source: &str) {
    const CAP: usize = 1 << 20;
    on_small_stack(|| {
        let mut engine = with_files(&[("idle", "")]);
        engine.set_max_memory(CAP);
        assert_stops(&mut engine, source, Limit::Memory);
        let statistics = engine.statistics();
        assert!(statistics.peak_heap_bytes <= 5 * CAP / 2 && statistics.memory_used < CAP / 2, "{statistics:?}");
    });
}

#[rstest]
#[case("for (var i = 0; i < 60000; i++) { def cycle = {i}; cycle.own = [cycle] }")]
#[case("for (var i = 0; i < 20000; i++) ({[`key ${i}`]: 1})")]
#[case("for (var i = 0; i < 100; i++) array(30000)")]
#[case("var r = {}; for (var i = 0; i < 20000; i++) { r[`key ${i}`] = 1; delete r[`key ${i - 1}`] }")]
fn garbage_does_not_reach_the_cap(#[case] source: &str) {
    let mut engine = Engine::new();
    engine.set_max_memory(1 << 20);
    engine.eval::<()>(source).unwrap();
    assert!(engine.statistics().bytes_allocated > 1 << 18);
}

#[test]
fn many_evals_do_not_reach_the_cap() {
    let mut engine = Engine::new();
    engine.set_max_memory(1 << 20);
    for n in 0..5_000 {
        assert_eq!(engine.eval::<i32>(&format!("var last = {{n: {n}}}; last.n")).unwrap(), n);
    }
}

#[test]
fn the_host_can_free_a_global_that_fills_the_cap() {
    let mut engine = Engine::new();
    engine.set_max_memory(1 << 20);
    assert_limit(engine.eval::<()>("var list; while (true) list = [list]"), Limit::Memory);
    engine.set_global("list", ()).unwrap();
    engine.collect_garbage();
    assert_usable(&mut engine);
}

#[rstest]
#[case("array(1e12)")]
#[case("array(2 ** 31)")]
#[case("array(2 ** 53)")]
#[case("repeat('a', 2 ** 31)")]
#[case("[][2 ** 31] = 1")]
#[case("use('blob').make(2 ** 34 + 1, true)")]
fn an_absurd_size_is_an_error_whatever_the_cap(#[case] source: &str) {
    let mut engine = Engine::new();
    assert_limit(engine.eval::<()>(source), Limit::Memory);
    engine.set_max_memory(usize::MAX);
    assert_limit(engine.eval::<()>(source), Limit::Memory);
}

#[rstest]
#[case(None, 200_000)]
#[case(Some(10), 10)]
#[case(Some(300_000), 300_000)]
fn calls_nest_to_the_limit(#[case] setting: Option<usize>, #[case] depth: usize) {
    on_small_stack(|| {
        let mut engine = Engine::new();
        engine.eval::<()>("def dive = n => n == 1 ? 1 : dive(n - 1) + 1; dive(100)").unwrap();
        setting.into_iter().for_each(|calls| engine.set_max_depth(calls));
        assert_eq!(engine.eval::<usize>(&format!("dive({depth}) + 0")).unwrap(), depth);
        let error = failure(&mut engine, &format!("dive({depth} + 1) + 0"));
        assert_eq!(error.disruption_kind(), Some("stack"));
        assert_says(&error, &format!("past the limit of {depth}"));
        assert!(error.render(false).lines().count() < 40);
    });
}

#[rstest]
#[case("length(text(1, 'n1024'))", "1026")]
#[case("text(1, 'n1025')", "null")]
#[case("length(use('json').encode([1], 10))", "15")]
#[case("length(use('json').encode([1], 11))", "15")]
#[case("var b = blob.make(); blob.write_fit(b, 1, 64); length(b)", "64")]
#[case("(function() { try { blob.write_fit(blob.make(), 1, 65) } catch (e) { return e.kind } })()", "range")]
fn the_library_has_its_bounds(#[case] source: &str, #[case] shown: &str) {
    assert_eq!(show(&mut Engine::new(), &format!("def blob = use('blob'); {source}")).unwrap(), shown);
}
