//! Where `print` and `log` go.

mod queue;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(not(unix), path = "blocking.rs")]
mod writer;

use std::io;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Mutex, MutexGuard};

use pit_runtime::{Fault, FaultKind, Limit, Outcome};

use self::queue::Queue;
use super::sync::lock;

/// The channel of `print`, `log.console` and `io.write`.
pub(crate) const CONSOLE: &str = "console";

/// The channel of `log.error`, and of disruptions in child actors.
pub(crate) const ERROR: &str = "error";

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

    /// Called before the engine waits, and before it returns to the host. An error fails the host's call.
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

/// How far a write has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub(crate) enum Written {
    /// All that was due has been written.
    Done,
    /// A stream is full. The text is queued, and the caller has to wait for a flush before it prints more.
    Backlog,
}

/// Output that could not be written during a call from the host.
#[derive(Debug)]
pub(crate) struct LostOutput {
    pub fault: Fault,
    /// Whether a failure other than a closed pipe has been reported to no script.
    pub is_unreported: bool,
}

/// Where an engine's text goes, behind the lock that keeps the lines of actors apart.
///
/// A failure to write is reported to the first caller that can pass it on. It is also kept for [`Output::finish`], so
/// that neither a script nor a careless caller can make lost output look like success.
#[derive(Default)]
pub(crate) struct Output {
    state: Mutex<OutputState>,
    /// Whether there is text to write, or a failure to report.
    needs_flush: AtomicBool,
    /// Whether something has been printed, so that [`Output::finish`] has text to flush or a failure to look for.
    is_in_use: AtomicBool,
}

#[derive(Default)]
struct OutputState {
    /// `None` until something is printed or the host sets a sink.
    target: Option<Target>,
    has_unflushed_text: bool,
    failures: Failures,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stream {
    Stdout,
    Stderr,
}

enum Target {
    Streams(Queue),
    Host(Box<dyn Sink>),
}

#[derive(Default)]
struct Failures {
    unreported: Option<Fault>,
    /// The failure for the end of the host's call.
    kept: Option<Fault>,
}

impl Failures {
    fn note(&mut self, fault: Fault) {
        for slot in [&mut self.unreported, &mut self.kept] {
            // A closed pipe counts as success, so it must not hide a real failure.
            if slot.as_ref().is_none_or(|earlier| earlier.limit().is_some()) {
                *slot = Some(fault.clone());
            }
        }
    }

    fn note_stream(&mut self, stream: Stream, error: io::Error) {
        self.note(match stream {
            Stream::Stdout => failure(error),
            Stream::Stderr => Fault::new(FaultKind::Io, format!("cannot write to standard error: {error}")),
        });
    }

    fn report(&mut self) -> Outcome<()> {
        self.unreported.take().map_or(Ok(()), Err)
    }
}

impl Output {
    pub fn replace(&self, sink: Box<dyn Sink>) {
        self.flush_in_background();
        lock(&self.state).target = Some(Target::Host(sink));
    }

    /// Queues text, and writes what is due as far as that can be done without blocking. A host's sink is simply called.
    pub fn write(&self, channel: &str, text: &str) -> Outcome<Written> {
        let OutputState { target, has_unflushed_text, failures } = &mut *lock(&self.state);
        *has_unflushed_text = true;
        self.needs_flush.store(true, Relaxed);
        self.is_in_use.store(true, Relaxed);
        let is_blocked = match target.get_or_insert_with(|| Target::Streams(Queue::default())) {
            Target::Host(sink) => sink.write(channel, text).map(|()| false).map_err(failure)?,
            Target::Streams(queue) => {
                let stream = if channel == CONSOLE { Stream::Stdout } else { Stream::Stderr };
                queue.write(stream, text.as_bytes(), failures)
            }
        };
        failures.report().map(|()| if is_blocked { Written::Backlog } else { Written::Done })
    }

    /// Writes text, and blocks while there is a backlog.
    pub fn write_and_wait(&self, channel: &str, text: &str) -> Outcome<()> {
        match self.write(channel, text)? {
            Written::Done => Ok(()),
            Written::Backlog => self.flush(),
        }
    }

    /// Writes all that is queued, as far as that can be done without blocking.
    pub fn try_flush(&self) -> Outcome<Written> {
        if !self.needs_flush.load(Acquire) {
            return Ok(Written::Done);
        }
        let mut state = lock(&self.state);
        let full = self.advance(&mut state, &mut None);
        state.failures.report().map(|()| if full.is_some() { Written::Backlog } else { Written::Done })
    }

    /// Blocks until all that has been queued so far is written. It holds no lock while it waits for a stream.
    #[inline]
    pub fn flush(&self) -> Outcome<()> {
        match self.try_flush()? {
            Written::Done => Ok(()),
            Written::Backlog => self.write_out().failures.report(),
        }
    }

    /// Flushes for a caller that cannot pass a failure on. The next write reports it.
    pub fn flush_in_background(&self) {
        if self.needs_flush.load(Acquire) {
            drop(self.write_out());
        }
    }

    /// Flushes at the end of the host's call, and fails if any output has been lost since the last such end.
    #[inline]
    pub fn finish(&self) -> Result<(), LostOutput> {
        if self.is_in_use.load(Acquire) { self.finish_used() } else { Ok(()) }
    }

