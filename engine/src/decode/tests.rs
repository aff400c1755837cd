use std::io::{BufReader, Read};

use rstest::rstest;

use super::*;

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// A reader that gets one byte at a time, so that every mark, character and line end is split.
fn trickle(bytes: &[u8]) -> LineReader<impl BufRead> {
    LineReader::new(BufReader::with_capacity(1, bytes))
}

#[rstest]
fn every_way_of_saving_gives_the_same_text(
    #[values("", "a", "\n", "Ā\u{a0d}é😀\n\n\u{feff}b\n", "some text\0\nlast")] text: &str,
    #[values("\n", "\r\n", "\r")] line_end: &str,
) {
    let saved = text.replace('\n', line_end);
    let marked = format!("\u{feff}{saved}");
    assert_eq!(clean(&marked), text);
    for bytes in [utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes), marked.into(), saved.into()] {
        assert_eq!(decode(&bytes).as_deref(), Ok(text));
        assert_eq!(trickle(&bytes).read_all(100, Mode::Clean).unwrap(), text);
        let mut reader = trickle(&bytes);
        let lines: Vec<_> = std::iter::from_fn(|| reader.read_line(100, Mode::Clean).unwrap()).collect();
        assert_eq!(lines, text.lines().collect::<Vec<_>>());
    }
}

#[rstest]
#[case(b"ok\r\n\xc3\xa9 caf\xe9\n", (2, 6, 0xe9), "probably in Windows-1252")]
#[case(b"\xef\xbb\xbf\x93hi\x94", (1, 1, 0x93), "probably in Windows-1252")]
#[case(b"ab\xe2\x82", (1, 3, 0xe2), "cut short")]
#[case(&utf16("print(1)", u16::to_le_bytes), (1, 2, 0), "without a byte order mark")]
#[case(&utf16("\nvar é", u16::to_be_bytes), (2, 1, 0), "without a byte order mark")]
#[case(b"\xfe\xff\0a\xd8\x3d\0b", (1, 2, 0xd8), "half of")]
#[case(b"\xff\xfea\0b", (1, 2, 0x62), "half of")]
#[case(b"\xff\xfe\0\0a\0\0\0", (1, 1, 0xff), "UTF-32")]
#[case(b"\x1f\x8b\x08\0\0\0", (1, 2, 0x8b), "binary")]
fn errors_name_place_and_cause(#[case] bytes: &[u8], #[case] place: (usize, usize, u8), #[case] cause: &str) {
    let error = decode(bytes).unwrap_err();
    assert_eq!((error.line, error.column, error.byte), place);
    assert!(error.message().contains(cause) && error.message().ends_with("as UTF-8"), "{error}");
    assert_eq!(trickle(bytes).read_all(100, Mode::Clean).unwrap_err().to_string(), error.to_string());
}

#[rstest]
#[case(b"abcd\r\nabcdef\n", 4)]
#[case(&utf16("\u{feff}abcd\r\nabcdef\n", u16::to_le_bytes), 8)]
fn a_long_line_is_refused_and_kept(#[case] bytes: &[u8], #[case] limit: usize) {
    let mut reader = trickle(bytes);
    assert_eq!(reader.read_line(limit, Mode::Clean).unwrap().as_deref(), Some("abcd"));
    assert!(matches!(reader.read_line(limit, Mode::Clean), Err(ReadError::TooLong { line: 2 })));
    assert_eq!(reader.read_line(100, Mode::Clean).unwrap().as_deref(), Some("abcdef"));
}

#[rstest]
fn endless_input_stops_at_the_limit(#[values(b'a', b'\n')] byte: u8) {
    let mut reader = LineReader::new(BufReader::new(io::repeat(byte)));
    assert!(matches!(reader.read_all(1000, Mode::Clean), Err(ReadError::TooLong { .. })));
}

#[rstest]
fn a_line_is_given_without_reading_on(#[values("\n", "\r")] line_end: &str) {
    struct Untouchable;
    impl Read for Untouchable {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("read too far"))
        }
    }
    let mut reader = LineReader::new(BufReader::new(line_end.as_bytes().chain(Untouchable)));
    assert_eq!(reader.read_line(100, Mode::Clean).unwrap().as_deref(), Some(""));
}

