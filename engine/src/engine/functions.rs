//! Registering host functions, and the form of them that is given the engine.

use std::sync::Arc;

use super::Engine;
use crate::convert::{FromArgument, for_each_arity};
use crate::error::Result;
use crate::host::{AsyncHostFn, HostFn, HostResult, NamedCallable, finish};
use crate::isolate::Callable;
use crate::value::Function;

/// Marks the form of [`HostFn`] that is given the engine.
pub struct WithEngine;

macro_rules! closures {
    ($(($($parameter:ident $position:tt)*))*) => {$(
        impl<Func, R: HostResult, $($parameter: FromArgument),*> HostFn<(WithEngine, fn($($parameter),*) -> R)> for Func
        where
            Func: Fn(&mut Engine, $($parameter),*) -> R + Send + Sync + 'static,
        {
            fn into_callable(self) -> Callable {
                Callable::Reentrant(Arc::new(move |isolate| {
                    let arguments = isolate.with_context(|_cx| {
                        Ok(($($parameter::from_argument($position, &mut _cx.access())?,)*))
                    });
                    let result = arguments.map(|_arguments| self(Engine::from_mut(isolate), $(_arguments.$position),*));
                    isolate.with_context(|cx| finish(result, cx))
                }))
            }
        }
    )*};
}

for_each_arity!(closures());

/// Host functions.
impl Engine {
    /// Makes a closure a global function. [`HostFn`] lists the forms that it can have.
    ///
    /// ```
    /// use pit_engine::{Engine, Function};
    ///
    /// let mut engine = Engine::new();
    /// let mut last = 0;
    /// engine.register_fn("next_id", move || { last += 1; last });
    /// engine.register_fn("parse", |text: String| text.parse::<u8>());
    /// engine.register_fn("twice", |engine: &mut Engine, f: Function, x: f64| {
    ///     let once: f64 = engine.call(&f, (x,))?;
    ///     engine.call::<f64>(&f, (once,))
    /// });
    /// assert_eq!(engine.eval::<i32>("twice(x => x * 10 + next_id(), parse('3'))")?, 312);
    /// assert_eq!(engine.eval::<i32>("parse('x')").unwrap_err().disruption_kind(), Some("host"));
    /// # Ok::<(), pit_engine::Error>(())
    /// ```
    pub fn register_fn<Form>(&mut self, name: &str, function: impl HostFn<Form>) {
        self.register(name, function.into_callable());
    }

    /// Makes an `async` closure a global function, which a script calls like any other. It can be called only under
    /// [`Engine::eval_async`] and its kin.
    ///
    /// ```
    /// # use std::task::{Context, Poll, Waker};
    /// # fn block_on<T>(future: impl Future<Output = T>) -> T {
    /// #     let mut future = std::pin::pin!(future);
    /// #     let mut context = Context::from_waker(Waker::noop());
    /// #     loop { if let Poll::Ready(value) = future.as_mut().poll(&mut context) { return value } }
    /// # }
    /// let mut engine = pit_engine::Engine::new();
    /// engine.register_async_fn("fetch", |id: u32| async move { format!("row {id}") });
    /// let rows: Vec<String> = block_on(engine.eval_async("array([1, 2], id => fetch(id))"))?;
    /// assert_eq!(rows, ["row 1", "row 2"]);
    /// # Ok::<(), pit_engine::Error>(())
    /// ```
    pub fn register_async_fn<Form>(&mut self, name: &str, function: impl AsyncHostFn<Form>) {
        self.register(name, function.into_callable());
    }

    /// Makes a closure a function value that is no global, to pass to a script.
    pub fn create_fn<Form>(&mut self, name: &str, function: impl HostFn<Form>) -> Result<Function> {
        self.convert(NamedCallable(name, function.into_callable()))
    }

    fn register(&mut self, name: &str, callable: Callable) {
        // `register_fn` cannot report an error, so the limits that are meant for scripts must not make it fail.
        self.isolate.without_limits(|isolate| {
            let _only_if_the_process_is_out_of_memory =
                Engine::from_mut(isolate).set_global(name, NamedCallable(name, callable));
        });
    }
}
