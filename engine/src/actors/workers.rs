//! The threads that run actors beside the host's.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, Once};
use std::time::Duration;

use super::system::{System, Worker};
use super::turns::run_child;
use crate::Error;
use crate::shared::{Shared, lock};

/// How long a system that ends waits for a thread. Only one that is blocked outside the engine needs more than a moment.
const PATIENCE: Duration = Duration::from_millis(250);

/// As much as a main thread commonly has, since `use` compiles on it.
const STACK_BYTES: usize = 8 << 20;

pub(super) struct Pool {
    started: Once,
    running: Mutex<usize>,
    one_left: Condvar,
}

impl Default for Pool {
    fn default() -> Pool {
        Pool { started: Once::new(), running: Mutex::new(0), one_left: Condvar::new() }
    }
}

impl Pool {
    /// Starts the threads, unless that has been done. If the system refuses some, the others do the work.
    pub fn start(&self, system: &Arc<System>) {
        self.started.call_once(|| {
            let wanted = system.shared.settings().threads;
            let threads = wanted.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
            let mut running = lock(&self.running);
            for _ in 1..if system.shared.clock.is_supplied() { 1 } else { threads } {
                let (system, thread) = (Arc::clone(system), std::thread::Builder::new().name("pit actors".to_owned()));
                if thread.stack_size(STACK_BYTES).spawn(move || work_until_the_end(&system)).is_err() {
                    break;
                }
                *running += 1;
            }
        });
    }

    /// Makes the threads of a system that is ending leave, even from the middle of an intrinsic.
    pub fn stop(&self, shared: &Shared) {
        let running = lock(&self.running);
        if *running > 0 {
            shared.interrupt_during(|| {
                drop(self.one_left.wait_timeout_while(running, PATIENCE, |running| *running > 0));
            });
        }
    }
}

/// Makes a panic in a child the system's failure, so that the host sees the same whichever thread the child was on.
pub(super) fn catch_panic(system: &System, work: impl FnOnce()) {
    if catch_unwind(AssertUnwindSafe(work)).is_err() {
        system.fail(Error::usage("a host function panicked in a child actor"));
    }
}

fn work_until_the_end(system: &Arc<System>) {
    catch_panic(system, || work(system));
    *lock(&system.pool.running) -= 1;
    system.pool.one_left.notify_all();
}

fn work(system: &Arc<System>) {
    let (shared, mut worker) = (&system.shared, Worker { is_host: false, next: None });
    while !system.is_ending() {
        system.fire_timers(&mut worker);
        if let Some(cell) = system.take_ready(&mut worker) {
            run_child(system, &cell, &mut worker);
            continue;
        }
        if let Err(fault) = shared.output.flush() {
            system.fail(Error::of_fault(fault, Vec::new()));
        }
        let has_work = || system.is_ending() || system.ready_count() > 0;
        shared.bell.sleep(|| if has_work() { Some(Duration::ZERO) } else { system.timers.wait(&shared.clock) });
    }
}
