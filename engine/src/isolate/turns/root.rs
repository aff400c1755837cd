//! The root actor, which is the host's own isolate, and the loop in which the host's thread runs actors.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use pit_runtime::{Fault, FaultKind};

use super::events::{NO_REPLY, open_message};
use crate::actors::{Activity, Actor, ActorRef, ActorSystem, Message, Role, SliceEnd, Worker, catch_panic, run_child};
use crate::convert::{Converted, FromValue};
use crate::error::{Error, ErrorKind, Result};
use crate::isolate::{Context, Isolate};

/// How long the host's thread goes on running actors.
#[derive(Clone, Copy)]
pub(crate) enum Until {
    /// Each actor that is ready has had a slice.
    OneRound,
    /// Nothing is left to do.
    Idle,
    /// The predicate holds of the root, or nothing is left to do.
    Holds(fn(&Actor) -> bool),
}

impl Isolate {
    /// Fails if the host cannot run the actors now, because a host function or a run is under way.
    pub(crate) fn require_between_turns(&self) -> Result<()> {
        self.require_idle("run the actors")?;
        self.run.map_or(Ok(()), |_| {
            Err(Error::usage("the root's turn is not over: resume the run to its end, or cancel it"))
        })
    }

    /// Whether `Engine::step_actors` has left one of the root's callbacks half done.
    pub(in crate::isolate) fn is_in_callback(&self) -> bool {
        self.realm.membership.actor.as_ref().is_some_and(|root| root.is_in_turn)
    }

    /// Runs the host's `work` as a turn of the root, so that its messages are sent only if it succeeds.
    pub(crate) fn run_host_turn<T>(
        &mut self,
        work: impl for<'s> FnOnce(&mut Context<'_, 's>) -> Converted<T>,
    ) -> Result<T> {
        self.enter(|isolate| isolate.turn(|isolate| isolate.with_context_within_cap(work)))
    }

    /// Commits the effects of a call from the host, or discards them after an error. A limit stops every actor.
    pub(in crate::isolate) fn end_host_turn(&mut self, error: Option<&Error>) {
        self.collect_preemptively();
        let (root, mut worker) = (self.realm.own_actor(), Worker::new(Role::Host));
        let ends_system = match error.map(Error::kind) {
            None => root.commit(&mut worker),
            Some(ErrorKind::Limit(_) | ErrorKind::Exit(_)) => true,
            // A turn that is still marked as begun means that a panic has cut a callback short.
            Some(_) => root.is_in_turn,
        };
        if ends_system {
            return self.end_system();
        }
        if error.is_some() {
            root.discard_effects();
        }
        if root.can_unstash() {
            root.system.wake(&root.actor_ref, &mut worker);
        }
        root.system.share_next(&mut worker);
    }

    /// Runs the actors of a program whose first turn has had this result.
    pub(crate) fn finish_program<T>(&mut self, first_turn: Result<T>, is_outermost: bool) -> Result<T> {
        match first_turn {
            _ if !is_outermost || self.run.is_some() || !self.realm.membership.is_member() => first_turn,
            Ok(value) => self.run_actors_until(Until::Idle).map(|_| value),
            Err(error) => {
                self.end_system();
                Err(error)
            }
        }
    }

    /// Runs the actors until the reply to the host's request comes.
    pub(crate) fn await_reply<T: FromValue>(&mut self) -> Result<T> {
        let activity = self.run_actors_until(Until::Holds(|root| root.host_reply.is_some()));
        let reply = self.realm.membership.actor.as_mut().and_then(|root| {
            root.requests.retain(|_, callback| callback.is_some());
            root.host_reply.take()
        });
        let reason = match (activity?, reply) {
            (_, Some(Some(reply))) => return self.read_message(&reply),
            (Activity::Stopped, _) | (_, Some(None)) => NO_REPLY,
            _ => "the actor has not replied, and has nothing more to do for now",
        };
        Err(Error::of_fault(Fault::new(FaultKind::Host, reason)))
    }

