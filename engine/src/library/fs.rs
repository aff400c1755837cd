//! The `fs` module.
//!
//! Each call is a [`FileJob`]. Where other actors could use the thread, the job runs on another thread and its actor is
//! parked. A job never blocks on a pipe: it says what it waits for, and is run again when that is ready.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;
use std::sync::Arc;

use pit_runtime::{Fault, FaultKind, Limit, Outcome, Reservation, Type};

use self::platform::Blocked;
use super::Functions;
use super::arguments::{COPIES_OF_INPUT, path_argument, read_mode};
use crate::convert::{Bytes, IntoValue};
use crate::decode::{Mode, decode_as};
use crate::isolate::{CallStatus, Completion, Context, Isolate, Wait, WaitKind};
use crate::system::files::{self, Replace};
use crate::system::threads;

pub(super) const FUNCTIONS: Functions = &[
    ("read_text", |cx| read_mode(cx, 1).and_then(|mode| read(cx, Some(mode)))),
    ("read_blob", |cx| read(cx, None)),
    ("write", |cx| write(cx, false)),
    ("append", |cx| write(cx, true)),
    ("exists", |cx| on_path(cx, "look for", |path| Ok(done(path.exists())))),
    ("list", |cx| on_path(cx, "list", list)),
    ("make_dir", |cx| on_path(cx, "make the folder", |path| std::fs::create_dir_all(path).map(done))),
    ("remove", |cx| on_path(cx, "remove", |path| remove(path).map(done))),
];

/// A call of the operating system costs about as much as this many calls of a script.
const FUEL_PER_CALL: usize = 256;

const FUEL_PER_NAME: usize = 16;

/// The limits are looked at after reading this much.
const PIECE_BYTES: usize = 16 << 20;

/// The buffer for a file of unknown size grows by at least this much.
const LEAST_GROWTH: usize = 4096;

/// How far a job has got.
enum JobStatus {
    Done(Completion),
    /// It goes on if a collection leaves room for this many more bytes.
    NeedsRoom(usize),
    Blocked(Blocked),
    /// It has done a piece of its work, and is to go on unless a limit has been reached.
    Unfinished,
}

/// Work on one path, which goes on from where it was each time that it is called.
type FileJob = Box<dyn FnMut() -> JobStatus + Send>;

fn done(value: impl IntoValue + Send + 'static) -> JobStatus {
    JobStatus::Done(Completion::of(|cx| Ok(value.into_value(&mut cx.access())?)))
}

/// Begins a job on the path that is the first argument.
fn on_path(
    cx: &mut Context,
    action: &'static str,
    mut work: impl FnMut(&Path) -> io::Result<JobStatus> + Send + 'static,
) -> Outcome<CallStatus> {
    let path = path_argument(cx, 0, FaultKind::Io)?;
    cx.scope.charge(FUEL_PER_CALL)?;
    let job = move || {
        work(Path::new(&path)).unwrap_or_else(|error| {
            let fault = match error.kind() {
                ErrorKind::OutOfMemory => Limit::Memory.into(),
                _ => Fault::new(FaultKind::Io, format!("cannot {action} {path}: {error}")),
            };
            JobStatus::Done(Completion::of(|_| Err(fault)))
        })
    };
    Ok(advance(cx, Box::new(job)))
}

/// Runs the next step of a job as a wait. The completion of that wait answers the call, or advances the job again.
fn advance(cx: &Context, mut job: FileJob) -> CallStatus {
    // A shutdown waits a moment for the job, so that a write under way is not cut in half.
    let guard = cx.realm.shares_thread.then(|| cx.realm.shared.threads.add());
    CallStatus::Waits(Wait::new(WaitKind::Finite, async move {
        let (status, job) = match guard {
            Some(guard) => {
                let work = move || {
                    let _guard = guard;
                    (job(), job)
                };
                threads::blocking(work).await
            }
            None => (job(), job),
        };
        let go_on = move |isolate: &mut Isolate| isolate.with_context(|cx| advance(cx, job));
        match status {
            JobStatus::Done(completion) => completion,
            JobStatus::Unfinished => Completion::new(go_on),
            JobStatus::NeedsRoom(bytes) => Completion::new(move |isolate| match isolate.make_room(bytes) {
                true => go_on(isolate),
                false => isolate.with_context(|cx| cx.reply(Err(Limit::Memory))),
            }),
            JobStatus::Blocked(blocked) => Completion::new(|_| {
                CallStatus::Waits(Wait::new(WaitKind::OpenEnded, async {
                    match blocked.await {
                        Ok(()) => Completion::new(go_on),
                        Err(error) => {
                            Completion::of(move |_| Err(Fault::new(FaultKind::Io, format!("cannot wait: {error}"))))
                        }
                    }
                }))
            }),
        }
    }))
}

