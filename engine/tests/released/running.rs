//! Scripts, calls, globals and handles.

use pit_engine::{Engine, ErrorKind, Function, Rest, Script, ScriptKind, Value};
use rstest::rstest;

use crate::support::{Written, error_kind, script, show};

#[rstest]
fn every_mode_gives_the_same_result(#[values(true, false)] optimize: bool, #[values(true, false)] stress: bool) {
    let mut engine = Engine::default();
    engine.set_optimize(optimize);
    engine.set_gc_stress(stress);
    engine.eval::<()>("def squares = array(4, n => n * n)").unwrap();
    assert_eq!(engine.eval::<Vec<u8>>("reverse(squares)").unwrap(), [9, 4, 1, 0]);
}

#[rstest]
#[case(ScriptKind::Eval, "var n = 2; n + 1", Some(3), true)]
#[case(ScriptKind::Program, "var n = 2; n + 1", None, false)]
#[case(ScriptKind::Module, "var n = 2; return n + 1", Some(3), false)]
fn the_kind_decides_the_value_and_the_globals(
    #[case] kind: ScriptKind,
    #[case] source: &str,
    #[case] value: Option<i32>,
    #[case] declares: bool,
) {
    let (mut engine, script) = (Engine::new(), Script::compile(kind, "some name", source).unwrap());
    assert_eq!(script.name(), "some name");
    assert_eq!(engine.run::<Option<i32>>(&script).unwrap(), value);
    assert_eq!(engine.get_global::<i32>("n").ok(), declares.then_some(2));
}

#[test]
fn one_script_runs_in_engines_that_move_to_other_threads() {
    let square = script("n * n");
    let threads = [3, 4].map(|n| {
        let (square, mut engine) = (square.clone(), Engine::new());
        engine.set_global("n", n).unwrap();
        std::thread::spawn(move || engine.run::<i32>(&square).unwrap())
    });
    assert_eq!(threads.map(|thread| thread.join().unwrap()), [9, 16]);
}

#[test]
fn compiled_bytes_are_reproducible_and_checked() {
    let load = |bytes: &[u8]| Engine::new().run::<i32>(&Script::from_bytes(ScriptKind::Eval, "sum.pitc", bytes)?);
    let mut bytes = script("1 + 2").to_bytes();
    assert_eq!(bytes, script("1 + 2").to_bytes());
    assert_eq!(load(&bytes).unwrap(), 3);
    assert_eq!(error_kind(load(&bytes[..bytes.len() - 1])), ErrorKind::Compile);
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    assert_eq!(error_kind(load(&bytes)), ErrorKind::Compile);
}

#[rstest]
#[case::utf8(b"`a\nb`")]
#[case::marked_with_crlf(b"\xef\xbb\xbf`a\r\nb`")]
#[case::utf16(b"\xff\xfe`\0a\0\n\0b\0`\0")]
fn source_is_decoded(#[case] bytes: &[u8]) {
    let script = Script::from_bytes(ScriptKind::Eval, "lines.ce", bytes).unwrap();
    assert_eq!(Engine::new().run::<String>(&script).unwrap(), "a\nb");
}

#[test]
fn files_are_read_and_written() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    std::fs::write(path("answer.cm"), "return 42").unwrap();
    std::fs::write(path("main.ce"), "print(use('answer'))").unwrap();
    let module = Script::from_file(path("answer.cm")).unwrap();
    assert_eq!(Engine::new().run::<i32>(&module).unwrap(), 42);

    Script::from_file(path("main.ce")).unwrap().save(path("main.pitc")).unwrap();
    for program in ["main.ce", "main.pitc"] {
        let mut engine = Engine::new();
        let written = Written::by(&mut engine);
        engine.run_file::<()>(path(program)).unwrap();
        assert_eq!(written.on("console"), "42\n");
    }
    assert_eq!(error_kind(Script::from_file(path("missing.ce"))), ErrorKind::Io);
    assert_eq!(error_kind(module.save(path("missing/answer.pitc"))), ErrorKind::Io);
}

#[test]
fn functions_are_called_with_arguments_and_a_receiver() {
    let mut engine = Engine::new();
    let all: Function = engine.eval("(...all) => all").unwrap();
    assert_eq!(engine.call::<Vec<u8>>(&all, ()).unwrap(), []);
    assert_eq!(engine.call::<(String, u8)>(&all, ("a", 3)).unwrap(), ("a".to_owned(), 3));
    assert_eq!(engine.call::<Vec<u8>>(&all, Rest(vec![7; 20])).unwrap(), [7; 20]);

    let (point, shifted): (Value, Function) = engine.eval("[{x: 1}, function(by) { return this.x + by }]").unwrap();
    assert_eq!(engine.call_method::<i32>(&shifted, &point, (2,)).unwrap(), 3);
}

#[test]
fn globals_pass_both_ways_and_may_hide_intrinsics() {
    let mut engine = Engine::new();
    engine.set_global("length", 10).unwrap();
    engine.eval::<()>("var twice = 2 * length").unwrap();
    assert_eq!(engine.get_global::<i32>("twice").unwrap(), 20);
    assert_eq!(error_kind(engine.get_global::<i32>("missing")), ErrorKind::Conversion);

    let names = engine.global_names();
    assert!(names.is_sorted_by(|a, b| a < b));
    assert!(["length", "print", "twice"].iter().all(|name| names.iter().any(|known| known == name)));
    assert_eq!(error_kind(Engine::new().eval::<()>("twice")), ErrorKind::Compile);
}

#[test]
fn args_are_what_the_host_set_last() {
    let mut engine = Engine::new();
    assert_eq!(show(&mut engine, "args"), "[]");
    engine.set_args(["a", "b"]);
    assert_eq!(show(&mut engine, "args"), r#"["a", "b"]"#);
}

#[test]
fn a_handle_keeps_its_value_and_reaches_its_fields() {
    let mut engine = Engine::new();
    let point: Value = engine.eval("meme({area: 0, x: 0}, {x: 1, y: [5, 6]})").unwrap();
    let (point, ()) = (point.clone(), drop(point));
    engine.collect_garbage();
    engine.set_field(&point, "x", "one").unwrap();
    assert_eq!(engine.get_field::<String>(&point, "x").unwrap(), "one");
    assert_eq!(engine.get_field::<Option<u8>>(&point, "z").unwrap(), None);
    assert_eq!(engine.field_names(&point).unwrap(), ["x", "y", "area"]);

    let list: Value = engine.get_field(&point, "y").unwrap();
    engine.set_field(&list, 1, 7).unwrap();
    assert_eq!(engine.display(&list).unwrap(), "[5, 7]");
    assert_eq!(engine.field_names(&list).unwrap(), [""; 0]);
}

#[test]
fn a_function_is_a_value() {
    let mut engine = Engine::new();
    let double: Function = engine.eval("n => 2 * n").unwrap();
    engine.set_global("a", &double).unwrap();
    engine.set_global("b", double.clone()).unwrap();
    engine.set_global("c", Value::from(double)).unwrap();
    assert_eq!(show(&mut engine, "[a == b, b == c, c(4)]"), "[true, true, 8]");
    assert_eq!(error_kind(engine.eval::<Function>("1")), ErrorKind::Conversion);
}

#[test]
fn a_handle_is_refused_by_another_engine() {
    let (mut owner, mut other) = (Engine::new(), Engine::new());
    let (value, function): (Value, Function) = owner.eval("[{}, () => 1]").unwrap();
    assert_eq!(error_kind(other.display(&value)), ErrorKind::Conversion);
    assert_eq!(error_kind(other.call::<()>(&function, ())), ErrorKind::Conversion);
}
