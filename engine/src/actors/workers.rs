//! The threads that run actors beside the host's.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Once};
use std::time::Duration;

use super::mail::Cell;
use super::system::System;
use super::turns::run_child;
use crate::Error;
use crate::wait::threads;

/// How many actors of one system can be in long operations at once, each on a thread of its own.
const MAX_DEDICATED: usize = 64;

/// What a thread is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// It is the host's, and the only one that can run the root.
    Host,
    /// It is one of those that the host has asked for.
    Pool,
    /// It runs the children while the root is in a long operation, since the pool has no thread.
    StandIn,
    /// It runs one child through a long operation.
    Dedicated,
    /// It only ends a wait.
    Waker,
}

impl Role {
    /// Whether it goes on to run whichever actor is ready.
    pub fn takes_actors(self) -> bool {
        matches!(self, Role::Host | Role::Pool | Role::StandIn)
    }
}

/// What one thread knows as it runs actors.
pub(super) struct Worker {
    pub role: Role,
    /// The actor that it runs next. So a message and its reply stay on one core, and wake no other thread.
    pub next: Option<Arc<Cell>>,
}

impl Worker {
    pub fn new(role: Role) -> Worker {
        Worker { role, next: None }
    }
}

pub(super) struct Pool {
    started: Once,
    has_threads: AtomicBool,
    dedicated: AtomicUsize,
}

impl Default for Pool {
    fn default() -> Pool {
        Pool { started: Once::new(), has_threads: false.into(), dedicated: 0.into() }
    }
}

/// Why a child cannot have a thread of its own.
pub(super) enum NoThread {
    /// Others have them all, for now.
    Taken,
    /// The clock is supplied, or the operating system gives none.
    Unavailable,
}

/// Runs the children for as long as it lasts.
pub(super) struct StandIn(Arc<System>, Arc<AtomicBool>);

impl Pool {
    /// Starts the threads, unless that has been done. If the system refuses some, the others do the work.
    pub fn start(&self, system: &Arc<System>) {
        self.started.call_once(|| {
            let wanted = system.shared.settings().threads;
            let count = wanted.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
            for _ in 1..if system.shared.clock.is_supplied() { 1 } else { count } {
                let thread = std::thread::Builder::new().name("pit actors".to_owned()).stack_size(threads::STACK_BYTES);
                if thread.spawn(job(system, |system| work(system, Role::Pool, || true))).is_err() {
                    break;
                }
                self.has_threads.store(true, SeqCst);
            }
        });
    }

    /// Whether there is a thread for children besides the host's.
    pub fn has_threads(&self) -> bool {
        self.has_threads.load(SeqCst)
    }

    /// Runs a child, which has been taken from the queue, on a thread of its own.
    pub fn dedicate(&self, system: &Arc<System>, cell: &Arc<Cell>) -> Result<(), NoThread> {
        if system.shared.clock.is_supplied() {
            return Err(NoThread::Unavailable);
        }
        let claim = |count: usize| (count < MAX_DEDICATED).then_some(count + 1);
        let others = self.dedicated.fetch_update(SeqCst, SeqCst, claim).map_err(|_| NoThread::Taken)?;
        let cell = Arc::clone(cell);
        let spawned = threads::spawn(Box::new(job(system, move |system| {
            run_child(system, &cell, &mut Worker::new(Role::Dedicated));
            system.pool.dedicated.fetch_sub(1, SeqCst);
            flush(system);
        })));
        spawned.map_err(|_| {
            self.dedicated.fetch_sub(1, SeqCst);
            if others > 0 { NoThread::Taken } else { NoThread::Unavailable }
        })
    }
}

impl StandIn {
    /// If the operating system gives no thread, the children wait.
    pub fn start(system: &Arc<System>) -> StandIn {
        let is_needed = Arc::new(AtomicBool::new(true));
        let stand_in = StandIn(Arc::clone(system), Arc::clone(&is_needed));
        let _ =
            threads::spawn(Box::new(job(system, move |system| work(system, Role::StandIn, || is_needed.load(SeqCst)))));
        stand_in
    }
}

impl Drop for StandIn {
    fn drop(&mut self) {
        self.1.store(false, SeqCst);
        self.0.shared.bell.ring_all();
    }
}

/// The whole work of a thread. A system that ends waits for it.
fn job<F>(system: &Arc<System>, work: F) -> impl FnOnce() + Send + use<F>
where
    F: FnOnce(&Arc<System>) + Send + 'static,
{
    let (system, member) = (Arc::clone(system), system.shared.threads.add());
    move || {
        catch_panic(&system, || work(&system));
        drop((system, member));
    }
}

/// Makes a panic in a child the system's failure, so that the host sees the same whichever thread the child was on.
pub(super) fn catch_panic(system: &System, work: impl FnOnce()) {
    if catch_unwind(AssertUnwindSafe(work)).is_err() {
        system.fail(Error::usage("a host function panicked in a child actor"));
    }
}

fn work(system: &Arc<System>, role: Role, is_needed: impl Fn() -> bool) {
    let (shared, mut worker) = (&system.shared, Worker::new(role));
    while !system.is_ending() && is_needed() {
        system.fire_timers(&mut worker);
        if let Some(cell) = system.take_ready(&mut worker) {
            run_child(system, &cell, &mut worker);
            continue;
        }
        flush(system);
        let has_work = || system.is_ending() || !is_needed() || system.ready_count() > 0;
        shared.bell.sleep(|| if has_work() { Some(Duration::ZERO) } else { system.timers.wait(&shared.clock) });
    }
    system.give_back(&mut worker);
}

/// Shows what has been printed, before the thread rests.
fn flush(system: &System) {
    if let Err(fault) = system.shared.flush_soon() {
        system.fail(Error::of_fault(fault, Vec::new()));
    }
}
