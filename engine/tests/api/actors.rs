//! A host and its actors.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use pit_engine::{Activity, Address, Engine, ErrorKind, Function, Limit, Module, Progress, Serde, Value};
use rstest::rstest;

use crate::support::{Printed, assert_limit, assert_panics, assert_says, assert_usable, failure, script, with_files};

type Numbers = BTreeMap<String, i64>;

const PROGRAMS: &[(&str, &str)] = &[
    ("doubler", "$receiver(m => send(m, {n: 2 * m.n}))"),
    ("mute", "$receiver(m => null)"),
    ("ticker", "def tick = n => $delay(function() { send($overling, {n}); if (n < 3) tick(n + 1) }, 10); tick(1)"),
    ("asker", "send($overling, {n: 1}, reply => send($overling, {n: reply.n + 1}))"),
    ("endless", "while (true);"),
    ("restless", "$receiver(function() { while (true); })"),
    ("chatter", "$receiver(m => send($self, m)); send($self, {})"),
    ("hoarder", "def all = []; while (true) all[] = array(100)"),
    ("flooder", "def flood = function() { send($overling, {load: array(100)}); $clock(flood) }; flood()"),
    ("breeder", "$start(null, 'breeder'); $start(null, 'breeder')"),
    ("lister", "var list; while (true) list = [list]"),
    (
        "coupler",
        "def pester = actor => $clock(function() { array(500, () => $couple(actor)); pester(actor) })
         $start(function(event) { send(event.actor, {}); pester(event.actor) }, 'restless')",
    ),
    ("parent", "$start(null, 'endless')"),
    ("caller", "$receiver(m => send(m, {n: use('host').work(m.n)}))"),
    ("sleeper", "$delay(print, 1e6)"),
];

fn engine(threads: usize) -> (Engine, Printed) {
    let mut engine = with_files(PROGRAMS);
    engine.set_threads(threads);
    let printed = Printed::by(&mut engine);
    (engine, printed)
}

fn ask(engine: &mut Engine, actor: &Address, n: impl pit_engine::IntoValue) -> pit_engine::Result<i64> {
    engine.request(actor, BTreeMap::from([("n", n)])).map(|reply: Numbers| reply["n"])
}

fn received(engine: &mut Engine) -> Option<i64> {
    engine.receive::<Numbers>().unwrap().map(|message| message["n"])
}

#[rstest]
fn a_request_gets_its_reply_or_a_reason(#[values(1, 3)] threads: usize) {
    let (mut engine, printed) = engine(threads);
    let [doubler, other, mute] = ["doubler", "doubler", "mute"].map(|name| engine.start_actor(name).unwrap());
    assert_eq!(ask(&mut engine, &doubler, 21).unwrap(), 42);
    assert_says(&ask(&mut engine, &mute, 1).unwrap_err(), "has not replied");
    for _ in 0..2 {
        assert_says(&ask(&mut engine, &doubler, "text").unwrap_err(), "stopped before it replied");
    }
    assert!(printed.take().contains("doubler:1:"));
    assert_eq!(ask(&mut engine, &other, 4).unwrap(), 8);
    assert_eq!(engine.send(&other, 1).unwrap_err().kind(), ErrorKind::Conversion);
    assert_says(&engine.start_actor("absent").unwrap_err(), "there is no program `absent`");

    engine.stop_actors();
    assert_eq!(engine.run_actors().unwrap(), Activity::Stopped);
    assert_says(&ask(&mut engine, &other, 4).unwrap_err(), "stopped before it replied");
    let fresh = engine.start_actor("doubler").unwrap();
    assert_eq!(ask(&mut engine, &fresh, 5).unwrap(), 10);
}

#[rstest]
fn the_host_receives_and_replies(#[values(1, 3)] threads: usize) {
    let (mut engine, _) = engine(threads);
    engine.start_actor("asker").unwrap();
    let question: Value = engine.receive().unwrap().unwrap();
    let send: Function = engine.eval("send").unwrap();
    engine.call::<()>(&send, (question, Serde(BTreeMap::from([("n", 10)])))).unwrap();
    assert_eq!([received(&mut engine), received(&mut engine)], [Some(11), None]);
}

