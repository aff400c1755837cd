//! What one actor remembers between its turns.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use hashbrown::{HashMap, HashSet};
use pit_runtime::{Failure, Handle, Outcome, Reservation};

use super::address::ActorId;
use super::child::{Lifecycle, Spawn};
use super::delivery::RouteCache;
use super::mail::{ActorRef, Event, Message, ReplyTo, Ticket};
use super::pacing::{Pace, SLICE_FUEL};
use super::system::ActorSystem;
use super::timers::Alarm;
use super::workers::Worker;
use crate::shared::Shared;
use crate::system::clock::{Moment, moment_after};
use crate::system::sync::lock;

/// About what each timer, request, child and waiting effect takes, with its handle and its place in a table.
const BYTES_PER_ENTRY: usize = 256;

/// The tables that name other actors are swept of stopped actors once they have doubled in size and hold more than this
/// many entries.
const MIN_SWEEP_SIZE: usize = 64;

/// An isolate's part in a system of actors. A script that uses no actor function has no `Actor`, and pays nothing.
#[derive(Default)]
pub(crate) struct Membership {
    pub actor: Option<Box<Actor>>,
    /// Whether the root has stopped, and no new system has been made since.
    pub has_stopped: bool,
    /// Whether the actor is on a thread that the host has not asked for. It must leave that thread to call a host
    /// function.
    pub must_not_call_host: bool,
}

impl Membership {
    #[inline]
    pub fn is_member(&self) -> bool {
        self.actor.is_some()
    }

    /// The isolate's actor. If there is none, this makes the root of a new system.
    #[inline]
    pub fn actor_or_new_root(&mut self, shared: &Arc<Shared>) -> &mut Actor {
        self.has_stopped = false;
        self.actor.get_or_insert_with(|| new_root(shared))
    }
}

/// What a turn does to others once it has succeeded.
pub(crate) enum Effect {
    Post(ActorId, Event),
    /// The first reply to the message with this ticket.
    Answer(Ticket, Message),
    Start(ActorId, Spawn),
    StopSelf,
}

pub(crate) enum TimerKind {
    Delay,
    Clock,
    /// It fires only once no message has come for this long.
    Unneeded(Duration),
}

pub(crate) struct Timer {
    pub callback: Handle,
    pub kind: TimerKind,
    due: Moment,
}

/// The state of an actor's `$unneeded` timers, which each message puts off.
#[derive(Default)]
pub(crate) struct ReceiveTimeouts {
    last_message: Moment,
    /// The timers that a message has put off, ordered by their periods. All periods start at the last message, so the
    /// timers always fall due in this order. Only the earliest needs an alarm, and a message need not move them all.
    postponed: BTreeMap<(Duration, Ticket), Handle>,
    /// The key of the postponed timer that has the alarm. That timer is in `Actor::timers`, and not in `postponed`.
    first: Option<(Duration, Ticket)>,
}

/// The private state of one actor. Only one thread uses it at a time.
pub(crate) struct Actor {
    pub system: Arc<ActorSystem>,
    pub actor_ref: Arc<ActorRef>,
    /// The effects of the current turn, which are carried out only if the turn succeeds.
    pub outbox: Vec<Effect>,
    pub receiver: Option<Handle>,
    /// Messages that came before there was a receiver.
    pub stash: VecDeque<Message>,
    /// The callback of each request that awaits its reply. A request of the host has no callback.
    pub requests: HashMap<Ticket, Option<Handle>>,
    /// The outcome of the host's request. `Some(None)` means that the other actor stopped without replying.
    pub host_reply: Option<Option<Message>>,
    /// Where to send the reply to each request that this actor has received and not yet answered.
    pub owed_replies: HashMap<Ticket, ReplyTo>,
    /// Each child, with the callback that was passed to `$start`.
    pub children: HashMap<ActorId, Option<Handle>>,
    /// The actors that are to stop when this actor does.
    pub coupled: HashSet<ActorId>,
    pub timers: HashMap<Ticket, Timer>,
    pub receive_timeouts: Option<Box<ReceiveTimeouts>>,
    /// Whether a turn has begun and not ended.
    pub is_in_turn: bool,
    /// The fuel that the turn has burnt so far.
    pub turn_fuel: u64,
    /// The failure of the turn, which is kept here if displaying the thrown value takes too long for a shared thread.
    pub failure: Option<Box<Failure>>,
    pub pace: Pace,
    pub is_on_host_thread: bool,
    /// Whether the parent has been told that the first turn has succeeded.
    has_greeted: bool,
    /// The size that `owed_replies` and `coupled` had together when stopped actors were last taken out of them.
    swept_size: usize,
    last_ticket: Ticket,
    routes: RouteCache,
    /// The memory that was reserved to start a child. The root has none.
    _own_memory: Option<Reservation>,
    /// The memory of the tables above.
    table_memory: Reservation,
}

#[cold]
fn new_root(shared: &Arc<Shared>) -> Box<Actor> {
    let actor_ref = ActorRef::new(ActorId::fresh(), None, Lifecycle::Absent);
    Actor::new(ActorSystem::new(Arc::clone(shared), &actor_ref), actor_ref, None)
}

