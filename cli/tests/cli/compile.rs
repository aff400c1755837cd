//! `pit compile`, and running what it writes.

use rstest::rstest;

use crate::support::Folder;

const VERSION_1: &[u8] = include_bytes!("../fixtures/version-1.pitc");

#[rstest]
#[case("compile main.ce", "main.pitc")]
#[case("compile main", "main.pitc")]
#[case("compile main.ce -o app", "app")]
#[case("compile - --output app.pitc", "app.pitc")]
fn a_compiled_file_runs_without_its_source(#[case] arguments: &str, #[case] output: &str) {
    let source = "var unused = 1\nprint(use('lib'), args)";
    let folder = Folder::with_main(source).with("lib.cm", "return 42");
    assert_eq!(folder.pipe(arguments, source).output(), "");
    std::fs::remove_file(folder.path("main.ce")).unwrap();
    assert_eq!(folder.pit(&format!("{output} a")).output(), "42 [\"a\"]\n");
    assert_eq!(folder.pipe("-", folder.read(output)).output(), "42 []\n");
    assert_eq!(folder.pit(&format!("check {output}")).output(), "");
    folder.pit(&format!("check --strict {output}")).ends(2, &["needs its source"]);
}

#[test]
fn the_bytes_are_the_same_each_time() {
    let folder = Folder::with_main(include_str!("../fixtures/version-1.ce"));
    folder.pit("compile main.ce").output();
    assert_eq!(folder.command("compile main.ce -o -").output().unwrap().stdout, folder.read("main.pitc"));
}

#[rstest]
#[case("compile main.ce -o main.ce", "would overwrite its own source")]
#[case("compile main -o ./main.ce", "would overwrite its own source")]
#[case("compile old.pitc", "would overwrite its own source")]
#[case("compile -", "-o OUT.pitc")]
#[case("compile main.ce -o no/main.pitc", "cannot write no/main.pitc")]
fn a_bad_output_is_refused(#[case] arguments: &str, #[case] fragment: &str) {
    let folder = Folder::with_main("print(1)").with("old.pitc", VERSION_1);
    folder.pit(arguments).ends(2, &[fragment]);
    assert_eq!(folder.read("main.ce"), b"print(1)");
}

#[rstest]
fn an_error_is_reported_as_check_does_and_writes_nothing(#[values("prnt(1)", "print(")] source: &str) {
    let folder = Folder::with_main(source).with("main.pitc", "earlier");
    assert_eq!(folder.pit("compile main.ce").ends(3, &["main.ce:1:"]).stderr, folder.pit("check main.ce").stderr);
    assert_eq!(folder.read("main.pitc"), b"earlier");
}

#[rstest]
fn version_1_always_runs(#[values("", "-O0")] options: &str) {
    let output = Folder::new().with("old.pitc", VERSION_1).pit(&format!("{options} old.pitc x")).output();
    assert_eq!(output, "ƿit 🦀: 30 4 0.5 [2, 3] [\"x\"]\nfound\n7\ndone\nhandled {\"a\":[1,null]}\n");
}

#[rstest]
#[case::empty(Vec::clear)]
#[case::cut_short(|bytes: &mut Vec<u8>| bytes.truncate(100))]
#[case::altered(|bytes: &mut Vec<u8>| bytes[100] ^= 1)]
#[case::extended(|bytes: &mut Vec<u8>| bytes.push(b'\n'))]
fn a_damaged_file_is_refused(#[case] damage: fn(&mut Vec<u8>), #[values("run", "check", "dis")] command: &str) {
    let mut bytes = VERSION_1.to_vec();
    damage(&mut bytes);
    let ran = Folder::new().with("old.pitc", bytes).pit(&format!("{command} old.pitc"));
    assert_eq!(ran.ends(3, &["old.pitc", "help: "]).stdout, "");
}