#[test]
fn a_supplied_clock_alone_makes_timers_fire() {
    let (mut engine, _) = engine(4);
    engine.set_time(Duration::from_secs(100));
    engine.start_actor("ticker").unwrap();
    assert_eq!(engine.run_actors().unwrap(), Activity::Waiting(Duration::from_secs(10)));
    for (seconds, expected) in [(109, None), (110, Some(1)), (500, Some(2)), (509, None), (510, Some(3))] {
        engine.set_time(Duration::from_secs(seconds));
        assert_eq!([received(&mut engine), received(&mut engine)], [expected, None]);
    }
    engine.eval::<()>("var now; $clock(time => now = time)").unwrap();
    assert_eq!(engine.run_actors().unwrap(), Activity::Idle);
    assert_eq!(engine.get_global::<u32>("now").unwrap(), 510);
}

#[test]
fn a_supplied_clock_keeps_children_on_the_hosts_thread() {
    let (mut engine, _) = engine(4);
    let host = std::thread::current().id();
    let is_at_home = move || i32::from(std::thread::current().id() == host);
    engine.register_module("host", Module::new().function("work", is_at_home));
    engine.set_time(Duration::ZERO);
    for _ in 0..20 {
        let caller = engine.start_actor("caller").unwrap();
        assert_eq!(ask(&mut engine, &caller, 0).unwrap(), 1);
    }
}

#[rstest]
fn an_endless_actor_starves_nobody(#[values(1, 2)] threads: usize, #[values("endless", "chatter")] program: &str) {
    let (mut engine, printed) = engine(threads);
    for _ in 0..2 {
        engine.start_actor(program).unwrap();
    }
    let doubler = engine.start_actor("doubler").unwrap();
    assert_eq!(ask(&mut engine, &doubler, 3).unwrap(), 6);
    assert_eq!(engine.step_actors().unwrap(), Activity::Busy);
    engine.run::<()>(&script("$clock(function() { print('done'); $stop() })")).unwrap();
    assert_eq!(printed.take(), "done\n");
}

#[test]
fn a_long_turn_of_the_root_is_stepped_and_stays_one_turn() {
    let (mut engine, printed) = engine(1);
    engine
        .eval::<()>("var spins = true; $clock(function() { while (spins); print(1) }); $clock(() => print(2))")
        .unwrap();
    for _ in 0..3 {
        assert_eq!(engine.step_actors().unwrap(), Activity::Busy);
    }
    assert_eq!(engine.start(&script("1")).unwrap_err().kind(), ErrorKind::Usage);
    engine.set_global("spins", false).unwrap();
    assert_eq!(engine.run_actors().unwrap(), Activity::Idle);
    assert_eq!(printed.take(), "1\n2\n");
}

#[rstest]
#[case("endless", Limit::Fuel)]
#[case("parent", Limit::Fuel)]
#[case("chatter", Limit::Fuel)]
#[case("breeder", Limit::Fuel)]
#[case("endless", Limit::Time)]
#[case("sleeper", Limit::Time)]
#[case("endless", Limit::Interrupt)]
#[case("sleeper", Limit::Interrupt)]
#[case("hoarder", Limit::Memory)]
#[case("lister", Limit::Memory)]
#[case("coupler", Limit::Memory)]
#[case("flooder", Limit::Memory)]
#[case("breeder", Limit::Memory)]
fn limits_hold_for_the_whole_system(#[case] program: &str, #[case] limit: Limit, #[values(1, 3)] threads: usize) {
    let (mut engine, printed) = engine(threads);
    let interrupter = engine.interrupter();
    engine.register_fn("interrupt", move || interrupter.interrupt());
    match limit {
        Limit::Fuel => engine.set_fuel(50_000),
        Limit::Time => engine.set_timeout(Duration::from_millis(20)),
        Limit::Memory => engine.set_max_memory(1 << 20),
        _ => {}
    }
    let on_news = if limit == Limit::Interrupt { "null, $clock(interrupt)" } else { "null" };
    let source = format!("$start(({on_news}), '{program}')");
    assert_limit(engine.run::<()>(&script(&source)), limit);
    assert_eq!(printed.take(), "");

    engine.set_timeout(None);
    // A thread that is slow to leave still holds its actor's memory.
    engine.set_max_memory(if threads == 1 { 1 << 20 } else { 8 << 20 });
    assert_usable(&mut engine);
    let doubler = engine.start_actor("doubler").unwrap();
    assert_eq!(ask(&mut engine, &doubler, 1).unwrap(), 2);
}

