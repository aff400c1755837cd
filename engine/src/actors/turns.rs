//! Running one actor for a turn, or for a slice of a long one.

use std::sync::{Arc, Weak};
use std::task::{Poll, Wake, Waker};

use pit_runtime::{Failure, Handle};

use super::events::{Handled, begin_turn};
use super::mail::{Body, Cell, Seed};
use super::pacing::{self, FUEL_OF_SLOW_SLICE, SLICE_FUEL};
use super::state::Actor;
use super::system::System;
use super::workers::{NoThread, Role, StandIn, Worker};
use crate::output::ERROR;
use crate::run::Step;
use crate::shared::lock;
use crate::value::own;
use crate::wait::{Wait, WaitKind};
use crate::{Engine, Error, ErrorKind, Limit, Result};

/// How an actor is left after a shift.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shift {
    /// Its turn is over. It may have other events.
    Rested,
    /// It has work in hand, whatever is in its mailbox.
    Busy,
    /// Its turn waits.
    Parked,
    Stopped,
}

/// Runs a child that has been taken from the queue.
pub(super) fn run_child(system: &Arc<System>, cell: &Arc<Cell>, worker: &mut Worker) {
    let mut body = lock(&cell.body);
    let (mut engine, begun) = match std::mem::take(&mut *body) {
        Body::Unborn(seed) => hatch(system, cell, seed),
        Body::Alive(engine) => (engine, Ok(())),
        Body::Absent => return,
    };
    let reason = match begun.and_then(|()| engine.child_shift(worker)) {
        _ if system.is_ending() => return,
        Ok(Some(Shift::Stopped)) => None,
        Ok(shift) => {
            *body = Body::Alive(engine);
            drop(body);
            return shift.into_iter().for_each(|shift| system.reschedule(cell, shift, worker));
        }
        Err(error) if error.kind() == ErrorKind::Disruption => {
            // The parent is told even if nobody is reading.
            let _ = system.shared.output.write(ERROR, &error.render(false)).and_then(|_| system.shared.flush_soon());
            Some(error.message().to_owned())
        }
        // Its own stop signal has cut a long turn short. An interrupt from the host is for the others to meet.
        Err(error) if error.kind() == ErrorKind::Limit(Limit::Interrupt) && cell.stop_signal.is_given() => None,
        Err(error) => return system.fail(error),
    };
    engine.realm.own_actor().retire(reason, worker);
    system.count_out(worker);
}

/// Gives a child its heap, and begins its program.
fn hatch(system: &Arc<System>, cell: &Arc<Cell>, seed: Seed) -> (Box<Engine>, Result<()>) {
    let mut engine = Box::new(Engine::sharing(Arc::clone(&system.shared)));
    system.shared.settings().apply_to(&mut engine.machine);
    engine.machine.set_stop_signal(Arc::clone(&cell.stop_signal));
    engine.is_busy = true;
    let actor = Actor::new(Arc::clone(system), Arc::clone(cell), Some(seed.memory));
    engine.realm.actor.actor.insert(actor).is_in_turn = true;
    let begun = engine.begin_code(&seed.code, &seed.origin, true);
    (engine, begun)
}

impl System {
    /// Puts an actor where it belongs after a shift.
    pub(super) fn reschedule(&self, cell: &Arc<Cell>, shift: Shift, worker: &mut Worker) {
        match shift {
            Shift::Parked => self.park(cell, worker),
            _ => self.requeue(cell, shift == Shift::Busy, worker),
        }
    }
}

/// Puts a parked actor in the queue again.
struct Unparker(Weak<System>, Weak<Cell>);

impl Wake for Unparker {
    fn wake(self: Arc<Unparker>) {
        if let (Some(system), Some(cell)) = (self.0.upgrade(), self.1.upgrade()) {
            system.unpark(&cell, &mut Worker::new(Role::Waker));
        }
    }
}

