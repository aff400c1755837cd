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

/// How much of the input a read keeps.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// A byte order mark is dropped. LF, CRLF and CR each end a line, and become LF.
    Clean,
    /// Every character is kept, even the byte order mark. Only LF ends a line, and a line includes it.
    Exact,
}

/// Decodes UTF-8 with or without a byte order mark, or UTF-16 with one, into clean text.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    decode_as(bytes, Mode::Clean)
}

/// Decodes as [`decode`] does, in either mode.
pub fn decode_as(bytes: &[u8], mode: Mode) -> Result<String, DecodeError> {
    match str::from_utf8(bytes) {
        // UTF-16 with no mark can be valid UTF-8, but it is then full of zeros.
        Ok(text) if !bytes.contains(&0) => Ok(if mode == Mode::Clean { clean(text).into_owned() } else { text.into() }),
        _ => LineReader::new(bytes).read_all(usize::MAX, mode).map_err(|error| match error {
            ReadError::Decode(error) => error,
            ReadError::Io(_) | ReadError::TooLong { .. } => unreachable!("a slice with no limit can always be read"),
        }),
    }
}

/// Removes a leading byte order mark, and turns CRLF and CR into LF.
pub fn clean(text: &str) -> Cow<'_, str> {
    with_line_feeds(text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text))
}

