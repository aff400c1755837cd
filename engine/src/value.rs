//! Handles to values that stay in the engine.

use pit_runtime::{Handle, HandleScope, Local, Outcome, Type};

use crate::convert::{Access, Converted, Misfit};
use crate::engine::Made;
use crate::error::LIBRARY;
use crate::{Engine, FromValue, IntoValue, Result, Script, ScriptKind};

/// A handle to any value of a script. It keeps the value alive, and is cheap to clone.
///
/// It means something only to the engine that gave it out: using it with another is an error.
///
/// ```
/// use pit_engine::{Engine, Value};
///
/// let mut engine = Engine::new();
/// let player: Value = engine.eval("({name: 'Ada', score: 1})")?;
/// engine.set_field(&player, "score", 2)?;
/// assert_eq!(engine.get_field::<u32>(&player, "score")?, 2);
/// assert_eq!(engine.display(&player)?, r#"{name: "Ada", score: 2}"#);
/// # Ok::<(), pit_engine::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Value(pub(crate) Handle);

/// A handle to a function, for [`Engine::call`]. All that holds for a [`Value`] holds for it.
#[derive(Clone, Debug)]
pub struct Function(pub(crate) Value);

impl From<Function> for Value {
    fn from(function: Function) -> Value {
        function.0
    }
}

impl FromValue for Value {
    fn from_value<'s>(value: Local<'s>, access: &mut Access<'_, 's>) -> Converted<Value> {
        /// A handle, and its entry in the engine's table.
        const HANDLE_BYTES: usize = 64;
        access.spend(HANDLE_BYTES)?;
        Ok(Value(access.scope.keep(value)))
    }
}

impl FromValue for Function {
    fn from_value<'s>(value: Local<'s>, access: &mut Access<'_, 's>) -> Converted<Function> {
        if value.type_of() != Type::Function {
            return Err(Misfit::expected("a function", value));
        }
        Value::from_value(value, access).map(Function)
    }
}

impl IntoValue for &Value {
    #[inline]
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        access.scope.open(&self.0).ok_or_else(|| Misfit::new("this handle belongs to another engine"))
    }
}

impl IntoValue for Value {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        (&self).into_value(access)
    }
}

impl IntoValue for &Function {
    #[inline]
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        (&self.0).into_value(access)
    }
}

impl IntoValue for Function {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        self.0.into_value(access)
    }
}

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
        self.with_heap(|access| T::from_value(value.into_value(access)?, access))
    }

    /// The display form, as `print` shows it.
    pub fn display(&mut self, value: impl IntoValue) -> Result<String> {
        self.with_heap(|access| {
            let value = value.into_value(access)?;
            Ok(access.scope.display(value)?)
        })
    }

    /// Reads `target[key]`.
    pub fn get_field<T: FromValue>(&mut self, target: &Value, key: impl IntoValue) -> Result<T> {
        if let Some(get) = self.accessor(target, "return (object, key) => object[key]")? {
            return self.call(&get, (target, key));
        }
        self.with_heap(|access| {
            let (target, key) = (target.into_value(access)?, key.into_value(access)?);
            let field = access.scope.get(target, key)?;
            T::from_value(field, access).map_err(|misfit| misfit.under_key(key, access))
        })
    }

    /// Does `target[key] = value`.
    pub fn set_field(&mut self, target: &Value, key: impl IntoValue, value: impl IntoValue) -> Result<()> {
        if let Some(set) = self.accessor(target, "return (object, key, value) => object[key] = value")? {
            return self.call(&set, (target, key, value));
        }
        self.store_in_heap(
            |access| value.into_value(access),
            |access, value| {
                let (target, key) = (target.into_value(access)?, key.into_value(access)?);
                Ok(access.scope.set(target, key, value)?)
            },
        )
    }

    /// The function that `source` returns, if `target` is a host object. Its properties are calls, which need a script.
    fn accessor(&mut self, target: &Value, source: &'static str) -> Result<Option<Function>> {
        if self.access(|access| access.scope.open(&target.0).is_none_or(|target| target.type_of() != Type::Host)) {
            return Ok(None);
        }
        let key = Made::Intrinsic(source);
        if let Some(function) = self.realm.made.get(&key) {
            return Ok(Some(Function(Value(function.clone()))));
        }
        let script = Script::compile(ScriptKind::Module, LIBRARY, source)?;
        let function: Value = self.enter(|engine| engine.run_top_level(&script))?;
        self.realm.made.insert(key, function.0.clone());
        Ok(Some(Function(function)))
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
        self.with_heap(|access| {
            let (mut names, mut seen) = (Vec::new(), hashbrown::HashSet::new());
            let mut holder = target.into_value(access)?;
            while !holder.is_null() {
                for (key, _) in access.scope.fields(holder)? {
                    let name = String::from_value(key, access)?;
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

/// The value of a handle that this engine made for itself.
pub(crate) fn own<'s>(scope: &HandleScope<'s>, handle: &Handle) -> Local<'s> {
    scope.open(handle).unwrap_or(Local::NULL)
}

/// A few words for a value, however large it is.
pub(crate) fn brief<'s>(scope: &mut HandleScope<'s>, value: Local<'s>) -> Outcome<String> {
    /// A longer text is cut.
    const LONGEST: usize = 32;
    Ok(match (value.type_of(), value.array_length()) {
        (_, Some(length)) => format!("<array of {length}>"),
        (Type::Record, _) => "<record>".to_owned(),
        (Type::Text, _) => {
            let mut start = String::new();
            for position in 0..=LONGEST {
                let character = scope.get(value, Local::number(position as f64))?;
                match scope.read_text(character)? {
                    Some(_) if position == LONGEST => start.push('…'),
                    Some(character) => start.push_str(&character),
                    None => break,
                }
            }
            format!("{start:?}")
        }
        _ => scope.display(value)?,
    })
}
