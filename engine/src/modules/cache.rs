//! Remembering what a loader has answered, and compiling each file once.

use std::ffi::OsString;
use std::path::Path;
use std::sync::{Arc, LazyLock, Mutex, Weak};

use hashbrown::HashMap;
use pit_runtime::{Budget, Fault, HandleScope, Outcome, Reservation};

use super::Source;
use crate::error::Error;
use crate::script::{Compiled, Script, ScriptKind};
use crate::system::sync::lock;

/// Compiling needs about this much memory for each byte of source, at the most.
const MEMORY_PER_SOURCE_BYTE: usize = 64;

/// The file that asks, the name that it asks for, and the kind.
pub(crate) type RequestKey = (Arc<str>, String, ScriptKind);

/// A loader's answer that is not in the [`LoaderCache`] yet. It is kept so that a call that is set back need not ask
/// the loader twice.
pub(crate) struct LoaderAnswer(pub RequestKey, pub Option<Source>);

/// The answers that one engine has had from its loader.
pub(crate) struct LoaderCache {
    answers: HashMap<RequestKey, Option<Script>>,
    memory: Reservation,
}

impl LoaderCache {
    pub fn new(budget: &Arc<Budget>) -> LoaderCache {
        LoaderCache { answers: HashMap::new(), memory: Reservation::new(Arc::clone(budget)) }
    }

    /// The answer to a request, if it is known. The answer may be that there is no such file.
    pub fn get(&self, key: &RequestKey) -> Option<Option<Script>> {
        self.answers.get(key).cloned()
    }

    pub fn insert(&mut self, key: &RequestKey, answer: Option<Script>) -> Outcome<()> {
        self.memory.grow(4 * size_of_val(key) + key.1.len())?;
        self.answers.insert(key.clone(), answer);
        Ok(())
    }

    pub fn clear(&mut self) {
        self.answers.clear();
        self.memory.shrink(usize::MAX);
    }
}

/// Compiles a file, unless some engine in the process still holds a script of the same name and contents. If the file
/// does not compile, `to_fault` turns the error into the script's disruption.
pub(crate) fn compile_once(
    scope: &mut HandleScope,
    source: &Source,
    kind: ScriptKind,
    to_fault: impl FnOnce(Error) -> Fault,
) -> Outcome<Script> {
    type Key = (OsString, ScriptKind, u64);
    static SCRIPTS: LazyLock<Mutex<HashMap<Key, Weak<Compiled>>>> = LazyLock::new(Mutex::default);
    // The hasher is seeded at random, so no script can choose contents that collide.
    static HASHER: LazyLock<std::hash::RandomState> = LazyLock::new(Default::default);

    // The charge is the same whether or not the script is already compiled, so that fuel stays deterministic.
    scope.charge(source.contents.len())?;
    let key = (source.name.clone(), kind, std::hash::BuildHasher::hash_one(&*HASHER, &source.contents));
    if let Some(script) = lock(&SCRIPTS).get(&key).and_then(Script::upgrade) {
        return Ok(script);
    }
    scope.reserve_scratch(source.contents.len().saturating_mul(MEMORY_PER_SOURCE_BYTE))?;
    let script = Script::from_bytes_at(kind, Path::new(&source.name), &source.contents).map_err(to_fault)?;
    // Another thread may have compiled the file meanwhile. All threads must share one script, since a cycle of modules
    // is found by comparing units.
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
