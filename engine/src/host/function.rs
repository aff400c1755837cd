//! Rust closures as functions of a script.

use pit_runtime::{Fault, FaultKind, FunctionKind, Local, Reply};

use crate::convert::{Access, ConversionError, Converted, FromArgument, IntoValue, for_each_arity};
use crate::error::Error;
use crate::isolate::{CallStatus, Callable, Completion, Context, Wait, WaitKind};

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
    fn reply(self, cx: &mut Context) -> CallStatus;
}

/// What a host function returns to make the script wait, until the host gives the result to
/// [`Engine::supply`](crate::Engine::supply).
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
    fn reply(self, cx: &mut Context) -> CallStatus {
        let result = self.into_value(&mut cx.access()).map_err(|error| error.about("the result of a host function"));
        cx.reply(result)
    }
}

impl HostResult for Suspend {
    fn reply(self, _: &mut Context) -> CallStatus {
        CallStatus::Suspended
    }
}

impl<T: HostResult, E: Into<Box<dyn std::error::Error + Send + Sync>>> HostResult for Result<T, E> {
    #[inline]
    fn reply(self, cx: &mut Context) -> CallStatus {
        match self {
            Ok(result) => result.reply(cx),
            Err(error) => disrupt(&*error.into(), cx),
        }
    }
}

#[cold]
fn disrupt(error: &(dyn std::error::Error + 'static), cx: &mut Context) -> CallStatus {
    let reply = match error.downcast_ref::<Error>() {
        Some(error) => error.to_reply(cx.scope),
        None => Reply::Fail(Fault::new(FaultKind::Host, error.to_string())),
    };
    cx.scope.reply(reply);
    CallStatus::Answered
}

macro_rules! closures {
    ($(($($parameter:ident $position:tt)*))*) => {$(
        impl<Func, R: HostResult, $($parameter: FromArgument),*> HostFn<fn($($parameter),*) -> R> for Func
        where
            Func: FnMut($($parameter),*) -> R + Send + 'static,
        {
            fn into_callable(mut self) -> Callable {
                Callable::Leaf(Box::new(move |cx| {
                    let mut call = |_access: &mut Access| Ok(self($($parameter::from_argument($position, _access)?),*));
                    finish(call(&mut cx.access()), cx)
                }))
            }
        }

        impl<Func, Fut, $($parameter: FromArgument),*> AsyncHostFn<fn($($parameter),*) -> Fut> for Func
        where
            Func: FnMut($($parameter),*) -> Fut + Send + 'static,
            Fut: Future<Output: HostResult + Send> + Send + 'static,
        {
            fn into_callable(mut self) -> Callable {
                Callable::Leaf(Box::new(move |cx| {
                    let mut call = |_access: &mut Access| Ok(self($($parameter::from_argument($position, _access)?),*));
                    call(&mut cx.access()).map_or_else(|error: ConversionError| cx.reply(Err(error)), wait_for)
                }))
            }
        }
    )*};
}

for_each_arity!(closures());

/// Replies with a closure's result, unless its arguments did not fit.
#[inline]
pub(crate) fn finish(result: Converted<impl HostResult>, cx: &mut Context) -> CallStatus {
    match result {
        Ok(result) => result.reply(cx),
        Err(error) => cx.reply(Err::<Local, _>(error)),
    }
}

fn wait_for(future: impl Future<Output: HostResult + Send> + Send + 'static) -> CallStatus {
    CallStatus::Waits(Wait::new(WaitKind::Host, async {
        let result = future.await;
        Completion::new(|isolate| isolate.with_context(|cx| result.reply(cx)))
    }))
}

/// A host function with its name, which converts to a function value.
pub(crate) struct NamedCallable<'a>(pub &'a str, pub Callable);

impl IntoValue for NamedCallable<'_> {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        Ok(self.1.into_function(self.0, FunctionKind::Host, access.scope)?)
    }
}
