//! Values in both directions, globals and handles.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Debug;

use pit_engine::{Bytes, Engine, ErrorKind, FromValue, Function, IntoValue, Limit, Serde, Value};
use rstest::rstest;
use serde::{Deserialize, Serialize};

use crate::support::{assert_limit, assert_says, failure, on_small_stack, show};

#[rstest]
#[case((), "null")]
#[case(true, "true")]
#[case(i8::MIN, "-128")]
#[case(u32::MAX, "4294967295")]
#[case(1_u64 << 53, "9007199254740992")]
#[case(-(1_i128 << 53), "-9007199254740992")]
#[case(0.1_f64, "0.1")]
#[case(1.5_f32, "1.5")]
#[case('🦀', "🦀")]
#[case("a\0ƿ🦀\r\n".to_owned(), "a\0ƿ🦀\r\n")]
#[case(vec![Some(1), None], "[1, null]")]
#[case([[1_u8, 2], [3, 4]], "[[1, 2], [3, 4]]")]
#[case((1, "a".to_owned(), (false,)), r#"[1, "a", [false]]"#)]
#[case(BTreeMap::from([(-1, 'a'), (20, 'b')]), r#"{"-1": "a", "20": "b"}"#)]
#[case(HashMap::from([("7".to_owned(), vec![1])]), r#"{"7": [1]}"#)]
#[case(Bytes(vec![0, 255, 7]), "<blob 24 bits>")]
fn a_value_comes_back_as_it_went<T: IntoValue + FromValue + Clone + PartialEq + Debug>(
    #[case] value: T,
    #[case] shown: &str,
) {
    let mut engine = Engine::new();
    engine.set_gc_stress(true);
    engine.set_global("value", value.clone()).unwrap();
    assert_eq!(show(&mut engine, "value").unwrap(), shown);
    assert_eq!(engine.get_global::<T>("value").unwrap(), value);
}

#[rstest]
#[case(0_u8, "300", "the result: expected an integer from 0 to 255, but found 300")]
#[case(0_u64, "-1", "the result: expected an integer from 0 to 2^53, but found -1")]
#[case(0_i64, "1.5", "the result: expected an integer from -2^53 to 2^53, but found 1.5")]
#[case(0_i64, "2 ** 53 + 2", "the result: expected an integer from -2^53 to 2^53, but found 9007199254740994")]
#[case(0_i32, "'1'", "the result: expected an integer, but found a text")]
#[case(0_f32, "1e39", "the result: 1e39 is too large for an f32")]
#[case(0_f64, "1 / 0", "the result: expected a number, but found null")]
#[case(true, "1", "the result: expected a logical, but found a number")]
#[case('a', "'ab'", "the result: expected a text of one character")]
#[case((0, 0), "[1, 2, 3]", "the result: expected an array of 2 elements, but found one of 3")]
#[case(vec![0_u8], "[1, null]", "the result, at [1]: expected an integer, but found null")]
#[case(BTreeMap::from([(0_u8, 0)]), "({'01': 1})", r#"the result, at ["01"]: expected an integer, but found a text"#)]
#[case(
    BTreeMap::from([(String::new(), vec![true])]),
    "({flags: [true, 0]})",
    "the result, at .flags[1]: expected a logical, but found a number"
)]
#[case(
    Bytes(vec![]),
    "stone(use('blob').make(3, true))",
    "the result: expected a blob of whole bytes, but found one of 3 bits"
)]
fn a_result_that_does_not_fit_is_an_error<T: FromValue + Debug>(
    #[case] _type: T,
    #[case] source: &str,
    #[case] message: &str,
) {
    let error = Engine::new().eval::<T>(source).unwrap_err();
    assert_eq!((error.kind(), error.message()), (ErrorKind::Conversion, message));
}

