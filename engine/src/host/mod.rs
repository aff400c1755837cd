//! What a host offers its scripts: functions, objects and modules.

mod function;
mod module;
mod object;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

pub use function::{AsyncHostFn, HostFn, HostResult, Suspend};
pub use module::Module;
pub use object::{Class, HostObject, Method, Object};
use pit_runtime::{Fault, FaultKind, FunctionKind, Local, Outcome, Reply};

use crate::Engine;
use crate::convert::Access;

/// Whether a host function has given its result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    Answered,
    Suspended,
}

/// A function of the library that needs only the heap.
pub(crate) type Builtin = for<'s> fn(&mut Access<'_, 's>) -> Outcome<Local<'s>>;

pub(crate) type Direct = Box<dyn FnMut(&mut Access) -> Flow + Send>;

/// What a script calls when it calls out of the runtime.
pub enum Callable {
    Builtin(Builtin),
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
        self.scope.reply(result.map_or_else(|fault| Reply::Fail(fault.into()), Reply::Return));
        Flow::Answered
    }
}

impl Engine {
    /// Calls the host function that the script is waiting for.
    #[inline]
    pub(crate) fn answer(&mut self) -> Flow {
        let answered = self.access(|access| {
            let callee = access.scope.callee();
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
