//! The modules `fs`, `io` and `os`, which a host has to grant.

use std::io::{self, BufReader, Stdin, Write};
use std::path::Path;
use std::sync::{LazyLock, Mutex};
use std::time::Instant;

use pit_runtime::{Fault, FaultKind, FunctionKind, Limit, Local, Outcome, Type};

use crate::convert::Access;
use crate::decode::{LineReader, Mode, ReadError, decode_as};
use crate::files::{self, Replace, read_at_most};
use crate::host::{Builtin, Callable};
use crate::output::CONSOLE;
use crate::shared::lock;
use crate::{Bytes, FromValue, Grant, IntoValue};

/// A call of the operating system costs about as much as this many calls of a script.
const FUEL_PER_CALL: usize = 256;

/// Text is in memory up to this many times while it is read: as bytes, decoded, and in the heap.
const COPIES_OF_INPUT: usize = 3;

/// The longest name of a file or a module, which is also the longest path that Linux takes.
const MAX_PATH_BYTES: usize = 4096;

/// An error shows this many characters of a name that may be very long.
const QUOTED_OF_LONG_NAME: usize = 40;

type Functions = &'static [(&'static str, Builtin)];

const FS: Functions = &[
    ("read_text", read_text),
    ("read_blob", read_blob),
    ("write", |access| write(access, false)),
    ("append", |access| write(access, true)),
    ("exists", |access| on_path(access, "look for", |path| Ok(path.exists())).map(Local::logical)),
    ("list", list),
    ("make_dir", |access| {
        on_path(access, "make the folder", |path| std::fs::create_dir_all(path)).map(|()| Local::NULL)
    }),
    ("remove", |access| on_path(access, "remove", remove).map(|()| Local::NULL)),
];

const IO: Functions = &[
    ("read_line", |access| read_input(access, LineReader::read_line)),
    ("read_all", |access| read_input(access, |input, limit, mode| input.read_all(limit, mode).map(Some))),
    ("write", write_output),
];

const OS: Functions = &[("env", environment), ("now", now), ("exit", exit)];

pub(crate) const MODULES: [(&str, Grant, Functions); 3] =
    [("fs", Grant::Fs, FS), ("io", Grant::Io, IO), ("os", Grant::Os, OS)];

pub(crate) fn make_module<'s>(access: &mut Access<'_, 's>, functions: Functions) -> Outcome<Local<'s>> {
    let module = access.scope.record(functions.len())?;
    for &(name, function) in functions {
        let function = access.function(name, FunctionKind::Builtin, Callable::Builtin(function))?;
        access.scope.set_named(module, name, function)?;
    }
    access.scope.stone(module).map(|()| module)
}

/// An argument that names a file. It gets copied into paths and messages that the memory cap does not count.
pub(crate) fn path_argument(access: &mut Access, position: usize, kind: FaultKind) -> Outcome<String> {
    let path: String = access.argument(position)?;
    if path.len() <= MAX_PATH_BYTES {
        return Ok(path);
    }
    let start: String = path.chars().take(QUOTED_OF_LONG_NAME).collect();
    let fault = Fault::new(kind, format!("the name {start:?}… is past the limit of {MAX_PATH_BYTES} bytes"));
    Err(fault.with_help("pass the name of a file here, and not its contents"))
}

/// Does something to the path that is the first argument.
fn on_path<T>(access: &mut Access, action: &str, work: impl FnOnce(&Path) -> io::Result<T>) -> Outcome<T> {
    let path = path_argument(access, 0, FaultKind::Io)?;
    access.scope.charge(FUEL_PER_CALL)?;
    work(Path::new(&path)).map_err(|error| match error.kind() {
        io::ErrorKind::OutOfMemory => Limit::Memory.into(),
        _ => Fault::new(FaultKind::Io, format!("cannot {action} {path}: {error}")),
    })
}

fn read_bytes(access: &mut Access, copies: usize) -> Outcome<Vec<u8>> {
    let limit = access.realm.shared.budget.memory_left() / copies;
    let as_memory = |error: io::Error| {
        if error.kind() == io::ErrorKind::FileTooLarge { io::ErrorKind::OutOfMemory.into() } else { error }
    };
    let bytes = on_path(access, "read", |path| read_at_most(path, limit).map_err(as_memory))?;
    access.spend(bytes.len())?;
    Ok(bytes)
}

/// The options of a read. Any other kind of value is ignored, such as the index that `array` gives its callback.
fn read_mode(access: &mut Access, position: usize) -> Outcome<Mode> {
    const EXACT: &str = "exact";
    let options = access.scope.argument(position);
    if options.type_of() != Type::Record {
        return Ok(Mode::Clean);
    }
    for (key, _) in access.scope.fields(options)? {
        let name = access.scope.display(key)?;
        if name != EXACT {
            let help = match pit_linker::nearest(&name, [EXACT]) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("the only option is `{EXACT}`"),
            };
            let shown: String = name.chars().take(QUOTED_OF_LONG_NAME).collect();
            return Err(Fault::new(FaultKind::Type, format!("a read has no option {shown:?}")).with_help(help));
        }
    }
    let key = access.scope.text(EXACT)?;
    let value = access.scope.get(options, key)?;
    let is_exact = Option::<bool>::from_value(value, access)
        .map_err(|misfit| misfit.under_key(key, access).in_argument(position, access))?;
    Ok(if is_exact == Some(true) { Mode::Exact } else { Mode::Clean })
}

