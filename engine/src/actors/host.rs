//! The host's side of a system of actors, in which its engine is the root.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use pit_runtime::{Fault, FaultKind, Local, Type};

use super::events::{NO_REPLY, open};
use super::intrinsics::{message, start};
use super::mail::{ActorId, Cell, Event, Message};
use super::state::{Actor, Effect};
use super::system::System;
use super::turns::{Shift, run_child};
use super::workers::{Role, Worker, catch_panic};
use crate::convert::{Access, Converted, Misfit};
use crate::{Engine, Error, ErrorKind, FromValue, IntoValue, Result};

/// The name that a loader is given as the asking file, when the host itself asks.
const HOST: &str = "<host>";

/// The address of an actor. It can be sent in messages, and stays harmless after the actor has stopped.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Address(pub(super) ActorId);

impl IntoValue for &Address {
    fn into_value<'s>(self, _: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        Ok(Local::actor(self.0.0))
    }
}

impl IntoValue for Address {
    fn into_value<'s>(self, access: &mut Access<'_, 's>) -> Converted<Local<'s>> {
        (&self).into_value(access)
    }
}

impl FromValue for Address {
    fn from_value<'s>(value: Local<'s>, _: &mut Access<'_, 's>) -> Converted<Address> {
        value.as_actor().map(|id| Address(ActorId(id))).ok_or_else(|| Misfit::expected("an actor's address", value))
    }
}

/// What the actors have left to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Activity {
    /// Some actor has work now, or is waiting for input or a file.
    Busy,
    /// Nothing is to be done until a timer falls due, after this long.
    Waiting(Duration),
    /// No actor has a message or a timer.
    Idle,
    /// The root has stopped, and with it every actor.
    Stopped,
}

/// How long the host's thread goes on running actors.
#[derive(Clone, Copy)]
enum Until {
    /// Each actor that is ready has had a shift.
    OneRound,
    /// This holds of the root, or nothing is left to do.
    Holds(fn(&Actor) -> bool),
}

/// Actors. The engine is the root actor, and the host acts for it.
///
/// Children have the engine's loader, modules, grants, sink and limits, but not its globals. They run on other threads
/// whenever they have work. The root's own callbacks run only inside the methods that wait, on the host's thread.
///
/// ```
/// use std::collections::BTreeMap;
/// use pit_engine::{Engine, Request, Source};
///
/// let mut engine = Engine::new();
/// engine.set_loader(|_: &Request| Ok(Some(Source::new("squarer.ce", "$receiver(m => send(m, {n: m.n * m.n}))"))));
/// let squarer = engine.start_actor("squarer")?;
/// let reply: BTreeMap<String, i32> = engine.request(&squarer, BTreeMap::from([("n", 7)]))?;
/// assert_eq!(reply["n"], 49);
/// # Ok::<(), pit_engine::Error>(())
/// ```
impl Engine {
    /// Sets how many threads run actors, the host's included. At first it is the number of cores.
    ///
    /// The others start with the first child, so call this before that. A long intrinsic or a wait for a file gets a
    /// further thread while it lasts. With a count of 1, host functions are still called only on the host's thread.
    pub fn set_threads(&mut self, threads: usize) {
        self.configure(|settings| settings.threads = Some(threads));
    }

    /// Sets the time that timers go by, and from now on only this changes it. Call it before any actor starts.
    ///
    /// Such a system has no threads and never sleeps, and does the same on every run.
    ///
    /// ```
    /// use std::time::Duration;
    /// use pit_engine::{Activity, Engine};
    ///
    /// let mut engine = Engine::new();
    /// engine.set_time(Duration::ZERO);
    /// engine.eval::<()>("var rang = false; $delay(() => rang = true, 60)")?;
    /// assert_eq!(engine.step_actors()?, Activity::Waiting(Duration::from_secs(60)));
    /// engine.set_time(Duration::from_secs(60));
    /// assert_eq!(engine.step_actors()?, Activity::Idle);
    /// assert!(engine.get_global::<bool>("rang")?);
    /// # Ok::<(), pit_engine::Error>(())
    /// ```
    pub fn set_time(&mut self, time: Duration) {
        self.realm.shared.clock.supply(time);
    }

    /// Starts a child, as `$start` does.
    pub fn start_actor(&mut self, program: &str) -> Result<Address> {
        self.hosts_turn(|access| Ok(Address(start(access, &HOST.into(), program, None)?)))
    }

    /// Sends a message, which has to convert to a record.
    pub fn send(&mut self, to: &Address, message: impl IntoValue) -> Result<()> {
        self.hosts_turn(|access| post(access, to, message, false))
    }