impl Actor {
    pub(super) fn new(
        system: Arc<ActorSystem>,
        actor_ref: Arc<ActorRef>,
        own_memory: Option<Reservation>,
    ) -> Box<Actor> {
        Box::new(Actor {
            table_memory: Reservation::new(Arc::clone(&system.shared.budget)),
            has_greeted: actor_ref.parent.is_none(),
            system,
            actor_ref,
            outbox: Vec::new(),
            receiver: None,
            stash: VecDeque::new(),
            requests: HashMap::new(),
            host_reply: None,
            owed_replies: HashMap::new(),
            children: HashMap::new(),
            coupled: HashSet::new(),
            timers: HashMap::new(),
            receive_timeouts: None,
            is_in_turn: false,
            turn_fuel: 0,
            failure: None,
            pace: Pace::default(),
            is_on_host_thread: false,
            swept_size: 0,
            last_ticket: 0,
            routes: RouteCache::default(),
            _own_memory: own_memory,
        })
    }

    pub fn has_real_clock(&self) -> bool {
        !self.system.shared.clock.is_supplied()
    }

    /// Whether `$stop` is to cut the turn short. It does so if the turn has outlasted a slice, or if the turn is parked
    /// on a wait that `may_never_end`.
    pub fn must_stop_turn(&self, may_never_end: bool) -> bool {
        self.actor_ref.stop_signal.is_given() && self.is_in_turn && (self.turn_fuel > SLICE_FUEL || may_never_end)
    }

    /// Takes the next event. If unpacking it would pass the allowance, the event stays queued, and `is_too_long` is
    /// set.
    #[inline(always)]
    pub fn next_event(&mut self, allowance: Option<u64>, is_too_long: &mut bool) -> Option<Event> {
        let mut fits = |work: u64| {
            *is_too_long = allowance.is_some_and(|allowance| work > allowance);
            !*is_too_long
        };
        if self.can_unstash() {
            return self.stash.pop_front_if(|message| fits(message.parcel.work() as u64)).map(Event::Message);
        }
        let events = &mut lock(&self.actor_ref.mailbox).events;
        let event = events.front().filter(|event| fits(event.work()))?;
        if let (Some(timeouts), Event::Message(_) | Event::Reply(..)) = (&mut self.receive_timeouts, event) {
            timeouts.last_message = self.system.shared.clock.now();
        }
        events.pop_front()
    }

    pub fn new_ticket(&mut self) -> Ticket {
        self.last_ticket += 1;
        self.last_ticket
    }

    /// Counts the tables against the cap on memory. It rounds down to four entries, so that most calls need not touch
    /// the budget that all threads share.
    pub fn count_memory(&mut self) -> Outcome<()> {
        if self.owed_replies.len() + self.coupled.len() > MIN_SWEEP_SIZE.max(2 * self.swept_size) {
            self.forget_stopped();
        }
        let entries = self.outbox.len()
            + self.receive_timeouts.as_ref().map_or(0, |timeouts| timeouts.postponed.len())
            + self.requests.len()
            + self.owed_replies.len()
            + self.children.len()
            + self.coupled.len()
            + self.timers.len();
        let (needed, held) = ((entries & !3) * BYTES_PER_ENTRY, self.table_memory.bytes());
        match needed.cmp(&held) {
            std::cmp::Ordering::Greater => self.table_memory.grow(needed - held)?,
            std::cmp::Ordering::Less => self.table_memory.shrink(held - needed),
            std::cmp::Ordering::Equal => {}
        }
        Ok(())
    }

    /// Takes the actors that have stopped out of `owed_replies` and `coupled`.
    #[cold]
    pub fn forget_stopped(&mut self) {
        let before = self.owed_replies.len() + self.coupled.len();
        self.owed_replies.retain(|_, reply_to| self.system.actor_ref(reply_to.actor).is_some());
        self.coupled.retain(|&other| self.system.actor_ref(other).is_some());
        self.swept_size = self.owed_replies.len() + self.coupled.len();
        self.table_memory.shrink((before - self.swept_size) * BYTES_PER_ENTRY);
    }

    /// Whether messages are stashed, and there is now a receiver for them.
    pub fn can_unstash(&self) -> bool {
        self.receiver.is_some() && !self.stash.is_empty()
    }

    pub fn set_timer(&mut self, callback: Handle, kind: TimerKind, delay: Duration) -> Outcome<Ticket> {
        self.count_memory()?;
        let (ticket, due) = (self.new_ticket(), moment_after(self.system.shared.clock.now(), delay));
        self.arm(ticket, Timer { callback, kind, due });
        Ok(ticket)
    }

    fn arm(&mut self, ticket: Ticket, timer: Timer) {
        if self.system.timers.set(Alarm { due: timer.due, ticket, actor: self.actor_ref.id.0 }) {
            self.system.shared.work_signal.notify_all();
        }
        self.timers.insert(ticket, timer);
    }

    pub fn cancel_timer(&mut self, ticket: Ticket) -> Option<Timer> {
        let timer = self.timers.remove(&ticket)?;
        self.system.timers.cancel(Alarm { due: timer.due, ticket, actor: self.actor_ref.id.0 });
        Some(timer)
    }