/// A read of a whole file, as a text in some mode or as a blob.
struct FileRead {
    mode: Option<Mode>,
    /// The file once it is open, with its size if it is a regular one.
    file: Option<(Arc<File>, Option<usize>)>,
    bytes: Vec<u8>,
    /// The memory for the buffer, and for the copies that will be made of it.
    memory: Reservation,
}

fn read(cx: &mut Context, mode: Option<Mode>) -> Outcome<CallStatus> {
    let memory = Reservation::new(Arc::clone(&cx.realm.shared.budget));
    let mut file_read = FileRead { mode, file: None, bytes: Vec::new(), memory };
    on_path(cx, "read", move |path| file_read.advance(path))
}

impl FileRead {
    fn advance(&mut self, path: &Path) -> io::Result<JobStatus> {
        let (file, size) = match self.file.clone() {
            Some(open) => open,
            None => {
                let file = platform::open_for_reading(path)?;
                let size = file.metadata().ok().filter(|metadata| metadata.is_file()).map(|metadata| metadata.len());
                self.file.insert((Arc::new(file), size.map(|size| size.try_into().unwrap_or(usize::MAX)))).clone()
            }
        };
        // A named pipe that has had no writer yet would read as empty.
        if size.is_none() && !platform::is_readable(&file) {
            return Ok(JobStatus::Blocked(platform::readable(file)));
        }
        if let Some(needed) = self.grow(size)? {
            return Ok(JobStatus::NeedsRoom(needed));
        }
        let room = PIECE_BYTES.min(self.bytes.capacity() - self.bytes.len());
        match (&*file).take(room as u64).read_to_end(&mut self.bytes) {
            Ok(count) if count < room => self.finish(),
            Ok(_) if size.is_some() => Ok(JobStatus::Unfinished),
            Err(error) if error.kind() != ErrorKind::WouldBlock => Err(error),
            _ => Ok(JobStatus::Blocked(platform::readable(file))),
        }
    }

    /// Grows the buffer if it is full. If the cap does not allow that, this gives the number of bytes that are needed.
    fn grow(&mut self, size: Option<usize>) -> io::Result<Option<usize>> {
        if self.bytes.len() < self.bytes.capacity() {
            return Ok(None);
        }
        let copies = if self.mode.is_some() { COPIES_OF_INPUT } else { 2 };
        // With a byte to spare, the read that fills the buffer also finds the end of the file.
        let more = match size.filter(|&size| size > self.bytes.len()) {
            Some(size) => (size - self.bytes.len()).saturating_add(1),
            None => (self.bytes.len() / 2).min(self.memory.budget().memory_left() / copies).max(LEAST_GROWTH),
        };
        let needed = more.saturating_mul(copies);
        if self.memory.grow(needed).is_err() {
            return Ok(Some(needed));
        }
        self.bytes.try_reserve_exact(more)?;
        Ok(None)
    }

    fn finish(&mut self) -> io::Result<JobStatus> {
        let bytes = std::mem::take(&mut self.bytes);
        self.memory.shrink(usize::MAX);
        Ok(JobStatus::Done(match self.mode {
            Some(mode) => Completion::of_text(decode_as(&bytes, mode).map_err(io::Error::other)?),
            None => Completion::of_blob(bytes),
        }))
    }
}

fn write(cx: &mut Context, appends: bool) -> Outcome<CallStatus> {
    let bytes = match cx.scope.argument(1).type_of() {
        Type::Blob => cx.argument::<Bytes>(1)?.0,
        _ => cx.argument::<String>(1)?.into_bytes(),
    };
    let memory = cx.scope.keep_scratch(bytes.len())?;
    let (mut pipe, mut written) = (None, 0);
    on_path(cx, "write", move |path| {
        let _held_until_written = &memory;
        if pipe.is_some() || platform::is_pipe(path) {
            return write_to_pipe(path, &mut pipe, &bytes, &mut written);
        }
        match appends {
            true => File::options().create(true).append(true).open(path)?.write_all(&bytes).map(done),
            false => files::write(path, &bytes, Replace::Contents).map(done),
        }
    })
}