#[rstest]
#[case((1_u64 << 53) + 1, "argument 2: 9007199254740993 is past 2^53")]
#[case(i64::MIN, "argument 2: -9223372036854775808 is past 2^53")]
#[case(f64::NAN, "argument 2: a script has no number NaN")]
#[case(vec![0.0, f32::INFINITY], "argument 2, at [1]: a script has no number inf")]
#[case(BTreeMap::from([(true, 1)]), "argument 2: expected a text or a number as a key")]
#[case(Serde(BTreeMap::from([("id", u64::MAX)])), "argument 2, at .id: 18446744073709551615 is past 2^53")]
fn an_argument_that_does_not_fit_is_an_error(#[case] value: impl IntoValue, #[case] message: &str) {
    let mut engine = Engine::new();
    let function = engine.eval("() => null").unwrap();
    let error = engine.call::<()>(&function, (0, value)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Conversion);
    assert_says(&error, message);
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
enum Shape {
    Point,
    Circle(f64),
    Line(i8, i8),
    Box { width: u8, label: Option<String> },
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(tag = "type")]
enum Tagged {
    Move { x: i32, y: f64 },
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
struct Drawing {
    shapes: Vec<Shape>,
    layers: BTreeMap<u8, char>,
    last: Tagged,
    #[serde(flatten)]
    rest: BTreeMap<String, bool>,
}

#[test]
fn serde_carries_every_form() {
    let drawing = Drawing {
        shapes: vec![Shape::Point, Shape::Circle(2.0), Shape::Line(-1, 1), Shape::Box { width: 3, label: None }],
        layers: BTreeMap::from([(4, 'ƿ')]),
        last: Tagged::Move { x: -5, y: 6.0 },
        rest: BTreeMap::from([("saved".to_owned(), true)]),
    };
    let mut engine = Engine::new();
    engine.set_global("drawing", Serde(&drawing)).unwrap();
    assert_eq!(
        show(&mut engine, "drawing").unwrap(),
        r#"{shapes: ["Point", {Circle: 2}, {Line: [-1, 1]}, {Box: {width: 3, label: null}}], layers: {"4": "ƿ"}, last: {type: "Move", x: -5, y: 6}, saved: true}"#
    );
    assert_eq!(engine.get_global::<Serde<Drawing>>("drawing").unwrap().0, drawing);
}

#[rstest]
#[case("[{Box: {width: 300}}]", "at [0].Box.width: expected an integer from 0 to 255, but found 300")]
#[case("['Point', {Box: {}}]", "at [1].Box: missing field `width`")]
#[case("[{Line: [1, 2, 3]}]", "at [0].Line: expected an array of 2 elements, but found one of 3")]
#[case("['Square']", "at [0]: unknown variant `Square`")]
#[case("[{Circle: 1, Point: null}]", "at [0]: expected a variant")]
#[case("[{Box: print}]", "at [0].Box: expected data, but found a function")]
fn serde_names_the_field_at_fault(#[case] source: &str, #[case] message: &str) {
    assert_says(&Engine::new().eval::<Serde<Vec<Shape>>>(source).unwrap_err(), message);
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(transparent)]
struct Tree(Vec<Tree>);

#[derive(Debug, Deserialize)]
#[serde(untagged)]
enum Any {
    List(#[expect(dead_code)] Vec<Any>),
    Map(#[expect(dead_code)] BTreeMap<String, Any>),
}

#[rstest]
#[case("var a = []; a[] = a; a")]
#[case("var r = {}; r.next = [r]; r")]
#[case("var a = []; for (var i = 0; i < 100000; i++) a = [a]; a")]
fn serde_refuses_cyclic_and_deep_data(#[case] source: &str) {
    let error = on_small_stack(|| Engine::new().eval::<Serde<Any>>(source).unwrap_err());
    assert_says(&error, "has a cycle, or nests past the limit of 128 levels");
}

#[rstest]
#[case(128, true)]
#[case(129, false)]
fn serde_nests_128_deep(#[case] depth: usize, #[case] fits: bool) {
    on_small_stack(|| {
        let mut engine = Engine::new();
        let tree = (0..depth).fold(Tree(Vec::new()), |inner, _| Tree(vec![inner]));
        let source = format!("var a = []; for (var i = 0; i < {depth}; i++) a = [a]; a");
        for result in [engine.set_global("tree", Serde(tree)), engine.eval::<Serde<Tree>>(&source).map(drop)] {
            if fits { result.unwrap() } else { assert_says(&result.unwrap_err(), "past the limit of 128 levels") }
        }
    });
}

#[test]
fn copying_shared_parts_out_counts_against_the_limits() {
    const DOUBLED: &str = "var a = []; for (var i = 0; i < 60; i++) a = [a, a]; a";
    let mut engine = Engine::new();
    engine.set_max_memory(1 << 20);
    assert_limit(engine.eval::<Serde<Tree>>(DOUBLED), Limit::Memory);
    assert_limit(engine.eval::<Vec<String>>("array(2000, repeat('x', 900))"), Limit::Memory);
    assert_limit(engine.eval::<Vec<String>>("array(200, repeat('x', 90000))"), Limit::Memory);
    assert_limit(engine.eval::<Vec<Vec<f64>>>("array(1000, array(1000, 0))"), Limit::Memory);
    engine.set_fuel(2_000);
    assert_limit(engine.eval::<Serde<Tree>>(DOUBLED), Limit::Fuel);
}

#[test]
fn top_level_names_last_and_may_be_declared_again() {
    let mut engine = Engine::new();
    engine.eval::<()>("def step = 1; var total = 0; function add() { return total += step }").unwrap();
    assert_eq!(engine.eval::<i32>("add()").unwrap(), 1);
    assert_eq!(failure(&mut engine, "step = 2").kind(), ErrorKind::Compile);
    assert_eq!(engine.eval::<i32>("var step = 10; add()").unwrap(), 11);
    engine.set_global("total", 100).unwrap();
    let add: Function = engine.get_global("add").unwrap();
    assert_eq!(engine.call::<i32>(&add, ()).unwrap(), 110);
    assert_says(&engine.get_global::<i32>("totl").unwrap_err(), "there is no global `totl`; did you mean `total`?");
}

#[test]
fn a_method_gets_its_receiver() {
    let mut engine = Engine::new();
    let account: Value = engine.eval("({total: 1, add(n) { return this.total += n }})").unwrap();
    let add = engine.get_field(&account, "add").unwrap();
    assert_eq!(engine.call_method::<i32>(&add, &account, (4,)).unwrap(), 5);
    let frozen: Value = engine.eval("stone({})").unwrap();
    assert_eq!(engine.set_field(&frozen, "a", 1).unwrap_err().disruption_kind(), Some("stone"));
}

#[test]
fn handles_survive_collection_and_keep_identity() {
    let mut engine = Engine::new();
    let make: Function = engine.eval("n => ({n})").unwrap();
    let mut handles: Vec<Value> = (0..1000).map(|n| engine.call(&make, (n,)).unwrap()).collect();
    engine.collect_garbage();
    handles = handles.into_iter().step_by(3).collect();
    engine.eval::<()>("for (var i = 0; i < 20000; i++) [i, {i}]").unwrap();
    engine.collect_garbage();
    for (position, handle) in handles.iter().enumerate() {
        assert_eq!(engine.get_field::<usize>(handle, "n").unwrap(), 3 * position);
    }
    let same: Function = engine.eval("(a, b) => a == b").unwrap();
    assert!(engine.call::<bool>(&same, (&handles[1], handles[1].clone())).unwrap());
}

#[test]
fn a_handle_of_another_engine_is_an_error() {
    let (mut first, mut second) = (Engine::new(), Engine::new());
    let foreign: Function = first.eval("() => 1").unwrap();
    let own: Function = second.eval("() => 2").unwrap();
    let value = Value::from(foreign.clone());
    drop(first);
    for result in [
        second.call::<()>(&foreign, ()),
        second.call(&own, (vec![&value],)),
        second.set_global("x", &value),
        second.get_field(&value, "x"),
        second.display(&value).map(drop),
    ] {
        let error = result.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Conversion);
        assert_says(&error, "belongs to another engine");
    }
    second.register_fn("leak", move || value.clone());
    assert_says(&failure(&mut second, "leak()"), "belongs to another engine");
}
