//! The intrinsics and core modules that need more than the heap, and the linking that gives a script its names.

#[cfg(feature = "actors")]
pub(crate) mod actors;
mod arguments;
mod fs;
mod imports;
mod io;
mod linking;
mod os;
mod print;
#[cfg(feature = "actors")]
mod requestors;
mod source;

use std::sync::Arc;

pub(crate) use linking::{LinkEnvironment, add_link_errors, begin_script};
use pit_runtime::{FunctionKind, Local, Outcome};
pub(crate) use source::LibrarySource;

use crate::convert::IntoValue;
use crate::isolate::{BuiltinFn, CacheKey, Callable, Context, WaitingFn};
use crate::shared::Grant;

/// How an intrinsic comes into a heap.
#[derive(Clone, Copy)]
enum Definition {
    #[cfg(feature = "actors")]
    Function(BuiltinFn),
    Waiting(WaitingFn),
    /// A proxy, which is a function of two parameters: `log.name(…)` calls it with the name and the arguments.
    Proxy(WaitingFn),
    /// A value, which the given function makes.
    Value(BuiltinFn),
    /// A function that is made anew for each file, from its own name and the origin of that file.
    PerFile(fn(&'static str, Arc<str>) -> Callable),
}

const INTRINSICS: &[(&str, Definition)] = &[
    ("print", Definition::Waiting(print::print)),
    ("log", Definition::Proxy(print::log)),
    ("use", Definition::PerFile(imports::use_from)),
    ("args", Definition::Value(program_arguments)),
];

/// The functions of a core module, by name.
type Functions = &'static [(&'static str, WaitingFn)];

/// The core modules that a host has to grant.
const GRANTED_MODULES: [(&str, Grant, Functions); 3] =
    [("fs", Grant::Fs, fs::FUNCTIONS), ("io", Grant::Io, io::FUNCTIONS), ("os", Grant::Os, os::FUNCTIONS)];

fn all() -> impl Iterator<Item = &'static (&'static str, Definition)> {
    #[cfg(feature = "actors")]
    return INTRINSICS.iter().chain(actors::INTRINSICS);
    #[cfg(not(feature = "actors"))]
    INTRINSICS.iter()
}

fn names() -> impl Iterator<Item = &'static str> {
    all().map(|(name, _)| *name)
}

fn exists(name: &str) -> bool {
    names().any(|known| known == name)
}

/// The intrinsic of this name, for the file `origin`.
fn make<'s>(cx: &mut Context<'_, 's>, name: &str, origin: &Arc<str>) -> Outcome<Local<'s>> {
    let Some(&(name, definition)) = all().find(|(known, _)| *known == name) else { return Ok(Local::NULL) };
    let (kind, function) = match definition {
        #[cfg(feature = "actors")]
        Definition::Function(function) => (FunctionKind::Builtin, Callable::Builtin(function)),
        Definition::Waiting(function) => (FunctionKind::Builtin, Callable::Waiting(function)),
        Definition::Proxy(function) => (FunctionKind::BuiltinOfTwo, Callable::Waiting(function)),
        Definition::Value(make) => return make(cx),
        Definition::PerFile(make) => return cx.builtin(name, make(name, Arc::clone(origin))),
    };
    cx.cached_or_make(CacheKey::Intrinsic(name), |cx| function.into_function(name, kind, cx.scope))
}

fn program_arguments<'s>(cx: &mut Context<'_, 's>) -> Outcome<Local<'s>> {
    cx.cached_or_make(CacheKey::Intrinsic("args"), |cx| {
        let arguments = cx.realm.shared.settings().arguments.clone();
        let array = arguments.into_value(&mut cx.access())?;
        cx.scope.stone(array).map(|()| array)
    })
}
