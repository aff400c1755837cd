//! Conversions between Rust's values and a script's.

mod arguments;
mod collections;
#[cfg(feature = "serde")]
mod deserialize;
mod error;
mod handles;
mod scalars;
#[cfg(feature = "serde")]
mod serialize;

use std::any::TypeId;

pub(crate) use arguments::{FromArgument, for_each_arity};
pub use arguments::{IntoArguments, Rest};
pub use error::{ConversionError, Converted};
use hashbrown::HashMap;
use pit_runtime::{Handle, HandleScope, Local, Outcome};
pub use scalars::Bytes;

/// Small copies are added up to this size before they are counted against the cap on memory.
const UNCOUNTED_BYTES: usize = 4096;

/// A Rust value that a script can be given.
///
/// | Rust | ƿit |
/// |---|---|
/// | `()`, `None` | `null` |
/// | `bool` | a logical |
/// | integers up to 2^53 in size, finite floats | a number |
/// | `String`, `&str`, `char` | a text |
/// | `Vec`, slices, arrays, tuples | an array |
/// | `HashMap`, `BTreeMap` | a record |
/// | [`Bytes`] | a stone blob |
/// | [`Value`](crate::Value), [`Function`](crate::Function), [`Object`](crate::Object) | what the handle holds |
/// | a [`HostObject`](crate::HostObject) | a host object |
/// | `Serde` of any `Serialize` type | the same, with records for structs |
///
/// A value that does not fit is an error, and is never rounded or cut. This trait cannot be implemented outside this
/// crate: use `Serde` or [`HostObject`](crate::HostObject) for your own types.
pub trait IntoValue {
    #[doc(hidden)]
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>>;
}

/// A Rust type that a script's value can be read as. The types are the owned ones of [`IntoValue`].
///
/// `()` takes any value and ignores it, and `Option` takes `null` as `None`.
///
/// ```
/// # let mut engine = pit_engine::Engine::new();
/// let error = engine.eval::<Vec<(String, u8)>>("[['a', 1], ['b', 300]]").unwrap_err();
/// assert_eq!(error.message(), "the result, at [1][1]: expected an integer from 0 to 255, but found 300");
/// ```
pub trait FromValue: Sized {
    #[doc(hidden)]
    fn from_value<'s>(value: Local<'s>, access: &mut Access<'_, 's>) -> Converted<Self>;
}

/// Passes any type that serde knows to or from a script.
///
/// Structs are records, and enums are tagged as in JSON: `"Unit"` or `{Variant: content}`. Values may nest 128 deep,
/// so a cycle is an error.
///
/// ```
/// use pit_engine::{Engine, Serde};
///
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Server { host: String, port: u16 }
///
/// let mut engine = Engine::new();
/// engine.set_global("base", Serde(Server { host: "example.org".into(), port: 80 }))?;
/// let Serde(server): Serde<Server> = engine.eval("({...base, port: base.port + 8000})")?;
/// assert_eq!(server.port, 8080);
/// # Ok::<(), pit_engine::Error>(())
/// ```
#[cfg(feature = "serde")]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Serde<T>(pub T);

/// How deeply serde may recurse, which it does on the native stack.
#[cfg(feature = "serde")]
const MAX_SERDE_DEPTH: usize = 128;

/// What conversions remember for one heap.
#[derive(Default)]
pub(crate) struct ConversionState {
    /// The class of each type of host object that the heap has been given.
    pub classes: HashMap<TypeId, Handle>,
    /// The bytes of small copies in the current context that have not been counted against the cap yet.
    pub uncounted: usize,
}

/// The part of an isolate that a conversion can use. No collection can happen while it exists.
pub struct Access<'a, 's> {
    pub(crate) scope: &'a mut HandleScope<'s>,
    pub(crate) state: &'a mut ConversionState,
}

impl Access<'_, '_> {
    /// Charges fuel and memory for one part of a copy out of the heap. A shared part is copied once for each reference
    /// to it, so a small value can make a huge copy.
    pub(crate) fn charge_copy(&mut self, bytes: usize) -> Outcome<()> {
        self.state.uncounted = self.state.uncounted.saturating_add(bytes);
        if self.state.uncounted >= UNCOUNTED_BYTES {
            self.scope.reserve_scratch(std::mem::take(&mut self.state.uncounted))?;
        }
        self.scope.charge(1 + bytes / 64)
    }
}