    /// Sends a message, and runs the actors until its reply comes. It is an error if none ever can.
    pub fn request<T: FromValue>(&mut self, to: &Address, message: impl IntoValue) -> Result<T> {
        self.require_between_turns()?;
        self.hosts_turn(|access| post(access, to, message, true))?;
        self.enter(|engine| {
            let activity = engine.pump(Until::Holds(|root| root.hosts_reply.is_some()));
            let reply = engine.realm.actor.actor.as_mut().and_then(|root| {
                root.requests.retain(|_, callback| callback.is_some());
                root.hosts_reply.take()
            });
            let reason = match (activity?, reply) {
                (_, Some(Some(reply))) => return engine.read_message(&reply),
                (Activity::Stopped, _) | (_, Some(None)) => NO_REPLY,
                _ => "the actor has not replied, and has nothing more to do for now",
            };
            Err(Error::of_fault(Fault::new(FaultKind::Host, reason), Vec::new()))
        })
    }

    /// Runs the actors until a message comes for the root that no `$receiver` takes, or until none can.
    ///
    /// To reply to one, receive it as a [`Value`](crate::Value), and pass that to the script's `send`.
    pub fn receive<T: FromValue>(&mut self) -> Result<Option<T>> {
        self.require_between_turns()?;
        self.enter(|engine| {
            engine.pump(Until::Holds(|root| root.receiver.is_none() && !root.unreceived.is_empty()))?;
            let message = engine.realm.actor.actor.as_mut().and_then(|root| root.unreceived.pop_front());
            message.map(|message| engine.read_message(&message)).transpose()
        })
    }

    /// Runs the actors until the root stops or nothing is left to do. With a supplied clock, it does not wait for timers.
    ///
    /// A limit in any actor, or a disruption in the root, stops them all and is the error.
    pub fn run_actors(&mut self) -> Result<Activity> {
        self.require_between_turns()?;
        self.enter(|engine| engine.pump(Until::Holds(|_| false)))
    }

    /// Gives each actor that is ready one turn, or one slice of a long turn, and waits for no timer.
    pub fn step_actors(&mut self) -> Result<Activity> {
        self.require_between_turns()?;
        self.enter(|engine| engine.pump(Until::OneRound))
    }

    /// Stops every child, and forgets the root's timers, messages and callbacks. Dropping the engine does so too.
    ///
    /// No child begins a call of a host function after this has returned. One that is under way is waited for briefly.
    pub fn stop_actors(&mut self) {
        if !self.is_busy {
            self.end_system();
        }
    }

    fn require_between_turns(&self) -> Result<()> {
        self.require_idle("run the actors")?;
        self.run.map_or(Ok(()), |_| {
            Err(Error::usage("the root's turn is not over: resume the run to its end, or cancel it"))
        })
    }

    /// Whether [`Engine::step_actors`] has left one of the root's callbacks half done.
    pub(crate) fn is_in_callback(&self) -> bool {
        self.realm.actor.actor.as_ref().is_some_and(|root| root.is_in_turn)
    }

    fn hosts_turn<T>(&mut self, work: impl for<'s> FnOnce(&mut Access<'_, 's>) -> Converted<T>) -> Result<T> {
        self.enter(|engine| engine.turn(|engine| engine.access_within_cap(work)))
    }

    fn read_message<T: FromValue>(&mut self, message: &Message) -> Result<T> {
        Ok(self
            .access(|access| T::from_value(open(access, message)?, access))
            .map_err(|misfit| misfit.about("the message"))?)
    }

    /// Sends what a call from the host has asked to, or discards it after an error. A limit stops every actor.
    pub(crate) fn end_hosts_turn(&mut self, error: Option<&Error>) {
        self.trim_before_absence();
        let (root, mut worker) = (self.realm.own_actor(), Worker::new(Role::Host));
        let ends_system = match error.map(Error::kind) {
            None => root.commit(&mut worker),
            Some(ErrorKind::Limit(_) | ErrorKind::Exit(_)) => true,
            // Only a panic leaves a callback's turn begun with no call under way.
            Some(_) => root.is_in_turn,
        };
        if ends_system {
            return self.end_system();
        }
        if error.is_some() {
            root.discard_effects();
        }
        if root.has_unreceived() {
            root.system.wake(&root.cell, &mut worker);
        }
        root.system.give_back(&mut worker);
    }

