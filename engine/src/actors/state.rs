//! What one actor remembers between its turns.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use hashbrown::{HashMap, HashSet};
use pit_runtime::{Failure, Handle, Outcome, Reservation};

use super::mail::{ActorId, Asker, Body, Cell, Event, Message, Seed, Ticket};
use super::pacing::Pace;
use super::system::System;
use super::timers::{Alarm, Moment, moment_after};
use super::workers::Worker;
use crate::engine::Realm;
use crate::shared::Shared;
use crate::wait::Wait;

/// About what each timer, request, child and waiting effect takes, with its handle and its place in a table.
const BYTES_PER_ENTRY: usize = 256;

/// The tables that name other actors are searched for stopped ones when they have doubled, and hold at least this many.
const LEAST_SWEPT: usize = 64;

/// An engine's part in a system of actors. A plain script has none, and pays nothing.
#[derive(Default)]
pub(crate) struct Membership {
    pub(super) actor: Option<Box<Actor>>,
    /// Whether the root has stopped, with no system having been made since.
    pub(super) has_stopped: bool,
    /// Whether the actor is on a thread that the host has not asked for, and must leave it to call a host function.
    pub must_not_call_host: bool,
}

impl Membership {
    #[inline]
    pub fn is_member(&self) -> bool {
        self.actor.is_some()
    }
}

/// What a turn does to others once it has succeeded.
pub(super) enum Effect {
    Post(ActorId, Event),
    /// The first reply to the message with this ticket.
    Answer(Ticket, Message),
    Start(ActorId, Seed),
    StopSelf,
}

pub(super) enum TimerKind {
    Delay,
    Clock,
    /// It fires only after so long without a message.
    Unneeded(Duration),
}

pub(super) struct Timer {
    pub callback: Handle,
    pub kind: TimerKind,
    pub due: Moment,
}

/// The state of `$unneeded`, from its first call on.
#[derive(Default)]
pub(super) struct Quiet {
    pub last_message: Moment,
    /// The timers that a message has put off, by the quiet that each waits for. They fall due in this order whenever the
    /// last message comes, so only the first has an alarm, and a message does not have to move them all.
    postponed: BTreeMap<(Duration, Ticket), Handle>,
    first: Option<(Duration, Ticket)>,
}

pub(super) struct Actor {
    pub system: Arc<System>,
    pub cell: Arc<Cell>,
    pub outbox: Vec<Effect>,
    pub receiver: Option<Handle>,
    /// Messages that came before there was a receiver.
    pub unreceived: VecDeque<Message>,
    /// The callback of each request that awaits its reply. The host's own have none.
    pub requests: HashMap<Ticket, Option<Handle>>,
    /// How the host's request has ended.
    pub hosts_reply: Option<Option<Message>>,
    pub owed: HashMap<Ticket, Asker>,
    pub children: HashMap<ActorId, Option<Handle>>,
    pub coupled: HashSet<ActorId>,
    pub timers: HashMap<Ticket, Timer>,
    pub quiet: Option<Box<Quiet>>,
    /// Whether a turn has begun and not ended.
    pub is_in_turn: bool,
    /// The fuel that the turn has burnt so far.
    pub turn_fuel: u64,
    /// What the turn is parked on.
    pub wait: Option<Wait>,
    /// How the turn has failed, if showing that is too long for a shared thread.
    pub failure: Option<Box<Failure>>,
    pub pace: Pace,
    pub is_on_hosts_thread: bool,
    pub has_greeted: bool,
    /// The size that `owed` and `coupled` had together when stopped actors were last taken out of them.
    swept_size: usize,
    last_ticket: Ticket,
    /// The last actor that it sent to, which is likely to be the next too.
    last_addressed: Option<Arc<Cell>>,
    /// What it took to start, and what its tables hold.
    _own_memory: Option<Reservation>,
    table_memory: Reservation,
}

impl Realm {
    /// This engine's actor. The first time, that makes it the root of a new system.
    #[inline]
    pub(super) fn own_actor(&mut self) -> &mut Actor {
        self.actor.has_stopped = false;
        self.actor.actor.get_or_insert_with(|| new_root(&self.shared))
    }
}