    /// Runs the actors until a message comes that no `$receiver` takes.
    pub(crate) fn await_message<T: FromValue>(&mut self) -> Result<Option<T>> {
        self.run_actors_until(Until::Holds(|root| root.receiver.is_none() && !root.stash.is_empty()))?;
        let message = self.realm.membership.actor.as_mut().and_then(|root| root.stash.pop_front());
        message.map(|message| self.read_message(&message)).transpose()
    }

    fn read_message<T: FromValue>(&mut self, message: &Message) -> Result<T> {
        Ok(self
            .with_context(|cx| T::from_value(open_message(cx, message)?, &mut cx.access()))
            .map_err(|error| error.about("the message"))?)
    }

    /// Drops the root's actor, which shuts the system down, and abandons a callback that is half done.
    pub(crate) fn end_system(&mut self) {
        if let Some(root) = self.realm.membership.actor.take() {
            if root.is_in_turn {
                self.machine.abandon();
            }
            (self.realm.parked_wait, self.realm.membership.has_stopped) = (None, true);
        }
    }

    /// Runs actors on the host's thread. An error ends the system.
    pub(crate) fn run_actors_until(&mut self, until: Until) -> Result<Activity> {
        let Some(root) = &self.realm.membership.actor else {
            return Ok(if self.realm.membership.has_stopped { Activity::Stopped } else { Activity::Idle });
        };
        let (system, mut worker) = (Arc::clone(&root.system), Worker::new(Role::Host));
        system.room_requests.root_can_answer.store(true, SeqCst);
        let activity = self.event_loop(&system, until, &mut worker);
        system.room_requests.root_can_answer.store(false, SeqCst);
        system.share_next(&mut worker);
        if matches!(activity, Ok(Activity::Stopped) | Err(_)) {
            // A limit reaches every actor at about the same time. The error of the first actor to reach it is reported,
            // since that error has the right location.
            let failure = system
                .take_failure()
                .filter(|_| activity.as_ref().is_err_and(|error| error.kind() != ErrorKind::Disruption));
            self.end_system();
            return failure.map_or(activity, Err);
        }
        activity
    }

    fn event_loop(&mut self, system: &Arc<ActorSystem>, until: Until, worker: &mut Worker) -> Result<Activity> {
        let root = Arc::clone(&self.realm.own_actor().actor_ref);
        system.fire_timers(worker);
        let mut round = system.ready_count() + usize::from(worker.next.is_some());
        loop {
            system.take_failure().map_or(Ok(()), Err)?;
            if matches!(until, Until::Holds(holds) if holds(self.realm.own_actor())) {
                return Ok(system.activity());
            }
            self.answer_room_request();
            let runs_root = system.take_root();
            if runs_root {
                match self.run_as_root(worker)? {
                    SliceEnd::Stopped => return Ok(Activity::Stopped),
                    end => system.reschedule(&root, end, worker),
                }
                if system.is_root_ready() {
                    system.share_next(worker);
                }
            }
            let child = system
                .take_ready(worker)
                .inspect(|actor_ref| catch_panic(system, || run_child(system, actor_ref, worker)));
            round = round.saturating_sub(1);
            let has_worked = runs_root || child.is_some();
            match until {
                Until::OneRound if round == 0 || !has_worked => {
                    return system.take_failure().map_or(Ok(system.activity()), Err);
                }
                _ if has_worked => {}
                _ if system.is_idle() || system.shared.clock.is_supplied() => return Ok(system.activity()),
                _ => sleep_until_work(system, &root).map_err(Error::of_fault)?,
            }
            system.fire_timers(worker);
        }
    }
}

/// Sleeps until the host's thread may have something to do.
fn sleep_until_work(system: &ActorSystem, root: &ActorRef) -> pit_runtime::Outcome<()> {
    let shared = &system.shared;
    shared.flush_soon()?;
    shared.budget.check()?;
    shared.work_signal.wait(|| {
        let timer = system.timers.time_until_next(&shared.clock);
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
