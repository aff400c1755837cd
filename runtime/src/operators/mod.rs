//! What the operators do, for any operands. The interpreter's handlers only shortcut the common ones.

mod access;
mod arithmetic;
mod method_hints;
mod spread;

pub(crate) use access::{append, contains, delete, get, length, method, pop, put};
pub(crate) use arithmetic::{add, compare, floor, number, numbers, power, remainder, to_int32};
pub(crate) use spread::{SPREAD, array_rest, define_all, record_rest, start_keys, start_values, try_append_all};
