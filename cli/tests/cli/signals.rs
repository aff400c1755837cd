//! Signals that end the command.

use std::fs::File;
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};

use rstest::rstest;
use rustix::fs::{CWD, Mode, mkfifoat};
use rustix::process::{Pid, Signal, kill_process};

use crate::support::{Folder, Ran};

/// Tells the test that the script has got this far, and flushes nothing.
const MEET: &str = "use('fs').append('meeting', '')";

/// `pit`, after `env` has set its signals up. The tests themselves may have been started with some ignored.
fn pit(folder: &Folder, signals: &str, arguments: &str) -> Command {
    let mut command = folder.program("env");
    command.args([signals, env!("CARGO_BIN_EXE_pit")]).args(arguments.split_whitespace());
    command
}

/// Starts the command, and waits for its script to reach [`MEET`].
fn start(folder: &Folder, command: &mut Command) -> Child {
    mkfifoat(CWD, folder.path("meeting"), Mode::RWXU).unwrap();
    let child = command.spawn().unwrap();
    std::io::read_to_string(File::open(folder.path("meeting")).unwrap()).unwrap();
    child
}

fn send(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

#[rstest]
fn what_was_printed_outlasts_a_signal(
    #[values(Signal::INT, Signal::TERM, Signal::HUP)] signal: Signal,
    #[values("main.ce", "run --timeout 1000 main.ce", "test --timeout 1000", "")] arguments: &str,
    #[values("while (true) {}", "use('fs').read_text('silent')")] then: &str,
) {
    let source = format!("print('before'); {MEET}; {then}\n");
    let folder = Folder::with_main(&source).with("tests/endless.ce", &source);
    mkfifoat(CWD, folder.path("silent"), Mode::RWXU).unwrap();
    let input = File::open(folder.path("main.ce")).unwrap();
    let child = start(&folder, pit(&folder, "--default-signal", arguments).stdin(input));
    send(&child, signal);
    let ended = child.wait_with_output().unwrap();
    assert_eq!(
        (ended.status.signal(), &*ended.stdout, &*ended.stderr),
        (Some(signal.as_raw()), &b"before\n"[..], &[][..])
    );
}

#[rstest]
fn a_reader_that_never_reads_does_not_keep_the_process_alive(#[values(1, 2)] signals: usize) {
    let (_reader, mut writer) = std::io::pipe().unwrap();
    rustix::io::ioctl_fionbio(&writer, true).unwrap();
    while writer.write(&[0; 4096]).is_ok() {}
    rustix::io::ioctl_fionbio(&writer, false).unwrap();
    let folder = Folder::with_main(format!("print('stuck'); {MEET}; while (true) {{}}"));
    let mut child = start(&folder, pit(&folder, "--default-signal", "main.ce").stdout(writer));
    (0..signals).for_each(|_| send(&child, Signal::TERM));
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::TERM.as_raw()));
}

#[rstest]
fn a_signal_that_was_turned_off_stays_off(
    #[values(Signal::INT, Signal::HUP)] signal: Signal,
    #[values("--ignore-signal", "--block-signal")] setting: &str,
) {
    let work = "use('io').read_all(); for (var i = 0; i < 1e5; i++) {}";
    let folder = Folder::with_main(format!("print('before'); {MEET}; {work}; print('after')"));
    let child = start(&folder, pit(&folder, setting, "main.ce").stdin(Stdio::piped()));
    send(&child, signal);
    assert_eq!(Ran::after(child).output(), "before\nafter\n");
}
