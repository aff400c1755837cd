//! An actor inside one long intrinsic holds up no other, and can be stopped there.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use pit_engine::{Activity, Class, Engine, HostObject, Limit, Module};
use rstest::rstest;

use crate::support::{DOUBLED, Journal, PATIENCE, assert_limit, assert_usable, script, wait_until, with_files};

const MATCH: &str = "search(repeat('a', 60) + 'b', /(a+)+\\1$/)";
const REPLACE: &str = "replace(repeat('a', 60) + 'b', /(a+)+\\1$/, 'c')";
const JSON: &str = "use('json').encode(tree)";
const JOIN: &str = "text([tree, tree], ',')";
/// Each comparison reads two megabytes.
const SORT: &str = "sort(rivals)";

/// Unlike those, it ends.
const LONG_MATCH: &str = "search(repeat('a', 15) + 'b', /(a+)+\\1$/)";

/// Work that burns little fuel stays on a shared thread, and so would test nothing.
#[track_caller]
fn assert_is_long(work: &str) {
    let mut engine = Engine::new();
    engine.set_fuel(140_000);
    assert_limit(engine.eval::<()>(work), Limit::Fuel);
}

/// A program that notes `begun`, and then spends hours in `work`.
fn endless(work: &str) -> String {
    format!(
        "def note = use('journal').note; {DOUBLED}
         def stem = repeat(repeat('a', 1000), 1000), pair = [stem + 'b', stem + 'c']
         def rivals = array(32, n => pair[n % 3 % 2]), twice = a => array(a, a)
         def begin = function(rivals) {{
           note('begun')
           try {{ {work} }} finally {{ note('ended') }}
         }}
         $receiver(m => m.go ? begin(reduce(array(12), twice, rivals)) : note('another turn'))
         send($self, {{go: true}})"
    )
}

#[derive(Clone, Copy, Debug)]
enum Setting {
    Threads(usize),
    SuppliedClock,
}

fn engine(child: &str, setting: Setting) -> (Engine, Journal) {
    let mut engine = with_files(&[("child", child), ("echo", "$receiver(m => send(m, m))")]);
    match setting {
        Setting::Threads(threads) => engine.set_threads(threads),
        Setting::SuppliedClock => engine.set_time(Duration::ZERO),
    }
    engine.set_timeout(PATIENCE);
    let journal = Journal::of(&mut engine);
    (engine, journal)
}

/// Runs the actors until they are idle. A supplied clock moves on by a millisecond for each round.
fn run_to_end(engine: &mut Engine, source: &str, setting: Setting) {
    engine.eval::<()>(source).unwrap();
    if let Setting::Threads(_) = setting {
        return assert_eq!(engine.run_actors().unwrap(), Activity::Idle);
    }
    let is_over = (1..100_000).any(|round| {
        engine.set_time(Duration::from_millis(round));
        engine.step_actors().unwrap() == Activity::Idle
    });
    assert!(is_over);
}

/// Once the child has begun, this has five timers and five replies from a sibling, and then stops it.
const WATCHER: &str = "
    def journal = use('journal')
    var child, echo
    function watch(rounds) {
      if (rounds == 5) { journal.note('watched'); return $stop(child) }
      if (!child || !echo || !journal.has('begun')) return $delay(() => watch(0), 0.001)
      send(child, {})
      send(echo, {}, () => $delay(() => watch(rounds + 1), 0.002))
    }
    $start(event => event.type == 'greet' ? child = event.actor : journal.note(event.type), 'child')
    $start(event => echo = event.actor, 'echo')
    watch(0)";

#[rstest]
fn others_go_on_and_stop_ends_it(
    #[values(MATCH, REPLACE, JSON, JOIN, SORT)] work: &str,
    #[values(Setting::Threads(1), Setting::Threads(2), Setting::Threads(8), Setting::SuppliedClock)] setting: Setting,
) {
    let (mut engine, journal) = engine(&endless(work), setting);
    run_to_end(&mut engine, WATCHER, setting);
    assert_eq!(journal.take(), ["begun", "watched", "stop"]);
}

#[rstest]
fn showing_a_thrown_value_is_one(
    #[values(Setting::Threads(1), Setting::Threads(2), Setting::SuppliedClock)] setting: Setting,
) {
    let (mut engine, journal) = engine(&endless("throw tree"), setting);
    run_to_end(&mut engine, WATCHER, setting);
    assert_eq!(journal.take(), ["begun", "ended", "watched", "stop"]);
}

#[rstest]
fn more_long_intrinsics_than_threads_hold_up_nobody(#[values(1, 2)] threads: usize) {
    let (mut engine, journal) = engine(&format!("use('journal').note('begun'); {MATCH}"), Setting::Threads(threads));
    let mut begun = 0;
    for _ in 0..4 {
        engine.start_actor("child").unwrap();
    }
    wait_until(|| {
        engine.step_actors().unwrap();
        begun += journal.take().len();
        begun == 4
    });
    engine.run::<()>(&script("$start(e => send(e.actor, {}, () => $delay(() => $stop(), 0.01)), 'echo')")).unwrap();
}

