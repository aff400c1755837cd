//! Looking inside: bytecode, traces, profiles and statistics.

mod profile;

use std::fmt::Write;
use std::time::{Duration, Instant};

use pit_linker::escape;
use pit_linker::inspect::Inspection;
use pit_runtime::Outcome;
pub use profile::{FunctionProfile, LineProfile, Profile};

use self::profile::Samples;
use crate::convert::Access;
use crate::error::File;
use crate::globals::Around;
use crate::shared::lock;
use crate::value::brief;
use crate::{Engine, Function, IntoValue, Location, Result, Script};

/// How often the profiler looks.
pub(crate) const SAMPLE_PERIOD: Duration = Duration::from_micros(500);

/// What all the actors of an engine add to.
#[derive(Default)]
pub(crate) struct Observations {
    compile_time: Duration,
    link_time: Duration,
    samples: Samples,
}

impl Observations {
    pub fn note_build(&mut self, compile_time: Duration, link_time: Duration) {
        self.compile_time += compile_time;
        self.link_time += link_time;
    }
}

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
            &Around::new(&self.realm, script.unit()),
            script.source().map(|source| &**source),
        )
        .map_err(|problems| script.link_error(problems))
    }

    /// The bytecode of the script that a function is from, and the function's position in it. An intrinsic or a host
    /// function has none.
    pub fn inspect_function(&mut self, function: &Function) -> Result<Option<(Inspection, usize)>> {
        let code = self.with_heap(|access| Ok(function.into_value(access)?.function_code()))?;
        Ok(code.and_then(|(code, position)| {
            let inspection = Inspection::new(
                &code.image().unit,
                &Around::new(&self.realm, &code.image().unit),
                code.source().map(|source| &**source),
            );
            Some((inspection.ok()?, position))
        }))
    }

    /// Where a function is written. An intrinsic or a host function has no place.
    pub fn locate_function(&mut self, function: &Function) -> Result<Option<Location>> {
        let code = self.with_heap(|access| Ok(function.into_value(access)?.function_code()))?;
        Ok(code.map(|(code, position)| {
            let unit = &code.image().unit;
            File::of_unit(unit, code.source()).locate(unit.functions[position].span)
        }))
    }

    /// Sends each instruction to the sink's `trace` channel before it runs, with the values of its operands.
    pub fn set_tracing(&mut self, is_tracing: bool) {
        self.configure(|settings| settings.is_tracing = is_tracing);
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
            lock(&self.realm.shared.observations).samples = Samples::default();
        }
        self.configure(|settings| settings.is_profiling = is_profiling);
    }

    /// Where the time has gone while the profiler was on, in all actors.
    pub fn profile(&self) -> Profile {
        lock(&self.realm.shared.observations).samples.profile()
    }

    /// What the engine has done so far.
    pub fn statistics(&self) -> Statistics {
        let (heap, observations) = (self.machine.statistics(), lock(&self.realm.shared.observations));
        Statistics {
            compile_time: observations.compile_time,
            link_time: observations.link_time,
            fuel_burnt: self.machine.fuel_burnt(),
            bytes_allocated: heap.bytes_allocated,
            peak_heap_bytes: heap.peak_bytes,
            memory_used: self.realm.shared.budget.memory_used(),
            young_collections: heap.young_collections,
            full_collections: heap.full_collections,
            total_pause: heap.total_pause,
            longest_pause: heap.longest_pause,
        }
    }

    /// Looks at a script that has stopped to be watched.
    #[cold]
    pub(crate) fn observe(&mut self, last_sample: &mut Option<Instant>) {
        if self.realm.shared.settings().is_tracing {
            // A trace that cannot be written must not change what the script does.
            let _ = self.access(trace_instruction);
        } else {
            let now = Instant::now();
            let time = last_sample.replace(now).map_or(SAMPLE_PERIOD, |last| now - last);
            let calls = self.machine.trace(profile::DEEPEST);
            lock(&self.realm.shared.observations).samples.add(&calls, time);
        }
    }
}

fn trace_instruction(access: &mut Access) -> Outcome<()> {
    let Some(place) = access.scope.machine().trace(1).pop() else { return Ok(()) };
    let image = place.code.image();
    let function = image.function_at(place.offset);
    let position = format!(
        "{}:{}",
        escape::line(image.unit.function_name(function)),
        image.unit.line_of(image.span_at(place.offset).start)
    );
    let offset = place.offset - image.functions[function].code.start;
    let mut line = format!("{position:<20} {offset:>5}  {:<44}", pit_linker::describe(image, place.offset as usize));
    for (position, input) in access.scope.current_inputs().into_iter().enumerate() {
        let _ = write!(line, "{} {}", if position == 0 { " ←" } else { "," }, brief(access.scope, input)?);
    }
    access.realm.shared.output.write_and_wait("trace", &format!("{}\n", escape::line(line.trim_end())))
}
