//! `sequence`, `fallback`, `parallel`, `race` and `$time_limit`.
//!
//! They are written in ƿit, in `requestors.cm`, so that their callbacks are ordinary calls. The functions here check the
//! arguments, load that file the first time, and pass the call on.

use std::sync::{Arc, LazyLock};

use pit_runtime::{Local, Outcome, Reply};

use super::intrinsics::seconds;
use crate::convert::{Access, Misfit};
use crate::engine::Made;
use crate::error::LIBRARY;
use crate::globals::Around;
use crate::host::{Callable, Flow};
use crate::{Engine, Function, Result, Script, ScriptKind, Value};

const LOADED: Made = Made::Intrinsic(LIBRARY);

static SCRIPT: LazyLock<Result<Script>> =
    LazyLock::new(|| Script::compile(ScriptKind::Module, LIBRARY, include_str!("requestors.cm")));

pub(super) fn maker(name: &'static str, _: Arc<str>) -> Callable {
    Callable::Reentrant(Arc::new(move |engine| {
        let loaded = load(engine).map_err(|error| error.to_fault());
        engine.access(|access| {
            let function = loaded.and_then(|()| check(access, name)).and_then(|()| {
                let name = access.scope.text(name)?;
                access.scope.get(access.made(&LOADED).unwrap_or(Local::NULL), name)
            });
            access.scope.reply(function.map_or_else(Reply::Fail, Reply::Forward));
        });
        Flow::Answered
    }))
}

fn load(engine: &mut Engine) -> Result<()> {
    if !engine.realm.made.contains_key(&LOADED) {
        let script = SCRIPT.as_ref().map_err(Clone::clone)?;
        let code = script.link(Around::child(&engine.realm.shared))?;
        engine.begin_code(&code, script.origin(), false)?;
        let Value(makers) = engine.complete()?;
        engine.realm.made.insert(LOADED, makers);
    }
    Ok(())
}

fn check(access: &mut Access, name: &str) -> Outcome<()> {
    if name == "$time_limit" {
        access.argument::<Function>(0)?;
        return seconds(access, 1).map(drop);
    }
    let count = access.argument::<Vec<Function>>(0)?.len();
    let is_concurrent = matches!(name, "parallel" | "race");
    let (throttle, need): (Option<u32>, Option<usize>) =
        if is_concurrent { (access.argument(1)?, access.argument(2)?) } else { (None, None) };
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
    Err(Misfit::out_of_range(message).in_argument(position, access).into())
}