fn write_to_pipe(
    path: &Path,
    pipe: &mut Option<Arc<File>>,
    bytes: &[u8],
    written: &mut usize,
) -> io::Result<JobStatus> {
    if pipe.is_none() {
        *pipe = platform::open_pipe(path)?.map(Arc::new);
    }
    // There is no way to poll for a reader to come, so opening is tried again after a pause.
    let Some(pipe) = pipe else { return Ok(JobStatus::Blocked(platform::pause())) };
    while *written < bytes.len() {
        match (&**pipe).write(&bytes[*written..]) {
            Ok(count) => *written += count,
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                return Ok(JobStatus::Blocked(platform::writable(Arc::clone(pipe))));
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(done(()))
}

fn list(path: &Path) -> io::Result<JobStatus> {
    let name = |entry: io::Result<std::fs::DirEntry>| Ok(entry?.file_name().to_string_lossy().into_owned());
    let mut names: Vec<String> = path.read_dir()?.map(name).collect::<io::Result<_>>()?;
    names.sort_unstable();
    let work = names.len() * FUEL_PER_NAME;
    let completion =
        Completion::of(move |cx| cx.scope.charge(work).and_then(|()| Ok(names.into_value(&mut cx.access())?)));
    Ok(JobStatus::Done(completion.with_work(work)))
}

/// Removes a file, a link or an empty folder. It does not recurse, so that a wrong path cannot remove a whole tree.
fn remove(path: &Path) -> io::Result<()> {
    if path.symlink_metadata()?.is_dir() { std::fs::remove_dir(path) } else { std::fs::remove_file(path) }
}

#[cfg(target_os = "linux")]
mod platform {
    use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};

    use rustix::fs::OFlags;
    use rustix::io::Errno;

    use super::*;
    pub use crate::system::reactor::Readiness as Blocked;
    use crate::system::reactor::{Interest, is_ready};

    const NONBLOCK: i32 = OFlags::NONBLOCK.bits() as i32;

    pub fn open_for_reading(path: &Path) -> io::Result<File> {
        File::options().read(true).custom_flags(NONBLOCK).open(path)
    }

    pub fn is_pipe(path: &Path) -> bool {
        path.metadata().is_ok_and(|metadata| metadata.file_type().is_fifo())
    }

    /// Opens a pipe for writing, if it has a reader.
    pub fn open_pipe(path: &Path) -> io::Result<Option<File>> {
        match File::options().write(true).custom_flags(NONBLOCK).open(path) {
            Err(error) if Errno::from_io_error(&error) == Some(Errno::NXIO) => Ok(None),
            opened => opened.map(Some),
        }
    }

    pub fn is_readable(file: &File) -> bool {
        is_ready(file, Interest::IN)
    }

    pub fn readable(file: Arc<File>) -> Blocked {
        Blocked::of(Some((file, Interest::IN)))
    }

    pub fn writable(file: Arc<File>) -> Blocked {
        Blocked::of(Some((file, Interest::OUT)))
    }

    pub fn pause() -> Blocked {
        Blocked::of(None)
    }
}

/// Other systems poll a named pipe differently or not at all, so there a pipe blocks its job like any slow file.
#[cfg(not(target_os = "linux"))]
mod platform {
    use super::*;

    pub type Blocked = std::future::Ready<io::Result<()>>;

    pub fn open_for_reading(path: &Path) -> io::Result<File> {
        File::open(path)
    }

    pub fn is_pipe(_: &Path) -> bool {
        false
    }

    pub fn open_pipe(path: &Path) -> io::Result<Option<File>> {
        File::create(path).map(Some)
    }

    pub fn is_readable(_: &File) -> bool {
        true
    }

    pub fn readable(_: Arc<File>) -> Blocked {
        pause()
    }

    pub fn writable(_: Arc<File>) -> Blocked {
        pause()
    }

    pub fn pause() -> Blocked {
        std::future::ready(Ok(()))
    }
}
