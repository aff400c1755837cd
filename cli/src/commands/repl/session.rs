//! The state that the REPL's two threads share.

use std::sync::{Mutex, MutexGuard};

use pit_engine::Engine;

use super::lock::lock;
use super::screen::Screen;

pub struct Session {
    pub engine: Mutex<Engine>,
    pub screen: Screen,
}

impl Session {
    pub fn engine(&self) -> MutexGuard<'_, Engine> {
        lock(&self.engine)
    }
}
