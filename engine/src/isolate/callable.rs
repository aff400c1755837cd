//! Calls out of the runtime: of the engine's library, and of the host's functions.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use pit_runtime::{Fault, FaultKind, FunctionKind, HandleScope, Limit, Local, Outcome};

use super::{Context, Isolate, Wait};

/// The state that a call out of the runtime is in when its function returns.
pub enum CallStatus {
    Answered,
    /// The host will give the answer to [`Engine::supply`](crate::Engine::supply).
    Suspended,
    Waits(Wait),
}

/// A function of the library that needs only the heap.
pub(crate) type BuiltinFn = for<'s> fn(&mut Context<'_, 's>) -> Outcome<Local<'s>>;

/// A function of the library that may have to wait.
pub(crate) type WaitingFn = fn(&mut Context) -> Outcome<CallStatus>;

/// A closure that has the heap, and cannot call back into the script.
pub(crate) type LeafFn = Box<dyn FnMut(&mut Context) -> CallStatus + Send>;

/// What a script calls when it calls out of the runtime.
pub enum Callable {
    Builtin(BuiltinFn),
    Waiting(WaitingFn),
    /// No script can run during a call of this closure, so the closure may change its own state.
    Leaf(LeafFn),
    /// This closure has the whole isolate, and so it can be called again before it returns.
    Reentrant(Arc<dyn Fn(&mut Isolate) -> CallStatus + Send + Sync>),
}

impl Callable {
    /// Makes a function value, which owns the callable until the value is collected.
    pub(crate) fn into_function<'s>(
        self,
        name: &str,
        kind: FunctionKind,
        scope: &mut HandleScope<'s>,
    ) -> Outcome<Local<'s>> {
        scope.host_function(name, kind, Box::new(self))
    }
}

impl Isolate {
    /// Calls the host function that the script is waiting for.
    #[inline]
    pub(super) fn answer(&mut self) -> CallStatus {
        let answered = self.with_context(|cx| {
            if cx.scope.machine().is_stopped() {
                return Ok(cx.reply(Err(Limit::Interrupt)));
            }
            let callee = cx.scope.callee();
            if callee.is_builtin() {
                cx.scope.allow_restart();
            }
            let Some(mut content) = cx.scope.content(callee).and_then(Option::take) else {
                return Ok(cx.reply(Err(Fault::new(FaultKind::Host, "this host function is already running"))));
            };
            // The callable is put back even after a panic. Otherwise a panic in a sink would break `print` for good.
            let answered = catch_unwind(AssertUnwindSafe(|| match content.downcast_mut() {
                Some(Callable::Leaf(function)) => Ok(function(cx)),
                Some(Callable::Reentrant(function)) => Err(Arc::clone(function)),
                Some(Callable::Builtin(function)) => {
                    let result = function(cx);
                    Ok(cx.reply(result))
                }
                Some(Callable::Waiting(function)) => Ok(function(cx).unwrap_or_else(|fault| cx.reply(Err(fault)))),
                None => Ok(cx.reply(Err(Fault::wrong_type("cannot call a host object")))),
            }));
            if let Some(place) = cx.scope.content(callee) {
                *place = Some(content);
            }
            answered.unwrap_or_else(|panic| resume_unwind(panic))
        });
        answered.unwrap_or_else(|reentrant| reentrant(self))
    }
}
