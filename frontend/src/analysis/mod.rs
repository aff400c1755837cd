//! Reports on a source without producing code for it: its warnings, and as many of its errors as can be found.

mod lint;
mod survey;

pub use lint::lint;
pub use survey::survey;
