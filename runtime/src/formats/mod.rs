//! Conversions between numbers, texts, bits and dates. Nothing here knows of values or of the heap.

pub(crate) mod bits;
pub(crate) mod dec64;
mod decimal;
pub(crate) mod number_format;
pub(crate) mod number_parse;
pub(crate) mod number_print;
pub(crate) mod radix;
pub(crate) mod random;
pub(crate) mod rounding;
#[cfg(feature = "time")]
pub(crate) mod time;
