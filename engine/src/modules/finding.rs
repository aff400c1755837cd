//! Asking the loader for a file, and compiling each file once.

use std::ffi::OsString;
use std::path::Path;
use std::sync::{Arc, LazyLock, Mutex, Weak};

use hashbrown::HashMap;
use pit_runtime::{Budget, Fault, FaultKind, Outcome, Reservation};

use crate::convert::Access;
use crate::script::Compiled;
use crate::shared::lock;
use crate::{Script, ScriptKind};

/// Asking a loader costs about as much as this many calls.
const FUEL_PER_SEARCH: usize = 2048;

/// Compiling needs about this much memory for each byte of source, at the most.
const MEMORY_PER_SOURCE_BYTE: usize = 64;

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

impl Request<'_> {
    /// The path of the script that asks. A loader that passes a request on may have changed `from`.
    pub(super) fn asker(&self) -> &Path {
        if self.path.to_string_lossy() == self.from { self.path } else { Path::new(self.from) }
    }
}

/// A file that a [`Loader`] has found.
#[derive(Clone, Debug)]
pub struct Source {
    name: OsString,
    contents: Vec<u8>,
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

/// The file that asks, the name that it asks for, and the kind.
type Question = (Arc<str>, String, ScriptKind);

/// A loader's answer that is not in [`Found`] yet. If the call is set back, the loader need not be asked twice.
pub(crate) struct Loaded(Question, Option<Source>);

/// The answers that one engine has had from its loader.
pub(crate) struct Found {
    answers: HashMap<Question, Option<Script>>,
    memory: Reservation,
}

impl Found {
    pub fn new(budget: &Arc<Budget>) -> Found {
        Found { answers: HashMap::new(), memory: Reservation::new(Arc::clone(budget)) }
    }

    pub fn clear(&mut self) {
        self.answers.clear();
        self.memory.shrink(usize::MAX);
    }
}

/// The file that `name` stands for in the file `origin`, if there is one.
pub(crate) fn find(access: &mut Access, origin: &Arc<str>, name: &str, kind: ScriptKind) -> Outcome<Option<Script>> {
    let shared = Arc::clone(&access.realm.shared);
    let key = (Arc::clone(origin), name.to_owned(), kind);
    if let Some(answer) = lock(&shared.found).answers.get(&key) {
        return Ok(answer.clone());
    }
    let Some(loader) = shared.settings().loader.clone() else { return Ok(None) };
    access.scope.charge(FUEL_PER_SEARCH)?;
    let loaded = match access.realm.loaded.take().filter(|loaded| loaded.0 == key) {
        Some(loaded) => loaded,
        None => {
            let path = super::origin::path_of(origin);
            let request = Request { name, kind, from: &path.to_string_lossy(), path: &path };
            Box::new(Loaded(key, loader.load(&request).map_err(|message| Fault::new(FaultKind::Module, message))?))
        }
    };
    let script = remember(access, &loaded);
    if script.as_ref().is_err_and(|fault| fault.limit().is_some()) {
        access.realm.loaded = Some(loaded);
    }
    script
}

/// Compiles what a loader has given, and keeps the answer.
fn remember(access: &mut Access, Loaded(key, source): &Loaded) -> Outcome<Option<Script>> {
    let (_, name, kind) = key;
    let script = source.as_ref().map(|source| compile_once(access, source, *kind)).transpose()?;
    if script.is_some() || super::core_names().any(|core| core == name) {
        let mut found = lock(&access.realm.shared.found);
        found.memory.grow(4 * size_of_val(key) + name.len())?;
        found.answers.insert(key.clone(), script.clone());
        access.scope.keep_fuel(FUEL_PER_SEARCH + source.as_ref().map_or(0, |source| source.contents.len()));
    }
    Ok(script)
}

/// Compiles a file, unless some engine in the process still has it from the same contents.
fn compile_once(access: &mut Access, source: &Source, kind: ScriptKind) -> Outcome<Script> {
    type Key = (OsString, ScriptKind, u64);
    static SCRIPTS: LazyLock<Mutex<HashMap<Key, Weak<Compiled>>>> = LazyLock::new(Mutex::default);
    // Its keys are random, so no script can choose contents that collide.
    static HASHER: LazyLock<std::hash::RandomState> = LazyLock::new(Default::default);

    // The charge is the same whether or not another engine has been here, so that fuel stays deterministic.
    access.scope.charge(source.contents.len())?;
    let key = (source.name.clone(), kind, std::hash::BuildHasher::hash_one(&*HASHER, &source.contents));
    if let Some(script) = lock(&SCRIPTS).get(&key).and_then(Script::upgrade) {
        return Ok(script);
    }
    access.scope.reserve_scratch(source.contents.len().saturating_mul(MEMORY_PER_SOURCE_BYTE))?;
    let script = Script::from_bytes_at(kind, Path::new(&source.name), &source.contents)
        .map_err(|error| error.with_link_errors(access.realm).to_fault())?;
    // Another thread may have compiled it meanwhile. All must share one script, or a cycle could be missed.
    let mut scripts = lock(&SCRIPTS);
    if let Some(first) = scripts.get(&key).and_then(Script::upgrade) {
        return Ok(first);
    }
    if scripts.len() == scripts.capacity() {
        scripts.retain(|_, script| script.strong_count() > 0);
    }
    scripts.insert(key, script.downgrade());
    Ok(script)
}
