//! The public API of `pit-engine` 0.1.0, which every later version has to keep.
//!
//! These tests are frozen: add to them, and never edit them. They leave out whatever may rightly change, such as amounts
//! of fuel, opcodes, offsets, the wording of messages and the optimizer's choices.

mod actors;
mod conversions;
mod errors;
mod host;
mod inspect;
mod limits;
mod modules;
mod observing;
mod resuming;
mod running;
mod signatures;
mod support;
mod traits;