impl Engine {
    /// Runs a child where its pace says. Gives `None` if it has been passed to another thread.
    fn child_shift(&mut self, worker: &mut Worker) -> Result<Option<Shift>> {
        let actor = self.realm.own_actor();
        let must_wait = match actor.pace.wants_own_thread() && worker.role != Role::Dedicated {
            false => actor.pace.sits_out(),
            true => match actor.system.pool.dedicate(&actor.system, &actor.cell) {
                Ok(()) => return Ok(None),
                Err(NoThread::Taken) => true,
                Err(NoThread::Unavailable) => {
                    actor.pace.begin_saving();
                    true
                }
            },
        };
        if must_wait {
            // Each round that it sits out stands for a slice of its long operation.
            actor.turn_fuel += FUEL_OF_SLOW_SLICE;
            let shift = if actor.must_stop_turn() { Shift::Stopped } else { Shift::Busy };
            return self.check_limits().map(|()| Some(shift));
        }
        // A host that has asked for one thread has its functions called on that one alone.
        let is_extra = matches!(worker.role, Role::Dedicated | Role::StandIn);
        self.realm.actor.must_not_call_host = is_extra && !actor.system.pool.has_threads();
        if worker.role == Role::Dedicated {
            self.trim_before_absence();
        }
        loop {
            let allowance = self.realm.own_actor().pace.allowance();
            let shift = self.shift(allowance, true, worker)?;
            let actor = self.realm.own_actor();
            if shift != Shift::Busy || worker.role != Role::Dedicated || !actor.pace.wants_own_thread() {
                return Ok(Some(shift));
            }
        }
    }

    /// Runs the root, which cannot leave the host's thread. If it is in a long operation, the children get another.
    pub(super) fn root_shift(&mut self, worker: &mut Worker) -> Result<Shift> {
        let root = self.realm.own_actor();
        root.system.give_back(worker);
        let is_only_thread = !root.children.is_empty() && !root.system.pool.has_threads() && root.has_real_clock();
        let _stand_in = (is_only_thread && root.pace.wants_own_thread()).then(|| StandIn::start(&root.system));
        let allowance = root.pace.allowance().filter(|_| is_only_thread);
        self.shift(allowance, is_only_thread, worker)
    }

    #[inline]
    fn check_limits(&mut self) -> Result<()> {
        self.machine.check_limits().map_err(|limit| Error::of_fault(limit.into(), Vec::new()))
    }

    /// Handles the next event, or goes on with the turn that is under way.
    fn shift(&mut self, allowance: Option<u64>, shares_thread: bool, worker: &mut Worker) -> Result<Shift> {
        self.check_limits()?;
        self.answer_room_request();
        let actor = self.realm.own_actor();
        let has_real_clock = actor.has_real_clock();
        actor.is_on_hosts_thread = worker.role == Role::Host;
        if !actor.is_in_turn
            && let Some(shift) = self.handle_event(allowance)?
        {
            return Ok(shift);
        }

        let before = self.machine.fuel_burnt();
        self.realm.shares_thread = shares_thread && has_real_clock;
        self.machine.set_slice(Some(pacing::slice(allowance, has_real_clock)));
        let step = match self.drive_turn(allowance, has_real_clock) {
            Step::Failed(failure) => self.fail_turn(failure, allowance),
            step => Ok(step),
        };
        self.machine.set_slice(None);
        self.realm.shares_thread = false;
        let step = step?;
        let (fuel, actor) = (self.machine.fuel_burnt() - before, self.realm.own_actor());
        match step {
            Step::Overrun => actor.pace.overrun(),
            _ => actor.pace.end_slice(fuel),
        }
        actor.turn_fuel += if matches!(step, Step::Paused) { fuel.max(FUEL_OF_SLOW_SLICE) } else { fuel };

        let shift = match step {
            Step::Returned => return Ok(self.end_turn(allowance, worker)),
            Step::Paused | Step::Overrun | Step::Failed(_) => Shift::Busy,
            Step::Waits(wait) if wait.kind() != WaitKind::Host => {
                actor.wait = Some(wait);
                Shift::Parked
            }
            Step::Suspended | Step::Waits(_) => {
                self.refuse_suspension();
                Shift::Busy
            }
        };
        Ok(if self.realm.own_actor().must_stop_turn() { Shift::Stopped } else { shift })
    }

    /// Handles the next event. Gives how the shift ends, unless that has begun a turn.
    fn handle_event(&mut self, allowance: Option<u64>) -> Result<Option<Shift>> {
        let as_error = |fault| Error::of_fault(fault, Vec::new());
        if self.realm.own_actor().count_memory().is_err() {
            self.make_room(usize::MAX);
            self.realm.own_actor().count_memory().map_err(as_error)?;
        }
        let handled = self.access(|access| begin_turn(access, allowance)).map_err(as_error)?;
        let actor = self.realm.own_actor();
        Ok(match handled {
            Handled::TurnBegun => {
                (actor.is_in_turn, actor.turn_fuel) = (true, 0);
                None
            }
            Handled::Overrun => {
                actor.pace.overrun();
                Some(Shift::Busy)
            }
            Handled::Quietly => {
                actor.pace.end_slice(0);
                Some(self.rest(allowance))
            }
            Handled::ByStopping => Some(Shift::Stopped),
        })
    }

