//! Compiled scripts, and the files that hold them.

mod origin;

use std::cell::RefCell;
use std::path::Path;
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use origin::origin_of;
pub(crate) use origin::path_of;
use pit_linker::{Globals, Problem, Provided, Unit, UnitKind, pitc};
use pit_runtime::Code;

use crate::decode::{clean, decode};
use crate::error::{Error, ErrorKind, Result, SourceFile};
use crate::profile::Observations;
use crate::system::files::{self, Replace, read_at_most};
use crate::system::sync::lock;

/// The largest file that is read. A compiled file can be several times the size of its source.
const MAX_FILE_BYTES: usize = 4 * pit_frontend::MAX_SOURCE_BYTES;

/// How many linked versions of one script are kept, for engines whose globals differ.
const LINK_CACHE_SIZE: usize = 4;

/// What a script is for, which decides what its top level may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ScriptKind {
    /// As for [`Engine::eval`](crate::Engine::eval): its top-level names become globals, and its value is that of its
    /// last statement.
    Eval,
    /// As a `.ce` file: its top-level names are private, and it has no value.
    Program,
    /// As a `.cm` file: its top-level names are private, and its value is what it returns.
    Module,
}

/// Compiled code, which any number of engines on any threads can run. A clone shares it.
///
/// Names are resolved when an engine first runs it, so it does not depend on any host's globals.
///
/// ```
/// use pit_engine::{Engine, Script, ScriptKind};
///
/// let script = Script::compile(ScriptKind::Eval, "price.ce", "amount * 1.25")?;
/// for amount in [4, 8] {
///     let mut engine = Engine::new();
///     engine.set_global("amount", amount)?;
///     assert_eq!(engine.run::<i32>(&script)?, amount * 5 / 4);
/// }
/// # Ok::<(), pit_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct Script(Arc<Compiled>);

pub(crate) struct Compiled {
    unit: Arc<Unit>,
    source: Option<Arc<str>>,
    /// Where `use` starts from. For a compiled file this is the compiled file's own path, and not that of its source.
    origin: Arc<str>,
    compile_time: Duration,
    link_cache: Mutex<Vec<LinkedCode>>,
}

/// Linked code, and what each outside name resolved to when the code was linked.
struct LinkedCode {
    code: Arc<Code>,
    assumed: Vec<(String, Option<Provided>)>,
}

/// Wraps some globals, and records each lookup with its result.
struct RecordingGlobals<'a>(&'a dyn Globals, RefCell<Vec<(String, Option<Provided>)>>);

impl Globals for RecordingGlobals<'_> {
    fn lookup(&self, name: &str) -> Option<Provided> {
        let provided = self.0.lookup(name);
        self.1.borrow_mut().push((name.to_owned(), provided));
        provided
    }

    fn names(&self) -> Vec<String> {
        self.0.names()
    }
}

impl std::fmt::Debug for Script {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_tuple("Script").field(&self.name()).finish()
    }
}

impl Script {
    /// Compiles source. Errors and traces call it `name`.
    pub fn compile(kind: ScriptKind, name: &str, source: &str) -> Result<Script> {
        Script::compile_at(kind, Path::new(name), source)
    }

    fn compile_at(kind: ScriptKind, path: &Path, source: &str) -> Result<Script> {
        let name = &*path.to_string_lossy();
        let kind = match kind {
            ScriptKind::Eval => UnitKind::Eval,
            ScriptKind::Program => UnitKind::Program,
            ScriptKind::Module => UnitKind::Module,
        };
        let (started, source): (_, Arc<str>) = (Instant::now(), clean(source).into());
        match pit_frontend::compile(name, &source, kind) {
            Ok(unit) => Ok(Script::of(unit, Some(source), path, started)),
            Err(problems) => Err(Error::of_source(problems, name, source, kind)),
        }
    }

    /// Reads the contents of a file: a compiled script, or source of this `kind` in UTF-8 or UTF-16.
    ///
    /// Any bytes are safe to load. A compiled script that was cut short or changed is refused, here or when it is run.
    ///
    /// ```
    /// # use pit_engine::{Engine, Script, ScriptKind};
    /// let bytes = Script::compile(ScriptKind::Eval, "sum.ce", "1 + 2")?.to_bytes();
    /// let script = Script::from_bytes(ScriptKind::Eval, "sum.pitc", &bytes)?;
    /// assert_eq!(Engine::new().run::<i32>(&script)?, 3);
    /// assert!(Script::from_bytes(ScriptKind::Eval, "sum.pitc", &bytes[..20]).is_err());
    /// # Ok::<(), pit_engine::Error>(())
    /// ```
    pub fn from_bytes(kind: ScriptKind, name: &str, bytes: &[u8]) -> Result<Script> {
        Script::from_bytes_at(kind, Path::new(name), bytes)
    }

