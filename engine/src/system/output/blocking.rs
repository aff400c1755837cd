//! Writing to standard output and standard error where there is no way to ask for room, so a write blocks.

use std::io::{self, IsTerminal, Write};

use super::Stream;

impl Stream {
    pub(super) fn wait(self) {}
}

pub(super) struct Writer(Stream);

impl Writer {
    pub fn new(stream: Stream) -> Writer {
        Writer(stream)
    }

    pub fn is_terminal(&self) -> bool {
        static IS_TERMINAL: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| io::stdout().is_terminal());
        self.0 == Stream::Stdout && *IS_TERMINAL
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut stdout = io::stdout().lock();
        match self.0 {
            Stream::Stdout => stdout.write_all(bytes).and_then(|()| stdout.flush())?,
            Stream::Stderr => {
                let _ = stdout.flush();
                io::stderr().write_all(bytes)?;
            }
        }
        Ok(bytes.len())
    }
}