    /// Runs the turn until its slice is over or it has to park.
    #[inline]
    fn drive_turn(&mut self, allowance: Option<u64>, can_park: bool) -> Step {
        let actor = self.realm.own_actor();
        if let Some(failure) = actor.failure.take() {
            return Step::Failed(failure);
        }
        let mut step = match actor.wait.take() {
            Some(wait) => Step::Waits(wait),
            None => self.drive(can_park),
        };
        while let Step::Waits(wait) = step {
            match self.poll_wait(wait, allowance) {
                Some(step) => return step,
                None => step = self.drive(can_park),
            }
        }
        step
    }

    /// Gives the error of a turn, unless showing what it threw is a long operation, which is set back like any other.
    #[cold]
    fn fail_turn(&mut self, failure: Box<Failure>, allowance: Option<u64>) -> Result<Step> {
        if allowance.is_none() || !failure.reason.as_ref().is_ok_and(|thrown| self.is_too_long_to_show(thrown)) {
            return Err(self.error_of(*failure));
        }
        self.realm.own_actor().failure = Some(failure);
        Ok(Step::Overrun)
    }

    /// Finds out by showing the value, and gives the fuel back.
    fn is_too_long_to_show(&mut self, thrown: &Handle) -> bool {
        self.machine.scope(|scope| {
            scope.allow_restart();
            let shown = scope.display(own(scope, thrown));
            scope.refund();
            shown.is_err_and(|fault| fault.limit() == Some(pit_runtime::Limit::Overrun))
        })
    }

    /// Gives the call its answer if that is there, and otherwise says how the slice ends.
    #[cold]
    fn poll_wait(&mut self, mut wait: Wait, allowance: Option<u64>) -> Option<Step> {
        let actor = self.realm.own_actor();
        let waker = Waker::from(Arc::new(Unparker(Arc::downgrade(&actor.system), Arc::downgrade(&actor.cell))));
        let polled = if wait.kind() == WaitKind::Host { Poll::Pending } else { wait.poll(&waker) };
        let Poll::Ready(supply) = polled else { return Some(Step::Waits(wait)) };
        if allowance.is_some_and(|allowance| supply.work as u64 > allowance) {
            actor.wait = Some(Wait::new(WaitKind::Finite, async { supply }));
            return Some(Step::Overrun);
        }
        let flow = supply.deliver(self);
        // A call that is still not answered is in the middle of a long transfer, and gives way between its pieces.
        match self.follow(flow, true) {
            Some(Step::Waits(next)) => {
                waker.wake();
                Some(Step::Waits(next))
            }
            None if self.machine.waits_for_answer() => Some(Step::Paused),
            step => step,
        }
    }

    fn end_turn(&mut self, allowance: Option<u64>, worker: &mut Worker) -> Shift {
        self.machine.rest();
        let actor = self.realm.own_actor();
        actor.is_in_turn = false;
        if actor.commit(worker) { Shift::Stopped } else { self.rest(allowance) }
    }

    /// Ends a shift between two turns. An actor that has nothing more to do gives back its garbage.
    #[inline]
    fn rest(&mut self, allowance: Option<u64>) -> Shift {
        let (work, actor) = (self.machine.trimming_work(), self.realm.own_actor());
        if actor.has_unreceived() {
            return Shift::Busy;
        }
        if let Some(work) = work.filter(|_| lock(&actor.cell.mailbox).events.is_empty()) {
            if actor.has_real_clock() && allowance.is_some_and(|allowance| work > allowance) {
                actor.pace.overrun();
                return Shift::Busy;
            }
            self.machine.collect_garbage();
        }
        Shift::Rested
    }
}

impl Actor {
    fn has_real_clock(&self) -> bool {
        !self.system.shared.clock.is_supplied()
    }

    /// Whether `$stop` is to cut the turn short, since that has outlasted a slice or waits for what may never come.
    fn must_stop_turn(&self) -> bool {
        let may_never_end = || self.wait.as_ref().is_some_and(|wait| wait.kind() == WaitKind::OpenEnded);
        self.cell.stop_signal.is_given() && self.is_in_turn && (self.turn_fuel > SLICE_FUEL || may_never_end())
    }
}
