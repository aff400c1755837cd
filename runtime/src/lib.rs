//! The values, heap, interpreter and library of pit.
//!
//! Each part uses only those above it in this table.
//!
//! | Part | Its job |
//! |---|---|
//! | `fault`, `code` | why an operation failed; linked code that heaps share |
//! | `heapless` | algorithms on numbers, times and bits that need no heap |
//! | `limits` | fuel, time and memory |
//! | `heap` | values, objects and the collector |
//! | `native` | how a function of the library is written |
//! | `operators` | what the operators do, for any operands |
//! | `library` | the intrinsics and core modules that need no host |
//! | `interpreter` | running bytecode |
//! | `api` | the safe interface that the engine uses |
//!
//! This crate is a part of `pit-engine`, and has no stable API of its own.

mod api;
mod code;
mod fault;
#[allow(unsafe_code)]
mod heap;
mod heapless;
#[allow(unsafe_code)]
mod interpreter;
mod library;
mod limits;
mod native;
mod operators;

pub use api::{FunctionKind, HandleScope, Import, Local, Parcel, Reply};
pub use code::Code;
pub use fault::{Blame, Cause, Fault, FaultKind, Limit, Outcome};
pub use heap::{Statistics, Type};
pub use interpreter::{Failure, Handle, Machine, Place, RunStatus, Watch};
pub use library::{intrinsic_names, is_intrinsic, module_names};
pub use limits::{Budget, Reservation, Slice, StopSignal};
