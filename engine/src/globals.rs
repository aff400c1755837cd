//! The names around a script: globals and intrinsics. Linking checks them, and loading binds them.

use std::sync::Arc;

use hashbrown::HashMap;
use pit_linker::{Globals, Provided, Unit, UnitKind};
use pit_runtime::{Code, Handle, Import, Local, Outcome};

use crate::convert::{Access, Misfit};
use crate::engine::Realm;
use crate::shared::Shared;
use crate::value::own;
use crate::{Engine, FromValue, IntoValue, Result, builtins};

/// A variable of the host or of an earlier `eval`.
pub(crate) struct Global {
    cell: Handle,
    is_constant: bool,
    is_hosts: bool,
}

/// The names that some code is linked against.
#[derive(Clone, Copy)]
pub(crate) struct Around<'a> {
    pub shared: &'a Shared,
    globals: Option<&'a HashMap<Box<str>, Global>>,
    /// What an `eval` declares hides an intrinsic from later ones, but must not break a module.
    is_eval: bool,
}

impl<'a> Around<'a> {
    pub fn new(realm: &'a Realm, unit: &Unit) -> Around<'a> {
        Around::of_kind(realm, unit.kind)
    }

    pub fn of_kind(realm: &'a Realm, kind: UnitKind) -> Around<'a> {
        Around { shared: &realm.shared, globals: Some(&realm.globals), is_eval: kind == UnitKind::Eval }
    }

    /// The intrinsics alone, which is all that a new actor has.
    #[cfg(feature = "actors")]
    pub fn child(shared: &'a Shared) -> Around<'a> {
        Around { shared, globals: None, is_eval: false }
    }
}

impl Globals for Around<'_> {
    fn lookup(&self, name: &str) -> Option<Provided> {
        let is_intrinsic = || pit_runtime::is_intrinsic(name) || builtins::exists(name);
        match self.globals.and_then(|globals| globals.get(name)) {
            Some(global) if self.is_eval || global.is_hosts || !is_intrinsic() => {
                Some(if global.is_constant { Provided::Constant } else { Provided::Variable })
            }
            _ => is_intrinsic().then_some(Provided::Intrinsic),
        }
    }

    fn names(&self) -> Vec<String> {
        let intrinsics = pit_runtime::intrinsic_names().chain(builtins::names()).map(str::to_owned);
        self.globals.into_iter().flat_map(HashMap::keys).map(|name| name.to_string()).chain(intrinsics).collect()
    }
}

impl<'s> Access<'_, 's> {
    /// Loads linked code, and gives its top level as a function. `origin` is the file that its `use` starts from.
    pub(crate) fn load(&mut self, code: &Arc<Code>, origin: &Arc<str>) -> Outcome<Local<'s>> {
        let realm = &mut *self.realm;
        self.scope.load(code, |scope, import| {
            let mut access = Access::new(scope, realm);
            match import {
                Import::Intrinsic(name) => builtins::make(&mut access, name, origin),
                Import::Global(name) => access.cell(name, None),
                Import::Declared { name, constant } => access.cell(name, Some(constant)),
            }
        })
    }

    /// The cell of a global, which is made if need be. Declaring a name again keeps its cell, so that earlier
    /// functions see the new value.
    fn cell(&mut self, name: &str, is_constant: Option<bool>) -> Outcome<Local<'s>> {
        if let Some(global) = self.realm.globals.get_mut(name) {
            global.is_constant = is_constant.unwrap_or(global.is_constant);
            return Ok(own(self.scope, &global.cell));
        }
        let cell = self.scope.cell(Local::NULL)?;
        self.realm.globals.insert(
            name.into(),
            Global {
                cell: self.scope.keep(cell),
                is_constant: is_constant == Some(true),
                is_hosts: is_constant.is_none(),
            },
        );
        Ok(cell)
    }
}

/// Globals.
impl Engine {
    /// Sets a global variable, and declares it if it is new. It may hide an intrinsic.
    ///
    /// ```
    /// # let mut engine = pit_engine::Engine::new();
    /// engine.set_global("limit", 10)?;
    /// engine.eval::<()>("var twice = 2 * limit")?;
    /// assert_eq!(engine.get_global::<i32>("twice")?, 20);
    /// # Ok::<(), pit_engine::Error>(())
    /// ```
    pub fn set_global(&mut self, name: &str, value: impl IntoValue) -> Result<()> {
        self.store_in_heap(
            |access| value.into_value(access).map_err(|misfit| misfit.about(format!("the global `{name}`"))),
            |access, value| {
                let cell = access.cell(name, None)?;
                access.scope.write_cell(cell, value);
                Ok(())
            },
        )
    }

    /// Reads a global that the host has set, or that the top level of an `eval` has declared.
    pub fn get_global<T: FromValue>(&mut self, name: &str) -> Result<T> {
        self.with_heap(|access| {
            let Some(global) = access.realm.globals.get(name) else {
                let known = access.realm.globals.keys().map(|name| &**name);
                let hint = pit_linker::nearest(name, known)
                    .map(|near| format!("; did you mean `{near}`?"))
                    .unwrap_or_default();
                return Err(Misfit::new(format!("there is no global `{name}`{hint}")));
            };
            let value = access.scope.read_cell(own(access.scope, &global.cell));
            T::from_value(value, access).map_err(|misfit| misfit.about(format!("the global `{name}`")))
        })
    }

    /// Every name that a script can use without declaring it, in order: the globals and the intrinsics.
    pub fn global_names(&self) -> Vec<String> {
        let mut names =
            Around { shared: &self.realm.shared, globals: Some(&self.realm.globals), is_eval: true }.names();
        names.sort_unstable();
        names.dedup();
        names
    }
}
