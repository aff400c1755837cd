//! `pit check`.

use rstest::rstest;

use crate::support::{Folder, Ran};

fn check(options: &str, source: &str) -> Ran {
    let ran = Folder::with_main(source).pit(&format!("check {options} main.ce"));
    assert_eq!(ran.stdout, "");
    ran
}

/// The messages of one severity.
fn found<'a>(ran: &'a Ran, severity: &str) -> Vec<&'a str> {
    ran.stderr.lines().filter_map(|line| line.strip_prefix(severity)?.strip_prefix(": ")).collect()
}

#[rstest]
#[case("var a = 1", &["`a` is never used"])]
#[case("var a = 1; a = 2", &["`a` is assigned to, but never read"])]
#[case("function f() {}", &["`f` is never used"])]
#[case("def [a, {b}] = args; print(a)", &["`b` is never used"])]
#[case("for (var key in {}) print(1)", &["`key` is never used"])]
#[case("var a = 1; { var a = 2; print(a) }", &["`a` is never used"])]
#[case("print(function() { var a; var a })", &["`a` is never used"])]
#[case("var _a = 1; for (var _ of args);", &[])]
#[case("print((a, b = 1, [c], ...d) => null)", &[])]
#[case("print(function(a) { var a }, function own(own) { return own })", &[])]
#[case("try { print(1) } catch (error) {} finally {}", &[])]
#[case("var a = 1; print(function() { this } disruption { a })", &[])]
fn unused_variables(#[case] source: &str, #[case] warnings: &[&str]) {
    assert_eq!(found(&check("", source).ends(0, &[]), "warning"), warnings);
}

#[rstest]
#[case("return", true)]
#[case("throw 1", true)]
#[case("disrupt", true)]
#[case("go print(1)", true)]
#[case("{ return }", true)]
#[case("if (a) return; else if (!a) throw 1; else disrupt", true)]
#[case("if (a) return", false)]
#[case("if (a) print(1); else return", false)]
#[case("while (true) {}", true)]
#[case("for (;;) { while (a) break; switch (a) { default: break } }", true)]
#[case("for (;;) if (a) break", false)]
#[case("while (a) return", false)]
#[case("for (a of args) return", false)]
#[case("out: for (;;) for (;;) break out", false)]
#[case("out: { if (a) break out; return }", false)]
#[case("do return; while (a)", true)]
#[case("do { if (a) continue; return } while (a)", false)]
#[case("out: do { for (;;) continue out } while (a)", false)]
#[case("switch (a) { case 1: default: return }", true)]
#[case("switch (a) { case 1: return }", false)]
#[case("switch (a) { case 1: break; default: return }", false)]
#[case("try { return } catch (e) { throw e }", true)]
#[case("try { return } catch (e) {}", false)]
#[case("try {} finally { return }", true)]
#[case("try { return } finally {}", true)]
#[case("print(() => { return })", false)]
fn unreachable_code(#[case] statement: &str, #[case] is_end: bool) {
    let source = format!("print(function(a) {{\n{statement};\nfunction _hoisted() {{}}\nprint(1)\nprint(2)\n}})");
    let ran = check("", &source).ends(0, if is_end { &["main.ce:4:1"] } else { &[] });
    assert_eq!(found(&ran, "warning"), vec!["this code is unreachable"; is_end.into()]);
}

