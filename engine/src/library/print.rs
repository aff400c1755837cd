//! `print` and `log`.

use std::sync::Arc;
use std::task::Poll;

use pit_runtime::{HandleScope, Local, Outcome};

use crate::error::describe_calls;
use crate::isolate::{CallStatus, Completion, Context, Wait, WaitKind};
use crate::system::output::{CONSOLE, ERROR, Written};

/// Writing a line costs about as much as this many calls.
const FUEL_PER_LINE: usize = 16;

/// `log.error` looks at this many calls for its trace.
const TRACE_DEPTH: usize = 64;

/// Adds `count` values to `line`, with spaces between them and a line end after. `show` gives the text of the value at
/// a position.
fn join<'s>(
    mut line: String,
    count: usize,
    show: impl Fn(&mut HandleScope<'s>, usize) -> Outcome<String>,
    cx: &mut Context<'_, 's>,
) -> Outcome<String> {
    cx.scope.charge(FUEL_PER_LINE)?;
    for position in 0..count {
        let shown = show(cx.scope, position)?;
        if line.is_empty() && position == 0 {
            cx.scope.charge(shown.len() / 16)?;
            line = shown;
            continue;
        }
        cx.access().charge_copy(shown.len())?;
        line.extend([if position > 0 { " " } else { "" }, &shown]);
    }
    line.reserve_exact(1);
    line.push('\n');
    Ok(line)
}

pub(super) fn print(cx: &mut Context) -> Outcome<CallStatus> {
    let count = cx.scope.argument_count();
    let line = join(String::new(), count, |scope, position| scope.display(scope.argument(position)), cx)?;
    write(cx, CONSOLE, &line)
}

pub(super) fn log(cx: &mut Context) -> Outcome<CallStatus> {
    let (channel, values) = (cx.scope.argument(0), cx.scope.argument(1));
    let (Some(channel), Some(count)) = (cx.scope.read_text(channel)?, values.array_length()) else {
        return cx.answer_now(Local::NULL);
    };
    let prefix = match channel.as_str() {
        CONSOLE => String::new(),
        _ if channel == ERROR || cx.realm.shared.settings().log_channels.contains(&channel) => {
            format!("{channel}: ")
        }
        _ => return cx.answer_now(Local::NULL),
    };
    let mut line = join(prefix, count, |scope, index| scope.json(values.element(index)), cx)?;
    if channel == ERROR {
        line += &describe_calls(cx.scope.machine(), TRACE_DEPTH);
        cx.scope.charge(line.len())?;
    }
    write(cx, &channel, &line)
}

/// Writes `text`, and ends the call. If the reader is behind, the call waits until it has caught up.
pub(super) fn write(cx: &mut Context, channel: &str, text: &str) -> Outcome<CallStatus> {
    let shared = &cx.realm.shared;
    if !cx.realm.shares_thread {
        shared.output.write_and_wait(channel, text)?;
    } else if shared.output.write(channel, text)? == Written::Backlog {
        let shared = Arc::clone(shared);
        let flushed = std::future::poll_fn(move |context| match shared.poll_flush(Some(context.waker())) {
            Ok(Written::Backlog) => Poll::Pending,
            flushed => Poll::Ready(Completion::of(|_| flushed.map(|_| Local::NULL))),
        });
        return Ok(CallStatus::Waits(Wait::new(WaitKind::Finite, flushed)));
    }
    cx.answer_now(Local::NULL)
}
