//! `send` and the `$` functions.

use std::sync::Arc;
use std::time::Duration;

use pit_runtime::{Blame, Fault, FaultKind, Handle, Local, Outcome, Reservation, Type};

use super::arguments::path_argument;
use super::linking::{LinkEnvironment, begin_code};
use super::{Definition, imports, requestors};
use crate::actors::{Actor, ActorId, Address, Child, Effect, Event, Message, ReplyTo, Spawn, TimerKind};
use crate::convert::{ConversionError, Converted, IntoValue};
use crate::isolate::{Callable, Context, Isolate};
use crate::script::ScriptKind;
use crate::value::Function;

/// About what an actor takes outside its heap.
const BYTES_PER_ACTOR: usize = 3072;

/// Starting an actor costs about as much as this many calls.
const FUEL_PER_START: usize = 512;

pub(super) const INTRINSICS: &[(&str, Definition)] = &[
    ("$self", Definition::Value(|cx| Ok(Local::actor(cx.realm.own_actor().actor_ref.id.0)))),
    ("$overling", Definition::Value(overling)),
    ("$start", Definition::PerFile(start_from)),
    ("$stop", Definition::Function(stop)),
    ("send", Definition::Function(send)),
    ("$send", Definition::Function(send)),
    ("$receiver", Definition::Function(receiver)),
    ("$delay", Definition::Function(delay)),
    ("$clock", Definition::Function(clock)),
    ("$unneeded", Definition::Function(unneeded)),
    ("$couple", Definition::Function(couple)),
    ("sequence", Definition::PerFile(requestors::maker)),
    ("fallback", Definition::PerFile(requestors::maker)),
    ("parallel", Definition::PerFile(requestors::maker)),
    ("race", Definition::PerFile(requestors::maker)),
    ("$time_limit", Definition::PerFile(requestors::maker)),
];

fn callback(cx: &mut Context, position: usize) -> Outcome<Handle> {
    cx.argument(position).map(|Function(value)| value.0)
}

fn optional_callback(cx: &mut Context, position: usize) -> Outcome<Option<Handle>> {
    (!cx.scope.argument(position).is_null()).then(|| callback(cx, position)).transpose()
}

pub(super) fn seconds(cx: &mut Context, position: usize) -> Outcome<Duration> {
    let seconds: f64 = cx.argument(position)?;
    if seconds < 0.0 {
        return Err(ConversionError::out_of_range("a time cannot be negative".to_owned())
            .in_argument(position, cx.scope)
            .into());
    }
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn add_effect<'s>(cx: &mut Context<'_, 's>, effect: Effect) -> Outcome<Local<'s>> {
    let actor = cx.realm.own_actor();
    actor.count_memory()?;
    actor.outbox.push(effect);
    Ok(Local::NULL)
}

fn overling<'s>(cx: &mut Context<'_, 's>) -> Outcome<Local<'s>> {
    Ok(cx.realm.own_actor().actor_ref.parent.map_or(Local::NULL, |parent| Local::actor(parent.0)))
}

fn start_from(_: &str, origin: Arc<str>) -> Callable {
    Callable::Leaf(Box::new(move |cx| {
        let started = optional_callback(cx, 0).and_then(|callback| {
            let name = path_argument(cx, 1, FaultKind::Module)?;
            start(cx, &origin, &name, callback)
        });
        cx.reply(started.map(|_| Local::NULL))
    }))
}

/// Makes a child start when the turn ends.
pub(crate) fn start(cx: &mut Context, origin: &Arc<str>, name: &str, callback: Option<Handle>) -> Outcome<ActorId> {
    let script = imports::find(cx, origin, name, ScriptKind::Program)?.ok_or_else(|| {
        let help = match name.strip_suffix(".ce") {
            Some(stem) => format!("leave the extension out: \"{stem}\""),
            None => format!("it would be `{name}.ce` under the root of the package, or in a dependency"),
        };
        Fault::new(FaultKind::Module, format!("there is no program `{name}`")).with_help(help)
    })?;
    cx.scope.charge(FUEL_PER_START)?;
    let code = imports::link(cx.scope, &script, LinkEnvironment::of_intrinsics(&cx.realm.shared))?;
    let mut memory = Reservation::new(Arc::clone(&cx.realm.shared.budget));
    memory.grow(BYTES_PER_ACTOR)?;
    let child = ActorId::fresh();
    let origin = Arc::clone(script.origin());
    let start = Box::new(move |actor: Box<Actor>| {
        let mut isolate = Isolate::of_child(actor);
        let begun = begin_code(&mut isolate, &code, &origin, true);
        (isolate as Box<dyn Child>, begun)
    });
    add_effect(cx, Effect::Start(child, Spawn { start, memory }))?;
    cx.realm.own_actor().children.insert(child, callback);
    Ok(child)
}

fn stop<'s>(cx: &mut Context<'_, 's>) -> Outcome<Local<'s>> {
    let target = cx.argument::<Option<Address>>(0)?.map(|address| address.0);
    let actor = cx.realm.own_actor();
    let effect = match target.filter(|&target| target != actor.actor_ref.id) {
        None => Effect::StopSelf,
        Some(other) if actor.system.has_other_parent(other, actor.actor_ref.id) => {
            let fault = Fault::wrong_type("an actor can stop only itself and its children");
            return Err(fault
                .blaming(Blame::Operand(0), "no child of this actor")
                .with_help("send it a message that asks it to stop"));
        }
        Some(child) => Effect::Post(child, Event::Stop),
    };
    add_effect(cx, effect)
}

fn send<'s>(cx: &mut Context<'_, 's>) -> Outcome<Local<'s>> {
    let (to, content) = (cx.scope.argument(0), cx.scope.argument(1));
    let replies_to = cx.scope.note(to).and_then(Local::as_number);
    if to.as_actor().is_none() && replies_to.is_none() {
        return Err(ConversionError::expected("an address, or a message to reply to", to)
            .in_argument(0, cx.scope)
            .into());
    }
    if content.type_of() != Type::Record {
        return Err(ConversionError::expected("a record", content).in_argument(1, cx.scope).into());
    }
    let callback = optional_callback(cx, 2)?;
    cx.realm.own_actor().count_memory()?;
    let message = message(cx, content, callback.map(Some))?;
    let effect = match to.as_actor() {
        Some(address) => Effect::Post(ActorId(address), Event::Message(message)),
        None => Effect::Answer(replies_to.unwrap_or_default() as u64, message),
    };
    cx.realm.own_actor().outbox.push(effect);
    Ok(Local::NULL)
}

/// Packs a message. `awaits` is `Some` if the message asks for a reply, and then holds the callback for that reply. A
/// request of the host has no callback.
fn message<'s>(cx: &mut Context<'_, 's>, content: Local<'s>, awaits: Option<Option<Handle>>) -> Outcome<Message> {
    let parcel = cx.scope.pack(content)?;
    let actor = cx.realm.own_actor();
    let reply_to = awaits.map(|callback| {
        let request = actor.new_ticket();
        actor.requests.insert(request, callback);
        ReplyTo { actor: actor.actor_ref.id, request }
    });
    Ok(Message { parcel, reply_to })
}

