//! What an error tells the host, and which types cross threads.

use pit_engine::{Address, Engine, Error, ErrorKind, Function, Grant, Interrupter, Script, ScriptKind, Value};
use rstest::rstest;

use crate::support::{assert_says, assert_usable, failure, script, show};

#[test]
fn an_engine_and_its_handles_move_between_threads() {
    fn is_shareable<T: Send + Sync + Clone + 'static>() {}
    is_shareable::<(Error, Script, Value, Function, Interrupter, Address)>();

    let mut engine = Engine::new();
    let count: Function = engine.eval("var n = 0; () => ++n").unwrap();
    for expected in 1..4 {
        let count = count.clone();
        let work = move || (engine.call::<i32>(&count, ()).unwrap(), engine);
        let (n, moved) = std::thread::spawn(work).join().unwrap();
        assert_eq!(n, expected);
        engine = moved;
    }
    let boxed: Box<dyn std::error::Error + Send + Sync> = failure(&mut engine, "\n  throw 'no'").into();
    drop(engine);
    assert_eq!(std::thread::spawn(move || boxed.to_string()).join().unwrap(), "<eval>:2:3: no");
}

#[rstest]
#[case("var = 1", ErrorKind::Compile, None)]
#[case("nowhere", ErrorKind::Compile, None)]
#[case("disrupt", ErrorKind::Disruption, None)]
#[case("1 + 'a'", ErrorKind::Disruption, Some("type"))]
#[case("stone([])[] = 1", ErrorKind::Disruption, Some("stone"))]
#[case("use('nowhere')", ErrorKind::Disruption, Some("module"))]
#[case("try { use('os').exit(7) } finally { disrupt }", ErrorKind::Exit(7), None)]
fn kinds_are_told_apart(#[case] source: &str, #[case] kind: ErrorKind, #[case] disruption: Option<&str>) {
    let mut engine = Engine::new();
    engine.grant(Grant::Os);
    let error = failure(&mut engine, &format!("\n{source}"));
    assert_eq!((error.kind(), error.disruption_kind()), (kind, disruption));
    assert_eq!(error.location().unwrap().line, 2);
    assert_usable(&mut engine);
}

#[test]
fn a_disruption_has_its_place_its_trace_and_its_value() {
    let mut engine = Engine::new();
    let source = "function inner() {\n  throw {code: 7}\n}\nfunction outer() { inner() }\nouter()";
    let error = engine.run::<()>(&script(source)).unwrap_err();
    let trace: Vec<_> = error.trace().iter().map(|frame| (frame.function.as_str(), frame.location.line)).collect();
    assert_eq!(trace, [("inner", 2), ("outer", 4), ("<top level>", 5)]);
    assert_eq!(error.location().unwrap().to_string(), "test.ce:2:3");
    assert!(error.render(false).contains("throw {code: 7}"), "{error:?}");
    assert!(error.render(true).contains('\x1b') && !error.render(false).contains('\x1b'));
    engine.collect_garbage();
    assert_eq!(engine.get_field::<i32>(error.thrown().unwrap(), "code").unwrap(), 7);
}

#[test]
fn nothing_of_a_script_runs_if_it_does_not_link() {
    let mut engine = Engine::new();
    engine.set_global("ran", false).unwrap();
    assert_eq!(failure(&mut engine, "ran = true; var fresh = first + second").diagnostics().len(), 2);
    assert!(!engine.get_global::<bool>("ran").unwrap());
    assert_says(&engine.get_global::<()>("fresh").unwrap_err(), "there is no global `fresh`");
}

#[rstest]
#[case(20, 20)]
#[case(21, 20)]
fn at_most_20_errors_are_reported(#[case] errors: usize, #[case] reported: usize) {
    let unknown: String = (0..errors).map(|n| format!("unknown{n}\n")).collect();
    assert_eq!(failure(&mut Engine::new(), &unknown).diagnostics().len(), reported);
    assert_eq!(failure(&mut Engine::new(), &"var = 1;\n".repeat(errors)).diagnostics().len(), reported);
}

#[rstest]
#[case::mark("\u{feff}var t = `a\nb`\nt\n")]
#[case::crlf("var t = `a\r\nb`\r\nt\r\n")]
#[case::cr("var t = `a\rb` // note\rt")]
#[case::shebang("\u{feff}#!/usr/bin/env pit\r\nvar t = `a\nb`\nt")]
#[case::no_break_spaces("var\u{a0}t\u{a0}=\u{a0}`a\nb`\nt")]
fn source_from_the_host_may_be_as_editors_save_it(#[case] source: &str) {
    assert_eq!(show(&mut Engine::new(), source).unwrap(), "a\nb");
    let marked = "\u{feff}".chars().chain(source.trim_start_matches('\u{feff}').chars()).collect::<String>();
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        let bytes: Vec<u8> = marked.encode_utf16().flat_map(order).collect();
        let script = Script::from_bytes(ScriptKind::Eval, "wide.ce", &bytes).unwrap();
        assert_eq!(Engine::new().run::<String>(&script).unwrap(), "a\nb");
    }
}

#[rstest]
#[case(b"\nvar t = 'caf\xe9'", "Windows-1252", "old.ce:2:13")]
#[case("\r\nvar t = “a”".as_bytes(), "curly", "old.ce:2:9")]
fn source_that_cannot_be_read_names_cause_and_place(#[case] bytes: &[u8], #[case] cause: &str, #[case] place: &str) {
    let error = Script::from_bytes(ScriptKind::Program, "old.ce", bytes).unwrap_err();
    assert_says(&error, cause);
    assert_eq!(error.location().unwrap().to_string(), place);
}
