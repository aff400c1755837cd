//! Writing to standard output and standard error without blocking.
//!
//! The process shares their open files with its parent, so it must not set `O_NONBLOCK` on them. It asks how much a
//! stream can take, and writes no more than that.

use std::io::{self, Write};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stream {
    Output,
    Error,
}

#[cfg(unix)]
mod unix {
    use std::io::IsTerminal;
    use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    use rustix::fs::{FileType, OFlags, Stat, fcntl_getfl, fstat};
    use rustix::io::Errno;

    use super::*;

    /// `PIPE_BUF`: a pipe that polls as writable takes this much at once, and in one piece.
    const PIPE_BYTES: usize = if cfg!(target_os = "linux") { 4096 } else { 512 };

    /// A terminal that polls as writable promises no particular room, so its pieces are small.
    const TERMINAL_BYTES: usize = 256;

    impl Stream {
        /// Writes as much of `bytes` as the stream takes at once, and counts that in `written`.
        pub fn write(self, bytes: &[u8], written: &mut usize) -> io::Result<()> {
            // What the host has printed comes first. A `println!` that is blocked holds the lock, so poll before that.
            let mut stdout = is_ready(Stream::Output.descriptor()).then(|| io::stdout().lock());
            let flushed = stdout.as_mut().map(Write::flush);
            let outcome = match (self, flushed) {
                (Stream::Output, Some(Err(error))) => Err(error),
                // A descriptor that is open only for reading would never become ready.
                (Stream::Output, None) if is_writable(self.descriptor()) => Ok(()),
                _ => write_pieces(self.descriptor(), bytes, written).map_err(io::Error::from),
            };
            outcome.or_else(|error| if error.kind() == io::ErrorKind::WouldBlock { Ok(()) } else { Err(error) })
        }

        /// Blocks until the stream may take more, or has failed.
        pub fn wait(self) {
            let _ = poll(&mut [PollFd::new(&self.descriptor(), PollFlags::OUT)], None);
        }

        fn descriptor(self) -> BorrowedFd<'static> {
            match self {
                Stream::Output => rustix::stdio::stdout(),
                Stream::Error => rustix::stdio::stderr(),
            }
        }
    }

    fn write_pieces(stream: BorrowedFd, bytes: &[u8], written: &mut usize) -> Result<(), Errno> {
        let status = match fstat(stream) {
            // As with `println!`, a host that has closed a stream does not want what goes there.
            Err(Errno::BADF) => {
                *written = bytes.len();
                return Ok(());
            }
            status => status?,
        };
        let kind = FileType::from_raw_mode(status.st_mode);
        let own_terminal = reopen_terminal(stream, &status);
        let piece_bytes = match kind {
            FileType::Fifo | FileType::Socket => Some(PIPE_BYTES),
            FileType::CharacterDevice if own_terminal.is_none() && stream.is_terminal() => Some(TERMINAL_BYTES),
            _ => None,
        };
        let stream = own_terminal.as_ref().map_or(stream, AsFd::as_fd);
        while let rest @ [_, ..] = &bytes[*written..] {
            let room = match piece_bytes {
                None => rest.len(),
                Some(_) if !is_ready(stream) && is_writable(stream) => return Err(Errno::AGAIN),
                Some(most) if rest.len() > most && kind == FileType::Fifo => room_in_empty_pipe(stream).unwrap_or(most),
                Some(most) => most,
            };
            match rustix::io::write(stream, whole_lines(rest, room)) {
                Ok(0) => return Err(Errno::IO),
                Ok(count) => *written += count,
                Err(Errno::INTR) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// At most `room` bytes. They stop at a line end if they can, so that no other writer gets inside a line.
    fn whole_lines(bytes: &[u8], room: usize) -> &[u8] {
        if bytes.len() <= room {
            return bytes;
        }
        &bytes[..memchr::memrchr(b'\n', &bytes[..room]).map_or(room, |end| end + 1)]
    }

    /// A stream that has failed is ready too, and the write then says what is wrong.
    fn is_ready(stream: BorrowedFd) -> bool {
        !matches!(
            poll(&mut [PollFd::new(&stream, PollFlags::OUT)], Some(&Timespec::default())),
            Ok(0) | Err(Errno::INTR)
        )
    }

    fn is_writable(stream: BorrowedFd) -> bool {
        fcntl_getfl(stream).is_ok_and(|flags| flags.intersects(OFlags::WRONLY | OFlags::RDWR))
    }

    /// A reader that keeps up is woken by every write, so it gets few and large ones.
    #[cfg(target_os = "linux")]
    fn room_in_empty_pipe(pipe: BorrowedFd) -> Option<usize> {
        (rustix::io::ioctl_fionread(pipe) == Ok(0)).then(|| rustix::pipe::fcntl_getpipe_size(pipe).ok())?
    }

    #[cfg(not(target_os = "linux"))]
    fn room_in_empty_pipe(_: BorrowedFd) -> Option<usize> {
        None
    }

    /// Opens a pseudoterminal again, since an open file of the process's own can be non-blocking.
    #[cfg(target_os = "linux")]
    fn reopen_terminal(stream: BorrowedFd, status: &Stat) -> Option<OwnedFd> {
        use std::os::fd::AsRawFd;
        /// The major device numbers of `/dev/pts/N`. Opening any other device again may not give the same one.
        const PSEUDOTERMINALS: std::ops::RangeInclusive<u32> = 136..=143;
        let is_device = FileType::from_raw_mode(status.st_mode) == FileType::CharacterDevice;
        if !is_device || !PSEUDOTERMINALS.contains(&rustix::fs::major(status.st_rdev)) {
            return None;
        }
        let flags = OFlags::WRONLY | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
        rustix::fs::open(format!("/proc/self/fd/{}", stream.as_raw_fd()), flags, rustix::fs::Mode::empty()).ok()
    }

    #[cfg(not(target_os = "linux"))]
    fn reopen_terminal(_: BorrowedFd, _: &Stat) -> Option<OwnedFd> {
        None
    }
}

/// There is no way to ask for room here, so a write blocks.
#[cfg(not(unix))]
impl Stream {
    pub fn write(self, bytes: &[u8], written: &mut usize) -> io::Result<()> {
        let mut stdout = io::stdout().lock();
        match self {
            Stream::Output => stdout.write_all(&bytes[*written..]).and_then(|()| stdout.flush())?,
            Stream::Error => {
                let _ = stdout.flush();
                io::stderr().write_all(&bytes[*written..])?;
            }
        }
        *written = bytes.len();
        Ok(())
    }

    pub fn wait(self) {}
}
