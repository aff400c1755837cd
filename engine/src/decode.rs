//! The one place where bytes and host strings become clean text: no byte order mark, and LF for every line end.

use std::borrow::Cow;
use std::error::Error;
use std::fmt;
use std::io::{self, BufRead};

const BYTE_ORDER_MARK: char = '\u{feff}';

const MARKS: [(&[u8], Encoding); 5] = [
    (b"\xff\xfe\0\0", Encoding::Utf32),
    (b"\0\0\xfe\xff", Encoding::Utf32),
    (b"\xef\xbb\xbf", Encoding::Utf8),
    (b"\xff\xfe", Encoding::Utf16(u16::from_le_bytes)),
    (b"\xfe\xff", Encoding::Utf16(u16::from_be_bytes)),
];

/// The fewest bytes in a line that can show the pattern of UTF-16.
const SHORTEST_SAMPLE: usize = 4;

/// Decodes UTF-8 with or without a byte order mark, or UTF-16 with one.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    match str::from_utf8(bytes) {
        // UTF-16 with no mark can be valid UTF-8, but it is then full of zeros.
        Ok(text) if !bytes.contains(&0) => Ok(clean(text).into_owned()),
        _ => LineReader::new(bytes).read_all(usize::MAX).map_err(|error| match error {
            ReadError::Decode(error) => error,
            ReadError::Io(_) | ReadError::TooLong { .. } => unreachable!("a slice with no limit can always be read"),
        }),
    }
}

/// Removes a leading byte order mark, and turns CRLF and CR into LF.
pub fn clean(text: &str) -> Cow<'_, str> {
    let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text.into() }
}

/// Bytes that cannot be read as text for sure. It prints as the place, the likely cause and the fix.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct DecodeError {
    /// The line, from 1.
    pub line: usize,
    /// The column in code points, from 1.
    pub column: usize,
    /// The first byte at fault.
    pub byte: u8,
    cause: Cause,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Cause {
    SingleByteEncoding,
    UnmarkedUtf16,
    BrokenUtf16,
    Utf32,
    Binary,
    CutShort,
}

impl DecodeError {
    /// The fault, its likely cause and the fix, without the place.
    pub fn message(&self) -> String {
        let fault = match self.cause {
            Cause::SingleByteEncoding => "is not valid UTF-8, so the text is probably in Windows-1252 or Latin-1",
            Cause::UnmarkedUtf16 => "suggests UTF-16 without a byte order mark, which cannot be read for sure",
            Cause::BrokenUtf16 => "starts half of a UTF-16 character, so the text is damaged or cut short",
            Cause::Utf32 => "starts the byte order mark of UTF-32, which is not supported",
            Cause::Binary => "is not valid UTF-8, and this looks like binary data",
            Cause::CutShort => "starts a character that never ends, so the text is cut short or in Windows-1252",
        };
        format!("byte 0x{:02X} {fault}; save the text as UTF-8", self.byte)
    }
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}: {}", self.line, self.column, self.message())
    }
}

impl Error for DecodeError {}

/// Why a [`LineReader`] gave no text.
#[derive(Debug)]
pub enum ReadError {
    /// The input failed.
    Io(io::Error),
    /// A line is not text. The next read starts after it.
    Decode(DecodeError),
    /// The caller's limit was reached in this line, counted from 1.
    TooLong { line: usize },
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error) => error.fmt(f),
            Self::Decode(error) => error.fmt(f),
            Self::TooLong { line } => write!(f, "line {line}: the input is too long to hold in memory"),
        }
    }
}

impl Error for ReadError {}

#[derive(Debug, Clone, Copy)]
enum Encoding {
    /// UTF-8, unless the first line of some length looks like UTF-16.
    Unmarked,
    Utf8,
    Utf16(fn([u8; 2]) -> u16),
    Utf32,
}

/// Decodes a stream as [`decode`] does, a line at a time. It never waits for input past the end of a line.
#[derive(Debug)]
pub struct LineReader<R> {
    input: R,
    /// `None` until the start of the input has been seen.
    encoding: Option<Encoding>,
    /// What has been read of the current line.
    bytes: Vec<u8>,
    line: usize,
    /// Whether the last line ended in CR, so that an LF now belongs to it.
    after_return: bool,
}

/// A decoded line, and whether a line end followed it.
struct Line {
    text: String,
    ended: bool,
}

