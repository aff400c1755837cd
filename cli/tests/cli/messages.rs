//! Error messages, word for word.

use rstest::rstest;

use crate::support::Folder;

#[rstest]
#[case("const", "const limit = 10", 3)]
#[case("let", "let count = 0", 3)]
#[case("strict_equals", "print(1 === 1)", 3)]
#[case("undefined", "print(undefined)", 3)]
#[case("typeof", "var x = 1\nprint(typeof x)", 3)]
#[case("new", "def point = new Point(1, 2)", 3)]
#[case("class", "class Point {\n  constructor(x) { this.x = x }\n}", 3)]
#[case("import", "import {decode} from \"json\"", 3)]
#[case("console_log", "console.log(\"hello\")", 3)]
#[case("math_floor", "print(Math.floor(1.5))", 3)]
#[case("json_parse", "print(JSON.parse(\"1\"))", 3)]
#[case("length", "def a = [1, 2]\nprint(a.length)", 1)]
#[case("push", "def a = []\na.push(1)", 1)]
#[case("text_plus_number", "print(\"a\" + 1)", 1)]
#[case("several_syntax_errors", "const a = 1\nvar b = (2 + )\nprint(a)\nif (b === 3) print(b)", 3)]
#[case("several_link_errors", "def total = 1\ntotal = 2\nprnt(totl)\nprint(totl)", 3)]
#[case("stack_trace", "function area(shape) {\n  return shape.width * 2\n}\nprint(area({width: \"3\"}))", 1)]
fn message(#[case] name: &str, #[case] source: &str, #[case] code: i32) {
    insta::assert_snapshot!(name, Folder::with_main(source).pit("main.ce").ends(code, &[]).stderr, source);
}

#[rstest]
#[case::habit_and_name("const a = 1\nprint(lenght(a))", &["no `const`", "`lenght` is not declared"])]
#[case::habits_on_one_line("let b = typeof 1 === undefined", &["no `let`", "no `typeof`", "no `===`", "`undefined`"])]
#[case::every_stage("const a = 1\na = 2\nbreak", &["no `const`", "cannot assign to `a`", "`break` is outside"])]
#[case::pattern("const [a, ...b] = [1]\nprint(a, b)", &["no `const`"])]
#[case::loop_pattern("for (let [k, v] of []) print(k, v)", &["no `let`"])]
#[case::skipped_declaration("var a = (1 +)\nprint(a, b)", &["expected an expression", "`b` is not declared"])]
#[case::skipped_class("class A {\n  f() {}\n}\nprint(A, new A())", &["no `class`", "no `new`"])]
#[case::bad_target("1 = 2\nprnt(1)", &["cannot assign to this", "`prnt` is not declared"])]
#[case::async_arrow("var f = async (x) => x", &["no `async`"])]
fn one_run_reports_each_error_once(#[case] source: &str, #[case] expected: &[&str]) {
    let folder = Folder::with_main(source);
    let report = folder.pit("main.ce").ends(3, &[]).stderr.clone();
    let errors: Vec<&str> = report.lines().filter(|line| line.starts_with("error")).collect();
    assert_eq!(errors.len(), expected.len(), "{report}");
    assert!(errors.iter().zip(expected).all(|(error, part)| error.contains(part)), "{report}");
}

#[rstest]
#[case("throw new Error('no')", 3, "throw {message")]
#[case("print(Math.atan2(1, 2))", 3, "math.arc_tangent(y, x)")]
#[case("print(Object.values({}))", 3, "key => record[key]")]
#[case("def json = use('json')\njson.parse('1')", 1, "json.decode(text)")]
#[case("def math = use('math')\nmath.sin(1)", 1, "math.sine(…)")]
#[case("def seen = {}\nseen.hasOwnProperty('a')", 1, "key in seen")]
fn the_help_fits_the_habit(#[case] source: &str, #[case] code: i32, #[case] help: &str) {
    Folder::with_main(source).pit("main.ce").ends(code, &[help]);
}
