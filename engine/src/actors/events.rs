//! Handling one event, which most often begins a turn.

use pit_runtime::{Handle, Local, Outcome};

use super::mail::{ActorId, Event, Message, Ticket};
use super::state::{Actor, TimerKind};
use crate::convert::Access;
use crate::shared::lock;
use crate::value::own;

/// Delivering an event costs about as much as this many calls.
const FUEL_PER_EVENT: usize = 16;

/// What came of handling an event.
#[derive(PartialEq)]
pub(super) enum Handled {
    TurnBegun,
    Quietly,
    ByStopping,
    /// Not yet, since the message is too large to unpack within the allowance.
    Overrun,
}

impl Actor {
    /// Takes the next event. If that is too much work, it stays, and `is_too_long` is set.
    #[inline(always)]
    fn next_event(&mut self, allowance: Option<u64>, is_too_long: &mut bool) -> Option<Event> {
        let mut fits = |work: u64| {
            *is_too_long = allowance.is_some_and(|allowance| work > allowance);
            !*is_too_long
        };
        if self.has_unreceived() {
            return self.unreceived.pop_front_if(|message| fits(message.parcel.work() as u64)).map(Event::Message);
        }
        let events = &mut lock(&self.cell.mailbox).events;
        let event = events.front().filter(|event| fits(event.work()))?;
        if let (Some(quiet), Event::Message(_) | Event::Reply(..)) = (&mut self.quiet, event) {
            quiet.last_message = self.system.shared.clock.now();
        }
        events.pop_front()
    }
}

pub(super) fn begin_turn(access: &mut Access, allowance: Option<u64>) -> Outcome<Handled> {
    let mut is_too_long = false;
    let Some(event) = access.realm.own_actor().next_event(allowance, &mut is_too_long) else {
        return Ok(if is_too_long { Handled::Overrun } else { Handled::Quietly });
    };
    access.scope.charge(FUEL_PER_EVENT)?;
    let actor = access.realm.own_actor();
    match event {
        Event::Message(message) => match &actor.receiver {
            Some(receiver) => {
                let (receiver, message) = (own(access.scope, receiver), open(access, &message)?);
                return access.scope.begin_call(receiver, Local::NULL, &[message], true).map(|()| Handled::TurnBegun);
            }
            None => actor.unreceived.push_back(message),
        },
        Event::Reply(request, reply) => return on_reply(access, request, Some(reply)),
        Event::NoReply(request) => return on_reply(access, request, None),
        Event::Greeting(child) => return on_news(access, child, "greet", Some(("actor", Local::actor(child.0)))),
        Event::ChildEnded(child, reason) => {
            let reason = reason.map(|reason| access.scope.text(&reason)).transpose()?;
            let kind = if reason.is_some() { "disrupt" } else { "stop" };
            let handled = on_news(access, child, kind, reason.map(|reason| ("reason", reason)));
            access.realm.own_actor().children.remove(&child);
            return handled;
        }
        Event::Timer(ticket) => return on_timer(access, ticket),
        Event::Couple { actor: other, .. } => drop(actor.coupled.insert(other)),
        Event::Stop => return Ok(Handled::ByStopping),
    }
    Ok(Handled::Quietly)
}

/// Brings a message into the heap. Its note is the ticket of the reply that it awaits, or 0.
pub(super) fn open<'s>(access: &mut Access<'_, 's>, message: &Message) -> Outcome<Local<'s>> {
    let ticket = message.asker.map_or(0, |asker| {
        let actor = access.realm.own_actor();
        let ticket = actor.new_ticket();
        actor.owed.insert(ticket, asker);
        ticket
    });
    access.scope.unpack(&message.parcel, Local::number(ticket as f64))
}

fn call<'s>(access: &mut Access<'_, 's>, callback: &Handle, arguments: &[Local<'s>]) -> Outcome<Handled> {
    access.scope.begin_call(own(access.scope, callback), Local::NULL, arguments, true).map(|()| Handled::TurnBegun)
}

pub(super) const NO_REPLY: &str = "the actor stopped before it replied";

fn on_reply(access: &mut Access, request: Ticket, reply: Option<Message>) -> Outcome<Handled> {
    let actor = access.realm.own_actor();
    let callback = match actor.requests.remove(&request) {
        Some(Some(callback)) => callback,
        Some(None) => {
            actor.hosts_reply = Some(reply);
            return Ok(Handled::Quietly);
        }
        None => return Ok(Handled::Quietly),
    };
    let arguments = match reply {
        Some(reply) => [open(access, &reply)?, Local::NULL],
        None => [Local::NULL, access.scope.text(NO_REPLY)?],
    };
    call(access, &callback, &arguments)
}

fn on_news<'s>(
    access: &mut Access<'_, 's>,
    child: ActorId,
    kind: &str,
    detail: Option<(&str, Local<'s>)>,
) -> Outcome<Handled> {
    let Some(Some(callback)) = access.realm.own_actor().children.get(&child).cloned() else {
        return Ok(Handled::Quietly);
    };
    let (news, kind) = (access.scope.record(2)?, access.scope.text(kind)?);
    for (name, value) in [("type", kind)].into_iter().chain(detail) {
        access.scope.set_named(news, name, value)?;
    }
    access.scope.stone(news)?;
    call(access, &callback, &[news])
}

fn on_timer(access: &mut Access, ticket: Ticket) -> Outcome<Handled> {
    let actor = access.realm.own_actor();
    let Some(timer) = actor.take_due_timer(ticket) else { return Ok(Handled::Quietly) };
    let argument = match timer.kind {
        TimerKind::Clock => Local::number(actor.system.shared.clock.seconds()),
        TimerKind::Delay | TimerKind::Unneeded(_) => Local::NULL,
    };
    call(access, &timer.callback, &[argument])
}
