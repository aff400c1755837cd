//! Running one actor for a turn, or for a slice of a long one.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use pit_runtime::{Handle, Local, Outcome};

use super::mail::{ActorId, Body, Cell, Event, Message, Seed, Ticket};
use super::state::{Actor, TimerKind};
use super::system::{System, Worker};
use super::timers::moment_after;
use crate::convert::Access;
use crate::output::ERROR;
use crate::run::Step;
use crate::shared::lock;
use crate::value::own;
use crate::{Engine, Error, ErrorKind, Result};

/// The fuel that a turn burns before other actors get the thread: a fraction of a millisecond.
const SLICE: u64 = 40_000;

/// Delivering an event costs about as much as this many calls.
const FUEL_PER_EVENT: usize = 16;

/// How an actor is left after a shift.
pub(super) enum Shift {
    /// Its turn is over. It may have other events.
    Rested,
    /// It has work in hand, whatever is in its mailbox.
    Busy,
    Stopped,
}

/// What came of handling an event.
#[derive(PartialEq)]
enum Handled {
    TurnBegun,
    Quietly,
    ByStopping,
}

/// Runs a child that has been taken from the queue.
pub(super) fn run_child(system: &Arc<System>, cell: &Arc<Cell>, worker: &mut Worker) {
    let mut body = lock(&cell.body);
    let (mut engine, begun) = match std::mem::take(&mut *body) {
        Body::Unborn(seed) => hatch(system, cell, seed),
        Body::Alive(engine) => (engine, Ok(())),
        Body::Absent => return,
    };
    let reason = match begun.and_then(|()| engine.shift(worker)) {
        _ if system.is_ending() => return,
        Ok(Shift::Stopped) => None,
        Ok(shift) => {
            *body = Body::Alive(engine);
            drop(body);
            system.requeue(cell, matches!(shift, Shift::Busy), worker);
            return;
        }
        Err(error) if error.kind() == ErrorKind::Disruption => {
            // The parent is told even if nobody is reading.
            let _ = system.shared.output.write_and_wait(ERROR, &error.render(false));
            Some(error.message().to_owned())
        }
        Err(error) => return system.fail(error),
    };
    engine.realm.own_actor().retire(reason, worker);
    system.count_out(worker);
}

/// Gives a child its heap, and begins its program.
fn hatch(system: &Arc<System>, cell: &Arc<Cell>, seed: Seed) -> (Box<Engine>, Result<()>) {
    let mut engine = Box::new(Engine::sharing(Arc::clone(&system.shared)));
    system.shared.settings().apply_to(&mut engine.machine);
    engine.is_busy = true;
    engine.realm.actor.actor.insert(Actor::new(Arc::clone(system), Arc::clone(cell), Some(seed.memory))).is_in_turn =
        true;
    let begun = engine.begin_code(&seed.code, &seed.origin, true);
    (engine, begun)
}

impl Engine {
    /// Handles the next event, or goes on with the turn that is under way.
    pub(super) fn shift(&mut self, worker: &mut Worker) -> Result<Shift> {
        self.realm.shared.budget.check().map_err(|limit| Error::of_fault(limit.into(), Vec::new()))?;
        let actor = self.realm.own_actor();
        if !actor.is_in_turn {
            match self.access(begin_turn).map_err(|fault| Error::of_fault(fault, Vec::new()))? {
                Handled::TurnBegun => self.realm.own_actor().is_in_turn = true,
                Handled::Quietly => return Ok(self.realm.own_actor().after_turn()),
                Handled::ByStopping => return Ok(Shift::Stopped),
            }
        }
        match self.drive_slice(pit_runtime::Slice::of_fuel(SLICE)) {
            // A turn that a whole slice has not finished may never end.
            Step::Paused if self.realm.own_actor().cell.is_doomed.load(Relaxed) => return Ok(Shift::Stopped),
            Step::Paused => return Ok(Shift::Busy),
            Step::Suspended => {
                self.refuse_suspension();
                return Ok(Shift::Busy);
            }
            Step::Failed(failure) => return Err(self.error_of(*failure)),
            Step::Returned => self.machine.rest(),
        }
        let actor = self.realm.own_actor();
        actor.is_in_turn = false;
        Ok(if actor.commit(worker) { Shift::Stopped } else { actor.after_turn() })
    }
}

impl Actor {
    fn after_turn(&self) -> Shift {
        if self.has_unreceived() { Shift::Busy } else { Shift::Rested }
    }

    fn next_event(&mut self) -> Option<Event> {
        if self.has_unreceived() {
            return self.unreceived.pop_front().map(Event::Message);
        }
        let event = lock(&self.cell.mailbox).events.pop_front()?;
        if self.last_message.is_some() && matches!(event, Event::Message(_) | Event::Reply(..)) {
            self.last_message = Some(self.system.shared.clock.now());
        }
        Some(event)
    }
}

fn begin_turn(access: &mut Access) -> Outcome<Handled> {
    access.scope.charge(FUEL_PER_EVENT)?;
    let actor = access.realm.own_actor();
    actor.count_memory()?;
    match actor.next_event() {
        Some(Event::Message(message)) => match &actor.receiver {
            Some(receiver) => {
                let (receiver, message) = (own(access.scope, receiver), open(access, &message)?);
                return access.scope.begin_call(receiver, Local::NULL, &[message], true).map(|()| Handled::TurnBegun);
            }
            None => actor.unreceived.push_back(message),
        },
        Some(Event::Reply(request, reply)) => return on_reply(access, request, Some(reply)),
        Some(Event::NoReply(request)) => return on_reply(access, request, None),
        Some(Event::Greeting(child)) => return on_news(access, child, "greet", Some(("actor", Local::actor(child.0)))),
        Some(Event::ChildEnded(child, reason)) => {
            let reason = reason.map(|reason| access.scope.text(&reason)).transpose()?;
            let handled = on_news(
                access,
                child,
                if reason.is_some() { "disrupt" } else { "stop" },
                reason.map(|reason| ("reason", reason)),
            );
            access.realm.own_actor().children.remove(&child);
            return handled;
        }
        Some(Event::Timer(ticket)) => return on_timer(access, ticket),
        Some(Event::Couple { actor: other, .. }) => drop(actor.coupled.insert(other)),
        Some(Event::Stop) => return Ok(Handled::ByStopping),
        None => {}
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
    let Some(mut timer) = actor.timers.remove(&ticket) else { return Ok(Handled::Quietly) };
    let argument = match timer.kind {
        TimerKind::Clock => Local::number(actor.system.shared.clock.seconds()),
        TimerKind::Unneeded(quiet)
            if let Some(due) =
                actor.last_message.map(|last| moment_after(last, quiet)).filter(|&due| due > timer.due) =>
        {
            timer.due = due;
            actor.arm(ticket, timer);
            return Ok(Handled::Quietly);
        }
        TimerKind::Delay | TimerKind::Unneeded(_) => Local::NULL,
    };
    call(access, &timer.callback, &[argument])
}
