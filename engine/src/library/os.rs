//! The `os` module.

use std::sync::LazyLock;
use std::time::Instant;

use pit_runtime::{Limit, Local, Outcome};

use super::Functions;
use crate::convert::IntoValue;
use crate::isolate::{CallStatus, Context};

pub(super) const FUNCTIONS: Functions = &[("env", environment), ("now", now), ("exit", exit)];

fn environment(cx: &mut Context) -> Outcome<CallStatus> {
    let value = std::env::var_os(cx.argument::<String>(0)?);
    let value = value.map(|value| value.to_string_lossy().into_owned()).into_value(&mut cx.access())?;
    cx.answer_now(value)
}

fn now(cx: &mut Context) -> Outcome<CallStatus> {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    cx.answer_now(Local::number(START.elapsed().as_secs_f64()))
}

fn exit(cx: &mut Context) -> Outcome<CallStatus> {
    Err(Limit::Exit(cx.argument::<Option<u8>>(0)?.unwrap_or(0).into()).into())
}
