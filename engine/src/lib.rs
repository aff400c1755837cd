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

#[cfg(feature = "actors")]
mod actors;
mod builtins;
mod check;
mod convert;
mod decode;
mod engine;
mod error;
mod files;
mod globals;
mod host;
mod modules;
mod observe;
mod output;
mod resume;
mod run;
mod script;
mod shared;
mod value;
mod wait;

#[cfg(feature = "actors")]
pub use actors::{Activity, Address};
#[cfg(feature = "serde")]
pub use convert::Serde;
pub use convert::{Bytes, FromValue, IntoArguments, IntoValue, Rest};
pub use engine::{Engine, Grant, Interrupter};
pub use error::{Diagnostic, Error, ErrorKind, Frame, Limit, Location};
pub use host::{AsyncHostFn, Class, HostFn, HostObject, HostResult, Method, Module, Object, Suspend};
pub use modules::{FileLoader, Loader, Request, Source};
pub use observe::{FunctionProfile, LineProfile, Profile, Statistics};
pub use output::Sink;
// The `pit` command escapes its own reports with this. It is no part of the stable API.
#[doc(hidden)]
pub use pit_linker::escape;
pub use pit_linker::inspect;
pub use resume::Progress;
pub use script::{Script, ScriptKind};
pub use value::{Function, Value};

/// The result of whatever can fail in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;