#[cold]
fn new_root(shared: &Arc<Shared>) -> Box<Actor> {
    let cell = Cell::new(ActorId::fresh(), None, Body::Absent);
    Actor::new(System::new(Arc::clone(shared), &cell), cell, None)
}

impl Actor {
    pub fn new(system: Arc<System>, cell: Arc<Cell>, own_memory: Option<Reservation>) -> Box<Actor> {
        Box::new(Actor {
            table_memory: Reservation::new(Arc::clone(&system.shared.budget)),
            has_greeted: cell.parent.is_none(),
            system,
            cell,
            outbox: Vec::new(),
            receiver: None,
            unreceived: VecDeque::new(),
            requests: HashMap::new(),
            hosts_reply: None,
            owed: HashMap::new(),
            children: HashMap::new(),
            coupled: HashSet::new(),
            timers: HashMap::new(),
            quiet: None,
            is_in_turn: false,
            turn_fuel: 0,
            wait: None,
            failure: None,
            pace: Pace::default(),
            is_on_hosts_thread: false,
            swept_size: 0,
            last_ticket: 0,
            last_addressed: None,
            _own_memory: own_memory,
        })
    }

    pub fn new_ticket(&mut self) -> Ticket {
        self.last_ticket += 1;
        self.last_ticket
    }

