//! What actors post to each other, and where it waits.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex};

use pit_runtime::{Code, Parcel, Reservation};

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

#[derive(Default)]
pub(super) struct Mailbox {
    pub events: VecDeque<Event>,
    /// Whether the actor is in a queue or is running. So it is never on two threads at once.
    pub is_scheduled: bool,
    pub is_closed: bool,
}

/// An actor as the others see it.
pub(super) struct Cell {
    pub id: ActorId,
    pub parent: Option<ActorId>,
    pub mailbox: Mutex<Mailbox>,
    pub body: Mutex<Body>,
    /// Whether [`Event::Stop`] is on its way. It waits its turn, but not for a turn that has outlasted a slice.
    pub is_doomed: AtomicBool,
}

impl Cell {
    pub fn new(id: ActorId, parent: Option<ActorId>, body: Body) -> Arc<Cell> {
        let mailbox = Mailbox { is_scheduled: parent.is_some(), ..Mailbox::default() };
        Arc::new(Cell { id, parent, mailbox: mailbox.into(), body: body.into(), is_doomed: false.into() })
    }
}
