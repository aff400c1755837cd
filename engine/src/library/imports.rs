//! `use`: finding a module, running it once, and keeping its value.

use std::sync::Arc;

use pit_runtime::{Fault, FaultKind, HandleScope, Local, Outcome, Reply};

use super::arguments::path_argument;
use super::linking::{LinkEnvironment, add_link_errors, load};
use super::{Functions, GRANTED_MODULES};
use crate::isolate::{CacheKey, CallStatus, Callable, Context};
use crate::modules::{LoaderAnswer, Request, compile_once};
use crate::script::{Script, ScriptKind, path_of};
use crate::system::sync::lock;

/// Asking a loader costs about as much as this many calls.
const FUEL_PER_SEARCH: usize = 2048;

/// The `use` of the file `origin`.
pub(super) fn use_from(_: &str, origin: Arc<str>) -> Callable {
    Callable::Leaf(Box::new(move |cx| {
        let reply = use_module(cx, &origin).unwrap_or_else(Reply::Fail);
        cx.scope.reply(reply);
        CallStatus::Answered
    }))
}

fn use_module<'s>(cx: &mut Context<'_, 's>, origin: &Arc<str>) -> Outcome<Reply<'s>> {
    let name = path_argument(cx, 0, FaultKind::Module)?;
    let host_module = cx.realm.shared.settings().modules.get(&name).cloned();
    if let Some(module) = host_module {
        cx.scope.forbid_restart();
        return cx.cached_or_make(CacheKey::Native(name.into()), |cx| Ok(module(&mut cx.access())?)).map(Reply::Return);
    }
    match find(cx, origin, &name, ScriptKind::Module)? {
        Some(script) => run_module(cx, &script),
        None => {
            let name = if name == "math" { "math/radians" } else { &name };
            cx.cached_or_make(CacheKey::Native(name.into()), |cx| core_module(cx, name)).map(Reply::Return)
        }
    }
}

/// The file that `name` stands for in the file `origin`, if there is one.
pub(super) fn find(cx: &mut Context, origin: &Arc<str>, name: &str, kind: ScriptKind) -> Outcome<Option<Script>> {
    let shared = Arc::clone(&cx.realm.shared);
    let key = (Arc::clone(origin), name.to_owned(), kind);
    if let Some(answer) = lock(&shared.loader_cache).get(&key) {
        return Ok(answer);
    }
    let Some(loader) = shared.settings().loader.clone() else { return Ok(None) };
    cx.scope.charge(FUEL_PER_SEARCH)?;
    let answer = match cx.realm.pending_load.take().filter(|answer| answer.0 == key) {
        Some(answer) => answer,
        None => {
            let path = path_of(origin);
            let from = path.to_string_lossy();
            let request = Request::new(name, kind, &from, &path);
            let source = loader.load(&request).map_err(|message| Fault::new(FaultKind::Module, message))?;
            Box::new(LoaderAnswer(key, source))
        }
    };
    let script = remember(cx, &answer);
    if script.as_ref().is_err_and(|fault| fault.limit().is_some()) {
        cx.realm.pending_load = Some(answer);
    }
    script
}

/// Compiles what a loader has given, and keeps the answer.
fn remember(cx: &mut Context, LoaderAnswer(key, source): &LoaderAnswer) -> Outcome<Option<Script>> {
    let (_, name, kind) = key;
    let to_fault = |error| add_link_errors(cx.realm, error).to_fault();
    let script = source.as_ref().map(|source| compile_once(cx.scope, source, *kind, to_fault)).transpose()?;
    if script.is_some() || core_names().any(|core| core == name) {
        lock(&cx.realm.shared.loader_cache).insert(key, script.clone())?;
        cx.scope.keep_fuel(FUEL_PER_SEARCH + source.as_ref().map_or(0, |source| source.contents.len()));
    }
    Ok(script)
}

fn core_names() -> impl Iterator<Item = &'static str> {
    pit_runtime::module_names().chain(GRANTED_MODULES.map(|(name, ..)| name)).chain(["math"])
}