#[test]
fn an_interrupt_outlasts_the_end_of_a_system() {
    let (mut engine, _) = engine(3);
    engine.start_actor("mute").unwrap();
    engine.run_actors().unwrap();
    engine.interrupter().interrupt();
    engine.stop_actors();
    assert_limit(engine.eval::<()>("for (var i = 0; i < 100000; i++);"), Limit::Interrupt);
}

#[test]
fn a_failed_call_sends_nothing_and_keeps_nothing() {
    let (mut engine, _) = engine(1);
    engine.register_fn("explode", || -> () { panic!("this panic is a part of the test") });
    engine.set_max_memory(1 << 20);
    for _ in 0..40 {
        let source = "for (var n = 0; n < 100; n++) { send($self, {n}, print); $start(print, 'asker') }; throw 'end'";
        assert_eq!(failure(&mut engine, source).message(), "end");
    }
    assert_panics(|| engine.eval::<()>("send($self, {n: 1}); explode()"));
    engine.start(&script("send($self, {n: 2}); while (true);")).unwrap();
    assert_eq!(engine.resume::<()>(100).unwrap(), Progress::Paused);
    engine.cancel();
    engine.eval::<()>("send($self, {n: 3})").unwrap();
    assert_eq!([received(&mut engine), received(&mut engine)], [Some(3), None]);
}

#[rstest]
fn a_panic_in_any_actor_ends_the_system(#[values(1, 3)] threads: usize) {
    let (mut engine, _) = engine(threads);
    let work = |n: i32| if n == 0 { panic!("this panic is a part of the test") } else { n };
    engine.register_module("host", Module::new().function("work", work));
    let caller = engine.start_actor("caller").unwrap();
    assert_says(&ask(&mut engine, &caller, 0).unwrap_err(), "panicked in a child actor");

    engine.eval::<()>("$clock(() => use('host').work(0))").unwrap();
    assert_panics(|| engine.run_actors());
    assert_eq!(engine.run_actors().unwrap(), Activity::Stopped);
    let caller = engine.start_actor("caller").unwrap();
    assert_eq!(ask(&mut engine, &caller, 1).unwrap(), 1);
}

#[test]
fn children_work_while_the_host_does_not() {
    let ((mut engine, _), (sender, calls)) = (engine(2), mpsc::channel());
    engine.register_module("host", Module::new().function("work", move |n: i32| sender.send(n).unwrap()));
    let caller = engine.start_actor("caller").unwrap();
    engine.send(&caller, BTreeMap::from([("n", 9)])).unwrap();
    assert_eq!(calls.recv().unwrap(), 9);
}

#[test]
fn dropping_the_engine_frees_its_actors() {
    let ((mut engine, _), token) = (engine(1), Arc::new(AtomicUsize::new(0)));
    let held = Arc::clone(&token);
    engine.register_module("host", Module::new().function("work", move || held.fetch_add(1, Ordering::Relaxed)));
    let [caller, restless] = ["caller", "restless"].map(|name| engine.start_actor(name).unwrap());
    engine.send(&restless, Numbers::new()).unwrap();
    assert_eq!(ask(&mut engine, &caller, 0).unwrap(), 0);
    drop(engine);
    assert_eq!(Arc::strong_count(&token), 1);
}

