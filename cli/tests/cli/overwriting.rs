//! No command writes over the program that it was given, by whatever name.

use std::fs::{self, File};

use rstest::rstest;

use crate::support::{Folder, Ran};

const SOURCE: &str = "print(1)";

#[rstest]
fn the_source_is_safe(
    #[values("--flamegraph", "dis --html", "compile -o")] command: &str,
    #[values("main.ce", "hard", "soft")] output: &str,
    #[values("main.ce", "main")] program: &str,
) {
    let folder = Folder::with_main(SOURCE);
    fs::hard_link(folder.path("main.ce"), folder.path("hard")).unwrap();
    std::os::unix::fs::symlink("hard", folder.path("soft")).unwrap();
    folder.pit(&format!("{command} {output} {program}")).ends(2, &["would overwrite"]);
    assert_eq!(folder.read("main.ce"), SOURCE.as_bytes());
}

#[rstest]
fn a_source_on_standard_input_is_safe(#[values("--flamegraph", "dis --html")] command: &str) {
    let folder = Folder::with_main(SOURCE);
    let input = File::open(folder.path("main.ce")).unwrap();
    Ran::of(folder.command(&format!("{command} main.ce -")).stdin(input)).ends(2, &["would overwrite"]);
    assert_eq!(folder.read("main.ce"), SOURCE.as_bytes());
}

#[rstest]
fn a_copy_or_a_named_pipe_is_written(#[values("--flamegraph", "dis --html", "compile -o")] command: &str) {
    let folder = Folder::with_main(SOURCE).with("copy", SOURCE);
    folder.pit(&format!("{command} copy main.ce")).output();
    assert_ne!(folder.read("copy"), SOURCE.as_bytes());

    Ran::of(folder.program("mkfifo").arg("pipe")).output();
    let pipe = folder.path("pipe");
    let reader = std::thread::spawn(move || fs::read(pipe).unwrap());
    folder.pit(&format!("{command} pipe main.ce")).output();
    assert!(!reader.join().unwrap().is_empty());
}
