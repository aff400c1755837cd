//! The system: all the actors of one engine, from its start to its end.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use hashbrown::HashMap;

use super::child::Lifecycle;
use super::reclaim::RoomRequests;
use super::scheduler::RunQueue;
use super::timers::Timers;
use super::workers::{Pool, Worker};
use super::{ActorId, ActorRef, Event, Spawn};
use crate::error::Error;
use crate::shared::Shared;
use crate::system::sync::lock;

/// The table of actors has this many shards, so that threads seldom wait for each other.
const SHARDS: usize = 32;

/// How long a shutdown waits for the system's threads. Only a thread that is in the host's own code needs more than a
/// moment.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_millis(250);

pub(crate) struct ActorSystem {
    pub shared: Arc<Shared>,
    pub timers: Timers,
    pub pool: Pool,
    pub room_requests: RoomRequests,
    actor_refs: [Mutex<HashMap<ActorId, Arc<ActorRef>>>; SHARDS],
    pub(super) queue: RunQueue,
    is_ending: AtomicBool,
    /// The error that has ended the whole system, until the host takes it.
    failure: Mutex<Option<Error>>,
}

impl ActorSystem {
    pub(super) fn new(shared: Arc<Shared>, root: &Arc<ActorRef>) -> Arc<ActorSystem> {
        let system = ActorSystem {
            shared,
            timers: Timers::new(),
            pool: Pool::default(),
            room_requests: RoomRequests::default(),
            actor_refs: Default::default(),
            queue: RunQueue::default(),
            is_ending: false.into(),
            failure: Mutex::default(),
        };
        lock(system.shard(root.id)).insert(root.id, Arc::clone(root));
        Arc::new(system)
    }

    fn shard(&self, id: ActorId) -> &Mutex<HashMap<ActorId, Arc<ActorRef>>> {
        &self.actor_refs[id.0 as usize % SHARDS]
    }

    pub(super) fn actor_ref(&self, id: ActorId) -> Option<Arc<ActorRef>> {
        lock(self.shard(id)).get(&id).cloned()
    }

    /// Whether the actor at this address is alive, and is no child of `parent`.
    pub fn has_other_parent(&self, id: ActorId, parent: ActorId) -> bool {
        self.actor_ref(id).is_some_and(|actor_ref| actor_ref.parent != Some(parent))
    }

    /// Every actor. An actor that starts or stops during the iteration may be missed.
    pub(super) fn actor_refs(&self) -> impl Iterator<Item = Arc<ActorRef>> {
        self.actor_refs.iter().flat_map(|shard| lock(shard).values().cloned().collect::<Vec<_>>())
    }

    pub(super) fn spawn(self: &Arc<ActorSystem>, id: ActorId, parent: ActorId, spawn: Spawn, worker: &mut Worker) {
        let actor_ref = ActorRef::new(id, Some(parent), Lifecycle::Unstarted(spawn));
        let mut shard = lock(self.shard(id));
        if self.is_ending() {
            return;
        }
        shard.insert(id, Arc::clone(&actor_ref));
        drop(shard);
        self.pool.start(self);
        self.schedule(actor_ref, worker);
    }

    /// Closes a mailbox for good, and gives what was in it.
    pub(super) fn close(&self, actor_ref: &ActorRef) -> impl Iterator<Item = Event> + use<> {
        lock(self.shard(actor_ref.id)).remove(&actor_ref.id);
        let mut mailbox = lock(&actor_ref.mailbox);
        mailbox.is_closed = true;
        std::mem::take(&mut mailbox.events).into_iter()
    }

    pub fn is_ending(&self) -> bool {
        self.is_ending.load(SeqCst)
    }

    /// Ends the system with an error for the host. Only the first error is kept.
    pub(super) fn fail(&self, error: Error) {
        lock(&self.failure).get_or_insert(error);
        self.begin_shutdown();
    }

    /// Makes every actor stop where it is, even in the middle of an intrinsic, and begin no further call of the host.
    fn begin_shutdown(&self) {
        self.is_ending.store(true, SeqCst);
        if !self.shared.threads.is_empty() {
            self.actor_refs().for_each(|actor_ref| actor_ref.stop_signal.stop_now());
        }
        self.shared.wake_all();
    }

    pub fn take_failure(&self) -> Option<Error> {
        self.is_ending().then(|| lock(&self.failure).take()).flatten()
    }

    /// Stops every actor where it is, and frees them all. Each actor holds a reference to the system, so reference
    /// counting alone would never free them.
    pub(super) fn shut_down(&self) {
        self.begin_shutdown();
        self.shared.threads.wait(SHUTDOWN_TIMEOUT);
        for shard in &self.actor_refs {
            let actor_refs = std::mem::take(&mut *lock(shard));
            for actor_ref in actor_refs.into_values() {
                // A locked lifecycle belongs to a thread that is stuck, and that thread will drop the child.
                drop(actor_ref.lifecycle.try_lock().map(|mut lifecycle| std::mem::take(&mut *lifecycle)));
                self.close(&actor_ref).for_each(drop);
            }
        }
        self.queue.clear();
    }
}
