//! The modules `fs`, `io` and `os`, which the command grants.

use rstest::rstest;

use crate::support::{Folder, Ran, eval};

#[test]
fn fs_works_on_real_files() {
    let folder = Folder::with_main(
        "def fs = use('fs')
        fs.make_dir('out/deep')
        fs.write('out/a.txt', 'old')
        fs.write('out/a.txt', 'é')
        fs.append('out/a.txt', '!')
        fs.write('out/b.bin', fs.read_blob('in.bin'))
        print(fs.list('out'), fs.read_text('out/a.txt'))
        fs.remove('out/deep')
        print(fs.exists('out/deep'), fs.exists('out'))",
    );
    let folder = folder.with("in.bin", [0, 255, 13, 10]);
    assert_eq!(folder.pit("main.ce").output(), "[\"a.txt\", \"b.bin\", \"deep\"] é!\nfalse true\n");
    assert_eq!(folder.read("out/a.txt"), "é!".as_bytes());
    assert_eq!(folder.read("out/b.bin"), [0, 255, 13, 10]);
}

#[rstest]
#[case("read_text('none')", "cannot read none")]
#[case("read_blob('full')", "cannot read full")]
#[case("write('no/file', '')", "cannot write no/file")]
#[case("list('full/file')", "cannot list full/file")]
#[case("remove('full')", "cannot remove full")]
fn fs_names_what_failed(#[case] call: &str, #[case] message: &str) {
    let source = format!("def fs = use('fs')\ntry {{ fs.{call} }} catch (error) {{ print(error.kind) }}\nfs.{call}");
    let ran = Folder::with_main(source).with("full/file", "").pit("main.ce").ends(1, &[message, "main.ce:3:"]);
    assert_eq!(ran.stdout, "io\n");
}

#[rstest]
#[case("", "[null, null, \"\"]")]
#[case("a", "[\"a\", null, \"\"]")]
#[case("a\n\nc\nd\n", "[\"a\", \"\", \"c\\nd\\n\"]")]
fn io_reads_lines_and_the_rest(#[case] input: &str, #[case] expected: &str) {
    let folder =
        Folder::with_main("def io = use('io'); io.write(`${[io.read_line(), io.read_line(), io.read_all()]}`)");
    assert_eq!(folder.pipe("main.ce", input).output(), expected);
}

#[test]
fn os_reads_the_environment() {
    let folder = Folder::with_main("def os = use('os'); print(os.env('COLOUR'), os.env('CI'), os.now() <= os.now())");
    assert_eq!(Ran::of(folder.command("main.ce").env("COLOUR", "teal")).output(), "teal null true\n");
}

#[rstest]
#[case("", 0)]
#[case("7", 7)]
#[case("255", 255)]
fn os_exits_with_the_output_flushed(#[case] argument: &str, #[case] code: i32) {
    let ran = eval("", &format!("print('bye'); use('os').exit({argument}); print('never')")).ends(code, &[]);
    assert_eq!((ran.stdout.as_str(), ran.stderr.as_str()), ("bye\n", ""));
}

#[test]
fn an_exit_code_is_never_cut_down_to_success() {
    eval("", "use('os').exit(256)").ends(1, &["256"]);
}

#[rstest]
#[case("use(name)", "module")]
#[case("$start(event => null, name)", "module")]
#[case("use('fs').read_text(name)", "io")]
#[case("use('fs').write(name, '')", "io")]
fn a_name_past_the_limit_is_not_quoted_whole(#[case] call: &str, #[case] kind: &str) {
    let run = |length: usize| {
        let handler = "print(error.kind, search(error.message, 'limit of 4096') != null)";
        let source =
            format!("def name = repeat('a', {length})\ntry {{ {call} }} catch (error) {{ {handler} }}\n{call}");
        Folder::with_main(source).pit("main.ce").ends(1, &[])
    };
    assert_eq!(run(4096).stdout, format!("{kind} false\n"));
    let refused = run(4097);
    assert_eq!(refused.stdout, format!("{kind} true\n"));
    assert!(refused.stderr.len() < 1000, "{}", refused.stderr);
}
