//! `pit test`.

use rstest::rstest;

use crate::support::{Folder, Ran};

const MIXED: &str = "\
def double = use('double')
return {
  helper: () => 'not a test',
  test_passes: () => double(2) == 4 ? null : 'wrong',
  test_returns_a_text: () => 'expected 5, got 4',
  test_disrupts() {
    double('2')
  },
  test_returns_true: () => true,
  test_is_no_function: 1,
  test_exits: () => use('os').exit(0),
  test_fails_later() { $delay(() => { throw 'late' }, 0) },
  test_passes_after_failures() {}
}
";

fn package() -> Folder {
    Folder::new()
        .with("cell.toml", "")
        .with("double.cm", "return n => n * 2")
        .with("tests/sums.cm", "return {test_one() {}, test_two() {}}")
        .with("tests/sums_more.cm", "return {test_two() {}}")
        .with("tests/stops.ce", "$start(event => $stop(), 'tests/support/child')")
        .with("tests/support/child.ce", "")
        .with("tests/._sums.cm", [0, 5, 255])
        .with("tests/notes.txt", "no test")
}

#[test]
fn each_failure_has_its_place() {
    let folder = package()
        .with("tests/mixed.cm", MIXED)
        .with("tests/broken.cm", "return {test_a: nope}")
        .with("tests/forgetful.cm", "function test_a() {}")
        .with("tests/idle.ce", "$receiver(message => null)")
        .with("tests/throws.ce", "$delay(() => { throw 'no reply' }, 0)");
    insta::assert_snapshot!(folder.pit("test").ends(1, &[]).stdout);
}

#[rstest]
#[case("", 4)]
#[case("sums", 2)]
#[case("sums.cm", 2)]
#[case("tests/sums.cm", 2)]
#[case("sum", 3)]
#[case("two", 2)]
#[case("test_one", 1)]
#[case("stop", 1)]
fn a_name_picks_tests(#[case] name: &str, #[case] count: usize) {
    let report = package().pit(&format!("test {name}")).output();
    assert!(report.ends_with(&format!("\n{count} passed, 0 failed\n")), "{report}");
}

#[test]
fn the_package_is_found_from_inside() {
    let folder = package();
    let report = Ran::of(folder.command("test stops").current_dir(folder.path("tests/support"))).output();
    assert_eq!(report, "ok    ../../tests/stops.ce\n\n1 passed, 0 failed\n");
}

#[test]
fn finding_no_test_is_no_success() {
    package().pit("test three").ends(2, &["no test has `three` in its name"]);
    Folder::new().pit("test").ends(2, &["there are no tests in tests/"]);
}

#[rstest]
#[case("tests/a.cm", "return {test_spins() { while (true) {} }}")]
#[case("tests/a.cm", "while (true) {}")]
#[case("tests/a.ce", "while (true) {}")]
#[case("tests/a.ce", "$delay(() => $stop(), 1e6)")]
fn a_test_that_takes_too_long_fails(#[case] file: &str, #[case] source: &str) {
    let report = Folder::new().with(file, source).pit("test --timeout 0.1").ends(1, &[]).stdout;
    assert!(report.contains("raise --timeout") && report.ends_with("\n0 passed, 1 failed\n"), "{report}");
}

#[test]
fn each_test_has_its_own_fuel() {
    let folder = Folder::new().with("tests/a.cm", "return {test_spins() { while (true) {} }, test_next() {}}");
    let report = folder.pit("test --fuel 1000").ends(1, &[]).stdout;
    assert!(report.contains("raise --fuel") && report.ends_with("\n1 passed, 1 failed\n"), "{report}");
}

#[test]
fn the_example_in_the_manual_passes() {
    let (_, rest) = include_str!("../../../docs/command-line.md").split_once("```js file=").unwrap();
    let (file, source) = rest.split_once("```").and_then(|(block, _)| block.split_once('\n')).unwrap();
    assert!(Folder::new().with(file, source).pit("test").output().ends_with("\n1 passed, 0 failed\n"));
}