fn with_line_feeds(text: &str) -> Cow<'_, str> {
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
    cause: LikelyCause,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum LikelyCause {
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
            LikelyCause::SingleByteEncoding => "is not valid UTF-8, so the text is probably in Windows-1252 or Latin-1",
            LikelyCause::UnmarkedUtf16 => "suggests UTF-16 without a byte order mark, which cannot be read for sure",
            LikelyCause::BrokenUtf16 => "starts half of a UTF-16 character, so the text is damaged or cut short",
            LikelyCause::Utf32 => "starts the byte order mark of UTF-32, which is not supported",
            LikelyCause::Binary => "is not valid UTF-8, and this looks like binary data",
            LikelyCause::CutShort => "starts a character that never ends, so the text is cut short or in Windows-1252",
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
///
/// A read that fails with [`ReadError::Io`], such as for `WouldBlock`, or with [`ReadError::TooLong`] loses nothing.
/// The next read, of any kind, goes on from what has been gathered.
#[derive(Debug)]
pub struct LineReader<R> {
    input: R,
    /// `None` until the start of the input has been seen.
    encoding: Option<Encoding>,
    /// What has been read of the current line.
    bytes: Vec<u8>,
    line: usize,
    /// Whether the last line that was decoded ended in CR, so that an LF now belongs to it.
    after_return: bool,
    gathered: Gathered,
}

/// Whole lines that have been decoded and not yet given out. They are exact, since the next read may be in either mode.
#[derive(Debug, Default)]
struct Gathered {
    text: String,
    /// The text before this offset has been given out.
    start: usize,
    /// There is no LF from `start` up to this offset.
    searched: usize,
    /// Whether a byte order mark comes before the text.
    has_mark: bool,
    /// Whether the last line that was given out or refused ended in CR, so that an LF now belongs to it.
    skips_line_feed: bool,
}

impl Gathered {
    fn rest(&mut self) -> &str {
        if self.skips_line_feed && self.start < self.text.len() {
            self.skips_line_feed = false;
            self.start += usize::from(self.text.as_bytes()[self.start] == b'\n');
            if self.start == self.text.len() {
                (self.text, self.start, self.searched) = Default::default();
            }
        }
        &self.text[self.start..]
    }

    /// Gives out the first line, if its end is here.
    fn take_line(&mut self, mode: Mode) -> Option<String> {
        let rest = Some(self.rest().as_bytes()).filter(|rest| !rest.is_empty())?;
        // The offsets of the end of what is given out, and of the start of the next line.
        let (end, next) = match mode {
            Mode::Clean => {
                let length = memchr::memchr2(b'\n', b'\r', rest)?;
                self.skips_line_feed = rest[length] == b'\r';
                (self.start + length, self.start + length + 1)
            }
            Mode::Exact => {
                let from = self.searched.max(self.start);
                let found = memchr::memchr(b'\n', &self.text.as_bytes()[from..]);
                self.searched = found.map_or(self.text.len(), |offset| from + offset);
                found.map(|offset| (from + offset + 1, from + offset + 1))?
            }
        };
        let start = std::mem::replace(&mut self.start, next);
        let line = if next == self.text.len() {
            // Usually the line is all that has been gathered, and it needs no copy.
            (self.start, self.searched) = (0, 0);
            let mut line = std::mem::take(&mut self.text);
            line.truncate(end);
            if start == 0 { line } else { line[start..].to_owned() }
        } else {
            self.text[start..end].to_owned()
        };
        Some(self.with_mark(line, mode))
    }

    fn take_all(&mut self, mode: Mode) -> String {
        let length = self.rest().len();
        let mut all = std::mem::take(&mut self.text);
        all.drain(..all.len() - length);
        (self.start, self.searched) = (0, 0);
        if mode == Mode::Clean
            && let Cow::Owned(cleaned) = with_line_feeds(&all)
        {
            all = cleaned;
        }
        self.with_mark(all, mode)
    }

    fn with_mark(&mut self, mut text: String, mode: Mode) -> String {
        if std::mem::take(&mut self.has_mark) && mode == Mode::Exact {
            text.insert(0, BYTE_ORDER_MARK);
        }
        text
    }
}

impl<R: BufRead> LineReader<R> {
    /// Reads nothing until a line is asked for.
    pub fn new(input: R) -> Self {
        Self { input, encoding: None, bytes: Vec::new(), line: 1, after_return: false, gathered: Gathered::default() }
    }

    /// The next line, or `None` at the end of the input. Only an exact line has its line end.
    ///
    /// A line of more than `max_bytes` in the input is an error, and can be asked for again with a higher limit.
    pub fn read_line(&mut self, max_bytes: usize, mode: Mode) -> Result<Option<String>, ReadError> {
        if self.is_between_plain_lines() {
            let buffer = available(&mut self.input)?;
            if buffer.is_empty() {
                return Ok(None);
            }
            // The common line lies whole in the buffer, ends in LF alone, and has no NUL that could suggest UTF-16.
            let end = memchr::memchr3(b'\n', b'\r', 0, buffer).filter(|&end| buffer[end] == b'\n' && end < max_bytes);
            if let Some(end) = end
                && let Ok(line) = str::from_utf8(&buffer[..end + usize::from(mode == Mode::Exact)])
            {
                let line = line.to_owned();
                if end >= SHORTEST_SAMPLE {
                    self.encoding = Some(Encoding::Utf8);
                }
                self.input.consume(end + 1);
                self.line += 1;
                return Ok(Some(line));
            }
        }
        loop {
            if let Some(line) = self.gathered.take_line(mode) {
                return Ok(Some(line));
            }
            if !self.gather_line(max_bytes)? {
                return Ok(Some(self.gathered.take_all(mode)).filter(|last| !last.is_empty()));
            }
        }
    }

    /// Whether the input is UTF-8, as far as is known, and nothing that has been read bears on the next line.
    fn is_between_plain_lines(&self) -> bool {
        let Gathered { text, has_mark, skips_line_feed, .. } = &self.gathered;
        matches!(self.encoding, Some(Encoding::Unmarked | Encoding::Utf8))
            && (text.is_empty() && self.bytes.is_empty())
            && !(self.after_return || *skips_line_feed || *has_mark)
    }

    /// All that is left. More than about `max_bytes` is an error, and can be asked for again with a higher limit.
    pub fn read_all(&mut self, max_bytes: usize, mode: Mode) -> Result<String, ReadError> {
        while self.gather_line(max_bytes)? {}
        Ok(self.gathered.take_all(mode))
    }

    /// Decodes up to the next CR or LF, and says whether there was one. `max_bytes` includes what has been gathered.
    fn gather_line(&mut self, max_bytes: usize) -> Result<bool, ReadError> {
        let room = max_bytes.checked_sub(self.gathered.rest().len()).ok_or(ReadError::TooLong { line: self.line })?;
        let encoding = match self.encoding {
            Some(known) => known,
            None if self.bytes.is_empty() && available(&mut self.input)?.is_empty() => return Ok(false),
            None => self.read_mark()?,
        };
        self.encoding = Some(encoding);
        let end = match encoding {
            Encoding::Utf16(unit) => self.read_wide_line(unit, room)?,
            _ => self.read_narrow_line(room)?,
        };
        let bytes = std::mem::take(&mut self.bytes);
        let (line, ended) = (self.line, end.is_some());
        let completes_crlf = self.after_return && end == Some(b'\n') && bytes.is_empty();
        self.after_return = end == Some(b'\r');
        self.line += usize::from(ended && !completes_crlf);
        let text = match encoding {
            Encoding::Utf16(unit) => from_utf16(&bytes, unit, line),
            Encoding::Utf32 => match bytes.first() {
                Some(&byte) => Err(DecodeError { line, column: 1, byte, cause: LikelyCause::Utf32 }),
                None => Ok(String::new()),
            },
            Encoding::Unmarked if looks_like_utf16(&bytes) => Err(unmarked_utf16(&bytes, line)),
            Encoding::Unmarked if bytes.len() >= SHORTEST_SAMPLE => {
                self.encoding = Some(Encoding::Utf8);
                from_utf8(bytes, line, ended)
            }
            Encoding::Unmarked | Encoding::Utf8 => from_utf8(bytes, line, ended),
        };
        match text {
            Ok(text) if self.gathered.text.is_empty() => self.gathered.text = text,
            Ok(text) => self.gathered.text += &text,
            Err(error) => {
                self.gathered = Gathered { skips_line_feed: self.after_return, ..Gathered::default() };
                return Err(ReadError::Decode(error));
            }
        }
        self.gathered.text.extend(end.map(char::from));
        Ok(ended)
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
            self.gathered.has_mark = !mark.is_empty();
        }
        Ok(encoding)
    }

    /// Gathers a line's bytes, and returns the CR or LF that ended it.
    fn read_narrow_line(&mut self, max_bytes: usize) -> Result<Option<u8>, ReadError> {
        loop {
            let chunk = available(&mut self.input)?;
            let length = memchr::memchr2(b'\n', b'\r', chunk).unwrap_or(chunk.len());
            // The extra byte is for the line end, which is put back after decoding.
            if self.bytes.len() + length > max_bytes || self.bytes.try_reserve(length + 1).is_err() {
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
    DecodeError { line, column, byte: 0, cause: LikelyCause::UnmarkedUtf16 }
}

fn from_utf8(bytes: Vec<u8>, line: usize, ended: bool) -> Result<String, DecodeError> {
    String::from_utf8(bytes).map_err(|error| {
        let (bytes, fault) = (error.as_bytes(), error.utf8_error());
        let cause = if bytes.iter().any(|&byte| matches!(byte, 0..=6 | 0x0e..=0x1a)) {
            LikelyCause::Binary
        } else if fault.error_len().is_none() && !ended {
            LikelyCause::CutShort
        } else {
            LikelyCause::SingleByteEncoding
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
        text.push(decoded.map_err(|_| error(&text, LikelyCause::BrokenUtf16))?);
    }
    if odd_byte.is_empty() { Ok(text) } else { Err(error(&text, LikelyCause::BrokenUtf16)) }
}

#[cfg(test)]
mod tests;
