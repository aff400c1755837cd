//! Host functions and host objects.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use pit_engine::{Class, Engine, ErrorKind, Function, HostObject, Object, Rest, Value};
use rstest::rstest;

use crate::support::{disruption_kind, error_kind, show};

fn engine() -> Engine {
    let (mut engine, mut last) = (Engine::new(), 0);
    engine.register_fn("next_id", move || {
        last += 1;
        last
    });
    engine.register_fn("or_zero", |n: Option<u8>| n.unwrap_or(0));
    engine.register_fn("join", |glue: String, Rest(parts): Rest<String>| parts.join(&glue));
    engine.register_fn("parse", |text: String| text.parse::<u8>());
    engine.register_fn("refuse", || Err::<(), _>("no thanks"));
    engine.register_fn("invoke", |engine: &mut Engine, f: Function| engine.call::<Value>(&f, ()));
    engine.register_fn("seven", |engine: &mut Engine| engine.eval::<u8>("3 + 4"));
    engine
}

#[rstest]
#[case("[next_id(), next_id()]", "[1, 2]")]
#[case("[or_zero(), or_zero(1, 'ignored')]", "[0, 1]")]
#[case("join('-', 'a', 'b', 'c')", "a-b-c")]
#[case("parse('3')", "3")]
#[case("invoke(() => invoke(seven))", "7")]
#[case("(() => { try { refuse() } catch (e) { return [e.kind, e.message] } })()", r#"["host", "no thanks"]"#)]
#[case("(() => { try { invoke(() => { throw [1] }) } catch (e) { return e } })()", "[1]")]
fn a_script_calls_the_host(#[case] source: &str, #[case] shown: &str) {
    assert_eq!(show(&mut engine(), source), shown);
}

#[rstest]
#[case("or_zero('1')", "type")]
#[case("or_zero(256)", "range")]
#[case("parse('x')", "host")]
#[case("invoke(() => 1 / 'a')", "type")]
#[case("function again() { return invoke(again) }; again()", "stack")]
fn a_bad_call_disrupts(#[case] source: &str, #[case] kind: &str) {
    assert_eq!(disruption_kind(&mut engine(), source), kind);
}

#[test]
fn a_created_function_is_no_global() {
    let mut engine = Engine::new();
    let double = engine.create_fn("double", |n: i32| 2 * n).unwrap();
    assert_eq!(engine.call::<i32>(&double, (4,)).unwrap(), 8);
    assert_eq!(error_kind(engine.eval::<()>("double")), ErrorKind::Compile);
}

#[test]
fn a_panic_reaches_the_host_past_every_handler() {
    let mut engine = Engine::new();
    engine.register_fn("fail", || -> u8 { panic!("in a host function") });
    let source = "var handled = false; try { fail() } finally { handled = true }";
    assert!(catch_unwind(AssertUnwindSafe(|| engine.eval::<()>(source))).is_err());
    assert!(!engine.get_global::<bool>("handled").unwrap());
}

/// It is not `Sync`, which a host object need not be.
#[derive(Default)]
struct Lamp {
    level: std::cell::Cell<u8>,
    _alive: Arc<()>,
}

impl HostObject for Lamp {
    fn describe(class: &mut Class<Lamp>) {
        class
            .getter("level", |lamp| lamp.level.get())
            .setter("level", |lamp, level: u8| lamp.level.set(level))
            .method("dim", |lamp: &mut Lamp, by: u8| lamp.level.update(|level| level - by))
            .method("is_on", |lamp: &mut Lamp| lamp.level.get() > 0);
    }
}

#[test]
fn an_object_has_methods_and_properties() {
    let mut engine = Engine::new();
    let lamp: Object<Lamp> = engine.convert(Lamp::default()).unwrap();
    engine.set_global("lamp", &lamp).unwrap();
    assert!(engine.eval::<bool>("lamp.level = 30; lamp.dim(5); lamp.is_on()").unwrap());
    assert_eq!(engine.with_object(&lamp, |lamp| lamp.level.get()).unwrap(), 25);

    let value: Value = engine.convert(lamp.clone()).unwrap();
    engine.set_field(&value, "level", 3).unwrap();
    assert_eq!(engine.get_field::<u8>(&value, "level").unwrap(), 3);
    assert_eq!(error_kind(engine.eval::<Object<Lamp>>("({})")), ErrorKind::Conversion);
    assert_eq!(error_kind(Engine::new().with_object(&lamp, |_| ())), ErrorKind::Conversion);
}

#[test]
fn an_object_is_dropped_when_it_is_collected_or_its_engine_is() {
    let (mut engine, alive) = (Engine::new(), Arc::new(()));
    for name in ["first", "second"] {
        engine.set_global(name, Lamp { _alive: Arc::clone(&alive), ..Lamp::default() }).unwrap();
    }
    engine.set_global("first", ()).unwrap();
    engine.collect_garbage();
    assert_eq!(Arc::strong_count(&alive), 2);
    drop(engine);
    assert_eq!(Arc::strong_count(&alive), 1);
}
