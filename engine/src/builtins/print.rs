//! `print` and `log`.

use std::sync::Arc;
use std::task::Poll;

use pit_runtime::{HandleScope, Local, Outcome};

use crate::Engine;
use crate::convert::Access;
use crate::host::Flow;
use crate::output::{CONSOLE, ERROR, Written};
use crate::wait::{Supply, Wait, WaitKind};

/// Writing a line costs about as much as this many calls.
const FUEL_PER_LINE: usize = 16;

/// `log.error` looks at this many calls for its trace.
const TRACE_DEPTH: usize = 64;

/// Adds so many values to `line`, with spaces between them and a line end after. `show` gives the one at a position.
fn join<'s>(
    mut line: String,
    count: usize,
    show: impl Fn(&mut HandleScope<'s>, usize) -> Outcome<String>,
    access: &mut Access<'_, 's>,
) -> Outcome<String> {
    access.scope.charge(FUEL_PER_LINE)?;
    for position in 0..count {
        let shown = show(access.scope, position)?;
        if line.is_empty() && position == 0 {
            access.scope.charge(shown.len() / 16)?;
            line = shown;
            continue;
        }
        access.spend(shown.len())?;
        line.extend([if position > 0 { " " } else { "" }, &shown]);
    }
    line.reserve_exact(1);
    line.push('\n');
    Ok(line)
}

pub(super) fn print(access: &mut Access) -> Outcome<Flow> {
    let count = access.scope.argument_count();
    let line = join(String::new(), count, |scope, position| scope.display(scope.argument(position)), access)?;
    write(access, CONSOLE, &line)
}

pub(super) fn log(access: &mut Access) -> Outcome<Flow> {
    let (channel, values) = (access.scope.argument(0), access.scope.argument(1));
    let (Some(channel), Some(count)) = (access.scope.read_text(channel)?, values.array_length()) else {
        return access.answer_now(Local::NULL);
    };
    let prefix = match channel.as_str() {
        CONSOLE => String::new(),
        _ if channel == ERROR || access.realm.shared.settings().log_channels.contains(&channel) => {
            format!("{channel}: ")
        }
        _ => return access.answer_now(Local::NULL),
    };
    let mut line = join(prefix, count, |scope, index| scope.json(values.element(index)), access)?;
    if channel == ERROR {
        line += &Engine::describe_calls(access.scope.machine(), TRACE_DEPTH);
        access.scope.charge(line.len())?;
    }
    write(access, &channel, &line)
}

/// Writes `text`, and ends the call. If the reader is behind, the call waits until it has caught up.
pub(super) fn write(access: &mut Access, channel: &str, text: &str) -> Outcome<Flow> {
    let shared = &access.realm.shared;
    if !access.realm.shares_thread {
        shared.output.write_and_wait(channel, text)?;
    } else if shared.output.write(channel, text)? == Written::Backlog {
        let shared = Arc::clone(shared);
        let flushed = std::future::poll_fn(move |context| match shared.poll_flush(Some(context.waker())) {
            Ok(Written::Backlog) => Poll::Pending,
            flushed => Poll::Ready(Supply::of(|_| flushed.map(|_| Local::NULL))),
        });
        return Ok(Flow::Waits(Wait::new(WaitKind::Finite, flushed)));
    }
    access.answer_now(Local::NULL)
}
