//! Fuel, time and memory: what may be used, and what has been. Nothing here knows of values or of the heap.

mod account;
mod budget;
mod coarse_clock;
mod meter;

pub(crate) use account::{Account, BYTES_PER_FUEL, Setback};
pub use budget::{Budget, Reservation};
pub use meter::{Slice, StopSignal};
