//! `use`: finding a module, running it once, and keeping its value.

mod finding;
mod manifest;
mod origin;
mod packages;

use std::sync::Arc;

pub(crate) use finding::{Found, Loaded, find};
pub use finding::{Loader, Request, Source};
pub(crate) use origin::origin_of;
pub use packages::FileLoader;
use pit_runtime::{Fault, FaultKind, FunctionKind, HandleScope, Local, Outcome, Reply};

use crate::builtins::system;
use crate::convert::Access;
use crate::engine::Made;
use crate::globals::Around;
use crate::host::{Callable, Flow};
use crate::{Script, ScriptKind};

/// The `use` of the file `origin`.
pub(crate) fn use_from(_: &str, origin: Arc<str>) -> Callable {
    Callable::Direct(Box::new(move |access| {
        let reply = use_module(access, &origin).unwrap_or_else(Reply::Fail);
        access.scope.reply(reply);
        Flow::Answered
    }))
}

fn use_module<'s>(access: &mut Access<'_, 's>, origin: &Arc<str>) -> Outcome<Reply<'s>> {
    let name = system::path_argument(access, 0, FaultKind::Module)?;
    let hosts = access.realm.shared.settings().modules.get(&name).cloned();
    if let Some(module) = hosts {
        access.scope.forbid_restart();
        return access.once(Made::Native(name.into()), |access| Ok(module.make(access)?)).map(Reply::Return);
    }
    match find(access, origin, &name, ScriptKind::Module)? {
        Some(script) => run_module(access, &script),
        None => {
            let name = if name == "math" { "math/radians" } else { &name };
            access.once(Made::Native(name.into()), |access| core_module(access, name)).map(Reply::Return)
        }
    }
}

fn core_names() -> impl Iterator<Item = &'static str> {
    pit_runtime::module_names().chain(system::MODULES.map(|(name, ..)| name)).chain(["math"])
}

fn core_module<'s>(access: &mut Access<'_, 's>, name: &str) -> Outcome<Local<'s>> {
    if let Some(&(_, grant, functions)) = system::MODULES.iter().find(|(known, ..)| *known == name) {
        if !access.realm.shared.settings().grants.contains(&grant) {
            let fault = Fault::new(FaultKind::Module, format!("the module `{name}` is not granted to this script"));
            return Err(
                fault.with_help("the host has to grant it; the `pit` command does, unless it is run with `--sandbox`")
            );
        }
        return system::make_module(access, functions);
    }
    access.scope.core_module(name)?.ok_or_else(|| {
        let help = match (name.strip_suffix(".cm"), pit_linker::nearest(name, core_names())) {
            (Some(stem), _) => format!("leave the extension out: `use(\"{stem}\")`"),
            (None, Some(near)) => format!("did you mean `{near}`?"),
            (None, None) if access.realm.shared.settings().loader.is_none() => {
                "this engine has no module loader".to_owned()
            }
            (None, None) => format!("it would be `{name}.cm` under the root of the package, or in a dependency"),
        };
        Fault::new(FaultKind::Module, format!("there is no module `{name}`")).with_help(help)
    })
}

/// Calls a module's top level as an ordinary frame, so that it can be paused, and nests as deeply as any call.
fn run_module<'s>(access: &mut Access<'_, 's>, script: &Script) -> Outcome<Reply<'s>> {
    let name = Arc::clone(script.origin());
    if let Some(value) = access.made(&Made::File(Arc::clone(&name))) {
        return Ok(Reply::Return(value));
    }
    let running = access.scope.machine().running_files();
    if let Some(first) = running.iter().position(|code| Arc::ptr_eq(&code.image().unit, script.unit())) {
        let members: Vec<&str> =
            running[first..].iter().map(|code| code.image().unit.name.as_str()).chain([script.name()]).collect();
        let fault =
            Fault::new(FaultKind::Module, format!("these modules use each other in a cycle: {}", members.join(" → ")));
        return Err(fault.with_help("move one `use` into the function that needs it"));
    }
    let code = link(access.scope, script, Around::new(access.realm, script.unit()))?;
    access.scope.forbid_restart();
    let keep = Callable::Direct(Box::new(move |access| {
        let kept = keep_value(access, &name);
        access.reply(kept)
    }));
    Ok(Reply::Chain {
        first: access.load(&code, script.origin())?,
        then: access.function("use", FunctionKind::Builtin, keep)?,
    })
}

/// Links a file that a script has asked for.
pub(crate) fn link(scope: &mut HandleScope, script: &Script, around: Around) -> Outcome<Arc<pit_runtime::Code>> {
    script.link(around).or_else(|error| {
        scope.charge(script.source().map_or(0, |source| source.len()))?;
        Err(error.to_fault())
    })
}

fn keep_value<'s>(access: &mut Access<'_, 's>, name: &Arc<str>) -> Outcome<Local<'s>> {
    let value = access.scope.argument(0);
    if value.is_null() {
        let fault =
            Fault::new(FaultKind::Module, format!("the module {} returns nothing", origin::path_of(name).display()));
        return Err(fault.with_help("end it with `return` and the value that it offers"));
    }
    access.once(Made::File(Arc::clone(name)), |access| access.scope.stone(value).map(|()| value))
}
