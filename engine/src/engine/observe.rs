//! Looking inside: bytecode, traces, profiles and statistics.

use std::time::Duration;

use pit_linker::inspect::Inspection;

use super::Engine;
use crate::convert::IntoValue;
use crate::error::{Location, Result, SourceFile};
use crate::library::LinkEnvironment;
use crate::profile::{Profile, Samples};
use crate::script::Script;
use crate::system::sync::lock;
use crate::value::Function;

/// What an engine has done so far. The figures about the heap and fuel are those of the root actor.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Statistics {
    /// The time that it took to compile, or to load, the scripts that it has linked.
    pub compile_time: Duration,
    /// The time that it took to link them.
    pub link_time: Duration,
    /// All the fuel that has been burnt.
    pub fuel_burnt: u64,
    /// The size of all the objects that were made.
    pub bytes_allocated: u64,
    /// The most memory that the heap has held.
    pub peak_heap_bytes: usize,
    /// The memory that counts against the cap now, in all actors.
    pub memory_used: usize,
    /// Collections of the young generation alone.
    pub young_collections: u64,
    /// Collections of the whole heap.
    pub full_collections: u64,
    /// The time of all collections.
    pub total_pause: Duration,
    /// The time of the longest one.
    pub longest_pause: Duration,
}

/// Looking inside.
impl Engine {
    /// The bytecode of a script before and after it is linked against this engine's globals. Nothing is run.
    ///
    /// ```
    /// use pit_engine::inspect::Stage;
    /// use pit_engine::{Engine, Script, ScriptKind};
    ///
    /// let script = Script::compile(ScriptKind::Program, "sum.ce", "def sum = (a, b) => a + b")?;
    /// let inspection = Engine::new().inspect(&script)?;
    /// assert_eq!(inspection.functions[1].name, "sum");
    /// assert!(inspection.totals(Stage::Opt).bytes < inspection.totals(Stage::Pre).bytes);
    /// # Ok::<(), pit_engine::Error>(())
    /// ```
    pub fn inspect(&self, script: &Script) -> Result<Inspection> {
        Inspection::new(
            script.unit(),
            &LinkEnvironment::new(&self.isolate.realm, script.unit().kind),
            script.source().map(|source| &**source),
        )
        .map_err(|problems| script.link_error(problems))
    }

    /// The bytecode of the script that a function is from, and the function's position in it. An intrinsic or a host
    /// function has none.
    pub fn inspect_function(&mut self, function: &Function) -> Result<Option<(Inspection, usize)>> {
        let code = self.isolate.with_heap(|cx| Ok(function.into_value(&mut cx.access())?.function_code()))?;
        Ok(code.and_then(|(code, position)| {
            let inspection = Inspection::new(
                &code.image().unit,
                &LinkEnvironment::new(&self.isolate.realm, code.image().unit.kind),
                code.source().map(|source| &**source),
            );
            Some((inspection.ok()?, position))
        }))
    }

    /// Where a function is written. An intrinsic or a host function has no place.
    pub fn locate_function(&mut self, function: &Function) -> Result<Option<Location>> {
        let code = self.isolate.with_heap(|cx| Ok(function.into_value(&mut cx.access())?.function_code()))?;
        Ok(code.map(|(code, position)| {
            let unit = &code.image().unit;
            SourceFile::of_unit(unit, code.source()).locate(unit.functions[position].span)
        }))
    }

    /// Sends each instruction to the sink's `trace` channel before it runs, with the values of its operands.
    pub fn set_tracing(&mut self, is_tracing: bool) {
        self.isolate.configure(|settings| settings.is_tracing = is_tracing);
    }

    /// Starts or stops the profiler, which costs nothing while it is off. Starting it forgets earlier samples.
    ///
    /// ```
    /// # let mut engine = pit_engine::Engine::new();
    /// engine.set_profiling(true);
    /// engine.eval::<()>("function spin() { for (var i = 0; i < 10000; i++); }")?;
    /// while engine.profile().functions.is_empty() {
    ///     engine.eval::<()>("spin()")?;
    /// }
    /// let profile = engine.profile();
    /// assert!(profile.functions.iter().all(|function| function.self_time <= function.total_time));
    /// # Ok::<(), pit_engine::Error>(())
    /// ```
    pub fn set_profiling(&mut self, is_profiling: bool) {
        if is_profiling {
            lock(&self.isolate.realm.shared.observations).samples = Samples::default();
        }
        self.isolate.configure(|settings| settings.is_profiling = is_profiling);
    }

    /// Where the time has gone while the profiler was on, in all actors.
    pub fn profile(&self) -> Profile {
        lock(&self.isolate.realm.shared.observations).samples.profile()
    }

    /// What the engine has done so far.
    pub fn statistics(&self) -> Statistics {
        let (heap, observations) = (self.isolate.machine.statistics(), lock(&self.isolate.realm.shared.observations));
        Statistics {
            compile_time: observations.compile_time,
            link_time: observations.link_time,
            fuel_burnt: self.isolate.machine.fuel_burnt(),
            bytes_allocated: heap.bytes_allocated,
            peak_heap_bytes: heap.peak_bytes,
            memory_used: self.isolate.realm.shared.budget.memory_used(),
            young_collections: heap.young_collections,
            full_collections: heap.full_collections,
            total_pause: heap.total_pause,
            longest_pause: heap.longest_pause,
        }
    }
}
