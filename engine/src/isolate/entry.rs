//! Calls from the host: the limits that each call gets, and the cleanup after it.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::time::Duration;

use pit_runtime::Local;
use smallvec::SmallVec;

use super::{Context, Isolate};
use crate::convert::{Converted, IntoArguments, IntoValue};
use crate::error::{Error, ErrorKind, Limit, Result};
use crate::value::{Function, local_of};

/// Puts the isolate in order again when a call from the host ends, even by a panic in a host function.
struct CallCleanup<'a> {
    isolate: &'a mut Isolate,
    /// The number of calls that were under way before. The cleanup must not abandon those.
    depth: usize,
    was_busy: bool,
    is_complete: bool,
}

impl Drop for CallCleanup<'_> {
    #[inline]
    fn drop(&mut self) {
        self.isolate.is_busy = self.was_busy;
        if !self.is_complete {
            self.isolate.recover_from_panic(self.depth);
        }
    }
}

impl Isolate {
    /// Runs `work` as a call from the host. The outermost call gets a fresh budget, and a call from inside a host
    /// function shares that budget.
    #[inline]
    pub(crate) fn enter<T>(&mut self, work: impl FnOnce(&mut Isolate) -> Result<T>) -> Result<T> {
        self.enter_with(self.fuel, self.timeout, self.machine.depth(), work)
    }

    /// As [`Isolate::enter`], with these limits. After a panic, the calls above `depth` are abandoned.
    #[inline]
    pub(super) fn enter_with<T>(
        &mut self,
        fuel: Option<u64>,
        timeout: Option<Duration>,
        depth: usize,
        work: impl FnOnce(&mut Isolate) -> Result<T>,
    ) -> Result<T> {
        let was_busy = std::mem::replace(&mut self.is_busy, true);
        if !was_busy {
            self.realm.shared.budget.renew(fuel, timeout);
            self.machine.restart_meter();
        }
        // A host function may set other limits, but those are for later calls.
        let limits = (self.fuel, self.timeout);
        let mut cleanup = CallCleanup { isolate: self, depth, was_busy, is_complete: false };
        let result = work(cleanup.isolate);
        cleanup.is_complete = true;
        drop(cleanup);
        if was_busy {
            return result;
        }
        let result = result.map_err(|error| self.recover_from(error, limits));
        let Err(lost) = self.realm.shared.output.finish() else { return result };
        match result.as_ref().err().map(Error::kind) {
            // A script that has been told of the lost output may exit with a failure code of its own.
            Some(ErrorKind::Exit(code)) if code != 0 && !lost.is_unreported => result,
            None | Some(ErrorKind::Exit(_)) => Err(Error::of_fault(lost.fault)),
            Some(_) => result,
        }
    }

    #[cold]
    fn recover_from_panic(&mut self, depth: usize) {
        while self.machine.depth() > depth {
            self.machine.abandon();
        }
        if !self.is_busy {
            self.machine.set_slice(None);
            self.realm.shares_thread = false;
        }
        let _ = self.turn(|_| Err::<(), _>(Error::usage("a host function panicked")));
    }

    #[cold]
    fn recover_from(&mut self, error: Error, (fuel, timeout): (Option<u64>, Option<Duration>)) -> Error {
        self.realm.pending_load = None;
        match error.kind() {
            ErrorKind::Limit(Limit::Interrupt) => self.realm.shared.set_interrupted(false),
            ErrorKind::Limit(Limit::Memory) => self.machine.collect_garbage(),
            _ => {}
        }
        error.stating_limit(fuel, timeout, self.realm.shared.budget.memory_limit())
    }

    /// Runs `work` as a turn of the root, whose messages are sent only if `work` succeeds. If a turn is already under
    /// way, `work` is part of that turn.
    #[inline]
    pub(crate) fn turn<T>(&mut self, work: impl FnOnce(&mut Isolate) -> Result<T>) -> Result<T> {
        let result = work(self);
        #[cfg(feature = "actors")]
        if self.realm.membership.is_member() && self.machine.depth() == 0 {
            self.end_host_turn(result.as_ref().err());
        }
        result
    }

    /// Gives `work` the heap, as a whole call from the host.
    pub(crate) fn with_heap<T>(
        &mut self,
        work: impl for<'s> FnOnce(&mut Context<'_, 's>) -> Converted<T>,
    ) -> Result<T> {
        self.enter(|isolate| isolate.with_context_within_cap(work))
    }

    /// As [`Isolate::with_context`], but it fails if `work` leaves the heap past the cap.
    pub(super) fn with_context_within_cap<T>(
        &mut self,
        work: impl for<'s> FnOnce(&mut Context<'_, 's>) -> Converted<T>,
    ) -> Result<T> {
        let result = self.with_context(work)?;
        self.check_overdraft().map(|()| result)
    }

    /// Makes a value with `convert` and gives it to `store`, but only once the value is known to fit under the cap.
    pub(crate) fn store_in_heap(
        &mut self,
        convert: impl for<'s> FnOnce(&mut Context<'_, 's>) -> Converted<Local<'s>>,
        store: impl for<'s> FnOnce(&mut Context<'_, 's>, Local<'s>) -> Converted<()>,
    ) -> Result<()> {
        self.enter(|isolate| {
            let unchecked = isolate.with_context(|cx| {
                let value = convert(cx)?;
                if cx.scope.machine().is_overdrawn() {
                    return Ok(Some((cx.scope.keep(value), store)));
                }
                store(cx, value).map(|()| None)
            })?;
            if let Some((value, store)) = unchecked {
                isolate.check_overdraft()?;
                isolate.with_context(|cx| store(cx, local_of(cx.scope, &value)))?;
            }
            isolate.check_overdraft()
        })
    }

    /// Fails if what the host has put in the heap has taken it past the cap, and no collection mends that.
    #[inline]
    fn check_overdraft(&mut self) -> Result<()> {
        if self.machine.take_overdraft() && !self.make_room(0) {
            return Err(Error::of_fault(pit_runtime::Limit::Memory));
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn begin_call(
        &mut self,
        function: &Function,
        receiver: impl IntoValue,
        arguments: impl IntoArguments,
        may_pause: bool,
    ) -> Converted<()> {
        self.with_context(|cx| {
            let (function, receiver) = (function.into_value(&mut cx.access())?, receiver.into_value(&mut cx.access())?);
            let mut values = SmallVec::new();
            arguments.push_to(&mut values, &mut cx.access())?;
            Ok(cx.scope.begin_call(function, receiver, &values, may_pause)?)
        })
    }

    pub(super) fn require_idle(&self, action: &str) -> Result<()> {
        if self.is_busy { Err(Error::usage(format!("a host function cannot {action}"))) } else { Ok(()) }
    }

    /// Does `work` with no limit on fuel, time or memory.
    pub(crate) fn without_limits<T>(&mut self, work: impl FnOnce(&mut Isolate) -> T) -> T {
        let budget = Arc::clone(&self.realm.shared.budget);
        let (cap, fuel, timeout) = (budget.memory_limit(), self.fuel.take(), self.timeout.take());
        budget.set_memory_limit(usize::MAX);
        // A collection can run a host object's destructor, which may panic.
        let result = catch_unwind(AssertUnwindSafe(|| work(self)));
        budget.set_memory_limit(cap);
        (self.fuel, self.timeout) = (fuel, timeout);
        if !self.is_busy {
            // Actors on other threads use the budget of the latest call, so that budget must not stay unlimited.
            budget.renew(fuel, timeout);
        }
        result.unwrap_or_else(|panic| resume_unwind(panic))
    }
}
