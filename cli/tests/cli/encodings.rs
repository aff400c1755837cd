//! Files as editors save them, and files that cannot be read for sure.

use rstest::rstest;

use crate::support::Folder;

#[derive(Clone, Copy, Debug)]
enum Saved {
    Clean,
    Bom,
    Utf16Le,
    Utf16Be,
    Crlf,
    Cr,
    NoLastNewline,
}
use Saved::*;

impl Saved {
    fn bytes(self, text: &str) -> Vec<u8> {
        let marked = format!("\u{feff}{text}");
        match self {
            Clean => text.into(),
            Bom => marked.into(),
            Utf16Le => marked.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Utf16Be => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            Crlf => text.replace('\n', "\r\n").into(),
            Cr => text.replace('\n', "\r").into(),
            NoLastNewline => text.trim_end().into(),
        }
    }
}

const MANIFEST: &str = "# Zoë's\n[dependencies]\ndep\u{a0}= \"dép\"\n";
const MODULE: &str = "#!/usr/bin/env pit\nreturn\u{a0}`é\n🦀` // the end\n";
const PROGRAM: &str = "#!/usr/bin/env pit\nprint([`é\n🦀`,\u{a0}use('dep/text')]) // the end\n";
const DATA: &str = "é\n🦀\n";

#[rstest]
fn code_reads_as_the_clean_file(#[values(Clean, Bom, Utf16Le, Utf16Be, Crlf, Cr, NoLastNewline)] saved: Saved) {
    let folder = Folder::with_main(saved.bytes(PROGRAM))
        .with("cell.toml", saved.bytes(MANIFEST))
        .with("dép/text.cm", saved.bytes(MODULE))
        .with("wrong.ce", saved.bytes("// é\n\nprint('é', nope)\n"));
    let expected = "[\"é\\n🦀\", \"é\\n🦀\"]\n";
    assert_eq!(folder.pit("main.ce").output(), expected);
    assert_eq!(folder.pipe("-", saved.bytes(PROGRAM)).output(), expected);
    assert_eq!(folder.pipe("", saved.bytes(PROGRAM)).output(), expected);
    folder.pit("wrong.ce").ends(3, &["wrong.ce:3:12"]);
}

#[rstest]
fn data_reads_as_the_clean_file(
    #[values(Clean, Bom, Utf16Le, Utf16Be, Crlf, Cr, NoLastNewline)] saved: Saved,
    #[values("trim(use('fs').read_text('data'))", "trim(io.read_all())", "io.read_line() + '\\n' + io.read_line()")]
    read: &str,
) {
    let folder = Folder::with_main(format!("def io = use('io'); print({read})")).with("data", saved.bytes(DATA));
    assert_eq!(folder.pipe("main.ce", saved.bytes(DATA)).output(), DATA);
}

#[rstest]
#[case::program("bad.cm", 3, "bad.cm:2:7")]
#[case::program_on_stdin("-", 3, "<stdin>:2:7")]
#[case::module("-e use('bad')", 1, "bad.cm:2:7")]
#[case::manifest("-e use('dep/x')", 1, "cell.toml:2:7")]
#[case::read_text("-e use('fs').read_text('bad.cm')", 1, "line 2")]
#[case::read_all("-e use('io').read_all()", 1, "line 2")]
#[case::repl("", 2, "line 2")]
fn windows_1252_is_refused_with_its_place(#[case] arguments: &str, #[case] code: i32, #[case] place: &str) {
    let bytes = b"\n// caf\xe9\n";
    Folder::new().with("bad.cm", bytes).with("cell.toml", bytes).pipe(arguments, bytes).ends(code, &["UTF-8", place]);
}

#[rstest]
#[case::program("bad.cm", 3, "bad.cm:2:7")]
#[case::program_on_stdin("-", 3, "<stdin>:2:7")]
#[case::module("-e use('bad')", 1, "bad.cm:2:7")]
#[case::manifest("-e use('dep/x')", 1, "cell.toml:2:7")]
fn curly_quotes_are_refused_with_their_place(#[case] arguments: &str, #[case] code: i32, #[case] place: &str) {
    let text = "\ndep = “dep”\n";
    Folder::new().with("bad.cm", text).with("cell.toml", text).pipe(arguments, text).ends(code, &["curly", place]);
}

#[rstest]
fn an_exact_read_keeps_every_character(
    #[values(Clean, Bom, Utf16Le, Utf16Be, Crlf, Cr, NoLastNewline)] saved: Saved,
    #[values(
        "use('fs').read_text('data', exact)",
        "io.read_all(exact)",
        "io.read_line(exact) + (io.read_line(exact) ?? '')"
    )]
    read: &str,
) {
    let expected = match saved {
        Utf16Le => "\u{feff}é\r\n🦀\r\n".into(),
        Utf16Be => Bom.bytes(DATA),
        _ => saved.bytes(DATA),
    };
    let main = format!("def io = use('io'); def exact = {{exact: true}}; io.write({read})");
    let folder = Folder::with_main(main).with("data", saved.bytes(DATA));
    assert_eq!(folder.pipe("main.ce", saved.bytes(DATA)).output().as_bytes(), expected);
}

#[rstest]
#[case("array(['data', 'data'], fs.read_text)", r#"["a\nb\nc", "a\nb\nc"]"#)]
#[case("[fs.read_text('data', 'utf8'), fs.read_text('data', {})]", r#"["a\nb\nc", "a\nb\nc"]"#)]
#[case("[io.read_line(true), io.read_line({exact: false}), io.read_all({exact: null})]", r#"["a", "b", "c"]"#)]
#[case("[io.read_line(), io.read_line({exact: true}), io.read_line({exact: true})]", r#"["a", "b\rc", null]"#)]
fn only_the_option_makes_a_read_exact(#[case] reads: &str, #[case] expected: &str) {
    let main = format!("def fs = use('fs'); def io = use('io'); io.write(`${{{reads}}}`)");
    assert_eq!(Folder::with_main(main).with("data", "a\r\nb\rc").pipe("main.ce", "a\r\nb\rc").output(), expected);
}

#[rstest]
#[case("{exat: true}", "did you mean `exact`?")]
#[case("{exact: true, encoding: 'utf8'}", "the only option is `exact`")]
#[case("{exact: 'yes'}", "at .exact: expected a logical")]
fn a_wrong_option_of_a_read_disrupts(
    #[case] options: &str,
    #[case] fragment: &str,
    #[values("use('fs').read_text('main.ce', ", "use('io').read_all(", "use('io').read_line(")] call: &str,
) {
    Folder::with_main(format!("{call}{options})")).pit("main.ce").ends(1, &[fragment]);
}