fn core_module<'s>(cx: &mut Context<'_, 's>, name: &str) -> Outcome<Local<'s>> {
    if let Some(&(_, grant, functions)) = GRANTED_MODULES.iter().find(|(known, ..)| *known == name) {
        if !cx.realm.shared.settings().grants.contains(&grant) {
            let fault = Fault::new(FaultKind::Module, format!("the module `{name}` is not granted to this script"));
            return Err(
                fault.with_help("the host has to grant it; the `pit` command does, unless it is run with `--sandbox`")
            );
        }
        return make_module(cx, functions);
    }
    cx.scope.core_module(name)?.ok_or_else(|| {
        let help = match (name.strip_suffix(".cm"), pit_linker::nearest(name, core_names())) {
            (Some(stem), _) => format!("leave the extension out: `use(\"{stem}\")`"),
            (None, Some(near)) => format!("did you mean `{near}`?"),
            (None, None) if cx.realm.shared.settings().loader.is_none() => {
                "this engine has no module loader".to_owned()
            }
            (None, None) => format!("it would be `{name}.cm` under the root of the package, or in a dependency"),
        };
        Fault::new(FaultKind::Module, format!("there is no module `{name}`")).with_help(help)
    })
}

fn make_module<'s>(cx: &mut Context<'_, 's>, functions: Functions) -> Outcome<Local<'s>> {
    let module = cx.scope.record(functions.len())?;
    for &(name, function) in functions {
        let function = cx.builtin(name, Callable::Waiting(function))?;
        cx.scope.set_named(module, name, function)?;
    }
    cx.scope.stone(module).map(|()| module)
}

/// Calls a module's top level as an ordinary frame, so that it can be paused, and nests as deeply as any call.
fn run_module<'s>(cx: &mut Context<'_, 's>, script: &Script) -> Outcome<Reply<'s>> {
    let name = Arc::clone(script.origin());
    if let Some(value) = cx.cached(&CacheKey::File(Arc::clone(&name))) {
        return Ok(Reply::Return(value));
    }
    let running = cx.scope.machine().running_files();
    if let Some(first) = running.iter().position(|code| Arc::ptr_eq(&code.image().unit, script.unit())) {
        let members: Vec<&str> =
            running[first..].iter().map(|code| code.image().unit.name.as_str()).chain([script.name()]).collect();
        let fault =
            Fault::new(FaultKind::Module, format!("these modules use each other in a cycle: {}", members.join(" → ")));
        return Err(fault.with_help("move one `use` into the function that needs it"));
    }
    let code = link(cx.scope, script, LinkEnvironment::new(cx.realm, script.unit().kind))?;
    cx.scope.forbid_restart();
    let keep = Callable::Leaf(Box::new(move |cx| {
        let kept = keep_value(cx, &name);
        cx.reply(kept)
    }));
    Ok(Reply::Chain { first: load(cx, &code, script.origin())?, then: cx.builtin("use", keep)? })
}

/// Links a file that a script has asked for.
pub(super) fn link(
    scope: &mut HandleScope,
    script: &Script,
    environment: LinkEnvironment,
) -> Outcome<Arc<pit_runtime::Code>> {
    environment.link(script).or_else(|error| {
        scope.charge(script.source().map_or(0, |source| source.len()))?;
        Err(error.to_fault())
    })
}

/// Makes the value that a module has returned stone, and caches it for later calls of `use`.
fn keep_value<'s>(cx: &mut Context<'_, 's>, name: &Arc<str>) -> Outcome<Local<'s>> {
    let value = cx.scope.argument(0);
    if value.is_null() {
        let fault = Fault::new(FaultKind::Module, format!("the module {} returns nothing", path_of(name).display()));
        return Err(fault.with_help("end it with `return` and the value that it offers"));
    }
    cx.cached_or_make(CacheKey::File(Arc::clone(name)), |cx| cx.scope.stone(value).map(|()| value))
}