impl<R: BufRead> LineReader<R> {
    /// Reads nothing until a line is asked for.
    pub fn new(input: R) -> Self {
        Self { input, encoding: None, bytes: Vec::new(), line: 1, after_return: false }
    }

    /// The next line without its line end, or `None` at the end of the input.
    ///
    /// A line of more than `max_bytes` in the input is an error, and can be asked for again with a higher limit.
    pub fn read_line(&mut self, max_bytes: usize) -> Result<Option<String>, ReadError> {
        let Line { text, ended } = self.next_line(max_bytes)?;
        Ok((ended || !text.is_empty()).then_some(text))
    }

    /// All that is left. More than about `max_bytes` is an error, which loses the lines read before it.
    pub fn read_all(&mut self, max_bytes: usize) -> Result<String, ReadError> {
        let mut all = String::new();
        loop {
            let room = max_bytes.checked_sub(all.len()).ok_or(ReadError::TooLong { line: self.line })?;
            let Line { text, ended } = self.next_line(room)?;
            all += &text;
            if !ended {
                return Ok(all);
            }
            all.push('\n');
        }
    }

    fn next_line(&mut self, max_bytes: usize) -> Result<Line, ReadError> {
        let encoding = match self.encoding {
            Some(known) => known,
            None if self.bytes.is_empty() && available(&mut self.input)?.is_empty() => {
                return Ok(Line { text: String::new(), ended: false });
            }
            None => self.read_mark()?,
        };
        self.encoding = Some(encoding);
        let ended = loop {
            let end = match encoding {
                Encoding::Utf16(unit) => self.read_wide_line(unit, max_bytes)?,
                _ => self.read_narrow_line(max_bytes)?,
            };
            let completes_crlf = self.after_return && end == Some(b'\n') && self.bytes.is_empty();
            self.after_return = end == Some(b'\r');
            if !completes_crlf {
                break end.is_some();
            }
        };
        let bytes = std::mem::take(&mut self.bytes);
        let line = self.line;
        self.line += usize::from(ended);
        let text = match encoding {
            Encoding::Utf16(unit) => from_utf16(&bytes, unit, line),
            Encoding::Utf32 => match bytes.first() {
                Some(&byte) => Err(DecodeError { line, column: 1, byte, cause: Cause::Utf32 }),
                None => Ok(String::new()),
            },
            Encoding::Unmarked if looks_like_utf16(&bytes) => Err(unmarked_utf16(&bytes, line)),
            Encoding::Unmarked if bytes.len() >= SHORTEST_SAMPLE => {
                self.encoding = Some(Encoding::Utf8);
                from_utf8(bytes, line, ended)
            }
            Encoding::Unmarked | Encoding::Utf8 => from_utf8(bytes, line, ended),
        };
        Ok(Line { text: text.map_err(ReadError::Decode)?, ended })
    }

    /// Takes bytes only while they could be a mark. No mark holds a line end, so any left over begin the first line.
    fn read_mark(&mut self) -> Result<Encoding, ReadError> {
        while let Some(&next) = available(&mut self.input)?.first() {
            let goes_on = |mark: &[u8]| mark.strip_prefix(&*self.bytes).and_then(<[u8]>::first) == Some(&next);
            if !MARKS.iter().any(|(mark, _)| goes_on(mark)) {
                break;
            }
            self.bytes.push(next);
            self.input.consume(1);
        }
        let found = MARKS.into_iter().find(|(mark, _)| self.bytes.starts_with(mark));
        let (mark, encoding) = found.unwrap_or((b"", Encoding::Unmarked));
        if !matches!(encoding, Encoding::Utf32) {
            self.bytes.drain(..mark.len());
        }
        Ok(encoding)
    }

    /// Gathers a line's bytes, and returns the CR or LF that ended it.
    fn read_narrow_line(&mut self, max_bytes: usize) -> Result<Option<u8>, ReadError> {
        loop {
            let chunk = available(&mut self.input)?;
            let length = chunk.iter().position(|&byte| is_line_end(byte)).unwrap_or(chunk.len());
            if self.bytes.len() + length > max_bytes || self.bytes.try_reserve(length).is_err() {
                return Err(ReadError::TooLong { line: self.line });
            }
            self.bytes.extend_from_slice(&chunk[..length]);
            let end = chunk.get(length).copied();
            self.input.consume(length + usize::from(end.is_some()));
            if end.is_some() || length == 0 {
                return Ok(end);
            }
        }
    }

