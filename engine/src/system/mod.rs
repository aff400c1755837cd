//! What the engine needs of the operating system. Nothing here knows of scripts or of their values.

#[cfg(feature = "actors")]
pub(crate) mod clock;
pub(crate) mod files;
pub(crate) mod output;
#[cfg(unix)]
pub(crate) mod reactor;
pub(crate) mod sync;
pub(crate) mod threads;