#[rstest]
fn an_interrupt_ends_it(#[values(MATCH, JSON, SORT)] work: &str, #[values(1, 2)] threads: usize) {
    let (mut engine, journal) = engine(&endless(work), Setting::Threads(threads));
    let interrupter = engine.interrupter();
    engine.start_actor("child").unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            wait_until(|| journal.has("begun"));
            std::thread::sleep(Duration::from_millis(20));
            interrupter.interrupt();
        });
        assert_limit(engine.run_actors(), Limit::Interrupt);
    });
    assert_eq!(journal.take(), ["begun"]);
    assert_usable(&mut engine);
}

#[rstest]
fn a_timeout_or_fuel_ends_it(
    #[values(Limit::Time, Limit::Fuel)] limit: Limit,
    #[values(Setting::Threads(1), Setting::Threads(2), Setting::SuppliedClock)] setting: Setting,
) {
    let (mut engine, _) = engine(MATCH, setting);
    match limit {
        Limit::Time => engine.set_timeout(Duration::from_millis(100)),
        _ => engine.set_fuel(300_000),
    }
    assert_limit(engine.run::<()>(&script("$start(null, 'child')")), limit);
}

#[rstest]
#[case::matching(LONG_MATCH, "null")]
#[case::replacing("length(replace(repeat('ab', 150000), 'a', 'xy'))", "450000")]
#[case::joining("length(text(array(150000, 'ab'), ','))", "449999")]
#[case::sorting("sort(reduce(array(14), a => array(a, a), [3, 1, 2]))[0]", "1")]
#[case::json("length(use('json').decode(use('json').encode(array(150000, true), 0)))", "150000")]
fn its_turn_runs_once_and_to_its_end(
    #[case] work: &str,
    #[case] result: &str,
    #[values(Setting::Threads(1), Setting::Threads(8), Setting::SuppliedClock)] setting: Setting,
) {
    let child = format!(
        "def note = use('journal').note
         $receiver(function(m) {{
           if (!m.go) return note('message')
           $clock(() => note('timer'))
           send($overling, {{}})
           note('begun')
           note(text({work}))
         }})"
    );
    let (mut engine, journal) = engine(&child, setting);
    let root = "var sent = 0; $receiver(() => sent++)
        $start(function(event) { send(event.actor, {go: true}); send(event.actor, {}) }, 'child')";
    run_to_end(&mut engine, root, setting);
    let mut notes = journal.take();
    notes[2..].sort();
    assert_eq!(notes, ["begun", result, "message", "timer"]);
    assert_eq!(engine.get_global::<i32>("sent").unwrap(), 1);
    assert_is_long(work);
}

#[rstest]
fn children_go_on_beside_a_root_that_is_in_one(#[values(1, 2)] threads: usize) {
    let child = "def tick = n => $delay(() => n < 10 ? tick(n + 1) : print('done'), 0.002); $receiver(() => tick(0))";
    let (mut engine, _) = engine(child, Setting::Threads(threads));
    let interrupter = engine.interrupter();
    engine.set_sink(move |_: &str, _: &str| interrupter.interrupt());
    let root = format!("$start(function(event) {{ send(event.actor, {{}}); $clock(() => {MATCH}) }}, 'child')");
    assert_limit(engine.run::<()>(&script(&root)), Limit::Interrupt);
}

/// Records the thread of each call.
#[derive(Clone, Default)]
struct Witness(Arc<Mutex<Vec<std::thread::ThreadId>>>);

impl Witness {
    fn see(&self) -> i32 {
        self.0.lock().unwrap().push(std::thread::current().id());
        0
    }
}

impl HostObject for Witness {
    fn describe(class: &mut Class<Witness>) {
        class.getter("level", |witness| witness.see());
        class.setter("level", |witness, _: i32| _ = witness.see());
        class.method("see", |witness: &mut Witness| witness.see());
    }
}

#[rstest]
#[case::function("host.see()")]
#[case::given_the_engine("host.see_with_engine()")]
#[case::callback("array(1, host.see)")]
#[case::replacement("replace('a', /a/, host.see)")]
#[case::method("witness.see()")]
#[case::getter("witness.level")]
#[case::setter("witness.level = 1")]
fn with_one_thread_the_host_is_called_on_its_own(#[case] call: &str, #[values(false, true)] root_is_long: bool) {
    let (in_root, in_child) = if root_is_long { (LONG_MATCH, "") } else { ("", LONG_MATCH) };
    let child = format!(
        "def host = use('host'), witness = host.witness()
         def round = n => $clock(function() {{ {in_child}; {call}; if (n < 2) round(n + 1) }})
         round(1)"
    );
    let ((mut engine, _), witness) = (engine(&child, Setting::Threads(1)), Witness::default());
    let [plain, with_engine, object] = [(); 3].map(|()| witness.clone());
    let module = Module::new()
        .function("see", move || plain.see())
        .function("see_with_engine", move |_: &mut Engine| with_engine.see())
        .function("witness", move || object.clone());
    engine.register_module("host", module);
    let root = format!("$start(function() {{ for (var i = 0; i < 2; i++) {{ {in_root} }} }}, 'child')");
    engine.run::<()>(&script(&root)).unwrap();
    assert_eq!(*witness.0.lock().unwrap(), [std::thread::current().id(); 2]);
    assert_is_long(LONG_MATCH);
}
