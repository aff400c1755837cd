//! What actors post to each other, and where it waits.

use std::collections::VecDeque;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use pit_runtime::{Code, Parcel, Reservation, StopSignal};

use crate::Engine;

/// An address. No two actors of a process ever have the same, even in different engines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct ActorId(pub u64);

impl ActorId {
    pub fn fresh() -> ActorId {
        static LAST: AtomicU64 = AtomicU64::new(0);
        ActorId(LAST.fetch_add(1, Relaxed) + 1)
    }
}

/// The number of a request, a timer or an owed reply, within one actor.
pub(super) type Ticket = u64;

/// Who waits for a reply.
#[derive(Clone, Copy)]
pub(super) struct Asker {
    pub actor: ActorId,
    pub request: Ticket,
}

pub(super) struct Message {
    pub parcel: Parcel,
    pub asker: Option<Asker>,
}

pub(super) enum Event {
    Message(Message),
    Reply(Ticket, Message),
    /// The actor that was asked has stopped without replying.
    NoReply(Ticket),
    Greeting(ActorId),
    /// A child has stopped, perhaps by a disruption with this reason.
    ChildEnded(ActorId, Option<String>),
    Timer(Ticket),
    /// That actor wants to stop when this one does. A script can post any number of these, so each is paid for.
    Couple {
        actor: ActorId,
        _memory: Reservation,
    },
    Stop,
}

impl Event {
    /// About how much fuel it takes to bring into a heap.
    pub fn work(&self) -> u64 {
        match self {
            Event::Message(message) | Event::Reply(_, message) => message.parcel.work() as u64,
            _ => 0,
        }
    }

    /// What the sender is to be told if nobody will ever handle this.
    pub fn bounce(&self) -> Option<(ActorId, Event)> {
        match self {
            Event::Message(message) | Event::Reply(_, message) => {
                message.asker.map(|asker| (asker.actor, Event::NoReply(asker.request)))
            }
            Event::Couple { actor, .. } => Some((*actor, Event::Stop)),
            _ => None,
        }
    }
}

/// All that a child needs in order to begin.
pub(super) struct Seed {
    pub code: Arc<Code>,
    pub origin: Arc<str>,
    pub memory: Reservation,
}

#[derive(Default)]
pub(super) enum Body {
    Unborn(Seed),
    Alive(Box<Engine>),
    /// It has stopped, or is the root, which the host holds.
    #[default]
    Absent,
}

/// Where an actor stands with the scheduler. It is queued only on becoming active, so it is never on two threads at once.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Schedule {
    /// It has nothing to do.
    #[default]
    Idle,
    /// It is in a queue, or is running.
    Active,
    /// It is active, and its wait has been woken meanwhile, so it must not park.
    Woken,
    /// Its turn waits for something. Further events do not wake it.
    Parked,
}

#[derive(Default)]
pub(super) struct Mailbox {
    pub events: VecDeque<Event>,
    pub schedule: Schedule,
    pub is_closed: bool,
}

/// An actor as the others see it.
pub(super) struct Cell {
    pub id: ActorId,
    pub parent: Option<ActorId>,
    pub mailbox: Mutex<Mailbox>,
    pub body: Mutex<Body>,
    /// It is given once [`Event::Stop`] is on its way. That waits its turn, but not for a turn that outlasts a slice.
    pub stop_signal: Arc<StopSignal>,
    /// The last request for room that its heap has been collected for, or [`Cell::NO_GARBAGE`].
    pub collected_for: AtomicU64,
}

impl Cell {
    /// The actor has not run since its heap was last collected.
    pub const NO_GARBAGE: u64 = u64::MAX;

    pub fn new(id: ActorId, parent: Option<ActorId>, body: Body) -> Arc<Cell> {
        let schedule = if parent.is_some() { Schedule::Active } else { Schedule::Idle };
        let (mailbox, body) = (Mailbox { schedule, ..Mailbox::default() }.into(), body.into());
        let collected_for = if parent.is_some() { Cell::NO_GARBAGE } else { 0 }.into();
        Arc::new(Cell { id, parent, mailbox, body, stop_signal: Arc::default(), collected_for })
    }
}
