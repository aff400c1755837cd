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