    /// Counts the tables against the cap on memory. It goes by a few entries at a time, to leave the shared count alone.
    pub fn count_memory(&mut self) -> Outcome<()> {
        if self.owed.len() + self.coupled.len() > LEAST_SWEPT.max(2 * self.swept_size) {
            self.forget_stopped();
        }
        let entries = self.outbox.len()
            + self.quiet.as_ref().map_or(0, |quiet| quiet.postponed.len())
            + self.requests.len()
            + self.owed.len()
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

    /// Forgets the actors that have stopped, among those that it owes a reply and those that are coupled to it.
    #[cold]
    pub fn forget_stopped(&mut self) {
        let before = self.owed.len() + self.coupled.len();
        self.owed.retain(|_, asker| self.system.cell(asker.actor).is_some());
        self.coupled.retain(|&other| self.system.cell(other).is_some());
        self.swept_size = self.owed.len() + self.coupled.len();
        self.table_memory.shrink((before - self.swept_size) * BYTES_PER_ENTRY);
    }

    pub fn has_unreceived(&self) -> bool {
        self.receiver.is_some() && !self.unreceived.is_empty()
    }

    pub fn set_timer(&mut self, callback: Handle, kind: TimerKind, delay: Duration) -> Outcome<Ticket> {
        self.count_memory()?;
        let (ticket, due) = (self.new_ticket(), moment_after(self.system.shared.clock.now(), delay));
        self.arm(ticket, Timer { callback, kind, due });
        Ok(ticket)
    }

    fn arm(&mut self, ticket: Ticket, timer: Timer) {
        if self.system.timers.set(Alarm { due: timer.due, ticket, actor: self.cell.id.0 }) {
            self.system.shared.bell.ring_all();
        }
        self.timers.insert(ticket, timer);
    }

    pub fn cancel_timer(&mut self, ticket: Ticket) -> Option<Timer> {
        let timer = self.timers.remove(&ticket)?;
        self.system.timers.cancel(Alarm { due: timer.due, ticket, actor: self.cell.id.0 });
        Some(timer)
    }

    /// The timer whose alarm has rung, unless it has been cancelled or a message has put it off.
    pub fn take_due_timer(&mut self, ticket: Ticket) -> Option<Timer> {
        let timer = self.timers.get(&ticket)?;
        let TimerKind::Unneeded(period) = timer.kind else { return self.timers.remove(&ticket) };
        // An alarm can have been on its way when its timer was set again for later.
        if timer.due > self.system.shared.clock.now() {
            return None;
        }
        let (timer, mut quiet) = (self.cancel_timer(ticket)?, self.quiet.take()?);
        quiet.first.take_if(|first| first.1 == ticket);
        let due = match moment_after(quiet.last_message, period) > timer.due {
            true => quiet.postponed.insert((period, ticket), timer.callback).and(None),
            false => Some(timer),
        };
        self.arm_first_postponed(&mut quiet);
        self.quiet = Some(quiet);
        due
    }

    fn arm_first_postponed(&mut self, quiet: &mut Quiet) {
        let Some(next) =
            quiet.postponed.first_entry().filter(|next| quiet.first.is_none_or(|first| *next.key() < first))
        else {
            return;
        };
        let ((period, ticket), callback) = next.remove_entry();
        if let Some(former) = quiet.first.replace((period, ticket)) {
            quiet.postponed.extend(self.cancel_timer(former.1).map(|timer| (former, timer.callback)));
        }
        self.arm(
            ticket,
            Timer { callback, kind: TimerKind::Unneeded(period), due: moment_after(quiet.last_message, period) },
        );
    }

    /// Carries out what the turn asked for, and tells whether the actor is to stop.
    pub fn commit(&mut self, worker: &mut Worker) -> bool {
        let (system, id) = (&self.system, self.cell.id);
        if !std::mem::replace(&mut self.has_greeted, true)
            && let Some(parent) = self.cell.parent
        {
            system.post(parent, Event::Greeting(id), worker);
        }
        let mut stops = false;
        for effect in self.outbox.drain(..) {
            match effect {
                Effect::Post(to, event) => {
                    if self.last_addressed.as_ref().is_none_or(|cell| cell.id != to) {
                        self.last_addressed = system.cell(to);
                    }
                    system.deliver(self.last_addressed.as_ref(), event, worker);
                }
                Effect::Answer(ticket, reply) => match self.owed.remove(&ticket) {
                    Some(asker) => system.post(asker.actor, Event::Reply(asker.request, reply), worker),
                    None => system.bounce(&Event::Message(reply), worker),
                },
                Effect::Start(child, seed) => system.spawn(child, id, seed, worker),
                Effect::StopSelf => stops = true,
            }
        }
        self.outbox.shrink_to(4);
        stops
    }

    /// Forgets what a turn that has failed asked for, and the callbacks that were to hear of it.
    pub fn discard_effects(&mut self) {
        for effect in std::mem::take(&mut self.outbox) {
            match effect {
                Effect::Post(_, Event::Message(message)) | Effect::Answer(_, message) => {
                    drop(message.asker.map(|asker| self.requests.remove(&asker.request)));
                }
                Effect::Start(child, _) => drop(self.children.remove(&child)),
                Effect::Post(..) | Effect::StopSelf => {}
            }
        }
        // There are no more entries than before, so only a count that was behind can fail, and the next one will too.
        let _ = self.count_memory();
    }

    /// Tells everyone who has to know that this child has stopped.
    pub fn retire(&mut self, reason: Option<String>, worker: &mut Worker) {
        for ticket in self.timers.keys().copied().collect::<Vec<_>>() {
            self.cancel_timer(ticket);
        }
        // Tables have no order, and a system on one thread must do the same on every run.
        let mut owed: Vec<_> = self.owed.drain().collect();
        owed.sort_unstable_by_key(|&(ticket, _)| ticket);
        let mut dependants: Vec<_> = self.children.keys().chain(&self.coupled).copied().collect();
        dependants.sort_unstable_by_key(|id| id.0);

        let system = &self.system;
        let unhandled = self.unreceived.drain(..).map(Event::Message).chain(system.close(&self.cell));
        owed.into_iter().for_each(|(_, asker)| system.post(asker.actor, Event::NoReply(asker.request), worker));
        unhandled.for_each(|event| system.bounce(&event, worker));
        if let Some(parent) = self.cell.parent {
            system.post(parent, Event::ChildEnded(self.cell.id, reason), worker);
        }
        dependants.into_iter().for_each(|dependant| system.post(dependant, Event::Stop, worker));
    }
}

/// When the root goes, the whole system does.
impl Drop for Actor {
    fn drop(&mut self) {
        if self.cell.parent.is_none() {
            self.system.shut_down();
        }
    }
}
