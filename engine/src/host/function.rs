//! Rust closures as functions of a script.

use std::sync::Arc;

use pit_runtime::{Fault, FaultKind, FunctionKind, Local, Reply};

use super::{Callable, Flow};
use crate::convert::{Access, Converted, FromArgument, Misfit, for_each_arity};
use crate::wait::{Supply, Wait, WaitKind};
use crate::{Engine, Error, IntoValue};

/// A closure that a script can call. It has one of two forms, with up to twelve parameters:
///
/// - `FnMut(A, B, …) -> R`, which may change what it captured;
/// - `Fn(&mut Engine, A, B, …) -> R`, which may call back into the script, and so may be called again meanwhile.
///
/// Each parameter is a [`FromValue`](crate::FromValue), and the last may be a [`Rest`](crate::Rest). A missing argument
/// is `null`, and extra ones are ignored. `R` is a [`HostResult`]. `Form` is inferred.
pub trait HostFn<Form>: Send + 'static {
    #[doc(hidden)]
    fn into_callable(self) -> Callable;
}

/// A closure as for [`HostFn`]'s first form, but which returns a future of its [`HostResult`].
pub trait AsyncHostFn<Form>: Send + 'static {
    #[doc(hidden)]
    fn into_callable(self) -> Callable;
}

/// What a host function may return: an [`IntoValue`], [`Suspend`], or a `Result` of either.
///
/// An `Err` disrupts the script with kind `host`, and its text as the message. An [`Error`] of a call back into the
/// script is passed on as it was, so a limit still cannot be caught.
pub trait HostResult {
    #[doc(hidden)]
    fn reply(self, access: &mut Access) -> Flow;
}

/// What a host function returns to make the script wait, until the host gives the result to [`Engine::supply`].
///
/// ```
/// use pit_engine::{Engine, Progress, Script, ScriptKind, Suspend};
///
/// let mut engine = Engine::new();
/// engine.register_fn("ask", |_question: String| Suspend);
/// engine.start(&Script::compile(ScriptKind::Eval, "quiz", "`Hello, ${ask('Name?')}`")?)?;
/// assert_eq!(engine.resume::<String>(1000)?, Progress::Suspended);
/// engine.supply("Ada")?;
/// assert_eq!(engine.resume(1000)?, Progress::Done("Hello, Ada".to_owned()));
/// # Ok::<(), pit_engine::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Suspend;

impl<T: IntoValue> HostResult for T {
    #[inline]
    fn reply(self, access: &mut Access) -> Flow {
        let result = self.into_value(access).map_err(|misfit| misfit.about("the result of a host function"));
        access.reply(result)
    }
}

impl HostResult for Suspend {
    fn reply(self, _: &mut Access) -> Flow {
        Flow::Suspended
    }
}

impl<T: HostResult, E: Into<Box<dyn std::error::Error + Send + Sync>>> HostResult for Result<T, E> {
    #[inline]
    fn reply(self, access: &mut Access) -> Flow {
        match self {
            Ok(result) => result.reply(access),
            Err(error) => disrupt(&*error.into(), access),
        }
    }
}

#[cold]
fn disrupt(error: &(dyn std::error::Error + 'static), access: &mut Access) -> Flow {
    let reply = match error.downcast_ref::<Error>() {
        Some(error) => error.to_reply(access.scope),
        None => Reply::Fail(Fault::new(FaultKind::Host, error.to_string())),
    };
    access.scope.reply(reply);
    Flow::Answered
}

/// Marks the form of [`HostFn`] that is given the engine.
pub struct WithEngine;

macro_rules! closures {
    ($(($($parameter:ident $position:tt)*))*) => {$(
        impl<Func, R: HostResult, $($parameter: FromArgument),*> HostFn<fn($($parameter),*) -> R> for Func
        where
            Func: FnMut($($parameter),*) -> R + Send + 'static,
        {
            fn into_callable(mut self) -> Callable {
                Callable::Direct(Box::new(move |access| {
                    let mut call = |_access: &mut Access| Ok(self($($parameter::from_argument($position, _access)?),*));
                    finish(call(access), access)
                }))
            }
        }

        impl<Func, R: HostResult, $($parameter: FromArgument),*> HostFn<(WithEngine, fn($($parameter),*) -> R)> for Func
        where
            Func: Fn(&mut Engine, $($parameter),*) -> R + Send + Sync + 'static,
        {
            fn into_callable(self) -> Callable {
                Callable::Reentrant(Arc::new(move |engine| {
                    let arguments = engine.access(|_access| Ok(($($parameter::from_argument($position, _access)?,)*)));
                    let result = arguments.map(|_arguments| self(engine, $(_arguments.$position),*));
                    engine.access(|access| finish(result, access))
                }))
            }
        }

        impl<Func, Fut, $($parameter: FromArgument),*> AsyncHostFn<fn($($parameter),*) -> Fut> for Func
        where
            Func: FnMut($($parameter),*) -> Fut + Send + 'static,
            Fut: Future<Output: HostResult + Send> + Send + 'static,
        {
            fn into_callable(mut self) -> Callable {
                Callable::Direct(Box::new(move |access| {
                    let mut call = |_access: &mut Access| Ok(self($($parameter::from_argument($position, _access)?),*));
                    call(access).map_or_else(|misfit: Misfit| access.reply(Err(misfit)), wait_for)
                }))
            }
        }
    )*};
}

for_each_arity!(closures());

/// Replies with a closure's result, unless its arguments did not fit.
#[inline]
pub(super) fn finish(result: Converted<impl HostResult>, access: &mut Access) -> Flow {
    match result {
        Ok(result) => result.reply(access),
        Err(misfit) => access.reply(Err::<Local, _>(misfit)),
    }
}

fn wait_for(future: impl Future<Output: HostResult + Send> + Send + 'static) -> Flow {
    Flow::Waits(Wait::new(WaitKind::Host, async {
        let result = future.await;
        Supply::new(|engine| engine.access(|access| result.reply(access)))
    }))
}

/// A function that is about to be put in a heap.
pub(super) struct Named<'a>(pub &'a str, pub Callable);

impl IntoValue for Named<'_> {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        Ok(access.function(self.0, FunctionKind::Host, self.1)?)
    }
}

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
    /// #     loop { if let Poll::Ready(value) = future.as_mut().poll(&mut Context::from_waker(Waker::noop())) { return value } }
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
    pub fn create_fn<Form>(&mut self, name: &str, function: impl HostFn<Form>) -> crate::Result<crate::Function> {
        self.convert(Named(name, function.into_callable()))
    }

    fn register(&mut self, name: &str, callable: Callable) {
        // The host's own functions are not the script's doing, so its limits must not make them go missing.
        let budget = Arc::clone(&self.realm.shared.budget);
        let (cap, fuel, timeout) = (budget.memory_limit(), self.fuel.take(), self.timeout.take());
        budget.set_memory_limit(usize::MAX);
        let _only_if_the_process_is_out_of_memory = self.set_global(name, Named(name, callable));
        budget.set_memory_limit(cap);
        (self.fuel, self.timeout) = (fuel, timeout);
        if !self.is_busy {
            // Actors on other threads go by the budget of the latest call.
            budget.renew(fuel, timeout);
        }
    }
}
