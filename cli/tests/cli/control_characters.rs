//! A script's control characters are shown as escapes, and never reach a terminal or break a drawing.

use pit_engine::{Engine, Script, ScriptKind};
use rstest::rstest;
use serde_json::Value;

use crate::support::{Folder, Ran, eval, without_source};

/// A sample of each class: C0, DEL, C1, bidirectional controls, and what XML forbids.
const RAW: &str = "\x1b\x07\x08\x7f\u{9b}\u{202e}\u{2066}\u{ffff}";
const ESCAPED: &str = r"\u{1b}\u{7}\u{8}\u{7f}\u{9b}\u{202e}\u{2066}\u{ffff}";

/// Runs long enough to be sampled.
const SPIN: &str =
    "def os = use('os'), end = os.now() + 0.05; do for (var i = 0; i < 100000; i++); while (os.now() < end)";

fn fill(template: &str) -> String {
    template.replace('@', RAW).replace("SPIN", SPIN)
}

#[track_caller]
fn assert_safe(shown: &str) {
    assert!(!shown.contains(|c| c == '\r' || RAW.contains(c)), "{shown:?}");
}

/// An excerpt does not count, because any error in a test's source would have one.
#[track_caller]
fn assert_escaped(ran: Ran) {
    let shown = ran.stdout + &ran.stderr;
    assert_safe(&shown);
    assert!(without_source(&shown).contains(ESCAPED), "{shown}");
}

#[rstest]
#[case::excerpt("", "/* @ */ nope")]
#[case::two_lines("", "print('@',\n'@' ]")]
#[case::long_line("", &format!("/*{}*/ nope /*{0}*/", "@".repeat(30)))]
#[case::warning("check", "var unused = '@'")]
fn an_excerpt_escapes_them(#[case] options: &str, #[case] source: &str) {
    let report = Folder::with_main(fill(source)).pit(&format!("{options} main.ce")).stderr;
    assert_safe(&report);
    assert!(report.contains(ESCAPED), "{report}");
}

#[rstest]
#[case::thrown_text("", r"throw '\r@'")]
#[case::module("", "use('@')")]
#[case::function_in_a_trace("", "var a = {'@'() { disrupt }}['@']()")]
#[case::logged_trace("", "var a = {'@'() { log.error('bad'); return 1 }}['@']()")]
#[case::child("", "$start(null, 'child')")]
#[case::trace("--trace", "var a = [{'@'() { return '@' }}['@']]; a[0]()")]
#[case::profile("--profile", "var a = {'@'() { SPIN }}['@']()")]
#[case::listing("dis", "var a = {'@'() { return /@/ }} // @")]
#[case::passes("dis --passes", "var a = '@'")]
#[case::offered_functions("dis --function nope", "var a = {'@'() {}}")]
fn a_diagnostic_escapes_them(#[case] options: &str, #[case] source: &str) {
    let folder = Folder::with_main(fill(source)).with("child.ce", fill("throw '@'"));
    assert_escaped(folder.pit(&format!("{options} main.ce")));
}

#[cfg(unix)]
#[rstest]
#[case::excerpt("@.ce", "nope")]
#[case::trace("@.ce", "var a = (() => { disrupt })()")]
#[case::undecodable("@.ce", "\0\0\0\0")]
#[case::damaged("@.pitc", "")]
#[case::suggestion("@.c", "")]
#[case::profile("--profile @.ce", "SPIN")]
#[case::listing("dis @.ce", "")]
#[case::passing_test("test", "$stop()")]
#[case::unfinished_test("test", "")]
fn a_files_name_is_escaped(#[case] arguments: &str, #[case] source: &str) {
    let names = ["@.ce", "@.pitc", "tests/@.ce"];
    let folder = names.iter().fold(Folder::new(), |folder, name| folder.with(fill(name), fill(source)));
    let mut ran = folder.pit(&fill(arguments));
    // What the user typed is not the script's doing.
    ran.stderr = ran.stderr.replace(&fill("cannot read @.c:"), "");
    assert_escaped(ran);
}

#[rstest]
#[case::name("return {'test_@'() {}}")]
#[case::no_function("return {'test_@': 1}")]
#[case::message(r"return {test_a: () => '@\r'}")]
#[case::value("return {test_a: () => ({'@'() {}}['@'])}")]
#[case::thrown("return {test_a() { throw '@' }}")]
fn a_test_report_escapes_them(#[case] source: &str) {
    assert_escaped(Folder::new().with("tests/a.cm", fill(source)).pit("test"));
}

