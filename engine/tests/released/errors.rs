//! Errors, diagnostics and checking.

use pit_engine::{Engine, ErrorKind, Frame, Grant, Location, Script, ScriptKind};
use rstest::rstest;

use crate::support::{error_kind, script};

fn place(location: &Location) -> (&str, usize, usize) {
    let (file, line, column): (&String, usize, usize) = (&location.file, location.line, location.column);
    (file, line, column)
}

#[rstest]
#[case("var = 1", ErrorKind::Compile)]
#[case("missing", ErrorKind::Compile)]
#[case("throw 1", ErrorKind::Disruption)]
#[case("use('os').exit(7)", ErrorKind::Exit(7_i32))]
#[case("'a'", ErrorKind::Conversion)]
fn each_error_has_its_kind_and_leaves_the_engine_usable(#[case] source: &str, #[case] kind: ErrorKind) {
    let mut engine = Engine::new();
    engine.grant(Grant::Os);
    assert_eq!(error_kind(engine.eval::<i32>(source)), kind);
    assert_eq!(engine.eval::<i32>("1 + 1").unwrap(), 2);
}

#[test]
fn a_compile_error_lists_every_fault_and_runs_nothing() {
    let mut engine = Engine::new();
    engine.set_global("total", 0).unwrap();
    let error = engine.run::<()>(&script("total = 1\nprint('ƿ', totl)\nprint(missing)")).unwrap_err();
    let [first, second] = error.diagnostics() else { panic!("{error:?}") };
    assert_eq!(place(first.location().unwrap()), ("test.ce", 2, 12));
    assert_eq!(place(second.location().unwrap()), ("test.ce", 3, 7));
    assert_eq!((error.message(), error.location()), (first.message(), first.location()));
    assert!(first.help().unwrap().contains("total") && !first.is_warning());
    assert!(error.trace().is_empty() && error.thrown().is_none() && error.disruption_kind().is_none());
    assert_eq!(engine.get_global::<i32>("total").unwrap(), 0);
}

#[rstest]
#[case("[1,", true)]
#[case("function f() {", true)]
#[case("`a", true)]
#[case("/* a", true)]
#[case("[1,)", false)]
#[case("'a", false)]
fn unfinished_source_is_told_apart(#[case] source: &str, #[case] is_unfinished: bool) {
    assert_eq!(Script::compile(ScriptKind::Eval, "test.ce", source).unwrap_err().is_unfinished(), is_unfinished);
}

#[test]
fn link_errors_are_added_to_a_compile_error() {
    let error = Script::compile(ScriptKind::Program, "test.ce", "const total = 1\nprint(totl)").unwrap_err();
    assert_eq!(error.diagnostics().len(), 1);
    assert_eq!(Engine::new().add_link_errors(error).diagnostics()[1].location().unwrap().line, 2);

    let other = Engine::new().eval::<()>("throw 'as it was'").unwrap_err();
    assert_eq!(Engine::new().add_link_errors(other).message(), "as it was");
}

#[test]
fn a_disruption_has_a_place_and_a_trace() {
    let source =
        "def half = n => n / 2\nfunction down(n) { return 1 + (n ? down(n - 1) : half('4')) }\nvar x = down(3)";
    let error = Engine::new().run::<()>(&script(source)).unwrap_err();
    assert_eq!((error.kind(), error.disruption_kind()), (ErrorKind::Disruption, Some("type")));
    assert_eq!(error.location(), Some(&error.trace()[0].location));
    let call = |frame: &Frame| -> (String, usize, usize, usize) {
        (frame.function.clone(), frame.location.line, frame.repeats, frame.omitted)
    };
    let expected = [("half", 1, 1), ("down", 2, 1), ("down", 2, 3), ("<top level>", 3, 1)];
    let expected = expected.map(|(function, line, repeats)| (function.to_owned(), line, repeats, 0));
    assert_eq!(error.trace().iter().map(call).collect::<Vec<_>>(), expected);
}

#[test]
fn a_long_trace_counts_what_it_leaves_out() {
    let source =
        "function a(n) { return 1 + b(n) }\nfunction b(n) { return n ? 1 + a(n - 1) : n.x.y() }\nvar x = a(999)";
    let error = Engine::new().eval::<()>(source).unwrap_err();
    assert!(error.trace().iter().any(|frame| frame.omitted > 0));
    assert_eq!(error.trace().iter().map(|frame| frame.repeats + frame.omitted).sum::<usize>(), 2001);
}

#[test]
fn a_thrown_value_reaches_the_host() {
    let mut engine = Engine::new();
    let error = engine.eval::<()>("throw {code: 7}").unwrap_err();
    assert_eq!(error.disruption_kind(), None);
    assert_eq!(engine.get_field::<u8>(error.thrown().unwrap(), "code").unwrap(), 7);
    assert_eq!(engine.eval::<()>(r"throw 'a\n\x1b'").unwrap_err().message(), "a\n\x1b");
}

#[test]
fn an_error_prints_as_a_line_and_renders_as_a_report() {
    let error = Engine::new().run::<()>(&script("\n  throw 'out of tea'")).unwrap_err();
    assert_eq!(error.location().unwrap().to_string(), "test.ce:2:3");
    assert_eq!(error.to_string(), "test.ce:2:3: out of tea");
    for report in [error.render(false), error.diagnostics()[0].render(false), format!("{error:?}")] {
        assert!(report.contains("test.ce:2:3") && report.contains("throw 'out of tea'"), "{report}");
        assert!(!report.contains('\x1b'));
    }
    assert!(error.render(true).contains("\x1b[") && error.diagnostics()[0].render(true).contains("\x1b["));
}

#[test]
fn check_gives_warnings_and_strict_errors() {
    let engine = Engine::new();
    let source = Script::compile(ScriptKind::Program, "greet.ce", "var name = args[0] ?? 'world'").unwrap();
    let compiled = Script::from_bytes(ScriptKind::Program, "greet.pitc", &source.to_bytes()).unwrap();
    let warnings = |script, strict| -> Vec<bool> {
        engine.check(script, strict).unwrap().iter().map(|finding| finding.is_warning()).collect()
    };
    assert_eq!(warnings(&source, false), [true]);
    assert_eq!(warnings(&source, true), [true, false]);
    assert_eq!(warnings(&compiled, false), []);
    assert_eq!(error_kind(engine.check(&compiled, true)), ErrorKind::Usage);
    assert_eq!(error_kind(engine.check(&script("missing"), false)), ErrorKind::Compile);
}
