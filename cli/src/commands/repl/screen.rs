//! The sink for what scripts print. It holds output back while a line is being edited.

use std::io::{self, Write};
use std::sync::{Arc, Mutex};

use pit_engine::Sink;

use super::lock::lock;
use crate::failure::Failure;
use crate::terminal::{self, Blocking};

/// Once this much output is held it is printed, even over the prompt, so that the buffer stays small.
const MOST_HELD_BYTES: usize = 64 << 10;

#[derive(Clone, Default)]
pub struct Screen(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    is_holding: bool,
    held: String,
    writes: u64,
}

impl Screen {
    /// Sets whether output is kept for [`Screen::take`].
    pub fn hold(&self, is_holding: bool) {
        lock(&self.0).is_holding = is_holding;
    }

    pub fn take(&self) -> String {
        std::mem::take(&mut lock(&self.0).held)
    }

    /// Prints what is held, and holds no more.
    pub fn release(&self) -> Result<(), Failure> {
        let mut state = lock(&self.0);
        state.is_holding = false;
        terminal::print(std::mem::take(&mut state.held))
    }

    /// How often a script has printed.
    pub fn writes(&self) -> u64 {
        lock(&self.0).writes
    }
}

impl Sink for Screen {
    fn write(&mut self, channel: &str, text: &str) -> io::Result<()> {
        let mut state = lock(&self.0);
        state.writes += 1;
        if !state.is_holding && channel != "console" {
            // The engine takes a broken pipe as a quiet exit. That is right only for standard output, so
            // the error's kind is hidden here.
            return Blocking(io::stderr()).write_all(text.as_bytes()).map_err(io::Error::other);
        }
        state.held += text;
        if state.is_holding && state.held.len() < MOST_HELD_BYTES {
            return Ok(());
        }
        let mut stdout = Blocking(io::stdout().lock());
        stdout.write_all(std::mem::take(&mut state.held).as_bytes()).and_then(|()| stdout.flush())
    }
}
