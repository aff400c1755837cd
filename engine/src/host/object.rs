//! Rust values as objects of a script.

use std::any::{Any, TypeId};
use std::marker::PhantomData;

use pit_runtime::{FunctionKind, Local, Type};

use super::HostResult;
use super::function::finish;
use crate::convert::{Access, ConversionError, Converted, FromArgument, FromValue, IntoValue, for_each_arity};
use crate::isolate::{Callable, LeafFn};
use crate::value::{Value, local_of};

/// A Rust type that scripts can hold. A value of it moves into the engine, and is dropped when it is collected.
///
/// ```
/// use pit_engine::{Class, Engine, HostObject, Object};
///
/// struct Counter { total: i64 }
///
/// impl HostObject for Counter {
///     fn describe(class: &mut Class<Counter>) {
///         class.method("add", |this: &mut Counter, n: i64| this.total += n);
///         class.getter("total", |this| this.total);
///         class.setter("total", |this, total: i64| this.total = total);
///     }
/// }
///
/// let mut engine = Engine::new();
/// engine.register_fn("counter", || Counter { total: 0 });
/// let counter: Object<Counter> = engine.eval("var c = counter(); c.total = 2; c.add(c.total + 1); c")?;
/// assert_eq!(engine.with_object(&counter, |counter| counter.total)?, 5);
/// # Ok::<(), pit_engine::Error>(())
/// ```
pub trait HostObject: Send + Sized + 'static {
    /// Lists what scripts can do with one. Each engine asks once.
    fn describe(class: &mut Class<Self>);
}

/// The methods and properties of a [`HostObject`].
pub struct Class<T> {
    /// The tables of methods, getters and setters, in the order that the runtime expects.
    members: [Vec<(String, LeafFn)>; 3],
    object: PhantomData<fn(T)>,
}

/// A closure `FnMut(&mut T, A, B, …) -> R`, whose other parameters and result are as for a [`HostFn`](crate::HostFn).
pub trait Method<T, Form>: Send + 'static {
    #[doc(hidden)]
    fn into_leaf(self) -> LeafFn;
}

/// A handle to a [`HostObject`] that is in an engine. All that holds for a [`Value`] holds for it.
pub struct Object<T>(Value, PhantomData<fn() -> T>);

impl<T> Clone for Object<T> {
    fn clone(&self) -> Object<T> {
        Object(self.0.clone(), PhantomData)
    }
}

impl<T> std::fmt::Debug for Object<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Object<{}>", std::any::type_name::<T>())
    }
}

impl<T: HostObject> Class<T> {
    /// Adds `object.name(…)`.
    pub fn method<Form>(&mut self, name: &str, method: impl Method<T, Form>) -> &mut Self {
        self.add(0, name, method.into_leaf())
    }

    /// Adds reading `object.name`.
    pub fn getter<R: HostResult + 'static>(&mut self, name: &str, get: impl Fn(&T) -> R + Send + 'static) -> &mut Self {
        self.add(1, name, Method::into_leaf(move |this: &mut T| get(this)))
    }

    /// Adds `object.name = value`.
    pub fn setter<V: FromValue, R: HostResult>(
        &mut self,
        name: &str,
        set: impl FnMut(&mut T, V) -> R + Send + 'static,
    ) -> &mut Self {
        self.add(2, name, Method::<T, fn(V) -> R>::into_leaf(set))
    }

    fn add(&mut self, table: usize, name: &str, function: LeafFn) -> &mut Self {
        self.members[table].push((name.to_owned(), function));
        self
    }
}

/// The Rust value inside a host object, if it is a `T`.
pub(crate) fn borrow<'b, 's, T: Any>(value: Local<'s>, access: &'b mut Access<'_, 's>) -> Converted<&'b mut T> {
    let content = access.scope.content(value).filter(|_| value.type_of() == Type::Host);
    content.and_then(|content| content.as_mut()?.downcast_mut()).ok_or_else(|| {
        let name = std::any::type_name::<T>().split('<').next().unwrap_or_default();
        ConversionError::expected(&format!("the host's `{}`", name.rsplit("::").next().unwrap_or(name)), value)
    })
}

macro_rules! methods {
    ($(($($parameter:ident $position:tt)*))*) => {$(
        impl<Func, T: HostObject, R: HostResult, $($parameter: FromArgument),*> Method<T, fn($($parameter),*) -> R>
            for Func
        where
            Func: FnMut(&mut T, $($parameter),*) -> R + Send + 'static,
        {
            fn into_leaf(mut self) -> LeafFn {
                Box::new(move |cx| {
                    let mut call = |access: &mut Access| {
                        let _arguments = ($($parameter::from_argument($position, access)?,)*);
                        let this = borrow(access.scope.receiver(), access)
                            .map_err(|error| error.about("the receiver"))?;
                        Ok(self(this, $(_arguments.$position),*))
                    };
                    finish(call(&mut cx.access()), cx)
                })
            }
        }
    )*};
}

for_each_arity!(methods());

fn make_class<'s, T: HostObject>(access: &mut Access<'_, 's>) -> pit_runtime::Outcome<Local<'s>> {
    let mut class = Class::<T> { members: Default::default(), object: PhantomData };
    T::describe(&mut class);
    let tables = access.scope.array(class.members.len())?;
    for members in class.members {
        let table = access.scope.record(members.len())?;
        for (name, function) in members {
            let function = Callable::Leaf(function).into_function(&name, FunctionKind::Host, access.scope)?;
            access.scope.set_named(table, &name, function)?;
        }
        access.scope.push(tables, table)?;
    }
    Ok(tables)
}

impl<T: HostObject> IntoValue for T {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        let class = match access.state.classes.get(&TypeId::of::<T>()) {
            Some(class) => local_of(access.scope, class),
            None => {
                let class = make_class::<T>(access)?;
                access.state.classes.insert(TypeId::of::<T>(), access.scope.keep(class));
                class
            }
        };
        Ok(access.scope.host_object(class, Box::new(self))?)
    }
}

impl<T: HostObject> FromValue for Object<T> {
    fn from_value<'s>(value: Local<'s>, access: &mut Access<'_, 's>) -> Converted<Object<T>> {
        borrow::<T>(value, access)?;
        Ok(Object(Value::from_value(value, access)?, PhantomData))
    }
}

impl<T> IntoValue for &Object<T> {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        (&self.0).into_value(access)
    }
}

impl<T> IntoValue for Object<T> {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        self.0.into_value(access)
    }
}
