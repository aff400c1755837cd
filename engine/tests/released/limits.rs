//! Fuel, time, memory, interrupts and depth.

use std::time::Duration;

use pit_engine::{Engine, ErrorKind, Function, Limit};
use rstest::rstest;

use crate::support::{disruption_kind, error_kind};

const SPIN: &str = "while (true) {}";
const COUNT: &str = "{ var n = 0; while (n < 100000) n++ }";

#[rstest]
#[case(Limit::Fuel, |engine: &mut Engine| engine.set_fuel(10_000), SPIN)]
#[case(Limit::Time, |engine: &mut Engine| engine.set_timeout(Duration::from_millis(20)), SPIN)]
#[case(Limit::Memory, |engine: &mut Engine| engine.set_max_memory(8 << 20), "var s = 'x'; while (true) s += s")]
#[case(Limit::Memory, |_: &mut Engine| (), "array(2e9)")]
#[case(Limit::Interrupt, |engine: &mut Engine| engine.interrupter().interrupt(), SPIN)]
fn a_limit_stops_the_script_past_every_handler(#[case] limit: Limit, #[case] set: fn(&mut Engine), #[case] work: &str) {
    let mut engine = Engine::new();
    engine.set_global("handled", false).unwrap();
    set(&mut engine);
    let source = format!("try {{ {work} }} catch (e) {{ handled = true }} finally {{ handled = true }}");
    assert_eq!(error_kind(engine.eval::<()>(&source)), ErrorKind::Limit(limit));
    engine.set_timeout(None);
    assert!(!engine.eval::<bool>("handled").unwrap());
}

#[test]
fn a_limit_has_a_place_and_passes_through_a_host_function() {
    let mut engine = Engine::new();
    engine.register_fn("invoke", |engine: &mut Engine, f: Function| engine.call::<()>(&f, ()));
    engine.set_fuel(Some(10_000));
    let error = engine.eval::<()>("\ntry { invoke(() => { while (true) {} }) } catch (e) {}").unwrap_err();
    assert_eq!((error.kind(), error.location().unwrap().line), (ErrorKind::Limit(Limit::Fuel), 2));
    assert!(!error.trace().is_empty());
}

#[test]
fn fuel_is_the_same_on_every_run_and_is_renewed_for_each_call() {
    let burnt = || {
        let mut engine = Engine::new();
        engine.eval::<()>(COUNT).unwrap();
        engine.statistics().fuel_burnt
    };
    let (mut engine, needed) = (Engine::new(), burnt());
    assert_eq!(burnt(), needed);
    engine.set_fuel(needed * 3 / 2);
    assert!(engine.eval::<()>(COUNT).is_ok() && engine.eval::<()>(COUNT).is_ok());
    engine.set_fuel(needed / 2);
    assert_eq!(error_kind(engine.eval::<()>(COUNT)), ErrorKind::Limit(Limit::Fuel));
    engine.set_fuel(None);
    assert!(engine.eval::<()>(COUNT).is_ok());
}

#[test]
fn an_interrupt_comes_from_any_thread_and_can_be_withdrawn() {
    let mut engine = Engine::new();
    let interrupter = engine.interrupter();
    let remote = interrupter.clone();
    let thread = std::thread::spawn(move || remote.interrupt());
    assert_eq!(error_kind(engine.eval::<()>(SPIN)), ErrorKind::Limit(Limit::Interrupt));
    thread.join().unwrap();
    assert!(engine.eval::<()>(COUNT).is_ok());

    interrupter.interrupt();
    interrupter.withdraw();
    assert!(engine.eval::<()>(COUNT).is_ok());

    // An interrupter may outlive its engine.
    drop(engine);
    interrupter.interrupt();
    interrupter.flush_output();
}

#[test]
fn deep_calls_are_a_disruption() {
    let mut engine = Engine::new();
    engine.eval::<()>("function depth(n) { return n ? 1 + depth(n - 1) : 0 }").unwrap();
    assert_eq!(engine.eval::<u32>("depth(190000)").unwrap(), 190_000);
    engine.set_max_depth(100);
    assert_eq!(engine.eval::<u32>("depth(90)").unwrap(), 90);
    assert_eq!(disruption_kind(&mut engine, "depth(110)"), "stack");
}
