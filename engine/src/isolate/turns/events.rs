//! Handling one event, which most often begins a turn.

use pit_runtime::{Handle, Local, Outcome};

use crate::actors::{ActorId, Event, Message, Ticket, TimerKind};
use crate::isolate::context::Context;
use crate::value::local_of;

/// Delivering an event costs about as much as this many calls.
const FUEL_PER_EVENT: usize = 16;

/// What came of handling an event.
#[derive(PartialEq)]
pub(super) enum Handled {
    TurnBegun,
    /// No callback had to run, or there was no event.
    Quietly,
    ByStopping,
    /// The event is still queued, since its message is too large to unpack within the allowance.
    Overrun,
}

/// Takes the actor's next event, and begins the call of its callback if there is one.
pub(super) fn begin_turn(cx: &mut Context, allowance: Option<u64>) -> Outcome<Handled> {
    let mut is_too_long = false;
    let Some(event) = cx.realm.own_actor().next_event(allowance, &mut is_too_long) else {
        return Ok(if is_too_long { Handled::Overrun } else { Handled::Quietly });
    };
    cx.scope.charge(FUEL_PER_EVENT)?;
    let actor = cx.realm.own_actor();
    match event {
        Event::Message(message) => match &actor.receiver {
            Some(receiver) => {
                let (receiver, message) = (local_of(cx.scope, receiver), open_message(cx, &message)?);
                return cx.scope.begin_call(receiver, Local::NULL, &[message], true).map(|()| Handled::TurnBegun);
            }
            None => actor.stash.push_back(message),
        },
        Event::Reply(request, reply) => return on_reply(cx, request, Some(reply)),
        Event::NoReply(request) => return on_reply(cx, request, None),
        Event::Greeting(child) => return on_child_event(cx, child, "greet", Some(("actor", Local::actor(child.0)))),
        Event::ChildEnded(child, reason) => {
            let reason = reason.map(|reason| cx.scope.text(&reason)).transpose()?;
            let kind = if reason.is_some() { "disrupt" } else { "stop" };
            let handled = on_child_event(cx, child, kind, reason.map(|reason| ("reason", reason)));
            cx.realm.own_actor().children.remove(&child);
            return handled;
        }
        Event::Timer(ticket) => return on_timer(cx, ticket),
        Event::Couple { actor: other, .. } => drop(actor.coupled.insert(other)),
        Event::Stop => return Ok(Handled::ByStopping),
    }
    Ok(Handled::Quietly)
}

/// Unpacks a message into the heap. The note on the record is the ticket of the reply that is owed, or 0 if none is.
pub(super) fn open_message<'s>(cx: &mut Context<'_, 's>, message: &Message) -> Outcome<Local<'s>> {
    let ticket = message.reply_to.map_or(0, |reply_to| {
        let actor = cx.realm.own_actor();
        let ticket = actor.new_ticket();
        actor.owed_replies.insert(ticket, reply_to);
        ticket
    });
    cx.scope.unpack(&message.parcel, Local::number(ticket as f64))
}

fn call<'s>(cx: &mut Context<'_, 's>, callback: &Handle, arguments: &[Local<'s>]) -> Outcome<Handled> {
    cx.scope.begin_call(local_of(cx.scope, callback), Local::NULL, arguments, true).map(|()| Handled::TurnBegun)
}

pub(super) const NO_REPLY: &str = "the actor stopped before it replied";

fn on_reply(cx: &mut Context, request: Ticket, reply: Option<Message>) -> Outcome<Handled> {
    let actor = cx.realm.own_actor();
    let callback = match actor.requests.remove(&request) {
        Some(Some(callback)) => callback,
        Some(None) => {
            actor.host_reply = Some(reply);
            return Ok(Handled::Quietly);
        }
        None => return Ok(Handled::Quietly),
    };
    let arguments = match reply {
        Some(reply) => [open_message(cx, &reply)?, Local::NULL],
        None => [Local::NULL, cx.scope.text(NO_REPLY)?],
    };
    call(cx, &callback, &arguments)
}

/// Calls the callback that was passed to `$start`, with a record that says what has happened to the child.
fn on_child_event<'s>(
    cx: &mut Context<'_, 's>,
    child: ActorId,
    kind: &str,
    detail: Option<(&str, Local<'s>)>,
) -> Outcome<Handled> {
    let Some(Some(callback)) = cx.realm.own_actor().children.get(&child).cloned() else {
        return Ok(Handled::Quietly);
    };
    let (record, kind) = (cx.scope.record(2)?, cx.scope.text(kind)?);
    for (name, value) in [("type", kind)].into_iter().chain(detail) {
        cx.scope.set_named(record, name, value)?;
    }
    cx.scope.stone(record)?;
    call(cx, &callback, &[record])
}

fn on_timer(cx: &mut Context, ticket: Ticket) -> Outcome<Handled> {
    let actor = cx.realm.own_actor();
    let Some(timer) = actor.take_due_timer(ticket) else { return Ok(Handled::Quietly) };
    let argument = match timer.kind {
        TimerKind::Clock => Local::number(actor.system.shared.clock.seconds()),
        TimerKind::Delay | TimerKind::Unneeded(_) => Local::NULL,
    };
    call(cx, &timer.callback, &[argument])
}
