//! `send` and the `$` functions.

use std::sync::Arc;
use std::time::Duration;

use pit_runtime::{Blame, Fault, FaultKind, FunctionKind, Handle, Local, Outcome, Reservation, Type};

use super::mail::{ActorId, Asker, Event, Message, Seed};
use super::requestors;
use super::state::{Effect, TimerKind};
use crate::builtins::Recipe;
use crate::builtins::system::path_argument;
use crate::convert::{Access, Misfit};
use crate::globals::Around;
use crate::host::Callable;
use crate::{Address, Function, ScriptKind, modules};

/// About what an actor takes outside its heap.
const BYTES_PER_ACTOR: usize = 3072;

/// Starting an actor costs about as much as this many calls.
const FUEL_PER_START: usize = 512;

pub(crate) const INTRINSICS: &[(&str, Recipe)] = &[
    ("$self", Recipe::Value(|access| Ok(Local::actor(access.realm.own_actor().cell.id.0)))),
    ("$overling", Recipe::Value(overling)),
    ("$start", Recipe::PerFile(start_from)),
    ("$stop", Recipe::Function(stop)),
    ("send", Recipe::Function(send)),
    ("$send", Recipe::Function(send)),
    ("$receiver", Recipe::Function(receiver)),
    ("$delay", Recipe::Function(delay)),
    ("$clock", Recipe::Function(clock)),
    ("$unneeded", Recipe::Function(unneeded)),
    ("$couple", Recipe::Function(couple)),
    ("sequence", Recipe::PerFile(requestors::maker)),
    ("fallback", Recipe::PerFile(requestors::maker)),
    ("parallel", Recipe::PerFile(requestors::maker)),
    ("race", Recipe::PerFile(requestors::maker)),
    ("$time_limit", Recipe::PerFile(requestors::maker)),
];

fn callback(access: &mut Access, position: usize) -> Outcome<Handle> {
    access.argument(position).map(|Function(value)| value.0)
}

fn optional_callback(access: &mut Access, position: usize) -> Outcome<Option<Handle>> {
    (!access.scope.argument(position).is_null()).then(|| callback(access, position)).transpose()
}

pub(super) fn seconds(access: &mut Access, position: usize) -> Outcome<Duration> {
    let seconds: f64 = access.argument(position)?;
    if seconds < 0.0 {
        return Err(Misfit::out_of_range("a time cannot be negative".to_owned()).in_argument(position, access).into());
    }
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn add_effect<'s>(access: &mut Access<'_, 's>, effect: Effect) -> Outcome<Local<'s>> {
    let actor = access.realm.own_actor();
    actor.count_memory()?;
    actor.outbox.push(effect);
    Ok(Local::NULL)
}

fn overling<'s>(access: &mut Access<'_, 's>) -> Outcome<Local<'s>> {
    Ok(access.realm.own_actor().cell.parent.map_or(Local::NULL, |parent| Local::actor(parent.0)))
}

fn start_from(_: &str, origin: Arc<str>) -> Callable {
    Callable::Direct(Box::new(move |access| {
        let started = optional_callback(access, 0).and_then(|callback| {
            let name = path_argument(access, 1, FaultKind::Module)?;
            start(access, &origin, &name, callback)
        });
        access.reply(started.map(|_| Local::NULL))
    }))
}

/// Makes a child start when the turn ends.
pub(super) fn start(access: &mut Access, origin: &Arc<str>, name: &str, callback: Option<Handle>) -> Outcome<ActorId> {
    let script = modules::find(access, origin, name, ScriptKind::Program)?.ok_or_else(|| {
        let help = match name.strip_suffix(".ce") {
            Some(stem) => format!("leave the extension out: \"{stem}\""),
            None => format!("it would be `{name}.ce` under the root of the package, or in a dependency"),
        };
        Fault::new(FaultKind::Module, format!("there is no program `{name}`")).with_help(help)
    })?;
    access.scope.charge(FUEL_PER_START)?;
    let code = modules::link(access.scope, &script, Around::child(&access.realm.shared))?;
    let mut memory = Reservation::new(Arc::clone(&access.realm.shared.budget));
    memory.grow(BYTES_PER_ACTOR)?;
    let child = ActorId::fresh();
    add_effect(access, Effect::Start(child, Seed { code, origin: Arc::clone(script.origin()), memory }))?;
    access.realm.own_actor().children.insert(child, callback);
    Ok(child)
}

fn stop<'s>(access: &mut Access<'_, 's>) -> Outcome<Local<'s>> {
    let target = access.argument::<Option<Address>>(0)?.map(|address| address.0);
    let actor = access.realm.own_actor();
    let effect = match target.filter(|&target| target != actor.cell.id) {
        None => Effect::StopSelf,
        Some(other) if actor.system.cell(other).is_some_and(|cell| cell.parent != Some(actor.cell.id)) => {
            let fault = Fault::wrong_type("an actor can stop only itself and its children");
            return Err(fault
                .blaming(Blame::Operand(0), "no child of this actor")
                .with_help("send it a message that asks it to stop"));
        }
        Some(child) => Effect::Post(child, Event::Stop),
    };
    add_effect(access, effect)
}

fn send<'s>(access: &mut Access<'_, 's>) -> Outcome<Local<'s>> {
    let (to, content) = (access.scope.argument(0), access.scope.argument(1));
    let replies_to = access.scope.note(to).and_then(Local::as_number);
    if to.as_actor().is_none() && replies_to.is_none() {
        return Err(Misfit::expected("an address, or a message to reply to", to).in_argument(0, access).into());
    }
    if content.type_of() != Type::Record {
        return Err(Misfit::expected("a record", content).in_argument(1, access).into());
    }
    let callback = optional_callback(access, 2)?;
    access.realm.own_actor().count_memory()?;
    let message = message(access, content, callback.map(Some))?;
    let effect = match to.as_actor() {
        Some(address) => Effect::Post(ActorId(address), Event::Message(message)),
        None => Effect::Answer(replies_to.unwrap_or_default() as u64, message),
    };
    access.realm.own_actor().outbox.push(effect);
    Ok(Local::NULL)
}

/// Packs a message. If it is to ask for a reply, `awaits` is the callback for that, which the host has none of.
pub(super) fn message<'s>(
    access: &mut Access<'_, 's>,
    content: Local<'s>,
    awaits: Option<Option<Handle>>,
) -> Outcome<Message> {
    let parcel = access.scope.pack(content)?;
    let actor = access.realm.own_actor();
    let asker = awaits.map(|callback| {
        let request = actor.new_ticket();
        actor.requests.insert(request, callback);
        Asker { actor: actor.cell.id, request }
    });
    Ok(Message { parcel, asker })
}

