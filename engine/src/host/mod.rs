//! What a host offers its scripts: functions, objects and modules.

mod function;
mod module;
mod object;

pub use function::{AsyncHostFn, HostFn, HostResult, Suspend};
pub(crate) use function::{NamedCallable, finish};
pub use module::Module;
pub(crate) use object::borrow;
pub use object::{Class, HostObject, Method, Object};
