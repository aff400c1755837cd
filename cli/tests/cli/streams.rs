//! Pipes that are closed, full or silent, and the order of output.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;

use rstest::rstest;

use crate::support::{Folder, Ran};

#[rstest]
fn a_closed_pipe_ends_the_command_quietly(
    #[values("main.ce", "dis main.ce", "compile main.ce -o -", "test", "man", "completions bash", "--help")]
    arguments: &str,
) {
    let folder = Folder::with_main("while (true) print('y')").with("tests/stops.ce", "$stop()");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(Ran::of(folder.command(arguments).stdout(writer)).output(), "");
}

#[test]
fn a_closed_stderr_leaves_the_exit_code() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    Ran::of(Folder::with_main("nope").command("--stats main.ce").stderr(writer)).ends(3, &[]);
}

#[cfg(target_os = "linux")]
#[rstest]
#[case("main.ce", 1)]
#[case("man", 2)]
fn a_full_disk_is_an_error(#[case] arguments: &str, #[case] code: i32) {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    Ran::of(Folder::with_main("print(1)").command(arguments).stdout(full)).ends(code, &["cannot write the output"]);
}

#[rstest]
#[case("", "print('one'); log.error('two'); print('three')", &["one", "two", "three"])]
#[case("", "print('one'); disrupt", &["one", "error"])]
#[case("--fuel 100", "print('one'); while (true) {}", &["one", "error"])]
#[case("--stats", "print('one'); use('os').exit(9)", &["one", "compile"])]
fn output_keeps_its_order(#[case] options: &str, #[case] source: &str, #[case] words: &[&str]) {
    let (folder, (mut reader, writer)) = (Folder::with_main(source), std::io::pipe().unwrap());
    let mut child = folder.command(options).arg("main.ce").stdout(writer.try_clone().unwrap()).stderr(writer).spawn();
    let mut both = String::new();
    reader.read_to_string(&mut both).unwrap();
    child.as_mut().unwrap().wait().unwrap();
    let positions: Vec<usize> = words.iter().map(|word| both.find(word).expect(&both)).collect();
    assert!(positions.is_sorted(), "{both}");
}

#[test]
fn a_question_is_shown_before_its_answer_is_read() {
    let folder = Folder::with_main("def io = use('io'); io.write('Name? '); print(`Hi, ${io.read_line()}`)");
    let mut child = folder.command("main.ce").stdin(Stdio::piped()).spawn().unwrap();
    let mut question = [0; 6];
    child.stdout.as_mut().unwrap().read_exact(&mut question).unwrap();
    assert_eq!(&question, b"Name? ");
    child.stdin.take().unwrap().write_all(b"Ada\n").unwrap();
    assert_eq!(Ran::after(child).output(), "Hi, Ada\n");
}

#[test]
fn output_is_shown_before_a_wait() {
    let folder = Folder::with_main("print('waiting'); $delay(() => null, 1e6)");
    let (mut child, mut line) = (folder.command("main.ce").spawn().unwrap(), String::new());
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(line, "waiting\n");
}

#[rstest]
#[case::reading_the_program("-", "")]
#[case::reading_a_line("main.ce", "use('io').read_line()")]
#[case::writing_to_a_full_pipe("main.ce", "while (true) print(repeat('y', 1000))")]
fn the_timeout_holds_while_blocked(#[case] file: &str, #[case] source: &str) {
    let folder = Folder::with_main(source);
    let mut child = folder.command("--timeout 0.3").arg(file).stdin(Stdio::piped()).spawn().unwrap();
    let _open_and_idle = (child.stdin.take(), child.stdout.take());
    Ran::after(child).ends(4, &["ran out of time", "--timeout"]);
}

#[cfg(target_os = "linux")]
#[test]
fn output_outlasts_a_timeout_while_blocked() {
    use rustix::fs::{CWD, Mode, mkfifoat};
    let folder =
        Folder::with_main("def fs = use('fs'); print('before'); fs.write('printed', ''); fs.read_text('pipe')");
    mkfifoat(CWD, folder.path("pipe"), Mode::RWXU).unwrap();
    // A slow machine may need more time to get as far as the read.
    let mut runs = [0.2, 2.0, 20.0].into_iter().map(|seconds| folder.pit(&format!("--timeout {seconds} main.ce")));
    let blocked = runs.find(|_| folder.path("printed").exists()).unwrap();
    assert_eq!(blocked.ends(4, &["--timeout"]).stdout, "before\n");
}

