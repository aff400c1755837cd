//! Printing, parsing, formatting and rounding numbers.

pub(crate) mod dec64;
pub(crate) mod decimal;
pub(crate) mod format;
pub(crate) mod parse;
pub(crate) mod print;
pub(crate) mod radix;
pub(crate) mod rounding;
