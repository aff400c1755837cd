//! The text that is on its way to the standard streams.

use std::collections::VecDeque;

use super::writer::Writer;
use super::{Failures, Stream};

/// Standard output is written in pieces of about this size.
const BUFFER_BYTES: usize = 16 * 1024;

/// A buffer of up to this size is used again, since getting fresh pages costs more than filling them.
const MOST_SPARE_BYTES: usize = 4 << 20;

/// Text for both streams, in the order in which it was printed. No method blocks on a full stream.
///
/// Text that cannot be written is dropped, so that the other stream still gets its own.
#[derive(Default)]
pub(super) struct Queue {
    chunks: VecDeque<Chunk>,
    /// How many bytes have ever been queued.
    end: u64,
    /// How many of those are in chunks that have been written, or have failed.
    start: u64,
    spare: Vec<u8>,
    writers: Writers,
}

struct Chunk {
    stream: Stream,
    bytes: Vec<u8>,
    written: usize,
    /// Whether the chunk is to be written now. It then takes no more text, and the call that printed it has to wait for
    /// it.
    is_due: bool,
}

#[derive(Default)]
struct Writers([Option<Writer>; 2]);

impl Writers {
    fn of(&mut self, stream: Stream) -> &mut Writer {
        self.0[stream as usize].get_or_insert_with(|| Writer::new(stream))
    }

    /// Gives the number of bytes that have been written, or dropped after a failure.
    fn write(&mut self, stream: Stream, bytes: &[u8], failures: &mut Failures) -> usize {
        self.of(stream).write(bytes).unwrap_or_else(|error| {
            failures.note_stream(stream, error);
            bytes.len()
        })
    }
}

impl Queue {
    /// Adds text and writes what is due. Says whether any of that is left, because a stream is full.
    pub fn write(&mut self, stream: Stream, mut bytes: &[u8], failures: &mut Failures) -> bool {
        if stream == Stream::Stdout && bytes.len() <= BUFFER_BYTES && !self.writers.of(stream).is_terminal() {
            self.push(stream, bytes);
            if self.chunks.back().is_some_and(|last| last.bytes.len() > BUFFER_BYTES) {
                self.make_due();
            }
            return self.drain(failures).is_some();
        }
        self.make_due();
        // Only what the stream does not take at once is copied.
        if self.drain(failures).is_none() {
            bytes = &bytes[self.writers.write(stream, bytes, failures)..];
        }
        self.push(stream, bytes);
        self.make_due();
        !self.is_empty()
    }

    fn push(&mut self, stream: Stream, bytes: &[u8]) {
        self.end += bytes.len() as u64;
        match self.chunks.back_mut() {
            _ if bytes.is_empty() => {}
            Some(last) if !last.is_due => last.bytes.extend_from_slice(bytes),
            _ => {
                let mut buffer = std::mem::take(&mut self.spare);
                buffer.clear();
                buffer.extend_from_slice(bytes);
                self.chunks.push_back(Chunk { stream, bytes: buffer, written: 0, is_due: false });
            }
        }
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
    pub fn drain(&mut self, failures: &mut Failures) -> Option<Stream> {
        while let Some(chunk) = self.chunks.front_mut().filter(|chunk| chunk.is_due) {
            chunk.written += self.writers.write(chunk.stream, &chunk.bytes[chunk.written..], failures);
            if chunk.written < chunk.bytes.len() {
                return Some(chunk.stream);
            }
            self.start += chunk.bytes.len() as u64;
            if chunk.bytes.capacity() <= MOST_SPARE_BYTES {
                self.spare = std::mem::take(&mut chunk.bytes);
            }
            self.chunks.pop_front();
        }
        None
    }

    /// Frees the spare buffer, and forgets what each stream is connected to, since the host may redirect a stream
    /// before its next call.
    pub fn rest(&mut self) {
        (self.spare, self.writers) = Default::default();
    }
}
