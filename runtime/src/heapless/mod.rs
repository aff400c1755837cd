//! The library's algorithms that need no heap: they work on Rust's own numbers, strings and bytes.

pub(crate) mod bits;
pub(crate) mod number;
pub(crate) mod random;
#[cfg(feature = "time")]
pub(crate) mod time;
