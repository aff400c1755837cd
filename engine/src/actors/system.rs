//! Delivering events, and deciding which actor runs next.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use crossbeam_deque::{Injector, Steal};
use hashbrown::HashMap;

use super::mail::{ActorId, Body, Cell, Event, Mailbox, Schedule, Seed};
use super::reclaim::Requests;
use super::timers::Timers;
use super::workers::{Pool, Role, Worker};
use crate::Error;
use crate::shared::{Shared, lock};

/// The table of actors is in this many parts, so that threads seldom wait for each other.
const SHARDS: usize = 32;

/// How long a system that ends waits for its threads. Only one that is in the host's own code needs more than a moment.
const PATIENCE: Duration = Duration::from_millis(250);

pub(super) struct System {
    pub shared: Arc<Shared>,
    pub timers: Timers,
    pub pool: Pool,
    pub room_requests: Requests,
    cells: [Mutex<HashMap<ActorId, Arc<Cell>>>; SHARDS],
    ready: Injector<Arc<Cell>>,
    /// Only the host's thread can run the root, so that has this in place of a turn in the queue.
    root_is_ready: AtomicBool,
    /// How many actors are ready, running or parked.
    scheduled: AtomicUsize,
    is_ending: AtomicBool,
    /// The limit that has ended the whole system, until the host hears of it.
    failure: Mutex<Option<Error>>,
}

impl System {
    pub fn new(shared: Arc<Shared>, root: &Arc<Cell>) -> Arc<System> {
        let system = System {
            shared,
            timers: Timers::new(),
            pool: Pool::default(),
            room_requests: Requests::default(),
            cells: Default::default(),
            ready: Injector::new(),
            root_is_ready: false.into(),
            scheduled: 0.into(),
            is_ending: false.into(),
            failure: Mutex::default(),
        };
        lock(system.shard(root.id)).insert(root.id, Arc::clone(root));
        Arc::new(system)
    }

    fn shard(&self, id: ActorId) -> &Mutex<HashMap<ActorId, Arc<Cell>>> {
        &self.cells[id.0 as usize % SHARDS]
    }

    pub fn cell(&self, id: ActorId) -> Option<Arc<Cell>> {
        lock(self.shard(id)).get(&id).cloned()
    }

    /// Every actor. One that starts or stops meanwhile may be missed.
    pub fn cells(&self) -> impl Iterator<Item = Arc<Cell>> {
        self.cells.iter().flat_map(|shard| lock(shard).values().cloned().collect::<Vec<_>>())
    }

    pub fn spawn(self: &Arc<System>, id: ActorId, parent: ActorId, seed: Seed, worker: &mut Worker) {
        let cell = Cell::new(id, Some(parent), Body::Unborn(seed));
        let mut shard = lock(self.shard(id));
        if self.is_ending() {
            return;
        }
        shard.insert(id, Arc::clone(&cell));
        drop(shard);
        self.pool.start(self);
        self.scheduled.fetch_add(1, SeqCst);
        self.enqueue(cell, worker);
    }

    /// Delivers an event. If the actor has stopped, whoever waits on that event is told.
    pub fn post(&self, to: ActorId, event: Event, worker: &mut Worker) {
        self.deliver(self.cell(to).as_ref(), event, worker);
    }

    /// [`System::post`], for an address that has been looked up.
    pub fn deliver(&self, cell: Option<&Arc<Cell>>, event: Event, worker: &mut Worker) {
        let open = cell.map(|cell| (cell, lock(&cell.mailbox))).filter(|(_, mailbox)| !mailbox.is_closed);
        let Some((cell, mut mailbox)) = open else { return self.bounce(&event, worker) };
        let is_stop = matches!(event, Event::Stop);
        mailbox.events.push_back(event);
        if is_stop {
            cell.stop_signal.stop_after_slice();
        }
        self.activate(cell, mailbox, worker);
        if is_stop {
            self.unpark(cell, worker);
        }
    }

    pub fn bounce(&self, event: &Event, worker: &mut Worker) {
        if let Some((sender, notice)) = event.bounce() {
            self.post(sender, notice, worker);
        }
    }

    /// Schedules an actor that has work which did not come by post.
    pub fn wake(&self, cell: &Arc<Cell>, worker: &mut Worker) {
        self.activate(cell, lock(&cell.mailbox), worker);
    }

    #[inline]
    fn activate(&self, cell: &Arc<Cell>, mut mailbox: MutexGuard<Mailbox>, worker: &mut Worker) {
        if mailbox.schedule == Schedule::Idle {
            mailbox.schedule = Schedule::Active;
            drop(mailbox);
            self.scheduled.fetch_add(1, SeqCst);
            self.enqueue(Arc::clone(cell), worker);
        }
    }

    /// Sets aside an actor whose turn has to wait, unless the wait has been woken since it was polled.
    pub fn park(&self, cell: &Arc<Cell>, worker: &mut Worker) {
        let mut mailbox = lock(&cell.mailbox);
        let is_woken = mailbox.schedule == Schedule::Woken;
        mailbox.schedule = if is_woken { Schedule::Active } else { Schedule::Parked };
        drop(mailbox);
        if is_woken {
            self.enqueue(Arc::clone(cell), worker);
        }
    }

