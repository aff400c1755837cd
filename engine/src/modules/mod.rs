//! Finding the files that `use` and `$start` ask for.

mod cache;
mod loader;
mod manifest;
mod packages;

pub(crate) use cache::{LoaderAnswer, LoaderCache, compile_once};
pub use loader::{Loader, Request, Source};
pub use packages::FileLoader;
