//! Conformance cases for pit, their runner, and a generator of random programs.

mod case;
pub mod differential;
pub mod generate;
mod mode;

pub use case::{Case, all_cases};
pub use mode::{Ending, Mode, Outcome};
