//! Running one actor for a turn, or for a slice of a long one.

mod events;
mod garbage;
mod root;

use std::sync::Arc;
use std::task::Poll;

use events::{Handled, begin_turn};
use pit_runtime::{Failure, Handle};
pub(crate) use root::Until;

use super::driver::DriveStatus;
use super::{Isolate, Realm, Wait, WaitKind};
use crate::actors::pacing::{self, FUEL_OF_SLOW_SLICE};
use crate::actors::{Actor, Child, NoThread, Role, SliceEnd, SpareWorker, Worker};
use crate::error::{Error, Result};
use crate::system::sync::lock;
use crate::value::local_of;

impl Realm {
    /// This isolate's actor. If there is none, the isolate becomes the root of a new system.
    #[inline]
    pub(crate) fn own_actor(&mut self) -> &mut Actor {
        self.membership.actor_or_new_root(&self.shared)
    }
}

impl Child for Isolate {
    fn actor(&mut self) -> &mut Actor {
        self.realm.own_actor()
    }

    fn run(&mut self, worker: &mut Worker) -> Result<Option<SliceEnd>> {
        self.run_as_child(worker)
    }

    fn give_up_garbage(&mut self) {
        self.free_all_garbage();
    }
}

impl Isolate {
    /// The isolate of a child, whose first turn is about to begin.
    pub(crate) fn of_child(mut actor: Box<Actor>) -> Box<Isolate> {
        let mut isolate = Box::new(Isolate::new(Arc::clone(&actor.system.shared)));
        actor.system.shared.settings().apply_to(&mut isolate.machine);
        isolate.machine.set_stop_signal(Arc::clone(&actor.actor_ref.stop_signal));
        (isolate.is_busy, actor.is_in_turn) = (true, true);
        isolate.realm.membership.actor = Some(actor);
        isolate
    }

    /// Runs a child on the kind of thread that its pace asks for. Gives `None` if the child has been passed to a
    /// dedicated thread.
    fn run_as_child(&mut self, worker: &mut Worker) -> Result<Option<SliceEnd>> {
        let actor = self.realm.own_actor();
        let must_wait = match actor.pace.wants_dedicated_thread() && worker.role != Role::Dedicated {
            false => actor.pace.sits_out(),
            true => match actor.system.pool.dedicate(&actor.system, &actor.actor_ref) {
                Ok(()) => return Ok(None),
                Err(NoThread::Taken) => true,
                Err(NoThread::Unavailable) => {
                    actor.pace.begin_saving();
                    true
                }
            },
        };
        if must_wait {
            // Each round that the child skips counts as a slice of its long operation, so that `$stop` can end the
            // turn.
            actor.turn_fuel += FUEL_OF_SLOW_SLICE;
            let end = if self.must_stop_turn() { SliceEnd::Stopped } else { SliceEnd::Busy };
            return self.check_limits().map(|()| Some(end));
        }
        // If the host has asked for one thread, its functions must be called only on that thread.
        let is_extra = matches!(worker.role, Role::Dedicated | Role::Spare);
        self.realm.membership.must_not_call_host = is_extra && !actor.system.pool.has_threads();
        if worker.role == Role::Dedicated {
            self.collect_preemptively();
        }
        loop {
            let allowance = self.realm.own_actor().pace.allowance();
            let end = self.run_slice(allowance, true, worker)?;
            let actor = self.realm.own_actor();
            if end != SliceEnd::Busy || worker.role != Role::Dedicated || !actor.pace.wants_dedicated_thread() {
                return Ok(Some(end));
            }
        }
    }

    /// Runs the root, which cannot leave the host's thread. If the root is in a long operation and the pool has no
    /// thread, a spare worker runs the children.
    fn run_as_root(&mut self, worker: &mut Worker) -> Result<SliceEnd> {
        let root = self.realm.own_actor();
        root.system.share_next(worker);
        let is_only_thread = !root.children.is_empty() && !root.system.pool.has_threads() && root.has_real_clock();
        let _spare = (is_only_thread && root.pace.wants_dedicated_thread()).then(|| SpareWorker::start(&root.system));
        let allowance = root.pace.allowance().filter(|_| is_only_thread);
        self.run_slice(allowance, is_only_thread, worker)
    }

