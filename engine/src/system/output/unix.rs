//! Writing to standard output and standard error without blocking.
//!
//! The process shares the open files of these streams with its parent, so it must not set `O_NONBLOCK` on them. Where
//! the kernel allows, each write is flagged as non-blocking. Elsewhere a write is no larger than the stream is sure to
//! take.

use std::io::{self, IsTerminal, Write};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use rustix::fs::{FileType, OFlags, fcntl_getfl, fstat};
use rustix::io::{Errno, write};

use super::Stream;
use crate::system::reactor::{Interest, block_until_ready, is_ready};

/// `PIPE_BUF`: a pipe that polls as writable takes this much at once, and in one piece.
const PIPE_BYTES: usize = if cfg!(target_os = "linux") { 4096 } else { 512 };

/// A terminal that polls as writable promises no particular room, so its pieces are small.
const TERMINAL_BYTES: usize = 256;

impl Stream {
    /// Blocks until the stream may take more, or has failed.
    pub(super) fn wait(self) {
        block_until_ready(&self.descriptor(), Interest::OUT);
    }

    /// Whether a write would block. A stream that has failed is not full, so that a write reports what is wrong.
    fn is_full(self) -> bool {
        // A descriptor that is open only for reading would never become ready.
        !is_ready(&self.descriptor(), Interest::OUT)
            && fcntl_getfl(self.descriptor()).is_ok_and(|flags| flags.intersects(OFlags::WRONLY | OFlags::RDWR))
    }

    fn descriptor(self) -> BorrowedFd<'static> {
        match self {
            Stream::Stdout => rustix::stdio::stdout(),
            Stream::Stderr => rustix::stdio::stderr(),
        }
    }
}

/// Writes to one stream, in the way that suits what it is connected to.
pub(super) struct Writer {
    stream: Stream,
    device: Device,
    /// Whether the host's buffered standard output has been flushed. The writer of standard error flushes it only once.
    has_flushed_host: bool,
}

enum Device {
    /// The host has closed the stream. Its text is dropped silently, as with `println!`.
    Closed,
    /// A file, or a device that is never full.
    File,
    /// A pipe or a socket.
    Pipe { has_no_wait: bool },
    /// A terminal, perhaps with a non-blocking open file of the process's own.
    Terminal(Option<OwnedFd>),
}

impl Writer {
    pub fn new(stream: Stream) -> Writer {
        let descriptor = stream.descriptor();
        let device = match fstat(descriptor).map(|status| FileType::from_raw_mode(status.st_mode)) {
            Err(Errno::BADF) => Device::Closed,
            Ok(FileType::Fifo | FileType::Socket) => Device::Pipe { has_no_wait: cfg!(target_os = "linux") },
            Ok(FileType::CharacterDevice) if descriptor.is_terminal() => {
                Device::Terminal(platform::reopen_terminal(descriptor))
            }
            _ => Device::File,
        };
        Writer { stream, device, has_flushed_host: false }
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self.device, Device::Terminal(_))
    }

    /// Writes as much of `bytes` as the stream takes at once, and says how much that was.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // What the host has printed comes first. A `println!` that is blocked holds the lock, so poll before locking.
        let mut lock = None;
        if self.stream == Stream::Stdout {
            if !matches!(self.device, Device::File) && self.stream.is_full() {
                return Ok(0);
            }
            match lock.insert(io::stdout().lock()).flush() {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => return Ok(0),
                flushed => flushed?,
            }
        } else if !std::mem::replace(&mut self.has_flushed_host, true) && !Stream::Stdout.is_full() {
            let _ = io::stdout().flush();
        }
        let mut written = 0;
        while written < bytes.len() {
            match self.write_piece(&bytes[written..]) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(count) => written += count,
                Err(Errno::INTR) => {}
                Err(Errno::AGAIN) => break,
                Err(error) => return Err(error.into()),
            }
        }
        Ok(written)
    }

    fn write_piece(&mut self, bytes: &[u8]) -> Result<usize, Errno> {
        let descriptor = self.stream.descriptor();
        let room = match &mut self.device {
            Device::Closed => return Ok(bytes.len()),
            Device::File => return write(descriptor, bytes),
            Device::Terminal(Some(own)) => return write(own.as_fd(), bytes),
            Device::Terminal(None) => TERMINAL_BYTES,
            Device::Pipe { has_no_wait } => {
                if *has_no_wait && let Some(result) = platform::write_without_waiting(descriptor, bytes) {
                    return result;
                }
                *has_no_wait = false;
                PIPE_BYTES
            }
        };
        if self.stream.is_full() {
            return Err(Errno::AGAIN);
        }
        write(descriptor, whole_lines(bytes, room).unwrap_or_else(|| &bytes[..room]))
    }
}

/// All of `bytes`, or else the lines that fit in `room`, so that no other writer gets inside a line.
fn whole_lines(bytes: &[u8], room: usize) -> Option<&[u8]> {
    if bytes.len() <= room { Some(bytes) } else { memchr::memrchr(b'\n', &bytes[..room]).map(|end| &bytes[..=end]) }
}

#[cfg(target_os = "linux")]
mod platform {
    use std::os::fd::AsRawFd;

    use rustix::io::{ReadWriteFlags, ioctl_fionread, pwritev2};

    use super::*;

    /// What a pipe usually holds.
    const CAPACITY: usize = 64 << 10;

    /// The offset that stands for the stream's own position.
    const NO_OFFSET: u64 = u64::MAX;

    /// The major device numbers of `/dev/pts/N`. Opening any other terminal again may not give the same one.
    const PSEUDOTERMINALS: std::ops::RangeInclusive<u32> = 136..=143;

    /// Gives `None` for a named pipe or an old kernel, which cannot do this.
    pub fn write_without_waiting(pipe: BorrowedFd, bytes: &[u8]) -> Option<Result<usize, Errno>> {
        // A reader that keeps up is woken by every write, so it gets few and large ones.
        let room = if bytes.len() > PIPE_BYTES && ioctl_fionread(pipe) == Ok(0) { CAPACITY } else { PIPE_BYTES };
        let piece = whole_lines(bytes, room).unwrap_or_else(|| {
            let most = &bytes[..bytes.len().min(CAPACITY)];
            memchr::memchr(b'\n', most).map_or(most, |end| &most[..=end])
        });
        match pwritev2(pipe, &[io::IoSlice::new(piece)], NO_OFFSET, ReadWriteFlags::NOWAIT) {
            Err(Errno::OPNOTSUPP | Errno::NOSYS | Errno::INVAL | Errno::PERM) => None,
            result => Some(result),
        }
    }

    pub fn reopen_terminal(terminal: BorrowedFd) -> Option<OwnedFd> {
        fstat(terminal).ok().filter(|status| PSEUDOTERMINALS.contains(&rustix::fs::major(status.st_rdev)))?;
        let flags = OFlags::WRONLY | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
        rustix::fs::open(format!("/proc/self/fd/{}", terminal.as_raw_fd()), flags, rustix::fs::Mode::empty()).ok()
    }
}

#[cfg(not(target_os = "linux"))]
mod platform {
    use super::*;

    pub fn write_without_waiting(_: BorrowedFd, _: &[u8]) -> Option<Result<usize, Errno>> {
        None
    }

    pub fn reopen_terminal(_: BorrowedFd) -> Option<OwnedFd> {
        None
    }
}