/// Gives one byte at a time, and `WouldBlock` before each byte and before the end.
struct Stuttering<'a> {
    bytes: &'a [u8],
    has_blocked: bool,
}

impl Read for Stuttering<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.has_blocked = !self.has_blocked;
        if self.has_blocked { Err(io::ErrorKind::WouldBlock.into()) } else { self.bytes.read(&mut buffer[..1]) }
    }
}

fn stuttering(bytes: &[u8]) -> LineReader<impl BufRead> {
    LineReader::new(BufReader::new(Stuttering { bytes, has_blocked: false }))
}

fn resumed<T>(mut read: impl FnMut() -> Result<T, ReadError>) -> Result<T, ReadError> {
    loop {
        match read() {
            Err(ReadError::Io(error)) if error.kind() == io::ErrorKind::WouldBlock => {}
            result => return result,
        }
    }
}

#[rstest]
fn a_read_that_would_block_goes_on_later(
    #[values("", "a", "\r", "\r\n", "Ā\u{a0d}é😀\r\n\n\r\r\n\u{feff}b\rlast", "\u{fec0}\n")] text: &str,
    #[values(Mode::Clean, Mode::Exact)] mode: Mode,
) {
    let marked = format!("\u{feff}{text}");
    let (little, big) = (utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes));
    for (bytes, exact) in [(&*little, &*marked), (&big, &marked), (marked.as_bytes(), &marked), (text.as_bytes(), text)]
    {
        let cleaned = clean(exact);
        let (all, lines): (&str, Vec<&str>) = match mode {
            Mode::Clean => (&cleaned, cleaned.lines().collect()),
            Mode::Exact => (exact, exact.split_inclusive('\n').collect()),
        };
        assert_eq!(decode_as(bytes, mode).unwrap(), all);
        let mut reader = stuttering(bytes);
        assert_eq!(resumed(|| reader.read_all(100, mode)).unwrap(), all);
        let mut reader = stuttering(bytes);
        let read: Vec<_> = std::iter::from_fn(|| resumed(|| reader.read_line(100, mode)).unwrap()).collect();
        assert_eq!(read, lines);
    }
}

/// Quadratic work on this much input would not end in any reasonable time.
#[rstest]
fn a_long_input_can_block_at_every_byte(#[values("a", "a\r")] part: &str) {
    let text = part.repeat(500_000);
    let mut reader = stuttering(text.as_bytes());
    assert!(resumed(|| reader.read_all(usize::MAX, Mode::Exact)).unwrap() == text);
    let mut reader = stuttering(text.as_bytes());
    assert!(resumed(|| reader.read_line(usize::MAX, Mode::Exact)).unwrap() == Some(text.clone()));
}

#[rstest]
fn too_much_input_is_kept_for_any_later_read(#[values(0, 3, 4, 5, 9, 12)] limit: usize) {
    let mut reader = stuttering(b"one\r\ntwo\r\nthree\rfour\r\n");
    assert!(matches!(resumed(|| reader.read_all(limit, Mode::Clean)), Err(ReadError::TooLong { .. })));
    assert_eq!(resumed(|| reader.read_line(100, Mode::Clean)).unwrap().unwrap(), "one");
    assert_eq!(resumed(|| reader.read_line(100, Mode::Exact)).unwrap().unwrap(), "two\r\n");
    assert_eq!(resumed(|| reader.read_all(100, Mode::Clean)).unwrap(), "three\nfour\n");
}

#[rstest]
#[case(Mode::Clean, "next")]
#[case(Mode::Exact, "next\r\n")]
fn a_read_goes_on_after_a_line_that_is_not_text(#[case] mode: Mode, #[case] next: &str) {
    let mut reader = stuttering(b"caf\xe9\r\nnext\r\n");
    assert!(matches!(resumed(|| reader.read_line(100, mode)), Err(ReadError::Decode(_))));
    assert_eq!(resumed(|| reader.read_line(100, mode)).unwrap().unwrap(), next);
}
