//! Modules that a host writes in Rust.

use pit_runtime::Local;

use super::function::{HostFn, NamedCallable};
use crate::convert::{Access, Converted, IntoValue};

type MemberMaker = Box<dyn for<'s> Fn(&mut Access<'_, 's>) -> Converted<Local<'s>> + Send + Sync>;

/// Functions and values for `use`. Each actor that uses the module gets a clone of them.
///
/// ```
/// use pit_engine::{Engine, Module};
///
/// let mut engine = Engine::new();
/// let units = Module::new().value("mile", 1609.344).function("to_feet", |metres: f64| metres / 0.3048);
/// engine.register_module("units", units);
/// assert_eq!(engine.eval::<f64>("def units = use('units'); round(units.to_feet(units.mile))")?, 5280.0);
/// # Ok::<(), pit_engine::Error>(())
/// ```
#[derive(Default)]
pub struct Module {
    members: Vec<(String, MemberMaker)>,
}

impl Module {
    /// A module with nothing in it.
    pub fn new() -> Module {
        Module::default()
    }

    /// Adds a function.
    #[must_use]
    pub fn function<Form>(mut self, name: &str, function: impl HostFn<Form> + Clone + Sync) -> Module {
        let own_name = name.to_owned();
        self.members.push((
            name.to_owned(),
            Box::new(move |access| NamedCallable(&own_name, function.clone().into_callable()).into_value(access)),
        ));
        self
    }

    /// Adds a value.
    #[must_use]
    pub fn value(mut self, name: &str, value: impl IntoValue + Clone + Send + Sync + 'static) -> Module {
        self.members.push((name.to_owned(), Box::new(move |access| value.clone().into_value(access))));
        self
    }

    pub(crate) fn make<'s>(&self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        let record = access.scope.record(self.members.len())?;
        for (name, make) in &self.members {
            let member = make(access).map_err(|error| error.about(format!("the module's member `{name}`")))?;
            access.scope.set_named(record, name, member)?;
        }
        access.scope.stone(record)?;
        Ok(record)
    }
}
