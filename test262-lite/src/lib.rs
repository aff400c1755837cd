//! Conformance cases for pit, their runner, and a generator of random programs.

pub mod assemblies;
mod case;
pub mod differential;
pub mod generate;
mod mode;

pub use case::{Case, all_cases};
pub use mode::{Ending, Mode, Outcome, compare_fuel};

/// The Rust examples of the manual. The engine's own package cannot hold files from outside its folder.
#[cfg(doctest)]
#[allow(rustdoc::invalid_codeblock_attributes, reason = "the ƿit examples have labels of their own")]
mod manual {
    #[doc = include_str!("../../README.md")]
    struct Readme;

    #[doc = include_str!("../../docs/embedding.md")]
    struct Embedding;

    #[doc = include_str!("../../docs/actors.md")]
    struct Actors;
}