    fn must_stop_turn(&mut self) -> bool {
        let may_never_end = self.realm.parked_wait.as_ref().is_some_and(|wait| wait.kind() == WaitKind::OpenEnded);
        self.realm.own_actor().must_stop_turn(may_never_end)
    }

    #[inline]
    fn check_limits(&mut self) -> Result<()> {
        self.machine.check_limits().map_err(Error::of_fault)
    }

    /// Handles the next event, or goes on with the turn that is under way.
    fn run_slice(&mut self, allowance: Option<u64>, shares_thread: bool, worker: &mut Worker) -> Result<SliceEnd> {
        self.check_limits()?;
        self.answer_room_request();
        let actor = self.realm.own_actor();
        let has_real_clock = actor.has_real_clock();
        actor.is_on_host_thread = worker.role == Role::Host;
        if !actor.is_in_turn
            && let Some(end) = self.handle_event(allowance)?
        {
            return Ok(end);
        }

        let before = self.machine.fuel_burnt();
        self.realm.shares_thread = shares_thread && has_real_clock;
        self.machine.set_slice(Some(pacing::slice(allowance, has_real_clock)));
        let status = match self.drive_turn(allowance, has_real_clock) {
            DriveStatus::Failed(failure) => self.fail_turn(failure, allowance),
            status => Ok(status),
        };
        self.machine.set_slice(None);
        self.realm.shares_thread = false;
        let status = status?;
        let (fuel, actor) = (self.machine.fuel_burnt() - before, self.realm.own_actor());
        match status {
            DriveStatus::Overrun => actor.pace.overrun(),
            _ => actor.pace.end_slice(fuel),
        }
        actor.turn_fuel += if matches!(status, DriveStatus::Paused) { fuel.max(FUEL_OF_SLOW_SLICE) } else { fuel };

        let end = match status {
            DriveStatus::Returned => return Ok(self.end_turn(allowance, worker)),
            DriveStatus::Paused | DriveStatus::Overrun | DriveStatus::Failed(_) => SliceEnd::Busy,
            DriveStatus::Waits(wait) if wait.kind() != WaitKind::Host => {
                self.realm.parked_wait = Some(wait);
                SliceEnd::Parked
            }
            DriveStatus::Suspended | DriveStatus::Waits(_) => {
                self.refuse_suspension();
                SliceEnd::Busy
            }
        };
        Ok(if self.must_stop_turn() { SliceEnd::Stopped } else { end })
    }

    /// Handles the next event. Gives `None` if the event has begun a turn, and otherwise how the slice ends.
    fn handle_event(&mut self, allowance: Option<u64>) -> Result<Option<SliceEnd>> {
        if self.realm.own_actor().count_memory().is_err() {
            self.make_room(usize::MAX);
            self.realm.own_actor().count_memory().map_err(Error::of_fault)?;
        }
        let handled = self.with_context(|cx| begin_turn(cx, allowance)).map_err(Error::of_fault)?;
        let actor = self.realm.own_actor();
        Ok(match handled {
            Handled::TurnBegun => {
                (actor.is_in_turn, actor.turn_fuel) = (true, 0);
                None
            }
            Handled::Overrun => {
                actor.pace.overrun();
                Some(SliceEnd::Busy)
            }
            Handled::Quietly => {
                actor.pace.end_slice(0);
                Some(self.end_between_turns(allowance))
            }
            Handled::ByStopping => Some(SliceEnd::Stopped),
        })
    }

