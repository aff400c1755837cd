//! What actors post to each other, and where it waits.

use std::collections::VecDeque;
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex};

use pit_runtime::{Parcel, Reservation, StopSignal};

use super::ActorId;
use super::child::Lifecycle;

/// The number of a request, a timer or an owed reply, within one actor.
pub(crate) type Ticket = u64;

/// The actor that waits for a reply, and its ticket for the request.
#[derive(Clone, Copy)]
pub(crate) struct ReplyTo {
    pub actor: ActorId,
    pub request: Ticket,
}

pub(crate) struct Message {
    pub parcel: Parcel,
    pub reply_to: Option<ReplyTo>,
}

pub(crate) enum Event {
    Message(Message),
    Reply(Ticket, Message),
    /// The actor that was asked has stopped without replying.
    NoReply(Ticket),
    /// A child has finished its first turn.
    Greeting(ActorId),
    /// A child has stopped, perhaps by a disruption with this reason.
    ChildEnded(ActorId, Option<String>),
    Timer(Ticket),
    /// `actor` wants to stop when the receiver does. A script can post any number of these events, so each counts
    /// against the cap on memory.
    Couple {
        actor: ActorId,
        _memory: Reservation,
    },
    Stop,
}

impl Event {
    /// About how much fuel it takes to unpack the event into a heap.
    pub(super) fn work(&self) -> u64 {
        match self {
            Event::Message(message) | Event::Reply(_, message) => message.parcel.work() as u64,
            _ => 0,
        }
    }

    /// The sender's address and the notice for it, if the sender has to know that nobody will handle this event.
    pub(super) fn bounce(&self) -> Option<(ActorId, Event)> {
        match self {
            Event::Message(message) | Event::Reply(_, message) => {
                message.reply_to.map(|reply_to| (reply_to.actor, Event::NoReply(reply_to.request)))
            }
            Event::Couple { actor, .. } => Some((*actor, Event::Stop)),
            _ => None,
        }
    }
}

/// An actor's state in the scheduler. An actor is queued only when it becomes active, so it never runs on two threads
/// at once.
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
pub(crate) struct Mailbox {
    pub events: VecDeque<Event>,
    pub(super) schedule: Schedule,
    pub(super) is_closed: bool,
}

/// The part of an actor that other actors and the scheduler share.
pub(crate) struct ActorRef {
    pub id: ActorId,
    pub parent: Option<ActorId>,
    pub mailbox: Mutex<Mailbox>,
    pub(super) lifecycle: Mutex<Lifecycle>,
    /// This signal is given when [`Event::Stop`] is posted. The event is handled in its order in the mailbox, but the
    /// signal cuts short a turn that outlasts a slice.
    pub stop_signal: Arc<StopSignal>,
    /// The last request for room that its heap has been collected for, or [`ActorRef::NO_GARBAGE`].
    pub collected_for: AtomicU64,
}

impl ActorRef {
    /// The actor has not run since its heap was last collected.
    pub(super) const NO_GARBAGE: u64 = u64::MAX;

    pub(super) fn new(id: ActorId, parent: Option<ActorId>, lifecycle: Lifecycle) -> Arc<ActorRef> {
        let schedule = if parent.is_some() { Schedule::Active } else { Schedule::Idle };
        let (mailbox, lifecycle) = (Mailbox { schedule, ..Mailbox::default() }.into(), lifecycle.into());
        let collected_for = if parent.is_some() { ActorRef::NO_GARBAGE } else { 0 }.into();
        Arc::new(ActorRef { id, parent, mailbox, lifecycle, stop_signal: Arc::default(), collected_for })
    }
}
