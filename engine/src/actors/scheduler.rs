//! Deciding which actor runs next.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, MutexGuard, Weak};
use std::task::{Wake, Waker};
use std::time::Duration;

use crossbeam_deque::{Injector, Steal};

use super::child::SliceEnd;
use super::mail::{ActorRef, Mailbox, Schedule};
use super::system::ActorSystem;
use super::workers::{Role, Worker};
use crate::system::sync::lock;

/// What the actors have left to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Activity {
    /// Some actor has work now, or is waiting for input or a file.
    Busy,
    /// Nothing is to be done until a timer falls due, after this long.
    Waiting(Duration),
    /// No actor has a message or a timer.
    Idle,
    /// The root has stopped, and with it every actor.
    Stopped,
}

/// The actors that have work.
#[derive(Default)]
pub(super) struct RunQueue {
    ready: Injector<Arc<ActorRef>>,
    /// Only the host's thread can run the root, so the root has this flag instead of a place in `ready`.
    root_is_ready: AtomicBool,
    /// How many actors are ready, running or parked.
    scheduled: AtomicUsize,
}

impl RunQueue {
    pub fn clear(&self) {
        while !self.ready.steal().is_empty() {}
    }
}

impl ActorSystem {
    /// Schedules an actor that has work outside its mailbox, such as stashed messages.
    pub fn wake(&self, actor_ref: &Arc<ActorRef>, worker: &mut Worker) {
        self.activate(actor_ref, lock(&actor_ref.mailbox), worker);
    }

    /// Schedules an actor if it is idle. `mailbox` is the actor's own, which the caller has locked.
    #[inline]
    pub(super) fn activate(&self, actor_ref: &Arc<ActorRef>, mut mailbox: MutexGuard<Mailbox>, worker: &mut Worker) {
        if mailbox.schedule == Schedule::Idle {
            mailbox.schedule = Schedule::Active;
            drop(mailbox);
            self.schedule(Arc::clone(actor_ref), worker);
        }
    }

    /// Queues an actor that has just become active.
    #[inline]
    pub(super) fn schedule(&self, actor_ref: Arc<ActorRef>, worker: &mut Worker) {
        self.queue.scheduled.fetch_add(1, SeqCst);
        self.enqueue(actor_ref, worker);
    }

    /// Parks an actor after a slice, queues it again, or leaves it idle.
    pub fn reschedule(&self, actor_ref: &Arc<ActorRef>, end: SliceEnd, worker: &mut Worker) {
        match end {
            SliceEnd::Parked => self.park(actor_ref, worker),
            _ => self.requeue(actor_ref, end == SliceEnd::Busy, worker),
        }
    }

    /// Parks an actor whose turn has to wait, unless the wait has been woken since it was polled.
    fn park(&self, actor_ref: &Arc<ActorRef>, worker: &mut Worker) {
        let mut mailbox = lock(&actor_ref.mailbox);
        let is_woken = mailbox.schedule == Schedule::Woken;
        mailbox.schedule = if is_woken { Schedule::Active } else { Schedule::Parked };
        drop(mailbox);
        if is_woken {
            self.enqueue(Arc::clone(actor_ref), worker);
        }
    }

    /// A waker that makes a parked actor poll its wait again.
    pub fn waker_for(self: &Arc<ActorSystem>, actor_ref: &Arc<ActorRef>) -> Waker {
        Waker::from(Arc::new(Unparker(Arc::downgrade(self), Arc::downgrade(actor_ref))))
    }

    /// Makes an actor poll its wait again.
    pub(super) fn unpark(&self, actor_ref: &Arc<ActorRef>, worker: &mut Worker) {
        let mut mailbox = lock(&actor_ref.mailbox);
        match mailbox.schedule {
            Schedule::Active => mailbox.schedule = Schedule::Woken,
            Schedule::Parked if !mailbox.is_closed => {
                mailbox.schedule = Schedule::Active;
                drop(mailbox);
                self.enqueue(Arc::clone(actor_ref), worker);
            }
            _ => {}
        }
    }

    fn enqueue(&self, actor_ref: Arc<ActorRef>, worker: &mut Worker) {
        if actor_ref.parent.is_none() {
            self.queue.root_is_ready.store(true, SeqCst);
            if worker.role != Role::Host {
                self.shared.work_signal.notify_all();
            }
        } else if worker.role.takes_actors() && worker.next.is_none() && self.queue.ready.is_empty() {
            worker.next = Some(actor_ref);
        } else {
            self.share(actor_ref);
        }
    }

    fn share(&self, actor_ref: Arc<ActorRef>) {
        self.queue.ready.push(actor_ref);
        self.shared.work_signal.notify_one();
    }

    /// Moves the actor that `worker` was to run next into the shared queue, where any thread can take it.
    pub fn share_next(&self, worker: &mut Worker) {
        if let Some(actor_ref) = worker.next.take() {
            self.share(actor_ref);
        }
    }

    /// Queues an actor again if it has more to do, and otherwise makes it idle.
    fn requeue(&self, actor_ref: &Arc<ActorRef>, is_busy: bool, worker: &mut Worker) {
        let mut mailbox = lock(&actor_ref.mailbox);
        let has_more = is_busy || !mailbox.events.is_empty();
        mailbox.schedule = if has_more { Schedule::Active } else { Schedule::Idle };
        if !has_more && mailbox.events.capacity() > 16 {
            mailbox.events = Default::default();
        }
        drop(mailbox);
        if has_more { self.enqueue(Arc::clone(actor_ref), worker) } else { self.count_unscheduled(worker) }
    }

    /// Notes that an actor has become idle or has stopped. After the last actor, this wakes the host's thread.
    pub(super) fn count_unscheduled(&self, worker: &Worker) {
        if self.queue.scheduled.fetch_sub(1, SeqCst) == 1 && worker.role != Role::Host {
            self.shared.work_signal.notify_all();
        }
    }

    pub fn take_ready(&self, worker: &mut Worker) -> Option<Arc<ActorRef>> {
        worker.next.take().or_else(|| {
            std::iter::repeat_with(|| self.queue.ready.steal()).find(|steal| !steal.is_retry()).and_then(Steal::success)
        })
    }

    /// Tells whether the root is ready. If so, the caller has to run it.
    pub fn take_root(&self) -> bool {
        self.is_root_ready() && self.queue.root_is_ready.swap(false, SeqCst)
    }

    pub fn is_root_ready(&self) -> bool {
        self.queue.root_is_ready.load(SeqCst)
    }

    pub fn ready_count(&self) -> usize {
        self.queue.ready.len()
    }

    pub fn is_anyone_scheduled(&self) -> bool {
        self.queue.scheduled.load(SeqCst) > 0
    }

    /// Whether nothing will ever happen again, unless the host makes it.
    pub fn is_idle(&self) -> bool {
        self.timers.is_empty_and(|| !self.is_anyone_scheduled())
    }

    pub fn activity(&self) -> Activity {
        match self.timers.time_until_next(&self.shared.clock) {
            _ if self.is_idle() => Activity::Idle,
            Some(wait) if !wait.is_zero() && !self.is_anyone_scheduled() => Activity::Waiting(wait),
            _ => Activity::Busy,
        }
    }
}

/// Puts a parked actor in the queue again.
struct Unparker(Weak<ActorSystem>, Weak<ActorRef>);

impl Wake for Unparker {
    fn wake(self: Arc<Unparker>) {
        if let (Some(system), Some(actor_ref)) = (self.0.upgrade(), self.1.upgrade()) {
            system.unpark(&actor_ref, &mut Worker::new(Role::Waker));
        }
    }
}
