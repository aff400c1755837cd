//! What every stage needs to report a problem: places in the source, suggestions, and text that is safe to show.

pub mod escape;
mod problem;
mod suggest;

pub(crate) use problem::require;
pub use problem::{MAX_PROBLEMS, Problem, ProblemKind, Span};
pub use suggest::{nearest, nearest_by_spelling};