fn read_text<'s>(access: &mut Access<'_, 's>) -> Outcome<Local<'s>> {
    let mode = read_mode(access, 1)?;
    let decoded = decode_as(&read_bytes(access, COPIES_OF_INPUT)?, mode);
    let text = on_path(access, "read", |_| decoded.map_err(io::Error::other));
    access.scope.text(&text?)
}

fn read_blob<'s>(access: &mut Access<'_, 's>) -> Outcome<Local<'s>> {
    let bytes = read_bytes(access, 2)?;
    access.scope.blob(&bytes)
}

fn write<'s>(access: &mut Access<'_, 's>, appends: bool) -> Outcome<Local<'s>> {
    let bytes = match access.scope.argument(1).type_of() {
        Type::Blob => access.argument::<Bytes>(1)?.0,
        _ => access.argument::<String>(1)?.into_bytes(),
    };
    let written = on_path(access, "write", |path| match appends {
        true => std::fs::File::options().create(true).append(true).open(path)?.write_all(&bytes),
        false => files::write(path, &bytes, Replace::Contents),
    });
    written.map(|()| Local::NULL)
}

fn list<'s>(access: &mut Access<'_, 's>) -> Outcome<Local<'s>> {
    let name = |entry: io::Result<std::fs::DirEntry>| Ok(entry?.file_name().to_string_lossy().into_owned());
    let mut names: Vec<String> = on_path(access, "list", |path| path.read_dir()?.map(name).collect())?;
    access.scope.charge(names.len() * 16)?;
    names.sort_unstable();
    Ok(names.into_value(access)?)
}

/// Removes a file, a link or an empty folder. One slip must not take a whole tree with it.
fn remove(path: &Path) -> io::Result<()> {
    if path.symlink_metadata()?.is_dir() { std::fs::remove_dir(path) } else { std::fs::remove_file(path) }
}

type Input = LineReader<BufReader<Flushing>>;

/// Standard input, which shows what has been printed before it waits.
struct Flushing(Stdin);

thread_local! {
    /// The engine on whose behalf this thread is reading.
    static READER: std::cell::RefCell<std::sync::Weak<crate::shared::Shared>> = const { std::cell::RefCell::new(std::sync::Weak::new()) };
}

impl io::Read for Flushing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(shared) = READER.with_borrow(std::sync::Weak::upgrade) {
            shared.output.flush_in_background();
        }
        loop {
            match self.0.read(buffer) {
                // The parent process may have left the stream non-blocking.
                #[cfg(unix)]
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    use rustix::event::{PollFd, PollFlags, poll};
                    poll(&mut [PollFd::new(&self.0, PollFlags::IN)], None)?;
                }
                result => return result,
            }
        }
    }
}

fn read_input<'s>(
    access: &mut Access<'_, 's>,
    read: fn(&mut Input, usize, Mode) -> Result<Option<String>, ReadError>,
) -> Outcome<Local<'s>> {
    static INPUT: LazyLock<Mutex<Input>> =
        LazyLock::new(|| Mutex::new(LineReader::new(BufReader::with_capacity(1 << 16, Flushing(io::stdin())))));
    let mode = read_mode(access, 0)?;
    let shared = &access.realm.shared;
    READER.set(std::sync::Arc::downgrade(shared));
    let text =
        read(&mut lock(&INPUT), shared.budget.memory_left() / COPIES_OF_INPUT, mode).map_err(|error| match error {
            ReadError::TooLong { .. } => Limit::Memory.into(),
            _ => Fault::new(FaultKind::Io, format!("cannot read standard input: {error}")),
        })?;
    access.scope.charge(16)?;
    Ok(text.into_value(access)?)
}

fn write_output<'s>(access: &mut Access<'_, 's>) -> Outcome<Local<'s>> {
    let text: String = access.argument(0)?;
    access.realm.shared.output.write_and_wait(CONSOLE, &text).map(|()| Local::NULL)
}

fn environment<'s>(access: &mut Access<'_, 's>) -> Outcome<Local<'s>> {
    let value = std::env::var_os(access.argument::<String>(0)?);
    Ok(value.map(|value| value.to_string_lossy().into_owned()).into_value(access)?)
}

fn now<'s>(_: &mut Access<'_, 's>) -> Outcome<Local<'s>> {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    Ok(Local::number(START.elapsed().as_secs_f64()))
}

fn exit<'s>(access: &mut Access<'_, 's>) -> Outcome<Local<'s>> {
    Err(Limit::Exit(access.argument::<Option<u8>>(0)?.unwrap_or(0).into()).into())
}