    /// Makes an actor poll its wait again.
    pub fn unpark(&self, cell: &Arc<Cell>, worker: &mut Worker) {
        let mut mailbox = lock(&cell.mailbox);
        match mailbox.schedule {
            Schedule::Active => mailbox.schedule = Schedule::Woken,
            Schedule::Parked if !mailbox.is_closed => {
                mailbox.schedule = Schedule::Active;
                drop(mailbox);
                self.enqueue(Arc::clone(cell), worker);
            }
            _ => {}
        }
    }

    fn enqueue(&self, cell: Arc<Cell>, worker: &mut Worker) {
        if cell.parent.is_none() {
            self.root_is_ready.store(true, SeqCst);
            if worker.role != Role::Host {
                self.shared.bell.ring_all();
            }
        } else if worker.role.takes_actors() && worker.next.is_none() && self.ready.is_empty() {
            worker.next = Some(cell);
        } else {
            self.share(cell);
        }
    }

    fn share(&self, cell: Arc<Cell>) {
        self.ready.push(cell);
        self.shared.bell.ring_one();
    }

    /// Lets any thread have the actor that this one was going to run.
    pub fn give_back(&self, worker: &mut Worker) {
        if let Some(cell) = worker.next.take() {
            self.share(cell);
        }
    }

    /// After an actor has run: queues it again if it has more to do.
    pub fn requeue(&self, cell: &Arc<Cell>, is_busy: bool, worker: &mut Worker) {
        let mut mailbox = lock(&cell.mailbox);
        let has_more = is_busy || !mailbox.events.is_empty();
        mailbox.schedule = if has_more { Schedule::Active } else { Schedule::Idle };
        if !has_more && mailbox.events.capacity() > 16 {
            mailbox.events = Default::default();
        }
        drop(mailbox);
        if has_more { self.enqueue(Arc::clone(cell), worker) } else { self.count_out(worker) }
    }

    pub fn count_out(&self, worker: &Worker) {
        if self.scheduled.fetch_sub(1, SeqCst) == 1 && worker.role != Role::Host {
            self.shared.bell.ring_all();
        }
    }

    /// Closes a mailbox for good, and gives what was in it.
    pub fn close(&self, cell: &Cell) -> impl Iterator<Item = Event> + use<> {
        lock(self.shard(cell.id)).remove(&cell.id);
        let mut mailbox = lock(&cell.mailbox);
        mailbox.is_closed = true;
        std::mem::take(&mut mailbox.events).into_iter()
    }

    pub fn fire_timers(&self, worker: &mut Worker) {
        self.timers.fire(&self.shared.clock, |actor, ticket| self.post(actor, Event::Timer(ticket), worker));
    }

    pub fn take_ready(&self, worker: &mut Worker) -> Option<Arc<Cell>> {
        worker.next.take().or_else(|| {
            std::iter::repeat_with(|| self.ready.steal()).find(|steal| !steal.is_retry()).and_then(Steal::success)
        })
    }

    pub fn take_root(&self) -> bool {
        self.is_root_ready() && self.root_is_ready.swap(false, SeqCst)
    }

    pub fn is_root_ready(&self) -> bool {
        self.root_is_ready.load(SeqCst)
    }

    pub fn ready_count(&self) -> usize {
        self.ready.len()
    }

    pub fn is_anyone_scheduled(&self) -> bool {
        self.scheduled.load(SeqCst) > 0
    }

    /// Whether nothing will ever happen again, unless the host makes it.
    pub fn is_idle(&self) -> bool {
        self.timers.is_empty_and(|| !self.is_anyone_scheduled())
    }

    pub fn is_ending(&self) -> bool {
        self.is_ending.load(SeqCst)
    }

    /// Ends the system for a reason that the host is to hear of.
    pub fn fail(&self, error: Error) {
        lock(&self.failure).get_or_insert(error);
        self.begin_to_end();
    }

    /// Makes every actor stop where it is, even in the middle of an intrinsic, and begin no further call of the host.
    fn begin_to_end(&self) {
        self.is_ending.store(true, SeqCst);
        if !self.shared.threads.is_empty() {
            self.cells().for_each(|cell| cell.stop_signal.stop_now());
        }
        self.shared.wake_all();
    }

    pub fn take_failure(&self) -> Option<Error> {
        self.is_ending().then(|| lock(&self.failure).take()).flatten()
    }

    /// Stops every actor where it is, and frees them. Each holds the system, so dropping that would not.
    pub fn shut_down(&self) {
        self.begin_to_end();
        self.shared.threads.wait(PATIENCE);
        for shard in &self.cells {
            let cells = std::mem::take(&mut *lock(shard));
            for cell in cells.into_values() {
                // One that is locked is on a thread that is stuck, and that thread will drop it.
                drop(cell.body.try_lock().map(|mut body| std::mem::take(&mut *body)));
                self.close(&cell).for_each(drop);
            }
        }
        while !self.ready.steal().is_empty() {}
    }
}
