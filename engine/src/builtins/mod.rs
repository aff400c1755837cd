//! The intrinsics and core modules that need the engine, and not only the heap.

mod files;
mod input;
mod print;
pub(crate) mod system;

use std::sync::Arc;

use pit_runtime::{FunctionKind, Local, Outcome};

use crate::convert::Access;
use crate::engine::Made;
use crate::host::{Builtin, Callable, Waiting};
use crate::value::own;
use crate::{IntoValue, modules};

/// How an intrinsic comes into a heap.
#[derive(Clone, Copy)]
pub(crate) enum Recipe {
    #[cfg(feature = "actors")]
    Function(Builtin),
    Waiting(Waiting),
    /// A function of two parameters.
    Proxy(Waiting),
    /// A value, which this makes.
    Value(Builtin),
    /// A function that this makes, given its name and the file that names it.
    PerFile(fn(&'static str, Arc<str>) -> Callable),
}

const INTRINSICS: &[(&str, Recipe)] = &[
    ("print", Recipe::Waiting(print::print)),
    ("log", Recipe::Proxy(print::log)),
    ("use", Recipe::PerFile(modules::use_from)),
    ("args", Recipe::Value(arguments)),
];

fn all() -> impl Iterator<Item = &'static (&'static str, Recipe)> {
    #[cfg(feature = "actors")]
    return INTRINSICS.iter().chain(crate::actors::INTRINSICS);
    #[cfg(not(feature = "actors"))]
    INTRINSICS.iter()
}

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    all().map(|(name, _)| *name)
}

pub(crate) fn exists(name: &str) -> bool {
    names().any(|known| known == name)
}

/// The intrinsic of this name, for the file `origin`.
pub(crate) fn make<'s>(access: &mut Access<'_, 's>, name: &str, origin: &Arc<str>) -> Outcome<Local<'s>> {
    let Some(&(name, recipe)) = all().find(|(known, _)| *known == name) else { return Ok(Local::NULL) };
    let (kind, function) = match recipe {
        #[cfg(feature = "actors")]
        Recipe::Function(function) => (FunctionKind::Builtin, Callable::Builtin(function)),
        Recipe::Waiting(function) => (FunctionKind::Builtin, Callable::Waiting(function)),
        Recipe::Proxy(function) => (FunctionKind::BuiltinOfTwo, Callable::Waiting(function)),
        Recipe::Value(make) => return make(access),
        Recipe::PerFile(make) => return access.function(name, FunctionKind::Builtin, make(name, Arc::clone(origin))),
    };
    access.once(Made::Intrinsic(name), |access| access.function(name, kind, function))
}

fn arguments<'s>(access: &mut Access<'_, 's>) -> Outcome<Local<'s>> {
    access.once(Made::Intrinsic("args"), |access| {
        let arguments = access.realm.shared.settings().arguments.clone();
        let array = arguments.into_value(access)?;
        access.scope.stone(array).map(|()| array)
    })
}

impl<'s> Access<'_, 's> {
    /// What this heap has made under `key`, if anything.
    pub(crate) fn made(&self, key: &Made) -> Option<Local<'s>> {
        self.realm.made.get(key).map(|handle| own(self.scope, handle))
    }

    /// The same, but made now if need be.
    pub(crate) fn once(&mut self, key: Made, make: impl FnOnce(&mut Self) -> Outcome<Local<'s>>) -> Outcome<Local<'s>> {
        if let Some(value) = self.made(&key) {
            return Ok(value);
        }
        let value = make(self)?;
        self.realm.made.insert(key, self.scope.keep(value));
        Ok(value)
    }

    /// An argument of a builtin, which disrupts if that is unsuitable.
    pub(crate) fn argument<T: crate::FromValue>(&mut self, position: usize) -> Outcome<T> {
        Ok(crate::convert::FromArgument::from_argument(position, self)?)
    }
}
