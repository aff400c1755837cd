//! Limits on fuel, time, memory and depth, and interrupts.

use std::sync::Arc;
use std::time::Duration;

use super::Engine;
use crate::shared::Shared;

/// Stops an engine's script from another thread.
///
/// ```
/// use pit_engine::{Engine, ErrorKind, Limit};
///
/// let mut engine = Engine::new();
/// let interrupter = engine.interrupter();
/// std::thread::spawn(move || interrupter.interrupt());
/// let error = engine.eval::<()>("while (true) {}").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Limit(Limit::Interrupt));
/// ```
#[derive(Clone)]
pub struct Interrupter(std::sync::Weak<Shared>);

impl Interrupter {
    /// Stops the script that is running. The request stands until it has stopped one, so it cannot come too early.
    ///
    /// A script looks for it every few thousand units of fuel, after each call of a host function, and while it waits.
    /// So a short one may end without seeing it.
    pub fn interrupt(&self) {
        self.set(true);
    }

    /// Takes back a request that has stopped nothing yet.
    pub fn withdraw(&self) {
        self.set(false);
    }

    /// Flushes the engine's [`Sink`](crate::Sink), for a host that is about to end the process under a script that is
    /// blocked.
    ///
    /// It waits for a write that is under way.
    pub fn flush_output(&self) {
        if let Some(shared) = self.0.upgrade() {
            shared.output.flush_in_background();
        }
    }

    fn set(&self, is_interrupted: bool) {
        if let Some(shared) = self.0.upgrade() {
            shared.set_interrupted(is_interrupted);
        }
    }
}

/// Limits. A script cannot catch reaching one, and no `finally` runs.
impl Engine {
    /// Sets the fuel that each call from the host may burn, or `None` for no limit.
    ///
    /// A call or a pass through a loop burns one unit, and an intrinsic burns in proportion to its work. The same
    /// script always burns the same amount.
    ///
    /// ```
    /// use pit_engine::{Engine, ErrorKind, Limit};
    ///
    /// let mut engine = Engine::new();
    /// engine.set_fuel(10_000);
    /// let error = engine.eval::<()>("try { while (true) {} } finally { print('never') }").unwrap_err();
    /// assert_eq!(error.kind(), ErrorKind::Limit(Limit::Fuel));
    /// assert_eq!(engine.eval::<i32>("1 + 1")?, 2);
    /// # Ok::<(), pit_engine::Error>(())
    /// ```
    pub fn set_fuel(&mut self, fuel: impl Into<Option<u64>>) {
        self.isolate.fuel = fuel.into();
    }

    /// Sets the time that each call from the host may take, or `None` for no limit.
    ///
    /// A host function that blocks is not cut short: the script stops once that has returned.
    pub fn set_timeout(&mut self, timeout: impl Into<Option<Duration>>) {
        self.isolate.timeout = timeout.into();
    }

    /// Sets the cap on all the memory that scripts cause: heaps, stacks, code, mailboxes and native buffers.
    ///
    /// A collection needs up to as much again for a moment, to copy what is live.
    ///
    /// ```
    /// # use pit_engine::{Engine, ErrorKind, Limit};
    /// # let mut engine = Engine::new();
    /// engine.set_max_memory(8 << 20);
    /// let error = engine.eval::<()>("{ var s = 'x'; while (true) s += s }").unwrap_err();
    /// assert_eq!(error.kind(), ErrorKind::Limit(Limit::Memory));
    /// ```
    pub fn set_max_memory(&mut self, bytes: usize) {
        self.isolate.realm.shared.budget.set_memory_limit(bytes);
    }

    /// Sets how deeply calls may nest, which is 200,000 at first. Going past it is a disruption of kind `stack`.
    pub fn set_max_depth(&mut self, calls: usize) {
        self.isolate.configure(|settings| settings.max_depth = Some(calls));
    }

    /// A handle that stops this engine's scripts from any thread.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(Arc::downgrade(&self.isolate.realm.shared))
    }
}
