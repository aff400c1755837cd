//! What actors no longer need does not exhaust the cap that they share.

use std::collections::BTreeMap;
use std::time::Duration;

use pit_engine::{Activity, Engine, Limit, Result};
use rstest::rstest;

use crate::support::{Journal, PATIENCE, assert_limit, script, wait_until, with_files};

const CAP: usize = 2 << 20;

/// It takes three fifths of the cap, so one fits and two do not.
const BIG: &str = "array(157000, 0)";

fn engine(child: &str, threads: usize) -> Engine {
    let mut engine = with_files(&[("child", child)]);
    engine.set_threads(threads);
    engine.set_max_memory(CAP);
    engine.set_timeout(PATIENCE);
    engine
}

/// Starts eight children, each once the one before has replied. With them all alive, the root then makes a big array.
fn ask_in_turn(child: &str, threads: usize) -> Result<u32> {
    let mut engine = engine(child, threads);
    let root = format!(
        "var replies = 0
         def on_reply = reply => reply != null && ++replies < 8 ? next() : {BIG}
         def next = () => $start(event => send(event.actor, {{}}, on_reply), 'child')
         next()"
    );
    engine.run::<()>(&script(&root))?;
    engine.get_global("replies")
}

#[rstest]
#[case::one_array(&format!("$receiver(m => send(m, {{n: length({BIG})}}))"))]
#[case::small_values("$receiver(m => send(m, {n: length(array(8000, i => [i]))}))")]
#[case::first_turn(&format!("length({BIG}); $receiver(m => send(m, {{}}))"))]
#[case::kept_for_a_turn(&format!("var a = {BIG}; $receiver(function(m) {{ a = null; send(m, {{}}) }})"))]
#[case::with_a_timer(&format!("$receiver(function(m) {{ def stop = $delay(print, 1e6); {BIG}; $clock(stop); send(m, {{}}) }})"))]
#[case::deep_stack("def dive = n => n == 0 ? 0 : dive(n - 1) + 1; $receiver(m => send(m, {n: dive(6000)}))")]
#[case::burst_of_messages(
    "var asker
     $receiver(function(m) {
       if (m.n == 999) send(asker, {})
       if (m.n != null) return
       asker = m
       for (var n = 0; n < 1000; n++) send($self, {n})
     })"
)]
#[case::cancelled_timers(
    "$receiver(function(m) { for (var cancel of array(1000, () => $delay(print, 1e6))) cancel(); send(m, {}) })"
)]
fn idle_actors_keep_no_garbage(#[case] child: &str, #[values(1, 3)] threads: usize) {
    assert_eq!(ask_in_turn(child, threads).unwrap(), 8);
}

#[rstest]
fn what_idle_actors_keep_counts(#[values(1, 3)] threads: usize) {
    let child = "var kept; $receiver(m => send(m, {n: length(kept = array(20000, 0))}))";
    assert_limit(ask_in_turn(child, threads), Limit::Memory);
}

#[rstest]
fn the_root_and_a_child_take_turns_at_the_same_room(#[values(1, 3)] threads: usize) {
    let mut engine = engine(&format!("$receiver(m => send(m, {{n: length({BIG})}}))"), threads);
    let root = format!(
        "var rounds = 0
         def round = child => length({BIG}) > 0 && ++rounds < 5 && send(child, {{}}, () => round(child))
         $start(event => round(event.actor), 'child')"
    );
    engine.run::<()>(&script(&root)).unwrap();
    assert_eq!(engine.get_global::<u32>("rounds").unwrap(), 5);
}

#[test]
fn the_host_and_a_child_on_its_thread_take_turns_at_the_same_room() {
    let mut engine = engine(&format!("$receiver(m => send(m, {{n: length({BIG})}}))"), 1);
    let child = engine.start_actor("child").unwrap();
    for _ in 0..5 {
        engine.eval::<()>(&format!("length({BIG})")).unwrap();
        engine.request::<()>(&child, BTreeMap::from([("n", 0)])).unwrap();
    }
}