#[cfg(target_os = "linux")]
#[rstest]
#[case::exit("use('os').exit(0)", 1)]
#[case::read_line("use('io').read_line()", 1)]
#[case::read_all_and_exit("use('io').read_all(); use('os').exit()", 1)]
#[case::print_after_a_read("use('io').read_line(); print(2); use('os').exit(7)", 1)]
#[case::exit_in_a_callback("$delay(() => use('os').exit(0), 0)", 1)]
#[case::caught("try { print(repeat('y', 1e5)) } catch (error) {}", 1)]
#[case::a_child_disrupts("$start(event => null, 'child')", 1)]
#[case::handled("try { print(repeat('y', 1e5)) } catch (error) { log.error(error.message); use('os').exit(7) }", 7)]
fn lost_output_is_never_success(#[case] then: &str, #[case] code: i32) {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let folder = Folder::with_main(format!("print(1); {then}")).with("child.ce", "disrupt");
    Ran::of(folder.command("main.ce").stdout(full)).ends(code, &["cannot write the output"]);
}

#[cfg(unix)]
#[test]
fn an_output_that_is_open_for_reading_is_an_error() {
    let (reader, _writer) = std::io::pipe().unwrap();
    Ran::of(Folder::with_main("print(1)").command("main.ce").stdout(reader)).ends(1, &["cannot write the output"]);
}

#[rstest]
#[case("", "log.error('lost'); print('never')", "before\n")]
#[case("--log net", "log.net('lost'); print('never')", "before\n")]
#[case("", "try { log.error('lost') } catch (error) { print(error.kind) }", "before\nio\n")]
#[case("", "$start(event => null, 'child')", "before\n")]
fn a_closed_stderr_is_an_error(#[case] options: &str, #[case] then: &str, #[case] printed: &str) {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let folder = Folder::with_main(format!("print('before'); {then}")).with("child.ce", "disrupt");
    assert_eq!(Ran::of(folder.command(options).arg("main.ce").stderr(writer)).ends(1, &[]).stdout, printed);
}

#[test]
fn a_closed_pipe_ends_a_script_that_reads_between_prints() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let folder = Folder::with_main("while (true) { print('y'); use('io').read_line() }");
    assert_eq!(Ran::of(folder.command("main.ce").stdout(writer)).output(), "");
}

#[cfg(unix)]
#[rstest]
fn a_non_blocking_stream_gets_everything(
    #[values("main.ce", "dis main.ce", "compile main.ce -o -", "wrong.ce")] arguments: &str,
    #[values("pipe", "socket")] kind: &str,
) {
    use std::os::fd::OwnedFd;
    let line = "y".repeat(50);
    let main: String = (0..2000).map(|n| format!("print({n}, '{line}'); log.error('{n}{line}')\n")).collect();
    let wrong = "print(repeat('y', 3e5)); throw repeat('z', 3e5)";
    let folder = Folder::with_main(main).with("wrong.ce", wrong);
    let run = |is_non_blocking: bool| {
        let (reader, writer): (OwnedFd, OwnedFd) = match kind {
            "pipe" => std::io::pipe().map(|(reader, writer)| (reader.into(), writer.into())).unwrap(),
            _ => std::os::unix::net::UnixStream::pair().map(|(near, far)| (near.into(), far.into())).unwrap(),
        };
        rustix::io::ioctl_fionbio(&writer, is_non_blocking).unwrap();
        let mut child = folder.command(arguments).stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        // Reading a byte at a time keeps the stream full.
        let slow = BufReader::with_capacity(1, std::fs::File::from(reader));
        let both: Vec<u8> = slow.bytes().map(Result::unwrap).collect();
        (child.wait().unwrap().code(), both)
    };
    let (code, both) = run(true);
    assert_eq!(code, Some((arguments == "wrong.ce").into()));
    assert!(both.len() > 1 << 16 && both == run(false).1);
}

#[cfg(unix)]
#[test]
fn a_non_blocking_input_is_waited_for() {
    let (reader, mut writer) = std::io::pipe().unwrap();
    rustix::io::ioctl_fionbio(&reader, true).unwrap();
    let folder = Folder::with_main("print('?'); print(use('io').read_all())");
    let mut child = folder.command("main.ce").stdin(reader).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0; 2]).unwrap();
    writer.write_all(b"late").unwrap();
    drop(writer);
    assert_eq!(Ran::after(child).output(), "late\n");
}