    /// Runs the turn until its slice is over or it has to park.
    #[inline]
    fn drive_turn(&mut self, allowance: Option<u64>, can_park: bool) -> DriveStatus {
        let actor = self.realm.own_actor();
        if let Some(failure) = actor.failure.take() {
            return DriveStatus::Failed(failure);
        }
        let mut status = match self.realm.parked_wait.take() {
            Some(wait) => DriveStatus::Waits(wait),
            None => self.drive(can_park),
        };
        while let DriveStatus::Waits(wait) = status {
            match self.poll_wait(wait, allowance) {
                Some(status) => return status,
                None => status = self.drive(can_park),
            }
        }
        status
    }

    /// Gives the error of a turn that has failed. If displaying the thrown value is a long operation, this keeps the
    /// failure for a later slice, and reports an overrun instead.
    #[cold]
    fn fail_turn(&mut self, failure: Box<Failure>, allowance: Option<u64>) -> Result<DriveStatus> {
        if allowance.is_none() || !failure.reason.as_ref().is_ok_and(|thrown| self.is_too_long_to_show(thrown)) {
            return Err(Error::of_failure(*failure, &mut self.machine));
        }
        self.realm.own_actor().failure = Some(failure);
        Ok(DriveStatus::Overrun)
    }

    /// Whether displaying `thrown` passes the allowance. It finds out by trying, and then refunds the fuel.
    fn is_too_long_to_show(&mut self, thrown: &Handle) -> bool {
        self.machine.scope(|scope| {
            scope.allow_restart();
            let shown = scope.display(local_of(scope, thrown));
            scope.refund();
            shown.is_err_and(|fault| fault.limit() == Some(pit_runtime::Limit::Overrun))
        })
    }

    /// Polls a wait, and delivers its completion if it is ready. Gives `None` if the script can go on, and otherwise
    /// the status that ends the slice.
    #[cold]
    fn poll_wait(&mut self, mut wait: Wait, allowance: Option<u64>) -> Option<DriveStatus> {
        let actor = self.realm.own_actor();
        let waker = actor.system.waker_for(&actor.actor_ref);
        let polled = if wait.kind() == WaitKind::Host { Poll::Pending } else { wait.poll(&waker) };
        let Poll::Ready(completion) = polled else { return Some(DriveStatus::Waits(wait)) };
        if allowance.is_some_and(|allowance| completion.work as u64 > allowance) {
            self.realm.parked_wait = Some(Wait::new(WaitKind::Finite, async { completion }));
            return Some(DriveStatus::Overrun);
        }
        let call_status = completion.deliver(self);
        // A call that is still not answered is in the middle of a long transfer, and yields to other actors between
        // pieces.
        match self.settle_call(call_status, true) {
            Some(DriveStatus::Waits(next)) => {
                waker.wake();
                Some(DriveStatus::Waits(next))
            }
            None if self.machine.waits_for_answer() => Some(DriveStatus::Paused),
            status => status,
        }
    }

    fn end_turn(&mut self, allowance: Option<u64>, worker: &mut Worker) -> SliceEnd {
        self.machine.rest();
        let actor = self.realm.own_actor();
        actor.is_in_turn = false;
        if actor.commit(worker) { SliceEnd::Stopped } else { self.end_between_turns(allowance) }
    }

    /// Ends a slice between two turns. An actor that has nothing more to do collects its garbage, if that is
    /// worthwhile.
    #[inline]
    fn end_between_turns(&mut self, allowance: Option<u64>) -> SliceEnd {
        let (work, actor) = (self.machine.trimming_work(), self.realm.own_actor());
        if actor.can_unstash() {
            return SliceEnd::Busy;
        }
        if let Some(work) = work.filter(|_| lock(&actor.actor_ref.mailbox).events.is_empty()) {
            if actor.has_real_clock() && allowance.is_some_and(|allowance| work > allowance) {
                actor.pace.overrun();
                return SliceEnd::Busy;
            }
            self.machine.collect_garbage();
        }
        SliceEnd::BetweenTurns
    }
}
