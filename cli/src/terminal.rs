//! Writing to the standard streams, which may be terminals, files or closed pipes.

use std::env;
use std::io::{self, IsTerminal, Read, Write};

use clap::ColorChoice;

use crate::failure::Failure;
use crate::signals;

fn allows_color() -> bool {
    env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Whether what goes to `stream` is to be coloured.
pub fn is_colored(stream: impl IsTerminal) -> bool {
    allows_color() && stream.is_terminal()
}

/// Whether clap may colour the help and the usage errors that it writes.
pub fn color_choice() -> ColorChoice {
    if allows_color() { ColorChoice::Auto } else { ColorChoice::Never }
}

/// Writes to standard error. A failed write is ignored, because there is nowhere left to report it.
pub fn eprint(text: &str) {
    signals::wait_if_handling();
    let _ = Blocking(io::stderr()).write_all(text.as_bytes());
}

/// Describes a failure on standard error, and gives its exit code.
pub fn report(failure: Failure) -> u8 {
    eprint(&failure.render(is_colored(io::stderr())));
    failure.code()
}

/// Writes to standard output at once.
pub fn print(text: impl AsRef<[u8]>) -> Result<(), Failure> {
    signals::wait_if_handling();
    let mut stdout = Blocking(io::stdout().lock());
    stdout.write_all(text.as_ref()).and_then(|()| stdout.flush()).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::Exit(0),
        _ => Failure::usage(format!("cannot write the output: {error}")),
    })
}

/// A stream that waits for room or for input, even if the parent process has left it non-blocking.
pub struct Blocking<S>(pub S);

impl<S: Stream> Blocking<S> {
    fn retry<T>(&mut self, interest: Interest, mut attempt: impl FnMut(&mut S) -> io::Result<T>) -> io::Result<T> {
        loop {
            match attempt(&mut self.0) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => self.0.wait(interest),
                result => return result,
            }
        }
    }
}

impl<S: Stream + Write> Write for Blocking<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.retry(Interest::Writable, |stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.retry(Interest::Writable, S::flush)
    }
}

impl<S: Stream + Read> Read for Blocking<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.retry(Interest::Readable, |stream| stream.read(buffer))
    }
}

#[derive(Clone, Copy)]
pub enum Interest {
    Writable,
    Readable,
}

/// One of the standard streams.
pub trait Stream {
    /// Blocks until the stream may be ready for a read or a write, as `interest` says.
    fn wait(&self, interest: Interest);
}

#[cfg(unix)]
impl<S: std::os::fd::AsFd> Stream for S {
    fn wait(&self, interest: Interest) {
        use rustix::event::{PollFd, PollFlags, poll};
        let flags = match interest {
            Interest::Writable => PollFlags::OUT,
            Interest::Readable => PollFlags::IN,
        };
        let _ = poll(&mut [PollFd::new(self, flags)], None);
    }
}

#[cfg(not(unix))]
impl<S> Stream for S {
    fn wait(&self, _: Interest) {
        std::thread::yield_now();
    }
}
