//! Every conversion between Rust's values and a script's.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Debug;

use pit_engine::{Bytes, Engine, ErrorKind, FromValue, Function, IntoValue, Serde, Value};
use rstest::rstest;

use crate::support::{error_kind, show};

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
enum Shape {
    Dot,
    Circle(f64),
    Line(i8, i8),
    Tile { side: u8, label: Option<String> },
}

#[rstest]
#[case((), "null")]
#[case(true, "true")]
#[case(i8::MIN, "-128")]
#[case(i16::MIN, "-32768")]
#[case(i32::MIN, "-2147483648")]
#[case(-(1_i64 << 53), "-9007199254740992")]
#[case(-1_i128, "-1")]
#[case(-1_isize, "-1")]
#[case(u8::MAX, "255")]
#[case(u16::MAX, "65535")]
#[case(u32::MAX, "4294967295")]
#[case(1_u64 << 53, "9007199254740992")]
#[case(1_u128, "1")]
#[case(1_usize, "1")]
#[case(0.1_f64, "0.1")]
#[case(0.5_f32, "0.5")]
#[case('🦀', "🦀")]
#[case("ƿit".to_owned(), "ƿit")]
#[case(Some(1), "1")]
#[case(None::<u8>, "null")]
#[case(vec![1_u8, 2], "[1, 2]")]
#[case([[1], [2]], "[[1], [2]]")]
#[case((1, 'a'), r#"[1, "a"]"#)]
#[case(HashMap::from([("a".to_owned(), 1)]), "{a: 1}")]
#[case(BTreeMap::from([('a', 1), ('b', 2)]), "{a: 1, b: 2}")]
#[case(Serde(Shape::Dot), "Dot")]
#[case(Serde(Shape::Circle(0.5)), "{Circle: 0.5}")]
#[case(Serde(Shape::Line(1, 2)), "{Line: [1, 2]}")]
#[case(Serde(Shape::Tile { side: 2, label: Some("a".into()) }), r#"{Tile: {side: 2, label: "a"}}"#)]
fn a_value_goes_in_and_comes_back<T>(#[case] value: T, #[case] shown: &str)
where
    T: IntoValue + FromValue + Clone + PartialEq + Debug,
{
    let mut engine = Engine::new();
    let handle: Value = engine.convert(value.clone()).unwrap();
    assert_eq!(engine.display(&handle).unwrap(), shown);
    assert_eq!(engine.convert::<T>(handle).unwrap(), value);
}

#[test]
fn borrowed_values_go_in() {
    let owned = "b".to_owned();
    assert_eq!(Engine::new().display(("a", &owned, &[1, 2][..])).unwrap(), r#"["a", "b", [1, 2]]"#);
}

#[test]
fn bytes_are_a_stone_blob() {
    let mut engine = Engine::new();
    engine.set_global("data", Bytes(b"hi".to_vec())).unwrap();
    assert_eq!(show(&mut engine, "[is_blob(data), is_stone(data), text(data)]"), r#"[true, true, "hi"]"#);
    assert_eq!(engine.get_global::<Bytes>("data").unwrap(), Bytes(b"hi".to_vec()));
}

#[test]
fn maps_take_own_fields_and_may_have_numbers_as_keys() {
    let (mut engine, map) = (Engine::new(), BTreeMap::from([(1, 2)]));
    assert_eq!(engine.convert::<BTreeMap<u8, u8>>(map.clone()).unwrap(), map);
    assert_eq!(engine.eval::<HashMap<char, u8>>("meme({a: 1}, {b: 2})").unwrap(), HashMap::from([('b', 2)]));
}

#[test]
fn unit_takes_anything_and_only_f32_rounds() {
    assert!(Engine::new().eval::<()>("[1]").is_ok());
    assert_eq!(Engine::new().eval::<f32>("0.1").unwrap(), 0.1);
}

#[rstest]
#[case(0_u8, "256")]
#[case(0_u8, "-1")]
#[case(0_i32, "1.5")]
#[case(0_i64, "1e17")]
#[case(0_f32, "1e300")]
#[case(0_f64, "'1'")]
#[case(false, "null")]
#[case('a', "'ab'")]
#[case(String::new(), "1")]
#[case(Bytes::default(), "[1]")]
#[case([0], "[1, 2]")]
#[case((0, 0), "[1]")]
#[case(vec![0], "({})")]
#[case(BTreeMap::from([(0, 0)]), "[]")]
#[case(Serde(Shape::Dot), "'Square'")]
fn a_result_that_does_not_fit_is_an_error<T: FromValue + Debug>(#[case] _of_its_type: T, #[case] source: &str) {
    assert_eq!(error_kind(Engine::new().eval::<T>(source)), ErrorKind::Conversion);
}

#[rstest]
#[case((1_i64 << 53) + 1)]
#[case(u128::MAX)]
#[case(f64::NAN)]
#[case(f32::INFINITY)]
#[case(Serde(u64::MAX))]
#[case(BTreeMap::from([(true, 1)]))]
fn a_rust_value_that_does_not_fit_is_an_error(#[case] value: impl IntoValue) {
    assert_eq!(error_kind(Engine::new().convert::<Value>(value)), ErrorKind::Conversion);
}

#[test]
fn the_error_says_where_the_value_is() {
    let error = Engine::new().eval::<BTreeMap<String, Vec<u8>>>("({red: [255, 300]})").unwrap_err();
    assert!(error.message().contains(".red[1]"), "{error}");
}

#[test]
fn serde_takes_depth_and_refuses_a_cycle() {
    #[derive(Debug, serde::Deserialize)]
    struct Link {
        next: Option<Box<Link>>,
    }
    let mut engine = Engine::new();
    let Serde(link) = engine.eval("var link; for (var i = 0; i < 60; i++) link = {next: link}; link").unwrap();
    assert_eq!(std::iter::successors(Some(&link), |link: &&Link| link.next.as_deref()).count(), 60);
    assert_eq!(error_kind(engine.eval::<Serde<Link>>("link.next = link")), ErrorKind::Conversion);
}

/// Passes a tuple of each length as a value, and as the arguments of each form of host function.
macro_rules! arities {
    ($($test:ident: $($name:ident)+;)+) => {$(
        #[test]
        fn $test() {
            let mut numbers = 1..;
            $(let $name: u8 = numbers.next().unwrap();)+
            let (mut engine, tuple) = (Engine::new(), ($($name,)+));
            assert_eq!(tuple, engine.convert(tuple).unwrap());
            engine.register_fn("plain", |$($name: u8),+| ($($name,)+));
            engine.register_fn("reentrant", |_: &mut Engine, $($name: u8),+| ($($name,)+));
            engine.register_async_fn("waiting", |$($name: u8),+| async move { ($($name,)+) });

            struct Echo;
            impl pit_engine::HostObject for Echo {
                fn describe(class: &mut pit_engine::Class<Echo>) {
                    class.method("echo", |_: &mut Echo, $($name: u8),+| ($($name,)+));
                }
            }
            engine.set_global("object", Echo).unwrap();
            let all: Function =
                engine.eval("(...all) => object.echo(...plain(...reentrant(...waiting(...all))))").unwrap();
            assert_eq!(tuple, crate::support::block_on(engine.call_async(&all, tuple)).unwrap());
        }
    )+};
}

arities! {
    one_part: a;
    two_parts: a b;
    three_parts: a b c;
    four_parts: a b c d;
    five_parts: a b c d e;
    six_parts: a b c d e f;
    seven_parts: a b c d e f g;
    eight_parts: a b c d e f g h;
    nine_parts: a b c d e f g h i;
    ten_parts: a b c d e f g h i j;
    eleven_parts: a b c d e f g h i j k;
    twelve_parts: a b c d e f g h i j k l;
}
