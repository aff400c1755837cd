//! Where `print` and `log` go.

use std::io::{self, IsTerminal, Write};
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use pit_runtime::{Fault, FaultKind, Limit, Outcome};

use crate::shared::lock;

/// The channel of `print`, `log.console` and `io.write`.
pub(crate) const CONSOLE: &str = "console";

/// The channel of `log.error`, and of disruptions in child actors.
pub(crate) const ERROR: &str = "error";

/// Standard output is written in pieces of about this size.
const BUFFER_BYTES: usize = 16 * 1024;

/// Takes what scripts print. A closure of a channel and a text is one.
///
/// | Channel | What it gets |
/// |---|---|
/// | `console` | `print`, `log.console` and `io.write` |
/// | `error` | `log.error`, and the report of a child actor's disruption |
/// | `trace` | the lines of [`Engine::set_tracing`](crate::Engine::set_tracing) |
/// | any other | `log.NAME`, after [`Engine::enable_log`](crate::Engine::enable_log) |
///
/// ```
/// let (sender, printed) = std::sync::mpsc::channel();
/// let mut engine = pit_engine::Engine::new();
/// engine.set_sink(move |channel: &str, text: &str| drop(sender.send(format!("[{channel}] {text}"))));
/// engine.eval::<()>("print(1, [2])")?;
/// assert_eq!(printed.recv().unwrap(), "[console] 1 [2]\n");
/// # Ok::<(), pit_engine::Error>(())
/// ```
pub trait Sink: Send + 'static {
    /// Takes the whole text of one call, with its line end. An error disrupts the script with kind `io`, except that
    /// a broken pipe ends it as `os.exit(0)` does.
    fn write(&mut self, channel: &str, text: &str) -> io::Result<()>;

    /// Called before the engine waits, and before it returns to the host.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<F: FnMut(&str, &str) + Send + 'static> Sink for F {
    fn write(&mut self, channel: &str, text: &str) -> io::Result<()> {
        self(channel, text);
        Ok(())
    }
}

/// The sink of an engine that was given none.
struct StandardStreams {
    buffer: String,
    is_terminal: bool,
}

impl Sink for StandardStreams {
    fn write(&mut self, channel: &str, text: &str) -> io::Result<()> {
        if channel != CONSOLE {
            self.flush()?;
            return io::stderr().write_all(text.as_bytes());
        }
        if self.buffer.len() + text.len() > BUFFER_BYTES || self.is_terminal {
            return self.send(text);
        }
        self.buffer.push_str(text);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.send("")
    }
}

impl StandardStreams {
    /// Writes the buffer, then `text`.
    fn send(&mut self, text: &str) -> io::Result<()> {
        let mut stdout = io::stdout().lock();
        let written = stdout.write_all(self.buffer.as_bytes());
        self.buffer.clear();
        written.and_then(|()| stdout.write_all(text.as_bytes())).and_then(|()| stdout.flush())
    }
}

/// The sink, behind the lock that keeps the lines of actors apart.
#[derive(Default)]
pub(crate) struct Output {
    sink: Mutex<Option<Box<dyn Sink>>>,
    needs_flush: AtomicBool,
}

impl Output {
    pub fn replace(&self, sink: Box<dyn Sink>) {
        let _ = self.flush();
        *lock(&self.sink) = Some(sink);
    }

    pub fn write(&self, channel: &str, text: &str) -> Outcome<()> {
        let standard =
            || Box::new(StandardStreams { buffer: String::new(), is_terminal: io::stdout().is_terminal() }) as _;
        let mut sink = lock(&self.sink);
        self.needs_flush.store(true, Relaxed);
        sink.get_or_insert_with(standard).write(channel, text).map_err(failure)
    }

    #[inline]
    pub fn flush(&self) -> Outcome<()> {
        if self.needs_flush.load(Acquire) { self.flush_sink() } else { Ok(()) }
    }

    fn flush_sink(&self) -> Outcome<()> {
        let mut sink = lock(&self.sink);
        let flushed = sink.as_mut().map_or(Ok(()), |sink| sink.flush());
        // Not sooner: another thread would skip its own flush, and could end the process in the middle of this one.
        self.needs_flush.store(false, Release);
        flushed.map_err(failure)
    }
}

fn failure(error: io::Error) -> Fault {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Limit::Exit(0).into(),
        _ => Fault::new(FaultKind::Io, format!("cannot write the output: {error}")),
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Arc, Barrier};

    use super::*;

    /// Meets the test once when a flush begins, and again to end it.
    struct Slow(Arc<Barrier>);

    impl Sink for Slow {
        fn write(&mut self, _: &str, _: &str) -> io::Result<()> {
            Ok(())
        }

        fn flush(&mut self) -> io::Result<()> {
            self.0.wait();
            self.0.wait();
            Ok(())
        }
    }

    #[test]
    fn output_counts_as_unflushed_while_another_thread_flushes_it() {
        let (output, barrier) = (Output::default(), Arc::new(Barrier::new(2)));
        output.replace(Box::new(Slow(Arc::clone(&barrier))));
        output.write(CONSOLE, "last line\n").unwrap();
        let would_wait = std::thread::scope(|scope| {
            scope.spawn(|| output.flush().unwrap());
            barrier.wait();
            let would_wait = output.needs_flush.load(Acquire);
            barrier.wait();
            would_wait
        });
        assert!(would_wait);
        assert!(!output.needs_flush.load(Acquire));
    }
}
