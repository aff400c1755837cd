//! What every suite uses to find, build, run and measure programs.

mod bench;
mod cargo;
mod measure;
mod peers;
mod sampling;

pub use bench::{Bench, Options};
pub use measure::{Input, Invocation, LAUNCHER_FLAG, launch};
pub use peers::{Peer, installed};
pub use sampling::{Measurement, check_outputs_agree, interleave};
