//! An embeddable engine for ƿit, a small JavaScript-like actor language.
//!
//! ```
//! let mut engine = pit_engine::Engine::new();
//! engine.register_fn("add", |a: i64, b: i64| a + b);
//! let n: i64 = engine.eval("add(40, 2)")?;
//! assert_eq!(n, 42);
//! # Ok::<(), pit_engine::Error>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | run code, and call its functions | [`Engine::eval`], [`Script`], [`Engine::call`] |
//! | pass values | [`IntoValue`], [`FromValue`], [`Value`] |
//! | offer functions, objects and modules | [`Engine::register_fn`], [`HostObject`], [`Module`], [`Loader`] |
//! | run code that you do not trust | [`Engine::set_fuel`], [`Engine::set_timeout`], [`Engine::set_max_memory`] |
//! | run a slice at a time, or `async` | [`Engine::start`], [`Engine::eval_async`] |
//! | look inside | [`Engine::inspect`], [`Engine::set_profiling`] |
//!
//! The features `actors`, `patterns`, `serde` and `time` are on by default.
#![forbid(unsafe_code)]

// The layers, from the lowest up. Each uses only those before it.

// The operating system, and the encodings of its files.
mod decode;
mod system;

// Values and errors, as the host sees them.
mod value;

mod error;

mod convert;

// Compiled scripts, and where they are found.
mod profile;

mod script;

mod modules;

// What the actors of one engine share, and the scheduler that runs them.
mod shared;

#[cfg(feature = "actors")]
mod actors;

// One heap, and running code in it.
mod isolate;

// What scripts can call.
mod host;
mod library;

// The public face.
mod engine;

#[cfg(feature = "actors")]
pub use actors::{Activity, Address};
#[cfg(feature = "serde")]
pub use convert::Serde;
pub use convert::{Bytes, FromValue, IntoArguments, IntoValue, Rest};
pub use engine::{Engine, Interrupter, Statistics};
pub use error::{Diagnostic, Error, ErrorKind, Frame, Limit, Location, Result};
pub use host::{AsyncHostFn, Class, HostFn, HostObject, HostResult, Method, Module, Object, Suspend};
pub use isolate::Progress;
pub use modules::{FileLoader, Loader, Request, Source};
pub use pit_linker::inspect;
pub use profile::{FunctionProfile, LineProfile, Profile};
pub use script::{Script, ScriptKind};
pub use shared::Grant;
pub use system::output::Sink;
pub use value::{Function, Value};
