//! Random operations on texts and records, checked against plain Rust models of them.

mod records;
mod script;
mod texts;
