//! `pit run`, its options and its exit codes.

use rstest::rstest;

use crate::support::{Folder, Ran, eval};

const SPIN: &str = "function spin() {\n  while (true) {}\n}\nspin()";

#[rstest]
fn finds_the_program(#[values("main.ce", "run main.ce", "main", "run main", "main.txt", "./run")] arguments: &str) {
    let folder = Folder::with_main("print(1)").with("main.txt", "print(1)").with("run", "print(1)");
    assert_eq!(folder.with("main/notes", "").pit(arguments).output(), "1\n");
}

#[rstest]
#[case("main.ce", "[]")]
#[case("main.ce --fuel 1", r#"["--fuel", "1"]"#)]
#[case("run -O0 main.ce --help -- -e", r#"["--help", "--", "-e"]"#)]
#[case("main check é", r#"["check", "é"]"#)]
#[case("-e print(args) a --fuel", r#"["a", "--fuel"]"#)]
#[case("-e print(args) -- --fuel", r#"["--fuel"]"#)]
#[case("- -x", r#"["-x"]"#)]
fn words_after_the_file_are_the_programs(#[case] arguments: &str, #[case] expected: &str) {
    assert_eq!(Folder::with_main("print(args)").pipe(arguments, "print(args)").output().trim_end(), expected);
}

#[cfg(target_os = "linux")]
#[test]
fn words_need_not_be_utf8() {
    use std::os::unix::ffi::OsStrExt;
    let word = std::ffi::OsStr::from_bytes(b"caf\xe9");
    let folder = Folder::new().with(word, "print(args)");
    assert_eq!(Ran::of(folder.command("").args([word, word])).output(), "[\"caf\u{fffd}\"]\n");
    Ran::of(folder.command("-e").arg(word)).ends(3, &["UTF-8", "<code>:1:4"]);
    Ran::of(Folder::new().command("").arg(word)).ends(2, &["no such file"]);
}

#[cfg(unix)]
#[test]
fn a_script_runs_by_its_first_line() {
    let folder = Folder::new().with("tool", "#!/usr/bin/env pit\nprint(args)\n");
    let programs = std::path::Path::new(env!("CARGO_BIN_EXE_pit")).parent().unwrap();
    let mut shell = folder.program("/bin/sh");
    // The shell makes the copy: a file that this process wrote may still be open in another test's child.
    shell.args(["-c", "cp tool copy && chmod +x copy && PATH=\"$0:$PATH\" ./copy --fast"]).arg(programs);
    assert_eq!(Ran::of(&mut shell).output(), "[\"--fast\"]\n");
}

#[rstest]
#[case("", "disrupt", 1, "<code>:1:1")]
#[case("", "throw 'no luck'", 1, "no luck")]
#[case("", "function f() { return 1 + f() } f()", 1, "stack")]
#[case("", "$delay(() => null.x.y(), 0)", 1, "<code>:1:")]
#[case("", "print(1); var", 3, "expected")]
#[case("", "print(1); nope", 3, "`nope` is not declared")]
#[case("--fuel 1000", SPIN, 4, "help: to allow more work, raise --fuel")]
#[case("--fuel 1000", "try { while (true) {} } finally { print(1) }", 4, "--fuel")]
#[case("--timeout 0.05", SPIN, 4, "help: to allow more time, raise --timeout")]
#[case("--timeout 0.05", "$delay(() => print(1), 1e6)", 4, "--timeout")]
#[case("--max-memory 8M", "var s = 'x'; while (true) s += s", 4, "raise --max-memory")]
#[case("", "array(1e12)", 4, "raise --max-memory")]
#[case("--sandbox", "use('fs')", 1, "--sandbox")]
#[case("--sandbox", "use('io')", 1, "--sandbox")]
#[case("--sandbox", "use('os')", 1, "--sandbox")]
fn failures_have_their_codes(#[case] options: &str, #[case] code: &str, #[case] exit: i32, #[case] fragment: &str) {
    assert_eq!(eval(options, code).ends(exit, &[fragment]).stdout, "");
}

#[rstest]
fn options_leave_the_result_alone(
    #[values("-O0", "--gc-stress", "--threads 1", "--threads 3", "--sandbox", "--fuel 100000", "--timeout 1e15")]
    option: &str,
    #[values("", "--max-memory 64mb")] cap: &str,
) {
    let main = "$start(event => send(event.actor, {n: 4}, reply => { print(reply.squares); $stop() }), 'child')";
    let child = "$receiver(message => send(message, {squares: array(message.n, n => n * n)}))";
    let folder = Folder::with_main(main).with("child.ce", child);
    assert_eq!(folder.pit(&format!("run {option} {cap} main.ce")).output(), "[0, 1, 4, 9]\n");
}

#[rstest]
#[case("", [false, false])]
#[case("--log net", [true, false])]
#[case("--log net --log disk", [true, true])]
#[case("--log net,disk", [true, true])]
fn log_channels(#[case] options: &str, #[case] shown: [bool; 2]) {
    let ran = eval(options, "log.net('first'); log.disk('second'); log.error('third'); log.console('fourth')");
    assert_eq!(["first", "second"].map(|word| ran.stderr.contains(word)), shown);
    assert_eq!(ran.ends(0, &["third"]).stdout, "fourth\n");
}

#[test]
fn the_trace_shows_the_code_that_runs() {
    let trace = |options| eval(options, "function sum(a, b) { return a + b } print(sum(40, 2))");
    assert_eq!(trace("--trace -O0").ends(0, &["sum:1", "get_arg", "← 40, 2"]).stdout, "42\n");
    assert!(!trace("--trace").ends(0, &["sum:1", "← 40, 2"]).stderr.contains("get_arg"));
}

/// Spins for as many samples on a fast machine as on a slow one, and then disrupts.
const BUSY: &str = "\
def os = use('os')
function spin(end) {
  while (os.now() < end) for (var i = 0; i < 100000; i++);
}
for (var round = 0; round < 20; round++) spin(os.now() + 0.005)
disrupt
";

#[test]
fn measures_follow_a_failure() {
    let folder = Folder::with_main(BUSY);
    let rows = ["spin (main.ce:2)", "hottest lines", "main.ce:3  while (", "link ", "peak heap", "collections"];
    let ran = folder.pit("--profile --stats --flamegraph out.svg main.ce").ends(1, &rows);
    assert!(ran.stderr.starts_with("error: ") && ran.stdout.is_empty(), "{ran:?}");
    let graph = String::from_utf8(folder.read("out.svg")).unwrap();
    assert!(graph.contains("<svg") && graph.contains("spin (main.ce:2)") && graph.contains("&lt;top level&gt;"));
}

#[test]
fn a_short_run_can_be_measured() {
    let folder = Folder::with_main("print(1)");
    assert_eq!(folder.pit("--profile --stats --flamegraph out.svg main").ends(0, &["profile: ", "fuel"]).stdout, "1\n");
    assert!(String::from_utf8(folder.read("out.svg")).unwrap().contains("</svg>"));
    folder.pit("--flamegraph no/out.svg main").ends(2, &["cannot write no/out.svg"]);
}
