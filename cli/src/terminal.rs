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

/// The same for help and for errors of usage, which clap writes.
pub fn color_choice() -> ColorChoice {
    if allows_color() { ColorChoice::Auto } else { ColorChoice::Never }
}

/// Writes to standard error. With nowhere to say it, the exit code still does.
pub fn complain(text: &str) {
    signals::give_way();
    let _ = Blocking(io::stderr()).write_all(text.as_bytes());
}

/// Describes a failure on standard error, and gives its exit code.
pub fn report(failure: Failure) -> u8 {
    complain(&failure.render(is_colored(io::stderr())));
    failure.code()
}

/// Writes to standard output at once.
pub fn print(text: impl AsRef<[u8]>) -> Result<(), Failure> {
    signals::give_way();
    let mut stdout = Blocking(io::stdout().lock());
    stdout.write_all(text.as_ref()).and_then(|()| stdout.flush()).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::Exit(0),
        _ => Failure::usage(format!("cannot write the output: {error}")),
    })
}

/// A stream that waits for room or for input, even if the parent process has left it non-blocking.
pub struct Blocking<S>(pub S);

impl<S: Stream> Blocking<S> {
    fn retry<T>(&mut self, want: Want, mut attempt: impl FnMut(&mut S) -> io::Result<T>) -> io::Result<T> {
        loop {
            match attempt(&mut self.0) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => self.0.wait(want),
                result => return result,
            }
        }
    }
}

impl<S: Stream + Write> Write for Blocking<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.retry(Want::Room, |stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.retry(Want::Room, S::flush)
    }
}

impl<S: Stream + Read> Read for Blocking<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.retry(Want::Input, |stream| stream.read(buffer))
    }
}

#[derive(Clone, Copy)]
pub enum Want {
    Room,
    Input,
}

/// One of the standard streams.
pub trait Stream {
    /// Blocks until what is wanted may be there.
    fn wait(&self, want: Want);
}

#[cfg(unix)]
impl<S: std::os::fd::AsFd> Stream for S {
    fn wait(&self, want: Want) {
        use rustix::event::{PollFd, PollFlags, poll};
        let flags = match want {
            Want::Room => PollFlags::OUT,
            Want::Input => PollFlags::IN,
        };
        let _ = poll(&mut [PollFd::new(self, flags)], None);
    }
}

#[cfg(not(unix))]
impl<S> Stream for S {
    fn wait(&self, _: Want) {
        std::thread::yield_now();
    }
}
