//! Looking at a running script, for the tracer and the profiler.

use std::fmt::Write;
use std::time::Instant;

use pit_linker::escape;
use pit_runtime::Outcome;

use super::{Context, Isolate};
use crate::profile::{MAX_SAMPLE_DEPTH, SAMPLE_PERIOD};
use crate::system::sync::lock;
use crate::value::brief;

impl Isolate {
    /// Traces the next instruction or takes a sample, after the machine has stopped for that.
    #[cold]
    pub(super) fn observe(&mut self, last_sample: &mut Option<Instant>) {
        if self.realm.shared.settings().is_tracing {
            // A trace that cannot be written must not change what the script does.
            let _ = self.with_context(trace_instruction);
        } else {
            let now = Instant::now();
            let time = last_sample.replace(now).map_or(SAMPLE_PERIOD, |last| now - last);
            let calls = self.machine.trace(MAX_SAMPLE_DEPTH);
            lock(&self.realm.shared.observations).samples.add(&calls, time);
        }
    }
}

fn trace_instruction(cx: &mut Context) -> Outcome<()> {
    let Some(place) = cx.scope.machine().trace(1).pop() else { return Ok(()) };
    let image = place.code.image();
    let function = image.function_at(place.offset);
    let position = format!(
        "{}:{}",
        escape::line(image.unit.function_name(function)),
        image.unit.line_of(image.span_at(place.offset).start)
    );
    let offset = place.offset - image.functions[function].code.start;
    let mut line = format!("{position:<20} {offset:>5}  {:<44}", pit_linker::describe(image, place.offset as usize));
    for (position, input) in cx.scope.current_inputs().into_iter().enumerate() {
        let _ = write!(line, "{} {}", if position == 0 { " ←" } else { "," }, brief(cx.scope, input)?);
    }
    cx.realm.shared.output.write_and_wait("trace", &format!("{}\n", escape::line(line.trim_end())))
}
