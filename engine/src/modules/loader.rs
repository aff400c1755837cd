//! The interface through which a host supplies files.

use std::ffi::OsString;
use std::path::Path;

use crate::script::ScriptKind;

/// What `use` or `$start` asks a [`Loader`] for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Request<'a> {
    /// What the script passed, such as `lib/tickets`.
    pub name: &'a str,
    /// [`ScriptKind::Module`] for `use`, and [`ScriptKind::Program`] for `$start`.
    pub kind: ScriptKind,
    /// The name of the script that asks.
    pub from: &'a str,
    /// The path behind `from`, which may not be UTF-8.
    path: &'a Path,
}

impl<'a> Request<'a> {
    pub(crate) fn new(name: &'a str, kind: ScriptKind, from: &'a str, path: &'a Path) -> Request<'a> {
        Request { name, kind, from, path }
    }

    /// The path of the script that asks. A loader that passes a request on may have changed `from`.
    pub(super) fn asker(&self) -> &Path {
        if self.path.to_string_lossy() == self.from { self.path } else { Path::new(self.from) }
    }
}

/// A file that a [`Loader`] has found.
#[derive(Clone, Debug)]
pub struct Source {
    pub(super) name: OsString,
    pub(crate) contents: Vec<u8>,
}

impl Source {
    /// `contents` is source, or a compiled script. Errors show `name`, and files of one name are one module.
    pub fn new(name: impl Into<String>, contents: impl Into<Vec<u8>>) -> Source {
        Source { name: name.into().into(), contents: contents.into() }
    }

    pub(super) fn at(path: &Path, contents: Vec<u8>) -> Source {
        Source { name: path.into(), contents }
    }
}

/// Finds the files that `use` and `$start` ask for. [`FileLoader`](crate::FileLoader) is one, and so is a closure.
///
/// ```
/// use pit_engine::{Engine, Request, Source};
///
/// let mut engine = Engine::new();
/// engine.set_loader(|request: &Request| {
///     Ok((request.name == "double").then(|| Source::new("double.cm", "return n => 2 * n")))
/// });
/// assert_eq!(engine.eval::<i32>("use('double')(21)")?, 42);
/// # Ok::<(), pit_engine::Error>(())
/// ```
pub trait Loader: Send + Sync + 'static {
    /// Gives the file, or `None` to let the core modules be tried. An `Err` is the message of a disruption of kind
    /// `module`. An engine asks only once for each request that succeeds.
    fn load(&self, request: &Request) -> Result<Option<Source>, String>;
}

impl<F: Fn(&Request) -> Result<Option<Source>, String> + Send + Sync + 'static> Loader for F {
    fn load(&self, request: &Request) -> Result<Option<Source>, String> {
        self(request)
    }
}
