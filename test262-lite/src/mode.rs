//! The ways of running a program, all of which must give the same outcome.

use std::fmt;
use std::sync::mpsc;
use std::time::Duration;

use pit_engine::{Activity, Engine, Error, ErrorKind, Limit, Progress, Result, Script, ScriptKind};

/// Far more than any case needs, so that an endless loop fails the case and does not hang the tests.
const FUEL: u64 = 2_000_000_000;

const MAX_MEMORY: usize = 1 << 30;

/// The first cap that [`Mode::Capped`] tries.
const LEAST_MEMORY: usize = 32 << 10;

/// The simulated clock stands still while actors are busy, except that it gains a second after this many rounds.
const ROUNDS_PER_SECOND: u32 = 2000;

/// One way of running a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// As `pit run` does.
    Optimized,
    /// As `pit run -O0` does.
    Unoptimized,
    /// With a collection at every chance.
    Stress,
    /// By way of a `.pitc`.
    Compiled,
    /// Paused and resumed after every few units of fuel.
    Sliced,
    /// Under the smallest memory cap, a power of two, that the program fits in. A small cap keeps the nursery small.
    Capped,
}

/// How a program ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// It ran to its end.
    Success,
    /// It did not compile. Each error has a line of the form `message; help`.
    Refused(String),
    /// Nothing handled a disruption.
    Disrupted {
        /// The kind, if the engine raised it.
        kind: Option<String>,
        /// The place and the message.
        message: String,
    },
    /// It reached a limit.
    Stopped(Limit),
    /// The engine gave some other error, such as a request to exit. No case expects this ending.
    Failed(String),
}

/// What a program printed, how it ended, and what it cost.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// Its standard output.
    pub output: String,
    /// How it ended.
    pub ending: Ending,
    /// The fuel that its root actor burnt.
    pub fuel: u64,
}

impl Outcome {
    /// Whether it printed this and ran to its end.
    pub fn is_success_with(&self, output: &str) -> bool {
        self.ending == Ending::Success && self.output == output
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}-- and ended as {:?}", self.output, self.ending)
    }
}

impl Mode {
    /// Every mode.
    pub const ALL: [Mode; 6] =
        [Mode::Optimized, Mode::Unoptimized, Mode::Stress, Mode::Compiled, Mode::Sliced, Mode::Capped];

    /// Runs a program and its actors, on one thread and a simulated clock.
    pub fn run(self, name: &str, source: &str, prepare: impl Fn(&mut Engine)) -> Outcome {
        let mut cap = if self == Mode::Capped { LEAST_MEMORY } else { MAX_MEMORY };
        loop {
            let outcome = self.run_under(cap, name, source, &prepare);
            if outcome.ending != Ending::Stopped(Limit::Memory) || cap >= MAX_MEMORY {
                return outcome;
            }
            cap *= 2;
        }
    }

    fn run_under(self, cap: usize, name: &str, source: &str, prepare: impl Fn(&mut Engine)) -> Outcome {
        let (sender, printed) = mpsc::channel();
        let mut engine = Engine::new();
        engine.set_sink(move |channel: &str, text: &str| {
            drop((channel == "console").then(|| sender.send(text.to_owned())))
        });
        engine.set_optimize(self != Mode::Unoptimized);
        engine.set_gc_stress(self == Mode::Stress);
        engine.set_fuel(FUEL);
        engine.set_max_memory(cap);
        engine.set_time(Duration::ZERO);
        prepare(&mut engine);
        let result = self.compile(name, source).and_then(|script| self.run_script(&mut engine, &script));
        Outcome {
            output: printed.try_iter().collect(),
            ending: result.map_or_else(|error| ending_of(&error), |()| Ending::Success),
            fuel: engine.statistics().fuel_burnt,
        }
    }

    fn compile(self, name: &str, source: &str) -> Result<Script> {
        let script = Script::compile(ScriptKind::Program, name, source)?;
        if self == Mode::Compiled {
            Script::from_bytes(ScriptKind::Program, name, &script.to_bytes())
        } else {
            Ok(script)
        }
    }

    fn run_script(self, engine: &mut Engine, script: &Script) -> Result<()> {
        engine.start(script)?;
        let mut slices = (0..7).cycle().map(|small| if self == Mode::Sliced { small } else { FUEL });
        while engine.resume(slices.next().unwrap_or(FUEL))? != Progress::Done(()) {}
        let (mut now, mut busy_rounds) = (Duration::ZERO, 0);
        loop {
            match engine.step_actors()? {
                Activity::Waiting(time) => (now, busy_rounds) = (now + time, 0),
                Activity::Busy if busy_rounds == ROUNDS_PER_SECOND => {
                    (now, busy_rounds) = (now + Duration::from_secs(1), 0)
                }
                Activity::Busy => busy_rounds += 1,
                _ => return Ok(()),
            }
            engine.set_time(now);
        }
    }
}

/// Checks that the modes which run the same code have burnt the same fuel. Only [`Mode::Unoptimized`] differs.
pub fn compare_fuel(burnt: &[(Mode, u64)]) -> std::result::Result<(), String> {
    let burnt: Vec<_> = burnt.iter().filter(|(mode, _)| *mode != Mode::Unoptimized).collect();
    if burnt.windows(2).all(|pair| pair[0].1 == pair[1].1) {
        Ok(())
    } else {
        Err(format!("-- the fuel depends on the mode: {burnt:?}"))
    }
}

fn ending_of(error: &Error) -> Ending {
    match error.kind() {
        ErrorKind::Limit(limit) => Ending::Stopped(limit),
        ErrorKind::Compile => {
            let lines = error
                .diagnostics()
                .iter()
                .flat_map(|problem| [problem.message(), "; ", problem.help().unwrap_or_default(), "\n"]);
            Ending::Refused(lines.collect())
        }
        ErrorKind::Disruption => {
            Ending::Disrupted { kind: error.disruption_kind().map(str::to_owned), message: error.to_string() }
        }
        _ => Ending::Failed(error.to_string()),
    }
}