    fn finish_used(&self) -> Result<(), LostOutput> {
        let mut state = self.write_out();
        if let Some(Target::Streams(queue)) = &mut state.target {
            queue.rest();
        }
        self.needs_flush.store(state.has_unflushed_text, Release);
        self.is_in_use.store(state.has_unflushed_text, Release);
        let Failures { unreported, kept } = std::mem::take(&mut state.failures);
        let is_unreported = unreported.is_some_and(|fault| fault.limit().is_none());
        kept.map_or(Ok(()), |fault| Err(LostOutput { fault, is_unreported }))
    }

    fn write_out(&self) -> MutexGuard<'_, OutputState> {
        // The goal is fixed at the start, since waiting for text that other threads queue meanwhile might never end.
        let mut goal = None;
        loop {
            let mut state = lock(&self.state);
            let Some(full) = self.advance(&mut state, &mut goal) else { return state };
            drop(state);
            full.wait();
        }
    }

    /// Writes the queue up to the position `goal`, which is set to the queue's end if it is `None`. Gives the stream
    /// that is too full for that, if any.
    fn advance(&self, state: &mut OutputState, goal: &mut Option<u64>) -> Option<Stream> {
        let OutputState { target, has_unflushed_text, failures } = state;
        let (full, is_empty) = match target.as_mut().filter(|_| *has_unflushed_text) {
            None => (None, true),
            Some(Target::Host(sink)) => {
                sink.flush().unwrap_or_else(|error| failures.note(failure(error)));
                (None, true)
            }
            Some(Target::Streams(queue)) => {
                let goal = *goal.get_or_insert_with(|| queue.make_due());
                let full = queue.drain(failures);
                (full.filter(|_| !queue.has_passed(goal)), queue.is_empty())
            }
        };
        *has_unflushed_text = !is_empty;
        // The flag is cleared only now. Otherwise another thread would skip its own flush, and could end the process in
        // the middle of this flush.
        self.needs_flush.store(!is_empty || failures.unreported.is_some(), Release);
        full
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
        assert_eq!(output.write(CONSOLE, "last line\n").unwrap(), Written::Done);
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

    /// The two ends of a stream of this kind.
    #[cfg(target_os = "linux")]
    fn connect(kind: &str) -> (std::os::fd::OwnedFd, std::os::fd::OwnedFd) {
        use rustix::fs::{CWD, Mode, OFlags, fcntl_setfl, mkfifoat, open};
        use rustix::pty::{OpenptFlags, openpt, ptsname, unlockpt};
        let writing = OFlags::WRONLY | OFlags::NOCTTY | OFlags::CLOEXEC;
        match kind {
            "pipe" => io::pipe().map(|(near, far)| (near.into(), far.into())).unwrap(),
            "socket" => std::os::unix::net::UnixStream::pair().map(|(near, far)| (near.into(), far.into())).unwrap(),
            "fifo" => {
                let folder = tempfile::tempdir().unwrap();
                let path = folder.path().join("fifo");
                mkfifoat(CWD, &path, Mode::RWXU).unwrap();
                let near = open(&path, OFlags::NONBLOCK | OFlags::CLOEXEC, Mode::empty()).unwrap();
                fcntl_setfl(&near, OFlags::empty()).unwrap();
                (near, open(&path, writing, Mode::empty()).unwrap())
            }
            _ => {
                let near = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
                let name = unlockpt(&near).and_then(|()| ptsname(&near, Vec::new())).unwrap();
                (near, open(name, writing, Mode::empty()).unwrap())
            }
        }
    }

    /// The real streams are the process's, so the test runs itself again with a standard output that nobody reads.
    #[cfg(target_os = "linux")]
    #[rstest::rstest]
    fn a_full_stream_is_a_backlog_and_blocks_only_flush(#[values("pipe", "socket", "fifo", "terminal")] kind: &str) {
        use std::io::{BufRead, BufReader, Read};
        use std::process::{Command, Stdio};
        const IS_INNER: &str = "PIT_TEST_FILLS_ITS_OUTPUT";
        let long_text = "y".repeat(4 << 20);
        if std::env::var_os(IS_INNER).is_some() {
            let output = Output::default();
            assert_eq!(output.write(CONSOLE, "first").unwrap(), Written::Done);
            assert_eq!(output.write(CONSOLE, &long_text).unwrap(), Written::Backlog);
            return std::thread::scope(|scope| {
                scope.spawn(|| output.flush().unwrap());
                for _ in 0..100 {
                    assert_eq!(output.write(CONSOLE, "z").unwrap(), Written::Backlog);
                    assert_eq!(output.try_flush().unwrap(), Written::Backlog);
                    std::thread::yield_now();
                }
                eprintln!("never blocked");
                output.flush().unwrap();
                assert_eq!(output.try_flush().unwrap(), Written::Done);
            });
        }
        let (near, far) = connect(kind);
        let mut inner = Command::new(std::env::current_exe().unwrap())
            .args(["--nocapture", "--exact", std::thread::current().name().unwrap()])
            .env(IS_INNER, "1")
            .stdout(far)
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let report = BufReader::new(inner.stderr.take().unwrap()).lines().next().unwrap().unwrap();
        let mut printed = Vec::new();
        // A terminal ends with an error, once its other end is closed.
        let _ = std::fs::File::from(near).read_to_end(&mut printed);
        assert_eq!((report.as_str(), inner.wait().unwrap().code()), ("never blocked", Some(0)));
        assert!(String::from_utf8(printed).unwrap().contains(&format!("first{long_text}{}", "z".repeat(100))));
    }
}
