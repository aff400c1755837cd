//! The intrinsics and core modules that need nothing from the host.

mod arrays;
mod blob;
mod callbacks;
pub(crate) mod display;
mod iteration;
pub(crate) mod json;
mod math;
mod numbers;
#[cfg_attr(not(feature = "patterns"), path = "no_patterns.rs")]
pub(crate) mod patterns;
mod random;
pub(crate) mod records;
mod sort;
mod texts;
#[cfg(feature = "time")]
mod time;
mod types;

use std::sync::LazyLock;

use hashbrown::HashMap;

use crate::fault::{Fault, Outcome};
use crate::heap::{Heap, Value};
use crate::native::Native;

static INTRINSICS: LazyLock<HashMap<&str, Value>> = LazyLock::new(|| {
    let tables: [&'static [Native]; 7] = [
        &arrays::INTRINSICS,
        &callbacks::INTRINSICS,
        &numbers::INTRINSICS,
        &records::INTRINSICS,
        &sort::INTRINSICS,
        &texts::INTRINSICS,
        &types::INTRINSICS,
    ];
    let functions = tables.into_iter().flatten().map(|native| (native.name, Value::from(native)));
    functions.chain([("pi", Value::number(std::f64::consts::PI))]).collect()
});

type MakeModule = fn(&mut Heap) -> Outcome<Value>;

const MODULES: &[(&str, MakeModule)] = &[
    ("blob", blob::module),
    ("json", json::module),
    ("math/cycles", math::cycles),
    ("math/degrees", math::degrees),
    ("math/radians", math::radians),
    ("random", random::module),
    #[cfg(feature = "time")]
    ("time", time::module),
];

/// The intrinsic with this name. No intrinsic lives in a heap.
pub(crate) fn intrinsic(name: &str) -> Option<Value> {
    INTRINSICS.get(name).copied()
}

/// Whether the runtime has an intrinsic of this name.
pub fn is_intrinsic(name: &str) -> bool {
    INTRINSICS.contains_key(name)
}

/// The names of the runtime's intrinsics.
pub fn intrinsic_names() -> impl Iterator<Item = &'static str> {
    INTRINSICS.keys().copied()
}

/// Makes the core module with this name, if there is one.
pub(crate) fn module(heap: &mut Heap, name: &str) -> Outcome<Option<Value>> {
    MODULES.iter().find(|(known, _)| *known == name).map(|(_, make)| make(heap)).transpose()
}

/// The names of the runtime's core modules.
pub fn module_names() -> impl Iterator<Item = &'static str> {
    MODULES.iter().map(|(name, _)| *name)
}

/// The error for an argument of a core function that has the wrong type.
#[cold]
fn unsuitable(function: &str, wanted: &str, position: usize, given: Value) -> Fault {
    Fault::wrong_type(format!("`{function}` needs {wanted}, but got {}", given.described())).at(position, given)
}

/// Where a slice's `from` or `to` lies in `0..=length`. `None` if it is neither an integer nor `null`.
fn position(given: Value, length: usize, default: usize) -> Option<usize> {
    let Some(given) = given.non_null() else { return Some(default) };
    let (given, length) = (given.as_integer()?, length as i64);
    Some(if given < 0 { given + length } else { given }.clamp(0, length) as usize)
}

/// A stone record of functions and constants.
fn module_of(heap: &mut Heap, functions: &'static [Native], constants: &[(&str, f64)]) -> Outcome<Value> {
    let module = heap.new_record(None, functions.len() + constants.len())?;
    for function in functions {
        heap.set_named_field(module, function.name, function)?;
    }
    for &(name, constant) in constants {
        heap.set_named_field(module, name, constant)?;
    }
    Value::from(module).freeze();
    Ok(module.into())
}