    /// The timer whose alarm has rung, unless it has been cancelled or a message has put it off.
    pub fn take_due_timer(&mut self, ticket: Ticket) -> Option<Timer> {
        let timer = self.timers.get(&ticket)?;
        let TimerKind::Unneeded(period) = timer.kind else { return self.timers.remove(&ticket) };
        // The timer may have been set again for later while the event of its old alarm was in the mailbox.
        if timer.due > self.system.shared.clock.now() {
            return None;
        }
        let (timer, mut timeouts) = (self.cancel_timer(ticket)?, self.receive_timeouts.take()?);
        timeouts.first.take_if(|first| first.1 == ticket);
        let due = match moment_after(timeouts.last_message, period) > timer.due {
            true => timeouts.postponed.insert((period, ticket), timer.callback).and(None),
            false => Some(timer),
        };
        self.arm_first_postponed(&mut timeouts);
        self.receive_timeouts = Some(timeouts);
        due
    }

    /// Gives the alarm to the earliest postponed timer, and takes it from a later timer that had it.
    fn arm_first_postponed(&mut self, timeouts: &mut ReceiveTimeouts) {
        let Some(next) =
            timeouts.postponed.first_entry().filter(|next| timeouts.first.is_none_or(|first| *next.key() < first))
        else {
            return;
        };
        let ((period, ticket), callback) = next.remove_entry();
        if let Some(former) = timeouts.first.replace((period, ticket)) {
            timeouts.postponed.extend(self.cancel_timer(former.1).map(|timer| (former, timer.callback)));
        }
        self.arm(
            ticket,
            Timer { callback, kind: TimerKind::Unneeded(period), due: moment_after(timeouts.last_message, period) },
        );
    }

    /// Carries out what the turn asked for, and tells whether the actor is to stop.
    pub fn commit(&mut self, worker: &mut Worker) -> bool {
        let (system, routes, id) = (&self.system, &mut self.routes, self.actor_ref.id);
        if !std::mem::replace(&mut self.has_greeted, true)
            && let Some(parent) = self.actor_ref.parent
        {
            system.post(parent, Event::Greeting(id), routes, worker);
        }
        let mut stops = false;
        for effect in self.outbox.drain(..) {
            match effect {
                Effect::Post(to, event) => system.post(to, event, routes, worker),
                Effect::Answer(ticket, reply) => match self.owed_replies.remove(&ticket) {
                    Some(reply_to) => {
                        system.post(reply_to.actor, Event::Reply(reply_to.request, reply), routes, worker)
                    }
                    None => system.bounce(&Event::Message(reply), worker),
                },
                Effect::Start(child, spawn) => system.spawn(child, id, spawn, worker),
                Effect::StopSelf => stops = true,
            }
        }
        self.outbox.shrink_to(4);
        stops
    }

    /// Discards the effects of a turn that has failed, and the callbacks of its requests and of its unstarted children.
    pub fn discard_effects(&mut self) {
        for effect in std::mem::take(&mut self.outbox) {
            match effect {
                Effect::Post(_, Event::Message(message)) | Effect::Answer(_, message) => {
                    drop(message.reply_to.map(|reply_to| self.requests.remove(&reply_to.request)));
                }
                Effect::Start(child, _) => drop(self.children.remove(&child)),
                Effect::Post(..) | Effect::StopSelf => {}
            }
        }
        // Discarding adds no entries, so this count can fail only for entries that had not been counted before. The
        // next count then reports that failure.
        let _ = self.count_memory();
    }

    /// Tells everyone who has to know that this child has stopped.
    pub(super) fn retire(&mut self, reason: Option<String>, worker: &mut Worker) {
        for ticket in self.timers.keys().copied().collect::<Vec<_>>() {
            self.cancel_timer(ticket);
        }
        // Hash tables have no order, and a system on one thread must behave the same on every run.
        let mut owed_replies: Vec<_> = self.owed_replies.drain().collect();
        owed_replies.sort_unstable_by_key(|&(ticket, _)| ticket);
        let mut dependants: Vec<_> = self.children.keys().chain(&self.coupled).copied().collect();
        dependants.sort_unstable_by_key(|id| id.0);

        let (system, routes) = (&self.system, &mut self.routes);
        let unhandled = self.stash.drain(..).map(Event::Message).chain(system.close(&self.actor_ref));
        owed_replies
            .into_iter()
            .for_each(|(_, reply_to)| system.post(reply_to.actor, Event::NoReply(reply_to.request), routes, worker));
        unhandled.for_each(|event| system.bounce(&event, worker));
        if let Some(parent) = self.actor_ref.parent {
            system.post(parent, Event::ChildEnded(self.actor_ref.id, reason), routes, worker);
        }
        dependants.into_iter().for_each(|dependant| system.post(dependant, Event::Stop, routes, worker));
    }
}

/// Dropping the root shuts the whole system down.
impl Drop for Actor {
    fn drop(&mut self) {
        if self.actor_ref.parent.is_none() {
            self.system.shut_down();
        }
    }
}
