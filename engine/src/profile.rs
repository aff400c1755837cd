//! Where the time goes: the sampling profiler, and the time of compiling and linking.

use std::cmp::Reverse;
use std::sync::Arc;
use std::time::Duration;

use hashbrown::{HashMap, HashSet};
use pit_runtime::{Code, Place};

/// A sample looks at this many calls, from the innermost out.
pub(crate) const MAX_SAMPLE_DEPTH: usize = 200;

/// How often the profiler takes a sample.
pub(crate) const SAMPLE_PERIOD: Duration = Duration::from_micros(500);

/// The timings and samples of one engine, which all its actors add to.
#[derive(Default)]
pub(crate) struct Observations {
    pub compile_time: Duration,
    pub link_time: Duration,
    pub samples: Samples,
}

impl Observations {
    pub fn note_build(&mut self, compile_time: Duration, link_time: Duration) {
        self.compile_time += compile_time;
        self.link_time += link_time;
    }
}

/// Where the time has gone.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Profile {
    /// The time of all samples.
    pub time: Duration,
    /// Every function that was seen, by falling self time.
    pub functions: Vec<FunctionProfile>,
    /// Every line that was seen running, by falling time.
    pub lines: Vec<LineProfile>,
    /// Each chain of calls that was seen, as positions in `functions` from the outermost in, with its time.
    pub stacks: Vec<(Vec<usize>, Duration)>,
}

/// The time of one function.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FunctionProfile {
    /// Its name, `<anonymous>` or `<top level>`.
    pub name: String,
    /// The script that it is in.
    pub file: String,
    /// The line that it starts on.
    pub line: usize,
    /// The time in its own code, and in the intrinsics that this called.
    pub self_time: Duration,
    /// The same, with the functions that it called.
    pub total_time: Duration,
}

/// The time of one line.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LineProfile {
    /// The script that it is in.
    pub file: String,
    /// Its number, from 1.
    pub line: usize,
    /// What it says, unless the script came from a compiled file.
    pub source: Option<String>,
    /// The time in its own code, and in the intrinsics that this called.
    pub time: Duration,
}

/// An index into [`Samples::codes`], and a function index or a line number within that code.
type SampleKey = (usize, usize);

#[derive(Default)]
pub(crate) struct Samples {
    codes: Vec<Arc<Code>>,
    /// The index in `codes` for the address of each code. No address is reused, since `codes` keeps the code alive.
    positions: HashMap<usize, usize>,
    stacks: HashMap<Vec<SampleKey>, Duration>,
    lines: HashMap<SampleKey, Duration>,
}

impl Samples {
    pub fn add(&mut self, calls: &[Place], time: Duration) {
        let Some(innermost) = calls.first() else { return };
        let image = innermost.code.image();
        let line =
            (self.position_of(&innermost.code), image.unit.line_of(image.span_at(innermost.offset).start) as usize);
        *self.lines.entry(line).or_default() += time;
        let mut stack: Vec<SampleKey> = calls
            .iter()
            .rev()
            .map(|call| (self.position_of(&call.code), call.code.image().function_at(call.offset)))
            .collect();
        stack.dedup();
        *self.stacks.entry(stack).or_default() += time;
    }

    fn position_of(&mut self, code: &Arc<Code>) -> usize {
        *self.positions.entry(Arc::as_ptr(code).addr()).or_insert_with(|| {
            self.codes.push(Arc::clone(code));
            self.codes.len() - 1
        })
    }

    pub fn profile(&self) -> Profile {
        let mut times: HashMap<SampleKey, (Duration, Duration)> = HashMap::new();
        for (stack, &time) in &self.stacks {
            for function in stack.iter().collect::<HashSet<_>>() {
                let (own, total) = times.entry(*function).or_default();
                *own += if stack.last() == Some(function) { time } else { Duration::ZERO };
                *total += time;
            }
        }
        let mut functions: Vec<_> = times.into_iter().collect();
        functions.sort_unstable_by_key(|&(function, times)| (Reverse(times), function));
        let positions: HashMap<SampleKey, usize> =
            functions.iter().enumerate().map(|(position, (function, _))| (*function, position)).collect();
        let mut stacks: Vec<(Vec<usize>, _)> = self
            .stacks
            .iter()
            .map(|(stack, &time)| (stack.iter().map(|function| positions[function]).collect(), time))
            .collect();
        stacks.sort_unstable();
        Profile {
            time: self.stacks.values().sum(),
            functions: functions.into_iter().map(|(function, times)| self.function(function, times)).collect(),
            lines: self.hottest_lines(),
            stacks,
        }
    }

    fn function(&self, (code, function): SampleKey, (self_time, total_time): (Duration, Duration)) -> FunctionProfile {
        let unit = &self.codes[code].image().unit;
        let line = unit.line_of(unit.functions[function].span.start) as usize;
        FunctionProfile {
            name: unit.function_name(function).to_owned(),
            file: unit.name.clone(),
            line,
            self_time,
            total_time,
        }
    }

    fn hottest_lines(&self) -> Vec<LineProfile> {
        let mut lines: Vec<_> = self.lines.iter().collect();
        lines.sort_unstable_by_key(|&(line, time)| (Reverse(time), line));
        let describe = |(&(code, line), &time): (&SampleKey, &Duration)| {
            let (code, unit) = (&self.codes[code], &self.codes[code].image().unit);
            let start =
                line.checked_sub(2).and_then(|before| unit.line_starts.get(before)).map_or(0, |&start| start as usize);
            let source =
                code.source().and_then(|source| source.get(start..)?.lines().next()).map(|text| text.trim().to_owned());
            LineProfile { file: unit.name.clone(), line, source, time }
        };
        lines.into_iter().map(describe).collect()
    }
}