    fn read_wide_line(&mut self, unit: fn([u8; 2]) -> u16, max_bytes: usize) -> Result<Option<u8>, ReadError> {
        while let Some(&next) = available(&mut self.input)?.first() {
            if let (_, &[first]) = self.bytes.as_chunks::<2>() {
                if let Some(end) = u8::try_from(unit([first, next])).ok().filter(|&byte| is_line_end(byte)) {
                    self.bytes.pop();
                    self.input.consume(1);
                    return Ok(Some(end));
                }
                if self.bytes.len() >= max_bytes || self.bytes.try_reserve(2).is_err() {
                    return Err(ReadError::TooLong { line: self.line });
                }
            }
            self.bytes.push(next);
            self.input.consume(1);
        }
        Ok(None)
    }
}

/// The buffered input, which is empty only at its end.
fn available(input: &mut impl BufRead) -> Result<&[u8], ReadError> {
    loop {
        match input.fill_buf() {
            // Asking again at the end would make a terminal wait for a second end of input.
            Ok([]) => return Ok(&[]),
            Ok(_) => return input.fill_buf().map_err(ReadError::Io),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(ReadError::Io(error)),
        }
    }
}

fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// Text that is mostly ASCII has, in UTF-16, a zero in most of its even bytes or its odd ones, and few in the others.
fn looks_like_utf16(line: &[u8]) -> bool {
    let zeros = |parity| line.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    line.len() >= SHORTEST_SAMPLE && even.abs_diff(odd) > line.len() / 4
}

fn unmarked_utf16(bytes: &[u8], line: usize) -> DecodeError {
    let column = bytes.iter().take_while(|&&byte| byte != 0).count() + 1;
    DecodeError { line, column, byte: 0, cause: Cause::UnmarkedUtf16 }
}

fn from_utf8(bytes: Vec<u8>, line: usize, ended: bool) -> Result<String, DecodeError> {
    String::from_utf8(bytes).map_err(|error| {
        let (bytes, fault) = (error.as_bytes(), error.utf8_error());
        let cause = if bytes.iter().any(|&byte| matches!(byte, 0..=6 | 0x0e..=0x1a)) {
            Cause::Binary
        } else if fault.error_len().is_none() && !ended {
            Cause::CutShort
        } else {
            Cause::SingleByteEncoding
        };
        let column = String::from_utf8_lossy(&bytes[..fault.valid_up_to()]).chars().count() + 1;
        DecodeError { line, column, byte: bytes[fault.valid_up_to()], cause }
    })
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16, line: usize) -> Result<String, DecodeError> {
    let error = |before: &str, cause| {
        let byte = bytes[2 * before.encode_utf16().count()];
        DecodeError { line, column: before.chars().count() + 1, byte, cause }
    };
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(decoded.map_err(|_| error(&text, Cause::BrokenUtf16))?);
    }
    if odd_byte.is_empty() { Ok(text) } else { Err(error(&text, Cause::BrokenUtf16)) }
}

#[cfg(test)]
mod tests {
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
            assert_eq!(trickle(&bytes).read_all(100).unwrap(), text);
            let mut reader = trickle(&bytes);
            let lines: Vec<_> = std::iter::from_fn(|| reader.read_line(100).unwrap()).collect();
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
        assert_eq!(trickle(bytes).read_all(100).unwrap_err().to_string(), error.to_string());
    }

    #[rstest]
    #[case(b"abcd\r\nabcdef\n", 4)]
    #[case(&utf16("\u{feff}abcd\r\nabcdef\n", u16::to_le_bytes), 8)]
    fn a_long_line_is_refused_and_kept(#[case] bytes: &[u8], #[case] limit: usize) {
        let mut reader = trickle(bytes);
        assert_eq!(reader.read_line(limit).unwrap().as_deref(), Some("abcd"));
        assert!(matches!(reader.read_line(limit), Err(ReadError::TooLong { line: 2 })));
        assert_eq!(reader.read_line(100).unwrap().as_deref(), Some("abcdef"));
    }

    #[rstest]
    fn endless_input_stops_at_the_limit(#[values(b'a', b'\n')] byte: u8) {
        let mut reader = LineReader::new(BufReader::new(io::repeat(byte)));
        assert!(matches!(reader.read_all(1000), Err(ReadError::TooLong { .. })));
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
        assert_eq!(reader.read_line(100).unwrap().as_deref(), Some(""));
    }
}