    /// Runs the actors of a program whose first turn has had this result.
    pub(crate) fn finish_program<T>(&mut self, first_turn: Result<T>, is_outermost: bool) -> Result<T> {
        match first_turn {
            _ if !is_outermost || self.run.is_some() || !self.realm.actor.is_member() => first_turn,
            Ok(value) => self.pump(Until::Holds(|_| false)).map(|_| value),
            Err(error) => {
                self.end_system();
                Err(error)
            }
        }
    }

    fn end_system(&mut self) {
        if let Some(root) = self.realm.actor.actor.take() {
            if root.is_in_turn {
                self.machine.abandon();
            }
            self.realm.actor.has_stopped = true;
        }
    }

    fn pump(&mut self, until: Until) -> Result<Activity> {
        let Some(root) = &self.realm.actor.actor else {
            return Ok(if self.realm.actor.has_stopped { Activity::Stopped } else { Activity::Idle });
        };
        let (system, mut worker) = (Arc::clone(&root.system), Worker::new(Role::Host));
        system.room_requests.root_can_answer.store(true, SeqCst);
        let activity = self.work(&system, until, &mut worker);
        system.room_requests.root_can_answer.store(false, SeqCst);
        system.give_back(&mut worker);
        if matches!(activity, Ok(Activity::Stopped) | Err(_)) {
            // A limit reaches every actor at about the same time, and the first to meet it has the place.
            let failure = system
                .take_failure()
                .filter(|_| activity.as_ref().is_err_and(|error| error.kind() != ErrorKind::Disruption));
            self.end_system();
            return failure.map_or(activity, Err);
        }
        activity
    }

    fn work(&mut self, system: &Arc<System>, until: Until, worker: &mut Worker) -> Result<Activity> {
        let root = Arc::clone(&self.realm.own_actor().cell);
        system.fire_timers(worker);
        let mut round = system.ready_count() + usize::from(worker.next.is_some());
        loop {
            system.take_failure().map_or(Ok(()), Err)?;
            if matches!(until, Until::Holds(holds) if holds(self.realm.own_actor())) {
                return Ok(activity_of(system));
            }
            self.answer_room_request();
            let runs_root = system.take_root();
            if runs_root {
                match self.root_shift(worker)? {
                    Shift::Stopped => return Ok(Activity::Stopped),
                    shift => system.reschedule(&root, shift, worker),
                }
                if system.is_root_ready() {
                    system.give_back(worker);
                }
            }
            let child =
                system.take_ready(worker).inspect(|cell| catch_panic(system, || run_child(system, cell, worker)));
            round = round.saturating_sub(1);
            let has_worked = runs_root || child.is_some();
            match until {
                Until::OneRound if round == 0 || !has_worked => {
                    return system.take_failure().map_or(Ok(activity_of(system)), Err);
                }
                _ if has_worked => {}
                _ if system.is_idle() || system.shared.clock.is_supplied() => return Ok(activity_of(system)),
                _ => wait(system, &root).map_err(|fault| Error::of_fault(fault, Vec::new()))?,
            }
            system.fire_timers(worker);
        }
    }
}

fn activity_of(system: &System) -> Activity {
    match system.timers.wait(&system.shared.clock) {
        _ if system.is_idle() => Activity::Idle,
        Some(wait) if !wait.is_zero() && !system.is_anyone_scheduled() => Activity::Waiting(wait),
        _ => Activity::Busy,
    }
}

/// Sleeps until the host's thread may have something to do.
fn wait(system: &System, root: &Cell) -> pit_runtime::Outcome<()> {
    let shared = &system.shared;
    shared.flush_soon()?;
    shared.budget.check()?;
    shared.bell.sleep(|| {
        let timer = system.timers.wait(&shared.clock);
        let may_be_idle = timer.is_none() && !system.is_anyone_scheduled();
        if may_be_idle
            || system.is_root_ready()
            || system.ready_count() > 0
            || system.is_ending()
            || system.room_requests.is_unanswered_by(root)
            || shared.budget.check().is_err()
        {
            return Some(Duration::ZERO);
        }
        timer.into_iter().chain(shared.budget.time_left()).min()
    });
    Ok(())
}

fn post(access: &mut Access, to: &Address, content: impl IntoValue, asks: bool) -> Converted<()> {
    let content = content.into_value(access)?;
    if content.type_of() != Type::Record {
        return Err(Misfit::expected("a record", content).about("the message"));
    }
    let message = message(access, content, asks.then_some(None))?;
    access.realm.own_actor().outbox.push(Effect::Post(to.0, Event::Message(message)));
    Ok(())
}
