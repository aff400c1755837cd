//! The modules that a host has to grant: what `fs` and `io` have in common, and `os`.

use std::sync::LazyLock;
use std::time::Instant;

use pit_runtime::{Fault, FaultKind, FunctionKind, Limit, Local, Outcome, Type};

use crate::convert::Access;
use crate::decode::Mode;
use crate::host::{Callable, Flow, Waiting};
use crate::{FromValue, Grant, IntoValue};

/// Text is in memory up to this many times while it is read: as bytes, decoded, and in the heap.
pub(super) const COPIES_OF_INPUT: usize = 3;

/// The longest name of a file or a module, which is also the longest path that Linux takes.
const MAX_PATH_BYTES: usize = 4096;

/// An error shows this many characters of a name that may be very long.
const QUOTED_OF_LONG_NAME: usize = 40;

pub(crate) type Functions = &'static [(&'static str, Waiting)];

const OS: Functions = &[("env", environment), ("now", now), ("exit", exit)];

pub(crate) const MODULES: [(&str, Grant, Functions); 3] =
    [("fs", Grant::Fs, super::files::FUNCTIONS), ("io", Grant::Io, super::input::FUNCTIONS), ("os", Grant::Os, OS)];

pub(crate) fn make_module<'s>(access: &mut Access<'_, 's>, functions: Functions) -> Outcome<Local<'s>> {
    let module = access.scope.record(functions.len())?;
    for &(name, function) in functions {
        let function = access.function(name, FunctionKind::Builtin, Callable::Waiting(function))?;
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

/// The options of a read. Any other kind of value is ignored, such as the index that `array` gives its callback.
pub(super) fn read_mode(access: &mut Access, position: usize) -> Outcome<Mode> {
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

fn environment(access: &mut Access) -> Outcome<Flow> {
    let value = std::env::var_os(access.argument::<String>(0)?);
    let value = value.map(|value| value.to_string_lossy().into_owned()).into_value(access)?;
    access.answer_now(value)
}

fn now(access: &mut Access) -> Outcome<Flow> {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    access.answer_now(Local::number(START.elapsed().as_secs_f64()))
}

fn exit(access: &mut Access) -> Outcome<Flow> {
    Err(Limit::Exit(access.argument::<Option<u8>>(0)?.unwrap_or(0).into()).into())
}
