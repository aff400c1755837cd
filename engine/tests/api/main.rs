//! The engine as a host uses it. It is one crate, so that it is linked once.

mod actors;
mod bad_data;
mod big_source;
mod compiled;
mod conversions;
mod errors;
mod forged_scopes;
mod functions;
mod garbage;
mod garbage_of_actors;
mod host_limits;
mod limit_reports;
mod limits;
mod long_intrinsics;
mod modules;
mod objects;
#[cfg(target_os = "linux")]
mod pipes;
mod resuming;
mod stale_slots;
mod stopping;
mod support;
