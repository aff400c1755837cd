//! Library code that is written in ƿit.

use std::sync::OnceLock;

use super::linking::{LinkEnvironment, begin_code};
use crate::error::{LIBRARY, Result};
use crate::isolate::{CacheKey, Isolate};
use crate::script::{Script, ScriptKind};
use crate::value::Value;

/// A module that a process compiles once, and that each heap runs once. It can name only intrinsics.
pub(crate) struct LibrarySource {
    name: &'static str,
    source: &'static str,
    script: OnceLock<Result<Script>>,
}

impl LibrarySource {
    /// No other library source may have the same `name`.
    pub const fn new(name: &'static str, source: &'static str) -> LibrarySource {
        LibrarySource { name, source, script: OnceLock::new() }
    }

    /// What the module returns.
    pub fn value_in(&self, isolate: &mut Isolate) -> Result<Value> {
        let key = CacheKey::LibrarySource(self.name);
        if let Some(value) = isolate.realm.cache.get(&key) {
            return Ok(Value(value.clone()));
        }
        let script = self.script.get_or_init(|| Script::compile(ScriptKind::Module, LIBRARY, self.source));
        let script = script.as_ref().map_err(Clone::clone)?;
        let value: Value = isolate.enter(|isolate| {
            let code = LinkEnvironment::of_intrinsics(&isolate.realm.shared).link(script)?;
            begin_code(isolate, &code, script.origin(), false)?;
            isolate.complete()
        })?;
        isolate.realm.cache.insert(key, value.0.clone());
        Ok(value)
    }
}
