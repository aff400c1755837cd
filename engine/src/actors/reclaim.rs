//! Collecting the heaps of all actors when one of them finds no room, so that nobody's garbage exhausts the cap.
//!
//! The actor that asks collects the heaps of idle actors itself. A running actor sees the request before its next
//! slice, and so does the root, which only the host's thread can touch.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, TryLockError};
use std::time::{Duration, Instant};

use super::child::Lifecycle;
use super::mail::ActorRef;
use super::state::Actor;
use super::system::ActorSystem;

/// How long a request waits for running actors. An actor that is in a long operation or in the host's code may never
/// answer.
const ANSWER_TIMEOUT: Duration = Duration::from_millis(100);

/// How often the actor that asks checks whether the others have answered.
const POLL_PERIOD: Duration = Duration::from_micros(100);

/// The requests that every actor collect its heap. They are numbered from 1.
#[derive(Default)]
pub(crate) struct RoomRequests {
    /// The number of the latest request.
    count: AtomicU64,
    /// Whether the host's thread is running actors, and so can answer for the root.
    pub root_can_answer: AtomicBool,
}

impl RoomRequests {
    pub fn is_unanswered_by(&self, actor_ref: &ActorRef) -> bool {
        actor_ref.collected_for.load(SeqCst) < self.count.load(SeqCst)
    }
}

impl Actor {
    /// Makes the other actors collect. Returns whether this actor must give up the host's thread, so that the root can
    /// collect too.
    #[cold]
    pub(crate) fn ask_others_for_room(&mut self) -> bool {
        self.forget_stopped();
        let (system, own) = (&self.system, &self.actor_ref);
        let request = system.room_requests.count.fetch_add(1, SeqCst) + 1;
        // This actor's heap has just been collected. Saying so keeps two actors that ask at once from waiting for each
        // other.
        own.collected_for.store(ActorRef::NO_GARBAGE, SeqCst);
        system.shared.work_signal.notify_all();

        let holds_up_root = self.is_on_host_thread && own.parent.is_some();
        let can_answer = |actor_ref: &ActorRef| {
            actor_ref.parent.is_some() || (!holds_up_root && system.room_requests.root_can_answer.load(SeqCst))
        };
        let mut busy: Vec<Arc<ActorRef>> =
            system.actor_refs().filter(|actor_ref| !collect_if_idle(system, actor_ref, request)).collect();
        let deadline = Instant::now() + ANSWER_TIMEOUT;
        busy.retain(|actor_ref| can_answer(actor_ref));
        while !busy.is_empty() && !system.is_ending() && Instant::now() < deadline {
            std::thread::sleep(POLL_PERIOD);
            busy.retain(|actor_ref| can_answer(actor_ref) && !collect_if_idle(system, actor_ref, request));
        }
        own.collected_for.store(request, SeqCst);
        holds_up_root
    }

    /// The number to store in `collected_for` before this actor runs, and whether the actor has to collect first. It is
    /// `None` if the stored number is up to date.
    #[inline]
    pub fn pending_room_request(&self) -> Option<(u64, bool)> {
        let (requests, collected_for) =
            (self.system.room_requests.count.load(SeqCst), self.actor_ref.collected_for.load(SeqCst));
        (collected_for != requests).then_some((requests, collected_for < requests))
    }
}

/// Collects a child that is not running. Tells whether the actor has now answered `request`.
fn collect_if_idle(system: &ActorSystem, actor_ref: &ActorRef, request: u64) -> bool {
    if actor_ref.collected_for.load(SeqCst) >= request {
        return true;
    }
    let mut lifecycle = match actor_ref.lifecycle.try_lock() {
        Ok(lifecycle) if actor_ref.parent.is_some() => lifecycle,
        Err(TryLockError::Poisoned(_)) => return true,
        _ => return false,
    };
    if let Lifecycle::Started(child) = &mut *lifecycle {
        child.give_up_garbage();
    }
    actor_ref.collected_for.store(ActorRef::NO_GARBAGE, SeqCst);
    // If the system has ended meanwhile, it could not free this child, because the lifecycle was locked here.
    if system.is_ending() {
        *lifecycle = Lifecycle::Absent;
    }
    true
}
