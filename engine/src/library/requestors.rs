//! `sequence`, `fallback`, `parallel`, `race` and `$time_limit`.
//!
//! They are written in ƿit, in `requestors.cm`, so that their callbacks are ordinary calls. The functions here check
//! the arguments, load that file the first time, and pass the call on.

use std::sync::Arc;

use pit_runtime::{Outcome, Reply};

use super::actors::seconds;
use super::source::LibrarySource;
use crate::convert::ConversionError;
use crate::isolate::{CallStatus, Callable, Context};
use crate::value::{Function, local_of};

static MAKERS: LibrarySource = LibrarySource::new("requestors", include_str!("requestors.cm"));

/// The intrinsic `name`, which forwards its calls to the function of that name in `requestors.cm`.
pub(super) fn maker(name: &'static str, _: Arc<str>) -> Callable {
    Callable::Reentrant(Arc::new(move |isolate| {
        let makers = MAKERS.value_in(isolate).map_err(|error| error.to_fault());
        isolate.with_context(|cx| {
            let function = makers.and_then(|makers| {
                check(cx, name)?;
                let name = cx.scope.text(name)?;
                cx.scope.get(local_of(cx.scope, &makers.0), name)
            });
            cx.scope.reply(function.map_or_else(Reply::Fail, Reply::Forward));
        });
        CallStatus::Answered
    }))
}

fn check(cx: &mut Context, name: &str) -> Outcome<()> {
    if name == "$time_limit" {
        cx.argument::<Function>(0)?;
        return seconds(cx, 1).map(drop);
    }
    let count = cx.argument::<Vec<Function>>(0)?.len();
    let is_concurrent = matches!(name, "parallel" | "race");
    let (throttle, need): (Option<u32>, Option<usize>) =
        if is_concurrent { (cx.argument(1)?, cx.argument(2)?) } else { (None, None) };
    let least = usize::from(name == "race");
    let (position, message) = match (throttle, need) {
        _ if count == 0 && matches!(name, "fallback" | "race") => {
            (0, "there must be a requestor to succeed".to_owned())
        }
        (Some(0), _) => (1, "the throttle must be at least 1".to_owned()),
        (_, Some(need)) if !(least..=count).contains(&need) => {
            (2, format!("the need must be from {least} to {count}, the number of requestors"))
        }
        _ => return Ok(()),
    };
    Err(ConversionError::out_of_range(message).in_argument(position, cx.scope).into())
}
