//! Host objects.

use std::sync::Arc;

use pit_engine::{Class, Engine, HostObject, Object, Rest};
use rstest::rstest;

use crate::support::{assert_limit, assert_panics, assert_says, assert_usable, failure, show};

struct Stack {
    items: Vec<i32>,
    name: String,
    _alive: Arc<()>,
}

impl HostObject for Stack {
    fn describe(class: &mut Class<Stack>) {
        class
            .method("put", |this: &mut Stack, Rest(items): Rest<i32>| this.items.extend(items))
            .method("take", |this: &mut Stack| this.items.pop().ok_or("the stack is empty"))
            .getter("size", |this| this.items.len())
            .getter("name", |this| this.name.clone())
            .setter("name", |this, name: String| this.name = name);
    }
}

struct Fuse<T>(T);

impl<T: Send + 'static> HostObject for Fuse<T> {
    fn describe(_: &mut Class<Self>) {}
}

impl<T> Drop for Fuse<T> {
    fn drop(&mut self) {
        assert!(size_of::<T>() == 0, "this panic is a part of the test");
    }
}

/// An engine, and how many stacks are alive.
fn engine() -> (Engine, impl Fn() -> usize) {
    let (mut engine, alive) = (Engine::new(), Arc::new(()));
    let token = Arc::downgrade(&alive);
    let make = move || token.upgrade().map(|alive| Stack { items: Vec::new(), name: String::new(), _alive: alive });
    engine.register_fn("stack", make);
    engine.register_fn("drain", |engine: &mut Engine, stack: Object<Stack>| {
        engine.with_object(&stack, |stack| std::mem::take(&mut stack.items))
    });
    engine.register_fn("dud", || Fuse(()));
    (engine, move || Arc::strong_count(&alive) - 1)
}

#[rstest]
#[case("s.put(1, 2, 3); [s.take(), s.size]", "[3, 2]")]
#[case("s.name = 'a'; s.name += 'b'; s['name']", "ab")]
#[case("[s.name = 'x', s['name'] = 'y', s?.name]", r#"["x", "y", "y"]"#)]
#[case("s.put(4); var {size, missing} = s; [size, missing]", "[1, null]")]
#[case("s.put(5, 6); [drain(s), s.size]", "[[5, 6], 0]")]
#[case("var total = 0; for (var i = 0; i < 9; i++) { s.put(i); total += s.size }; total", "45")]
#[case("[s == s, s == stack(), is_object(s), is_data(s)]", "[true, false, false, false]")]
fn methods_and_properties_work(#[case] source: &str, #[case] shown: &str, #[values(false, true)] optimize: bool) {
    let (mut engine, _alive) = engine();
    engine.set_optimize(optimize);
    engine.set_gc_stress(true);
    assert_eq!(show(&mut engine, &format!("var s = stack(); {source}")).unwrap(), shown);
}

#[rstest]
#[case("stack().take()", "host", "the stack is empty")]
#[case("stack().put('a')", "type", "argument 1 of `put`: expected an integer")]
#[case("stack().name = 1", "type", "expected a text, but found a number")]
#[case("stack().size = 1", "type", "has no such property to set")]
#[case("stack().missing()", "type", "cannot call null")]
#[case("call(stack().take, dud())", "type", "the receiver: expected the host's `Stack`")]
#[case("drain({})", "type", "argument 1 of `drain`: expected the host's `Stack`, but found a record")]
#[case("send($self, {s: stack()})", "type", "host object")]
fn misuse_disrupts(#[case] source: &str, #[case] kind: &str, #[case] message: &str) {
    let (mut engine, _alive) = engine();
    let error = failure(&mut engine, source);
    assert_eq!(error.disruption_kind(), Some(kind));
    assert_says(&error, message);
}

#[test]
fn the_host_reaches_properties_as_a_script_does() {
    let (mut engine, _alive) = engine();
    let stack = engine.eval("var s = stack(); s.put(1, 2); s").unwrap();
    engine.set_field(&stack, "name", "mine").unwrap();
    assert_eq!(engine.get_field::<String>(&stack, "name").unwrap(), "mine");
    assert_eq!(engine.get_field::<usize>(&stack, "size").unwrap(), 2);
    assert_says(&engine.convert::<Object<Fuse<String>>>(&stack).unwrap_err(), "the host's `Fuse`");
}

#[test]
fn an_object_is_dropped_when_it_is_collected() {
    let (mut engine, alive) = engine();
    let held: Object<Stack> =
        engine.eval("var kept = stack(); { def cycle = {s: stack()}; cycle.own = cycle }; stack()").unwrap();
    engine.collect_garbage();
    assert_eq!(alive(), 2);
    drop(held);
    engine.collect_garbage();
    assert_eq!(alive(), 1);
    drop(engine);
    assert_eq!(alive(), 0);
}

#[test]
fn objects_are_collected_without_being_asked() {
    let (mut engine, alive) = engine();
    engine.set_max_memory(1 << 20);
    engine.eval::<()>("for (var i = 0; i < 30000; i++) stack()").unwrap();
    assert!(alive() < 10_000);
}

#[test]
fn a_panic_in_a_destructor_leaves_the_engine_whole() {
    let (mut engine, _alive) = engine();
    engine.register_fn("fuse", || Fuse(1_u8));
    engine.set_max_memory(1 << 20);
    assert_panics(|| engine.eval::<()>("fuse(); while (true) stack()"));
    assert_usable(&mut engine);
}

#[test]
fn a_destructor_that_panics_while_a_function_is_registered_leaves_the_limits_on() {
    let mut engine = Engine::new();
    engine.set_fuel(10_000);
    engine.set_gc_stress(true);
    engine.convert::<()>(Fuse(1_u8)).unwrap();
    // Under stress, one of these soon sets off a full collection.
    assert_panics(|| (0..1000).for_each(|_| engine.register_fn("nothing", || ())));
    assert_limit(engine.eval::<()>("for (var i = 0; i < 100000; i++);"), pit_engine::Limit::Fuel);
}
