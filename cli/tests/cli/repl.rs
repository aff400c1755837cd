//! The REPL, with its input in a pipe.

use rstest::rstest;

use crate::support::{Folder, Ran};

fn repl(input: &str) -> Ran {
    let folder = Folder::new().with("lib.cm", "return {answer: 42}").with("my tools.ce", "def half = n => n / 2");
    folder.pipe("", input)
}

#[rstest]
#[case::nothing("", "")]
#[case::values("1 + 1\n\n'a'\n['a', null]", "2\na\n[\"a\", null]\n")]
#[case::null("var r = {}\nfunction f() {}\nr.missing\nprint(1)\n", "null\n1\n")]
#[case::redeclaration("def a = 1\ndef a = 2\na", "2\n")]
#[case::records("{a: 1}\n{}\n{a: 1,\nb: {\n}}\n{a: 1} // note", "{a: 1}\n{}\n{a: 1, b: {}}\n{a: 1}\n")]
#[case::block("{\nvar a = 1\nprint(a)\n}", "1\n")]
#[case::lines("function f(n) {\n\nreturn n +\n1 }\nf(1)\n`a\nb`\n/*\n*/ 3", "2\na\nb\n3\n")]
#[case::modules("use('lib').answer\nuse('math').sqrt(9)", "42\n3\n")]
#[case::load(":load my tools\nhalf(8)\n:load lib.cm", "4\n{answer: 42}\n")]
#[case::timers_outlast_the_input("var _ = $delay(() => print('rang'), 0.01)", "rang\n")]
#[case::stop("var _ = $delay(() => print('never'), 1e6)\n$stop()\n1", "null\n1\n")]
#[case::shared_input("use('io').read_line()\nnot code\n1", "not code\n1\n")]
#[case::quit("1\n:quit\n2", "1\n")]
fn prints_values_and_no_prompts(#[case] input: &str, #[case] expected: &str) {
    assert_eq!(repl(input).output(), expected);
}

#[rstest]
#[case("nope", 3, "<repl>:1:1")]
#[case("var kept = )", 3, "expected")]
#[case("kept()", 1, "`kept` is a number")]
#[case(":lod", 2, "did you mean `:load`?")]
#[case(":load gone", 2, "no such file")]
#[case(":dis", 2, "needs the name")]
#[case(":dis kept", 2, "not a function")]
#[case(":dis print", 2, "built in")]
#[case(":dis kpet", 1, "did you mean `kept`?")]
fn an_error_keeps_earlier_definitions(#[case] input: &str, #[case] code: i32, #[case] fragment: &str) {
    assert_eq!(repl(&format!("var kept = 5\n{input}\nkept")).ends(0, &[fragment]).stdout, "5\n");
    repl(&format!("var kept = 5\n{input}\n\n")).ends(code, &[fragment]);
}

#[test]
fn an_input_that_is_cut_short_is_an_error() {
    repl("function f() {\n").ends(3, &["the source ends"]);
}

#[test]
fn exit_ends_the_session() {
    assert_eq!(repl("use('os').exit(5)\n1").ends(5, &[]).stdout, "");
}

#[test]
fn limits_hold_for_each_input() {
    let ran = Folder::new().pipe("--fuel 5000 --sandbox", "while (true) {}\nuse('fs')\n1");
    assert_eq!(ran.ends(0, &["raise --fuel", "not granted"]).stdout, "1\n");
}

#[test]
fn dis_shows_one_function() {
    let listing = |command| repl(&format!("def other = () => 1, r = {{add: (a, b) => a + b}}\n{command}")).output();
    let both = listing(":dis r.add");
    assert!(both.contains("get_var \"a\"") && both.contains("get_arg") && !both.contains("(other)"), "{both}");
    let post = listing(":dis r.add --stage post");
    assert!(post.contains("get_arg") && !post.contains("get_var"), "{post}");
}

#[test]
fn help_lists_the_commands() {
    let help = repl(":help").output();
    assert!([":dis NAME", ":load FILE", "Ctrl-D"].iter().all(|entry| help.contains(entry)), "{help}");
}