fn receiver<'s>(cx: &mut Context<'_, 's>) -> Outcome<Local<'s>> {
    cx.realm.own_actor().receiver = Some(callback(cx, 0)?);
    Ok(Local::NULL)
}

fn delay<'s>(cx: &mut Context<'_, 's>) -> Outcome<Local<'s>> {
    let (callback, delay) = (callback(cx, 0)?, seconds(cx, 1)?);
    let actor = cx.realm.own_actor();
    let (owner, ticket) = (actor.actor_ref.id, actor.set_timer(callback, TimerKind::Delay, delay)?);
    cx.scope.forbid_restart();
    let cancel = Callable::Leaf(Box::new(move |cx| {
        // This function can outlive its system, and the root of a later system reuses the same tickets.
        if let Some(actor) = cx.realm.membership.actor.as_mut().filter(|actor| actor.actor_ref.id == owner) {
            actor.cancel_timer(ticket);
        }
        cx.reply(Outcome::Ok(Local::NULL))
    }));
    cx.builtin("cancel", cancel)
}

fn clock<'s>(cx: &mut Context<'_, 's>) -> Outcome<Local<'s>> {
    let callback = callback(cx, 0)?;
    cx.realm.own_actor().set_timer(callback, TimerKind::Clock, Duration::ZERO).map(|_| Local::NULL)
}

fn unneeded<'s>(cx: &mut Context<'_, 's>) -> Outcome<Local<'s>> {
    let (callback, period) = (callback(cx, 0)?, seconds(cx, 1)?);
    let actor = cx.realm.own_actor();
    actor.receive_timeouts.get_or_insert_default();
    actor.set_timer(callback, TimerKind::Unneeded(period), period).map(|_| Local::NULL)
}

fn couple<'s>(cx: &mut Context<'_, 's>) -> Outcome<Local<'s>> {
    let (other, own) = (cx.argument::<Address>(0)?.0, cx.realm.own_actor().actor_ref.id);
    let mut memory = Reservation::new(Arc::clone(&cx.realm.shared.budget));
    // A mailbox's capacity may be twice its length.
    memory.grow(2 * size_of::<Event>())?;
    add_effect(cx, Effect::Post(other, Event::Couple { actor: own, _memory: memory }))
}

/// Makes the root send a message of the host when its turn ends. With `asks`, the host awaits the reply.
pub(crate) fn send_for_host(cx: &mut Context, to: &Address, content: impl IntoValue, asks: bool) -> Converted<()> {
    let content = content.into_value(&mut cx.access())?;
    if content.type_of() != Type::Record {
        return Err(ConversionError::expected("a record", content).about("the message"));
    }
    let message = message(cx, content, asks.then_some(None))?;
    cx.realm.own_actor().outbox.push(Effect::Post(to.0, Event::Message(message)));
    Ok(())
}
