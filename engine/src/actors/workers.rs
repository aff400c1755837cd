//! The threads that run actors beside the host's.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Once};
use std::time::Duration;

use super::child::run_child;
use super::mail::ActorRef;
use super::system::ActorSystem;
use crate::error::Error;
use crate::system::threads;

/// How many actors of one system can be in long operations at once, each on a thread of its own.
const MAX_DEDICATED: usize = 64;

/// What a thread is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// The host's thread, which alone can run the root.
    Host,
    /// One of the threads that `Engine::set_threads` allows.
    Pool,
    /// A thread that runs the children while the root is in a long operation, if the pool has no thread.
    Spare,
    /// A thread that runs one child through a long operation.
    Dedicated,
    /// Whichever thread wakes a parked actor. It queues that actor, and runs none.
    Waker,
}

impl Role {
    /// Whether a thread of this role goes on to run whichever actor is ready.
    pub(super) fn takes_actors(self) -> bool {
        matches!(self, Role::Host | Role::Pool | Role::Spare)
    }
}

/// What one thread knows as it runs actors.
pub(crate) struct Worker {
    pub role: Role,
    /// The actor that this thread runs next, ahead of the shared queue. It keeps a message and its reply on one core,
    /// and spares waking another thread.
    pub next: Option<Arc<ActorRef>>,
}

impl Worker {
    pub fn new(role: Role) -> Worker {
        Worker { role, next: None }
    }
}

/// The worker threads of one system, and the count of its dedicated threads.
pub(crate) struct Pool {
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
pub(crate) enum NoThread {
    /// Other children have all the dedicated threads, for now.
    Taken,
    /// The clock is supplied, or the operating system refuses to start a thread.
    Unavailable,
}

/// A thread that runs the children until this value is dropped.
pub(crate) struct SpareWorker(Arc<ActorSystem>, Arc<AtomicBool>);

impl Pool {
    /// Starts the threads, unless that has been done. If the operating system refuses some, the others do the work.
    pub(super) fn start(&self, system: &Arc<ActorSystem>) {
        self.started.call_once(|| {
            let wanted = system.shared.settings().threads;
            let count = wanted.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
            for _ in 1..if system.shared.clock.is_supplied() { 1 } else { count } {
                let thread = std::thread::Builder::new().name("pit actors".to_owned()).stack_size(threads::STACK_BYTES);
                if thread.spawn(thread_main(system, |system| worker_loop(system, Role::Pool, || true))).is_err() {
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
    pub fn dedicate(&self, system: &Arc<ActorSystem>, actor_ref: &Arc<ActorRef>) -> Result<(), NoThread> {
        if system.shared.clock.is_supplied() {
            return Err(NoThread::Unavailable);
        }
        let claim = |count: usize| (count < MAX_DEDICATED).then_some(count + 1);
        let others = self.dedicated.fetch_update(SeqCst, SeqCst, claim).map_err(|_| NoThread::Taken)?;
        let actor_ref = Arc::clone(actor_ref);
        let spawned = threads::spawn(Box::new(thread_main(system, move |system| {
            run_child(system, &actor_ref, &mut Worker::new(Role::Dedicated));
            system.pool.dedicated.fetch_sub(1, SeqCst);
            flush(system);
        })));
        spawned.map_err(|_| {
            self.dedicated.fetch_sub(1, SeqCst);
            if others > 0 { NoThread::Taken } else { NoThread::Unavailable }
        })
    }
}

impl SpareWorker {
    /// If the operating system gives no thread, the children wait.
    pub fn start(system: &Arc<ActorSystem>) -> SpareWorker {
        let is_needed = Arc::new(AtomicBool::new(true));
        let spare = SpareWorker(Arc::clone(system), Arc::clone(&is_needed));
        let _ = threads::spawn(Box::new(thread_main(system, move |system| {
            worker_loop(system, Role::Spare, || is_needed.load(SeqCst))
        })));
        spare
    }
}

impl Drop for SpareWorker {
    fn drop(&mut self) {
        self.1.store(false, SeqCst);
        self.0.shared.work_signal.notify_all();
    }
}

/// Wraps `work` as the body of a thread, so that a panic fails the system and a shutdown waits for the thread.
fn thread_main<F>(system: &Arc<ActorSystem>, work: F) -> impl FnOnce() + Send + use<F>
where
    F: FnOnce(&Arc<ActorSystem>) + Send + 'static,
{
    let (system, guard) = (Arc::clone(system), system.shared.threads.add());
    move || {
        catch_panic(&system, || work(&system));
        drop((system, guard));
    }
}

/// Makes a panic in a child the system's failure, so that the host sees the same whichever thread the child was on.
pub(crate) fn catch_panic(system: &ActorSystem, work: impl FnOnce()) {
    if catch_unwind(AssertUnwindSafe(work)).is_err() {
        system.fail(Error::usage("a host function panicked in a child actor"));
    }
}

fn worker_loop(system: &Arc<ActorSystem>, role: Role, is_needed: impl Fn() -> bool) {
    let (shared, mut worker) = (&system.shared, Worker::new(role));
    while !system.is_ending() && is_needed() {
        system.fire_timers(&mut worker);
        if let Some(actor_ref) = system.take_ready(&mut worker) {
            run_child(system, &actor_ref, &mut worker);
            continue;
        }
        flush(system);
        let has_work = || system.is_ending() || !is_needed() || system.ready_count() > 0;
        shared
            .work_signal
            .wait(|| if has_work() { Some(Duration::ZERO) } else { system.timers.time_until_next(&shared.clock) });
    }
    system.share_next(&mut worker);
}

/// Flushes what has been printed, before the thread sleeps or ends.
fn flush(system: &ActorSystem) {
    if let Err(fault) = system.shared.flush_soon() {
        system.fail(Error::of_fault(fault));
    }
}