#[rstest]
#[case("{ var a = 1 }", "a declaration inside a block or loop")]
#[case("if (args) { function f() {} }", "a declaration inside a block or loop")]
#[case("for (var i = 0; i < 1; i++);", "a declaration inside a block or loop")]
#[case("function f() {} disruption { def a = 1 }", "a declaration inside a block or loop")]
#[case("var a", "a declaration with no initialiser")]
#[case("(a, b, c, d, e) => 1", "more than four parameters")]
#[case("a => a = 1", "an assignment to the parameter `a`")]
#[case("a => () => (a)++", "an assignment to the parameter `a`")]
#[case("function f(a) { var a = 1 }", "an assignment to the parameter `a`")]
#[case("(a = 1) => a", "a default parameter")]
#[case("(...a) => a", "a rest parameter")]
#[case("print(...args)", "spread")]
#[case("print([...args])", "spread")]
#[case("print({...args})", "spread")]
#[case("switch (1) {}", "`switch`")]
#[case("for (var k in {});", "`for…in`")]
#[case("for (var k of []);", "`for…of`")]
#[case("try {} finally {}", "`try`")]
#[case("throw 1", "`throw`")]
#[case("def a = []; a.size = 1", "a field of the array `a`")]
#[case("function f() { return a['size'] } def a = []", "a field of the array `a`")]
#[case("def r = {}; print(r[0])", "a number key of the record `r`")]
#[case("def r = {}; r[] = 1", "an append to `r`, which is no array")]
#[case("def t = 'a'; t[] = 1", "an append to `t`, which is no array")]
#[case("function* g() { yield 1 }", "a generator")]
#[case("var [a, {b}, ...c] = args", "destructuring")]
#[case("var a = 1; ({a} = args)", "destructuring")]
#[case("({a}) => a", "destructuring")]
#[case("args?.[0]", "`?.`")]
#[case("`${args ?? 1}`", "`??`")]
#[case("var a = 1; a ??= 1", "`??`")]
#[case("repeat('a', 2)", "the intrinsic `repeat`")]
#[case("print(pad_start)", "the intrinsic `pad_start`")]
#[case("print({pad_end})", "the intrinsic `pad_end`")]
#[case("use('fs')", "the module `fs`")]
#[case("use(\"io\").write('')", "the module `io`")]
#[case("def os = use('os')", "the module `os`")]
fn strict_refuses(#[case] source: &str, #[case] refused: &str) {
    let ran = check("--strict", source).ends(3, &["main.ce:1:", "help: "]);
    assert_eq!(found(&ran, "error"), [format!("strict ƿit does not allow {refused}")]);
    check("", source).ends(0, &[]);
}

#[rstest]
#[case("var i = 0; for (i = 0; i < 3; i++) { print(function(a, b, c, d) { var e = a; e++ }) }")]
#[case("function f(a) { a.b = 1; a[] = 2; return function() { var a = 1; a = 2 } }")]
#[case("def a = []; a[] = a[0]; def r = {}; r.a = r['b'] + r[a[0]]")]
#[case("var a = []; a.b = 1; def c = a; c.d = 1")]
#[case("def a = []; print(a => a.size)")]
#[case("def repeat = 1; print(repeat, args.pad_end, {pad_start: 1}, use => use('fs'), use('json'))")]
#[case("def f = function() { disrupt } disruption { disrupt }")]
fn strict_accepts(#[case] source: &str) {
    assert!(found(&check("--strict", source).ends(0, &[]), "error").is_empty());
}

#[test]
fn the_report() {
    let source = "function sum(list) {\n  var total = 0, count = 0\n  for (var n of list) total += n\n  return total\n  print(total)\n}\nsum(args)\n";
    insta::assert_snapshot!(check("--strict", source).ends(3, &[]).stderr);
}

#[test]
fn every_file_is_checked() {
    let folder = Folder::with_main("print(1)").with("bad.ce", "nope").with("lib.cm", "var idle = 1; return 1");
    folder.pit("check bad.ce gone.ce main lib.cm").ends(3, &["`nope`", "gone.ce", "`idle`"]);
    folder.pit("check gone.ce lib.cm").ends(2, &["gone.ce", "`idle`"]);
    folder.pipe("check -", "var idle = 1").ends(0, &["<stdin>:1:5"]);
}

#[test]
fn a_flood_of_findings_is_counted() {
    let source: String = (0..20_000).map(|n| format!("var a{n}; ")).collect();
    let ran = check("--strict", &source).ends(3, &["19900 more warnings", "19900 more errors"]);
    assert_eq!((found(&ran, "warning").len(), found(&ran, "error").len()), (101, 101));
}

#[rstest]
#[case::long_sum(format!("print(1{})", " + 1".repeat(100_000)))]
#[case::long_if(format!("if (args) print(1){}", "; else if (args) print(1)".repeat(10_000)))]
#[case::deep_functions(format!("print({}1{})", "function() { return ".repeat(200), "}".repeat(200)))]
#[case::deep_arrays(format!("print({}{})", "[".repeat(200), "]".repeat(200)))]
fn large_source_is_checked(#[case] source: String) {
    assert_eq!(check("--strict", &source).output(), "");
}