fn receiver<'s>(access: &mut Access<'_, 's>) -> Outcome<Local<'s>> {
    access.realm.own_actor().receiver = Some(callback(access, 0)?);
    Ok(Local::NULL)
}

fn delay<'s>(access: &mut Access<'_, 's>) -> Outcome<Local<'s>> {
    let (callback, delay) = (callback(access, 0)?, seconds(access, 1)?);
    let actor = access.realm.own_actor();
    let (owner, ticket) = (actor.cell.id, actor.set_timer(callback, TimerKind::Delay, delay)?);
    access.scope.forbid_restart();
    let cancel = Callable::Direct(Box::new(move |access| {
        // The function can outlive its system, and a later one counts its tickets afresh.
        if let Some(actor) = access.realm.actor.actor.as_mut().filter(|actor| actor.cell.id == owner) {
            actor.cancel_timer(ticket);
        }
        access.reply(Outcome::Ok(Local::NULL))
    }));
    access.function("cancel", FunctionKind::Builtin, cancel)
}

fn clock<'s>(access: &mut Access<'_, 's>) -> Outcome<Local<'s>> {
    let callback = callback(access, 0)?;
    access.realm.own_actor().set_timer(callback, TimerKind::Clock, Duration::ZERO).map(|_| Local::NULL)
}

fn unneeded<'s>(access: &mut Access<'_, 's>) -> Outcome<Local<'s>> {
    let (callback, quiet) = (callback(access, 0)?, seconds(access, 1)?);
    let actor = access.realm.own_actor();
    actor.quiet.get_or_insert_default();
    actor.set_timer(callback, TimerKind::Unneeded(quiet), quiet).map(|_| Local::NULL)
}

fn couple<'s>(access: &mut Access<'_, 's>) -> Outcome<Local<'s>> {
    let (other, own) = (access.argument::<Address>(0)?.0, access.realm.own_actor().cell.id);
    let mut memory = Reservation::new(Arc::clone(&access.realm.shared.budget));
    // A mailbox may have as much room again as it uses.
    memory.grow(2 * size_of::<Event>())?;
    add_effect(access, Effect::Post(other, Event::Couple { actor: own, _memory: memory }))
}
