//! What the commands that run scripts share: the engine's options, the measurements, and the watchdog for timeouts.

mod measure;
mod settings;
mod watchdog;

pub use measure::Measures;
pub use settings::Settings;
pub use watchdog::Watchdog;
