//! Making and reading values: globals, fields and host objects.

use pit_linker::{Globals, UnitKind};
use pit_runtime::Type;

use super::Engine;
use crate::convert::{ConversionError, FromValue, IntoValue};
use crate::error::Result;
use crate::host::{HostObject, Object, borrow};
use crate::isolate::Isolate;
use crate::library::{LibrarySource, LinkEnvironment};
use crate::value::{Function, Value, local_of};

// A getter or a setter of a host object is a call out of the runtime, which only a running script can make.
static GET_PROPERTY: LibrarySource = LibrarySource::new("get", "return (object, key) => object[key]");
static SET_PROPERTY: LibrarySource = LibrarySource::new("set", "return (object, key, value) => object[key] = value");

/// Making and reading values.
impl Engine {
    /// Converts a value by way of the script's heap: a handle to a Rust type, or a Rust value to a handle.
    ///
    /// ```
    /// # let mut engine = pit_engine::Engine::new();
    /// let list: pit_engine::Value = engine.convert(vec![1, 2, 300])?;
    /// assert_eq!(engine.convert::<Vec<u16>>(&list)?, [1, 2, 300]);
    /// assert!(engine.convert::<Vec<u8>>(&list).is_err());
    /// # Ok::<(), pit_engine::Error>(())
    /// ```
    pub fn convert<T: FromValue>(&mut self, value: impl IntoValue) -> Result<T> {
        self.isolate.with_heap(|cx| T::from_value(value.into_value(&mut cx.access())?, &mut cx.access()))
    }

    /// The display form, as `print` shows it.
    pub fn display(&mut self, value: impl IntoValue) -> Result<String> {
        self.isolate.with_heap(|cx| {
            let value = value.into_value(&mut cx.access())?;
            Ok(cx.scope.display(value)?)
        })
    }

    /// Reads `target[key]`.
    pub fn get_field<T: FromValue>(&mut self, target: &Value, key: impl IntoValue) -> Result<T> {
        if let Some(get) = accessor(&mut self.isolate, target, &GET_PROPERTY)? {
            return self.call(&get, (target, key));
        }
        self.isolate.with_heap(|cx| {
            let (target, key) = (target.into_value(&mut cx.access())?, key.into_value(&mut cx.access())?);
            let field = cx.scope.get(target, key)?;
            T::from_value(field, &mut cx.access()).map_err(|error| error.under_key(key, cx.scope))
        })
    }

    /// Does `target[key] = value`.
    pub fn set_field(&mut self, target: &Value, key: impl IntoValue, value: impl IntoValue) -> Result<()> {
        if let Some(set) = accessor(&mut self.isolate, target, &SET_PROPERTY)? {
            return self.call(&set, (target, key, value));
        }
        self.isolate.store_in_heap(
            |cx| value.into_value(&mut cx.access()),
            |cx, value| {
                let (target, key) = (target.into_value(&mut cx.access())?, key.into_value(&mut cx.access())?);
                Ok(cx.scope.set(target, key, value)?)
            },
        )
    }

    /// The text keys of a record in their order, then those that it inherits. Any other value has none.
    ///
    /// ```
    /// # let mut engine = pit_engine::Engine::new();
    /// let point = engine.eval("meme({area: 0, x: 0}, {x: 1, y: 2})")?;
    /// assert_eq!(engine.field_names(&point)?, ["x", "y", "area"]);
    /// # Ok::<(), pit_engine::Error>(())
    /// ```
    pub fn field_names(&mut self, target: &Value) -> Result<Vec<String>> {
        self.isolate.with_heap(|cx| {
            let (mut names, mut seen) = (Vec::new(), hashbrown::HashSet::new());
            let mut holder = target.into_value(&mut cx.access())?;
            while !holder.is_null() {
                for (key, _) in cx.scope.fields(holder)? {
                    let name = String::from_value(key, &mut cx.access())?;
                    if seen.insert(name.clone()) {
                        names.push(name);
                    }
                }
                holder = holder.prototype();
            }
            Ok(names)
        })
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
        self.isolate.store_in_heap(
            |cx| value.into_value(&mut cx.access()).map_err(|error| error.about(format!("the global `{name}`"))),
            |cx, value| {
                let cell = cx.cell(name, None)?;
                cx.scope.write_cell(cell, value);
                Ok(())
            },
        )
    }

    /// Reads a global that the host has set, or that the top level of an `eval` has declared.
    pub fn get_global<T: FromValue>(&mut self, name: &str) -> Result<T> {
        self.isolate.with_heap(|cx| {
            let Some(global) = cx.realm.globals.get(name) else {
                let known = cx.realm.globals.keys().map(|name| &**name);
                let hint = pit_linker::nearest(name, known)
                    .map(|near| format!("; did you mean `{near}`?"))
                    .unwrap_or_default();
                return Err(ConversionError::new(format!("there is no global `{name}`{hint}")));
            };
            let value = cx.scope.read_cell(local_of(cx.scope, &global.cell));
            T::from_value(value, &mut cx.access()).map_err(|error| error.about(format!("the global `{name}`")))
        })
    }

    /// Every name that a script can use without declaring it, in order: the globals and the intrinsics.
    pub fn global_names(&self) -> Vec<String> {
        let mut names = LinkEnvironment::new(&self.isolate.realm, UnitKind::Eval).names();
        names.sort_unstable();
        names.dedup();
        names
    }
}

/// Host objects.
impl Engine {
    /// Lends `work` the Rust value behind a handle.
    pub fn with_object<T: HostObject, R>(&mut self, object: &Object<T>, work: impl FnOnce(&mut T) -> R) -> Result<R> {
        self.isolate.with_heap(|cx| Ok(work(borrow(object.into_value(&mut cx.access())?, &mut cx.access())?)))
    }
}

/// The function that `source` returns, if `target` is a host object.
fn accessor(isolate: &mut Isolate, target: &Value, source: &LibrarySource) -> Result<Option<Function>> {
    let is_host_object =
        isolate.with_context(|cx| cx.scope.open(&target.0).is_some_and(|target| target.type_of() == Type::Host));
    is_host_object.then(|| source.value_in(isolate).map(Function)).transpose()
}