#[rstest]
fn the_repl_escapes_them(#[values("throw '@'", ":@")] input: &str) {
    assert_escaped(Folder::new().pipe("", fill(input)));
}

/// The key is quoted as in JSON, which has its own escapes for C0.
#[test]
fn a_thrown_key_is_escaped() {
    let message = r#"error: {"\u001b\u0007\b\u{7f}\u{9b}\u{202e}\u{2066}\u{ffff}": 1}"#;
    let report = Folder::with_main(fill("throw {'@': 1}")).pit("main.ce").ends(1, &[message]).stderr;
    assert_safe(&report);
    assert!(report.contains(ESCAPED), "{report}");
}

#[test]
fn marks_stay_lined_up_and_the_column_counts_the_source() {
    let report = eval("", "print('\x1b\u{202e}', '\x07' * 2)").ends(1, &["<code>:1:13"]).stderr;
    let lines = [r"1 │ print('\u{1b}\u{202e}', '\u{7}' * 2)", "  │                         ^^^^^^^ this is a text"];
    assert!(report.contains(&lines.join("\n")), "{report}");
}

#[test]
fn a_message_keeps_its_lines() {
    eval("", r"throw 'one\ttwo\nthree'").ends(1, &["error: one\ttwo\nthree\n"]);
}

#[test]
fn a_host_gets_the_raw_message_and_safe_reports() {
    let script = Script::compile(ScriptKind::Eval, &fill("@.ce"), &fill(r"throw '@\r\n'")).unwrap();
    let error = Engine::new().run::<()>(&script).unwrap_err();
    assert_eq!((error.message(), &error.location().unwrap().file), (fill("@\r\n").as_str(), &fill("@.ce")));
    assert_eq!(error.to_string(), format!(r"{ESCAPED}.ce:1:1: {ESCAPED}\r\n"));
    assert_safe(&format!("{error:?} {:?} {:?} {}", error.diagnostics(), error.trace(), error.render(false)));
}

#[test]
fn what_is_printed_is_left_alone() {
    assert_eq!(eval("", &fill("print('@')")).output(), fill("@\n"));
}

#[test]
fn json_escapes_them_and_means_the_same() {
    let json = Folder::with_main(fill("'@'")).pit("dis --json main.ce").output();
    assert_safe(&json);
    assert_eq!(serde_json::from_str::<Value>(&json).unwrap()["source"][0], fill("'@'"));
}

#[test]
fn the_explorer_shows_escapes_and_moves_its_columns() {
    let folder = Folder::with_main(fill("/* @</script> */ args"));
    folder.pit("dis --html page.html main.ce").output();
    let page = String::from_utf8(folder.read("page.html")).unwrap();
    assert_safe(&page);
    let data = page.split_once(r#"type="application/json">"#).unwrap().1.split_once("</script>").unwrap().0;
    let data: Value = serde_json::from_str(data).unwrap();
    let line = data["source"][0].as_str().unwrap();
    assert_eq!(line, format!("/* {ESCAPED}</script> */ args"));
    let code = data["functions"][0]["stages"][0]["code"].as_array().unwrap();
    let number = |value: &Value| value.as_u64().unwrap() as usize;
    let read = code.iter().find(|row| data["words"][number(&row[1])] == "get_var").unwrap();
    assert_eq!(&line[number(&read[8])..number(&read[9])], "args");
}

#[rstest]
#[case::controls("@", ESCAPED)]
#[case::line_ends(r"a\r\nb", r"a\r\nb")]
#[case::separator("a;b", r"a\u{3b}b")]
#[case::comment("# a", r"\u{23} a")]
#[case::markup("<a>&", "&lt;a&gt;&amp;")]
fn a_flame_graph_keeps_a_name_in_one_frame(#[case] name: &str, #[case] shown: &str) {
    // A callback is the outermost frame, with which a line of the graph's input starts.
    let folder = Folder::with_main(fill(&format!("$delay({{'{name}'() {{ SPIN }}}}['{name}'], 0)")));
    folder.pit("--flamegraph out.svg main.ce").output();
    let graph = String::from_utf8(folder.read("out.svg")).unwrap();
    assert_safe(&graph);
    assert!(graph.contains(&format!("<title>{shown} (main.ce:1)")), "{graph}");
}