#[rstest]
#[case::spinning("while (true);")]
#[case::matching("search(repeat('a', 60) + 'b', /(a+)+\\1$/)")]
#[case::chattering("$receiver(m => send($self, m)); send($self, {})")]
fn a_busy_childs_garbage_leaves_room(#[case] work: &str, #[values(1, 2)] threads: usize) {
    let mut engine = engine(&format!("length({BIG}); use('journal').note('begun'); {work}"), threads);
    Journal::of(&mut engine);
    let root = format!(
        "def look = () => $delay(use('journal').has('begun') ? () => [{BIG}, $stop()] : look, 0.02)
         $start(null, 'child'); look()"
    );
    engine.run::<()>(&script(&root)).unwrap();
}

#[rstest]
#[case::child_to_root("$couple($overling); $stop()", "null")]
#[case::child_to_itself_and_root("$couple($self); $couple($overling); $couple($overling); $stop()", "null")]
#[case::unanswered_request("send($overling, {}, print); $stop()", "null")]
#[case::pending_timer("$delay(print, 1e6); $unneeded(print, 1e6); $stop()", "null")]
fn stopped_actors_are_forgotten(#[case] child: &str, #[case] receive: &str) {
    let mut engine = engine(child, 1);
    let root = format!(
        "var stopped = 0, most
         $receiver(m => {receive})
         def next = () => $start(event => event.type == 'stop' && ++stopped < most && next(), 'child')"
    );
    engine.eval::<()>(&root).unwrap();
    let [early, late] = [200, 2000].map(|most| {
        engine.run::<()>(&script(&format!("most = {most}; next()"))).unwrap();
        assert_eq!(engine.get_global::<u32>("stopped").unwrap(), most);
        engine.collect_garbage();
        engine.statistics().memory_used
    });
    // Stopped actors are swept in batches, so the figure wavers by some kilobytes.
    assert!(late < early + 24_000, "{early} bytes have become {late}");
}

#[rstest]
#[case::in_an_array("array(200, long)")]
#[case::in_records("array(200, n => ({n, long}))")]
#[case::as_a_key("array(200, n => ({[long]: n}))")]
#[case::alternating("array(200, n => n % 2 == 0 ? long : other)")]
#[case::in_a_shared_array("array(200, [long])")]
fn a_message_holds_a_repeated_text_once(#[case] list: &str, #[values(1, 3)] threads: usize) {
    let mut engine = engine("$receiver(m => send(m, m))", threads);
    let root = format!(
        "def long = repeat('ƿit ', 20000), other = upper(long)
         var count
         $start(event => send(event.actor, {{list: {list}}}, reply => count = length(reply.list)), 'child')"
    );
    engine.run::<()>(&script(&root)).unwrap();
    assert_eq!(engine.get_global::<u32>("count").unwrap(), 200);
}

#[test]
fn unneeded_callbacks_are_let_go_once_they_have_been_called() {
    let mut engine = engine("", 1);
    engine.set_time(Duration::ZERO);
    let root = "var calls = 0
        $receiver(function(m) { $unneeded(() => calls++, 10); if (m.n > 1) send($self, {n: m.n - 1}) })";
    engine.eval::<()>(root).unwrap();
    for burst in 1..=8 {
        engine.eval::<()>("calls = 0; send($self, {n: 1000})").unwrap();
        assert_eq!(engine.run_actors().unwrap(), Activity::Waiting(Duration::from_secs(10)));
        engine.set_time(Duration::from_secs(10 * burst));
        assert_eq!(engine.run_actors().unwrap(), Activity::Idle);
        assert_ne!(engine.get_global::<u32>("calls").unwrap(), 0);
    }
}

#[test]
fn the_roots_garbage_leaves_room_while_the_host_is_away() {
    let mut engine = engine(&format!("$receiver(m => use('journal').note(text(length({BIG}))))"), 2);
    let journal = Journal::of(&mut engine);
    let child = engine.start_actor("child").unwrap();
    engine.eval::<()>(&format!("length({BIG})")).unwrap();
    engine.send(&child, BTreeMap::from([("n", 0)])).unwrap();
    wait_until(|| journal.has("157000"));
}
