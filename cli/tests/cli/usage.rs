//! Help, and command lines that make no sense.

use rstest::rstest;

use crate::support::Folder;

#[rstest]
fn every_help_has_an_example(
    #[values("", "run", "check", "test", "compile", "dis", "completions", "man")] command: &str,
) {
    let help = Folder::new().pit(&format!("{command} --help")).output();
    assert!(help.contains(&format!("Examples:\n  pit {command}")), "{help}");
}

#[test]
fn version() {
    assert_eq!(Folder::new().pit("--version").output(), format!("pit {}\n", env!("CARGO_PKG_VERSION")));
}

#[rstest]
#[case("--timeout -1 main.ce", "not negative")]
#[case("--timeout NaN main.ce", "not negative")]
#[case("--timeout inf main.ce", "seconds")]
#[case("--timeout soon main.ce", "as in 10 or 0.5")]
#[case("--threads 0 main.ce", "--threads")]
#[case("--threads 100000 main.ce", "--threads")]
#[case("--fuel -1 main.ce", "--fuel")]
#[case("--max-memory 64X main.ce", "as in 64M")]
#[case("--max-memory 99999999999999G main.ce", "as in 64M")]
#[case("-O2 main.ce", "-O")]
#[case("--profile --trace main.ce", "cannot be used with")]
#[case("--flamegraph main.ce main", "would overwrite the program")]
#[case("run --fule 1 main.ce", "--fuel")]
#[case("run", "nothing to run")]
#[case("check", "<FILE>")]
#[case("chekc main.ce", "did you mean `pit check`?")]
#[case("--sandbox run main.ce", "a command comes first")]
#[case("mian.ce", "did you mean `main.ce`?")]
#[case("日本語.ce", "did you mean `日本.ce`?")]
#[case("check tool/mani", "did you mean `tool/main.ce`?")]
#[case("tool", "it is a folder\nhelp: did you mean `tool/main.ce`?")]
#[case("nothing-like-it", "cannot read nothing-like-it: there is no such file")]
#[case("completions cmd", "bash")]
#[case("man nothing", "no command `nothing`")]
fn wrong_usage_runs_nothing(#[case] arguments: &str, #[case] fragment: &str) {
    let folder = Folder::with_main("print(1)").with("tool/main.ce", "").with("日本.ce", "");
    assert_eq!(folder.pit(arguments).ends(2, &[fragment]).stdout, "");
}

#[rstest]
fn completions_know_the_options(#[values("bash", "zsh", "fish", "elvish", "powershell")] shell: &str) {
    let script = Folder::new().pit(&format!("completions {shell}")).output();
    assert!(["max-memory", "strict", "compile"].iter().all(|word| script.contains(word)), "{script}");
}

#[rstest]
#[case("man", ".TH pit 1", r"\-\-max\-memory")]
#[case("man check", ".TH pit-check 1", r"\-\-strict")]
fn man_pages(#[case] arguments: &str, #[case] title: &str, #[case] option: &str) {
    let page = Folder::new().pit(arguments).output();
    assert!(page.contains(title) && page.contains(option), "{page}");
}

#[test]
fn the_manual_names_every_option() {
    let manual = include_str!("../../../docs/command-line.md");
    for command in ["run", "check", "test", "compile"] {
        let help = Folder::new().pit(&format!("{command} --help")).output();
        let options: Vec<&str> = help.split_whitespace().filter(|word| word.starts_with("--")).collect();
        assert!(options.iter().any(|&option| option != "--help"), "{help}");
        for option in options {
            assert!(manual.contains(option), "{command} {option}");
        }
    }
}
