//! The host as the root actor.

use std::collections::BTreeMap;
use std::time::Duration;

use pit_engine::{Activity, Address, Engine, ErrorKind, Function, Limit, Module, Value};
use rstest::rstest;

use crate::support::{Written, error_kind, script, with_files};

type Message = BTreeMap<String, i32>;

fn message(n: i32) -> Message {
    BTreeMap::from([("n".to_owned(), n)])
}

fn engine() -> Engine {
    with_files(&[
        ("squarer", "$receiver(m => send(m, {n: m.n * m.n}))"),
        ("reporter", "$receiver(m => send($overling, {n: m.n + use('host').step}))"),
        ("asker", "send($overling, {n: 1}, reply => print(reply.n))"),
        ("alarm", "$delay(() => print('rang'), 60)"),
        ("silent", "$receiver(m => null)"),
        ("failing", "throw 'out of tea'"),
        ("spinner", "while (true) {}"),
        ("panicking", "use('host').fail()"),
    ])
}

#[rstest]
fn a_request_gets_its_reply(#[values(1, 4)] threads: usize) {
    let mut engine = engine();
    engine.set_threads(threads);
    let (squarer, silent) = (engine.start_actor("squarer").unwrap(), engine.start_actor("silent").unwrap());
    assert_eq!(engine.request::<Message>(&squarer, message(7)).unwrap(), message(49));
    assert!(engine.request::<Message>(&silent, message(7)).is_err());
    assert_eq!(error_kind(engine.send(&squarer, 7)), ErrorKind::Conversion);
    assert!(engine.start_actor("missing").is_err());
}

#[test]
fn messages_are_received_in_order_and_children_have_the_modules() {
    let mut engine = engine();
    engine.register_module("host", Module::new().value("step", 10));
    let reporter = engine.start_actor("reporter").unwrap();
    (1..=2).for_each(|n| engine.send(&reporter, message(n)).unwrap());
    let received = [(); 3].map(|()| engine.receive::<Message>().unwrap());
    assert_eq!(received, [Some(message(11)), Some(message(12)), None]);
}

#[test]
fn the_host_replies_through_the_scripts_send() {
    let mut engine = engine();
    let written = Written::by(&mut engine);
    engine.start_actor("asker").unwrap();
    let (question, send): (Value, Function) = (engine.receive().unwrap().unwrap(), engine.eval("send").unwrap());
    engine.call::<()>(&send, (question, message(2))).unwrap();
    assert_eq!(engine.run_actors().unwrap(), Activity::Idle);
    assert_eq!(written.on("console"), "2\n");
}

#[test]
fn an_address_is_a_value_and_outlives_its_actor() {
    let mut engine = engine();
    let (first, second) = (engine.start_actor("silent").unwrap(), engine.start_actor("silent").unwrap());
    assert_ne!(first, second);
    assert_eq!(engine.convert::<(Address, Address)>((&first, second.clone())).unwrap(), (first.clone(), second));
    assert_eq!(error_kind(engine.eval::<Address>("({})")), ErrorKind::Conversion);
    engine.stop_actors();
    assert!(engine.send(&first, message(1)).is_ok());
}

#[test]
fn a_supplied_clock_drives_the_timers() {
    let mut engine = engine();
    let written = Written::by(&mut engine);
    engine.set_time(Duration::ZERO);
    engine.start_actor("alarm").unwrap();
    assert_eq!(engine.run_actors().unwrap(), Activity::Waiting(Duration::from_secs(60)));
    assert_eq!(written.on("console"), "");
    engine.set_time(Duration::from_secs(60));
    assert_eq!(engine.run_actors().unwrap(), Activity::Idle);
    assert_eq!(written.on("console"), "rang\n");
}

#[test]
fn run_waits_for_timers_and_eval_does_not() {
    let (mut engine, source) = (Engine::new(), "var rang = false; $delay(() => rang = true, 0.001)");
    engine.eval::<()>(source).unwrap();
    assert!(!engine.get_global::<bool>("rang").unwrap());
    engine.stop_actors();
    engine.run_actors().unwrap();
    assert!(!engine.get_global::<bool>("rang").unwrap());
    engine.run::<()>(&script(source)).unwrap();
    assert!(engine.get_global::<bool>("rang").unwrap());
}

#[test]
fn a_step_returns_while_an_actor_is_busy() {
    let mut engine = engine();
    engine.set_time(Duration::ZERO);
    assert_eq!(engine.step_actors().unwrap(), Activity::Idle);
    engine.start_actor("spinner").unwrap();
    assert_eq!(engine.step_actors().unwrap(), Activity::Busy);
    engine.eval::<()>("$stop()").unwrap();
    assert_eq!(engine.step_actors().unwrap(), Activity::Stopped);
}

#[test]
fn a_childs_disruption_is_reported_and_its_limit_is_the_error() {
    let mut engine = engine();
    let written = Written::by(&mut engine);
    engine.start_actor("failing").unwrap();
    assert_eq!(engine.run_actors().unwrap(), Activity::Idle);
    assert!(written.on("error").contains("out of tea"));

    engine.set_fuel(100_000);
    let result = engine.start_actor("spinner").and_then(|_| engine.run_actors());
    assert_eq!(error_kind(result), ErrorKind::Limit(Limit::Fuel));
}

#[test]
fn a_panic_in_a_child_is_an_error_of_usage() {
    let mut engine = engine();
    engine.register_module("host", Module::new().function("fail", || -> u8 { panic!("in a child") }));
    engine.start_actor("panicking").unwrap();
    assert_eq!(error_kind(engine.run_actors()), ErrorKind::Usage);
}