#[test]
fn each_allocation_of_the_root_may_fail() {
    let source = script(
        "$start(function(event) {
           if (event.type != 'greet') return
           def double = n => (callback, value) => send(event.actor, {n, note: 'a text to copy'}, callback)
           parallel(array([1, 2], double))(function(replies) { print(replies); $stop() })
         }, 'doubler')",
    );
    for count in 0.. {
        let (mut engine, printed) = engine(1);
        engine.fail_allocation(count);
        let result = engine.run::<()>(&source);
        let has_failed = result.is_err();
        if has_failed {
            assert_limit(result, Limit::Memory);
            printed.take();
            engine.run::<()>(&source).unwrap();
        }
        assert_eq!(printed.take(), "[{n: 2}, {n: 4}]\n");
        if !has_failed {
            return assert!(count > 10);
        }
    }
}

/// Each peer sends a numbered request a turn to each of the others, and then stops, disrupts or stays. It reports all
/// that it sends, handles and hears back through the host, so that the report outlives it.
const PEER: &str = "
    def note = use('host').note
    var me
    function round(peers, n) {
      for (var to in peers) if (to != me) {
        note('sent', me, to, n)
        send(peers[to], {from: me, n}, reply => note(reply ? 'answered' : 'bounced', me, to, reply ? reply.n : n))
      }
      if (n + 1 < 4 + me) $clock(() => round(peers, n + 1))
      else if (me % 3 == 1) $stop()
      else if (me % 3 == 2) $clock(function() { disrupt })
    }
    $receiver(function(m) {
      if (m.peers) return round(m.peers, 0)
      if (m.me != null) return send(m, {n: me = m.me})
      note('handled', m.from, me, m.n)
      print(repeat(text(me % 10), 40))
      send(m, {n: m.n})
    })";

#[rstest]
fn nothing_is_lost_doubled_or_out_of_order(#[values(1, 2, 8)] threads: usize) {
    const PEERS: usize = 24;
    let (mut engine, (sender, notes)) = (with_files(&[("peer", PEER)]), mpsc::channel());
    let (line_sender, lines) = mpsc::channel();
    engine.set_threads(threads);
    engine.set_sink(move |channel: &str, text: &str| line_sender.send((channel == "error", text.to_owned())).unwrap());
    let note = move |what: String, from: usize, to: usize, n: usize| sender.send((what, from, to, n)).unwrap();
    engine.register_module("host", Module::new().function("note", note));

    let peers: Vec<Address> = (0..PEERS).map(|_| engine.start_actor("peer").unwrap()).collect();
    for (me, peer) in peers.iter().enumerate() {
        engine.request::<()>(peer, BTreeMap::from([("me", me)])).unwrap();
    }
    for peer in &peers {
        engine.send(peer, BTreeMap::from([("peers", &peers[..])])).unwrap();
    }
    assert_eq!(engine.run_actors().unwrap(), Activity::Idle);

    let mut seen: BTreeMap<(String, usize, usize), Vec<usize>> = BTreeMap::new();
    notes.try_iter().for_each(|(what, from, to, n)| seen.entry((what, from, to)).or_default().push(n));
    let stays = |peer: usize| peer.is_multiple_of(3);
    let mut handled_count = 0;
    for (from, to) in (0..PEERS).flat_map(|from| (0..PEERS).map(move |to| (from, to))).filter(|(a, b)| a != b) {
        let [sent, handled, answered, mut bounced] = ["sent", "handled", "answered", "bounced"]
            .map(|what| seen.remove(&(what.to_owned(), from, to)).unwrap_or_default());
        let pair = format!("from {from} to {to}");
        assert_eq!(sent, Vec::from_iter(0..4 + from), "{pair}");
        assert!(sent.starts_with(&handled) && handled.starts_with(&answered), "{pair}");
        assert!(!stays(to) || handled == sent, "{pair}");
        if stays(from) {
            bounced.sort_unstable();
            assert_eq!((&answered, &bounced[..]), (&handled, &sent[handled.len()..]), "{pair}");
        }
        handled_count += handled.len();
    }
    let (reports, lines): (Vec<_>, Vec<_>) = lines.try_iter().partition(|(is_report, _)| *is_report);
    assert_eq!((reports.len(), lines.len()), (PEERS / 3, handled_count));
    assert!(lines.iter().all(|(_, line)| *line == line[..1].repeat(40) + "\n"));
}
