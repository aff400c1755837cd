//! The text that is on its way to the standard streams.

use std::collections::VecDeque;
use std::io::{self, IsTerminal};

use super::stream::Stream;

/// Standard output is written in pieces of about this size.
const BUFFER_BYTES: usize = 16 * 1024;

/// Text for both streams, in the order in which it was printed. No method blocks on a full stream.
pub(super) struct Queue {
    chunks: VecDeque<Chunk>,
    /// How many bytes have ever been queued.
    end: u64,
    /// How many of those are in chunks that have been written, or have failed.
    start: u64,
    is_terminal: bool,
}

struct Chunk {
    stream: Stream,
    bytes: Vec<u8>,
    written: usize,
    /// A chunk that is due takes no more text, and its printer has to wait for it.
    is_due: bool,
}

impl Queue {
    pub fn new() -> Queue {
        Queue { chunks: VecDeque::new(), end: 0, start: 0, is_terminal: io::stdout().is_terminal() }
    }

    /// Adds text, and says whether any of the queue is due to be written.
    pub fn push(&mut self, stream: Stream, text: &str) -> bool {
        let is_buffered = stream == Stream::Output && !self.is_terminal;
        self.end += text.len() as u64;
        match self.chunks.back_mut() {
            _ if text.is_empty() => {}
            Some(last) if is_buffered && !last.is_due => {
                last.bytes.extend_from_slice(text.as_bytes());
                last.is_due = last.bytes.len() > BUFFER_BYTES;
            }
            _ => {
                let is_due = !is_buffered || text.len() > BUFFER_BYTES;
                self.make_due();
                self.chunks.push_back(Chunk { stream, bytes: text.into(), written: 0, is_due });
            }
        }
        self.chunks.front().is_some_and(|first| first.is_due)
    }

    /// Makes all that is queued due, and gives the position of its end.
    pub fn make_due(&mut self) -> u64 {
        if let Some(last) = self.chunks.back_mut() {
            last.is_due = true;
        }
        self.end
    }

    pub fn has_passed(&self, position: u64) -> bool {
        self.start >= position
    }

    pub fn is_empty(&self) -> bool {
        self.chunks.is_empty()
    }

    /// Writes what is due, and gives the stream that is too full to go on, if one is.
    ///
    /// A chunk that fails is dropped, so that the other stream still gets its text.
    pub fn drain(&mut self, mut on_failure: impl FnMut(Stream, io::Error)) -> Option<Stream> {
        while let Some(chunk) = self.chunks.front_mut().filter(|chunk| chunk.is_due) {
            match chunk.stream.write(&chunk.bytes, &mut chunk.written) {
                Ok(()) if chunk.written < chunk.bytes.len() => return Some(chunk.stream),
                Ok(()) => {}
                Err(error) => on_failure(chunk.stream, error),
            }
            self.start += chunk.bytes.len() as u64;
            self.chunks.pop_front();
        }
        None
    }
}
