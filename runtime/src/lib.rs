//! The values, heap, interpreter and library of pit.
//!
//! This crate is a part of `pit-engine`, and has no stable API of its own.

mod api;
mod budget;
mod coarse_clock;
mod code;
mod fault;
mod formats;
#[allow(unsafe_code)]
mod heap;
#[allow(unsafe_code)]
mod interpreter;
mod library;
mod meter;
mod native;
mod operators;
mod value;

pub use api::{FunctionKind, Import, Local, Parcel, Reply, Scope};
pub use budget::{Budget, Reservation};
pub use code::Code;
pub use fault::{Blame, Cause, Fault, FaultKind, Limit, Outcome};
pub use heap::Statistics;
pub use interpreter::{Event, Failure, Handle, Machine, Place, Watch};
pub use library::{intrinsic_names, is_intrinsic, module_names};
pub use meter::{Slice, StopSignal};
pub use value::Type;
