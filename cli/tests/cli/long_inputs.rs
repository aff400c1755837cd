//! Long inputs. Nothing here is timed, but at these sizes quadratic work would not end in any useful time.

use rstest::rstest;

use crate::support::{Folder, Ran};

/// The input is a file, so that neither side of a pipe waits for the other.
fn repl(input: &str) -> Ran {
    let folder = Folder::new().with("input", input);
    Ran::of(folder.command("").stdin(std::fs::File::open(folder.path("input")).unwrap()))
}

/// Enough lines that the REPL no longer compiles after each, and long enough that what follows does not double them.
fn padding() -> String {
    format!("// {}\n", "-".repeat(100)).repeat(40)
}

#[rstest]
#[case::array("length([\n", "1,\n", "])", "30000")]
#[case::record("{\n", "a: 1,\n", "}.a", "1")]
#[case::function("(function(n) {\n", "if (n) n = (n + 2) / 2 / 1\n", "return n })(2)", "2")]
#[case::sum("", "1 +\n", "0", "30000")]
#[case::chain("var r = {n: 1}; r.r = r; r.\n", "r.\n", "n", "1")]
#[case::conditionals("false ? 0\n", ": false ? 0\n", ": 1", "1")]
#[case::branches("", "if (false) 0; else\n", "print(1)", "1")]
#[case::template("length(`", ")${1}\n", "`)", "90000")]
#[case::comment("/*\n", "}\n", "*/ 1", "1")]
#[case::blank_inside("var\n", "\n// note\n", "a = 1; a", "1")]
#[case::blank_between("", "          \n", "1", "1")]
fn the_repl_reads_a_long_statement(#[case] start: &str, #[case] line: &str, #[case] end: &str, #[case] value: &str) {
    assert_eq!(repl(&format!("{start}{}{end}\n", line.repeat(30_000))).output(), format!("{value}\n"));
}

#[rstest]
#[case::texts(r#"'(\'[' + "{`""#)]
#[case::templates(r"`(\`${ {a: `[${'}'}`}.a }{`")]
#[case::comments("/* ( */ 1 // [")]
#[case::line_separator("[ // (\u{2028}]")]
#[case::patterns(r"[/[/(]/, /\/\(/i]")]
#[case::division("a = (a) / (2 / 1) + a++ / (2 / 1) + 1. / (2 / 1)")]
#[case::division_after_a_brace("a = {} / (2 / 1)")]
#[case::division_after_a_field("a = a.return / (2 / 1) + a?.if(1) / (2 / 1)")]
#[case::division_after_a_name("var of, ok?; of / (2 / 1) + ok? / (2 / 1)")]
#[case::division_on_a_new_line("a\n/ (2 / 1)")]
#[case::pattern_after_a_header("if (a) /[(]/; while (a) /[(]/")]
#[case::pattern_after_a_block("{} /[(]/")]
#[case::pattern_after_a_keyword("yield /[(]/; for (var b of /[(]/) return /[(]/")]
#[case::pattern_on_a_new_line("var b\n/[(]/")]
#[case::conditionals("a ? {b: a ?? 1} : a ?.5 : a?.b")]
fn the_repl_reads_no_line_past_a_long_statement(#[case] code: &str) {
    let input = format!("function* f(a) {{\n{}{code}\n}}\nuse('io').read_line()\nnot code\n", padding());
    assert_eq!(repl(&input).output(), "not code\n");
}

#[rstest]
fn an_error_ends_a_long_statement_at_its_line(
    #[values("1 1", "1)", "'open", "1 ? 2]", "#")] error: &str,
    #[values(0, 1, 2000)] lines_after: usize,
) {
    let after = "print(1)\n".repeat(lines_after);
    let ran = repl(&format!("[\n{}{error}\n{after}", padding()));
    let ran = ran.ends(if lines_after == 0 { 3 } else { 0 }, &["<repl>:42:"]);
    assert_eq!((ran.stderr.matches("error: ").count(), ran.stdout), (1, "1\n".repeat(lines_after)));
}

#[test]
fn a_long_statement_that_is_cut_short_is_an_error() {
    repl(&format!("[\n{}1,", padding())).ends(3, &["the source ends"]);
}

#[cfg(target_os = "linux")]
#[rstest]
fn a_listing_of_one_long_function_fits_in_little_memory(#[values("--json", "--html page.html")] form: &str) {
    let lines = (0..3000).map(|n| format!("var v{n} = {n} + length(args); print(v{n}, [v{n}, {{a: v{n}}}])\n"));
    let folder = Folder::with_main(lines.collect::<String>());
    let command = format!("ulimit -d 100000 && exec \"$0\" dis {form} main.ce >/dev/null");
    assert_eq!(Ran::of(folder.program("sh").args(["-c", &command, env!("CARGO_BIN_EXE_pit")])).output(), "");
}

#[test]
fn a_listing_shows_a_deeply_indented_line_for_each_of_its_functions() {
    let functions: String = (0..5000).map(|n| format!("function f{n}() {{}} ")).collect();
    let listing = Folder::with_main(" ".repeat(2 << 20) + &functions).pit("dis --stage opt main.ce").output();
    assert_eq!(listing.matches("   1 | function f0() {}").count(), 5001);
}
