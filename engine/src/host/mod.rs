//! What a host offers its scripts: functions, objects and modules.

mod function;
mod module;
mod object;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

pub use function::{AsyncHostFn, HostFn, HostResult, Suspend};
pub use module::Module;
pub use object::{Class, HostObject, Method, Object};
use pit_runtime::{Fault, FaultKind, FunctionKind, Limit, Local, Outcome, Reply};

use crate::Engine;
use crate::convert::Access;
use crate::wait::Wait;

/// How a call out of the runtime has ended.
pub enum Flow {
    Answered,
    /// The host will give the answer to [`Engine::supply`].
    Suspended,
    Waits(Wait),
}

/// A function of the library that needs only the heap.
pub(crate) type Builtin = for<'s> fn(&mut Access<'_, 's>) -> Outcome<Local<'s>>;

/// A function of the library that may have to wait.
pub(crate) type Waiting = fn(&mut Access) -> Outcome<Flow>;

pub(crate) type Direct = Box<dyn FnMut(&mut Access) -> Flow + Send>;

/// What a script calls when it calls out of the runtime.
pub enum Callable {
    Builtin(Builtin),
    Waiting(Waiting),
    /// One that has the heap. No script can run meanwhile, so it may change its own state.
    Direct(Direct),
    /// One that has the whole engine, and so can be called again before it returns.
    Reentrant(Arc<dyn Fn(&mut Engine) -> Flow + Send + Sync>),
}

impl<'s> Access<'_, 's> {
    pub(crate) fn function(&mut self, name: &str, kind: FunctionKind, callable: Callable) -> Outcome<Local<'s>> {
        self.scope.host_function(name, kind, Box::new(callable))
    }

    /// Ends the call of a host function.
    #[inline]
    pub(crate) fn reply(&mut self, result: Result<Local<'s>, impl Into<Fault>>) -> Flow {
        match result {
            Ok(value) => self.scope.return_value(value),
            Err(fault) => self.scope.reply(Reply::Fail(fault.into())),
        }
        Flow::Answered
    }

    /// Ends the call of a [`Waiting`] function that has not had to wait.
    pub(crate) fn answer_now(&mut self, value: Local<'s>) -> Outcome<Flow> {
        Ok(self.reply(Outcome::Ok(value)))
    }
}

impl Engine {
    /// Calls the host function that the script is waiting for.
    #[inline]
    pub(crate) fn answer(&mut self) -> Flow {
        let answered = self.access(|access| {
            if access.scope.machine().is_stopped() {
                return Ok(access.reply(Err(Limit::Interrupt)));
            }
            let callee = access.scope.callee();
            if callee.is_builtin() {
                access.scope.allow_restart();
            }
            let Some(mut content) = access.scope.content(callee).and_then(Option::take) else {
                return Ok(access.reply(Err(Fault::new(FaultKind::Host, "this host function is already running"))));
            };
            // The function goes back even after a panic, or one in a sink would take `print` away for good.
            let answered = catch_unwind(AssertUnwindSafe(|| match content.downcast_mut() {
                Some(Callable::Direct(function)) => Ok(function(access)),
                Some(Callable::Reentrant(function)) => Err(Arc::clone(function)),
                Some(Callable::Builtin(function)) => {
                    let result = function(access);
                    Ok(access.reply(result))
                }
                Some(Callable::Waiting(function)) => {
                    Ok(function(access).unwrap_or_else(|fault| access.reply(Err(fault))))
                }
                None => Ok(access.reply(Err(Fault::wrong_type("cannot call a host object")))),
            }));
            if let Some(place) = access.scope.content(callee) {
                *place = Some(content);
            }
            answered.unwrap_or_else(|panic| resume_unwind(panic))
        });
        answered.unwrap_or_else(|reentrant| reentrant(self))
    }
}
