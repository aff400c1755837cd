//! The link environment of a script: globals and intrinsics. Linking checks these names, and loading binds them.

use std::sync::Arc;

use hashbrown::HashMap;
use pit_linker::{Globals, Provided, UnitKind};
use pit_runtime::{Code, Import, Local, Outcome};

use crate::error::{Error, Result};
use crate::isolate::{Context, Global, Isolate, Realm};
use crate::script::Script;
use crate::shared::Shared;

/// The names that some code is linked against.
#[derive(Clone, Copy)]
pub(crate) struct LinkEnvironment<'a> {
    shared: &'a Shared,
    globals: Option<&'a HashMap<Box<str>, Global>>,
    /// A global that an `eval` has declared hides an intrinsic from later evals, but not from a program or a module.
    is_eval: bool,
}

impl<'a> LinkEnvironment<'a> {
    /// What a unit of this kind can name in `realm`.
    pub fn new(realm: &'a Realm, kind: UnitKind) -> LinkEnvironment<'a> {
        LinkEnvironment { shared: &realm.shared, globals: Some(&realm.globals), is_eval: kind == UnitKind::Eval }
    }

    /// The intrinsics alone, which is all that a new actor has.
    pub fn of_intrinsics(shared: &'a Shared) -> LinkEnvironment<'a> {
        LinkEnvironment { shared, globals: None, is_eval: false }
    }

    pub fn link(self, script: &Script) -> Result<Arc<Code>> {
        let optimized = !self.shared.settings().skips_optimizer;
        script.link(&self, optimized, &self.shared.observations)
    }
}

impl Globals for LinkEnvironment<'_> {
    fn lookup(&self, name: &str) -> Option<Provided> {
        let is_intrinsic = || pit_runtime::is_intrinsic(name) || super::exists(name);
        match self.globals.and_then(|globals| globals.get(name)) {
            Some(global) if self.is_eval || global.is_from_host || !is_intrinsic() => {
                Some(if global.is_constant { Provided::Constant } else { Provided::Variable })
            }
            _ => is_intrinsic().then_some(Provided::Intrinsic),
        }
    }

    fn names(&self) -> Vec<String> {
        let intrinsics = pit_runtime::intrinsic_names().chain(super::names()).map(str::to_owned);
        self.globals.into_iter().flat_map(HashMap::keys).map(|name| name.to_string()).chain(intrinsics).collect()
    }
}

/// Adds to a compile error the errors that linking in `realm` would have found.
pub(crate) fn add_link_errors(realm: &Realm, error: Error) -> Error {
    error.with_link_errors(|kind| LinkEnvironment::new(realm, kind))
}

/// Loads linked code, and gives its top level as a function. `origin` is the file that its `use` starts from.
pub(super) fn load<'s>(cx: &mut Context<'_, 's>, code: &Arc<Code>, origin: &Arc<str>) -> Outcome<Local<'s>> {
    let realm = &mut *cx.realm;
    cx.scope.load(code, |scope, import| {
        let mut cx = Context { scope, realm };
        match import {
            Import::Intrinsic(name) => super::make(&mut cx, name, origin),
            Import::Global(name) => cx.cell(name, None),
            Import::Declared { name, constant } => cx.cell(name, Some(constant)),
        }
    })
}

/// Links and loads a script, and begins a call of its top level.
pub(crate) fn begin_script(isolate: &mut Isolate, script: &Script, may_pause: bool) -> Result<()> {
    let code = LinkEnvironment::new(&isolate.realm, script.unit().kind).link(script)?;
    begin_code(isolate, &code, script.origin(), may_pause)
}

/// Loads linked code, and begins a call of its top level.
pub(super) fn begin_code(isolate: &mut Isolate, code: &Arc<Code>, origin: &Arc<str>, may_pause: bool) -> Result<()> {
    let begun = isolate.with_context(|cx| {
        let top_level = load(cx, code, origin)?;
        cx.scope.begin_call(top_level, Local::NULL, &[], may_pause)
    });
    begun.map_err(Error::of_fault)
}