    /// As [`Script::from_bytes`], for a file whose path may not be UTF-8.
    pub(crate) fn from_bytes_at(kind: ScriptKind, path: &Path, bytes: &[u8]) -> Result<Script> {
        let (started, name) = (Instant::now(), &*path.to_string_lossy());
        if pitc::is_compiled(bytes) || name.ends_with(".pitc") {
            let unit =
                pitc::decode(bytes).map_err(|problem| Error::of_problems(vec![problem], &SourceFile::named(name)))?;
            return Ok(Script::of(unit, None, path, started));
        }
        Script::compile_at(kind, path, &decode(bytes).map_err(|error| Error::undecodable(name, &error))?)
    }

    /// Reads a file as [`Script::from_bytes`] does. Source is a module if its name ends in `.cm`, or else a program.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Script> {
        let (path, name) = (path.as_ref(), path.as_ref().to_string_lossy());
        let bytes = read_at_most(path, MAX_FILE_BYTES)
            .map_err(|error| Error::new(ErrorKind::Io, format!("cannot read {name}: {error}")))?;
        let kind = if path.extension().is_some_and(|extension| extension == "cm") {
            ScriptKind::Module
        } else {
            ScriptKind::Program
        };
        Script::from_bytes_at(kind, path, &bytes)
    }

    /// The contents of a `.pitc` file. The same source and name always give the same bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        pitc::encode(&self.0.unit)
    }

    /// Writes a `.pitc` file. If that fails, a file that was there is unchanged.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        files::write(path, &self.to_bytes(), Replace::File)
            .map_err(|error| Error::new(ErrorKind::Io, format!("cannot write {}: {error}", path.display())))
    }

    /// The name that it was compiled under.
    pub fn name(&self) -> &str {
        &self.0.unit.name
    }

    fn of(unit: Unit, source: Option<Arc<str>>, path: &Path, started: Instant) -> Script {
        let (unit, compile_time) = (Arc::new(unit), started.elapsed());
        Script(Arc::new(Compiled { unit, source, origin: origin_of(path), compile_time, link_cache: Mutex::default() }))
    }

    pub(crate) fn unit(&self) -> &Arc<Unit> {
        &self.0.unit
    }

    pub(crate) fn source(&self) -> Option<&Arc<str>> {
        self.0.source.as_ref()
    }

    pub(crate) fn origin(&self) -> &Arc<str> {
        &self.0.origin
    }

    pub(crate) fn downgrade(&self) -> Weak<Compiled> {
        Arc::downgrade(&self.0)
    }

    pub(crate) fn upgrade(weak: &Weak<Compiled>) -> Option<Script> {
        weak.upgrade().map(Script)
    }

    /// The code for this link environment. The script is linked only if no cached version fits, and the time of linking
    /// is added to `observations`.
    pub(crate) fn link(
        &self,
        environment: &dyn Globals,
        optimized: bool,
        observations: &Mutex<Observations>,
    ) -> Result<Arc<Code>> {
        let mut link_cache = lock(&self.0.link_cache);
        let fits = |linked: &&LinkedCode| {
            linked.code.image().optimized == optimized
                && linked.assumed.iter().all(|(name, provided)| environment.lookup(name) == *provided)
        };
        if let Some(linked) = link_cache.iter().find(fits) {
            return Ok(Arc::clone(&linked.code));
        }
        let (started, globals) = (Instant::now(), RecordingGlobals(environment, RefCell::default()));
        let image =
            pit_linker::link(&self.0.unit, &globals, optimized).map_err(|problems| self.link_error(problems))?;
        let code = Code::new(image, self.0.source.clone());
        let compile_time = if link_cache.is_empty() { self.0.compile_time } else { Duration::ZERO };
        lock(observations).note_build(compile_time, started.elapsed());
        link_cache.truncate(LINK_CACHE_SIZE - 1);
        link_cache.insert(0, LinkedCode { code: Arc::clone(&code), assumed: globals.1.into_inner() });
        Ok(code)
    }

    pub(crate) fn file(&self) -> SourceFile {
        SourceFile::of_unit(&self.0.unit, self.source())
    }

    pub(crate) fn link_error(&self, mut problems: Vec<Problem>) -> Error {
        if let Some(source) = self.source() {
            let unknown = problems.iter_mut().filter(|problem| problem.kind == pit_linker::ProblemKind::UnknownName);
            unknown.for_each(|problem| pit_frontend::explain_unknown_name(problem, source));
        }
        Error::of_problems(problems, &self.file())
    }
}
